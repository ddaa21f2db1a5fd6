//! The problems (32) and (33), and the run of algorithm (2) on them.

use std::ops::ControlFlow;
use std::rc::Rc;

use majorant::continuation::{CondatVu, Continuation, Frontier, Point, Sequence};
use majorant::plot::{Figure, Panel};
use majorant::prelude::*;
use majorant::{Iteration, Result};

use super::parameters::{ITERATIONS, STRIDE};
use crate::budget;
use crate::harness::{Dataset, Export, Lab, Record, Recorder};
use crate::picture::distance;

/// The number of the term `½ ‖K u − y‖²` in both problems.
pub(super) const MISFIT: usize = 0;
/// The number of the total variation, whose weight is `μ`.
pub(super) const VARIATION: usize = 1;
/// The number of `‖u‖₁` in (33), whose weight is `λ`.
pub(super) const SPARSITY: usize = 2;

/// The label of [`Deblurring::error`] on a chart.
pub(super) const ERROR: &str = "‖u − original‖ / ‖original‖";

/// Total-variation deblurring of `y = K u + noise`, where `K` is a periodic blur.
#[derive(Debug)]
pub struct Deblurring<'a> {
    original: &'a Array<f64>,
    kernel: &'a Array<f64>,
    /// `y`.
    observed: &'a Array<f64>,
    /// `‖noise‖`.
    noise: f64,
}

impl<'a> Deblurring<'a> {
    /// The experiment in a data set, whose names end with `suffix`.
    pub fn of(data: &'a Record, suffix: &str) -> Result<Self> {
        let array = |name: &str| data.array(&format!("{name}{suffix}"));
        Ok(Self {
            original: array("original")?,
            kernel: array("kernel")?,
            observed: array("observed")?,
            noise: data.number(&format!("noise_norm{suffix}"))?,
        })
    }

