use std::ops::ControlFlow;
use std::time::{Duration, Instant};
use std::{io, thread};

use majorant_core::{
    Cancellation, Context, Driver, Error, ErrorKind, Iteration, Progress, Report, Result, Run, Status, Stop,
};

use crate::assert_refused;
use crate::context::beside;

/// Halves a number from 1, at the cost of two products and one adjoint a step.
struct Halving<F> {
    x: [f64; 1],
    progress: F,
}

impl<F: Fn(f64) -> Progress + Send> Run<f64> for Halving<F> {
    fn step(&mut self, cx: &Context) -> Result<()> {
        self.x[0] /= 2.0;
        cx.count_products(2, 1);
        Ok(())
    }

    fn progress(&self) -> Progress {
        (self.progress)(self.x[0])
    }

    fn x(&self) -> &[f64] {
        &self.x
    }
}

fn plain(x: f64) -> Progress {
    Progress::new(x * x, x)
}

fn halve<'a>(
    driver: impl Into<Driver<'a, f64>>,
    progress: impl Fn(f64) -> Progress + Send,
) -> Result<Report> {
    let (run, report) = driver.into().drive("halving", |_| Ok(Box::new(Halving { x: [1.0], progress })))?;
    assert_eq!(run.x(), [1.0 / 2_f64.powi(report.iterations as i32)], "the run is at the reported iterate");
    Ok(report)
}

#[track_caller]
fn assert_ends(report: Result<Report>, status: Status, iterations: usize) {
    let report = report.expect("the run ends without an error");
    assert_eq!((report.status, report.iterations), (status, iterations));
}

fn driver<'a>() -> Driver<'a, f64> {
    Driver::new(Stop::default())
}

#[test]
fn the_report_describes_the_first_iterate_within_the_tolerance() {
    let report = halve(Stop::default().tolerance(0.125), plain).unwrap();
    assert!(report.converged());
    assert_eq!((report.iterations, report.objective, report.residual), (3, 1.0 / 64.0, 0.125));
    assert_eq!((report.products.forward, report.products.adjoint), (6, 3));
    assert!(report.to_string().starts_with("halving converged after 3 iterations"), "{report}");
    assert_ends(halve(driver(), plain), Status::Converged, 14);
    assert_ends(halve(driver(), |_| plain(0.0)), Status::Converged, 0);
}

#[test]
fn convergence_needs_feasibility_under_either_rule() {
    let relative = Stop::default().tolerance(0.25);
    let absolute = relative.gradient_norm(1.0);
    let steep = |x| plain(x).with_gradient_norm(32.0 * x);
    assert_ends(halve(relative, steep), Status::Converged, 2);
    assert_ends(halve(absolute, steep), Status::Converged, 5);
    assert_ends(halve(absolute, plain), Status::Converged, 2);
    for stop in [relative, absolute] {
        assert_ends(halve(stop, |x| steep(x).with_violation(64.0 * x)), Status::Converged, 8);
    }
}

#[test]
fn budgets_end_a_run_that_has_not_converged() {
    let stop = Stop::default();
    assert_ends(halve(stop.max_iterations(0), plain), Status::IterationLimit, 0);
    assert_ends(halve(stop.max_iterations(13), plain), Status::IterationLimit, 13);
    assert_ends(halve(stop.max_iterations(14), plain), Status::Converged, 14);
    assert_ends(halve(stop.time_limit(Duration::ZERO), plain), Status::TimeLimit, 0);
    assert_ends(halve(stop.time_limit(Duration::MAX), plain), Status::Converged, 14);
    for zero in [0.0, -0.0] {
        assert_ends(halve(stop.tolerance(zero).max_iterations(20), plain), Status::IterationLimit, 20);
    }
}

#[test]
fn earlier_work_and_preparatory_runs_share_the_time_limit() {
    let limit = Duration::from_millis(1);
    let late = Driver::new(Stop::default().time_limit(limit)).start_clock();
    thread::sleep(limit);
    assert!(late.must_end() && !driver().start_clock().must_end());
    assert_ends(
        halve(late.assistant(Stop::default()).assistant(Stop::default()), plain),
        Status::TimeLimit,
        0,
    );
    assert_ends(halve(late.start_clock(), plain), Status::TimeLimit, 0);
    assert_ends(
        halve(driver().assistant(Stop::default().time_limit(Duration::ZERO)), plain),
        Status::TimeLimit,
        0,
    );
}

