//! `Precision::Auto` iterates in `f32`, and only `f64` ends the run.

use majorant::operators::FnOperator;
use majorant::prelude::*;
use majorant::simulate::{noise, psf};
use majorant::tasks::Noise;
use majorant::{Precision, method};

use crate::scenes::*;

const DIMS: [usize; 2] = [128, 144];

fn total_variation(boundary: Boundary) -> Problem<'static, f64> {
    let problem = misfit(&DIMS, boundary, 1.0);
    let gradient = Gradient::new(problem.shape());
    within(problem.term(gradient, Abs.grouped().weighted(0.3).unwrap()).unwrap(), 0.0, 170.0)
}

#[test]
fn each_kind_of_problem_is_iterated_in_f32_and_reaches_the_optimum() {
    let problems = [
        smooth(&DIMS, Boundary::Reflect, 1.0),
        smooth(&DIMS, Boundary::Valid, 1e-3),
        within(smooth(&DIMS, Boundary::Valid, 1.0), 0.1, 170.3),
        counted(&DIMS, 0.5),
        total_variation(Boundary::Reflect),
        total_variation(Boundary::Zero),
    ];
    for problem in &problems {
        let stop = Stop::default().tolerance(3e-4);
        let (mixed, double) =
            (solved(problem, stop, Precision::Auto), solved(problem, stop, Precision::Full).report);
        let report = &mixed.report;
        assert!(
            report.converged() && 10 * report.single_precision_iterations >= 9 * report.iterations,
            "{report:?}"
        );
        assert!(2 * report.iterations <= 3 * double.iterations, "{report} against {double}");
        assert_eq!(double.single_precision_iterations, 0);
        let found = problem.evaluate(&mixed.x, &Context::new()).unwrap();
        assert!(
            (found.objective / report.objective - 1.0).abs() < 1e-12 && found.violation == 0.0,
            "{report}"
        );
        assert!((report.objective / double.objective - 1.0).abs() < 1e-3, "{report} against {double}");
    }
}

#[test]
fn the_gradient_that_ends_a_run_is_that_of_f64() {
    let problem = smooth(&DIMS, Boundary::Reflect, 1.0);
    for bound in [1e-1, 1e-3, 1e-8] {
        let solution = solved(&problem, Stop::default().gradient_norm(bound), Precision::Auto);
        let mut gradient = Array::<f64>::zeros(DIMS).unwrap();
        for term in problem.terms() {
            let dual = term.penalty().gradient(&term.operator().forward(&solution.x).unwrap()).unwrap();
            let share = term.operator().backward(&dual).unwrap();
            gradient.iter_mut().zip(share.iter()).for_each(|(sum, part)| *sum += part);
        }
        let (norm, report) = (gradient.iter().map(|g| g * g).sum::<f64>().sqrt(), solution.report);
        assert!(report.converged() && norm <= 1.001 * bound, "{norm:e}: {report}");
        assert!(report.single_precision_iterations > 0);
    }
}

#[test]
fn units_beyond_the_range_of_f32_change_nothing() {
    let plain = solved(&smooth(&DIMS, Boundary::Reflect, 1.0), Stop::default(), Precision::Full).report;
    for unit in [1e-50, 1e-22, 1e-12, 1e14, 1e22, 1e50] {
        let problem = smooth(&DIMS, Boundary::Reflect, unit);
        let report = solved(&problem, Stop::default(), Precision::Auto).report;
        let error = report.objective / unit.powi(2) / plain.objective - 1.0;
        assert!(report.converged() && error.abs() < 1e-6, "{unit:e}: {report}");
    }
}

/// In an exact fit, and with next to no noise, the gradient soon lies below the rounding of `f32`.
#[test]
fn f32_is_given_up_as_soon_as_its_digits_are_spent() {
    let (constant, psf) = (Array::filled(DIMS, 7.3).unwrap(), psf::gaussian(&[1.3, 1.3]).unwrap());
    let stop = Stop::default().max_iterations(300);
    for noise in [Noise::Gaussian, Noise::Poisson] {
        let report = Deblur::new(&psf).noise(noise).run_with(&constant, stop).unwrap().report;
        assert!(report.converged() && report.iterations <= 1, "{report}");
    }
    let blur = blur(constant.shape(), Boundary::Reflect);
    let y = blur.forward(&blocks(&DIMS)).unwrap();
    let problem = Problem::new(y.shape()).term(blur, Quadratic.around(&y)).unwrap();
    let penalty = Hyperbolic::new(5.0).unwrap().grouped().weighted(1e-5).unwrap();
    let problem = problem.term(Gradient::new(y.shape()), penalty).unwrap();
    let [mixed, double] =
        [Precision::Auto, Precision::Full].map(|precision| solved(&problem, stop, precision).report);
    assert!(mixed.converged() && mixed.iterations <= double.iterations + 20, "{mixed:?} against {double}");
}

