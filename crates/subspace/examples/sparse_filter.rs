//! Identifies a sparse filter from a stream of its input and noisy output. Halfway through, the filter changes.
//!
//! It prints the error `‖h − truth‖² / ‖truth‖²` in decibels for three estimators. Only those that forget follow
//! the change, and the ℓ2-ℓ0 penalty removes most of the noise that their short memory lets in.

use majorant_subspace::operators::Identity;
use majorant_subspace::penalties::{GemanMcClure, IntoPenalty};
use majorant_subspace::{OnlineMms, Problem, Result, Shape, Start};

const TAPS: usize = 128;
const SAMPLES: usize = 6000;
const NOISE: f64 = 0.1;

/// Seeded white noise, uniform with variance one.
fn white(mut state: u64) -> impl FnMut() -> f64 {
    move || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        3.0_f64.sqrt() * (state as i64 as f64 / i64::MAX as f64)
    }
}

fn filter(echoes: &[(usize, f64)]) -> [f64; TAPS] {
    let mut taps = [0.0; TAPS];
    echoes.iter().for_each(|&(delay, gain)| taps[delay] = gain);
    taps
}

fn decibels(h: &[f64], truth: &[f64]) -> f64 {
    let error: f64 = h.iter().zip(truth).map(|(h, t)| (h - t).powi(2)).sum();
    10.0 * (error / truth.iter().map(|t| t * t).sum::<f64>()).log10()
}

fn main() -> Result<()> {
    let before = filter(&[(3, 1.0), (17, -0.6), (40, 0.4), (77, 0.3), (110, -0.2)]);
    let after = filter(&[(5, 0.9), (17, 0.5), (52, -0.5), (96, 0.25)]);

    let shape = Shape::new([TAPS])?;
    let none = Problem::new(&shape);
    let sparse = none.clone().term(Identity::new(&shape), GemanMcClure::new(0.02)?.weighted(2e-3)?)?;
    let forgetful = OnlineMms::new().forgetting(0.995)?;
    let mut estimators = [
        OnlineMms::new().start(&sparse, Start::auto())?,
        forgetful.start(&none, Start::auto())?,
        forgetful.start(&sparse, Start::auto())?,
    ];

    println!("{:>7}{:>20}{:>20}{:>20}", "samples", "ℓ2-ℓ0", "forgetting", "both");
    let (mut input, mut noise, mut window) = (white(1), white(2), [0.0; TAPS]);
    for n in 1..=SAMPLES {
        window.rotate_right(1);
        window[0] = input();
        let truth = if n <= SAMPLES / 2 { &before } else { &after };
        let output = window.iter().zip(truth).map(|(x, h)| x * h).sum::<f64>() + NOISE * noise();
        for estimator in &mut estimators {
            estimator.push(&window, output)?;
        }
        if n.is_multiple_of(500) {
            let [a, b, c] = estimators.each_ref().map(|estimator| decibels(estimator.estimate(), truth));
            println!("{n:>7}{a:>17.1} dB{b:>17.1} dB{c:>17.1} dB");
        }
    }
    let found = estimators[2].estimate().iter().enumerate().filter(|(_, gain)| gain.abs() > 0.05);
    found.for_each(|(delay, gain)| println!("tap {delay:>3}: {gain:>6.3} (truly {})", after[delay]));
    Ok(())
}
