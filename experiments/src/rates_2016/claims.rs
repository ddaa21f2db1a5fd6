//! The paper's results, held against the six runs.

use std::rc::Rc;

use majorant::Result;

use super::runs::{Mode, Subspace, run};
use crate::harness::{Claim, Finding, Lab, Record};

pub(super) const CLAIMS: &[Claim] = &[
    Claim::asserted("Lemma 1: (6) holds from some step on", lemma).main(),
    Claim::asserted("Proposition 2: from some step on, a step leaves at most θₙ of the gap (7)", decay)
        .main(),
    Claim::asserted("Proposition 2: θₙ lies between (9) and (10), in ]0, 1[", bounds).main(),
    Claim::asserted(
        "3.2: the gradient is slowest, the full space fastest, and the memory gradient between them",
        order,
    )
    .main(),
    Claim::asserted("3.3: in the batch case the gap falls at least as fast as ϑⁿ, (12) and (13)", worst_case)
        .main(),
];

/// The rounding error of a rate, for comparisons that can be equalities.
const ROUNDING: f64 = 1e-9;

const ORDER: &str = "gradient, memory gradient, full space";

fn runs(lab: &Lab, mode: Mode) -> Result<Vec<Rc<Record>>> {
    Subspace::ALL.into_iter().map(|subspace| run(lab, mode, subspace)).collect()
}

fn all_runs(lab: &Lab) -> Result<Vec<Rc<Record>>> {
    Ok([runs(lab, Mode::Batch)?, runs(lab, Mode::Online)?].concat())
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<_>>().join(", ")
}

/// Whether each of these columns is at most the next, at every step.
fn ascends(run: &Record, names: &[&str]) -> Result<bool> {
    let pairs = names.windows(2).map(|pair| run.curve(pair[0], pair[1])).collect::<Result<Vec<_>>>()?;
    Ok(pairs.iter().flatten().all(|(low, high)| *low <= high + ROUNDING))
}

/// Whether `excess` stays at or below zero through at least the second half of each run. Steps at which rounding
/// hides it are left out.
fn eventually(lab: &Lab, excess: fn(&Record) -> Result<Vec<f64>>) -> Result<Finding> {
    let (mut cases, mut onsets) = (Vec::new(), Vec::new());
    for run in all_runs(lab)? {
        let excess = excess(&run)?;
        let early = excess.iter().rposition(|&excess| excess > 0.0).map_or(0, |last| last + 1);
        let known = excess[early..].iter().filter(|excess| !excess.is_nan()).count();
        cases.push(2 * known >= excess.len());
        onsets.push((early + 1).to_string());
    }
    let online = onsets.split_off(Subspace::ALL.len());
    Ok(Finding::of(
        cases,
        format!("From steps {} in batch, and {} online ({ORDER})", list(onsets), list(online)),
    ))
}

fn lemma(lab: &Lab) -> Result<Finding> {
    eventually(lab, |run| {
        let epsilon = run.number("epsilon")?;
        Ok(run.array("least_epsilon")?.iter().map(|least| least - epsilon).collect())
    })
}

fn decay(lab: &Lab) -> Result<Finding> {
    eventually(lab, |run| {
        Ok(run.curve("measured", "theta")?.iter().map(|(measured, theta)| measured - theta).collect())
    })
}

fn bounds(lab: &Lab) -> Result<Finding> {
    let (mut cases, mut steps, mut below) = (Vec::new(), 0, 0);
    for run in all_runs(lab)? {
        let bounds = run.curve("lower", "upper")?;
        let are_proper = bounds.iter().all(|&(lower, upper)| lower > 0.0 && upper < 1.0);
        cases.push(are_proper && ascends(&run, &["lower", "theta", "upper"])?);
        steps += bounds.len();
        below += run.curve("measured", "lower")?.iter().filter(|(measured, lower)| measured < lower).count();
    }
    Ok(Finding::of(
        cases,
        format!("Checked at {steps} steps. At {below} of them the measured share is below (9)"),
    ))
}

/// The geometric mean of the shares that a run's steps left.
fn mean_share(run: &Record) -> Result<f64> {
    let logs: Vec<_> =
        run.array("measured")?.iter().filter(|share| !share.is_nan()).map(|share| share.ln()).collect();
    Ok((logs.iter().sum::<f64>() / logs.len() as f64).exp())
}

/// Both for `θₙ` at one and the same iterate, as the paper proves, and for the separate runs.
fn order(lab: &Lab) -> Result<Finding> {
    let (mut cases, mut evidence) = (Vec::new(), Vec::new());
    for mode in Mode::ALL {
        let mut shares = Vec::new();
        for run in runs(lab, mode)? {
            cases.push(ascends(&run, &["full", "theta", "gradient"])?);
            shares.push(mean_share(&run)?);
        }
        cases.push(shares.is_sorted_by(|slower, faster| slower > faster));
        evidence.push(format!("{} {}", list(shares.iter().map(|share| format!("{share:.3}"))), mode.label()));
    }
    Ok(Finding::of(cases, format!("Geometric means of the measured shares: {}", evidence.join("; "))))
}

fn worst_case(lab: &Lab) -> Result<Finding> {
    let (mut cases, mut evidence) = (Vec::new(), Vec::new());
    for run in runs(lab, Mode::Batch)? {
        let (rate, gaps) = (run.number("worst_case")?, run.array("gap")?);
        cases.push(rate < 1.0 && (0..).zip(gaps.iter()).all(|(n, &gap)| gap <= gaps[0] * rate.powi(n)));
        evidence.push(format!("{rate:.4}"));
    }
    Ok(Finding::of(cases, format!("From the first step, with ϑ = {}", list(evidence))))
}
