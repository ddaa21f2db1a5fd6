//! (2) and (13) with dense matrices, as the paper prints them.

use majorant_continuation::{
    Array, CondatVu, Continuation, Driver, MethodExt, OperatorExt, Problem, Sequence,
};
use nalgebra::{DMatrix, DVector};
use proptest::prelude::*;

use crate::fixtures::*;

const SIDE: usize = 6;
const PIXELS: usize = SIDE * SIDE;

fn dense(problem: &Problem<'_, f64>, term: usize) -> DMatrix<f64> {
    let operator = problem.terms()[term].operator();
    let column = |j| {
        let unit = Array::from_fn([SIDE; 2], |i| f64::from(i[0] * SIDE + i[1] == j)).unwrap();
        operator.forward(&unit).unwrap().into_vec()
    };
    DMatrix::from_iterator(operator.codomain().size(), PIXELS, (0..PIXELS).flat_map(column))
}

/// Each `uₙ₊₁` from zero, with its `f`, `h` and `g`, for the weights `(λₙ, μₙ)`.
fn twin(
    problem: &Problem<'_, f64>,
    alpha: f64,
    beta: f64,
    weights: &[(f64, f64)],
) -> Vec<(Vec<f64>, [f64; 3])> {
    let (k, a) = (dense(problem, 0), dense(problem, 1));
    let y = DVector::from_column_slice(problem.terms()[0].penalty().data().unwrap());
    let lengths = |v: &DVector<f64>| (0..PIXELS).map(|i| v[i].hypot(v[PIXELS + i])).collect::<Vec<_>>();
    let (mut u, mut v) = (DVector::zeros(PIXELS), DVector::zeros(2 * PIXELS));
    let step = |&(lambda, mu): &(f64, f64)| {
        let point = &u - alpha * k.transpose() * (&k * &u - &y) - alpha * mu * a.transpose() * &v;
        let next = point.map(|p| (p - alpha * lambda).clamp(0.0, 0.95));
        let point = &v + beta / mu * &a * (2.0 * &next - &u);
        let length = lengths(&point);
        v = DVector::from_fn(2 * PIXELS, |i, _| point[i] / length[i % PIXELS].max(1.0));
        u = next;
        let values = [0.5 * (&k * &u - &y).norm_squared(), lengths(&(&a * &u)).iter().sum(), u.sum()];
        (u.as_slice().to_vec(), values)
    };
    weights.iter().map(step).collect()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24,
        rng_seed: prop::test_runner::RngSeed::Fixed(2024),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_iterate_and_value_is_that_of_the_printed_algorithm(
        weights in prop::collection::vec((1e-3..0.3, 1e-3..1.0), 1..30),
        alpha in 0.2..1.8,
        share in 0.1..0.95,
        warm_up in 0..4_usize,
    ) {
        let (problem, beta) = (deblurring::<f64>(SIDE, 1.0), share * (1.0 / alpha - 0.5) / 8.0);
        let (lambdas, mus): (Vec<f64>, Vec<f64>) = weights.iter().copied().unzip();
        let path = Continuation::new()
            .vary(2, Sequence::new(lambdas).unwrap())
            .vary(1, Sequence::new(mus).unwrap())
            .step_sizes(CondatVu::new().alpha(alpha).unwrap().beta(beta).unwrap())
            .warm_up(warm_up)
            .keep(0..weights.len());
        let trace = path.trace(&problem, &Array::zeros([SIDE; 2]).unwrap(), budget(100)).unwrap();
        prop_assert!(trace.report.converged());
        prop_assert_eq!(trace.frontier.points().len(), weights.len());
        let expected = twin(&problem, alpha, beta, &[vec![weights[0]; warm_up], weights.clone()].concat());
        for (n, (u, values)) in expected[warm_up..].iter().enumerate() {
            let point = &trace.frontier.points()[n];
            prop_assert!(distance(trace.frontier.iterate(n).unwrap(), u) < 1e-11, "iterate {n}");
            prop_assert!(distance(&point.values[..3], values) < 1e-10, "{point:?} against {values:?}");
            prop_assert_eq!(&point.weights[..3], &[1.0, weights[n].1, weights[n].0]);
        }
    }
}

#[test]
fn constant_weights_give_condat_vu() {
    let (problem, zero) = (deblurring::<f64>(SIDE, 1.0), Array::zeros([SIDE; 2]).unwrap());
    let given = CondatVu::new().alpha(1.0).unwrap().beta(0.06).unwrap();
    let [by_hand, _] = [given, CondatVu::new()].map(|steps| {
        let mut seen = Vec::new();
        steps.solve(&problem, &zero, Driver::new(budget(40)).watch(|at| seen.push(at.x.to_vec()))).unwrap();
        let path = Continuation::new().step_sizes(steps).warm_up(0).keep(0..40);
        let path =
            path.vary(1, Sequence::new([0.02; 40]).unwrap()).vary(2, Sequence::constant(0.01).unwrap());
        let frontier = path.trace(&problem, &zero, budget(40)).unwrap().frontier;
        assert!(frontier.kept().map(|(_, x)| x.as_slice()).eq(seen[1..].iter().map(Vec::as_slice)));
        seen
    });
    for (x, (u, _)) in by_hand[1..].iter().zip(twin(&problem, 1.0, 0.06, &[(0.01, 0.02); 40])) {
        assert!(distance(x, &u) < 1e-12);
    }
}
