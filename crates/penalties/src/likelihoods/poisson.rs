use std::sync::Arc;

use majorant_core::internal::kernels;
use majorant_core::{Context, Real, Result, check, elementwise, precompiled};

use super::{check_counts, counts, steepest};
use crate::scalar::{larger_root, ln_and_gap};
use crate::sums::{apply_weights, weighted_sum};
use crate::{Described, Facts, Function, Layout, Pieces, Proximal, Smooth, Tile};

/// `τ / y` at first, and the most by which one refinement shrinks `τ`.
const SHARE: f64 = 0.1;

/// `Σ mᵢ − yᵢ + yᵢ ln(yᵢ / mᵢ)` for counts `y` and means `m = z + background`: the Kullback-Leibler
/// divergence. Give the counts with [`around`](crate::IntoPenalty::around).
///
/// It is infinite where `m ≤ 0 < y`, and linear where `y = 0`. Its proximal map keeps every mean at or
/// above zero.
///
/// Its curvature is unbounded, so its derivatives are those of a [surrogate](Facts::surrogate) that goes on
/// as a quadratic below `τ = y / 10`; a solver lowers `τ` wherever its solution lies under it. At a mean
/// `m > τ` the majorant has the curvature `2y (ln(m / τ) − (m − τ) / m) / (m − τ)²`, the least that holds
/// for all means above `τ`. It does not hold for a step from above `τ` to below it.
#[derive(Clone, Debug, PartialEq)]
pub struct Poisson {
    background: f64,
    /// `τ / y` for each sample, once refined. Single precision will do in a threshold of our own choosing.
    shares: Option<Vec<f32>>,
}

impl Poisson {
    /// The likelihood with `background` added to every mean.
    pub fn new(background: f64) -> Result<Self> {
        Ok(Self { background: check::non_negative("the background", background)?, shares: None })
    }

    /// Writes `τ` for each sample of the tile.
    fn thresholds<T: Real>(&self, z: Tile<'_, T>, out: &mut [T]) -> Result<()> {
        let Some(shares) = &self.shares else {
            kernels::set_scaled(out, T::of(SHARE), counts(z)?);
            return Ok(());
        };
        out.iter_mut().zip(&shares[z.start()..]).for_each(|(out, &share)| *out = T::of(share.into()));
        kernels::multiply(out, counts(z)?);
        Ok(())
    }

    /// Writes what one of the surrogate's kernels gives, times the weights.
    fn derive<T: Real>(&self, z: Tile<'_, T>, out: &mut [T], kernel: Kernel<T>) -> Result<()> {
        self.thresholds(z, out)?;
        kernel(out, z.values(), counts(z)?, T::of(self.background));
        apply_weights(out, z.weights());
        Ok(())
    }
}

type Kernel<T> = fn(&mut [T], &[T], &[T], T);

impl Described for Poisson {
    fn facts(&self) -> Facts {
        Facts { surrogate: true, ..super::facts() }
    }

    fn pieces(&self, _: &Layout) -> Result<Pieces> {
        Ok(Pieces::separable())
    }
}

impl<T: Real> Function<T> for Poisson {
    fn total(&self, z: Tile<'_, T>, cx: &Context) -> Result<f64> {
        let mut values = cx.scratch(z.width())?;
        true_values(&mut values, z.values(), counts(z)?, T::of(self.background));
        Ok(weighted_sum(&mut values, z.weights()))
    }

    fn single_precision<'a>(self: Arc<Self>) -> Option<Arc<dyn Function<f32> + 'a>>
    where
        Self: 'a,
    {
        Some(self)
    }

    fn smooth(&self) -> Option<&dyn Smooth<T>> {
        Some(self)
    }

    fn proximal(&self) -> Option<&dyn Proximal<T>> {
        Some(self)
    }

    fn check_data(&self, data: &[T]) -> Result<()> {
        check_counts(data)
    }
}

impl<T: Real> Smooth<T> for Poisson {
    fn gradient(&self, z: Tile<'_, T>, gradient: &mut [T], _: &Context) -> Result<f64> {
        self.derive(z, gradient, values)?;
        let total = weighted_sum(gradient, None);
        self.derive(z, gradient, slopes).map(|()| total)
    }

    fn majorant(&self, z: Tile<'_, T>, gradient: &mut [T], curvature: &mut [T], _: &Context) -> Result<()> {
        self.derive(z, gradient, slopes)?;
        self.derive(z, curvature, curvatures)
    }

