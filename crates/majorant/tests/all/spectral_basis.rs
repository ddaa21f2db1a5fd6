//! Where it can, `auto` keeps a quadratic term in the spectral basis. Its iterates are then those of plain 3MG.

use majorant::prelude::*;
use majorant::simulate::noise;
use majorant::{Auto, Precision};

use crate::scenes::*;

/// A lopsided PSF with a periodic boundary, along the axes on which it is longer than one.
fn periodic(dims: &[usize], taps: &[usize]) -> Problem<'static, f64> {
    let truth = blocks(dims);
    let psf =
        Array::from_fn(taps, |i| 0.3 / (1.0 + (i[0] + 2 * i[taps.len() - 1] + i[0] * i[0]) as f64)).unwrap();
    let blur = Convolution::with_boundary(truth.shape(), &psf, Boundary::Periodic).unwrap();
    let y = noise::gaussian(&blur.forward(&truth).unwrap(), 2.0, 1).unwrap();
    let axes: Vec<usize> = (0..taps.len()).filter(|&axis| taps[axis] > 1).collect();
    let gradient = Gradient::new(truth.shape()).axes(&axes).unwrap().boundary(DifferenceBoundary::Periodic);
    let problem = Problem::new(truth.shape()).term(blur, Quadratic.around(y).weighted(3.0).unwrap()).unwrap();
    problem.term(gradient, Huber::new(4.0).unwrap().weighted(0.1).unwrap()).unwrap()
}

#[test]
fn the_iterates_are_those_of_plain_3mg_without_its_products() {
    let problems = [
        smooth(&[120, 140], Boundary::Reflect, 1.0),
        smooth(&[24, 28, 25], Boundary::Reflect, 1e3),
        smooth(&[20_480], Boundary::Reflect, 1.0),
        periodic(&[135, 128], &[4, 5]),
        periodic(&[80, 75, 3], &[3, 3, 1]),
    ];
    for problem in &problems {
        let stop = Stop::default().tolerance(0.0).max_iterations(12);
        let fast = solved(problem, stop, Precision::Full);
        let plain = MemoryGradient::new().solve(problem, Start::auto(), stop).unwrap();
        // The plain method applies its preconditioner in f32.
        let scale = plain.x.iter().fold(0.0, |most, x| x.abs().max(most));
        assert!(
            fast.x.iter().zip(plain.x.iter()).all(|(a, b)| (a - b).abs() < 1e-4 * scale),
            "{}",
            problem.shape()
        );
        assert!(
            (fast.report.residual / plain.report.residual - 1.0).abs() < 1e-2,
            "{} {}",
            fast.report,
            plain.report
        );
        let objective = problem.evaluate(&fast.x, &Context::new()).unwrap().objective;
        assert!((fast.report.objective / objective - 1.0).abs() < 1e-10, "{} for {objective}", fast.report);
        assert_eq!(fast.report.products.forward + 12, plain.report.products.forward, "{}", problem.shape());
    }
}

/// A recurrence could fall for ever, whatever the rounding of `x`.
#[test]
fn a_tolerance_beyond_the_precision_is_not_claimed() {
    let problem = smooth(&[128, 128], Boundary::Reflect, 1.0);
    let (single, stop) = (problem.single_precision().unwrap(), Stop::default().tolerance(1e-8));
    assert_eq!(Auto::new().solve(&single, Start::auto(), stop).unwrap().report.status, Status::Stalled);
    assert_eq!(solved(&problem, stop.tolerance(1e-17), Precision::Full).report.status, Status::Stalled);
}
