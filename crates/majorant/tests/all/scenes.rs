//! Deblurring problems that are large enough for the fast paths.

use majorant::prelude::*;
use majorant::simulate::{noise, psf};
use majorant::{Auto, Checkpoints, Precision, Solution};

/// Blocks of three levels, the lowest of which is zero.
pub(crate) fn blocks(dims: &[usize]) -> Array<f64> {
    Array::from_fn(dims, |i| 90.0 * (i.iter().map(|i| i / 13).sum::<usize>() % 3) as f64).unwrap()
}

pub(crate) fn blur(shape: &Shape, boundary: Boundary) -> Convolution<f64> {
    let psf = psf::gaussian(&vec![1.3; shape.ndim()]).unwrap();
    Convolution::with_boundary(shape, &psf, boundary).unwrap()
}

/// The misfit of the blurred blocks, in this `unit`.
pub(crate) fn misfit(dims: &[usize], boundary: Boundary, unit: f64) -> Problem<'static, f64> {
    let truth = blocks(dims).map(|value| unit * value);
    let blur = blur(truth.shape(), boundary);
    let y = noise::gaussian(&blur.forward(&truth).unwrap(), 2.0 * unit, 1).unwrap();
    Problem::new(truth.shape()).term(blur, Quadratic.around(y)).unwrap()
}

/// That misfit with a smooth penalty.
pub(crate) fn smooth(dims: &[usize], boundary: Boundary, unit: f64) -> Problem<'static, f64> {
    let problem = misfit(dims, boundary, unit);
    let penalty = Hyperbolic::new(5.0 * unit).unwrap().grouped().weighted(0.3 * unit).unwrap();
    let gradient = Gradient::new(problem.shape());
    problem.term(gradient, penalty).unwrap()
}

/// The likelihood of counts from the blurred blocks, with a smooth penalty.
pub(crate) fn counted(dims: &[usize], background: f64) -> Problem<'static, f64> {
    let truth = blocks(dims);
    let blur = blur(truth.shape(), Boundary::Zero);
    let y = noise::poisson(&blur.forward(&truth).unwrap().map(|mean| mean.max(0.0) + background), 1).unwrap();
    let problem =
        Problem::new(truth.shape()).term(blur, Poisson::new(background).unwrap().around(y)).unwrap();
    let penalty = Hyperbolic::new(5.0).unwrap().grouped().weighted(0.02).unwrap();
    within(problem.term(Gradient::new(truth.shape()), penalty).unwrap(), 0.0, f64::INFINITY)
}

pub(crate) fn within(problem: Problem<'static, f64>, lower: f64, upper: f64) -> Problem<'static, f64> {
    let identity = Identity::new(problem.shape());
    problem.constraint(identity, Bounds::new(lower, upper).unwrap()).unwrap()
}

pub(crate) fn solved(problem: &Problem<'_, f64>, stop: Stop, precision: Precision) -> Solution<f64> {
    Auto::new().solve(problem, Start::auto(), Driver::new(stop).precision(precision)).unwrap()
}

/// Asserts that neither threads nor two interruptions change a bit of the default method's result.
pub(crate) fn assert_repeatable(problem: &Problem<'_, f64>, stop: Stop, precision: Precision) {
    let whole = solved(problem, stop, precision);
    let (folder, cx) = (tempfile::tempdir().unwrap(), Context::with_threads(3).unwrap());
    let file = folder.path().join("run");
    let leg = |stop: Stop| {
        let checkpoints = Checkpoints::new().save_to(&file).resume_from(&file);
        let driver = Driver::new(stop).precision(precision).context(&cx).checkpoints(&checkpoints);
        Auto::new().solve(problem, Start::auto(), driver).unwrap()
    };
    for count in [9, whole.report.iterations - 1] {
        assert_eq!(leg(stop.max_iterations(count)).report.status, Status::IterationLimit);
    }
    let resumed = leg(stop);
    assert!(
        resumed.x == whole.x,
        "{} against {}: {:?}",
        resumed.report,
        whole.report,
        resumed.report.warnings
    );
    assert_eq!(resumed.report.single_precision_iterations, whole.report.single_precision_iterations);
}