    /// (32): `½ ‖K u − y‖² + μ TV(u)` over `0 ≤ u ≤ 1`.
    pub fn problem_32(&self, mu: f64) -> Result<Problem<'a, f64>> {
        self.unbounded(mu)?.constraint(Identity::new(self.original.shape()), Bounds::new(0.0, 1.0)?)
    }

    /// (33): the same, and `λ ‖u‖₁`.
    pub fn problem_33(&self, lambda: f64, mu: f64) -> Result<Problem<'a, f64>> {
        let identity = || Identity::new(self.original.shape());
        self.unbounded(mu)?
            .term(identity(), Abs.weighted(lambda)?.named("sparsity"))?
            .constraint(identity(), Bounds::new(0.0, 1.0)?)
    }

    fn unbounded(&self, mu: f64) -> Result<Problem<'a, f64>> {
        let shape = self.original.shape();
        let blur = Convolution::with_boundary(shape, self.kernel, Boundary::Periodic)?;
        Problem::new(shape)
            .term(blur, Quadratic.around(self.observed).named("misfit"))?
            .term(Gradient::new(shape), Abs.grouped().weighted(mu)?.named("variation"))
    }

    /// `L = ‖K‖²`.
    pub(super) fn lipschitz(&self) -> f64 {
        self.kernel.iter().sum::<f64>().powi(2)
    }

    /// `α = stride / L`, and 99% of the largest `β` that `β ‖A‖² < 1/α − L/2` allows, with `‖A‖² ≤ 8`.
    pub(super) fn steps(&self, stride: f64) -> Result<CondatVu> {
        let [alpha, beta] = self.step_sizes(stride);
        CondatVu::new().alpha(alpha)?.beta(beta)
    }

    fn step_sizes(&self, stride: f64) -> [f64; 2] {
        let alpha = stride / self.lipschitz();
        [alpha, 0.99 * (1.0 / alpha - self.lipschitz() / 2.0) / 8.0]
    }

    /// (32), or with a `lambda` (33), as a file for algorithm (13).
    pub(super) fn export(&self, lab: &Lab, name: &str, lambda: Option<f64>, mu: f64) -> Result<Export> {
        let sparsity = lambda.map(|lambda| {
            format!("\n[[term]]\nname = \"sparsity\"\nfunction = {{ kind = \"abs\" }}\nweight = {lambda:?}\n")
        });
        let tables = format!(
            r#"[[term]]
name = "misfit"
operator = [{{ kind = "convolution", psf = "$kernel", boundary = "periodic" }}]
data = "$observed"
function = {{ kind = "quadratic" }}

[[term]]
name = "variation"
operator = [{{ kind = "gradient" }}]
function = {{ kind = "abs" }}
grouped = true
weight = {mu:?}
{}
[[constraint]]
set = {{ kind = "box", lower = 0, upper = 1 }}
"#,
            sparsity.unwrap_or_default()
        );
        let ([alpha, beta], count) =
            (self.step_sizes(lab.settings.number(&STRIDE)), lab.settings.count(&ITERATIONS));
        Ok(Export::new(
            name,
            "Loris and Rebegoldi (2024), section 5.",
            Array::zeros(self.original.shape())?,
            tables,
        )
        .array("kernel", self.kernel)
        .array("observed", self.observed)
        .array("original", self.original)
        .solver(&format!("condat-vu:alpha={alpha:e}:beta={beta:e}:max-iterations={count}")))
    }

    /// Each guest's label and run on the `problem` of this exported `name`, with the columns `f`, `tv` and `error`.
    pub(super) fn guests(
        &self,
        lab: &Lab,
        dataset: &Dataset,
        name: &str,
        problem: &Problem<'_, f64>,
    ) -> Result<Vec<(String, Rc<Record>)>> {
        let start = Array::zeros(problem.shape())?;
        let value = |term: usize, u: &[f64]| {
            Ok(problem.evaluate(&Array::new(problem.shape(), u.to_vec())?, lab.context())?.values[term])
        };
        let recorder = Recorder::new(lab, budget(lab.settings.count(&ITERATIONS)))
            .thinned(1.0)
            .measure("f", |u| value(MISFIT, u))
            .measure("tv", |u| value(VARIATION, u))
            .measure("error", |u| Ok(self.error(u)));
        let guests = lab.guests(name, problem.shape()).into_iter().map(|guest| {
            Ok((
                guest.label.clone(),
                lab.run_of(guest, dataset, name, |_| recorder.enter(guest, problem, &start))?,
            ))
        });
        guests.collect()
    }

    /// Walks a path from zero. The record has a row for each point, and each kept iterate under [`iterate`].
    pub(super) fn trace(
        &self,
        lab: &Lab,
        path: &Continuation,
        problem: &Problem<'_, f64>,
    ) -> Result<(Record, Frontier<f64>)> {
        let mut errors = Vec::new();
        let observer = |iteration: &Iteration<'_, f64>| {
            errors.push(self.error(iteration.x));
            Ok(ControlFlow::Continue(()))
        };
        let stop = budget(path.warm_up_limit() + path.points());
        let driver = Driver::new(stop).context(lab.context()).observer(observer);
        let trace = path.trace(problem, &Array::zeros(problem.shape())?, driver)?;
        let points = trace.frontier.points();
        if points.len() < path.points() {
            return Err(Error::invalid(format!("the path ended early: {}", trace.report)));
        }
        let mut record = Record::new()
            .with_column("n", (0..points.len()).map(|n| n as f64))?
            .with_column("f", points.iter().map(|point| point.values[MISFIT]))?
            .with_column("tv", points.iter().map(|point| point.values[VARIATION]))?
            .with_column("objective", points.iter().map(Point::objective))?
            .with_column("misfit", points.iter().map(|point| self.misfit(point.values[MISFIT])))?
            .with_column("error", errors.split_off(errors.len() - points.len()))?;
        for (n, u) in trace.frontier.kept() {
            record = record.with_image(&iterate(n), u);
        }
        Ok((record, trace.frontier))
    }

    /// Algorithm (13) from zero, as a path on which the weights do not change.
    pub(super) fn hold(&self, lab: &Lab, steps: CondatVu, problem: &Problem<'_, f64>) -> Result<Record> {
        let mu = problem.terms()[VARIATION].penalty().weight();
        let path =
            Continuation::new().vary(VARIATION, Sequence::new(vec![mu; lab.settings.count(&ITERATIONS)])?);
        Ok(self.trace(lab, &path.step_sizes(steps).warm_up(0), problem)?.0)
    }

    /// `‖K u − y‖ / ‖noise‖`, from `f = ½ ‖K u − y‖²`.
    fn misfit(&self, f: f64) -> f64 {
        (2.0 * f).sqrt() / self.noise
    }

    /// `‖u − original‖ / ‖original‖`.
    fn error(&self, u: &[f64]) -> f64 {
        distance(u, self.original)
    }

    /// The original, the kernel and the data, side by side.
    pub(super) fn figure(&self) -> Result<Figure> {
        let size = |array: &Array<f64>| format!("{} pixels", array.shape());
        Ok(Figure::new(3)
            .panel(panel(self.original)?.title("original").caption(size(self.original)).colour_bar())
            .panel(Panel::new(self.kernel)?.title("kernel, enlarged").caption(size(self.kernel)).colour_bar())
            .panel(Panel::new(self.observed)?.title("blurred and noisy").colour_bar()))
    }
}

/// The name of the iterate of point `n` in a result.
pub(super) fn iterate(n: usize) -> String {
    format!("u{n}")
}

/// A picture with values from zero to one.
fn panel(u: &Array<f64>) -> Result<Panel> {
    Panel::new(u)?.range(0.0, 1.0)
}

/// The iterate of point `n` of a run, above its misfit and its error.
pub(super) fn restored(run: &Record, n: usize) -> Result<Panel> {
    let (misfit, error) = (run.array("misfit")?[n], run.array("error")?[n]);
    Ok(panel(run.array(&iterate(n))?)?.caption(format!("misfit {misfit:.3}, error {error:.3}")))
}

/// The number of the last point of a run of algorithm (13).
pub(super) fn last(lab: &Lab) -> usize {
    lab.settings.count(&ITERATIONS) - 1
}

/// A weight to three significant digits.
pub(super) fn rounded(weight: f64) -> String {
    let decimals = (2.0 - (weight.log10() + 1e-9).floor()).max(0.0) as usize;
    let text = format!("{weight:.decimals$}");
    if decimals == 0 { text } else { text.trim_end_matches('0').trim_end_matches('.').into() }
}
