//! The ℓ2-ℓ0 method of Chouzenoux, Jezierska, Pesquet and Talbot (2013).

use majorant_core::{Array, Context, Real, Shaped, Stop};
use majorant_operators::{Boundary, Gradient, Identity};
use majorant_penalties::*;
use majorant_subspace::{Graduated, Method, MethodExt, MmStep, Mms, Preconditioner, Problem, Start};

use crate::fixtures::*;
use crate::twin::{Prior, Twin, Vector, vector};

const DELTA: f64 = 0.1;
const LAMBDA: f64 = 0.01;

/// Criterion (1) with (3): a data term, a potential on the gradient's norms, and the elastic term.
fn criterion<T: Real>(misfit: Penalty<'static, T>, potential: Penalty<'static, T>) -> Problem<'static, T> {
    let (blur, y) = blurred::<T>(&[8, 9], Boundary::Reflect, 1.0);
    let shape = blur.domain().clone();
    let problem = Problem::new(&shape).term(blur, misfit.around(y)).unwrap();
    let problem = problem.term(Gradient::new(&shape), potential.grouped().weighted(LAMBDA).unwrap()).unwrap();
    problem.term(Identity::new(&shape), Quadratic.weighted(0.01).unwrap()).unwrap()
}

fn least_squares<T: Real>(potential: impl IntoPenalty<'static, T>) -> Problem<'static, T> {
    criterion(Quadratic.into_penalty(), potential.into_penalty())
}

fn objective<T: Real>(problem: &Problem<'_, T>, x: &[T]) -> f64 {
    problem.evaluate(x, &Context::new()).unwrap().objective
}

/// The norm of the gradient, from central differences of the objective.
fn slope(problem: &Problem<'_, f64>, x: &[f64]) -> f64 {
    let moved = |i: usize, by: f64| {
        let mut x = x.to_vec();
        x[i] += by;
        objective(problem, &x)
    };
    Vector::from_fn(x.len(), |i, _| (moved(i, 1e-6) - moved(i, -1e-6)) / 2e-6).norm()
}

#[test]
fn each_potential_with_each_data_term_reaches_a_critical_point() {
    let band = Array::from_fn([72, 72], |i| [1.0, -0.3].get(i[0].abs_diff(i[1])).copied().unwrap_or(0.0));
    let misfits = [
        Quadratic.into_penalty(),
        QuadraticForm::new(band.unwrap()).unwrap().into_penalty(),
        Hyperbolic::new(0.3).unwrap().into_penalty(),
        Huber::new(0.03).unwrap().into_penalty(),
        Cauchy::new(0.5).unwrap().into_penalty(),
        SquaredDistance::new(Bounds::new(-0.02, 0.02).unwrap()).unwrap().into_penalty(),
        SmoothMax::new(0.5).unwrap().into_penalty(),
        Envelope::new(Abs, 10.0).unwrap().into_penalty(),
    ];
    let potentials = [
        GemanMcClure::new(DELTA).unwrap().into_penalty(),
        Welsch::new(DELTA).unwrap().into_penalty(),
        Tanh::new(DELTA).unwrap().into_penalty(),
        Tukey::new(DELTA).unwrap().into_penalty(),
    ];
    for (i, misfit) in misfits.iter().enumerate() {
        for (j, potential) in potentials.iter().enumerate() {
            let problem = criterion::<f64>(misfit.clone(), potential.clone());
            let (solution, seen) = history(&Graduated::new(), &problem, Stop::default().tolerance(1e-7));
            let (report, slope) = (&solution.report, slope(&problem, &solution.x));
            assert!(report.converged() && slope < 1e-6, "{i}, {j}: {slope:e}, {report}");
            assert!(report.warnings.iter().any(|warning| warning.contains("critical point")));
            assert!(seen[10..].windows(2).all(|pair| pair[1].1 <= pair[0].1 + 1e-13), "{i}, {j}");
        }
    }
}

/// Asserts that a run's steps from `first` on are those of plain descent on `problem`.
fn assert_steps(xs: &[Vec<f64>], first: usize, count: usize, plain: &Mms<f64>, problem: &Problem<'_, f64>) {
    let start = Array::new(problem.shape(), xs[first].clone()).unwrap();
    let end = plain.solve(problem, &start, Stop::default().tolerance(0.0).max_iterations(count)).unwrap();
    assert!((vector(&end.x) - vector(&xs[first + count])).norm() < 1e-11, "from step {first}");
}

/// `√(1 + t² / δ²) − 1` is the hyperbolic potential over `δ`.
fn convex_problem() -> Problem<'static, f64> {
    let mut problem = least_squares(Hyperbolic::new(DELTA).unwrap());
    problem.set_weight(1, LAMBDA / DELTA).unwrap();
    problem
}

