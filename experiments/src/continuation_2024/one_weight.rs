//! Section 5.1: the Pareto frontier of (32), from one path and from ten runs with fixed weights.

use std::collections::BTreeMap;
use std::rc::Rc;

use majorant::Result;
use majorant::continuation::{Continuation, Selection, Sequence};
use majorant::plot::{Axis, Chart, Figure, Series};

use super::Deblurring;
use super::data::{PHOTOGRAPH, WHOLE};
use super::deblurring::{ERROR, MISFIT, VARIATION, restored, rounded};
use super::parameters::{ITERATIONS, ONE_MU, ONE_STEPS, STRIDE};
use crate::harness::{Drawing, Export, Lab, Record, Table};

/// Figure 3: three points, and the misfit `‖K u − y‖ / ‖noise‖` that the paper gives for each.
pub(super) fn shown(lab: &Lab) -> [(usize, f64); 3] {
    [(463, 2.0), (687, 1.0), (900, 0.9)]
        .map(|(n, misfit)| (n * lab.settings.count(&ONE_STEPS) / 1000, misfit))
}

/// `μₙ`.
fn weights(lab: &Lab) -> Result<Sequence> {
    let [first, last] = lab.settings.numbers(&ONE_MU);
    Sequence::logarithmic(first, last, lab.settings.count(&ONE_STEPS))
}

/// The points of the path whose weights are the ten fixed ones.
fn samples(lab: &Lab) -> [usize; 10] {
    std::array::from_fn(|k| k * (lab.settings.count(&ONE_STEPS) - 1) / 9)
}

/// The name of the problem with the weight of point `n`, as a file.
fn name(n: usize) -> String {
    format!("2024-photograph-{n:03}")
}

/// The ten problems with fixed weights.
pub(super) fn problems(lab: &Lab) -> Result<Vec<Export>> {
    let (data, weights) = (lab.data(&PHOTOGRAPH)?, weights(lab)?);
    samples(lab)
        .into_iter()
        .map(|n| Deblurring::of(&data, "")?.export(lab, &name(n), None, weights.at(n)))
        .collect()
}

/// The label and the run of each guest with the weight of point `n`.
fn guests(lab: &Lab, n: usize) -> Result<Vec<(String, Rc<Record>)>> {
    let data = lab.data(&PHOTOGRAPH)?;
    let experiment = Deblurring::of(&data, "")?;
    experiment.guests(lab, &PHOTOGRAPH, &name(n), &experiment.problem_32(weights(lab)?.at(n))?)
}

/// Algorithm (2), after a warm-up at the first weight. `corner` is the point that the L-curve chooses.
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
        let path =
            Continuation::new().vary(VARIATION, weights(lab)?).warm_up(lab.settings.count(&ITERATIONS));
        let path =
            path.step_sizes(experiment.steps(lab.settings.number(&STRIDE))?).keep(shown(lab).map(|(n, _)| n));
        let (record, frontier) = experiment.trace(lab, &path, &experiment.problem_32(1e-3)?)?;
        let corner = Selection::l_curve(MISFIT, VARIATION)?.choose(&frontier)?;
        Ok(record
            .with("corner", corner.point)
            .with("corner_warning", corner.warning.unwrap_or("none".into())))
    })
}

/// Algorithm (13) with the weight of point `n`.
fn fixed(lab: &Lab, n: usize) -> Result<Rc<Record>> {
    let mu = weights(lab)?.at(n);
    lab.result(&PHOTOGRAPH, &format!("fixed at {n}"), |data| {
        let experiment = Deblurring::of(data, "")?;
        experiment.hold(lab, experiment.steps(lab.settings.number(&STRIDE))?, &experiment.problem_32(mu)?)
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
    let (curve, weights) = (path(lab)?.curve("tv", "f")?, weights(lab)?);
    let compare = |n: usize| {
        let (mu, objective) = (weights.at(n), fixed(lab, n)?.last("objective")?);
        let excess = |&(tv, f): &(f64, f64)| (f + mu * tv) / objective - 1.0;
        let best = curve.iter().map(excess).fold(f64::INFINITY, f64::min);
        Ok(Comparison { n, mu, objective, same_weight: excess(&curve[n]), best })
    };
    samples(lab).into_iter().map(compare).collect()
}

pub(super) fn figure_1(lab: &Lab) -> Result<Drawing> {
    Ok(Deblurring::of(&*lab.data(&PHOTOGRAPH)?, "")?.figure()?.into())
}

pub(super) fn figure_2(lab: &Lab) -> Result<Drawing> {
    let mut chart = Chart::new(Axis::log("h = TV(u)"), Axis::log("f = ½ ‖K u − y‖²")).size(620, 440);
    let (mut tenths, mut ends) = (Vec::new(), Vec::new());
    let mut visits = BTreeMap::<_, Vec<_>>::new();
    for (k, n) in samples(lab).into_iter().enumerate() {
        for (label, run) in guests(lab, n)? {
            visits.entry(label).or_default().push((run.last("tv")?, run.last("f")?));
        }
        let curve = fixed(lab, n)?.curve("tv", "f")?;
        let (tenth, end) = (curve[9], curve[curve.len() - 1]);
        tenths.push(tenth);
        ends.push(end);
        let name = if n == 0 { "algorithm (13), ten fixed weights" } else { "" };
        chart = chart.series(Series::line(name, curve).solid().style(6));
        if k.is_multiple_of(3) {
            chart = chart.annotate(end.0, end.1, format!("μ = {}", rounded(weights(lab)?.at(n))));
        }
    }
    Ok(chart
        .series(Series::points("after 10 iterations", tenths).style(0))
        .series(
            Series::points(format!("after {} iterations", lab.settings.count(&ITERATIONS)), ends).style(5),
        )
        .series(Series::line("algorithm (2), one path", path(lab)?.curve("tv", "f")?).style(1))
        .all_series(
            visits
                .into_iter()
                .zip(2..)
                .map(|((label, ends), style)| Series::points(label, ends).style(style)),
        )
        .into())
}

pub(super) fn table(lab: &Lab) -> Result<Drawing> {
    let mut table =
        Table::new(["n", "μₙ", "Objective of (13)", "Excess of point n", "Excess of the best point"]);
    for Comparison { n, mu, objective, same_weight, best } in comparisons(lab)? {
        let [same_weight, best] = [same_weight, best].map(|excess| format!("{:+.1}%", 100.0 * excess));
        table.row([n.to_string(), rounded(mu), format!("{objective:.4e}"), same_weight, best]);
        for (label, run) in guests(lab, n)? {
            table.row([label, rounded(mu), format!("{:.4e}", run.last("objective")?)]);
        }
    }
    Ok(table.into())
}

pub(super) fn figure_3(lab: &Lab) -> Result<Drawing> {
    let (path, weights) = (path(lab)?, weights(lab)?);
    let errors = path.curve("n", "error")?;
    let mut figure = Figure::new(3);
    let mut chart = Chart::new(Axis::linear("n"), Axis::linear(ERROR).min(0.0)?).size(300, 220);
    for (n, printed) in shown(lab) {
        let printed =
            (lab.is_as_shipped() && !lab.settings.quick).then(|| format!(" (paper's misfit: {printed})"));
        let title = format!("n = {n}, μ = {}{}", rounded(weights.at(n)), printed.unwrap_or_default());
        figure = figure.panel(restored(&path, n)?.title(title).size(300));
        chart = chart.annotate(errors[n].0, errors[n].1, n.to_string());
    }
    Ok(figure.blank().chart(chart.series(Series::line("", errors))).into())
}
