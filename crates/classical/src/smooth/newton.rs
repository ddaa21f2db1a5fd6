//! The methods whose direction solves `A d = −g` roughly, by preconditioned conjugate gradients.

use majorant_core::{Error, Real, Result, State};
use majorant_problem::MmStep;
use majorant_problem::engine::{
    CachedVector, Curvature, NewtonSystem, Tree, attainable_forcing, check_forcing,
};

use super::Wolfe;
use super::rule::{Directions, Point, Rule};

/// When conjugate gradients end.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Truncation {
    forcing: f64,
    limit: usize,
}

/// Gives a method with a [`Truncation`] its setters, and its rule for this curvature.
macro_rules! truncated {
    ($method:ty, $curvature:expr) => {
        impl $method {
            /// Ends conjugate gradients once `‖A d + g‖ ≤ forcing ‖g‖`. With zero they go on until rounding or
            /// their [limit](Self::cg_iterations) stops them.
            pub fn forcing(self, forcing: f64) -> Result<Self> {
                let forcing = check_forcing(forcing)?;
                Ok(Self(Truncation { forcing, ..self.0 }))
            }

            /// Sets the most steps of conjugate gradients in an iteration.
            pub fn cg_iterations(self, limit: usize) -> Result<Self> {
                if limit == 0 {
                    return Err(Error::argument(
                        "the number of conjugate-gradient steps",
                        limit,
                        "at least 1",
                    ));
                }
                Ok(Self(Truncation { limit, ..self.0 }))
            }
        }

        impl<T: Real> Directions<T> for $method {
            fn size(&self, tree: &Tree<'_, T>) -> usize {
                tree.cached_size().saturating_add(tree.shape().size()).saturating_mul(2)
            }

            fn begin(&self, tree: &Tree<'_, T>) -> Result<Box<dyn Rule<T>>> {
                let work = [tree.zero_vector()?, tree.zero_vector()?];
                Ok(Box::new(Inner { curvature: $curvature, truncation: self.0, work }))
            }
        }
    };
}

/// The truncated Newton method (Dembo and Steihaug, 1983): `A = ∇²F(x)`. Conjugate gradients also end at a
/// direction that does not curve upwards. Each of their steps takes one product each way of each operator.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct TruncatedNewton(Truncation);

impl Default for TruncatedNewton {
    fn default() -> Self {
        Self(Truncation { forcing: 0.5, limit: 50 })
    }
}

impl TruncatedNewton {
    /// The method with the forcing term 0.5, and at most 50 steps of conjugate gradients in an iteration.
    /// Its search is Wolfe's, with `c₂ = 0.1`.
    pub fn new() -> Self {
        Self::default()
    }

    pub(super) fn searches() -> (MmStep, Wolfe) {
        (MmStep::new().inner_iterations(3).unwrap_or_default(), Wolfe::new())
    }
}

truncated!(TruncatedNewton, Curvature::Hessian);

/// The half-quadratic method (Chouzenoux, Idier and Moussaoui, 2011, (13) and (14)): `A` is the curvature of the
/// [majorant](super::LineSearch::majorant). Each step of conjugate gradients takes one product each way of each
/// operator.
///
/// However early they end, the majorant along `d` is least at `α = 1`. So an MM search with one iteration that is
/// not [predicted](MmStep::predicted) gives `α = θ`, its relaxation, which is (14).
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct HalfQuadratic(Truncation);

impl Default for HalfQuadratic {
    fn default() -> Self {
        Self(Truncation { forcing: 0.5, limit: 50 })
    }
}

impl HalfQuadratic {
    /// The method with the forcing term 0.5, and at most 50 steps of conjugate gradients in an iteration.
    /// Its search is Wolfe's, with `c₂ = 0.1`.
    pub fn new() -> Self {
        Self::default()
    }

    pub(super) fn searches() -> (MmStep, Wolfe) {
        (MmStep::new().predicted(false), Wolfe::new())
    }
}

truncated!(HalfQuadratic, Curvature::Majorant);

struct Inner<T> {
    curvature: Curvature,
    truncation: Truncation,
    work: [CachedVector<T>; 2],
}

impl<T: Real> Rule<T> for Inner<T> {
    fn direct(&mut self, at: &Point<'_, T>, d: &mut CachedVector<T>) -> Result<f64> {
        let Point { iterate, gradient, cx, .. } = *at;
        let system = NewtonSystem { at: iterate, curvature: self.curvature };
        let (Truncation { forcing, limit }, [z, p]) = (self.truncation, &mut self.work);
        let forcing = attainable_forcing::<T>(forcing, iterate.info.optimality.stationarity);
        system.solve(forcing, limit, [d, z, p], &mut cx.scratch(gradient.len())?, cx)?;
        Ok(1.0)
    }

    fn checkpoint(&mut self, _: &mut State<'_>) -> Result<()> {
        Ok(())
    }
}
