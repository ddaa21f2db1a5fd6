//! The claims on Figures 1 to 3.

use std::rc::Rc;

use majorant::Result;

use super::super::synthesis::{PCD_SESOP, SESOP, trace};
use super::super::{DEBLURRING, SENSING, Search, Solver, TOMOGRAPHY};
use super::{Cases, range};
use crate::harness::{Finding, Lab, Record, Timing, Verdict};

type Pairs = [[Solver; 2]; 2];

/// PCD-SESOP and SESOP, with Newton's search and then with the MM search.
const SUBSPACES: Pairs =
    [[Solver(PCD_SESOP, Search::Newton), Solver(SESOP, Search::Newton)], [PCD_SESOP.mm(1), SESOP.mm(1)]];

/// The MM search and Newton's, in SESOP and then in PCD-SESOP.
const SEARCHES: Pairs =
    [[SESOP.mm(1), Solver(SESOP, Search::Newton)], [PCD_SESOP.mm(1), Solver(PCD_SESOP, Search::Newton)]];

/// Judges a figure made of each pair's runs, on each problem.
fn compare(
    lab: &Lab,
    pairs: Pairs,
    what: &str,
    figure: impl Fn([Rc<Record>; 2]) -> Result<f64>,
    holds: impl Fn(f64) -> bool,
) -> Result<Finding> {
    let (mut cases, mut evidence) = (Vec::new(), Vec::new());
    for dataset in [&DEBLURRING, &TOMOGRAPHY, &SENSING] {
        let [first, second] = pairs.map(|[a, b]| figure([trace(lab, dataset, a)?, trace(lab, dataset, b)?]));
        let (first, second) = (first?, second?);
        cases.extend([holds(first), holds(second)]);
        evidence.push(format!("{} {first:.2}, {second:.2}", lab.data(dataset)?.text("problem")?));
    }
    Ok(Finding::of(cases, format!("{what}: {}", evidence.join("; "))))
}

/// The share of the iterations after which `a` has the lower value in a column.
fn lead(a: &Record, b: &Record, column: &str) -> Result<f64> {
    let pairs = a.array(column)?.iter().zip(b.array(column)?.iter()).skip(1);
    Ok(pairs.clone().filter(|(a, b)| a < b).count() as f64 / pairs.count() as f64)
}

/// Judges what each pair's runs take to the lowest objective that both reach, on each problem.
fn race(lab: &Lab, pairs: Pairs, what: &str, judge: fn(Timing, Timing) -> Vec<Verdict>) -> Result<Finding> {
    let (mut cases, mut evidence) = (Vec::new(), Vec::new());
    for dataset in [&DEBLURRING, &TOMOGRAPHY, &SENSING] {
        let mut ratios = Vec::new();
        for [a, b] in pairs {
            let (a, b) = (trace(lab, dataset, a)?, trace(lab, dataset, b)?);
            let [a, b] = Timing::to_a_common_level([&a, &b], "objective")?;
            cases.extend(judge(a, b));
            ratios.push(a.over(b));
        }
        evidence.push(format!("{} {}", lab.data(dataset)?.text("problem")?, ratios.join(" and ")));
    }
    Ok(Finding::of(cases, format!("{what}: {}", evidence.join("; "))))
}

pub(super) fn monotone(lab: &Lab) -> Result<Finding> {
    let mut cases = Cases::default();
    for dataset in [&DEBLURRING, &TOMOGRAPHY, &SENSING] {
        let mut changes = Vec::new();
        for directions in [SESOP, PCD_SESOP] {
            let run = trace(lab, dataset, directions.mm(1))?;
            changes.extend(run.array("objective")?.windows(2).map(|pair| pair[1] / pair[0] - 1.0));
        }
        let (worst, data) = (range(changes).1, lab.data(dataset)?);
        cases.add(worst <= 1e-12, format!("{}: every relative change ≤ {worst:.1e}", data.text("problem")?));
    }
    Ok(cases.finding())
}

pub(super) fn pcd_lowers_objective(lab: &Lab) -> Result<Finding> {
    let what = "Share of the iterations at which it leads (Newton, MM)";
    compare(lab, SUBSPACES, what, |[pcd, sesop]| lead(&pcd, &sesop, "objective"), |share| share > 0.5)
}

pub(super) fn sesop_lowers_gradient(lab: &Lab) -> Result<Finding> {
    let what = "Share of the iterations at which it leads (Newton, MM)";
    compare(lab, SUBSPACES, what, |[pcd, sesop]| lead(&sesop, &pcd, "gradient_norm"), |share| share > 0.5)
}

pub(super) fn subspaces_tie(lab: &Lab) -> Result<Finding> {
    race(lab, SUBSPACES, "PCD-SESOP over SESOP (Newton and MM)", |a, b| {
        vec![a.is_within(1.5, b), b.is_within(1.5, a)]
    })
}

pub(super) fn mm_is_faster(lab: &Lab) -> Result<Finding> {
    race(lab, SEARCHES, "MM over Newton (SESOP and PCD-SESOP)", |mm, newton| vec![mm.beats(newton)])
}
