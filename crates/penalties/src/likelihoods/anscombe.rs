use std::sync::Arc;

use majorant_core::internal::kernels;
use majorant_core::{Context, Real, Result, elementwise, precompiled, vectorized};

use super::{check_counts, counts, steepest};
use crate::scalar::{larger_root, settle};
use crate::sums::{apply_weights, weighted_sum};
use crate::{Described, Facts, Function, Layout, Pieces, Proximal, Smooth, Tile};

const SHIFT: f64 = 3.0 / 8.0;

/// `Σ 4 (√(zᵢ + ⅜) − √(yᵢ + ⅜))²` for counts `y`, continued by its tangent below `zᵢ = 0`: least squares
/// after Anscombe's transform (Chouzenoux, Martin and Pesquet, 2022, (130)).
///
/// Its majorant is that of their Proposition 3. Give the counts with [`around`](crate::IntoPenalty::around).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Anscombe;

impl Described for Anscombe {
    fn facts(&self) -> Facts {
        super::facts()
    }

    fn pieces(&self, _: &Layout) -> Result<Pieces> {
        Ok(Pieces::separable())
    }
}

impl<T: Real> Function<T> for Anscombe {
    fn total(&self, z: Tile<'_, T>, cx: &Context) -> Result<f64> {
        self.gradient(z, &mut cx.scratch(z.width())?, cx)
    }

    fn check_data(&self, data: &[T]) -> Result<()> {
        check_counts(data)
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
}

impl<T: Real> Smooth<T> for Anscombe {
    fn gradient(&self, z: Tile<'_, T>, gradient: &mut [T], cx: &Context) -> Result<f64> {
        let mut values = cx.scratch(z.width())?;
        slopes(gradient, z.values(), counts(z)?);
        values_from_slopes(&mut values, z.values(), gradient);
        apply_weights(gradient, z.weights());
        Ok(weighted_sum(&mut values, z.weights()))
    }

    fn majorant(&self, z: Tile<'_, T>, gradient: &mut [T], curvature: &mut [T], _: &Context) -> Result<()> {
        slopes(gradient, z.values(), counts(z)?);
        curvatures(curvature, z.values(), counts(z)?);
        [gradient, curvature].into_iter().for_each(|out| apply_weights(out, z.weights()));
        Ok(())
    }

    fn hessian(&self, z: Tile<'_, T>, v: &[T], out: &mut [T], _: &Context) -> Result<()> {
        hessian_products(out, z.values(), counts(z)?, v);
        apply_weights(out, z.weights());
        Ok(())
    }

    fn lipschitz(&self, data: &[T], weights: Option<&[T]>) -> Option<f64> {
        Some(steepest(data, weights, |y| 2.0 * root(y) / root(0.0_f64).powi(3)))
    }
}

impl<T: Real> Proximal<T> for Anscombe {
    fn prox(&self, z: Tile<'_, T>, step: f64, out: &mut [T], cx: &Context) -> Result<()> {
        proximal_points(out, z.values(), counts(z)?, &z.steps(step, cx)?);
        Ok(())
    }
}

/// `√(max(z, 0) + ⅜)`.
#[inline(always)]
fn root<T: Real>(z: T) -> T {
    (positive(z) + T::of(SHIFT)).sqrt()
}

/// `max(z, 0)`, but NaN stays.
#[inline(always)]
fn positive<T: Real>(z: T) -> T {
    if z < T::ZERO { T::ZERO } else { z }
}

/// `4 (1 − root(y) / root(z))`, in a form that does not cancel at `z = y`.
#[inline(always)]
fn slope<T: Real>(z: T, y: T) -> T {
    T::of(4.0) * ((positive(z) - y) / (root(z) * (root(z) + root(y))))
}

/// The second derivative at `z ≥ 0`.
#[inline(always)]
fn second_derivative<T: Real>(z: T, y: T) -> T {
    T::of(2.0) * root(y) / (root(z) * (z + T::of(SHIFT)))
}

precompiled! {
    fn slopes<T>(out: &mut [T], z: &[T], y: &[T]) {
        elementwise!(out = |_, z, y| slope(z, y));
    }

    fn values_from_slopes<T>(out: &mut [T], z: &[T], slope: &[T]) {
        elementwise!(out = |_, z, slope| {
            T::of(0.25) * slope * slope * (positive(z) + T::of(SHIFT)) - slope * positive(-z)
        });
    }

    /// Equations (140) and (141), with the difference of roots cleared from the numerator.
    fn curvatures<T>(out: &mut [T], z: &[T], y: &[T]) {
        elementwise!(out = |_, z, y| {
            let (s, origin) = (root(z.abs()), root(T::ZERO));
            T::of(4.0) * root(y) / (s * origin * (s + origin))
        });
    }

    fn hessian_products<T>(out: &mut [T], z: &[T], y: &[T], v: &[T]) {
        elementwise!(out = |_, z, y, v| if z < T::ZERO { T::ZERO } else { second_derivative(z, y) * v });
    }

    /// `p + step · slope(p) − z` is concave for `p ≥ 0`, so Newton's method rises to its root. In
    /// `u = root(p)` the equation is a cubic; an upper bound on one factor of `u³` gives a start below.
    fn proximal_points<T>(out: &mut [T], z: &[T], y: &[T], step: &[T]) {
        elementwise!(out = |_, z, y, step| {
            let (pull, shrink) = (T::of(4.0) * step, T::ONE / root(z.max(y)));
            let u = larger_root((z + T::of(SHIFT) - pull) * shrink, pull * root(y) * shrink);
            positive(u * u - T::of(SHIFT))
        });
        vectorized!(_ => {
            settle(out, [z, y, step], #[inline(always)] |p, [z, y, step]| {
                positive(p - (p - z + step * slope(p, y)) / (T::ONE + step * second_derivative(p, y)))
            });
            kernels::update(out, [z, y, step], #[inline(always)] |p, [z, y, step]| {
                let on_tangent = z - step * slope(T::ZERO, y);
                if (on_tangent <= T::ZERO) | (step == T::ZERO) { on_tangent } else { p }
            });
        });
    }
}
