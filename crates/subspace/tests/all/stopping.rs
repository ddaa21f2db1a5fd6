use majorant_core::{Array, ErrorKind, Real, Shape, Status, Stop};
use majorant_operators::{Boundary, Diagonal, Gradient, Identity};
use majorant_penalties::{Bounds, Hyperbolic, IntoPenalty, Quadratic};
use majorant_problem::{MethodExt, Preconditioner, Problem, Start};
use majorant_subspace::{MemoryGradient, Mms};

use crate::fixtures::*;

#[test]
fn units_change_nothing() {
    let [small, plain, large] = [2e-9_f64, 1.0, 3e11].map(|unit| {
        let report =
            solve(&Mms::<f64>::new(), &deblurring(&[20, 23], Boundary::Reflect, unit), Stop::default())
                .report;
        assert!(report.converged());
        (report.iterations, report.objective / unit / unit)
    });
    for other in [small, large] {
        assert!(other.0 == plain.0 && (other.1 / plain.1 - 1.0).abs() < 1e-8, "{other:?} ≠ {plain:?}");
    }
}

fn degenerate_problems_converge<T: Real>() {
    let shape = Shape::new([12, 9]).unwrap();
    let plain = Mms::new().preconditioner(Preconditioner::None);
    for level in [0.0, 100.0] {
        let (blur, _) = blurred::<T>(shape.dims(), Boundary::Reflect, 1.0);
        let problem =
            Problem::new(&shape).term(blur, Quadratic.around(Array::filled(&shape, T::of(level)).unwrap()));
        let problem = problem.unwrap().term(Gradient::new(&shape), Hyperbolic::new(1.0).unwrap()).unwrap();
        let solution = MemoryGradient::new().solve(&problem, &random(&shape, 1), Stop::default()).unwrap();
        assert!(solution.report.converged(), "{}", solution.report);
        assert!(solution.x.iter().all(|x| (x.to_f64() - level).abs() < 1e-3));
    }
    // One term: first an exact fit, then data that no x fits.
    let gains = Diagonal::new(random::<T>(&shape, 2).map(|gain| gain + T::of(2.0))).unwrap();
    let exact = Problem::new(&shape).term(gains, Quadratic.around(random(&shape, 3))).unwrap();
    let slopes = Quadratic.around(random(shape.stacked(2).unwrap(), 4));
    let inexact = Problem::new(&shape).term(Gradient::new(&shape), slopes).unwrap();
    for method in [plain, Mms::new()] {
        let [exact, inexact] =
            [&exact, &inexact].map(|problem| solve(&method, problem, Stop::default()).report);
        assert!(exact.converged() && exact.objective < 1e-9 && inexact.converged(), "{exact}; {inexact}");
    }
}

#[test]
fn constant_zero_and_exactly_fitted_data_converge() {
    degenerate_problems_converge::<f64>();
    degenerate_problems_converge::<f32>();
}

/// Large forces at `x = 0`, from a heavy term or a pedestal, must not hide the forces that are left.
#[test]
fn converged_means_near_the_optimum_whatever_the_data_weigh() {
    fn inpaint<T: Real>(weight: f64, pedestal: f64) -> majorant_core::Report {
        let mask = Array::from_fn([20, 20], |i| T::of(f64::from((7 * i[0] + i[1]) % 5 == 0))).unwrap();
        let (shape, mut y) = (mask.shape().clone(), random::<T>([20, 20], 1));
        y.iter_mut().zip(mask.iter()).for_each(|(y, &seen)| *y = seen * (*y + T::of(pedestal)));
        let problem = Problem::new(&shape)
            .term(Diagonal::new(mask).unwrap(), Quadratic.around(y).weighted(weight).unwrap());
        let problem = problem.unwrap().term(Gradient::new(&shape), Quadratic).unwrap();
        solve(&Mms::new().preconditioner(Preconditioner::Diagonal), &problem, Stop::default()).report
    }
    let optimum = inpaint::<f64>(1e6, 0.0);
    assert!(optimum.converged());
    for report in [
        inpaint::<f64>(1e12, 0.0),
        inpaint::<f64>(1e6, 1e7),
        inpaint::<f32>(1e6, 0.0),
        inpaint::<f32>(1e6, 1e3),
    ] {
        assert!(!report.converged() || (report.objective / optimum.objective - 1.0).abs() < 1e-3, "{report}");
    }
    let tiny = deblurring::<f32>(&[9], Boundary::Reflect, 1e-20);
    assert!(
        MemoryGradient::new()
            .solve(&tiny, &random::<f32>([9], 1).map(|x| 1e-20 * x), Stop::default())
            .is_err()
    );
}

#[test]
fn a_tolerance_beyond_the_precision_stalls() {
    let problem = deblurring::<f32>(&[20, 23], Boundary::Reflect, 1.0);
    let report = solve(&MemoryGradient::new(), &problem, Stop::default().tolerance(1e-12)).report;
    assert!(report.status == Status::Stalled && report.iterations < 500, "{report}");
}

#[test]
fn overflow_leaves_a_finite_iterate() {
    let y = random::<f32>([30], 1).map(|y| 1e30 * y);
    let problem = Problem::new(y.shape()).term(Gradient::new(y.shape()), Quadratic).unwrap();
    let solution = MemoryGradient::new().solve(&problem, &y, Stop::default()).unwrap();
    assert!(solution.report.status == Status::NotFinite && solution.x.iter().all(|x| x.is_finite()));
}

#[test]
fn a_constraint_is_refused_by_name() {
    let problem = deblurring::<f64>(&[9], Boundary::Reflect, 1.0);
    let problem = problem
        .clone()
        .constraint(Identity::new(problem.shape()), Bounds::non_negative().named("light"))
        .unwrap();
    let error = MemoryGradient::new().solve(&problem, Start::auto(), Stop::default()).unwrap_err();
    assert!(error.kind() == ErrorKind::Unsupported && error.to_string().contains("constraint \"light\""));
}
