//! The claims on Tables IV to X and Figure 5.

use majorant::Result;

use super::super::cost::Cost;
use super::super::figures::by_memory;
use super::super::printed::{LENGTHS, NLCG, TABLE_4, TABLE_5, TABLE_9, TABLE_10};
use super::super::restoration::PICTURES;
use super::super::solver::ETA;
use super::super::tables::{FORCINGS, SEARCHES};
use super::super::{Directions, PEPPERS, Search, Solver};
use super::{Cases, Contest, K, T, range};
use crate::harness::{Finding, Lab, Verdict};

/// The subspaces of sections V-B and V-C.
fn first_order() -> impl Iterator<Item = Directions> {
    TABLE_4.columns.into_iter().chain(TABLE_5.columns).chain([Directions::Qns(1)])
}

/// The least and the largest `K` of some runs on `peppers`.
fn counts(lab: &Lab, solvers: impl IntoIterator<Item = Solver>) -> Result<(f64, f64)> {
    Ok(range(Cost::of_each(lab, &PEPPERS, solvers)?.iter().map(K)))
}

/// That on `peppers` each of these is faster than Newton's search in the same subspace.
fn faster_than_newton(lab: &Lab, solvers: impl IntoIterator<Item = Solver>) -> Result<Finding> {
    let timing = |solver| Cost::of(lab, &PEPPERS, solver).map(|cost| cost.timing());
    let pair = |solver: Solver| Ok((timing(solver)?, timing(Solver(solver.0, Search::Newton))?));
    let pairs = solvers.into_iter().map(pair).collect::<Result<Vec<_>>>()?;
    let cases = pairs.iter().map(|(mm, newton)| mm.beats(*newton));
    let (low, high) = range(pairs.iter().map(|(mm, newton)| mm.seconds / newton.seconds));
    let (fewest, most) = range(pairs.iter().map(|(mm, newton)| mm.products / newton.products));
    let won = cases.clone().filter(|&case| case == Verdict::Holds).count();
    let evidence = format!(
        "Clearly so in {won} of {} cases. MM over Newton is {low:.2} to {high:.2} in time, and {fewest:.2} to {most:.2} in products",
        pairs.len()
    );
    Ok(Finding::of(cases, evidence))
}

/// That on `peppers` the fastest of `solvers` is one of those expected, with the evidence.
fn fastest(
    lab: &Lab,
    is_expected: impl Fn(&Solver) -> bool,
    solvers: impl IntoIterator<Item = Solver>,
) -> Result<(Verdict, String)> {
    let (expected, others): (Vec<_>, Vec<_>) = solvers.into_iter().partition(is_expected);
    let ((ours, cost), (rival, other)) =
        (Cost::least(lab, &PEPPERS, expected, T)?, Cost::least(lab, &PEPPERS, others, T)?);
    Ok((
        cost.timing().beats(other.timing()),
        format!("{ours}: {}, against {rival}: {}", cost.timing(), other.timing()),
    ))
}

/// That on `peppers` the fastest of `solvers` has these directions.
fn fastest_has(
    lab: &Lab,
    expected: Directions,
    solvers: impl IntoIterator<Item = Solver>,
) -> Result<Finding> {
    let (verdict, evidence) = fastest(lab, |solver| solver.0 == expected, solvers)?;
    Ok(Finding::of([verdict], evidence))
}

/// That on each picture `ours` costs less than the best of its rivals.
fn beats(lab: &Lab, ours: Solver, rivals: &[Solver], (measure, less): Contest) -> Result<Finding> {
    let mut cases = Cases::default();
    for (name, dataset) in PICTURES {
        let (rival, cost) = Cost::least(lab, dataset, rivals.to_vec(), measure)?;
        let (verdict, figures) = less(&Cost::of(lab, dataset, ours)?, &cost);
        cases.add(verdict, format!("{name}: {figures} ({})", rival.0));
    }
    Ok(cases.finding())
}

pub(super) fn mm_is_faster(lab: &Lab) -> Result<Finding> {
    faster_than_newton(lab, first_order().map(|directions| directions.mm(1)))
}

pub(super) fn one_iteration_is_fastest(lab: &Lab) -> Result<Finding> {
    let case = |directions: Directions| {
        let ours = Cost::of(lab, &PEPPERS, directions.mm(1))?.timing();
        let (_, rival) =
            Cost::least(lab, &PEPPERS, SEARCHES[1..].iter().map(|&search| Solver(directions, search)), T)?;
        Ok((ours.beats(rival.timing()), format!("{directions} {}", rival.timing().over(ours))))
    };
    Finding::of_each("The best other search over J = 1", first_order().map(case))
}

/// Counts that differ by this factor are as good as equal.
const SIMILAR: f64 = 1.05;

pub(super) fn one_iteration_suffices(lab: &Lab) -> Result<Finding> {
    let case = |directions: Directions| {
        let single = K(&Cost::of(lab, &PEPPERS, directions.mm(1))?);
        let (least, _) = counts(lab, SEARCHES[1..].iter().map(|&search| Solver(directions, search)))?;
        Ok((single <= SIMILAR * least, format!("{directions} {single} and {least}")))
    };
    Finding::of_each("K with J = 1, and the least with another search", TABLE_4.columns.map(case))
}

