//! What a run says about its current iterate.

use super::Status;
use crate::{Result, State, Variable, keep};

/// How near an iterate is to a solution.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Progress {
    objective: f64,
    optimality: f64,
    violation: f64,
    gradient_norm: Option<f64>,
    duality_gap: Option<f64>,
    end: Option<Status>,
    rounding: f64,
    is_confirmed: bool,
}

impl Progress {
    /// An iterate with this objective, and this residual of its optimality conditions, relative to the
    /// problem's own scale.
    pub fn new(objective: f64, optimality: f64) -> Self {
        Self {
            objective,
            optimality,
            violation: 0.0,
            gradient_norm: None,
            duality_gap: None,
            end: None,
            rounding: 0.0,
            is_confirmed: true,
        }
    }

    /// Gives the largest excess over a constraint, relative to that constraint's own scale.
    pub fn with_violation(self, violation: f64) -> Self {
        Self { violation, ..self }
    }

    /// Gives `‖∇F‖`, in the problem's units.
    pub fn with_gradient_norm(self, norm: f64) -> Self {
        Self { gradient_norm: Some(norm), ..self }
    }

    /// Gives a proven bound on the objective's excess over the optimum, in the problem's units.
    pub fn with_duality_gap(self, gap: f64) -> Self {
        Self { duality_gap: Some(gap), ..self }
    }

    /// Gives about the residual that rounding alone would leave.
    pub fn with_rounding(self, rounding: f64) -> Self {
        Self { rounding, ..self }
    }

    /// Says that further steps are useless, and why.
    pub fn ending(self, status: Status) -> Self {
        Self { end: Some(status), ..self }
    }

    /// As [`ending`](Self::ending), if there is a reason.
    pub fn ending_if(self, status: Option<Status>) -> Self {
        Self { end: status.or(self.end), ..self }
    }

    /// Takes back an [`ending`](Self::ending), for a run that has another way to go on.
    pub fn going_on(self) -> Self {
        Self { end: None, ..self }
    }

    /// Says that the figures are estimates, on which no run may converge.
    pub fn unconfirmed(self) -> Self {
        Self { is_confirmed: false, ..self }
    }

    pub(super) fn is_confirmed(&self) -> bool {
        self.is_confirmed
    }

    /// The sum of the problem's terms.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// The largest relative excess over a constraint.
    pub fn violation(&self) -> f64 {
        self.violation
    }

    /// The larger of the optimality residual and the violation: what the tolerance bounds.
    pub fn residual(&self) -> f64 {
        if self.violation > self.optimality || self.violation.is_nan() {
            self.violation
        } else {
            self.optimality
        }
    }

    /// `‖∇F‖`, if the method computes it.
    pub fn gradient_norm(&self) -> Option<f64> {
        self.gradient_norm
    }

    /// The duality gap, if the method has a finite one.
    pub fn duality_gap(&self) -> Option<f64> {
        self.duality_gap
    }

    /// About the residual that rounding alone would leave, or zero if the method does not tell.
    pub fn rounding(&self) -> f64 {
        self.rounding
    }

    /// Why further steps are useless, if they are.
    pub fn end(&self) -> Option<Status> {
        self.end
    }
}

impl Variable for Progress {
    fn keep(&mut self, state: &mut State<'_>) -> Result<()> {
        keep!(state, self: objective, optimality, violation, gradient_norm, duality_gap, end, rounding, is_confirmed)
    }
}

/// Why a run has ended, if it has.
impl Variable for Option<Status> {
    fn keep(&mut self, state: &mut State<'_>) -> Result<()> {
        use Status::{Converged, Infeasible, Interrupted, IterationLimit, NotFinite, Stalled, TimeLimit};
        let all = [Converged, IterationLimit, TimeLimit, Stalled, Infeasible, NotFinite, Interrupted];
        let mut number = self.map(|status| status as usize);
        state
            .keep(&mut number)
            .map(|()| *self = all.into_iter().find(|&status| Some(status as usize) == number))
    }
}
