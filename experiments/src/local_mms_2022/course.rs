//! The problems on which the methods race, and how an iterate is scored.

use std::cell::RefCell;
use std::rc::Rc;

use majorant::prelude::*;
use majorant::{Iteration, Precision, Result};

use super::entrants::{self, Form, Kept};
use super::parameters::{FRAME_PRODUCTS, PET_PRODUCTS};
use super::{FrameRestoration, PetReconstruction, data};
use crate::budget;
use crate::harness::{Dataset, Export, Lab, Parameter, Record, Recorder, Settings};
use crate::picture::distance;

/// What a race needs of a problem.
pub(super) trait Setup {
    /// The problem and its start.
    fn posed(&self) -> Result<(Problem<'_, f64>, Array<f64>)>;

    /// The picture that a value of the unknown describes.
    fn picture(&self, x: &Array<f64>) -> Result<Array<f64>>;

    /// The problem whose solution is the optimal unknown with this `picture`, unless that is the picture itself.
    fn behind<'p>(&'p self, picture: &'p Array<f64>) -> Result<Option<Problem<'p, f64>>>;

    /// The quality of such a picture.
    fn decibels(&self, picture: &Array<f64>) -> Result<f64>;

    /// The problem as a file, whose result is the picture.
    fn file(&self, name: &str) -> Result<Export>;

    /// `[r, p, e, d]` of `γⱼ = (r j)^p` and `εⱼ = e / γⱼ^d`.
    fn schedule(&self) -> [f64; 4];
}

/// A problem with its budgets.
pub(super) struct Course {
    pub title: &'static str,
    /// Its name as a file.
    pub name: &'static str,
    pub dataset: &'static Dataset,
    pub read: fn(&Record, &Settings) -> Result<Box<dyn Setup>>,
    /// The method that finds the optimum, and its iterations in full and under `--quick`.
    pub reference: (&'static str, [usize; 2]),
    /// The operator products of each method in the paper's race.
    pub products: &'static Parameter,
    /// The settings that come nearest to the optimum's picture, and to its unknown.
    pub kept: [Kept; 2],
}

pub(super) const FRAME: Course = Course {
    title: "Frame",
    name: "2022-frame",
    dataset: &data::FRAME,
    read: |data, settings| Ok(Box::new(FrameRestoration::read(data, settings)?)),
    reference: ("primal-dual", [15_000, 1500]),
    products: &FRAME_PRODUCTS,
    kept: [entrants::FOR_THE_FRAME, entrants::FOR_ITS_COEFFICIENTS],
};

pub(super) const MIDDLE: Course =
    Course { title: "Frame, 128 × 128", name: "2022-frame-middle", dataset: &data::FRAME_128, ..FRAME };

pub(super) const BLOCK: Course = Course {
    title: "One block",
    name: "2022-frame-block",
    dataset: &data::FRAME_32,
    kept: [entrants::FOR_ONE_BLOCK, entrants::FOR_ITS_COEFFICIENTS],
    ..FRAME
};

pub(super) const PET: Course = Course {
    title: "PET",
    name: "2022-pet",
    dataset: &data::PET,
    read: |data, settings| Ok(Box::new(PetReconstruction::read(data, settings)?)),
    reference: ("fista", [1500, 200]),
    products: &PET_PRODUCTS,
    kept: [entrants::FOR_PET; 2],
};

/// The share by which the count of iterations grows from one sample to the next.
const THINNING: f64 = 0.05;

impl Course {
    pub(super) fn setup(&self, lab: &Lab) -> Result<Box<dyn Setup>> {
        (self.read)(&*lab.data(self.dataset)?, &lab.settings)
    }

    /// The problem as a file, to be solved by local P-MMS with the printed schedule and any further `settings`.
    pub(super) fn export(&self, lab: &Lab, settings: &str) -> Result<Export> {
        let setup = self.setup(lab)?;
        Ok(setup.file(self.name)?.solver(&(Form::Local.printed(self, setup.schedule()) + settings)))
    }

    /// The optimum's `picture`, `objective` and `violation`, with the `doubt` of that picture.
    pub(super) fn optimum(&self, lab: &Lab) -> Result<Rc<Record>> {
        let (method, [full, quick]) = self.reference;
        lab.long_run(self.dataset, "optimum", |_| {
            let setup = self.setup(lab)?;
            let (problem, start) = setup.posed()?;
            let (solution, halfway) =
                run_long(lab, method, &problem, &start, lab.size(full, quick), Precision::Full)?;
            let picture = setup.picture(&solution.x)?;
            Ok(Record::new()
                .with("doubt", distance(&setup.picture(&halfway)?, &picture))
                .with("objective", solution.report.objective)
                .with("violation", solution.report.violation)
                .with_image("picture", &picture))
        })
    }

