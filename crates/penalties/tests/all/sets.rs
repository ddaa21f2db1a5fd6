use majorant_penalties::internal::{Applied, Place};
use majorant_penalties::*;

use crate::{assert_close, list, random};

/// The threshold of the ℓ1 ball, by sorting.
fn sorted_threshold(mut t: Vec<f64>, radius: f64) -> f64 {
    t.sort_by(|a, b| b.total_cmp(a));
    let mut sum = -radius;
    t.iter().zip(1..).fold(0.0, |most: f64, (t, count)| {
        sum += t;
        most.max(sum / f64::from(count))
    })
}

#[test]
fn the_l1_ball_matches_a_sort() {
    const LEN: usize = 20_001;
    let z = random(&[2, LEN], 1).map(|value| value.powi(5));
    for (radius, grouped) in
        [1e-3, 10.0, 4e3, 1e5].into_iter().flat_map(|radius| [(radius, false), (radius, true)])
    {
        let t = |i: usize| if grouped { z[i % LEN].hypot(z[i % LEN + LEN]) } else { z[i].abs() };
        let magnitudes: Vec<f64> = (0..if grouped { LEN } else { 2 * LEN }).map(t).collect();
        let axes = &[0][..usize::from(grouped)];
        let ball = L1Ball::new(radius).unwrap().grouped_over(axes);
        assert_close(
            ball.violation(&z).unwrap(),
            (magnitudes.iter().sum::<f64>() / radius - 1.0).max(0.0),
            1e-12,
        );
        let (level, p) = (sorted_threshold(magnitudes, radius), ball.prox(&z, 1.0).unwrap());
        assert!((0..z.len()).all(|i| (p[i] - z[i] * (1.0 - level / t(i)).max(0.0)).abs() < 1e-14));
        assert_eq!(*ball.prox(&p, 1.0).unwrap(), *p);
        let single = L1Ball::new(radius).unwrap().grouped_over(axes);
        assert_eq!(single.violation(&single.prox(&z.cast::<f32>(), 1.0).unwrap()).unwrap(), 0.0);
    }
}

#[test]
fn equal_values_project_inside() {
    let z = Array::filled([70_001], 1e3_f32 / 3.0).unwrap();
    let plane = HalfSpace::new(z.clone(), 0.0).unwrap().into_penalty();
    for set in [L1Ball::new(0.7).unwrap().into_penalty(), L2Ball::new(0.7).unwrap().into_penalty(), plane] {
        assert_eq!(set.violation(&set.prox(&z, 1.0).unwrap()).unwrap(), 0.0);
    }
    assert_close(
        L1Ball::new(0.7).unwrap().into_penalty().prox(&z, 1.0).unwrap()[9].into(),
        0.7 / 70_001.0,
        1e-5,
    );
}

#[test]
fn blocks_match_a_plain_twin_tile_by_tile() {
    let (dims, z) = ([3, 6, 7], random(&[3, 6, 7], 2));
    for (block, span) in [([2, 4, 3], 84), ([1, 2, 3], 14), ([1, 4, 9], 42), ([1, 1, 3], 7), ([1, 1, 1], 1)] {
        let label = |i: &[usize]| {
            (0..3).fold(0, |label, a| label * usize::div_ceil(dims[a], block[a]) + i[a] / block[a])
        };
        let labels: Vec<usize> = (0..126).map(|i| label(&[i / 42, i / 7 % 6, i % 7])).collect();
        let radii: Vec<f64> = (0..=labels[125]).map(|part| 0.4 + (part % 4) as f64).collect();
        let norm =
            |part| labels.iter().zip(z.iter()).filter(|(l, _)| **l == part).fold(0.0, |n, (_, z)| z.hypot(n));
        let ratios: Vec<f64> = labels.iter().map(|&part| norm(part) / radii[part]).collect();
        let blocks = BlockBalls::new(&block, &radii).unwrap().into_penalty();
        let (applied, mut tiled) = (Applied::new(&blocks, z.shape()).unwrap(), [0.0; 126]);
        assert_eq!(applied.span(), span);
        for (index, (z, out)) in z.chunks(span).zip(tiled.chunks_mut(span)).enumerate() {
            let place = Place { start: index * span, width: z.len(), ..applied.whole() };
            applied.prox(place, z, 1.0, out, &Context::new()).unwrap();
        }
        for set in [blocks.clone(), PartitionBalls::new(labels.clone(), &radii).unwrap().into_penalty()] {
            let (p, flags) = (set.prox(&z, 1.0).unwrap(), set.outside(&z).unwrap());
            for (i, &ratio) in ratios.iter().enumerate() {
                [p[i], tiled[i]].into_iter().for_each(|p| assert_close(p, z[i] / ratio.max(1.0), 1e-15));
                assert_eq!(flags[i], f64::from(ratio > 1.0));
            }
            assert_close(set.violation(&z).unwrap() + 1.0, ratios.iter().copied().fold(1.0, f64::max), 1e-15);
        }
    }
}

