//! The algorithms of the tables, with the settings of section 5.

use std::fmt;
use std::time::Instant;

use majorant::classical::{Conjugacy, HalfQuadratic, Lbfgs, LineSearch, Nlcg};
use majorant::prelude::*;
use majorant::subspace::MmStep;
use majorant::{Preconditioner, Result};
use majorant_discrete::{self as discrete, Border, Energy, Grid};

use super::{Instance, Potential};
use crate::harness::{Lab, Record, Recorder};
use crate::{picture, plain_3mg};

/// A discrete method has converged when an iteration changes `F` by at most this share.
const DISCRETE_TOLERANCE: f64 = 1e-4;

/// A row's algorithm.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Algorithm {
    /// 3MG with this memory.
    Memory(usize),
    Nlcg(Conjugacy),
    /// L-BFGS with this memory.
    Lbfgs(usize),
    /// The half-quadratic method, whose conjugate gradients end at this share of `‖∇F‖`.
    HalfQuadratic(f64),
    Discrete(discrete::Method),
}

impl Algorithm {
    /// The paper's own.
    pub(super) const THREE_MG: Self = Self::Memory(1);

    /// The one whose results the figures show.
    pub(super) fn shown_for(potential: Potential) -> Self {
        if potential == Potential::Truncated {
            Self::Discrete(discrete::Method::Trws)
        } else {
            Self::THREE_MG
        }
    }

    /// Runs for at most `limit` iterations. The record has `x`, `iterations`, `seconds`, `objective` and `status`;
    /// `products` for a continuous method; and `bound` for TRW.
    pub(super) fn run(self, lab: &Lab, job: &Job<'_>, limit: usize) -> Result<Record> {
        let searched = |method: LineSearch<f64>| -> Box<dyn Method<f64>> {
            Box::new(method.preconditioner(Preconditioner::None).step(MmStep::new().predicted(false)))
        };
        let method = match self {
            Self::Memory(m) => Box::new(plain_3mg().directions(MemoryGradient::new().memory(m))),
            Self::Nlcg(conjugacy) => searched(Nlcg::new().conjugacy(conjugacy).into()),
            Self::Lbfgs(m) => searched(Lbfgs::new().memory(m).into()),
            Self::HalfQuadratic(forcing) => searched(HalfQuadratic::new().forcing(forcing)?.into()),
            Self::Discrete(method) => return job.label(method, limit),
        };
        job.record(lab, limit, |recorder, problem| recorder.run(&*method, problem, job.start))
    }
}

/// One problem, and where to start on it.
#[derive(Clone, Copy)]
pub(super) struct Job<'a> {
    pub instance: &'a Instance,
    pub potential: Potential,
    pub parameters: &'a [f64],
    pub start: &'a Array<f64>,
}

impl Job<'_> {
    /// What `run` makes of the smooth problem, with the paper's objective.
    pub(super) fn record(
        &self,
        lab: &Lab,
        limit: usize,
        run: impl FnOnce(Recorder<'_>, &Problem<'_, f64>) -> Result<Record>,
    ) -> Result<Record> {
        let recorder = Recorder::new(lab, self.instance.stop().max_iterations(limit));
        let record = run(recorder, &self.instance.problem(self.potential, self.parameters)?)?;
        let objective = record.number("objective")? + self.instance.constant();
        Ok(record.with("objective", objective))
    }

    /// Minimises over the grey levels 0 to 255, on which the distance to that range vanishes.
    fn label(&self, method: discrete::Method, limit: usize) -> Result<Record> {
        let u = &self.instance.observed;
        let (Potential::Truncated, &[lambda, delta]) = (self.potential, self.parameters) else {
            return Err(Error::unsupported("the discrete methods treat only NSNC, without an operator"));
        };
        let [rows, columns] = picture::extents(u)?;
        let start: Vec<u8> = self.start.iter().map(|value| value.round() as u8).collect();

        let clock = Instant::now();
        let energy = Energy::new(
            Grid { rows, columns, border: Border::Periodic },
            256,
            discrete::TruncatedQuadratic { lambda, delta },
            |pixel, label| 0.5 * (f64::from(label) - u[pixel]).powi(2),
        )?;
        let mut run = method.start(&energy, &start)?;
        while !run.has_converged(DISCRETE_TOLERANCE) && run.iterations() < limit {
            run.step();
        }
        let seconds = clock.elapsed().as_secs_f64();

        let x = Array::new(u.shape(), run.labels().iter().copied().map(f64::from).collect())?;
        // The same code scores the continuous and the discrete results.
        let problem = self.instance.problem(self.potential, self.parameters)?;
        let objective = problem.evaluate(&x, &Context::with_threads(1)?)?.objective;
        let status =
            if run.has_converged(DISCRETE_TOLERANCE) { Status::Converged } else { Status::IterationLimit };
        let record = Record::new()
            .with_array("x", x)
            .with("iterations", run.iterations())
            .with("seconds", seconds)
            .with("objective", objective)
            .with("status", status.to_string());
        Ok(run.lower_bound().into_iter().fold(record, |record, bound| record.with("bound", bound)))
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Memory(m) => write!(f, "3MG-{m}"),
            Self::Nlcg(Conjugacy::FletcherReeves) => f.write_str("NLCG-FR"),
            Self::Nlcg(Conjugacy::DaiYuan) => f.write_str("NLCG-DY"),
            Self::Nlcg(Conjugacy::PolakRibiere) => f.write_str("NLCG-PRP"),
            Self::Nlcg(Conjugacy::PolakRibierePlus) => f.write_str("NLCG-PRP+"),
            Self::Nlcg(Conjugacy::HestenesStiefel) => f.write_str("NLCG-HS"),
            Self::Nlcg(Conjugacy::LiuStorey) => f.write_str("NLCG-LS"),
            Self::Nlcg(other) => write!(f, "NLCG-{other:?}"),
            Self::Lbfgs(m) => write!(f, "L-BFGS-{m}"),
            Self::HalfQuadratic(forcing) => write!(f, "HQ-{forcing}"),
            Self::Discrete(method) => f.write_str(method.name()),
        }
    }
}
