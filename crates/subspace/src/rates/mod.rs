//! The convergence rates of Chouzenoux and Pesquet (2016), whose equation numbers are used here.
//!
//! Near the minimum of a strongly convex `F`, each MM step leaves at most a share `θₙ` of the gap
//! `F − inf F` (7). [`Rates`] computes `θₙ` (8), its bounds (9) and (10), the worst case (13), and the share
//! that was in fact left.
//!
//! The bounds enclose `θₙ`, not the measured ratio. A step gains more than its majorant promises, so the ratio
//! may lie below `θ̲ₙ`: for the paper's step it can tend to `θ̲ₙ²`, but to no less. Far from the minimum it may
//! lie above `θₙ`, while [`Rate::least_epsilon`] exceeds the chosen `ε`.
//!
//! ```
//! use majorant_subspace::operators::{Gradient, Identity};
//! use majorant_subspace::penalties::{Hyperbolic, IntoPenalty, Quadratic};
//! use majorant_subspace::{Array, MmStep, Mms, Preconditioner, Problem, Rates, Stop};
//!
//! let y = Array::from_fn([24], |i| f64::from(i[0] >= 12) + 0.1 * (i[0] as f64).sin())?;
//! let problem = Problem::new(y.shape())
//!     .term(Identity::new(y.shape()), Quadratic.around(&y))?
//!     .term(Gradient::new(y.shape()), Hyperbolic::new(0.1)?.weighted(0.3)?)?;
//!
//! // 3MG as the paper has it: no preconditioner, and one majorant at the iterate.
//! let method = Mms::new().preconditioner(Preconditioner::None).step(MmStep::new().predicted(false));
//! let history = Rates::new(&method)?.run(&problem, &y, Stop::default())?;
//! for rate in history.steps() {
//!     assert!(rate.lower() <= rate.theta() && rate.theta() <= rate.upper());
//! }
//! let last = history.steps().last().unwrap();
//! assert!(last.measured().unwrap() <= last.theta() && last.upper() <= history.worst_case().unwrap());
//! # Ok::<(), majorant_subspace::Error>(())
//! ```

mod criterion;
mod dense;
mod gauge;
mod rate;

use std::ops::ControlFlow;
use std::sync::Arc;

use criterion::{Criterion, Point};
use gauge::Gauge;
use majorant_core::internal::kernels;
use majorant_core::{Array, Driver, Error, Iteration, Result, Status, Stop, check};
use majorant_problem::{Majorant, MethodExt, Problem, Start};
pub use rate::Rate;

use crate::Mms;

/// The rates of an [`Mms`] on small, smooth and strongly convex problems. See the [module](self).
///
/// Each step costs two dense eigenvalue problems. It works in `f64` only, since a rate is a ratio of small
/// differences.
#[derive(Clone, Debug)]
#[must_use]
pub struct Rates {
    method: Mms<f64>,
    majorant: Arc<dyn Majorant<f64>>,
    epsilon: f64,
}

/// The rates of a whole run.
#[derive(Clone, Debug, PartialEq)]
pub struct History {
    steps: Vec<Rate>,
    infimum: f64,
    worst_case: Option<f64>,
}

impl Rates {
    /// The most unknowns that a problem may have.
    pub(crate) const MAX_UNKNOWNS: usize = 2048;

    /// The rates of `method`, with `ε = 0`. It may have any parts but an outer loop.
    pub fn new(method: &Mms<f64>) -> Result<Self> {
        if let Some((name, _)) = &method.outer {
            return Err(Error::unsupported(format!(
                "rates cannot treat {name}: the theory has no outer loop"
            )));
        }
        Ok(Self { method: method.clone(), majorant: method.majorant.clone(), epsilon: 0.0 })
    }

    /// Sets `ε`. For any positive value (7) holds from some iteration on; zero gives the limit.
    pub fn epsilon(self, epsilon: f64) -> Result<Self> {
        Ok(Self { epsilon: check::non_negative("epsilon", epsilon)?, ..self })
    }

