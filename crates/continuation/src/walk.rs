//! Which weights each iteration takes: the first ones, the sequences, and then the problem's own.

use majorant_core::{Context, Progress, Real, Result, Run, State, Status, Stop, keep};
use majorant_problem::{Problem, Start};

use crate::algorithm::Algorithm;
use crate::continuation::NAME;
use crate::{Continuation, Point, Sequence};

pub(crate) struct Walk<'p, T: Real> {
    algorithm: Algorithm<'p, T>,
    varied: Vec<(usize, Sequence)>,
    /// The problem's own weights for the varied terms.
    limits: Vec<(usize, f64)>,
    /// The iterations of the warm-up that are left, and the rule that ends it sooner.
    warm_up: usize,
    stop: Stop,
    longest_warm_up: usize,
    /// The number of the next step, and of the steps on the path.
    n: usize,
    count: usize,
}

impl<'p, T: Real> Walk<'p, T> {
    pub(crate) fn new(
        path: &Continuation,
        problem: &'p Problem<'_, T>,
        from: Start<'_, T>,
        stop: Stop,
        cx: &Context,
    ) -> Result<Self> {
        let limit = |&(term, _): &(usize, Sequence)| (term, problem.terms()[term].penalty().weight());
        Ok(Self {
            algorithm: Algorithm::new(NAME, problem, &path.varied, path.steps, from, cx)?,
            varied: path.varied.clone(),
            limits: path.varied.iter().map(limit).collect(),
            warm_up: path.warm_up_limit(),
            stop,
            longest_warm_up: path.warm_up_limit(),
            n: 0,
            count: path.points(),
        })
    }

    /// Makes one iteration, and gives its point if it is one of the path.
    pub(crate) fn advance(&mut self, cx: &Context) -> Result<Option<Point>> {
        if self.n == 0 && self.warm_up > 0 {
            self.algorithm.step(cx)?;
            let progress = self.algorithm.progress();
            let is_done = self.stop.shortfall(&progress) <= 1.0 || progress.end().is_some();
            self.warm_up = if is_done { 0 } else { self.warm_up - 1 };
            return Ok(None);
        }
        self.n += 1;
        if self.n > self.count {
            if self.n == self.count + 1 {
                self.algorithm.settle(&self.limits, cx)?;
            }
            return self.algorithm.step(cx).map(|()| None);
        }
        let coming: Vec<_> =
            self.varied.iter().map(|(term, sequence)| (*term, sequence.at(self.n))).collect();
        let weights = self.algorithm.weights();
        Ok(self.algorithm.advance(&coming, cx)?.then(|| self.algorithm.point(weights)))
    }

    /// The iterate's residual, which [`progress`](Run::progress) hides along the path.
    pub(crate) fn residual(&self) -> f64 {
        self.algorithm.progress().residual()
    }
}

impl<T: Real> Run<T> for Walk<'_, T> {
    fn step(&mut self, cx: &Context) -> Result<()> {
        self.advance(cx).map(drop)
    }

    /// Until it has the problem's own weights, a run can neither converge nor stall.
    fn progress(&self) -> Progress {
        let own = self.algorithm.progress();
        if self.n > self.count || own.residual().is_nan() {
            return own;
        }
        let passing = Progress::new(own.objective(), f64::INFINITY).with_violation(own.violation());
        match own.end() {
            Some(Status::Stalled) | None => passing,
            Some(end) => passing.ending(end),
        }
    }

    fn x(&self) -> &[T] {
        self.algorithm.x()
    }

    fn dual(&self, term: usize, cx: &Context) -> Result<Option<Vec<T>>> {
        self.algorithm.dual(term, cx)
    }

    fn checkpoint(&mut self, state: &mut State<'_>, cx: &Context) -> Result<()> {
        state.require((&self.varied, self.longest_warm_up))?;
        keep!(state, self: warm_up, n; except algorithm, varied, limits, longest_warm_up, stop, count)?;
        self.algorithm.checkpoint(state, cx)
    }
}
