//! The energy and the checks of input.

use majorant_discrete::{Border, Energy, Grid, Method, TruncatedQuadratic};
use proptest::prelude::*;

use crate::model::{ROUNDING, grids, models, seeded};

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn every_run_reports_the_energy_of_its_labels(model in models(grids(4, 4), 1..=256_usize, 0.3..90.0)) {
        let energy = model.energy();
        for method in Method::ALL {
            let mut run = method.start(&energy, &model.start).unwrap();
            prop_assert!(!run.has_converged(1.0));
            for iterations in 0..3 {
                prop_assert_eq!(run.iterations(), iterations);
                prop_assert!((run.value() - model.value(run.labels())).abs() < ROUNDING);
                run.step();
            }
        }
    }
}

#[test]
fn every_method_flattens_two_noisy_regions_and_keeps_their_edge() {
    let grid = Grid { rows: 8, columns: 8, border: Border::Periodic };
    let clean: Vec<u8> = (0..64).map(|pixel| if pixel % 8 < 4 { 40 } else { 200 }).collect();
    let noisy = |pixel: usize| f64::from(clean[pixel]) + [-2.0, 2.0][(pixel / 8 + pixel) % 2];
    let pair = TruncatedQuadratic { lambda: 350.0, delta: 3.5 };
    let energy =
        Energy::new(grid, 256, pair, |p, label| 0.5 * (f64::from(label) - noisy(p)).powi(2)).unwrap();
    for method in Method::ALL {
        let mut run = method.start(&energy, &energy.cheapest_labels()).unwrap();
        (0..30).for_each(|_| run.step());
        assert!(run.has_converged(0.0), "{method:?}");
        // On a grid, belief propagation can settle with a whole region one level off, and here it does.
        let slack = u8::from(method == Method::BeliefPropagation);
        assert!(run.labels().iter().zip(&clean).all(|(a, &b)| a.abs_diff(b) <= slack), "{method:?}");
    }
}

#[test]
fn bad_input_is_named() {
    let build = |rows, labels, lambda, delta, cost: f64| {
        let grid = Grid { rows, columns: 2, border: Border::Free };
        Energy::new(grid, labels, TruncatedQuadratic { lambda, delta }, |_, _| cost)
    };
    let energy = build(1, 3, 1.0, 1.0, 0.0).unwrap();
    for (error, expected) in [
        (build(0, 3, 1.0, 1.0, 0.0).err(), "the grid is 0 × 2"),
        (build(usize::MAX, 3, 1.0, 1.0, 0.0).err(), "the grid is"),
        (build(1, 0, 1.0, 1.0, 0.0).err(), "labels is 0"),
        (build(1, 257, 1.0, 1.0, 0.0).err(), "labels is 257"),
        (build(1, 3, -1.0, 1.0, 0.0).err(), "lambda is -1"),
        (build(1, 3, 1.0, 0.0, 0.0).err(), "delta is 0"),
        (build(1, 3, 1.0, 1.0, f64::NAN).err(), "the cost of label 0 at pixel 0 is NaN"),
        (energy.value(&[0]).err(), "the length of labels is 1"),
        (Method::Qcsm.start(&energy, &[0, 3]).err(), "the label of pixel 1 is 3"),
    ] {
        let message = error.unwrap().to_string();
        assert!(message.starts_with(expected), "{message}");
    }
}
