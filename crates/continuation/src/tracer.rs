//! A run that records the points it passes.

use std::collections::BTreeSet;
use std::sync::{Mutex, MutexGuard, PoisonError};

use majorant_core::{
    Array, Context, Progress, Real, Result, Run, Shape, State, Status, Variable, keep, vector,
};
use majorant_problem::{Problem, Term};

use crate::walk::Walk;
use crate::{Frontier, Point, Selection};

/// A frontier in the making. Besides the iterates that are asked for, it holds at most two.
pub(crate) struct Record<T> {
    frontier: Frontier<T>,
    shape: Shape,
    wanted: BTreeSet<usize>,
    count: usize,
    /// A rule that knows its choice within one step of passing it.
    selection: Option<Selection>,
    previous: Vec<T>,
    candidate: Option<(usize, Vec<T>)>,
    /// That of the latest iterate.
    pub(crate) residual: f64,
    /// The residual at the end of the warm-up, if there was one.
    pub(crate) warmed: Option<f64>,
}

impl<T: Real> Record<T> {
    /// A record of `count` points that keeps the `wanted` iterates.
    pub(crate) fn new(
        problem: &Problem<'_, T>,
        wanted: BTreeSet<usize>,
        selection: Option<Selection>,
        count: usize,
    ) -> Self {
        let name = |term: &Term<'_, T>| term.penalty().name().map_or_else(|| term.to_string(), str::to_owned);
        Self {
            frontier: Frontier::new(problem.terms().iter().map(name).collect()),
            shape: problem.shape().clone(),
            wanted,
            count,
            selection: selection.filter(Selection::is_local),
            previous: Vec::new(),
            candidate: None,
            residual: 1.0,
            warmed: None,
        }
    }

    fn push(&mut self, point: Point, x: &[T], cx: &Context) -> Result<()> {
        let n = self.frontier.points().len();
        self.frontier.push(point)?;
        if self.wanted.contains(&n) {
            self.keep(n, x.to_vec())?;
        }
        if let Some(selection) = self.selection {
            if let Some(chosen) = selection.crossing(self.frontier.points()) {
                let (point, image) = self.candidate.get_or_insert_with(|| (chosen, x.to_vec()));
                *point = chosen;
                vector::copy(image, if chosen == n { x } else { &self.previous }, cx)?;
            }
            self.previous.resize(x.len(), T::ZERO);
            vector::copy(&mut self.previous, x, cx)?;
        }
        Ok(())
    }

    fn keep(&mut self, n: usize, x: Vec<T>) -> Result<()> {
        self.frontier.keep(n, Array::new(&self.shape, x)?)
    }

    /// Keeps `x` as the iterate of the last point, if there is one.
    pub(crate) fn keep_last(&mut self, x: Vec<T>) -> Result<()> {
        self.frontier.points().len().checked_sub(1).map_or(Ok(()), |n| self.keep(n, x))
    }

    pub(crate) fn finish(mut self) -> Result<Frontier<T>> {
        if let Some((n, x)) = self.candidate.take() {
            self.keep(n, x)?;
        }
        Ok(self.frontier)
    }
}

impl<T: Real> Variable for Record<T> {
    fn keep(&mut self, state: &mut State<'_>) -> Result<()> {
        state.require((&self.wanted, self.count, self.selection))?;
        keep!(state, self: residual, warmed; except frontier, shape, wanted, count, selection, previous, candidate)?;
        self.frontier.checkpoint(state, &self.shape)?;
        let (mut len, mut point) = (self.previous.len(), self.candidate.as_ref().map(|(point, _)| *point));
        state.keep(&mut len)?;
        self.previous.resize(len, T::ZERO);
        state.values(&mut self.previous)?;
        state.keep(&mut point)?;
        let Some(point) = point else { return Ok(()) };
        state.values(&mut self.candidate.get_or_insert_with(|| (point, vec![T::ZERO; len])).1)
    }
}

/// A walk that ends when its record is full.
pub(crate) struct Tracer<'p, T: Real> {
    pub(crate) walk: Walk<'p, T>,
    pub(crate) record: &'p Mutex<Record<T>>,
}

fn lock<V>(mutex: &Mutex<V>) -> MutexGuard<'_, V> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<T: Real> Run<T> for Tracer<'_, T> {
    fn step(&mut self, cx: &Context) -> Result<()> {
        let (point, mut record) = (self.walk.advance(cx)?, lock(self.record));
        record.residual = self.walk.residual();
        if record.frontier.points().is_empty() && point.is_none() {
            record.warmed = Some(record.residual);
        }
        point.map_or(Ok(()), |point| record.push(point, self.walk.x(), cx))
    }

    fn progress(&self) -> Progress {
        let (progress, record) = (self.walk.progress(), lock(self.record));
        let is_full = record.frontier.points().len() == record.count;
        if is_full && progress.end().is_none() { progress.ending(Status::Converged) } else { progress }
    }

    fn x(&self) -> &[T] {
        self.walk.x()
    }

    fn checkpoint(&mut self, state: &mut State<'_>, cx: &Context) -> Result<()> {
        self.walk.checkpoint(state, cx)?;
        state.keep(&mut *lock(self.record))
    }
}
