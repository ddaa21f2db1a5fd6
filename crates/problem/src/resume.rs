//! A run that resumes from its driver's checkpoint, and saves others as it goes.

use majorant_core::internal::Saving;
use majorant_core::internal::checkpoint::{Checkpoint, Found, Iterate, Spent, build};
use majorant_core::{Array, Context, Driver, Error, ErrorKind, Real, Report, Result, Run, State, Status};

use crate::fingerprint::{compare, fingerprint};
use crate::{Problem, Start};

/// How a run goes on from a checkpoint whose private state it cannot use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fallback {
    /// From the iterate and the dual variables.
    WarmStart,
    /// From the beginning, since the iterate alone is of no use.
    Restart,
}

/// A run that has begun, or the reason why it could not.
pub type Started<'r, T> = Result<Box<dyn Run<T> + 'r>>;

/// [`Driver::drive`] with checkpoints. `start` is called again if its first run cannot take the saved state.
pub fn drive<'r, T: Real>(
    problem: &Problem<'_, T>,
    (method, fallback): (&str, Fallback),
    from: Start<'_, T>,
    driver: &mut Driver<'_, T>,
    start: &dyn Fn(Start<'_, T>, &Context) -> Started<'r, T>,
) -> Result<(Box<dyn Run<T> + 'r>, Report)> {
    let group = problem.shape().group();
    let count = driver.given_context().map_or(1, |cx| cx.group().count());
    if count != group.count() {
        return Err(Error::argument("the number of the context's processes", count, group.count()));
    }
    driver.set_dims(problem.shape().dims());
    let Some(mut saving) = driver.take_saving()? else { return driver.drive(method, |cx| start(from, cx)) };
    let weights = problem.terms().iter().map(|term| term.penalty().weight()).collect();
    let found = saving.found.take();
    let mut checkpointer =
        Checkpointer { problem, method, saving, weights, fingerprint: None, notice: None, failure: None };
    if found.is_some() {
        // Here its products do not count as the method's.
        checkpointer.fingerprint(driver.given_context().unwrap_or(&Context::new()))?;
    }
    // Work that was cancelled before its solve began, as in a search for the weight, has no final weights.
    let is_provisional = group.any(driver.is_cancelled());
    let (run, mut report) = driver.drive_with(
        method,
        &mut checkpointer,
        |checkpointer, cx| match found {
            Some(found) => checkpointer.resume(found, is_provisional, fallback, from, start, cx),
            None => Ok((start(from, cx)?, Spent::default())),
        },
        Checkpointer::pause,
    )?;
    report.warnings.extend(checkpointer.notice.into_iter().chain(checkpointer.failure));
    Ok((run, report))
}

struct Checkpointer<'a, T: Real> {
    problem: &'a Problem<'a, T>,
    method: &'a str,
    saving: Saving<'a, T>,
    weights: Vec<f64>,
    /// Made when it is first needed.
    fingerprint: Option<Array<f64>>,
    /// How the run resumed, if not to the bit; and why the last checkpoint was not written, if it was not.
    notice: Option<String>,
    failure: Option<String>,
}

impl<T: Real> Checkpointer<'_, T> {
    fn fingerprint(&mut self, cx: &Context) -> Result<Array<f64>> {
        let marks = self.fingerprint.take().map_or_else(|| fingerprint(self.problem, cx), Ok)?;
        Ok(self.fingerprint.insert(marks).clone())
    }

    fn resume<'r>(
        &mut self,
        Found { name, checkpoint: saved, iterate, state }: Found<T>,
        is_provisional: bool,
        fallback: Fallback,
        from: Start<'_, T>,
        start: &dyn Fn(Start<'_, T>, &Context) -> Started<'r, T>,
        cx: &Context,
    ) -> Result<(Box<dyn Run<T> + 'r>, Spent)> {
        // A checkpoint from before the first step may have provisional weights too, and has nothing to give.
        let is_blank = saved.spent.iterations == 0;
        let is_same_build = !cx.group().any(saved.build != build(cx.group()) || saved.precision != T::NAME);
        let (marks, ignores_weights) = (self.fingerprint(cx)?, is_blank || is_provisional);
        let has_as_many = saved.weights.len() == self.weights.len();
        let weights = if ignores_weights && has_as_many { &saved.weights } else { &self.weights };
        let is_same_problem = compare(self.problem, (&marks, weights), &saved, is_same_build)
            .map_err(|error| error.within(&name))?;
        if is_blank {
            return Ok((start(from, cx)?, Spent::default()));
        }
        if is_provisional {
            self.weights.clone_from(&saved.weights);
        }

        let reason = match state {
            _ if !is_same_build => format!("it was written in {} by {}", saved.precision, saved.build),
            _ if saved.method != self.method => format!("it was written by {}", saved.method),
            _ if !is_same_problem => "its problem differs from this one in the last digits".into(),
            None => "its method could not save its state".into(),
            Some(mut source) => {
                let mut run = start(from, cx)?;
                match cx.group().agree(run.checkpoint(&mut State::restoring(&mut source), cx)) {
                    Ok(()) => return Ok((run, saved.spent)),
                    Err(error) if error.kind() == ErrorKind::Unsupported => error.to_string(),
                    Err(error) => return Err(error.within(&name)),
                }
            }
        };
        let inputs: Vec<_> = self.problem.terms().iter().map(|term| term.operator().codomain()).collect();
        let warm =
            (fallback == Fallback::WarmStart).then(|| iterate(self.problem.shape(), &inputs)).transpose()?;
        let (from, spent, how) = match &warm {
            Some(Iterate { x, duals }) => (
                Start::warm(x, duals),
                saved.spent,
                "took a warm start from its iterate, and will not match an uninterrupted run to the bit",
            ),
            None => (from, Spent::default(), "began again"),
        };
        self.notice = Some(format!("{name}: {reason}, so {} {how}", self.method));
        Ok((start(from, cx)?, spent))
    }

    /// Saves a checkpoint if one is due. A failure to do so does not end the run.
    fn pause(&mut self, run: &mut dyn Run<T>, spent: Spent, end: Option<Status>, cx: &Context) -> Result<()> {
        let mut is_due = [f64::from(match end {
            // The last checkpoint is of more use than a state that may hold a NaN.
            Some(Status::NotFinite) => false,
            Some(Status::Converged) if self.saving.stage.is_some() => self.saving.store.is_due(None),
            _ => self.saving.store.is_due(end),
        })];
        cx.max(&mut is_due)?;
        if is_due[0] > 0.0 {
            let saved = self.save(run, spent, cx);
            self.failure = saved.err().map(|error| format!("the checkpoint was not written: {error}"));
        }
        Ok(())
    }

    fn save(&mut self, run: &mut dyn Run<T>, spent: Spent, cx: &Context) -> Result<()> {
        let checkpoint = Checkpoint {
            fingerprint: self.fingerprint(cx)?,
            method: self.method.to_owned(),
            build: build(cx.group()),
            precision: T::NAME.to_owned(),
            spent,
            shape: self.problem.shape().whole(),
            weights: self.weights.clone(),
            stage: self.saving.stage.unwrap_or(0),
        };
        let x = Array::new(self.problem.shape(), run.x().to_vec());
        let iterate =
            cx.group().agree(x.and_then(|x| Ok(Iterate { x, duals: self.problem.duals_of(run, cx)? })))?;
        self.saving.store.save(checkpoint, iterate, &mut |sink| match run
            .checkpoint(&mut State::saving(sink), cx)
        {
            Err(error) if error.kind() == ErrorKind::Unsupported => Ok(false),
            outcome => outcome.map(|()| true),
        })
    }
}
