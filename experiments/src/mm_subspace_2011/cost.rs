//! The runs of section V, and what each takes to converge.

use std::fmt;
use std::rc::Rc;

use majorant::{Result, Status};

use super::parameters::{CAP, PRECONDITIONER};
use super::restoration::name;
use super::{Directions, Restoration, Solver};
use crate::harness::{Dataset, Lab, Record, Recorder, Timing, repeated};

/// The run whose image is kept. All reach the same minimum.
pub(super) const RESTORER: Solver = Directions::MG.mm(1);

/// The stored run of `solver`.
pub(super) fn run(lab: &Lab, dataset: &Dataset, solver: Solver) -> Result<Rc<Record>> {
    lab.result(dataset, &solver.to_string().replace('η', "eta"), |data| {
        let restoration = Restoration::preconditioned(data, lab.settings.number(&PRECONDITIONER))?;
        let solve = || restoration.solve(solver, lab.settings.count(&CAP), lab.context());
        let solution = solve()?;
        let report = solution.report;
        let record = Record::new()
            .with("count", solver.count(&report))
            .with("iterations", report.iterations)
            .with("products", report.products.forward + report.products.adjoint)
            .with("seconds", report.seconds)
            .with("objective", report.objective)
            .with("status", report.status.to_string());
        let record = if solver == RESTORER { record.with_image("x", &solution.x) } else { record };
        if report.status == Status::Converged {
            repeated(lab, record, || Ok(vec![solve()?.report.seconds]))
        } else {
            Ok(record)
        }
    })
}

/// The label and the cost of each guest on a picture. It brings its own preconditioner.
pub(super) fn guests(lab: &Lab, dataset: &Dataset) -> Result<Vec<(String, Cost)>> {
    let data = lab.data(dataset)?;
    let restoration = Restoration::new(&data)?;
    let recorder = Recorder::new(lab, restoration.stop().max_iterations(lab.settings.count(&CAP))).timed();
    let guests = lab.guests(name(dataset), restoration.observed.shape()).into_iter().map(|guest| {
        let run = lab.run_of(guest, dataset, "guest", |_| {
            recorder.enter(guest, &restoration.problem, restoration.observed)
        })?;
        Ok((guest.label.clone(), Cost::new(&run, "iterations")?))
    });
    guests.collect()
}

/// The tables' `K / T`. If the run did not converge, they display as the lower bounds that they are.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cost {
    count: f64,
    timing: Timing,
    pub(super) converged: bool,
}

/// What is compared: [`Cost::count`] or [`Cost::seconds`].
pub(super) type Measure = fn(&Cost) -> f64;

impl Cost {
    /// That of a run whose `K` is the number of this name.
    fn new(run: &Record, count: &str) -> Result<Self> {
        Ok(Self { count: run.number(count)?, timing: Timing::of(run)?, converged: run.has_converged()? })
    }

    pub(super) fn of(lab: &Lab, dataset: &Dataset, solver: Solver) -> Result<Self> {
        Self::new(&*run(lab, dataset, solver)?, "count")
    }

    pub(super) fn of_each(
        lab: &Lab,
        dataset: &Dataset,
        solvers: impl IntoIterator<Item = Solver>,
    ) -> Result<Vec<Self>> {
        solvers.into_iter().map(|solver| Self::of(lab, dataset, solver)).collect()
    }

    /// The first of the solvers that cost least, with its cost.
    pub(super) fn least(
        lab: &Lab,
        dataset: &Dataset,
        solvers: impl IntoIterator<Item = Solver>,
        measure: Measure,
    ) -> Result<(Solver, Self)> {
        let solvers = Vec::from_iter(solvers);
        let costs = Self::of_each(lab, dataset, solvers.iter().copied())?;
        let least = solvers.into_iter().zip(costs).min_by(|a, b| measure(&a.1).total_cmp(&measure(&b.1)));
        least.ok_or_else(|| majorant::Error::invalid("there is no solver to choose from"))
    }

    /// `K`, which is infinite if the run did not converge.
    pub(super) fn count(&self) -> f64 {
        if self.converged { self.count } else { f64::INFINITY }
    }

    /// `T`, likewise.
    pub(super) fn seconds(&self) -> f64 {
        self.timing().seconds
    }

    pub(super) fn timing(&self) -> Timing {
        if self.converged { self.timing } else { Timing::NEVER }
    }
}

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (bound, seconds) = (if self.converged { "" } else { ">" }, self.timing.seconds);
        write!(f, "{bound}{}/{bound}{seconds:.1$}", self.count, if seconds < 0.1 { 3 } else { 2 })
    }
}
