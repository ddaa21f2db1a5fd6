use std::sync::Arc;

use majorant_core::internal::kernels;
use majorant_core::{Context, Real, Result, check, elementwise, precompiled, vector};

use crate::scalar::decay;
use crate::sums::weighted_sum;
use crate::{Described, Facts, Function, Smooth, Tile};

/// `ρ ln Σ exp(zᵢ / ρ)`, which exceeds `max zᵢ` by at most `ρ ln n` (Chouzenoux, Jezierska, Pesquet and
/// Talbot, 2013, Table 1).
///
/// Its curvature is `1 / 2ρ`, half the table's: row `i` of the Hessian has the absolute sum
/// `2 gᵢ (1 − gᵢ) / ρ`, where the gradient `g` lies in the simplex.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SmoothMax {
    rho: f64,
}

impl SmoothMax {
    /// The maximum smoothed on the scale `rho`.
    pub fn new(rho: f64) -> Result<Self> {
        Ok(Self { rho: check::positive("rho", rho)? })
    }
}

impl Described for SmoothMax {
    fn facts(&self) -> Facts {
        Facts { convex: true, lipschitz: Some(0.5 / self.rho), ..Facts::default() }
    }
}

impl<T: Real> Function<T> for SmoothMax {
    fn total(&self, z: Tile<'_, T>, cx: &Context) -> Result<f64> {
        self.gradient(z, &mut cx.scratch(z.width())?, cx)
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
}

impl<T: Real> Smooth<T> for SmoothMax {
    fn gradient(&self, z: Tile<'_, T>, gradient: &mut [T], cx: &Context) -> Result<f64> {
        let mut largest = [z.values().iter().fold(f64::NEG_INFINITY, |most, z| most.max(z.to_f64()))];
        cx.max(&mut largest)?;
        exponentials(gradient, z.values(), T::of(largest[0]), T::of(self.rho.recip()));
        let own = weighted_sum(gradient, None);
        let mut all = [own];
        cx.sum(&mut all)?;
        kernels::scale(gradient, T::of(all[0].recip()));
        // The processes' totals get added, so each answers for its share of the sum.
        Ok(own / all[0] * (largest[0] + self.rho * all[0].ln()))
    }

    fn majorant(&self, z: Tile<'_, T>, gradient: &mut [T], curvature: &mut [T], cx: &Context) -> Result<()> {
        self.gradient(z, gradient, cx).map(|_| curvature.fill(T::of(0.5 / self.rho)))
    }

    fn hessian(&self, z: Tile<'_, T>, v: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        self.gradient(z, out, cx)?;
        let (mean, rho) = (T::of(vector::dot(out, v, cx)?), T::of(self.rho));
        out.iter_mut().zip(v).for_each(|(share, &v)| *share *= (v - mean) / rho);
        Ok(())
    }
}

precompiled! {
    fn exponentials<T>(out: &mut [T], z: &[T], largest: T, rate: T) {
        elementwise!(out = |_, z| decay((largest - z) * rate).0);
    }
}
