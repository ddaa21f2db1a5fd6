//! The method with constant weights.

use majorant_core::{Context, Real, Result, Run, check, precompiled};
use majorant_problem::engine::Started;
use majorant_problem::{Method, Plan, Problem, Start};

use crate::algorithm::Algorithm;

const NAME: &str = "condat-vu";

/// The primal-dual method of Condat and Vũ, as (13) of Loris and Rebegoldi (2024), for any convex problem.
///
/// Its steps must meet `β ‖A‖² < 1/α − L/2`, and a pair that does not is refused as the run starts. A step that
/// is not given is chosen from the other one, or else from the problem, whatever its units.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[must_use]
pub struct CondatVu {
    pub(crate) alpha: Option<f64>,
    pub(crate) beta: Option<f64>,
}

impl CondatVu {
    /// The method with its default steps.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the primal step `α`.
    pub fn alpha(self, alpha: f64) -> Result<Self> {
        Ok(Self { alpha: Some(check::positive("alpha", alpha)?), ..self })
    }

    /// Sets the dual step `β`, the same for every block of `A`.
    pub fn beta(self, beta: f64) -> Result<Self> {
        Ok(Self { beta: Some(check::positive("beta", beta)?), ..self })
    }
}

impl<T: Real> Method<T> for CondatVu {
    fn name(&self) -> &str {
        NAME
    }

    fn single_precision(&self) -> Option<&dyn Method<f32>> {
        Some(self)
    }

    fn plan(&self, problem: &Problem<'_, T>) -> Result<Plan> {
        Algorithm::plan(NAME, problem, &[])
    }

    fn start<'p>(
        &self,
        problem: &'p Problem<'_, T>,
        from: Start<'_, T>,
        cx: &Context,
    ) -> Result<Box<dyn Run<T> + 'p>> {
        start(*self, problem, from, cx)
    }
}

precompiled! {
    fn start<'p, T>(method: CondatVu, problem: &'p Problem<'_, T>, from: Start<'_, T>, cx: &Context) -> Started<'p, T> {
        Ok(Box::new(Algorithm::new(NAME, problem, &[], method, from, cx)?))
    }
}
