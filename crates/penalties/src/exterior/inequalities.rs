use std::fmt;

use majorant_core::{Context, Real, Result, check};

use super::{checked, outer};
use crate::sets::flag;
use crate::{
    Described, Excess, Exterior, Facts, Function, Layout, Pieces, Potential, Quadratic, Smooth, Tile,
};

/// The set on which a scalar function has `f(zᵢ) ≤ 0` for every element, with the [`Exterior`] penalty
/// `Σ ψ(max(0, f(zᵢ)))` (Chouzenoux, Martin and Pesquet, 2022, Example 1 and Proposition 1). At first
/// `ψ(t) = t² / 2`.
///
/// The majorant has the curvature `ψ′ · bend + max ψ″ · slope²`. It holds if `|f′| ≤ slope` and `f″ ≤ bend`
/// everywhere. Each element is a piece of its own, and the violation is the largest `f(zᵢ)`.
#[derive(Clone)]
pub struct Inequalities<F, P = Quadratic> {
    function: F,
    bounds: [f64; 2],
    convex: bool,
    psi: P,
}

impl<F: Fn(f64) -> (f64, f64) + Send + Sync> Inequalities<F> {
    /// The set for a `function` that returns `(f(t), f′(t))`, with `|f′| ≤ slope` and `f″ ≤ bend`.
    pub fn new(function: F, slope: f64, bend: f64) -> Result<Self> {
        let bounds = [check::positive("the slope", slope)?, check::non_negative("the bend", bend)?];
        Ok(Self { function, bounds, convex: false, psi: Quadratic })
    }

    /// Replaces `ψ` by another convex, differentiable potential.
    pub fn penalized_by<P: Potential>(self, psi: P) -> Result<Inequalities<F, P>> {
        Ok(Inequalities {
            function: self.function,
            bounds: self.bounds,
            convex: self.convex,
            psi: checked(psi)?,
        })
    }
}

impl<F: Fn(f64) -> (f64, f64), P: Potential> Inequalities<F, P> {
    /// Promises that `f` is convex.
    #[must_use]
    pub fn convex(self) -> Self {
        Self { convex: true, ..self }
    }

    /// The penalty of one element, its derivative and its majorant's curvature.
    fn at<T: Real>(&self, z: T) -> (f64, T, T) {
        let ((f, derivative), [slope, bend]) = ((self.function)(z.to_f64()), self.bounds);
        let [value, pull] = outer(&self.psi, f);
        (value, T::of(pull * derivative), T::of(pull * bend + self.psi.curvature_bound() * slope * slope))
    }
}

impl<F: Send + Sync, P: Potential> Described for Inequalities<F, P> {
    fn facts(&self) -> Facts {
        Facts { convex: self.convex, indicator: true, ..Facts::default() }
    }

    fn pieces(&self, _: &Layout) -> Result<Pieces> {
        Ok(Pieces::separable())
    }
}

impl<T: Real, F: Fn(f64) -> (f64, f64) + Send + Sync, P: Potential> Function<T> for Inequalities<F, P> {
    fn total(&self, _: Tile<'_, T>, _: &Context) -> Result<f64> {
        Ok(0.0)
    }

    fn exterior(&self) -> Option<&dyn Exterior<T>> {
        Some(self)
    }
}

impl<T: Real, F: Fn(f64) -> (f64, f64), P: Potential> Smooth<T> for Inequalities<F, P> {
    fn gradient(&self, z: Tile<'_, T>, gradient: &mut [T], _: &Context) -> Result<f64> {
        Ok(gradient.iter_mut().zip(z.values()).fold(0.0, |total, (gradient, &z)| {
            let (value, slope, _) = self.at(z);
            *gradient = slope;
            total + value
        }))
    }

    fn majorant(&self, z: Tile<'_, T>, gradient: &mut [T], curvature: &mut [T], _: &Context) -> Result<()> {
        for ((gradient, curvature), &z) in gradient.iter_mut().zip(curvature).zip(z.values()) {
            (_, *gradient, *curvature) = self.at(z);
        }
        Ok(())
    }
}

impl<T: Real, F: Fn(f64) -> (f64, f64), P: Potential> Exterior<T> for Inequalities<F, P> {
    fn outside(&self, z: Tile<'_, T>, flags: &mut [T], _: &Context) -> Result<()> {
        flags
            .iter_mut()
            .zip(z.values())
            .for_each(|(out, z)| *out = flag((self.function)(z.to_f64()).0 > 0.0));
        Ok(())
    }

    fn excess(&self, z: Tile<'_, T>, _: &Context) -> Result<Excess> {
        Ok(Excess::new(z.values().iter().map(|z| (self.function)(z.to_f64()).0).fold(0.0, f64::max), 1.0))
    }
}

impl<F, P> fmt::Debug for Inequalities<F, P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Inequalities").field("bounds", &self.bounds).finish_non_exhaustive()
    }
}