#[test]
fn a_method_may_end_its_own_run() {
    for status in [Status::Stalled, Status::Infeasible, Status::NotFinite] {
        let progress = |x| if x < 0.2 { plain(x).ending(status) } else { plain(x) };
        assert_ends(halve(driver(), progress), status, 3);
    }
    assert_ends(halve(driver(), |_| plain(0.0).ending(Status::Stalled)), Status::Converged, 0);
}

#[test]
fn what_is_not_finite_never_converges() {
    let (nan, stop) = (f64::NAN, Stop::default().gradient_norm(1.0).max_iterations(2));
    let solved = plain(0.0);
    for progress in [
        Progress::new(nan, 0.0),
        Progress::new(0.0, nan),
        solved.with_violation(nan),
        solved.with_gradient_norm(nan),
        solved.ending(Status::NotFinite),
    ] {
        assert_ends(halve(stop, |_| progress), Status::NotFinite, 0);
    }
    assert_ends(halve(stop, |_| Progress::new(f64::INFINITY, 0.0)), Status::IterationLimit, 2);
}

#[test]
fn bad_rules_and_failed_starts_are_errors() {
    assert_refused(halve(Stop::default().tolerance(-1.0), plain), "the tolerance is -1");
    assert_refused(halve(Stop::default().gradient_norm(f64::NAN), plain), "norm is NaN");
    assert_refused(driver().drive("none", |_| Err(Error::unsupported("no start"))), "no start");
}

#[test]
fn every_observer_sees_every_iterate_until_one_breaks() {
    let mut seen = Vec::new();
    let watched = driver()
        .observer(|now: &Iteration<'_, f64>| {
            Ok(if now.count == 2 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        })
        .watch(|now| seen.push((now.count, now.x[0], now.progress.objective())));
    assert_ends(halve(watched, plain), Status::Interrupted, 2);
    assert_eq!(seen, [(0, 1.0, 1.0), (1, 0.5, 0.25), (2, 0.25, 0.0625)]);
}

/// The run's time and the observer's are disjoint parts of the whole, however slow the machine is.
#[test]
fn observers_are_off_the_clock_and_the_count() {
    let (cx, mut observing, whole) = (Context::new(), Duration::ZERO, Instant::now());
    let watched = driver().context(&cx).watch(|_| {
        let clock = Instant::now();
        cx.count_products(100, 100);
        thread::sleep(Duration::from_millis(1));
        observing += clock.elapsed();
    });
    let report = halve(watched, plain).unwrap();
    assert!(report.seconds <= (whole.elapsed() - observing).as_secs_f64());
    assert_eq!((report.products.forward, report.products.adjoint), (28, 14));
}

#[test]
fn cancellation_ends_the_run_after_the_current_step() {
    let flag = Cancellation::new();
    let progress = |x| {
        if x == 0.25 {
            flag.cancel();
        }
        plain(x)
    };
    assert_ends(halve(driver().cancellation(flag.clone()), progress), Status::Interrupted, 2);
    assert_ends(halve(driver().cancellation(flag), plain), Status::Interrupted, 0);
}

#[test]
fn the_error_of_an_observer_comes_back_as_itself() {
    let full = |_: &Iteration<'_, f64>| Err(Error::external(io::Error::from(io::ErrorKind::StorageFull)));
    let error = halve(driver().observer(full), plain).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::External);
    let cause = error.into_cause().unwrap().downcast::<io::Error>().unwrap();
    assert_eq!(cause.kind(), io::ErrorKind::StorageFull);
}

#[test]
fn processes_stop_together() {
    let with = |flags: &[f64]| halve(driver().context(&beside(flags)), plain);
    assert_ends(with(&[0.0, 0.0]), Status::Converged, 14);
    assert_ends(with(&[1.0, 0.0]), Status::Interrupted, 0);
    assert_ends(with(&[0.0, 1.0]), Status::TimeLimit, 0);
    assert_refused(with(&[]), "the neighbour is gone");
}