    /// The paper's `x∞` as `x`, with its `objective` and `doubt`. A frame's coefficients settle long after their picture, and
    /// so get a run of their own.
    pub(super) fn limit(&self, lab: &Lab) -> Result<Rc<Record>> {
        lab.long_run(self.dataset, "limit", |_| {
            let (setup, optimum) = (self.setup(lab)?, self.optimum(lab)?);
            let picture = optimum.array("picture")?;
            let Some(problem) = setup.behind(picture)? else {
                return Ok(Record::clone(&optimum).with_image("x", picture));
            };
            let (method, count) = ("mm-multipliers:preconditioner=none", lab.size(16_000, 1000));
            let (solution, halfway) =
                run_long(lab, method, &problem, &setup.posed()?.1, count, Precision::Auto)?;
            let record = Record::new().with("doubt", distance(&halfway, &solution.x));
            Ok(record.with("objective", solution.report.objective).with_image("x", &solution.x))
        })
    }
}

/// The solution after `count` iterations, and the iterate after half as many. How far those lie apart is the doubt of the first.
fn run_long(
    lab: &Lab,
    method: &str,
    problem: &Problem<'_, f64>,
    start: &Array<f64>,
    count: usize,
    precision: Precision,
) -> Result<(majorant::Solution<f64>, Array<f64>)> {
    let halfway = RefCell::new(None);
    let keep = |iteration: &Iteration<'_, f64>| {
        if iteration.count == count / 2 {
            halfway.replace(Some(iteration.x.to_vec()));
        }
    };
    let driver = Driver::new(budget(count)).precision(precision).context(lab.context()).watch(keep);
    let solution = majorant::method(method)?.solve(problem, start, driver)?;
    // A run that ends before it is halfway has reached the limit of rounding.
    let halfway = Array::new(start.shape(), halfway.take().unwrap_or_else(|| solution.x.to_vec()))?;
    Ok((solution, halfway))
}

/// Scores iterates against the optimum. They are first clipped to any bounds on the unknown, as a result would be.
pub(super) struct Judge<'j> {
    lab: &'j Lab,
    setup: &'j dyn Setup,
    pub problem: Problem<'j, f64>,
    pub start: Array<f64>,
    optimum: Rc<Record>,
    limit: Rc<Record>,
}

impl<'j> Judge<'j> {
    pub(super) fn new(lab: &'j Lab, course: &Course, setup: &'j dyn Setup) -> Result<Self> {
        let (problem, start) = setup.posed()?;
        Ok(Self { lab, setup, problem, start, optimum: course.optimum(lab)?, limit: course.limit(lab)? })
    }

    /// A recorder of the distances of the `unknown` and of its `picture` from the optimum's, the `gap` in the objective, and the `violation`.
    pub(super) fn recorder(&self, stop: Stop) -> Recorder<'_> {
        let worth = |x: &[f64]| self.problem.evaluate(&self.clipped(x)?, self.lab.context());
        Recorder::new(self.lab, stop)
            .thinned(THINNING)
            .measure("unknown", |x| Ok(distance(&self.clipped(x)?, self.limit.array("x")?)))
            .measure("picture", |x| {
                Ok(distance(&self.setup.picture(&self.clipped(x)?)?, self.optimum.array("picture")?))
            })
            .measure("gap", move |x| Ok((worth(x)?.objective / self.limit.number("objective")? - 1.0).abs()))
            .measure("violation", move |x| Ok(worth(x)?.violation))
    }

    fn clipped(&self, x: &[f64]) -> Result<Array<f64>> {
        let (lower, upper) = self.problem.bounds().unwrap_or((f64::NEG_INFINITY, f64::INFINITY));
        Array::new(self.problem.shape(), x.iter().map(|value| value.clamp(lower, upper)).collect())
    }
}

/// The rule that ends a run after so many operator products.
pub(super) fn after(products: usize) -> impl Fn(&Iteration<'_, f64>) -> bool {
    move |at| at.products.forward + at.products.adjoint >= products as u64
}
