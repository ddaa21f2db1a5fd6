//! Algorithm (5) in the three subspaces of section 2.3, with the rates of Proposition 2 at each step.

use std::rc::Rc;

use majorant::Result;
use majorant::plot::Series;
use majorant::prelude::*;
use majorant::subspace::directions::{Columns, FullSpace};
use majorant::subspace::rates::Rate;
use majorant::subspace::{Directions, OnlineMms, Rates};

use super::Identification;
use super::filter::{FILTER, NAME};
use super::parameters::{BLOCK, EPSILON, ITERATIONS};
use crate::harness::{Lab, Record, Recorder};
use crate::{budget, plain_3mg};

/// The span of `Dₙ`.
#[derive(Clone, Copy)]
pub(super) enum Subspace {
    /// `[−∇Fₙ(hₙ), hₙ]`.
    Gradient,
    /// `[−∇Fₙ(hₙ), hₙ, hₙ − hₙ₋₁]`.
    MemoryGradient,
    Full,
}

impl Subspace {
    /// From the smallest to the largest.
    pub(super) const ALL: [Self; 3] = [Self::Gradient, Self::MemoryGradient, Self::Full];

    pub(super) fn label(self) -> &'static str {
        match self {
            Self::Gradient => "gradient",
            Self::MemoryGradient => "memory gradient",
            Self::Full => "full space",
        }
    }
}

/// `Dₙ` for an unknown of this size.
#[derive(Clone, Copy)]
struct Span(Subspace, usize);

impl Directions<f64> for Span {
    fn count(&self) -> usize {
        match self.0 {
            Subspace::Gradient => 2,
            Subspace::MemoryGradient => 3,
            Subspace::Full => self.1,
        }
    }

    /// The last column arrives holding the last step, and stays so only if it is the third.
    fn update(&mut self, d: &mut Columns<'_, '_, f64>) -> Result<()> {
        if let Subspace::Full = self.0 {
            return FullSpace::new(self.1).update(d);
        }
        d.set_descent(0)?;
        d.set_iterate(1)
    }
}

/// Whether `Fₙ` is `F` throughout, or is made of the samples so far.
#[derive(Clone, Copy)]
pub(super) enum Mode {
    Batch,
    Online,
}

impl Mode {
    pub(super) const ALL: [Self; 2] = [Self::Batch, Self::Online];

    pub(super) fn label(self) -> &'static str {
        match self {
            Self::Batch => "batch",
            Self::Online => "online",
        }
    }
}

/// A run from zero, with a row for each step `n`, counted from one. What rounding hides is NaN.
pub(super) fn run(lab: &Lab, mode: Mode, subspace: Subspace) -> Result<Rc<Record>> {
    lab.result(&FILTER, &format!("{} {}", mode.label(), subspace.label()), |data| {
        let experiment = Identification::of(data)?;
        let start = Array::zeros(experiment.penalty().shape())?;
        let span = Span(subspace, start.len());
        let epsilon = lab.settings.number(&EPSILON);
        let rates = Rates::new(&plain_3mg().directions(span))?.epsilon(epsilon)?;
        let record = match mode {
            Mode::Batch => batch(&experiment, &rates, &start, lab.settings.count(&ITERATIONS)),
            Mode::Online => online(&experiment, &rates, span, &start, lab.settings.count(&BLOCK)),
        };
        Ok(record?.with("epsilon", epsilon))
    })
}

/// Each guest's gap before each step on the batch problem.
pub(super) fn guests(lab: &Lab) -> Result<Vec<Series>> {
    let experiment = Identification::of(&*lab.data(&FILTER)?)?;
    let (problem, start) = (experiment.batch()?, Array::zeros(experiment.penalty().shape())?);
    let least = problem.evaluate(&start, lab.context())?.objective
        - run(lab, Mode::Batch, Subspace::Full)?.array("gap")?[0];
    let recorder =
        Recorder::new(lab, Stop::default().tolerance(1e-7).max_iterations(lab.settings.count(&ITERATIONS)));
    let guests = lab.guests(NAME, start.shape()).into_iter().map(|guest| {
        let run = lab.run_of(guest, &FILTER, "guest", |_| recorder.enter(guest, &problem, &start))?;
        let gaps = run
            .curve("iteration", "objective")?
            .into_iter()
            .map(|(steps, objective)| (steps + 1.0, objective - least));
        Ok(Series::line(&guest.label, gaps))
    });
    guests.collect()
}

/// Runs until the gap is lost in rounding.
fn batch(experiment: &Identification, rates: &Rates, start: &Array<f64>, most: usize) -> Result<Record> {
    let history = rates.run(&experiment.batch()?, start, budget(most))?;
    let worst_case = history.worst_case().ok_or_else(|| {
        Error::invalid("`epsilon` is too large: (13) needs it below the least eigenvalue of R")
    })?;
    Ok(columns(history.steps())?.with("worst_case", worst_case))
}

/// Makes one step for each block of samples.
fn online(
    experiment: &Identification,
    rates: &Rates,
    span: Span,
    start: &Array<f64>,
    block: usize,
) -> Result<Record> {
    let mut estimator = OnlineMms::new().directions(span).start(experiment.penalty(), start.into())?;
    let mut steps = Vec::new();
    for (matrix, vector) in experiment.moments(block)? {
        let before = estimator.estimate().to_vec();
        estimator.push_moments(&matrix, &vector)?;
        steps.push(rates.step(&matrix, &vector, experiment.penalty(), &before, estimator.estimate())?);
    }
    Ok(columns(&steps)?.with("block", block))
}

fn columns(steps: &[Rate]) -> Result<Record> {
    Record::new()
        .with_column("n", (1..=steps.len()).map(|n| n as f64))?
        .with_column("gap", steps.iter().map(Rate::gap))?
        .with_column("lower", steps.iter().map(Rate::lower))?
        .with_column("full", steps.iter().map(Rate::full))?
        .with_column("theta", steps.iter().map(Rate::theta))?
        .with_column("gradient", steps.iter().map(Rate::gradient))?
        .with_column("upper", steps.iter().map(Rate::upper))?
        .with_column("measured", steps.iter().map(|rate| rate.measured().unwrap_or(f64::NAN)))?
        .with_column("least_epsilon", steps.iter().map(|rate| rate.least_epsilon().unwrap_or(f64::NAN)))
}
