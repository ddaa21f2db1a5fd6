//! P-MMS, the exterior penalty method.

use std::fmt;
use std::sync::Arc;

use majorant_core::{Real, Result, State, check, keep};
use majorant_problem::Term;
use majorant_problem::engine::advice;

use super::{OuterLoop, Schedule, Subproblem};

/// Without a schedule, the factor by which `γ` grows from one subproblem to the next.
const GROWTH: f64 = 2.0;

/// An extrapolation that raises the subproblem's objective by more than this share is taken back.
const TOLERATED_RISE: f64 = 1e-4;

/// P-MMS (Chouzenoux, Martin and Pesquet, 2022, Algorithm 3): minimises `F + γⱼ R` until `‖∇‖ < εⱼ`, for a growing
/// `γⱼ`. Each subproblem begins at the extrapolation (103), keeps the directions, and takes at least one step.
///
/// With a [`Schedule`], `R = Σ κ d²(M x, C)` where `κ` is each constraint's weight. Without one, each `γ` starts at
/// the scale of the objective's curvature, and doubles whenever the gradient is smaller than the error that the
/// penalties leave.
///
/// The constraints are met only as `γ` grows without bound: [`Multipliers`](super::Multipliers) reaches them sooner.
#[derive(Clone, Default)]
#[must_use]
pub struct PMms {
    local: bool,
    cold: bool,
    unguarded: bool,
    schedule: Option<Arc<dyn Schedule>>,
    /// The number of the subproblem, and the `γ` of the last and of this one.
    j: usize,
    gammas: [f64; 2],
    epsilon: f64,
}

impl PMms {
    /// The method with global majorants (Algorithm 1).
    pub fn new() -> Self {
        Self::default()
    }

    /// The method with local majorants (Algorithm 2): each pixel of a box and each ball is its own constraint.
    pub fn local() -> Self {
        Self { local: true, ..Self::default() }
    }

    /// Follows this schedule.
    pub fn schedule(self, schedule: impl Schedule + 'static) -> Self {
        Self { schedule: Some(Arc::new(schedule)), ..self }
    }

    /// Whether each subproblem begins at the extrapolation (103), as by default, or where the last one ended.
    pub fn extrapolated(self, extrapolated: bool) -> Self {
        Self { cold: !extrapolated, ..self }
    }

    /// Whether an extrapolation that clearly raises the objective is dropped, as by default. The paper has no such
    /// guard, but the factor of (103) tends to one, and such momentum can run away. Its theory allows any start.
    pub fn guarded(self, guarded: bool) -> Self {
        Self { unguarded: !guarded, ..self }
    }

    pub(crate) fn label(&self) -> &'static str {
        if self.local { "p-mms-local" } else { "p-mms" }
    }

    fn is_solved<T: Real>(&self, inner: &Subproblem<'_, '_, T>) -> bool {
        if self.schedule.is_some() {
            return inner.gradient_norm() < self.epsilon;
        }
        // The last bound falls even if the violation cannot, so that an infeasible problem shows itself.
        let optimality = &inner.descent.at.info.optimality;
        let error = optimality.violation.max(optimality.gap);
        let target = if inner.is_stalled() { error } else { error.min(self.gammas[1].sqrt().recip()) };
        error > 0.0 && inner.stationarity() <= target
    }
}

impl<T: Real> OuterLoop<T> for PMms {
    fn advance(&mut self, inner: &mut Subproblem<'_, '_, T>) -> Result<()> {
        if self.j > 0 && !self.is_solved(inner) {
            // At a large γ the steps gain too little to show in the value, and a still larger one would only slow them.
            if self.schedule.is_none()
                && inner.is_stalled()
                && (0..inner.terms()).any(|term| inner.gamma(term).is_some())
            {
                inner.touch();
            }
            return Ok(());
        }
        self.j += 1;
        let [earlier, last] = self.gammas;
        let (gamma, epsilon) = match &self.schedule {
            Some(schedule) => schedule.stage(self.j),
            None => (if self.j == 1 { 1.0 } else { GROWTH * last }, 0.0),
        };
        self.gammas = [last, check::positive("the schedule's γ", gamma)?];
        self.epsilon = check::non_negative("the schedule's ε", epsilon)?;

        let (value, smoothed) = (inner.descent.at.info.optimality.objective, inner.descent.at.info.smoothed);
        let unmoved = value + gamma / last * (smoothed - value);
        if self.j > 1 && !self.cold {
            let factor = (last.recip() - gamma.recip()) / (earlier.recip() - last.recip());
            inner.extrapolate(if factor.is_finite() { factor } else { 0.0 })?;
        }
        for term in 0..inner.terms() {
            let Some(old) = inner.gamma(term) else { continue };
            let leaf = &inner.descent.at.objective.tree.leaves[term];
            let new = match self.schedule {
                // The subproblem's squared distances carry a half.
                Some(_) => gamma * leaf.weight * if leaf.applied.has_exterior() { 1.0 } else { 2.0 },
                None if self.j == 1 => old,
                None => GROWTH * old,
            };
            inner.set_gamma(term, new)?;
        }
        if self.j > 2 && !self.cold && !self.unguarded {
            inner.settle()?;
            if inner.descent.at.info.smoothed > unmoved + TOLERATED_RISE * unmoved.abs() {
                inner.retract()?;
            }
        }
        Ok(())
    }

    fn is_local(&self) -> bool {
        self.local
    }

    fn refusal(&self, term: &Term<'_, T>) -> Option<String> {
        let penalty = term.penalty();
        match term.is_constraint() {
            true if penalty.weight() == 0.0 && self.schedule.is_some() => Some("its weight is 0".into()),
            false if !penalty.is_smooth() => advice(term).map(String::from),
            _ => None,
        }
    }

    fn stall_warning(&self) -> Option<String> {
        let gamma = self.gammas[1];
        self.schedule
            .as_ref()
            .map(|_| format!("the result minimises the penalised objective for γ = {gamma:e}"))
    }

    fn name(&self) -> String {
        self.label().into()
    }

    fn checkpoint(&mut self, state: &mut State<'_>) -> Result<()> {
        state.require(self.schedule.as_ref().map(|schedule| [1, 2].map(|j| schedule.stage(j))))?;
        keep!(state, self: j, gammas, epsilon; except local, cold, unguarded, schedule)
    }
}

impl fmt::Debug for PMms {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PMms").field("local", &self.local).finish_non_exhaustive()
    }
}
