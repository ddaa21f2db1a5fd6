//! A rule for one direction, in the engine's loop (Chouzenoux, Idier and Moussaoui, 2011, (3)).

use std::fmt::Debug;

use majorant_core::internal::Buffer;
use majorant_core::{Context, Real, Result, State, keep, vector};
use majorant_problem::engine::{CachedVector, DirectionRule, Iterate, Objective, Tree};

/// A change of the objective that multiplies the gradient's norm by more than this makes the last step useless: a `β`
/// would be huge, and conjugate gradients would jam.
const GREAT_CHANGE: f64 = 2.0;

/// A rule's settings, from which each run takes a fresh [`Rule`].
pub(super) trait Directions<T: Real>: Debug + Send + Sync {
    /// The number of values that the rule holds or borrows.
    fn size(&self, tree: &Tree<'_, T>) -> usize;

    /// Whether its directions keep any bounds on the unknown.
    fn keeps_bounds(&self) -> bool {
        false
    }

    /// The rule before its first direction.
    fn begin(&self, tree: &Tree<'_, T>) -> Result<Box<dyn Rule<T>>>;
}

/// Chooses the direction of each line search.
pub(super) trait Rule<T: Real>: Send {
    /// Replaces the last direction `d` by the next, with its products. Returns a guess at the step along it, or
    /// zero if it has none.
    fn direct(&mut self, at: &Point<'_, T>, d: &mut CachedVector<T>) -> Result<f64>;

    /// `gᵀd` for that direction, if it has found it on the way.
    fn slope(&self) -> Option<f64> {
        None
    }

    /// Saves or restores what it remembers.
    fn checkpoint(&mut self, state: &mut State<'_>) -> Result<()>;
}

/// The iterate, and how it was reached.
pub(super) struct Point<'a, T: Real> {
    pub(super) iterate: &'a Iterate<'a, T>,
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
        self.iterate.precondition(v, scale, out, self.cx)
    }
}

/// A [`Rule`] with the last gradient and step.
pub(super) struct Line<T> {
    rule: Box<dyn Rule<T>>,
    previous: Buffer<T>,
    step: f64,
}

impl<T: Real> Line<T> {
    pub(super) fn new(directions: &dyn Directions<T>, tree: &Tree<'_, T>) -> Result<Self> {
        Ok(Self { rule: directions.begin(tree)?, previous: Buffer::zeros(tree.shape().size())?, step: 0.0 })
    }
}

impl<'p, T: Real> DirectionRule<'p, T> for Line<T> {
    fn count(&self) -> usize {
        1
    }

    fn choose(
        &mut self,
        at: &mut Iterate<'p, T>,
        d: &mut [CachedVector<T>],
        s: &mut [f64],
        cx: &Context,
    ) -> Result<()> {
        let point =
            Point { iterate: at, gradient: &at.gradient, previous: &self.previous, step: self.step, cx };
        s[0] = self.rule.direct(&point, &mut d[0])?;
        Ok(())
    }

    fn advance(
        &mut self,
        at: &mut Iterate<'p, T>,
        d: &mut [CachedVector<T>],
        s: &[f64],
        cx: &Context,
    ) -> Result<()> {
        self.step = s[0];
        match at.objective.tree.kept_bounds() {
            Some(bounds) => {
                // The rule's own step of one keeps the bounds.
                let reach = if self.step > 1.0 { at.bounded().reach(d[0].root(), cx)? } else { 1.0 };
                self.step = self.step.min(reach).max(0.0);
                at.x.move_within(self.step, &d[0], bounds, cx)?;
            }
            None => at.x.combine(1.0, &[(self.step, &d[0])], cx)?,
        }
        std::mem::swap(&mut at.gradient, &mut self.previous);
        Ok(())
    }

    fn slope(&self) -> Option<f64> {
        self.rule.slope()
    }

    /// Both gradients move alike, so that their difference still tells the curvature along the last step.
    fn objective_changed(&mut self, at: &Iterate<'p, T>, old: &[T], cx: &Context) -> Result<()> {
        vector::add_scaled(&mut self.previous, -1.0, old, cx)?;
        vector::add_scaled(&mut self.previous, 1.0, &at.gradient, cx)?;
        if at.info.norm > GREAT_CHANGE * vector::norm(old, cx)? {
            self.step = 0.0;
        }
        Ok(())
    }

    fn checkpoint(&mut self, state: &mut State<'_>, _: &Objective<'p, T>) -> Result<()> {
        keep!(state, self: previous, step; except rule)?;
        self.rule.checkpoint(state)
    }
}
