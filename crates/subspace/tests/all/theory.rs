use majorant_core::{Context, Real, Shaped, Stop};
use majorant_operators::{Boundary, Gradient};
use majorant_penalties::{IntoPenalty, Quadratic};
use majorant_problem::{Preconditioner, Problem};
use majorant_subspace::{GemanYang, MemoryGradient, MmStep, Mms, NewtonSearch};
use nalgebra::{DMatrix, DVector};
use proptest::prelude::*;

use crate::fixtures::*;
use crate::twin::{Prior, Twin, vector};

/// A Tikhonov problem, with its normal matrix and right-hand side.
fn tikhonov() -> (Problem<'static, f64>, DMatrix<f64>, DVector<f64>) {
    let (blur, y) = blurred::<f64>(&[9, 8], Boundary::Valid, 1.0);
    let (shape, gradient) = (blur.domain().clone(), Gradient::new(blur.domain()));
    let (h, d) = (dense(&blur), dense(&gradient));
    let (a, b) = (h.tr_mul(&h) + 0.05 * d.tr_mul(&d), h.tr_mul(&DVector::from_column_slice(&y)));
    let problem = Problem::new(&shape).term(blur, Quadratic.around(y)).unwrap();
    (problem.term(gradient, Quadratic.weighted(0.05).unwrap()).unwrap(), a, b)
}

#[test]
fn the_limit_solves_the_normal_equations() {
    let (problem, a, b) = tikhonov();
    let solution = solve(&MemoryGradient::new(), &problem, Stop::default().tolerance(1e-11));
    assert!(solution.report.converged());
    assert!((DVector::from_column_slice(&solution.x) - a.cholesky().unwrap().solve(&b)).norm() < 1e-9);
}

#[test]
fn on_a_quadratic_3mg_is_linear_cg() {
    let (problem, a, b) = tikhonov();
    let iterates = iterates(&Mms::new().preconditioner(Preconditioner::None), &problem, 12);
    let mut x = DVector::from_column_slice(&iterates[0]);
    let mut residual = b - &a * &x;
    let mut direction = residual.clone();
    for iterate in &iterates[1..] {
        let (image, before) = (&a * &direction, residual.norm_squared());
        let step = before / direction.dot(&image);
        x += step * &direction;
        residual -= step * image;
        direction = &residual + residual.norm_squared() / before * direction;
        assert!((DVector::from_column_slice(iterate) - &x).norm() < 1e-10);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 12, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn the_objective_falls_at_every_step(
        dims in prop::collection::vec(6..13_usize, 1..4),
        boundary in prop::sample::select(vec![Boundary::Reflect, Boundary::Periodic, Boundary::Zero, Boundary::Valid]),
        inner in 1..4_usize,
    ) {
        let problem = deblurring(&dims, boundary, 1.0);
        let iterates = iterates(&Mms::new().step(MmStep::new().inner_iterations(inner).unwrap()), &problem, 6);
        let values: Vec<f64> = iterates.iter().map(|x| problem.evaluate(x, &Context::new()).unwrap().objective).collect();
        prop_assert!(values.len() == 7 && values.windows(2).all(|pair| pair[1] < pair[0]), "{values:?}");
    }
}

/// The method with each kind of step and majorant.
fn with_each_step<T: Real>(method: Mms<T>) -> Vec<(String, Mms<T>)> {
    let mut all = vec![("Newton".into(), method.clone().step(NewtonSearch::new()))];
    for (j, theta) in [(1, 1.0), (1, 1.8), (2, 0.5), (4, 1.3)] {
        for predicted in [false, true] {
            let step =
                MmStep::new().inner_iterations(j).unwrap().relaxation(theta).unwrap().predicted(predicted);
            all.push((format!("{step:?}, GR"), method.clone().step(step)));
            all.push((format!("{step:?}, GY"), method.clone().step(step).majorant(GemanYang)));
        }
    }
    all
}

fn every_method_descends_to_an_optimum<T: Real>(tolerance: f64) {
    for (prior, seed) in [(Prior::Edges, 1), (Prior::Spikes, 2), (Prior::Jumps, 3), (Prior::Jumps, 4)] {
        let twin = Twin::new(prior, seed);
        let (problem, stop) =
            (twin.problem::<T>(), Stop::default().tolerance(tolerance).max_iterations(5000));
        for set in [0, 1, 4].into_iter().flat_map(Set::all) {
            for (step, method) in with_each_step(set.method()) {
                let (solution, seen) = history(&method, &problem, stop);
                let case = format!("{prior:?} {seed}, {set:?}, {step}: {}", solution.report);
                let values: Vec<f64> = seen.iter().map(|(x, _)| twin.value(&vector(x))).collect();
                let rise = values.windows(2).map(|pair| pair[1] / pair[0] - 1.0).fold(0.0, f64::max);
                assert!(rise <= 16.0 * T::EPSILON, "rose by {rise:e}: {case}");
                // A nonconvex problem has many minima, so the twin looks for the one nearby.
                let x = vector(&solution.x);
                let error = (twin.optimum_from(x.clone()) - &x).norm() / x.norm();
                assert!(solution.report.converged() && error < 100.0 * tolerance, "{error:e} away: {case}");
            }
        }
    }
}

#[test]
fn every_set_and_step_descends_to_an_optimum() {
    every_method_descends_to_an_optimum::<f64>(1e-7);
}

#[test]
fn every_set_and_step_descends_to_an_optimum_in_single_precision() {
    every_method_descends_to_an_optimum::<f32>(1e-4);
}

/// Where the objective curves downwards along the gradient, Newton's update has nothing to offer.
#[test]
fn the_newton_search_does_not_stall_on_negative_curvature() {
    for seed in 0..30 {
        let mut twin = Twin::new(Prior::Jumps, seed);
        twin.lambda = 8.0;
        let method = Mms::new().step(NewtonSearch::new());
        let solution = solve(&method, &twin.problem::<f64>(), Stop::default().tolerance(1e-8));
        assert!(twin.gradient(&vector(&solution.x)).norm() < 1e-5, "{seed}: {}", solution.report);
    }
}
