//! Section 5.2: twenty steps on (33), against 1000 iterations for each pair of weights.

use std::collections::BTreeMap;
use std::rc::Rc;

use majorant::Result;
use majorant::continuation::{Continuation, Sequence};
use majorant::plot::{Axis, Chart, Figure, Panel, Series};

use super::Deblurring;
use super::data::SHAPES;
use super::deblurring::{ERROR, SPARSITY, VARIATION, last, restored, rounded};
use super::parameters::{STRIDE, TWO_LAMBDA, TWO_MU, TWO_STEPS};
use crate::harness::{Drawing, Export, Lab, Record};

/// The number of steps.
pub(super) fn steps(lab: &Lab) -> usize {
    lab.settings.count(&TWO_STEPS)
}

/// The points that Figures 5 and 6 show: the first, the middle one and the last.
pub(super) fn shown(lab: &Lab) -> [usize; 3] {
    [0, (steps(lab) - 1) / 2, steps(lab) - 1]
}

/// `λₙ` and `μₙ`.
fn sequences(lab: &Lab) -> Result<[Sequence; 2]> {
    let [lambdas, mus] = [&TWO_LAMBDA, &TWO_MU].map(|ends| {
        let [first, last] = lab.settings.numbers(ends);
        Sequence::logarithmic(first, last, steps(lab))
    });
    Ok([lambdas?, mus?])
}

/// `λ` and `μ` at point `n`.
pub(super) fn weights(lab: &Lab, n: usize) -> Result<[f64; 2]> {
    Ok(sequences(lab)?.map(|sequence| sequence.at(n)))
}

/// The name of the problem with the weights of point `n`, as a file.
fn name(n: usize) -> String {
    format!("2024-shapes-{n:02}")
}

/// The three problems of Figure 6.
pub(super) fn problems(lab: &Lab) -> Result<Vec<Export>> {
    let data = lab.data(&SHAPES)?;
    let export = |n: usize| {
        let [lambda, mu] = weights(lab, n)?;
        Deblurring::of(&data, "")?.export(lab, &name(n), Some(lambda), mu)
    };
    shown(lab).into_iter().map(export).collect()
}

/// Algorithm (2) from zero, with `α = stride / L`.
pub(super) fn walk(lab: &Lab, experiment: &Deblurring<'_>, stride: f64) -> Result<Record> {
    let ([lambdas, mus], [lambda, mu]) = (sequences(lab)?, weights(lab, steps(lab) - 1)?);
    let path = Continuation::new().vary(SPARSITY, lambdas).vary(VARIATION, mus).warm_up(0);
    let path = path.step_sizes(experiment.steps(stride)?).keep(0..steps(lab));
    Ok(experiment.trace(lab, &path, &experiment.problem_33(lambda, mu)?)?.0)
}

/// Algorithm (2) on the data of Figure 4.
pub(super) fn path(lab: &Lab) -> Result<Rc<Record>> {
    lab.result(&SHAPES, "path", |data| walk(lab, &Deblurring::of(data, "")?, lab.settings.number(&STRIDE)))
}

/// Algorithm (13) on them.
pub(super) fn fixed(lab: &Lab, [lambda, mu]: [f64; 2]) -> Result<Rc<Record>> {
    lab.result(&SHAPES, &format!("lambda={lambda:.6e},mu={mu:.6e}"), |data| {
        let experiment = Deblurring::of(data, "")?;
        experiment.hold(
            lab,
            experiment.steps(lab.settings.number(&STRIDE))?,
            &experiment.problem_33(lambda, mu)?,
        )
    })
}

pub(super) fn figure_4(lab: &Lab) -> Result<Drawing> {
    Ok(Deblurring::of(&*lab.data(&SHAPES)?, "")?.figure()?.into())
}

/// A panel for each point that is shown, under its weights.
fn row(lab: &Lab, title: String, panel: impl Fn(usize) -> Result<Panel>) -> Result<Drawing> {
    let mut figure = Figure::new(shown(lab).len()).title(title);
    for n in shown(lab) {
        let [lambda, mu] = weights(lab, n)?.map(rounded);
        figure = figure.panel(panel(n)?.title(format!("λ = {lambda}, μ = {mu}")));
    }
    Ok(figure.into())
}

pub(super) fn figure_5(lab: &Lab) -> Result<Drawing> {
    row(lab, format!("Algorithm (2), at the steps {:?}", shown(lab)), |n| restored(&*path(lab)?, n))
}

pub(super) fn figure_6(lab: &Lab) -> Result<Drawing> {
    row(lab, format!("Algorithm (13), after {} iterations each", last(lab) + 1), |n| {
        restored(&*fixed(lab, weights(lab, n)?)?, last(lab))
    })
}

pub(super) fn figure_7(lab: &Lab) -> Result<Drawing> {
    let end = |n: usize| Ok((n as f64, fixed(lab, weights(lab, n)?)?.last("error")?));
    let ends = shown(lab).into_iter().map(end).collect::<Result<Vec<_>>>()?;
    let (data, mut visits) = (lab.data(&SHAPES)?, BTreeMap::<_, Vec<_>>::new());
    let experiment = Deblurring::of(&data, "")?;
    for n in shown(lab) {
        let [lambda, mu] = weights(lab, n)?;
        for (label, run) in experiment.guests(lab, &SHAPES, &name(n), &experiment.problem_33(lambda, mu)?)? {
            visits.entry(label).or_default().push((n as f64, run.last("error")?));
        }
    }
    Ok(Chart::new(Axis::linear("n"), Axis::linear(ERROR).min(0.0)?)
        .series(Series::line("algorithm (2), one step each", path(lab)?.curve("n", "error")?).marked())
        .series(Series::points(format!("algorithm (13), {} iterations each", last(lab) + 1), ends).style(5))
        .all_series(
            visits
                .into_iter()
                .zip(1..)
                .map(|((label, ends), style)| Series::points(label, ends).style(style)),
        )
        .size(480, 300)
        .into())
}
