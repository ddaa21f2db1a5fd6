//! TRW-S and belief propagation.

use majorant_discrete::{Border, Grid, Method};
use proptest::prelude::*;

use crate::model::{Model, ROUNDING, grids, models, seeded};

fn chains() -> impl Strategy<Value = Grid> {
    (1..7_usize, any::<bool>()).prop_map(|(length, upright)| {
        let (rows, columns) = if upright { (length, 1) } else { (1, length) };
        Grid { rows, columns, border: Border::Free }
    })
}

/// The least energy of a chain, by dynamic programming over all pairs of labels.
fn chain_optimum(model: &Model) -> f64 {
    let mut best = model.unary[0].clone();
    for unary in &model.unary[1..] {
        let arrive = |l: usize| {
            let ways = best.iter().enumerate().map(|(k, cost)| cost + model.pair(k as u8, l as u8));
            ways.fold(f64::INFINITY, f64::min)
        };
        best = unary.iter().enumerate().map(|(l, cost)| cost + arrive(l)).collect();
    }
    best.into_iter().fold(f64::INFINITY, f64::min)
}

proptest! {
    #![proptest_config(seeded(200))]

    // The scales reach both forms of the distance transform.
    #[test]
    fn chains_are_solved_exactly(model in models(chains(), 1..=256_usize, prop_oneof![0.3..8.0, 8.0..120.0])) {
        let (energy, optimum) = (model.energy(), chain_optimum(&model));
        let mut trws = Method::Trws.start(&energy, &model.start).unwrap();
        trws.step();
        prop_assert!((trws.value() - optimum).abs() < ROUNDING);
        prop_assert!((trws.lower_bound().unwrap() - optimum).abs() < ROUNDING);

        let mut bp = Method::BeliefPropagation.start(&energy, &model.start).unwrap();
        model.start.iter().for_each(|_| bp.step());
        prop_assert!((bp.value() - optimum).abs() < ROUNDING);
        prop_assert_eq!(bp.lower_bound(), None);
    }

    #[test]
    fn the_bound_rises_and_stays_below_the_optimum(model in models(grids(3, 3), 1..=3_usize, 0.3..2.0)) {
        let (energy, optimum) = (model.energy(), model.optimum());
        let mut run = Method::Trws.start(&energy, &model.start).unwrap();
        let mut previous = f64::NEG_INFINITY;
        for _ in 0..20 {
            run.step();
            let bound = run.lower_bound().unwrap();
            prop_assert!(previous - ROUNDING <= bound && bound <= optimum + ROUNDING);
            previous = bound;
        }
    }

    // Two labels make the energy submodular (Kolmogorov and Wainwright 2005).
    #[test]
    fn the_bound_is_tight_for_two_labels(model in models(grids(3, 4), Just(2), 0.3..2.0)) {
        let energy = model.energy();
        let mut run = Method::Trws.start(&energy, &model.start).unwrap();
        (0..500).for_each(|_| run.step());
        prop_assert!((run.lower_bound().unwrap() - model.optimum()).abs() < ROUNDING);
    }
}
