//! Which method to use, when one refuses a problem. The engine gives the reason, and knows no method.

use majorant_core::{Context, Error, Real, Result, Run};
use majorant_problem::engine::{
    NEEDS_CONVEXITY, NEEDS_GRADIENT, NEEDS_PROJECTION, TAKES_NO_CONSTRAINTS, TAKES_ONLY_BOUNDS,
};
use majorant_problem::{Method, Plan, Problem, Start};

/// Adds the name of a method that suits `problem` to a `refusal` of it. Any other error is left as it is.
///
/// [`Auto`](crate::Auto) and the methods of [`method`](crate::method()) and of problem files do this themselves.
pub fn with_advice<T: Real>(refusal: Error, problem: &Problem<'_, T>) -> Error {
    let lacks_projection = problem.terms().iter().any(|term| term.penalty().has_exterior());
    let for_constraints = if lacks_projection { "use p-mms-local" } else { "use mm-multipliers" };
    let remedies = [
        (TAKES_NO_CONSTRAINTS, for_constraints),
        (TAKES_ONLY_BOUNDS, for_constraints),
        (NEEDS_PROJECTION, "with differentiable terms only, use p-mms-local"),
        (NEEDS_GRADIENT, "use mm-multipliers"),
        (NEEDS_CONVEXITY, "use l2-l0, or mm-multipliers if there are constraints"),
    ];
    let message = refusal.to_string();
    match remedies.iter().find(|(reason, _)| message.ends_with(reason)) {
        Some((_, remedy)) => Error::new(refusal.kind(), format!("{message}; {remedy}")),
        None => refusal,
    }
}

/// A method whose refusals say which one to use instead.
pub(crate) struct Advised<T> {
    pub(crate) method: Box<dyn Method<T>>,
    /// The same method in single precision.
    pub(crate) single: Box<dyn Method<f32>>,
    /// What tells it from every other method, if anything does.
    pub(crate) description: Option<String>,
}

impl<T: Real> Method<T> for Advised<T> {
    fn name(&self) -> &str {
        self.method.name()
    }

    fn description(&self) -> Option<String> {
        self.description.clone()
    }

    fn single_precision(&self) -> Option<&dyn Method<f32>> {
        Some(&*self.single)
    }

    fn plan(&self, problem: &Problem<'_, T>) -> Result<Plan> {
        self.method.plan(problem).map_err(|refusal| with_advice(refusal, problem))
    }

    fn start<'p>(
        &self,
        problem: &'p Problem<'_, T>,
        from: Start<'_, T>,
        cx: &Context,
    ) -> Result<Box<dyn Run<T> + 'p>> {
        self.method.start(problem, from, cx).map_err(|refusal| with_advice(refusal, problem))
    }
}
