//! Poisson samples.

use std::f64::consts::TAU;

use super::stream::Stream;

pub(super) fn poisson(mean: f64, stream: &mut Stream) -> f64 {
    if mean < 10.0 { by_inversion(mean, stream.uniform()) } else { by_rejection(mean, stream) }
}

/// The least count whose distribution function exceeds `u`.
///
/// A mean of zero takes its `u` too, so that a mean which is zero up to rounding does not shift later
/// samples.
fn by_inversion(mean: f64, u: f64) -> f64 {
    let (mut count, mut probability) = (0.0, (-mean).exp());
    let mut below = probability;
    // Rounding can stall the sum just short of one.
    while below <= u && below + probability > below {
        count += 1.0;
        probability *= mean / count;
        below += probability;
    }
    count
}

/// Transformed rejection with squeeze, PTRS (Hörmann, 1993), for a mean of at least 10.
fn by_rejection(mean: f64, stream: &mut Stream) -> f64 {
    let b = 0.931 + 2.53 * mean.sqrt();
    let a = -0.059 + 0.02483 * b;
    let inverse_alpha = 1.1239 + 1.1328 / (b - 3.4);
    let squeeze = 0.9277 - 3.6224 / (b - 2.0);
    loop {
        let (u, v) = (stream.uniform() - 0.5, stream.uniform());
        let margin = 0.5 - u.abs();
        let count = mean.trunc() + ((2.0 * a / margin + b) * u + mean.fract() + 0.43).floor();
        if margin >= 0.07 && v <= squeeze {
            return count;
        }
        if count < 0.0 || (margin < 0.013 && v > margin) {
            continue;
        }
        if (v * inverse_alpha / (a / (margin * margin) + b)).ln() <= log_probability(count, mean) {
            return count;
        }
    }
}

/// `k ln(mean) − mean − ln k!`. Stirling's series lets the large terms cancel before they are rounded.
fn log_probability(k: f64, mean: f64) -> f64 {
    if k < 19.0 {
        return k * mean.ln() - mean - (2..=k as u32).map(f64::from).product::<f64>().ln();
    }
    let (excess, k2) = (k - mean, k * k);
    let series = (1.0 / 12.0 - (1.0 / 360.0 - 1.0 / (1260.0 * k2)) / k2) / k;
    excess - k * (excess / mean).ln_1p() - 0.5 * (TAU * k).ln() - series
}
