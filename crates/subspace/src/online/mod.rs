//! Online MMS (Chouzenoux and Pesquet, 2016): penalised least squares on a stream.

mod estimator;
mod moments;
mod recursion;

pub use estimator::OnlineEstimator;
use majorant_core::{Error, Real, Result};
use majorant_problem::{Majorant, MmStep, Preconditioner, Problem, Start, Step, engine};

use crate::directions::Columns;
use crate::{Directions, Mms};

const NAME: &str = "online-mms";

/// The online MM subspace method (Chouzenoux and Pesquet, 2016). Each time that data arrive it makes one step (5) on
///
/// ```text
/// Fₙ(h) = ½ hᵀRₙh − rₙᵀh + Ψ(h),
/// ```
///
/// where the penalty `Ψ` is any smooth [`Problem`]. The caller gives `Rₙ` and `rₙ`, or else samples `(x, y)`, and
/// then they are the means of `x xᵀ` and `y x`: up to a constant, `Fₙ` is the mean of `½ (y − xᵀh)²`, plus `Ψ`.
///
/// If `Ψ` is convex and twice differentiable, and `Rₙ` and `rₙ` converge with `R` positive definite, the estimate
/// tends to the minimiser of the limit (Proposition 1). With a nonconvex `Ψ` expect a critical point only.
///
/// ```
/// use majorant_subspace::operators::Identity;
/// use majorant_subspace::penalties::{Hyperbolic, IntoPenalty};
/// use majorant_subspace::{OnlineMms, Problem, Shape, Start};
///
/// let shape = Shape::new([3])?;
/// let penalty = Problem::new(&shape).term(Identity::new(&shape), Hyperbolic::new(0.1)?.weighted(1e-4)?)?;
/// let mut estimator = OnlineMms::new().forgetting(0.99)?.start(&penalty, Start::auto())?;
/// for n in 0..200 {
///     let x = [1.0, 2.0, 3.0].map(|frequency| (frequency * f64::from(n)).cos());
///     estimator.push(&x, 2.0 * x[0] - x[2])?;
/// }
/// let h = estimator.estimate();
/// assert!((h[0] - 2.0).abs() < 0.01 && h[1].abs() < 0.01 && (h[2] + 1.0).abs() < 0.01);
/// # Ok::<(), majorant_subspace::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct OnlineMms<T: Real> {
    parts: Mms<T>,
    forgetting: f64,
}

impl<T: Real> Default for OnlineMms<T> {
    fn default() -> Self {
        // A preconditioner built from `Ψ` would know nothing of `Rₙ`.
        let parts = Mms::new().preconditioner(Preconditioner::None);
        Self { parts: parts.directions(WithIterate).step(MmStep::new().predicted(false)), forgetting: 1.0 }
    }
}

impl<T: Real> OnlineMms<T> {
    /// The paper's method: one majorant a step, in the subspace `[−∇Fₙ(hₙ), hₙ, hₙ − hₙ₋₁]`, and no forgetting.
    pub fn new() -> Self {
        Self::default()
    }

    /// Weighs a sample by `factor` to the power of the number that came after it. The estimate then rests on
    /// about the last `1 / (1 − factor)` samples, and follows a system that changes.
    pub fn forgetting(self, factor: f64) -> Result<Self> {
        if factor > 0.0 && factor <= 1.0 {
            return Ok(Self { forgetting: factor, ..self });
        }
        Err(Error::argument("the forgetting factor", factor, "a number above 0 and at most 1"))
    }

    /// Searches other subspaces, made of gradients, steps and iterates. Each column that is neither the iterate nor
    /// kept from the last step costs a product by `Rₙ`.
    pub fn directions(self, directions: impl Directions<T> + Clone + 'static) -> Self {
        Self { parts: self.parts.directions(directions), ..self }
    }

    /// Searches each subspace by another rule.
    pub fn step(self, step: impl Step<T> + 'static) -> Self {
        Self { parts: self.parts.step(step), ..self }
    }

    /// Uses other majorants of `Ψ`.
    pub fn majorant(self, majorant: impl Majorant<T> + 'static) -> Self {
        Self { parts: self.parts.majorant(majorant), ..self }
    }

    /// An estimator that has seen no data. The `penalty` gives the shape of `h`, and may have no terms.
    pub fn start<'p>(
        &self,
        penalty: &'p Problem<'_, T>,
        from: Start<'_, T>,
    ) -> Result<OnlineEstimator<'p, T>> {
        if let Some(term) = penalty.terms().iter().find(|term| engine::advice(term).is_some()) {
            let reason = "it takes only differentiable terms; use a smooth one such as hyperbolic or a squared distance";
            return Err(Error::unsupported(format!("{NAME} cannot treat {term}: {reason}")));
        }
        let directions = self.parts.fresh_directions()?;
        if directions.needs_curvature() {
            return Err(Error::unsupported(format!(
                "{NAME} cannot use the directions of {}, which would miss the curvature of the data; use 3mg, gs, \
                 sesop or qns",
                directions.name()
            )));
        }
        OnlineEstimator::new(self, directions, penalty, from)
    }
}

/// `[−∇Fₙ(hₙ), hₙ, hₙ − hₙ₋₁]`, of section 2.3.
#[derive(Clone, Copy)]
struct WithIterate;

impl<T: Real> Directions<T> for WithIterate {
    fn count(&self) -> usize {
        3
    }

    fn update(&mut self, d: &mut Columns<'_, '_, T>) -> Result<()> {
        d.set_descent(0)?;
        d.set_iterate(1)
    }

    fn name(&self) -> String {
        NAME.into()
    }
}
