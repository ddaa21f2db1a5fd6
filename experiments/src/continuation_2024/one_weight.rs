//! Section 5.1: the Pareto frontier of (32), from one path and from ten runs with fixed weights.

use std::rc::Rc;

use majorant::Result;
use majorant::continuation::{Continuation, Selection, Sequence};
use majorant::plot::{Axis, Chart, Figure, Series};

use super::Deblurring;
use super::data::{PHOTOGRAPH, WHOLE};
use super::deblurring::{ERROR, MISFIT, VARIATION, restored, rounded};
use crate::harness::{Drawing, Lab, Record, Table};

/// Figure 3: three points, and the misfit `‖K u − y‖ / ‖noise‖` that the paper gives for each.
pub(super) const FIGURE_3: [(usize, f64); 3] = [(463, 2.0), (687, 1.0), (900, 0.9)];

/// `μₙ`.
fn weights() -> Result<Sequence> {
    Sequence::logarithmic(1e3, 1e-3, 1000)
}

/// The points of the path whose weights are the ten fixed ones.
fn samples() -> impl Iterator<Item = usize> {
    (0..1000).step_by(111)
}

/// Algorithm (2), after 1000 iterations at the first weight. `corner` is the point that the L-curve chooses.
pub(super) fn path(lab: &Lab) -> Result<Rc<Record>> {
    path_on(lab, "")
}

/// The same on the whole picture, even under `--quick`: a part has other misfits.
pub(super) fn whole_path(lab: &Lab) -> Result<Rc<Record>> {
    path_on(lab, lab.size("", WHOLE))
}

fn path_on(lab: &Lab, suffix: &str) -> Result<Rc<Record>> {
    lab.result(&PHOTOGRAPH, &format!("path{suffix}"), |data| {
        let experiment = Deblurring::of(data, suffix)?;
        let path = Continuation::new().vary(VARIATION, weights()?).warm_up(1000);
        let path = path.step_sizes(experiment.steps(1.0)?).keep(FIGURE_3.map(|(n, _)| n));
        let (record, frontier) = experiment.trace(lab, &path, &experiment.problem_32(1e-3)?)?;
        let corner = Selection::l_curve(MISFIT, VARIATION)?.choose(&frontier)?;
        Ok(record
            .with("corner", corner.point)
            .with("corner_warning", corner.warning.unwrap_or("none".into())))
    })
}

/// Algorithm (13) with the weight of point `n`.
fn fixed(lab: &Lab, n: usize) -> Result<Rc<Record>> {
    let mu = weights()?.at(n);
    lab.result(&PHOTOGRAPH, &format!("mu={}", rounded(mu)), |data| {
        let experiment = Deblurring::of(data, "")?;
        experiment.hold(lab, experiment.steps(1.0)?, &experiment.problem_32(mu)?)
    })
}

/// The path beside one run with a fixed weight, by the objective for that weight.
pub(super) struct Comparison {
    n: usize,
    pub(super) mu: f64,
    /// The objective at the end of the run.
    objective: f64,
    /// The relative excess over it of the path's point `n`.
    same_weight: f64,
    /// That of the path's best point. It tells how far the curves lie apart, whatever the path's lag.
    pub(super) best: f64,
}

pub(super) fn comparisons(lab: &Lab) -> Result<Vec<Comparison>> {
    let (curve, weights) = (path(lab)?.curve("tv", "f")?, weights()?);
    let compare = |n: usize| {
        let (mu, objective) = (weights.at(n), fixed(lab, n)?.last("objective")?);
        let excess = |&(tv, f): &(f64, f64)| (f + mu * tv) / objective - 1.0;
        let best = curve.iter().map(excess).fold(f64::INFINITY, f64::min);
        Ok(Comparison { n, mu, objective, same_weight: excess(&curve[n]), best })
    };
    samples().map(compare).collect()
}

pub(super) fn figure_1(lab: &Lab) -> Result<Drawing> {
    Ok(Deblurring::of(&*lab.data(&PHOTOGRAPH)?, "")?.figure()?.into())
}

pub(super) fn figure_2(lab: &Lab) -> Result<Drawing> {
    let mut chart = Chart::new(Axis::log("h = TV(u)"), Axis::log("f = ½ ‖K u − y‖²")).size(620, 440);
    let (mut tenths, mut ends) = (Vec::new(), Vec::new());
    for n in samples() {
        let curve = fixed(lab, n)?.curve("tv", "f")?;
        let (tenth, end) = (curve[9], curve[curve.len() - 1]);
        tenths.push(tenth);
        ends.push(end);
        let name = if n == 0 { "algorithm (13), ten fixed weights" } else { "" };
        chart = chart.series(Series::line(name, curve).solid().style(6));
        if n.is_multiple_of(333) {
            chart = chart.annotate(end.0, end.1, format!("μ = {}", rounded(weights()?.at(n))));
        }
    }
    Ok(chart
        .series(Series::points("after 10 iterations", tenths).style(0))
        .series(Series::points("after 1000 iterations", ends).style(5))
        .series(Series::line("algorithm (2), one path", path(lab)?.curve("tv", "f")?).style(1))
        .into())
}

pub(super) fn table(lab: &Lab) -> Result<Drawing> {
    let mut table =
        Table::new(["n", "μₙ", "Objective of (13)", "Excess of point n", "Excess of the best point"]);
    for Comparison { n, mu, objective, same_weight, best } in comparisons(lab)? {
        let [same_weight, best] = [same_weight, best].map(|excess| format!("{:+.1}%", 100.0 * excess));
        table.row([n.to_string(), rounded(mu), format!("{objective:.4e}"), same_weight, best]);
    }
    Ok(table.into())
}

pub(super) fn figure_3(lab: &Lab) -> Result<Drawing> {
    let (path, weights) = (path(lab)?, weights()?);
    let errors = path.curve("n", "error")?;
    let mut figure = Figure::new(3);
    let mut chart = Chart::new(Axis::linear("n"), Axis::linear(ERROR).min(0.0)?).size(300, 220);
    for (n, printed) in FIGURE_3 {
        let title = format!("n = {n}, μ = {} (paper's misfit: {printed})", rounded(weights.at(n)));
        figure = figure.panel(restored(&path, n)?.title(title).size(300));
        chart = chart.annotate(errors[n].0, errors[n].1, n.to_string());
    }
    Ok(figure.blank().chart(chart.series(Series::line("", errors))).into())
}
