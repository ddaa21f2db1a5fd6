use majorant_core::internal::kernels;
use majorant_core::{Context, Error, Real, Result, check, vector};

use super::{checked, outer};
use crate::sets::flag;
use crate::{
    Described, Excess, Exterior, Facts, Function, Layout, Pieces, Potential, Quadratic, Smooth, Tile,
};

/// The set `f(z) ≤ level` for a smooth function, with the [`Exterior`] penalty `ψ(max(0, f(z) − level))`
/// (Chouzenoux, Martin and Pesquet, 2022, Example 1). At first `ψ(t) = t² / 2`.
///
/// The majorant has the curvature `ψ′ c + max ψ″ · slope²`, where `c` is that of `f`. It holds wherever
/// `‖∇f‖ ≤ slope`, so `f` should grow at most linearly. Groups, data and an array of weights go to `f`.
/// The violation is relative to `|level|`, unless that is zero.
#[derive(Clone, Debug, PartialEq)]
pub struct Sublevel<F, P = Quadratic> {
    function: F,
    level: f64,
    slope: f64,
    psi: P,
}

impl<F: Described> Sublevel<F> {
    /// The set on which `function` is at most `level`. Its gradient's norm must never exceed `slope`.
    pub fn new(function: F, level: f64, slope: f64) -> Result<Self> {
        if function.facts().indicator || function.facts().surrogate {
            return Err(Error::invalid("a sublevel set needs a function that is differentiable everywhere"));
        }
        let (level, slope) = (check::finite("the level", level)?, check::positive("the slope", slope)?);
        Ok(Self { function, level, slope, psi: Quadratic })
    }

    /// Replaces `ψ` by another convex, differentiable potential.
    pub fn penalized_by<P: Potential>(self, psi: P) -> Result<Sublevel<F, P>> {
        Ok(Sublevel { function: self.function, level: self.level, slope: self.slope, psi: checked(psi)? })
    }
}

impl<F, P> Sublevel<F, P> {
    fn inner<T: Real>(&self) -> Result<&dyn Smooth<T>>
    where
        F: Function<T>,
    {
        self.function
            .smooth()
            .ok_or_else(|| Error::unsupported("a sublevel set's function is not differentiable"))
    }

    /// `f − level`, from this process's share of `f`.
    fn above(&self, share: f64, cx: &Context) -> Result<f64> {
        let mut value = [share];
        cx.sum(&mut value).map(|()| value[0] - self.level)
    }
}

impl<F: Described, P: Potential> Described for Sublevel<F, P> {
    fn facts(&self) -> Facts {
        Facts { indicator: true, quadratic: false, lipschitz: None, ..self.function.facts() }
    }

    fn pieces(&self, layout: &Layout) -> Result<Pieces> {
        self.function.pieces(layout).map(|_| Pieces::whole())
    }
}

impl<T: Real, F: Function<T>, P: Potential> Function<T> for Sublevel<F, P> {
    fn total(&self, _: Tile<'_, T>, _: &Context) -> Result<f64> {
        Ok(0.0)
    }

    fn check_data(&self, data: &[T]) -> Result<()> {
        self.function.check_data(data)
    }

    fn exterior(&self) -> Option<&dyn Exterior<T>> {
        Some(self)
    }
}

impl<T: Real, F: Function<T>, P: Potential> Smooth<T> for Sublevel<F, P> {
    fn gradient(&self, z: Tile<'_, T>, gradient: &mut [T], cx: &Context) -> Result<f64> {
        let [value, slope] = outer(&self.psi, self.above(self.inner()?.gradient(z, gradient, cx)?, cx)?);
        kernels::scale(gradient, T::of(slope));
        // The processes' totals get added, so each answers for an equal share.
        let mut processes = [1.0];
        cx.sum(&mut processes).map(|()| value / processes[0])
    }

    fn majorant(&self, z: Tile<'_, T>, gradient: &mut [T], curvature: &mut [T], cx: &Context) -> Result<()> {
        let [_, slope] = outer(&self.psi, self.above(self.function.total(z, cx)?, cx)?);
        self.inner()?.majorant(z, gradient, curvature, cx)?;
        let (slope, floor) = (T::of(slope), T::of(self.psi.curvature_bound() * self.slope.powi(2)));
        kernels::scale(gradient, slope);
        curvature.iter_mut().for_each(|curvature| *curvature = slope * *curvature + floor);
        Ok(())
    }

    /// `ψ′ ∇²f v + ψ″ ⟨∇f, v⟩ ∇f` outside the set.
    fn hessian(&self, z: Tile<'_, T>, v: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        let mut gradient = cx.scratch(v.len())?;
        let above = self.above(self.inner()?.gradient(z, &mut gradient, cx)?, cx)?;
        let second_derivative = if above > 0.0 { self.psi.second_derivative(above) } else { 0.0 };
        let along = vector::dot(&gradient, v, cx)?;
        self.inner()?.hessian(z, v, out, cx)?;
        kernels::mix(out, T::of(outer(&self.psi, above)[1]), T::of(second_derivative * along), &gradient);
        Ok(())
    }
}

impl<T: Real, F: Function<T>, P: Potential> Exterior<T> for Sublevel<F, P> {
    fn outside(&self, z: Tile<'_, T>, flags: &mut [T], cx: &Context) -> Result<()> {
        self.excess(z, cx).map(|excess| flags.fill(flag(excess.amount > 0.0)))
    }

    fn excess(&self, z: Tile<'_, T>, cx: &Context) -> Result<Excess> {
        Ok(Excess::new(self.above(self.function.total(z, cx)?, cx)?.max(0.0), self.level.abs()))
    }
}
