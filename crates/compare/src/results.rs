//! What a comparison found.

use std::fmt;

use majorant_core::Array;
use serde::Serialize;

use super::Setting;

/// The outcome of [`Referee::run`](super::Referee::run). It displays as a table, and serializes without its
/// arrays and samples.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The rules and the machine.
    pub setting: Setting,
    /// The optimum against which all were scored.
    pub reference: Reference,
    /// The entrants: those that reached the target by their time, then the others by their error.
    pub entries: Vec<Entry>,
    /// The names of the [measures](super::Referee::measure).
    pub measures: Vec<String>,
    /// What may make the figures mislead.
    pub warnings: Vec<String>,
}

/// The point that stands for the optimum.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Reference {
    /// The point.
    #[serde(skip)]
    pub x: Array<f64>,
    /// Its objective.
    pub objective: f64,
    /// Its violation.
    pub violation: f64,
    /// The entrant that found it, unless it was given.
    pub found_by: Option<String>,
    /// An estimate of its own [error](Sample::error), unless it was given.
    pub uncertainty: Option<f64>,
    /// The problem's terms and constraints.
    pub terms: Vec<TermValue>,
}

/// A term or constraint at the reference.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TermValue {
    /// Its name, or else its kind and number.
    pub name: String,
    /// Its value without its scalar weight, unless it is a constraint.
    pub value: Option<f64>,
}

/// How an entrant fared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Verdict {
    /// It reached the target accuracy.
    Reached,
    /// It ended, or ran out of budget, short of the target.
    Missed,
    /// It met an error or a value that is not finite.
    Failed,
    /// It refused the problem.
    Inapplicable,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Reached => "reached",
            Self::Missed => "missed",
            Self::Failed => "failed",
            Self::Inapplicable => "inapplicable",
        })
    }
}

/// One entrant's results.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Entry {
    /// The name under which it entered.
    pub name: String,
    /// How it fared.
    pub verdict: Verdict,
    /// Why it fell short, which method it chose, and whatever else a reader should know.
    pub notes: Vec<String>,
    /// The first sample from which it stayed within the target accuracy.
    pub target: Option<Milestone>,
    /// Where its own stopping rule was first met: what a plain solve costs.
    pub own_stop: Option<Milestone>,
    /// Where its run ended.
    pub last: Option<Milestone>,
    /// Its scored iterates, from the start.
    #[serde(skip)]
    pub samples: Vec<Sample>,
}

/// The cost and the error at one point of a run.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Milestone {
    /// The number of steps made.
    pub iterations: usize,
    /// The time of set-up and steps.
    pub seconds: Seconds,
    /// The products with operators and their adjoints, unless a trace leaves them out.
    pub products: Option<u64>,
    /// The [error](Sample::error) there.
    pub error: f64,
}

/// A time over the repeats.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Seconds {
    /// The median.
    pub median: f64,
    /// The shortest.
    pub min: f64,
    /// The longest.
    pub max: f64,
    /// The number of timed runs.
    pub runs: usize,
}

impl Seconds {
    /// `times` is not empty.
    pub(super) fn of(mut times: Vec<f64>) -> Self {
        times.sort_by(f64::total_cmp);
        let runs = times.len();
        let median = times[(runs - 1) / 2].midpoint(times[runs / 2]);
        Self { median, min: times[0], max: times[runs - 1], runs }
    }
}

/// One scored iterate.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sample {
    /// The number of steps made.
    pub iteration: usize,
    /// The time of set-up and steps.
    pub seconds: Seconds,
    /// The products with operators and their adjoints, unless a trace leaves them out.
    pub products: Option<u64>,
    /// The objective `F`.
    pub objective: f64,
    /// `(F − F*) / |F*|`, which may be negative at a point that violates a constraint.
    pub gap: f64,
    /// The largest relative excess over a constraint.
    pub violation: f64,
    /// `‖x − x*‖ / ‖x*‖`; NaN if a trace gives no iterate.
    pub distance: f64,
    /// The values of the [measures](super::Referee::measure); NaN if a trace gives no iterate.
    pub measures: Vec<f64>,
}

impl Sample {
    /// The larger of `|gap|` and the violation: what the target accuracy bounds.
    pub fn error(&self) -> f64 {
        error(self.gap, self.violation)
    }

    pub(super) fn milestone(&self) -> Milestone {
        let &Self { iteration, seconds, products, .. } = self;
        Milestone { iterations: iteration, seconds, products, error: self.error() }
    }
}

impl Entry {
    /// An entrant with nothing to score.
    pub(super) fn absent(name: &str, verdict: Verdict, reason: String) -> Self {
        Self { verdict, ..Self::scored(name, Vec::new(), 0.0, vec![reason]) }
    }

    pub(super) fn scored(name: &str, samples: Vec<Sample>, accuracy: f64, notes: Vec<String>) -> Self {
        let target = samples.iter().rev().take_while(|sample| sample.error() <= accuracy).last();
        Self {
            name: name.to_owned(),
            verdict: if target.is_some() { Verdict::Reached } else { Verdict::Missed },
            notes,
            target: target.map(Sample::milestone),
            own_stop: None,
            last: samples.last().map(Sample::milestone),
            samples,
        }
    }

    /// Lower is better, among entries with the same verdict.
    pub(super) fn standing(&self) -> f64 {
        self.target.map(|at| at.seconds.median).or(self.last.map(|at| at.error)).unwrap_or(f64::INFINITY)
    }
}

impl Comparison {
    pub(super) fn is_undecided(&self) -> bool {
        self.reference.uncertainty.is_some_and(|doubt| doubt > self.setting.accuracy)
    }

    /// The entry of this name.
    pub fn entry(&self, name: &str) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.name == name)
    }

    /// The entry that reached the target soonest, if any reached it.
    /// There is none if the reference is itself less certain than the target.
    pub fn fastest(&self) -> Option<&Entry> {
        if self.is_undecided() {
            return None;
        }
        self.entries.first().filter(|entry| entry.verdict == Verdict::Reached)
    }
}

/// The larger of `|gap|` and `violation`; infinite if either is NaN.
pub(super) fn error(gap: f64, violation: f64) -> f64 {
    if gap.is_nan() || violation.is_nan() { f64::INFINITY } else { gap.abs().max(violation) }
}