#[test]
fn closed_forms() {
    let (z, centre) = (list(&[4.0, 5.0]), list(&[1.0, 1.0]));
    let ball = |radius| L2Ball::new(radius).unwrap().around(&centre);
    assert_eq!(*ball(2.5).prox(&z, 1.0).unwrap(), [2.5, 3.0]);
    assert_eq!(*ball(0.0).prox(&z, 1.0).unwrap(), *centre);
    assert_eq!([2.5, 0.0, 5.0].map(|radius| ball(radius).violation(&z).unwrap()), [1.0, 5.0, 0.0]);
    assert_eq!(
        *HalfSpace::new(centre.clone(), 3.0).unwrap().into_penalty().prox(&z, 1.0).unwrap(),
        [1.0, 2.0]
    );
}

#[test]
fn impossible_sets_are_refused() {
    assert!(L2Ball::new(-1.0).is_err() && L1Ball::new(f64::NAN).is_err());
    assert!(BlockBalls::new(&[0], &[1.0]).is_err() && BlockBalls::new(&[2], &[]).is_err());
    assert!(PartitionBalls::new(vec![usize::MAX], &[1.0]).is_err());
    assert!(
        PartitionBalls::new(vec![0, 1], &[1.0; 3]).is_err() && HalfSpace::new(list(&[0.0]), 1.0).is_err()
    );
    let message = |set: Penalty<'_, f64>| set.outside(&random(&[5], 1)).unwrap_err().to_string();
    assert!(message(BlockBalls::new(&[2], &[1.0; 2]).unwrap().into_penalty()).contains("1 or 3"));
    assert!(message(BlockBalls::new(&[2, 2], &[1.0]).unwrap().into_penalty()).contains("each axis"));
    assert!(message(PartitionBalls::new(vec![0; 4], &[1.0]).unwrap().into_penalty()).contains("labels"));
    assert!(message(HalfSpace::new(list(&[1.0]), 0.0).unwrap().into_penalty()).contains("normal"));
    assert!(message(Abs.into_penalty()).contains("only a set"));
}

#[test]
fn no_set_holds_nan_and_no_function_is_a_set() {
    let sets = [
        Bounds::new(0.0, 1.0).unwrap().into_penalty(),
        L2Ball::new(1.0).unwrap().into_penalty(),
        L1Ball::new(1.0).unwrap().into_penalty(),
        PartitionBalls::new(vec![0, 1], &[1.0]).unwrap().into_penalty(),
    ];
    assert!(sets.iter().all(|set| set.violation(&list(&[f64::NAN, 0.5])).unwrap().is_nan()));
    assert!(Abs.into_penalty().violation(&list(&[3.0])).is_err());
}

#[test]
fn the_hessian_of_an_envelope_matches_differences_of_the_proximal_map() {
    const STEP: f64 = 0.4;
    const H: f64 = 1e-6;
    let (z, v, cx) = (random(&[2, 6, 3], 1), random(&[2, 6, 3], 2), Context::new());
    let labels = (0..z.len()).map(|i| i % 4).collect();
    let penalties = [
        Abs.into_penalty(),
        Abs.grouped(),
        Abs.grouped_over(&[0, 2]).weighted_by(random(&[6], 3).map(|w| 4.0 * w.abs())).unwrap(),
        Hyperbolic::new(0.3).unwrap().grouped(),
        Bounds::new(-0.3, 0.2).unwrap().into_penalty(),
        L2Ball::new(1.0).unwrap().into_penalty(),
        L2Ball::new(1e3).unwrap().into_penalty(),
        BlockBalls::new(&[1, 2, 3], &[0.9]).unwrap().into_penalty(),
        PartitionBalls::new(labels, &[0.1, 0.5, 1.0, 50.0]).unwrap().into_penalty(),
        L1Ball::new(3.0).unwrap().into_penalty(),
        L1Ball::new(3.0).unwrap().grouped(),
        L1Ball::new(2.0).unwrap().grouped_over(&[0, 2]),
        HalfSpace::new(z.clone(), 0.1).unwrap().into_penalty(),
    ];
    for (number, penalty) in penalties.iter().enumerate() {
        let moved = |h: f64| {
            let values = z.iter().zip(v.iter()).map(|(z, v)| z + h * v).collect();
            penalty.prox(&Array::new(z.shape(), values).unwrap(), STEP).unwrap()
        };
        let (ahead, behind, mut product) = (moved(H), moved(-H), vec![0.0; z.len()]);
        let applied = Applied::new(penalty, z.shape()).unwrap();
        applied.envelope_hessian(applied.whole(), &z, STEP, &v, &mut product, &cx).unwrap();
        for i in 0..z.len() {
            let expected = v[i] - (ahead[i] - behind[i]) / (2.0 * H);
            assert!((product[i] - expected).abs() < 1e-7, "penalty {number}: {} ≠ {expected}", product[i]);
        }
    }
}
