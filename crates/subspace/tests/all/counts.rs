//! Poisson data, whose surrogate must not change the answer.

use majorant_core::{Array, Real, Stop};
use majorant_operators::Identity;
use majorant_penalties::{IntoPenalty, Poisson, Quadratic};
use majorant_subspace::{MethodExt, Mms, NewtonSearch, Problem, Start};

use crate::fixtures::*;
use crate::twin::{bisect, vector};

/// Counts near 3 and one `peak`, under a quadratic term of this `weight` that pulls to `target`.
fn check<T: Real>(background: f64, peak: f64, weight: f64, target: f64, tolerance: f64) {
    let count = |i: &[usize]| if i == [1, 2] { peak } else { (2 + (i[0] + i[1]) % 3) as f64 };
    let y = Array::from_fn([4, 4], |i| T::of(count(i))).unwrap();
    let (shape, filled) = (y.shape(), |value| Array::filled(y.shape(), T::of(value)).unwrap());
    let problem =
        Problem::new(shape).term(Identity::new(shape), Poisson::new(background).unwrap().around(&y));
    let pull = Quadratic.around(filled(target)).weighted(weight).unwrap();
    let problem = problem.unwrap().term(Identity::new(shape), pull).unwrap();

    let value = |x: f64, y: f64| {
        x + background - y + y * (y / (x + background)).ln() + 0.5 * weight * (x - target).powi(2)
    };
    let counts = vector(&y);
    let optimum =
        counts.map(|y| bisect(-background, 1e7, |x| 1.0 - y / (x + background) + weight * (x - target)));
    let least = optimum.zip_map(&counts, value).sum();

    let (zero, negative) = (filled(0.0), filled(-5.0));
    let others = [Mms::new().step(NewtonSearch::new()), Set::Qns(2).method(), Set::Tn(1).method()];
    for method in others.into_iter().chain([Mms::new()]) {
        for start in [Start::auto(), (&zero).into(), (&negative).into()] {
            let solution = method.solve(&problem, start, Stop::default().tolerance(tolerance)).unwrap();
            let (x, report) = (vector(&solution.x), solution.report);
            let case = format!("{}, {background}, {peak}, {weight}, {target}: {report}", T::NAME);
            let (reached, error) = (x.zip_map(&counts, value).sum(), (&x - &optimum).norm() / optimum.norm());
            assert!(report.converged() && reached / least - 1.0 < tolerance, "{least}, {case}");
            assert!((report.objective / reached - 1.0).abs() < 100.0 * T::EPSILON, "{reached}, {case}");
            assert!(error < 30.0 * tolerance, "{error:e} away, {case}");
        }
    }
}

fn check_each_precision(background: f64, peak: f64, weight: f64, target: f64) {
    check::<f64>(background, peak, weight, target, 1e-9);
    check::<f64>(background, peak, weight, target, 1e-4);
    check::<f32>(background, peak, weight, target, 1e-4);
}

#[test]
fn counts_far_above_the_means_give_the_true_optimum() {
    for (peak, weight) in [(400.0, 100.0), (400.0, 1e3), (400.0, 0.3), (1e5, 1e4)] {
        check_each_precision(0.5, peak, weight, 2.0);
    }
}

#[test]
fn counts_without_a_background_give_the_true_optimum() {
    for (peak, weight, target) in [(5.0, 0.5, 2.0), (400.0, 100.0, 2.0), (5.0, 30.0, -1.0)] {
        check_each_precision(0.0, peak, weight, target);
    }
}
