//! What the loop asks of a rule for directions, and what it shows the rule.

use std::fmt::Debug;

use majorant_core::{Context, Real, Result, State};
use majorant_problem::engine::{Conditioner, GradientInfo, Lifted, Objective, Tree};

/// A rule's settings, from which each run takes a fresh [`Rule`].
pub(super) trait Directions<T: Real>: Debug + Send + Sync {
    /// The number of values that the rule holds or borrows.
    fn size(&self, tree: &Tree<'_, T>) -> usize;

    /// The rule before its first direction.
    fn begin(&self, tree: &Tree<'_, T>) -> Result<Box<dyn Rule<T>>>;
}

/// Chooses the direction of each line search.
pub(super) trait Rule<T: Real>: Send {
    /// Replaces the last direction `d` by the next, with its products. Returns a guess at the step along it, or
    /// zero if it has none.
    fn direct(&mut self, at: &Point<'_, T>, d: &mut Lifted<T>) -> Result<f64>;

    /// Saves or restores what it remembers.
    fn checkpoint(&mut self, state: &mut State<'_>) -> Result<()>;
}

/// The iterate, and how it was reached.
pub(super) struct Point<'a, T: Real> {
    pub(super) objective: &'a Objective<'a, T>,
    pub(super) conditioner: &'a Conditioner<T>,
    pub(super) x: &'a Lifted<T>,
    pub(super) info: &'a GradientInfo,
    /// `gₖ`.
    pub(super) gradient: &'a [T],
    /// `gₖ₋₁`.
    pub(super) previous: &'a [T],
    /// `αₖ₋₁`, which is zero at the start and after a great change of the objective.
    pub(super) step: f64,
    pub(super) cx: &'a Context,
}

impl<T: Real> Point<'_, T> {
    /// Writes `scale · P v`, for a `v` of about the gradient's size.
    pub(super) fn precondition(&self, v: &[T], scale: f64, out: &mut [T]) -> Result<()> {
        self.conditioner.apply(v, self.info.norm, scale, out, self.cx)
    }
}
