//! The loop that every method here shares: directions, a search, a move and a gradient.

use std::sync::Arc;

use majorant_core::internal::{Buffer, vector};
use majorant_core::{Context, Progress, Real, Result, Run, State, Status, keep};
use majorant_problem::engine::optimality::StallWatch;
use majorant_problem::engine::{Conditioner, GradientInfo, Lifted, Objective, REFRESH};
use majorant_problem::{Restriction, Step};

use crate::directions::{Columns, Workspace};
use crate::{Directions, Mms};

/// MMS at work on one objective (Chouzenoux, Martin and Pesquet, 2022, Algorithms 1 and 2).
pub(crate) struct Descent<'p, T: Real> {
    pub(crate) objective: Objective<'p, T>,
    pub(crate) x: Lifted<T>,
    pub(crate) info: GradientInfo,
    /// The number of steps made.
    pub(crate) count: usize,
    pub(crate) end: Option<Status>,
    pub(crate) gradient: Buffer<T>,
    conditioner: Conditioner<T>,
    directions: Box<dyn Directions<T>>,
    step: Arc<dyn Step<T>>,
    pub(crate) d: Vec<Lifted<T>>,
    pub(crate) s: Vec<f64>,
    workspace: Workspace<'p, T>,
    watch: StallWatch,
}

impl<'p, T: Real> Descent<'p, T> {
    pub(crate) fn new(
        method: &Mms<T>,
        directions: Box<dyn Directions<T>>,
        mut objective: Objective<'p, T>,
        x: Lifted<T>,
        cx: &Context,
    ) -> Result<Self> {
        let mut gradient = Buffer::zeros(x.root().len())?;
        Ok(Self {
            conditioner: Conditioner::new(&method.preconditioner, &objective, &x, cx)?,
            info: objective.gradient(&x, &mut gradient, cx)?,
            d: (0..directions.count()).map(|_| objective.tree.lifted()).collect::<Result<_>>()?,
            s: vec![0.0; directions.count()],
            step: method.step.clone(),
            workspace: Workspace::new(directions.count()),
            watch: objective.stall_watch(),
            count: 0,
            end: None,
            directions,
            objective,
            gradient,
            x,
        })
    }

    /// Carries on after the objective or the iterate was changed, with the directions as they are. Returns
    /// the norm of the change in the gradient.
    pub(crate) fn resume(&mut self, cx: &Context) -> Result<f64> {
        let mut before = cx.scratch(self.gradient.len())?;
        vector::copy(&mut before, &self.gradient, cx)?;
        self.info = self.objective.gradient(&self.x, &mut self.gradient, cx)?;
        self.conditioner.review(&self.objective, &self.x, cx)?;
        self.watch = self.objective.stall_watch();
        self.end = self.end.filter(|&end| end != Status::Stalled);
        vector::distance(&before, &self.gradient, cx)
    }

    /// Updates the directions.
    pub(crate) fn choose(&mut self, cx: &Context) -> Result<()> {
        self.conditioner.follow(&self.objective, &self.x, cx)?;
        self.directions.update(&mut Columns {
            objective: &self.objective,
            conditioner: &self.conditioner,
            x: &self.x,
            gradient: &self.gradient,
            norm: self.info.norm,
            stationarity: self.info.optimality.stationarity,
            iteration: self.count,
            d: &mut self.d,
            workspace: &mut self.workspace,
            cx,
        })
    }

    /// Searches the subspace and moves, with a `quadratic` in `s` added to the objective if one is given. Returns
    /// the column that now holds the step, or nothing if the step is not finite and was not made.
    pub(crate) fn descend(&mut self, quadratic: Option<&[f64]>, cx: &Context) -> Result<Option<usize>> {
        let mut f = Restriction::new(&self.objective, &self.x, &self.d, cx)?;
        quadratic.into_iter().for_each(|packed| f.add_quadratic(packed));
        self.step.search(&mut f, &mut self.s)?;
        drop(f);
        if !self.s.iter().all(|s| s.is_finite()) {
            return Ok(None);
        }
        let spare = self.advance(cx)?;
        self.count += 1;
        if self.count.is_multiple_of(REFRESH) {
            self.refresh(cx)?;
        }
        Ok(Some(spare))
    }