#[test]
fn the_warm_start_is_ten_steps_on_the_hyperbolic_problem() {
    let plain = Mms::new().preconditioner(Preconditioner::None);
    let xs =
        iterates(&plain.clone().outer(Graduated::new()), &least_squares(Welsch::new(DELTA).unwrap()), 11);
    assert_steps(&xs, 0, 10, &plain, &convex_problem());
    assert!((vector(&xs[11]) - vector(&iterates(&plain, &convex_problem(), 11)[11])).norm() > 1e-3);
}

fn lowering(factor: f64, stages: usize, steps: usize) -> majorant_core::Result<Graduated> {
    Graduated::new().delta_factor(factor)?.stages(stages)?.stage_steps(steps)
}

/// Without memory, each stage can be repeated by itself.
#[test]
fn delta_falls_geometrically_to_the_problems_own() {
    let plain =
        Set::Smg(0).method().step(MmStep::new().predicted(false)).preconditioner(Preconditioner::None);
    let problem = |factor: f64| least_squares(GemanMcClure::new(factor * DELTA).unwrap());
    for convex in [0, 2] {
        let outer = lowering(8.0, 3, 4).unwrap().convex_steps(convex);
        let xs = iterates(&plain.clone().outer(outer), &problem(1.0), convex + 20);
        assert_steps(&xs, 0, convex, &plain, &convex_problem());
        for (stage, factor) in [8.0, 4.0, 2.0, 1.0, 1.0].into_iter().enumerate() {
            assert_steps(&xs, convex + 4 * stage, 4, &plain, &problem(factor));
        }
    }
    for (factor, steps) in [(0.5, 1), (f64::NAN, 1), (f64::INFINITY, 1), (2.0, 0)] {
        assert!(lowering(factor, 3, steps).is_err());
    }
}

/// Stages that are solved to the limit of rounding must not end the run.
#[test]
fn every_schedule_reports_and_solves_the_problem_itself() {
    fn check<T: Real>() {
        let (problem, exact) =
            (least_squares::<T>(Welsch::new(DELTA).unwrap()), least_squares(Welsch::new(DELTA).unwrap()));
        let lowered = |factor, stages, steps| lowering(factor, stages, steps).unwrap();
        let long = Graduated::new().convex_steps(5000);
        for outer in [Graduated::new(), long, lowered(4.0, 3, 5), lowered(4.0, 3, 5000), lowered(1e3, 40, 60)]
        {
            let (solution, seen) = history(&outer, &problem, Stop::default());
            let slope = slope(&exact, &solution.x.cast());
            assert!(solution.report.converged() && slope < 1e-4, "{outer:?}: {slope:e}, {}", solution.report);
            for (x, told) in seen {
                assert!((told / objective(&problem, &x) - 1.0).abs() < 300.0 * T::EPSILON, "{outer:?}");
            }
        }
    }
    check::<f64>();
    check::<f32>();
}

#[test]
fn a_new_weight_takes_effect_in_any_stage() {
    let (mut twin, cx) = (Twin::new(Prior::Jumps, 1), &Context::new());
    let (problem, outer) = (twin.problem::<f64>(), lowering(4.0, 2, 5).unwrap());
    twin.lambda = 0.5;
    // In the convex stage, in a widened one, in the last, and after it has stalled.
    for before in [3, 13, 30, 1000] {
        let mut run = outer.start(&problem, Start::auto(), cx).unwrap();
        (0..before).for_each(|_| run.step(cx).unwrap());
        assert!(run.reweight(2, 1.0, cx).is_err() && run.reweight(1, f64::NAN, cx).is_err());
        assert!(run.reweight(1, twin.lambda, cx).unwrap() && run.progress().end().is_none());
        assert!((run.progress().objective() / twin.value(&vector(run.x())) - 1.0).abs() < 1e-12);
        (0..300).for_each(|_| run.step(cx).unwrap());
        assert!(twin.gradient(&vector(run.x())).norm() < 1e-8, "{before}");
    }
}

#[test]
fn the_truncated_quadratic_is_refused_with_advice() {
    let problem = least_squares::<f64>(TruncatedQuadratic::new(DELTA).unwrap());
    let error = Graduated::new().solve(&problem, Start::auto(), Stop::default()).unwrap_err().to_string();
    assert!(error.contains("term 2") && error.contains("geman-mcclure"), "{error}");
}
