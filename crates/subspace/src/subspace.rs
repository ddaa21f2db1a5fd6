//! A set of [`Directions`] in the engine's loop, and the control of rounding in their cached products.

use majorant_core::{Context, Real, Result, State, vector};
use majorant_problem::engine::{self, CachedVector, DirectionRule, Iterate, Objective};

use crate::Directions;
use crate::directions::{Columns, Workspace};

/// MMS at work on one objective.
pub(crate) type Descent<'p, T> = engine::Descent<'p, T, Subspace<'p, T>>;

/// See the module.
pub(crate) struct Subspace<'p, T: Real> {
    pub(crate) directions: Box<dyn Directions<T>>,
    workspace: Workspace<'p, T>,
}

impl<'p, T: Real> DirectionRule<'p, T> for Subspace<'p, T> {
    fn count(&self) -> usize {
        self.directions.count()
    }

    fn choose(
        &mut self,
        at: &mut Iterate<'p, T>,
        d: &mut [CachedVector<T>],
        _: &mut [f64],
        cx: &Context,
    ) -> Result<()> {
        self.directions.update(&mut Columns { at, d, workspace: &mut self.workspace, cx })
    }

    /// The step `D s` is written over the spare column, where the next directions find it.
    fn advance(
        &mut self,
        at: &mut Iterate<'p, T>,
        d: &mut [CachedVector<T>],
        s: &[f64],
        cx: &Context,
    ) -> Result<()> {
        let spare = self.directions.spare();
        Columns::<T>::check_index(spare, d.len())?;
        if may_cancel(at, d) {
            return self.advance_against_drift(at, d, s, spare, cx);
        }
        let (step, others) = split_off(d, s, spare);
        step.combine_and_move(s[spare], &others, &mut at.x, cx)
    }

    fn checkpoint(&mut self, state: &mut State<'_>, objective: &Objective<'p, T>) -> Result<()> {
        state.require(self.directions.name())?;
        self.directions.checkpoint(state)?;
        self.workspace.checkpoint(state, &objective.tree.leaves)
    }
}

impl<'p, T: Real> Subspace<'p, T> {
    pub(crate) fn new(directions: Box<dyn Directions<T>>) -> Self {
        Self { workspace: Workspace::new(directions.count()), directions }
    }

    /// The same move, for columns that may cancel. That amplifies the errors of their cached products, and the next
    /// search would feed on those. So the step's products are computed afresh once its error is large.
    fn advance_against_drift(
        &mut self,
        at: &mut Iterate<'p, T>,
        d: &mut [CachedVector<T>],
        s: &[f64],
        spare: usize,
        cx: &Context,
    ) -> Result<()> {
        let mut error = 0.0_f64;
        for ((column, s), drift) in d.iter().zip(s).zip(&self.workspace.drift) {
            error = error.hypot(s * drift * vector::norm(column.root(), cx)?);
        }
        let (step, others) = split_off(d, s, spare);
        step.combine(s[spare], &others, cx)?;

        let drift = &mut self.workspace.drift[spare];
        *drift = (error / vector::norm(step.root(), cx)?).max(1.0);
        let has_lost_a_quarter_of_its_digits = *drift > T::EPSILON.powf(-0.25);
        if has_lost_a_quarter_of_its_digits {
            at.objective.tree.apply_operators(step, cx)?;
            *drift = 1.0;
        }
        at.x.combine(1.0, &[(1.0, step)], cx)
    }
}

/// Whether the columns may nearly cancel in a step. A gradient and a step become parallel only when rounding keeps
/// the iterate from moving.
fn may_cancel<T: Real>(at: &Iterate<'_, T>, d: &[CachedVector<T>]) -> bool {
    d.len() > 2 || at.info.optimality.stationarity <= T::EPSILON.sqrt()
}

/// Columns with their coefficients.
type Weighted<'a, T> = Vec<(f64, &'a CachedVector<T>)>;

/// The `spare` column, and the others.
fn split_off<'a, T>(
    d: &'a mut [CachedVector<T>],
    s: &[f64],
    spare: usize,
) -> (&'a mut CachedVector<T>, Weighted<'a, T>) {
    let (before, rest) = d.split_at_mut(spare);
    let (own, after) = rest.split_at_mut(1);
    let coefficients = s[..spare].iter().chain(&s[spare + 1..]).copied();
    (&mut own[0], coefficients.zip(before.iter().chain(&*after)).collect())
}
