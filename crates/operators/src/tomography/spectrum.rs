//! The gain of the Radon transform's normal operator on each cosine wave.
//!
//! By the Fourier slice theorem, a view sees only the frequencies on one line through zero. Rays of length
//! `ℓ` blur that line into a ridge of height `ℓ` and unit area, modelled as `ℓ / (1 + (π ℓ d)²)` at the
//! distance `d`, in cycles a pixel. Where ridges overlap they sum to the familiar `angles / (π |f|)`. Between
//! sparse views and in a missing wedge the sum is far lower, as the true gain is; with `1 / |f|` there, 3MG
//! needs up to three times the iterations. The apertures of a pixel and of a bin damp the whole.
//! The model is a smooth envelope, so it overstates the small gain of a wave that no view sees.

use std::f64::consts::PI;

use majorant_core::{Array, Fit, Real, Result, Spectrum, memory, precompiled, vectorized};

use super::projector::Projector;

precompiled! {
    /// The spectrum on a domain with `ndim` axes, of which the last two are a slice's.
    pub(super) fn cosine<T>(projector: &Projector, ndim: usize) -> Result<Spectrum<T>> {
        let [height, width] = projector.dims;
        let mut gains = Array::zeros(&[1, height, width][3 - ndim..])?;
        let frequency = |index: usize, extent: usize| index as f64 / (2 * extent) as f64;
        let mut columns = memory::zeros(width)?;
        columns.iter_mut().enumerate().for_each(|(j, fx)| *fx = T::of(frequency(j, width)));
        for (i, row) in gains.chunks_exact_mut(width).enumerate() {
            let fy = frequency(i, height);
            for view in &projector.views {
                if view.slant == 0.0 {
                    // Rays along an axis sum each wave to zero, unless it is constant along them.
                    let (seen, length) = if view.transposed { (1, width) } else { (if i == 0 { width } else { 0 }, height) };
                    row[..seen].iter_mut().for_each(|gain| *gain += T::of(length as f64));
                    continue;
                }
                let length = 1.0 / (view.cos / height as f64).hypot(view.sin / width as f64);
                let [peak, slope, shift] = [0.5, PI * view.sin, PI * view.cos * fy].map(|v| T::of(length * v));
                vectorized!(_ => add_ridge(row, &columns, peak, slope, shift));
            }
            for (gain, fx) in row.iter_mut().zip(columns.iter().map(|fx| fx.to_f64())) {
                *gain *= T::of((sinc(fx) * sinc(fy) * sinc(fx.hypot(fy))).powi(2));
            }
        }
        Ok(Spectrum::new(gains, Fit::Approximate))
    }
}

/// A cosine wave has the frequencies `(fx, ±fy)`, so it meets each ridge twice.
#[inline(always)]
fn add_ridge<T: Real>(gains: &mut [T], frequencies: &[T], peak: T, slope: T, shift: T) {
    for (gain, &fx) in gains.iter_mut().zip(frequencies) {
        let (plus, minus) = (slope * fx + shift, slope * fx - shift);
        *gain += peak / (T::ONE + plus * plus) + peak / (T::ONE + minus * minus);
    }
}

fn sinc(frequency: f64) -> f64 {
    if frequency == 0.0 { 1.0 } else { (PI * frequency).sin() / (PI * frequency) }
}
