//! The moves of α-expansion and QCSM.

use majorant_discrete::Method;
use majorant_discrete::internal::Mover;
use proptest::prelude::*;

use crate::model::{Model, ROUNDING, edges, grids, models, seeded};

/// The least energy when any pixels may take their offer, with the terms that are not submodular raised
/// until they are. If there are none, this is the best move.
fn best_truncated_move(model: &Model, offers: &[u8]) -> f64 {
    let (x, edges) = (&model.start, edges(model.grid));
    let value = |set: usize| {
        let takes = |p: usize| set >> p & 1 == 1;
        let moved: Vec<u8> = (0..x.len()).map(|p| if takes(p) { offers[p] } else { x[p] }).collect();
        let raises = edges.iter().filter(|&&(p, _, q)| takes(p) != takes(q)).map(|&(p, _, q)| {
            let alike = model.pair(x[p], x[q]) + model.pair(offers[p], offers[q]);
            0.5 * f64::max(alike - model.pair(x[p], offers[q]) - model.pair(offers[p], x[q]), 0.0)
        });
        model.value(&moved) + raises.sum::<f64>()
    };
    (0..1 << x.len()).map(value).fold(f64::INFINITY, f64::min)
}

/// Makes a move, and checks that it stays in its move space and is as good as promised.
fn check(model: &Model, offers: &[u8], make: impl Fn(&mut Mover) -> bool) -> Result<(), TestCaseError> {
    let energy = model.energy();
    let mut mover = Mover::new(&energy, &model.start)?;
    let fell = make(&mut mover);
    let moved = mover.labels();
    prop_assert_eq!(fell, moved != model.start);
    prop_assert!((0..moved.len()).all(|p| moved[p] == model.start[p] || moved[p] == offers[p]));
    prop_assert!(model.value(moved) <= best_truncated_move(model, offers) + ROUNDING);
    Ok(())
}

proptest! {
    #![proptest_config(seeded(300))]

    // Below δ = 1 the pair cost is a metric, and nothing is truncated.
    #[test]
    fn an_expansion_is_the_best_of_its_kind(model in models(grids(3, 3), Just(8), 0.3..4.0), alpha in 0..8_u8) {
        check(&model, &vec![alpha; model.start.len()], |mover| mover.expand(alpha))?;
    }

    // Above δ = 5 the pair cost is convex on these labels, and nothing is truncated.
    #[test]
    fn a_convex_move_is_the_best_of_its_kind(model in models(grids(3, 3), Just(8), 0.3..9.0), up: bool) {
        let step = if up { 1 } else { -1 };
        let offers: Vec<u8> = model.start.iter().map(|label| label.saturating_add_signed(step).min(7)).collect();
        check(&model, &offers, |mover| mover.shift(step))?;
    }

    #[test]
    fn a_quantized_move_is_the_best_of_its_kind(model in models(grids(3, 3), Just(8), 0.3..4.0), low in 0..6_u8) {
        let offer = |&label: &u8| if (low..low + 3).contains(&label) { label } else { low + 1 };
        let offers: Vec<u8> = model.start.iter().map(offer).collect();
        check(&model, &offers, |mover| mover.quantize(low..=low + 2, false))?;
    }

    #[test]
    fn no_move_raises_the_energy(
        model in models(grids(6, 6), Just(12), 0.3..6.0),
        moves in prop::collection::vec((0..4, 0..10_u8), 30),
    ) {
        let energy = model.energy();
        let mut mover = Mover::new(&energy, &model.start)?;
        for (kind, label) in moves {
            let before = energy.value(mover.labels())?;
            let fell = match kind {
                0 => mover.expand(label),
                1 => mover.shift(if label < 5 { 1 } else { -1 }),
                _ => mover.quantize(label..=label + 2, kind == 2),
            };
            let after = energy.value(mover.labels())?;
            prop_assert!(after <= before && fell == (after < before));
        }
    }

    // Murota's theorem: an L♮-convex function is least where no convex move lowers it.
    #[test]
    fn qcsm_solves_convex_problems_in_one_iteration(mut model in models(grids(2, 3), Just(4), 2.2..4.0)) {
        for costs in &mut model.unary {
            let centre = costs[0] / 5.0;
            *costs = (0..4).map(|label| (f64::from(label) - centre).powi(2)).collect();
        }
        let energy = model.energy();
        let mut run = Method::Qcsm.start(&energy, &model.start)?;
        run.step();
        prop_assert!((run.value() - model.optimum()).abs() < ROUNDING);
    }
}
