//! The loop that the line-search methods share: a direction, a search, a move and a gradient.

use std::sync::Arc;

use majorant_core::internal::{Buffer, vector};
use majorant_core::{Context, Progress, Real, Result, Run, State, Status, keep};
use majorant_problem::engine::optimality::StallWatch;
use majorant_problem::engine::{Conditioner, GradientInfo, Lifted, Objective, REFRESH};
use majorant_problem::{Problem, Restriction, Start, Step};

use super::LineSearch;
use super::rule::{Point, Rule};

/// A [`LineSearch`] at work (Chouzenoux, Idier and Moussaoui, 2011, (3)).
pub(super) struct Descent<'p, T: Real> {
    objective: Objective<'p, T>,
    conditioner: Conditioner<T>,
    rule: Box<dyn Rule<T>>,
    search: Arc<dyn Step<T>>,
    x: Lifted<T>,
    d: Lifted<T>,
    alpha: f64,
    gradient: Buffer<T>,
    previous: Buffer<T>,
    info: GradientInfo,
    count: usize,
    watch: StallWatch,
    end: Option<Status>,
}

impl<'p, T: Real> Descent<'p, T> {
    pub(super) fn new(
        method: &LineSearch<T>,
        problem: &'p Problem<'_, T>,
        from: Start<'_, T>,
        cx: &Context,
    ) -> Result<Self> {
        let (mut objective, x) = Objective::start(problem, from, cx)?;
        objective.majorant = method.majorant.clone();
        let mut gradient = Buffer::zeros(x.root().len())?;
        Ok(Self {
            conditioner: Conditioner::new(&method.preconditioner, &objective, &x, cx)?,
            info: objective.gradient(&x, &mut gradient, cx)?,
            rule: method.directions.begin(&objective.tree)?,
            search: method.step.clone(),
            d: objective.tree.lifted()?,
            alpha: 0.0,
            previous: Buffer::zeros(gradient.len())?,
            count: 0,
            watch: objective.stall_watch(),
            end: None,
            objective,
            gradient,
            x,
        })
    }

    /// Chooses `d`, and returns the step along it.
    fn search(&mut self, cx: &Context) -> Result<f64> {
        self.conditioner.follow(&self.objective, &self.x, cx)?;
        let Self { objective, conditioner, x, info, gradient, previous, .. } = self;
        let at = Point { objective, conditioner, x, info, gradient, previous, step: self.alpha, cx };
        let mut alpha = [self.rule.direct(&at, &mut self.d)?];
        let mut line = Restriction::new(objective, x, std::slice::from_ref(&self.d), cx)?;
        self.search.search(&mut line, &mut alpha).map(|()| alpha[0])
    }

    /// Carries on after the objective was changed. Both gradients move alike, so that their difference still
    /// tells the curvature along the last step, and the rule keeps its memory. But if the gradient has more than
    /// doubled, the last step is forgotten: a `β` would be huge, and conjugate gradients would jam.
    fn resume(&mut self, cx: &Context) -> Result<()> {
        let before = self.info.norm;
        vector::add_scaled(&mut self.previous, -1.0, &self.gradient, cx)?;
        self.info = self.objective.gradient(&self.x, &mut self.gradient, cx)?;
        vector::add_scaled(&mut self.previous, 1.0, &self.gradient, cx)?;
        if self.info.norm > 2.0 * before {
            self.alpha = 0.0;
        }
        self.watch = self.objective.stall_watch();
        self.end.take_if(|end| *end == Status::Stalled);
        self.conditioner.review(&self.objective, &self.x, cx)
    }
}

impl<T: Real> Run<T> for Descent<'_, T> {
    fn step(&mut self, cx: &Context) -> Result<()> {
        let alpha = self.search(cx)?;
        if !alpha.is_finite() {
            self.end = Some(Status::NotFinite);
            return Ok(());
        }
        self.x.combine(1.0, &[(alpha, &self.d)], cx)?;
        (self.alpha, self.count) = (alpha, self.count + 1);
        if self.count.is_multiple_of(REFRESH) {
            self.objective.tree.lift(&mut self.x, cx)?;
        }
        std::mem::swap(&mut self.gradient, &mut self.previous);
        self.info = self.objective.gradient(&self.x, &mut self.gradient, cx)?;
        self.end = self.watch.stalled::<T>(self.info.smoothed, self.info.norm).then_some(Status::Stalled);
        if self.info.calls_for_refinement(self.count) && self.objective.refine(&self.x, cx)? {
            self.resume(cx)
        } else {
            Ok(())
        }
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
        self.resume(cx).map(|()| true)
    }

    fn checkpoint(&mut self, state: &mut State<'_>, cx: &Context) -> Result<()> {
        keep!(state, self: objective, x, d, alpha, gradient, previous, info, count, watch, end; except conditioner, rule, search)?;
        self.rule.checkpoint(state)?;
        self.conditioner.checkpoint(state, &self.objective, cx)
    }
}