    /// Refines the surrogates if that is due, and says whether one changed.
    pub(crate) fn refine(&mut self, cx: &Context) -> Result<bool> {
        Ok(self.info.calls_for_refinement(self.count) && self.objective.refine(&self.x, cx)?)
    }

    /// `x ← x + D s`, with `D s` written over the spare column, whose number it returns.
    fn advance(&mut self, cx: &Context) -> Result<usize> {
        let spare = self.directions.spare();
        Columns::<T>::check_index(spare, self.d.len())?;
        // A gradient and a step become parallel only when rounding keeps the iterate from moving.
        let may_cancel = self.d.len() > 2 || self.info.optimality.stationarity <= T::EPSILON.sqrt();
        let mut error = 0.0_f64;
        if may_cancel {
            for ((column, s), drift) in self.d.iter().zip(&self.s).zip(&self.workspace.drift) {
                error = error.hypot(s * drift * vector::norm(column.root(), cx)?);
            }
        }
        let mut step = std::mem::take(&mut self.d[spare]);
        let others = self.s.iter().copied().zip(&self.d).enumerate().filter(|(index, _)| *index != spare);
        let others: Vec<_> = others.map(|(_, pair)| pair).collect();
        if !may_cancel {
            let moved = step.combine_and_move(self.s[spare], &others, &mut self.x, cx);
            self.d[spare] = step;
            return moved.map(|()| spare);
        }
        let combined = step.combine(self.s[spare], &others, cx);
        self.d[spare] = step;
        combined?;
        // Columns that cancel amplify their products' errors, and the next search would feed on those.
        let (step, drift) = (&mut self.d[spare], &mut self.workspace.drift[spare]);
        *drift = (error / vector::norm(step.root(), cx)?).max(1.0);
        if *drift > T::EPSILON.powf(-0.25) {
            self.objective.tree.lift(step, cx)?;
            *drift = 1.0;
        }
        self.x.combine(1.0, &[(1.0, step)], cx).map(|()| spare)
    }

    /// Recomputes the products that have been updated by linearity.
    fn refresh(&mut self, cx: &Context) -> Result<()> {
        self.objective.tree.lift(&mut self.x, cx)?;
        // Two directions forget their errors by themselves. More can cancel, and amplify them.
        let drifting = if self.d.len() > 2 { &mut self.d[..] } else { &mut [] };
        drifting.iter_mut().try_for_each(|column| self.objective.tree.lift(column, cx))
    }
}

impl<T: Real> Run<T> for Descent<'_, T> {
    fn step(&mut self, cx: &Context) -> Result<()> {
        self.choose(cx)?;
        if self.descend(None, cx)?.is_none() {
            self.end = Some(Status::NotFinite);
            return Ok(());
        }
        self.info = self.objective.gradient(&self.x, &mut self.gradient, cx)?;
        self.end = self.watch.stalled::<T>(self.info.smoothed, self.info.norm).then_some(Status::Stalled);
        if self.refine(cx)? {
            self.resume(cx)?;
        }
        Ok(())
    }

    fn progress(&self) -> Progress {
        self.info.progress().ending_if(self.end)
    }

    fn x(&self) -> &[T] {
        self.x.root()
    }

    fn dual(&self, term: usize, cx: &Context) -> Result<Option<Vec<T>>> {
        self.objective.dual(term, &self.x, cx)
    }

    fn reweight(&mut self, term: usize, weight: f64, cx: &Context) -> Result<bool> {
        self.objective.set_weight(term, weight)?;
        self.resume(cx).map(|_| true)
    }

    fn checkpoint(&mut self, state: &mut State<'_>, cx: &Context) -> Result<()> {
        state.require(self.directions.name())?;
        keep!(state, self: objective, x, info, count, end, gradient, d, s, watch; except conditioner, directions, step, workspace)?;
        self.directions.checkpoint(state)?;
        self.conditioner.checkpoint(state, &self.objective, cx)?;
        self.workspace.checkpoint(state, &self.objective.tree.leaves)
    }
}
