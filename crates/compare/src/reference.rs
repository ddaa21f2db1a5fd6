//! The warm-up, which sets the budget, and the long runs that find the optimum.

use majorant_core::{Array, Real, Result, Status, Stop};
use majorant_problem::Method;

use super::race::{Track, Trial};
use super::results::error;
use super::score::Scorer;

/// By default a run may take this many times as long as the best method needs.
const PATIENCE: f64 = 10.0;
/// The least default budget in seconds, which keeps a pause of the machine from deciding a small problem.
const LEAST_SECONDS: f64 = 0.2;
/// The default budget in seconds while no method has finished.
const BLIND_SECONDS: f64 = 30.0;
/// A long run may take this many budgets.
const LONG: f64 = 3.0;
/// The residual at which a long run ends, and the violation that counts as none, over the target accuracy.
const DEPTH: f64 = 1e-6;
pub(super) const SLACK: f64 = 1e-3;
/// A residual below this shows that a run has come near a minimum.
const NEAR: f64 = 1e-4;

/// The search for the optimum. Methods are known by their places among the entrants.
pub(super) struct Search<'a, T: Real> {
    track: &'a Track<'a, T>,
    time_limit: Option<f64>,
    warm_ups: Vec<(usize, Trial)>,
    long_runs: Vec<(usize, Trial)>,
    best: Option<(usize, [f64; 2], Array<T>)>,
}

impl<'a, T: Real> Search<'a, T> {
    pub(super) fn new(track: &'a Track<'a, T>, time_limit: Option<f64>) -> Self {
        Self { track, time_limit, warm_ups: Vec::new(), long_runs: Vec::new(), best: None }
    }

    /// The default budget, by the soonest of the warm-ups that finished and that `counts`.
    fn pace(&self, counts: impl Fn(&Trial) -> bool) -> Option<f64> {
        let trials = self.warm_ups.iter().map(|(_, trial)| trial).filter(|trial| counts(trial));
        let finished =
            trials.filter(|trial| matches!(trial.report.status, Status::Converged | Status::Infeasible));
        let best = finished.map(|trial| trial.report.seconds).reduce(f64::min)?;
        Some((PATIENCE * best).max(LEAST_SECONDS))
    }

    /// The budget by the methods' own word on when they had finished.
    fn first_budget(&self) -> f64 {
        self.time_limit.or(self.pace(|_| true)).unwrap_or(BLIND_SECONDS)
    }

    /// The budget by the scores. Methods that stop short of the target set the pace only if all do, and then
    /// a run may take as long as a long run.
    pub(super) fn budget(&self, scorer: &Scorer<'_, T>) -> f64 {
        let is_accurate = |trial: &Trial| {
            trial.path.last().is_some_and(|end| error(scorer.gap(end.1), end.2) <= self.track.accuracy)
        };
        let paced = self.pace(is_accurate).or(self.pace(|_| true).map(|pace| LONG * pace));
        self.time_limit.or(paced).unwrap_or(BLIND_SECONDS)
    }

    pub(super) fn warm_up(&mut self, place: usize, method: &dyn Method<T>) -> Result<()> {
        let trial = self.attempt(place, method, self.track.stop, self.first_budget())?;
        self.warm_ups.push((place, trial));
        Ok(())
    }

    /// The method with the best result so far, and the two that converged soonest or else came nearest.
    pub(super) fn finalists(&self) -> Vec<usize> {
        let mut trials: Vec<_> = self.warm_ups.iter().collect();
        trials.retain(|(_, trial)| trial.report.status != Status::NotFinite);
        let rank = |Trial { report, .. }: &Trial| {
            (!report.converged(), if report.converged() { report.seconds } else { report.residual })
        };
        trials.sort_by(|a, b| {
            let (a, b) = (rank(&a.1), rank(&b.1));
            a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))
        });
        let leader =
            trials.iter().filter(|(place, _)| self.best.as_ref().is_some_and(|best| best.0 == *place));
        let mut chosen: Vec<&(usize, Trial)> = Vec::new();
        for &trial in leader.chain(&trials) {
            // `auto` and the method that it chose would confirm each other for no reason.
            if chosen.len() < 3 && chosen.iter().all(|other| other.1.report.method != trial.1.report.method) {
                chosen.push(trial);
            }
        }
        chosen.iter().map(|(place, _)| *place).collect()
    }

    pub(super) fn run_long(&mut self, place: usize, method: &dyn Method<T>) -> Result<()> {
        let stop = Stop::default().tolerance(DEPTH * self.track.accuracy).max_iterations(usize::MAX);
        let trial = self.attempt(place, method, stop, LONG * self.first_budget())?;
        self.long_runs.push((place, trial));
        Ok(())
    }

    /// Keeps the result if it is the best so far: first by feasibility, and then by objective.
    fn attempt(&mut self, place: usize, method: &dyn Method<T>, stop: Stop, seconds: f64) -> Result<Trial> {
        let (trial, x) = self.track.trial(method, stop, seconds)?;
        if let Some(&(_, objective, violation)) = trial.path.last() {
            let slack = (SLACK * self.track.accuracy).max(10.0 * T::EPSILON);
            let merit = [violation.max(slack), objective];
            if objective.is_finite() && self.best.as_ref().is_none_or(|best| merit < best.1) {
                self.best = Some((place, merit, x));
            }
        }
        Ok(trial)
    }

    /// The best point, and who found it.
    pub(super) fn best(&self) -> Option<(usize, &Array<T>)> {
        self.best.as_ref().map(|(place, _, x)| (*place, x))
    }

    /// The least error, against the best point, of the other methods' long runs and of its own at half way.
    pub(super) fn uncertainty(&self, scorer: &Scorer<'_, T>) -> Option<f64> {
        let winner = self.best()?.0;
        let witnesses = self.long_runs.iter().filter_map(|(place, Trial { report, path })| {
            // A run that ended by itself needs no witness but its last steps.
            let is_settled = matches!(report.status, Status::Converged | Status::Stalled);
            let upto = match (*place == winner, is_settled) {
                (true, false) => report.iterations / 2,
                (true, true) if report.residual > 0.0 => report.iterations.saturating_sub(1),
                _ => report.iterations,
            };
            path.iter().rfind(|point| point.0.iteration <= upto)
        });
        let agreement = witnesses.map(|point| error(scorer.gap(point.1), point.2)).reduce(f64::min)?;
        // Runs that have hardly moved agree too, so agreement counts only once a residual is small.
        let residual = self.long_runs.iter().map(|(_, trial)| trial.report.residual).reduce(f64::min)?;
        Some(if residual > self.track.accuracy.max(NEAR) { agreement.max(residual) } else { agreement })
    }
}
