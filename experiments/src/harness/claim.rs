//! What a paper says of its experiments, and whether that holds.

use std::fmt;

use majorant::Result;

use super::{Lab, Table};

/// Something that a paper says of its experiments.
#[derive(Clone, Copy, Debug)]
pub struct Claim {
    /// The claim in our words, with where the paper makes it.
    pub text: &'static str,
    judge: fn(&Lab) -> Result<Finding>,
    /// The verdicts on the shipped data, in full and under `--quick`, unless they depend on time.
    pub expected: Option<[Verdict; 2]>,
    /// Why it fails where it does.
    pub cause: Option<&'static str>,
    is_main: bool,
}

impl Claim {
    /// One that does not depend on time. The binary fails unless it has the expected verdict: by default, that it holds.
    pub const fn asserted(text: &'static str, judge: fn(&Lab) -> Result<Finding>) -> Self {
        Self { expected: Some([Verdict::Holds; 2]), ..Self::timed(text, judge) }
    }

    /// One that depends on time, and is only reported.
    pub const fn timed(text: &'static str, judge: fn(&Lab) -> Result<Finding>) -> Self {
        Self { text, judge, expected: None, cause: None, is_main: false }
    }

    /// It is expected to have these verdicts, in full and under `--quick`.
    pub const fn expecting(self, full: Verdict, quick: Verdict) -> Self {
        Self { expected: Some([full, quick]), ..self }
    }

    /// Says why it fails on the shipped data.
    pub const fn because(self, cause: &'static str) -> Self {
        Self { cause: Some(cause), ..self }
    }

    /// It is one of the few at the top of the page.
    pub const fn main(self) -> Self {
        Self { is_main: true, ..self }
    }
}

/// How a [`Claim`] fared.
#[derive(Debug)]
pub struct Finding {
    /// Whether it holds.
    pub verdict: Verdict,
    /// The figures that say so.
    pub evidence: String,
}

impl Finding {
    /// The verdict on a claim that must hold in all these `cases`.
    pub fn of(cases: impl IntoIterator<Item = impl Into<Verdict>>, evidence: impl Into<String>) -> Self {
        let cases: Vec<Verdict> = cases.into_iter().map(Into::into).collect();
        let has = |verdict| cases.contains(&verdict);
        let verdict = match (has(Verdict::Holds), has(Verdict::DoesNotHold)) {
            (true, true) => Verdict::HoldsInPart,
            (false, true) => Verdict::DoesNotHold,
            (true, false) if !has(Verdict::Inconclusive) => Verdict::Holds,
            _ => Verdict::Inconclusive,
        };
        Self { verdict, evidence: evidence.into() }
    }

    /// The same for cases that each have their own evidence, which follows a `preface`.
    pub fn of_each<V: Into<Verdict>>(
        preface: &str,
        cases: impl IntoIterator<Item = Result<(V, String)>>,
    ) -> Result<Self> {
        let (verdicts, evidence): (Vec<_>, Vec<_>) = cases.into_iter().collect::<Result<_>>()?;
        Ok(Self::of(verdicts, format!("{preface}: {}", evidence.join("; "))))
    }
}

/// Whether a claim holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// In every case.
    Holds,
    /// In some cases, and not in others.
    HoldsInPart,
    /// In some case it does not, and in none is it shown to.
    DoesNotHold,
    /// No case refutes it, but some are too near to tell.
    Inconclusive,
}

impl Verdict {
    const ALL: [Self; 4] = [Self::Holds, Self::HoldsInPart, Self::Inconclusive, Self::DoesNotHold];

    /// Whether some case refutes the claim.
    pub fn is_failure(self) -> bool {
        matches!(self, Self::HoldsInPart | Self::DoesNotHold)
    }
}

impl From<bool> for Verdict {
    fn from(holds: bool) -> Self {
        if holds { Self::Holds } else { Self::DoesNotHold }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Holds => "holds",
            Self::HoldsInPart => "holds in part",
            Self::DoesNotHold => "does not hold",
            Self::Inconclusive => "inconclusive",
        })
    }
}

/// The findings on all of a paper's claims.
pub(super) struct Judgement<'p> {
    findings: Vec<(&'p Claim, Finding)>,
    /// Whether the data and the parameters are those for which verdicts are expected, and whether they are the quick ones.
    is_as_shipped: bool,
    is_quick: bool,
}

impl<'p> Judgement<'p> {
    pub(super) fn of(claims: &'p [Claim], lab: &Lab) -> Result<Self> {
        let findings = claims.iter().map(|claim| Ok((claim, (claim.judge)(lab)?))).collect::<Result<_>>()?;
        Ok(Self { findings, is_as_shipped: lab.is_as_shipped(), is_quick: lab.settings.quick })
    }

    /// Every claim with its evidence. A cause is known only for the full run on the shipped data.
    pub(super) fn table(&self) -> Table {
        let mut table = Table::new(["Claim", "Verdict", "Evidence"]);
        for (claim, Finding { verdict, evidence }) in &self.findings {
            let cause = claim.cause.filter(|_| verdict.is_failure() && self.is_as_shipped && !self.is_quick);
            let cause = cause.map_or(String::new(), |cause| format!(". **Cause:** {cause}"));
            table.row([claim.text, &verdict.to_string(), &format!("{evidence}{cause}")]);
        }
        table
    }

    /// The main claims, and the count of each verdict.
    pub(super) fn summary(&self) -> Table {
        let mut table = Table::new(["Main claims", "Verdict"]);
        for (claim, finding) in self.findings.iter().filter(|(claim, _)| claim.is_main) {
            table.row([claim.text, &finding.verdict.to_string()]);
        }
        let count = |verdict| self.findings.iter().filter(|(_, finding)| finding.verdict == verdict).count();
        let found = Verdict::ALL.into_iter().filter(|&verdict| count(verdict) > 0);
        let counts: Vec<_> = found.map(|verdict| format!("{verdict}: {}", count(verdict))).collect();
        table.note(format!("Of all {} claims, {}.", self.findings.len(), counts.join("; ")));
        table
    }

    /// The verdicts that are not the expected ones, in words.
    pub(super) fn faults(&self) -> Vec<String> {
        let fault = |(claim, Finding { verdict, .. }): &(&Claim, Finding)| match claim
            .expected
            .map(|both| both[usize::from(self.is_quick)])
        {
            Some(expected) if expected != *verdict => {
                Some(format!("the verdict is \"{verdict}\", not \"{expected}\", on {}", claim.text))
            }
            _ => None,
        };
        self.findings.iter().filter(|_| self.is_as_shipped).filter_map(fault).collect()
    }

    /// A claim that fails for no stated cause.
    pub(super) fn unexplained(&self) -> Option<&'p Claim> {
        self.findings
            .iter()
            .find(|(claim, finding)| finding.verdict.is_failure() && claim.cause.is_none())
            .map(|found| found.0)
    }
}
