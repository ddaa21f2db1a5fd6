//! The outer loop. Newton's method is slow only where a step crosses many sharp kinks, so each `γ` starts low, and
//! rises only as far as its multiplier needs.

use majorant_core::{Real, Result, State, keep};
use majorant_problem::Term;
use majorant_problem::engine::NEEDS_PROJECTION;

use crate::OuterLoop;
use crate::outer::Subproblem;

/// The first `γ`, as a share of the one that matches the objective's curvature.
const FIRST_SHARE: f64 = 1e-2;

/// A subproblem is solved once its stationarity is this share of the error that the penalties leave.
const ACCURACY: f64 = 0.3;

/// After so many steps the multipliers are updated all the same, and no `γ` rises.
const MOST_STEPS: usize = 50;

/// The factor by which a `γ` rises if its distance has not fallen by as much.
const GROWTH: f64 = 4.0;

/// See the module.
#[derive(Clone, Debug, Default)]
pub(super) struct RisingPenalties {
    /// Each `‖L x − p‖` at the last update.
    distances: Vec<f64>,
}

impl<T: Real> OuterLoop<T> for RisingPenalties {
    fn advance(&mut self, inner: &mut Subproblem<'_, '_, T>) -> Result<()> {
        if inner.iteration() == 0 {
            return scale_gammas(inner, |_| FIRST_SHARE);
        }
        let info = inner.info().clone();
        let error = info.optimality.violation.max(info.optimality.gap);
        let is_solved = info.optimality.stationarity <= ACCURACY * error;
        if error == 0.0 || !(is_solved || inner.steps() >= MOST_STEPS) {
            return Ok(());
        }
        inner.update_multipliers()?;
        let before = std::mem::replace(&mut self.distances, info.distances.clone());
        let is_slow =
            |term: usize| before.get(term).is_some_and(|before| GROWTH * info.distances[term] > *before);
        scale_gammas(inner, |term| if is_solved && is_slow(term) { GROWTH } else { 1.0 })
    }

    fn has_multipliers(&self) -> bool {
        true
    }

    fn refusal(&self, term: &Term<'_, T>) -> Option<String> {
        match term.penalty() {
            penalty if penalty.has_exterior() => Some(NEEDS_PROJECTION.into()),
            penalty if !penalty.facts().convex => {
                Some("it needs a convex problem; use mm-multipliers".into())
            }
            _ => None,
        }
    }

    fn name(&self) -> String {
        super::NAME.into()
    }

    fn checkpoint(&mut self, state: &mut State<'_>) -> Result<()> {
        keep!(state, self: distances)
    }
}

/// Multiplies each `γ` by the `factor` for its term.
fn scale_gammas<T: Real>(inner: &mut Subproblem<'_, '_, T>, factor: impl Fn(usize) -> f64) -> Result<()> {
    for term in 0..inner.terms() {
        if let Some(gamma) =
            inner.gamma(term).map(|gamma| factor(term) * gamma).filter(|gamma| gamma.is_normal())
        {
            inner.set_gamma(term, gamma)?;
        }
    }
    Ok(())
}