#[test]
fn a_part_without_a_twin_keeps_the_run_in_f64() {
    let y = noise::gaussian(&blocks(&DIMS), 5.0, 1).unwrap();
    let copy = |x: &[f64], out: &mut [f64]| {
        out.copy_from_slice(x);
        Ok(())
    };
    let own = FnOperator::new(y.shape(), y.shape(), copy, copy);
    let problem = Problem::new(y.shape()).term(own, Quadratic.around(&y)).unwrap();
    let problem = problem.term(Gradient::new(y.shape()), Hyperbolic::new(5.0).unwrap()).unwrap();
    let report = problem.solve().unwrap().report;
    assert!(report.converged() && report.single_precision_iterations == 0, "{report:?}");
}

#[test]
fn a_method_by_name_has_a_twin_with_its_settings() {
    let problem = smooth(&DIMS, Boundary::Valid, 1.0);
    let objective = |name: &str, precision| {
        let driver = Driver::new(Stop::default().max_iterations(5)).precision(precision);
        let report = method::<f64>(name).unwrap().solve(&problem, Start::auto(), driver).unwrap().report;
        assert_eq!(report.single_precision_iterations, if precision == Precision::Auto { 5 } else { 0 });
        report.objective
    };
    for name in ["3mg:preconditioner=none", "lbfgs", "primal-dual", "fista"] {
        assert!(
            (objective(name, Precision::Auto) / objective(name, Precision::Full) - 1.0).abs() < 1e-3,
            "{name}"
        );
    }
}

#[test]
fn threads_and_checkpoints_change_no_bit_in_either_precision() {
    let problem = smooth(&[270, 256], Boundary::Reflect, 1.0);
    assert_repeatable(&problem, Stop::default().tolerance(1e-3), Precision::Auto);
    assert_repeatable(&problem, Stop::default().tolerance(1e-7), Precision::Auto);
    assert_repeatable(&total_variation(Boundary::Reflect), Stop::default(), Precision::Auto);
}

#[test]
fn each_operator_agrees_with_its_twin() {
    let shape = Shape::new([16, 16]).unwrap();
    let random = |dims: &[usize]| noise::gaussian(&Array::<f64>::zeros(dims).unwrap(), 1.0, 2).unwrap();
    let (x, blur) = (random(&[16, 16]), blur(&shape, Boundary::Zero));
    let entries = (0..600).map(|k| (k % 37, k * 7 % 256, 0.1 * k as f64 - 30.0));
    let operators: [Box<dyn Operator<f64> + '_>; 9] = [
        Box::new((&blur).then(Gradient::new(&shape)).unwrap().scaled(0.3).unwrap()),
        Box::new(
            (&blur).plus(Diagonal::new(&x).unwrap()).unwrap().stack(Cosine::new(&shape).unwrap()).unwrap(),
        ),
        Box::new((&blur).transposed()),
        Box::new(Matrix::new(random(&[9, 256])).unwrap().with_domain(&shape).unwrap()),
        Box::new(SparseMatrix::from_triplets([37, 256], entries).unwrap().with_domain(&shape).unwrap()),
        Box::new(Pet::new(&shape, 24, 12.0).unwrap()),
        Box::new(Radon::new(&shape, &[0.0, 30.0, 77.0], 23).unwrap()),
        Box::new(Subsample::new(&shape, &[2, 3]).unwrap()),
        Box::new(Fourier::new(&shape).unwrap()),
    ];
    for operator in &operators {
        let (twin, exact) = (operator.single_precision().unwrap(), operator.forward(&x).unwrap());
        let (rough, scale) =
            (twin.forward(&x.cast()).unwrap(), exact.iter().fold(0.0, |most, y| y.abs().max(most)));
        assert!(
            rough.iter().zip(exact.iter()).all(|(&a, b)| (f64::from(a) - b).abs() < 1e-5 * scale),
            "{operator:?}"
        );
        majorant::check_adjoint(&*twin, 1).unwrap();
    }
}

/// Between measurements ADMM takes no product, and it measures where it expects to pass.
#[test]
fn admm_spares_the_measurements_that_cannot_pass() {
    let report =
        solved(&total_variation(Boundary::Reflect), Stop::default().tolerance(1e-5), Precision::Full).report;
    assert!(report.converged() && report.method == "admm", "{report}");
    assert!(6 * report.products.adjoint < report.iterations as u64, "{report:?}");
}
