//! Section 5.2: twenty steps on (33), against 1000 iterations for each pair of weights.

use std::rc::Rc;

use majorant::Result;
use majorant::continuation::{Continuation, Sequence};
use majorant::plot::{Axis, Chart, Figure, Panel, Series};

use super::Deblurring;
use super::data::SHAPES;
use super::deblurring::{ERROR, ITERATIONS, SPARSITY, VARIATION, restored, rounded};
use crate::harness::{Drawing, Lab, Record};

/// The number of steps.
pub(super) const STEPS: usize = 20;
/// The points that Figures 5 and 6 show.
pub(super) const SHOWN: [usize; 3] = [2, 10, STEPS - 1];

/// `λₙ` and `μₙ`.
fn sequences() -> Result<[Sequence; 2]> {
    Ok([Sequence::logarithmic(1.0, 0.02, STEPS)?, Sequence::logarithmic(10.0, 1.0, STEPS)?])
}

/// `λ` and `μ` at point `n`.
pub(super) fn weights(n: usize) -> Result<[f64; 2]> {
    Ok(sequences()?.map(|sequence| sequence.at(n)))
}

/// Algorithm (2) from zero, with `α = stride / L`.
pub(super) fn walk(lab: &Lab, experiment: &Deblurring<'_>, stride: f64) -> Result<Record> {
    let ([lambdas, mus], [lambda, mu]) = (sequences()?, weights(STEPS - 1)?);
    let path = Continuation::new().vary(SPARSITY, lambdas).vary(VARIATION, mus).warm_up(0);
    let path = path.step_sizes(experiment.steps(stride)?).keep(0..STEPS);
    Ok(experiment.trace(lab, &path, &experiment.problem_33(lambda, mu)?)?.0)
}

/// Algorithm (2) on the data of Figure 4.
pub(super) fn path(lab: &Lab) -> Result<Rc<Record>> {
    lab.result(&SHAPES, "path", |data| walk(lab, &Deblurring::of(data, "")?, 1.0))
}

/// Algorithm (13) on them.
pub(super) fn fixed(lab: &Lab, [lambda, mu]: [f64; 2]) -> Result<Rc<Record>> {
    lab.result(&SHAPES, &format!("lambda={},mu={}", rounded(lambda), rounded(mu)), |data| {
        let experiment = Deblurring::of(data, "")?;
        experiment.hold(lab, experiment.steps(1.0)?, &experiment.problem_33(lambda, mu)?)
    })
}

pub(super) fn figure_4(lab: &Lab) -> Result<Drawing> {
    Ok(Deblurring::of(&*lab.data(&SHAPES)?, "")?.figure()?.into())
}

/// A panel for each point that is shown, under its weights.
fn row(panel: impl Fn(usize) -> Result<Panel>) -> Result<Drawing> {
    let mut figure = Figure::new(SHOWN.len());
    for n in SHOWN {
        let [lambda, mu] = weights(n)?.map(rounded);
        figure = figure.panel(panel(n)?.title(format!("n = {n}: λ = {lambda}, μ = {mu}")));
    }
    Ok(figure.into())
}

pub(super) fn figure_5(lab: &Lab) -> Result<Drawing> {
    row(|n| restored(&*path(lab)?, n))
}

pub(super) fn figure_6(lab: &Lab) -> Result<Drawing> {
    row(|n| restored(&*fixed(lab, weights(n)?)?, ITERATIONS - 1))
}

pub(super) fn figure_7(lab: &Lab) -> Result<Drawing> {
    let end = |n: usize| Ok((n as f64, fixed(lab, weights(n)?)?.last("error")?));
    let ends = SHOWN.into_iter().map(end).collect::<Result<Vec<_>>>()?;
    Ok(Chart::new(Axis::linear("n"), Axis::linear(ERROR).min(0.0)?)
        .series(Series::line("algorithm (2), one step each", path(lab)?.curve("n", "error")?).marked())
        .series(Series::points("algorithm (13), 1000 iterations each", ends).style(5))
        .size(480, 300)
        .into())
}
