//! Checkpoints in files: where and when they are written.

mod hdf5;
mod seal;

use std::fmt;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use majorant_core::internal::checkpoint::{Checkpoint, Found, Iterate, StateWriter, Store};
use majorant_core::{Group, Real, Result, Status};

/// Unless an interval is given, checkpoints lie this far apart, or so many times as far as the last one took.
const LEAST_INTERVAL: Duration = Duration::from_secs(2);
const WORK_PER_WRITE: u32 = 50;

/// The files in which a [`Driver`](majorant_core::Driver) saves a run, and from which it resumes one.
///
/// The same build on the same machine resumes to the bit. Any other build or method takes a warm start, with a
/// warning in the report. A checkpoint of another problem is an error. One that cannot be written is a warning,
/// and leaves the last one whole.
///
/// ```
/// use majorant::prelude::*;
/// # let folder = tempfile::tempdir().unwrap();
/// # std::env::set_current_dir(&folder).unwrap();
/// # let y = Array::from_fn([40], |i| (i[0] / 8 % 2) as f64)?;
/// # let problem = Problem::new(y.shape())
/// #     .term(Identity::new(y.shape()), Quadratic.around(&y))?
/// #     .term(Gradient::new(y.shape()), Hyperbolic::new(0.01)?)?;
///
/// let files = majorant::Checkpoints::new().save_to("run.h5").resume_from("run.h5");
/// let solve = |stop| MemoryGradient::new().solve(&problem, &y, Driver::new(stop).checkpoints(&files));
/// solve(Stop::default().max_iterations(3))?;
/// let resumed = solve(Stop::default())?;
/// assert_eq!(resumed.x, MemoryGradient::new().solve(&problem, &y, Stop::default())?.x);
/// # Ok::<(), Error>(())
/// ```
#[must_use]
pub struct Checkpoints {
    target: Option<PathBuf>,
    source: Option<PathBuf>,
    interval: Option<Duration>,
    only_if_interrupted: bool,
    watcher: Box<dyn Fn(&str) + Send + Sync>,
    last: Mutex<Attempt>,
    group: Group,
}

/// The last attempt to save.
struct Attempt {
    ended: Instant,
    took: Duration,
    succeeded: Option<bool>,
}

impl Default for Checkpoints {
    fn default() -> Self {
        Self {
            target: None,
            source: None,
            interval: None,
            only_if_interrupted: false,
            watcher: Box::new(|_| ()),
            group: Group::ALONE,
            last: Mutex::new(Attempt { ended: Instant::now(), took: Duration::ZERO, succeeded: None }),
        }
    }
}

impl Checkpoints {
    /// Saves nothing, and resumes from nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Replaces `file` atomically, at intervals and as the run ends. A file that holds anything but a checkpoint is
    /// never replaced.
    pub fn save_to(self, file: impl Into<PathBuf>) -> Self {
        Self { target: Some(file.into()), ..self }
    }

    /// Sets the time between checkpoints. By default they take a fiftieth of the run at most.
    pub fn every(self, interval: Duration) -> Self {
        Self { interval: Some(interval), ..self }
    }

    /// Saves only when the run is interrupted.
    pub fn only_if_interrupted(self) -> Self {
        Self { only_if_interrupted: true, ..self }
    }

    /// Resumes from `file`. If that is also the one to be saved, and does not exist yet, the run starts from the
    /// beginning.
    pub fn resume_from(self, file: impl Into<PathBuf>) -> Self {
        Self { source: Some(file.into()), ..self }
    }

    /// Tells `watcher` at once where a run resumes, and when checkpoints begin to fail.
    pub fn watch(self, watcher: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { watcher: Box::new(watcher), ..self }
    }

    /// Says which processes share the problem.
    pub fn among(self, group: &Group) -> Self {
        Self { group: group.clone(), ..self }
    }

    /// Refuses a file to resume from that is missing, damaged or too new, and a file to save to that holds something
    /// else. Call it before any long preparation.
    pub fn check(&self) -> Result<()> {
        self.source
            .iter()
            .filter(|_| !self.is_first_run())
            .try_for_each(|source| hdf5::open(source, &self.group).map(drop))?;
        self.target.iter().try_for_each(|target| self.group.agree(hdf5::LAYOUT.check(target)))
    }

    /// Whether the last attempt to save succeeded, if there was one.
    pub fn saved(&self) -> Option<bool> {
        self.last().succeeded
    }

    fn is_first_run(&self) -> bool {
        let Some((source, target)) = self.source.as_ref().zip(self.target.as_ref()) else { return false };
        let [source, target] = [source, target].map(|file| std::path::absolute(file).unwrap_or(file.clone()));
        source == target
            && !self.only_if_interrupted
            && !self.group.any(!matches!(source.try_exists(), Ok(false)))
    }

    fn last(&self) -> MutexGuard<'_, Attempt> {
        self.last.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T: Real> Store<T> for Checkpoints {
    fn load(&self) -> Result<Option<Found<T>>> {
        let Some(source) = &self.source else { return Ok(None) };
        if self.is_first_run() {
            (self.watcher)(&format!("{} does not exist yet: starting from the beginning", source.display()));
            return Ok(None);
        }
        let found = hdf5::read::<T>(source, &self.group)?;
        (self.watcher)(&format!(
            "resuming {} at iteration {}",
            found.name, found.checkpoint.spent.iterations
        ));
        Ok(Some(found))
    }

    fn is_due(&self, end: Option<Status>) -> bool {
        if self.target.is_none() || self.only_if_interrupted {
            return self.target.is_some() && end == Some(Status::Interrupted);
        }
        let Attempt { ended, took, .. } = *self.last();
        end.is_some() || ended.elapsed() >= self.interval.unwrap_or(LEAST_INTERVAL.max(WORK_PER_WRITE * took))
    }

    fn save(&self, checkpoint: Checkpoint, iterate: Iterate<T>, state: &mut StateWriter<'_>) -> Result<()> {
        let Some(target) = &self.target else { return Ok(()) };
        let clock = Instant::now();
        let outcome =
            hdf5::write(target, checkpoint, iterate, state).map_err(|error| error.within(target.display()));
        let attempt =
            Attempt { ended: Instant::now(), took: clock.elapsed(), succeeded: Some(outcome.is_ok()) };
        let before = std::mem::replace(&mut *self.last(), attempt);
        if let Some(error) = outcome.as_ref().err().filter(|_| before.succeeded != Some(false)) {
            (self.watcher)(&format!("going on without a new checkpoint: {error}"));
        }
        outcome
    }
}

impl fmt::Debug for Checkpoints {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { target, source, .. } = self;
        f.debug_struct("Checkpoints").field("target", target).field("source", source).finish_non_exhaustive()
    }
}