pub(super) fn smg_needs_no_memory(lab: &Lab) -> Result<Finding> {
    let mut cases = Cases::default();
    for &(search, _) in TABLE_4.rows {
        let single = K(&Cost::of(lab, &PEPPERS, Solver(Directions::MG, search))?);
        let (least, _) = counts(lab, TABLE_4.row(search))?;
        cases.add(least >= 0.9 * single, format!("{search}: {single} for m = 1, {least} at best"));
    }
    Ok(cases.finding())
}

pub(super) fn gs_needs_memory(lab: &Lab) -> Result<Finding> {
    let mut cases = Cases::default();
    for &(search, _) in TABLE_5.rows {
        let counts: Vec<_> = Cost::of_each(lab, &PEPPERS, TABLE_5.row(search))?.iter().map(K).collect();
        let listed: Vec<_> = counts.iter().map(f64::to_string).collect();
        cases.add(counts.is_sorted_by(|a, b| a > b), format!("{search}: {}", listed.join(", ")));
    }
    Ok(cases.finding())
}

pub(super) fn gs_is_fastest_at_15(lab: &Lab) -> Result<Finding> {
    fastest_has(lab, Directions::Gs(15), TABLE_5.all())
}

pub(super) fn conjugacy_matters(lab: &Lab) -> Result<Finding> {
    let (low, high) = counts(lab, NLCG.map(|directions| directions.mm(1)))?;
    Ok(Finding::of([high > 1.5 * low], format!("With J = 1, K is {low} to {high}")))
}

pub(super) fn mg_beats_nlcg(lab: &Lab, contest: Contest) -> Result<Finding> {
    beats(lab, Directions::MG.mm(1), &NLCG.map(|directions| directions.mm(1)), contest)
}

fn every_nlcg() -> impl Iterator<Item = Solver> {
    NLCG.into_iter().flat_map(|directions| LENGTHS.map(|j| directions.mm(j)))
}

pub(super) fn mg_matches_tuned_nlcg(lab: &Lab) -> Result<Finding> {
    let (mg, (rival, least)) =
        (K(&Cost::of(lab, &PEPPERS, Directions::MG.mm(1))?), Cost::least(lab, &PEPPERS, every_nlcg(), K)?);
    Ok(Finding::of([mg <= SIMILAR * K(&least)], format!("{mg} against {} for {rival}", K(&least))))
}

pub(super) fn mg_outruns_tuned_nlcg(lab: &Lab) -> Result<Finding> {
    fastest_has(lab, Directions::MG, every_nlcg().chain([Directions::MG.mm(1)]))
}

pub(super) fn only_lbfgs_needs_memory(lab: &Lab) -> Result<Finding> {
    let mut cases = Cases::default();
    let (low, high) = counts(lab, by_memory(Directions::Lbfgs))?;
    cases.add(high > 1.1 * low, format!("L-BFGS: K is {low} to {high}"));
    let (low, high) = counts(lab, by_memory(Directions::Qns))?;
    cases.add(high <= 1.1 * low, format!("QNS: K is {low} to {high}"));
    Ok(cases.finding())
}

pub(super) fn qns_beats_lbfgs(lab: &Lab, contest: Contest) -> Result<Finding> {
    beats(lab, Directions::Qns(1).mm(1), &by_memory(Directions::Lbfgs), contest)
}

pub(super) fn tn_is_fastest_at_half(lab: &Lab) -> Result<Finding> {
    fastest_has(lab, Directions::Tn(ETA), FORCINGS.map(|eta| Directions::Tn(eta).mm(10)))
}

pub(super) fn sesop_tn_needs_a_long_search(lab: &Lab) -> Result<Finding> {
    let mut cases = Cases::default();
    for directions in TABLE_9.columns {
        let [long, short] = [10, 1].map(|j| Cost::of(lab, &PEPPERS, directions.mm(j)));
        let (long, short) = (K(&long?), K(&short?));
        cases.add(long < short, format!("{directions}: {long} against {short}"));
    }
    Ok(cases.finding())
}

pub(super) fn long_mm_is_faster(lab: &Lab) -> Result<Finding> {
    faster_than_newton(lab, TABLE_9.all().filter(|solver| matches!(solver.1, Search::Mm(5..))))
}

pub(super) fn sesop_tn_is_fastest_at_2(lab: &Lab) -> Result<Finding> {
    fastest_has(lab, Directions::SesopTn(2, ETA), TABLE_9.all())
}

pub(super) fn sesop_tn_gains_little(lab: &Lab) -> Result<Finding> {
    let mut cases = Cases::default();
    for (name, dataset) in PICTURES {
        let [line, subspace] = TABLE_10.map(|(solver, _)| Cost::of(lab, dataset, solver));
        let (line, subspace) = (K(&line?), K(&subspace?));
        cases.add(subspace >= 0.75 * line, format!("{name}: {subspace} against {line}"));
    }
    Ok(cases.finding())
}

pub(super) fn mg_is_fastest(lab: &Lab) -> Result<Finding> {
    let solvers = TABLE_4.all().chain(TABLE_5.all()).chain(TABLE_9.all()).chain(by_memory(Directions::Qns));
    let (verdict, evidence) = fastest(lab, |&solver| solver == Directions::MG.mm(1), solvers)?;
    Ok(Finding::of([verdict], evidence))
}