    fn hessian(&self, z: Tile<'_, T>, v: &[T], out: &mut [T], _: &Context) -> Result<()> {
        self.derive(z, out, second_derivatives).map(|()| kernels::multiply(out, v))
    }

    /// `max w y / background²`, which holds on `z ≥ 0`.
    fn lipschitz(&self, data: &[T], weights: Option<&[T]>) -> Option<f64> {
        (self.background > 0.0).then(|| steepest(data, weights, |y| y) / self.background.powi(2))
    }

    /// Lowers `τ` to half of a mean that lies under it, but by at most a factor of ten and not below `ε y`.
    fn refine(&self, z: Tile<'_, T>, cx: &Context) -> Result<Option<Arc<dyn Function<T>>>> {
        let (y, mut thresholds, mut lowered) = (counts(z)?, cx.scratch(z.width())?, None);
        self.thresholds(z, &mut thresholds)?;
        for (i, (&value, &threshold)) in z.values().iter().zip(thresholds.iter()).enumerate() {
            let (mean, counted) =
                (value + T::of(self.background), z.weights().is_none_or(|w| w[i] > T::ZERO));
            if counted && y[i] > T::ZERO && mean < threshold {
                let old = self.shares.as_ref().map_or(SHARE as f32, |shares| shares[i]);
                let new = (0.5 * (mean / y[i]).to_f64()).max(SHARE * f64::from(old)).max(T::EPSILON) as f32;
                if new < old {
                    let copy = || self.shares.clone().unwrap_or_else(|| vec![SHARE as f32; y.len()]);
                    lowered.get_or_insert_with(copy)[i] = new;
                }
            }
        }
        Ok(lowered.map(|shares| Arc::new(Self { background: self.background, shares: Some(shares) }) as _))
    }
}

impl<T: Real> Proximal<T> for Poisson {
    fn prox(&self, z: Tile<'_, T>, step: f64, out: &mut [T], cx: &Context) -> Result<()> {
        proximal_points(out, z.values(), counts(z)?, &z.steps(step, cx)?, T::of(self.background));
        Ok(())
    }
}

/// The value at a mean, for a positive count.
#[inline(always)]
fn divergence<T: Real>(mean: T, y: T) -> T {
    let inverse = T::ONE / y;
    y * ln_and_gap((mean - y) * inverse, mean * inverse).1
}

// The kernels of the surrogate find τ in `out`. They expand about `at = max(mean, τ)`.
precompiled! {
    fn true_values<T>(out: &mut [T], z: &[T], y: &[T], background: T) {
        elementwise!(out = |_, z, y| {
            let value = divergence(z + background, y);
            if y > T::ZERO { value } else { z + background }
        });
    }

    fn values<T>(out: &mut [T], z: &[T], y: &[T], background: T) {
        elementwise!(out = |threshold, z, y| {
            let mean = z + background;
            let at = mean.max(threshold);
            let below = (mean - at) / at;
            let value = divergence(at, y) + below * (at - y + T::of(0.5) * y * below);
            if y > T::ZERO { value } else { mean }
        });
    }

    fn slopes<T>(out: &mut [T], z: &[T], y: &[T], background: T) {
        elementwise!(out = |threshold, z, y| {
            let mean = z + background;
            let at = mean.max(threshold);
            let inverse = T::ONE / at;
            if y > T::ZERO { (at - y + y * ((mean - at) * inverse)) * inverse } else { T::ONE }
        });
    }

    fn curvatures<T>(out: &mut [T], z: &[T], y: &[T], background: T) {
        elementwise!(out = |threshold, z, y| {
            let at = (z + background).max(threshold);
            let inverse = T::ONE / at;
            let x = (threshold - at) * inverse;
            let gain = T::of(2.0) * ln_and_gap(x, threshold * inverse).1 / (x * x);
            let gain = if x < T::ZERO { gain } else { T::ONE };
            if y > T::ZERO { gain * (y * inverse) * inverse } else { T::ZERO }
        });
    }

    fn second_derivatives<T>(out: &mut [T], z: &[T], y: &[T], background: T) {
        elementwise!(out = |threshold, z, y| {
            let inverse = T::ONE / (z + background).max(threshold);
            if y > T::ZERO { y * inverse * inverse } else { T::ZERO }
        });
    }

    fn proximal_points<T>(out: &mut [T], z: &[T], y: &[T], step: &[T], background: T) {
        elementwise!(out = |_, z, y, step| {
            let mean = larger_root(z + background - step, step * y);
            if step > T::ZERO { mean - background } else { z }
        });
    }
}
