//! Seeded noise.
//!
//! The bits are the `ChaCha8` stream (Bernstein, 2008) whose key is the seed, little-endian, followed by zeros.
//! `rand_distr` turns them into normal and Poisson samples. A seed names the same noise on every platform, up to
//! the rounding of logarithms and exponentials, for as long as that crate keeps its samplers.
//!
//! Samples are drawn in row-major order and in `f64`, so the two precisions get the same noise.

use std::f64::consts::FRAC_1_SQRT_2;

use majorant_core::{Array, Error, Real, Result, check};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Poisson, StandardNormal};

use crate::rms::rms;

/// `x + σ w`, where `w` holds independent standard normal samples. Samples of `x` that are NaN stay NaN.
pub fn gaussian<T: Real>(x: &Array<T>, sigma: f64, seed: u64) -> Result<Array<T>> {
    check::non_negative("the noise's sigma", sigma)?;
    Ok(add_normals(x, |_| sigma, seed))
}

/// `xᵢ + σ(xᵢ) wᵢ`, with the `w` of [`gaussian`] and `σ(t) = √(a t + b)`, or `√b` where `a t + b < 0`.
///
/// This is (105) and (106) of Chouzenoux, Martin and Pesquet (2022). Samples of `x` that are NaN stay NaN.
pub fn signal_dependent<T: Real>(x: &Array<T>, a: f64, b: f64, seed: u64) -> Result<Array<T>> {
    check::non_negative("the noise's gain a", a)?;
    check::non_negative("the noise's variance b", b)?;
    Ok(add_normals(x, |t| if a * t + b >= 0.0 { (a * t + b).sqrt() } else { b.sqrt() }, seed))
}

fn add_normals<T: Real>(x: &Array<T>, sigma: impl Fn(f64) -> f64, seed: u64) -> Array<T> {
    let mut rng = generator(seed);
    x.map(|value| {
        let normal: f64 = rng.sample(StandardNormal);
        T::of(value.to_f64() + sigma(value.to_f64()) * normal)
    })
}

/// `x + σ w`, where `w` holds independent Laplacian samples of variance one. Samples that are NaN stay NaN.
///
/// `σ` is the standard deviation, as [`sigma_for_snr`] gives it: the density's scale is `σ / √2`.
pub fn laplacian<T: Real>(x: &Array<T>, sigma: f64, seed: u64) -> Result<Array<T>> {
    let scale = check::non_negative("the noise's sigma", sigma)? * FRAC_1_SQRT_2;
    let mut rng = generator(seed);
    Ok(x.map(|value| T::of(value.to_f64() + scale * standard_laplacian(&mut rng))))
}

/// A sample of density `exp(−|t|) / 2`, by inversion. `rand_distr` has no such distribution.
fn standard_laplacian(rng: &mut ChaCha8Rng) -> f64 {
    loop {
        let u: f64 = rng.random();
        if u > 0.0 {
            return if u < 0.5 { (2.0 * u).ln() } else { -(2.0 - 2.0 * u).ln() };
        }
    }
}

/// Independent Poisson counts with these `means`, each from 0 to 10¹⁵.
///
/// A blur can leave means just below zero by rounding: clamp them first. `f32` rounds counts above 2²⁴.
pub fn poisson<T: Real>(means: &Array<T>, seed: u64) -> Result<Array<T>> {
    let possible = |mean: T| (0.0..=1e15).contains(&mean.to_f64());
    check::each("the Poisson means", means, "a number from 0 to 1e15", possible)?;
    let mut rng = generator(seed);
    let mut counts = means.clone();
    for value in counts.iter_mut() {
        // `Poisson` refuses a mean of zero. The least positive one counts nothing either, and it takes its draw,
        // so that a mean which is zero up to rounding does not shift later samples.
        let mean = value.to_f64().max(f64::MIN_POSITIVE);
        let distribution = Poisson::new(mean).map_err(|cause| Error::invalid(cause.to_string()))?;
        *value = T::of(rng.sample(distribution));
    }
    Ok(counts)
}

/// The deviation `σ` of the noise for which `10 log₁₀(var(x) / σ²)` equals `decibels`.
///
/// The variance has divisor `N`, and a constant `x` gives zero. For a blurred `x` the ratio is known as
/// the blurred signal-to-noise ratio (BSNR).
pub fn sigma_for_snr<T: Real>(x: &Array<T>, decibels: f64) -> Result<f64> {
    check::finite("the signal-to-noise ratio", decibels)?;
    check::all_finite("the signal", x)?;
    // Measured from the first sample, a large offset costs no digits.
    let values = x.iter().map(|value| value.to_f64() - x[0].to_f64());
    let mean: f64 = values.clone().map(|value| value / x.len() as f64).sum();
    let sigma = rms(values.map(|value| value - mean)) * 10_f64.powf(-decibels / 20.0);
    check::finite(&format!("the noise's sigma at {decibels} dB"), sigma)
}

/// The stream of bits that `seed` names.
fn generator(seed: u64) -> ChaCha8Rng {
    let mut key = [0; 32];
    key[..8].copy_from_slice(&seed.to_le_bytes());
    ChaCha8Rng::from_seed(key)
}
