//! What every solve shares: its limits, threads and checkpoints, and its ties to the interpreter while that is released.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use majorant::{Cancellation, Checkpoints, Context, Driver, Error, Iteration, Method, Precision, Stop};
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;

use crate::arrays::{Number, copied};
use crate::failure::{Outcome, call_back};
use crate::options::Options;

/// The time between looks at Ctrl-C, and between drawings of the bar. Each needs the interpreter's lock.
const PAUSE: Duration = Duration::from_millis(100);

/// The first exception from a signal handler or the bar. It ends the run, and is raised afterwards.
#[derive(Clone, Default)]
struct Pending(Arc<Mutex<Option<PyErr>>>);

impl Pending {
    fn keep(&self, work: impl FnOnce(Python<'_>) -> PyResult<()>) {
        if let Err(exception) = Python::attach(work) {
            lock(&self.0).get_or_insert(exception);
        }
    }
}

fn lock<V>(mutex: &Mutex<V>) -> MutexGuard<'_, V> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Fails if a signal's handler raises, or if the list of `deferred` interrupts holds one.
fn check_signals(py: Python<'_>, deferred: Option<&Py<PyAny>>) -> PyResult<()> {
    py.check_signals()?;
    match deferred {
        Some(list) if list.is_truthy(py)? => Err(PyKeyboardInterrupt::new_err(())),
        _ => Ok(()),
    }
}

/// Answers true at most once in each [`PAUSE`].
fn now_and_then() -> impl Fn() -> bool + Send + Sync {
    let last = Mutex::new(Instant::now());
    move || {
        let mut last = lock(&last);
        let is_due = last.elapsed() >= PAUSE;
        *last = if is_due { Instant::now() } else { *last };
        is_due
    }
}

pub(crate) struct Session {
    pub(crate) cx: Context,
    pub(crate) cancellation: Cancellation,
    pub(crate) time_limit: Option<Duration>,
    pub(crate) precision: Precision,
    tolerance: Option<f64>,
    gradient_norm: Option<f64>,
    max_iterations: Option<usize>,
    checkpoints: Option<Checkpoints>,
    callback: Option<Py<PyAny>>,
    /// Takes a text, and the logarithm of the way to go if that is known.
    bar: Option<Py<PyAny>>,
    pending: Pending,
}

impl Session {
    pub(crate) fn new(options: &Options<'_>) -> Outcome<Self> {
        let (pending, is_due) = (Pending::default(), now_and_then());
        let (watched, deferred) = (pending.clone(), options.object("_interrupts")?.map(Bound::unbind));
        let cancellation = Cancellation::polling(move || {
            if is_due() {
                watched.keep(|py| check_signals(py, deferred.as_ref()));
            }
            lock(&watched.0).is_some()
        });
        let seconds = |seconds: f64| match Duration::try_from_secs_f64(seconds) {
            Err(_) if seconds > 0.0 => Ok(Duration::MAX),
            limit => {
                limit.map_err(|_| Error::argument("time_limit", seconds, "a number of seconds, at least 0"))
            }
        };
        Ok(Self {
            cx: options.count("threads")?.map_or_else(|| Ok(Context::new()), Context::with_threads)?,
            time_limit: options.number("time_limit")?.map(seconds).transpose()?,
            precision: match options.text("_precision")?.as_deref() {
                None | Some("auto") => Precision::Auto,
                Some(_) => Precision::Full,
            },
            tolerance: options.number("tolerance")?,
            gradient_norm: options.number("gradient_norm")?,
            max_iterations: options.count("max_iterations")?,
            bar: options.object("progress")?.map(Bound::unbind),
            checkpoints: None,
            callback: None,
            cancellation,
            pending,
        })
    }

    /// A session of one run, which can be watched, saved and resumed.
    pub(crate) fn of_one_run(options: &Options<'_>) -> Outcome<Self> {
        let (target, source) = (options.path("checkpoint")?, options.path("resume")?);
        let is_saved = target.is_some() || source.is_some();
        let mut files = Checkpoints::new();
        if let Some(target) = target {
            files = files.save_to(target);
        }
        if let Some(source) = source {
            files = files.resume_from(source);
        }
        files.check()?;
        let callback = options.object("callback")?.map(Bound::unbind);
        Ok(Self { checkpoints: is_saved.then_some(files), callback, ..Self::new(options)? })
    }

    /// `stop` with the keywords' changes.
    pub(crate) fn stop(&self, mut stop: Stop) -> Stop {
        if let Some(tolerance) = self.tolerance {
            stop = stop.tolerance(tolerance);
        }
        if let Some(norm) = self.gradient_norm {
            stop = stop.gradient_norm(norm);
        }
        if let Some(iterations) = self.max_iterations {
            stop = stop.max_iterations(iterations);
        }
        if let Some(limit) = self.time_limit {
            stop = stop.time_limit(limit);
        }
        stop
    }

    pub(crate) fn driver<T: Number>(&self, stop: Stop) -> Driver<'_, T> {
        let stop = self.stop(stop);
        let mut driver = Driver::new(stop).context(&self.cx).cancellation(self.cancellation.clone());
        driver = driver.precision(self.precision);
        if let Some(files) = &self.checkpoints {
            driver = driver.checkpoints(files);
        }
        if self.bar.is_some() {
            let is_due = now_and_then();
            driver = driver.watch_residual(move |Iteration { count, progress, .. }| {
                if *count == 0 || is_due() {
                    let text = format!("iteration {count}, residual {:.1e}", progress.residual());
                    self.show(&text, Some(stop.shortfall(progress).ln()));
                }
            });
        }
        let Some(callback) = &self.callback else { return driver };
        driver.observer(move |at: &Iteration<'_, T>| {
            let figures = (at.progress.objective(), at.progress.residual(), at.progress.violation());
            let wants_end = call_back(|py| {
                let arguments =
                    (at.count, copied(py, at.x), at.dims.to_vec(), figures, at.elapsed.as_secs_f64());
                Ok(callback.bind(py).call1(arguments)?.is_truthy()?)
            })?;
            Ok(if wants_end { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        })
    }

    /// Draws the bar, if there is one.
    pub(crate) fn show(&self, text: &str, way: Option<f64>) {
        self.bar.iter().for_each(|bar| self.pending.keep(|py| bar.call1(py, (text, way)).map(drop)));
    }

    /// Does `work` without the interpreter's lock. Ctrl-C comes before any other outcome.
    pub(crate) fn run<R: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce() -> majorant::Result<R> + Send,
    ) -> Outcome<R> {
        let outcome = py.detach(work);
        lock(&self.pending.0).take().map_or(Ok(()), Err)?;
        Ok(outcome?)
    }
}

/// The method that the keywords name, if they name one.
pub(crate) fn method<T: Number>(options: &Options<'_>) -> Outcome<Option<Box<dyn Method<T>>>> {
    Ok(options.text("method")?.as_deref().map(majorant::method).transpose()?)
}