    /// Runs the method on `problem` until `stop`, or until the gap `F − inf F` is lost in rounding.
    ///
    /// `θₙ` belongs to the subspace, whatever the step rule. The paper proves (7) for its own rule,
    /// `MmStep::new().predicted(false)`, and it holds for any that lowers `F` as much.
    pub fn run<'s>(
        &self,
        problem: &Problem<'_, f64>,
        from: impl Into<Start<'s, f64>>,
        stop: Stop,
    ) -> Result<History> {
        self.run_from(problem, from.into(), stop)
    }

    fn run_from(&self, problem: &Problem<'_, f64>, from: Start<'_, f64>, stop: Stop) -> Result<History> {
        criterion::admit(problem)?;
        let mut criterion = Criterion::new(problem, None, self.majorant.clone())?;
        let (gauge, mut steps, mut last) = (Gauge::new(&self.method), Vec::new(), None::<Point>);
        let observer = |iteration: &Iteration<'_, f64>| {
            let after = criterion.at(iteration.x)?;
            let value = after.value;
            let Some(before) = last.replace(after) else { return Ok(ControlFlow::Continue(())) };
            let rate = Rate::new(&criterion, self.epsilon, (&before, value), |_| gauge.gain())
                .map_err(|error| error.within(format_args!("step {}", iteration.count)))?;
            if rate.is_lost_in_rounding() {
                return Ok(ControlFlow::Break(()));
            }
            steps.push(rate);
            Ok(ControlFlow::Continue(()))
        };
        let method = self.method.clone().step(gauge.clone());
        let solution = method.solve(problem, from, Driver::new(stop).observer(observer))?;
        if solution.report.status == Status::NotFinite {
            return Err(Error::invalid("the run met a value that is not finite"));
        }

        let infimum = criterion.infimum(&solution.x)?;
        let kappa = steps.iter().map(Rate::greatest_kappa).reduce(f64::max);
        let limits = criterion.spectrum_limits()?.filter(|[least, _]| self.epsilon < *least);
        let worst_case = limits.zip(kappa).map(|([least, greatest], kappa)| {
            let epsilon = self.epsilon;
            1.0 - rate::kantorovich([least - epsilon, greatest + epsilon]) / ((1.0 + epsilon) * kappa)
        });
        Ok(History {
            steps: steps.into_iter().map(|rate| rate.above(infimum)).collect(),
            infimum,
            worst_case,
        })
    }

    /// The rates of one online step on `Fₙ(h) = ½ hᵀRₙh − rₙᵀh + Ψ(h)` (2), from `before` to `after`. `matrix`
    /// is `Rₙ`, `vector` is `rₙ` and `penalty` is `Ψ`, which may have no term. Gaps are measured from `inf Fₙ`.
    ///
    /// Of the method only the majorant is used. For `gᵀC g` in (8) stands twice the majorant's fall along the
    /// step. The two are equal for the paper's step (33); for any other, (7) still holds, but (10) may not.
    pub fn step(
        &self,
        matrix: &Array<f64>,
        vector: &[f64],
        penalty: &Problem<'_, f64>,
        before: &[f64],
        after: &[f64],
    ) -> Result<Rate> {
        criterion::admit(penalty)?;
        check_symmetric(matrix, penalty.shape().size())?;
        for (name, values) in
            [("the vector", vector), ("the point before", before), ("the point after", after)]
        {
            check::length(name, values.len(), penalty.shape())?;
            check::all_finite(name, values)?;
        }
        let mut criterion = Criterion::new(penalty, Some((matrix, vector)), self.majorant.clone())?;
        let step: Vec<f64> = after.iter().zip(before).map(|(after, before)| after - before).collect();
        let (point, value) = (criterion.at(before)?, criterion.at(after)?.value);
        let slope = kernels::dot(&point.gradient, &step);
        let rate = Rate::new(&criterion, self.epsilon, (&point, value), |a| -2.0 * slope - a.form(&step))?;
        Ok(rate.above(criterion.infimum(after)?))
    }
}

fn check_symmetric(matrix: &Array<f64>, n: usize) -> Result<()> {
    if matrix.shape().dims() != [n, n] {
        let expected = format!("a square of side {n}, the number of unknowns");
        return Err(Error::argument("the shape of the matrix", matrix.shape(), expected));
    }
    check::all_finite("the matrix", matrix)?;
    let slack = 1e-12 * kernels::max_abs(matrix);
    let mut pairs = (0..n).flat_map(|i| (0..i).map(move |j| (i, j)));
    let Some((i, j)) = pairs.find(|(i, j)| (matrix[i * n + j] - matrix[j * n + i]).abs() > slack) else {
        return Ok(());
    };
    let expected = format!("{}, for symmetry", matrix[j * n + i]);
    Err(Error::argument(&format!("entry ({i}, {j}) of the matrix"), matrix[i * n + j], expected))
}

impl History {
    /// The rates of each step in turn.
    pub fn steps(&self) -> &[Rate] {
        &self.steps
    }

    /// `inf F`, found apart from the run, by Newton's method.
    #[doc(hidden)]
    pub fn infimum(&self) -> f64 {
        self.infimum
    }

    /// `ϑ` of (13), which is at least every [`Rate::upper`]. `R` is the curvature of the quadratic terms, `V` that
    /// of the others' [`GemanYang`](crate::GemanYang) majorant, and `κ̄ₘₐₓ` the greatest of the run.
    ///
    /// There is none unless `ε I ≺ R`, every term's curvature is bounded, and a step was made.
    pub fn worst_case(&self) -> Option<f64> {
        self.worst_case
    }
}
