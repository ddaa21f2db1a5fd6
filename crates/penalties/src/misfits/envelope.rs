use majorant_core::internal::kernels;
use majorant_core::{Context, Error, Real, Result, check};

use crate::sums::dot;
use crate::{Described, Facts, Function, Layout, Pieces, Proximal, Smooth, Tile};

/// `min over p of f(p) + ρ/2 ‖z − p‖²`: the inf-convolution of a convex function with a quadratic, or Moreau
/// envelope (Chouzenoux, Jezierska, Pesquet and Talbot, 2013, Table 1).
///
/// It is differentiable with curvature `ρ`, and rises to `f` as `ρ` grows. `f` needs a proximal map. The
/// envelope takes the groups and data that `f` does, but no array of weights.
#[derive(Clone, Debug, PartialEq)]
pub struct Envelope<F> {
    function: F,
    rho: f64,
}

impl<F: Described> Envelope<F> {
    /// The envelope of `function` whose gradient has the Lipschitz constant `rho`.
    pub fn new(function: F, rho: f64) -> Result<Self> {
        if !function.facts().convex {
            return Err(Error::invalid("an envelope or a squared distance needs a convex function or set"));
        }
        Ok(Self { function, rho: check::positive("rho", rho)? })
    }

    fn inner<T: Real>(&self) -> Result<&dyn Proximal<T>>
    where
        F: Function<T>,
    {
        self.function
            .proximal()
            .ok_or_else(|| Error::unsupported("an envelope's function needs a proximal map"))
    }
}

/// `½ d²(z, C)`, half the squared distance to a convex set, with curvature one: the set's [`Envelope`].
#[derive(Debug)]
#[non_exhaustive]
pub struct SquaredDistance;

impl SquaredDistance {
    /// Half the squared distance to `set`, which needs a projection.
    #[allow(clippy::new_ret_no_self, reason = "a squared distance is an envelope")]
    pub fn new<S: Described>(set: S) -> Result<Envelope<S>> {
        if !set.facts().indicator {
            return Err(Error::invalid("a squared distance needs a set"));
        }
        Envelope::new(set, 1.0)
    }
}

impl<F: Described> Described for Envelope<F> {
    fn facts(&self) -> Facts {
        let Facts { takes_groups, needs_data, .. } = self.function.facts();
        Facts { convex: true, lipschitz: Some(self.rho), takes_groups, needs_data, ..Facts::default() }
    }

    fn pieces(&self, layout: &Layout) -> Result<Pieces> {
        self.function.pieces(layout)
    }
}

impl<T: Real, F: Function<T>> Function<T> for Envelope<F> {
    fn total(&self, z: Tile<'_, T>, cx: &Context) -> Result<f64> {
        self.gradient(z, &mut cx.scratch(z.values().len())?, cx)
    }

    fn smooth(&self) -> Option<&dyn Smooth<T>> {
        Some(self)
    }

    fn check_data(&self, data: &[T]) -> Result<()> {
        self.function.check_data(data)
    }

    fn proximal(&self) -> Option<&dyn Proximal<T>> {
        Some(self)
    }
}

impl<T: Real, F: Function<T>> Smooth<T> for Envelope<F> {
    fn gradient(&self, z: Tile<'_, T>, gradient: &mut [T], cx: &Context) -> Result<f64> {
        let (inner, step, mut nearest) = (self.inner()?, self.rho.recip(), cx.scratch(gradient.len())?);
        inner.prox(z, step, &mut nearest, cx)?;
        inner.displacement(z, step, &nearest, gradient, cx)?;
        let value = self.function.total(Tile { values: &nearest, ..z }, cx)?;
        let square = dot(gradient, gradient);
        kernels::scale(gradient, T::of(self.rho));
        Ok(value + 0.5 * self.rho * square)
    }

    fn majorant(&self, z: Tile<'_, T>, gradient: &mut [T], curvature: &mut [T], cx: &Context) -> Result<()> {
        self.gradient(z, gradient, cx).map(|_| curvature.fill(T::of(self.rho)))
    }

    /// `ρ` stands in for the Hessian, except on the pieces that are inside a set. For a box that is exact.
    fn hessian(&self, z: Tile<'_, T>, v: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        if self.function.facts().indicator {
            self.inner()?.outside(z, out, cx)?;
            kernels::multiply(out, v);
        } else {
            out.copy_from_slice(v);
        }
        kernels::scale(out, T::of(self.rho));
        Ok(())
    }
}

impl<T: Real, F: Function<T>> Proximal<T> for Envelope<F> {
    /// Goes part of the way to the function's proximal point for the step `step + 1/ρ`.
    fn prox(&self, z: Tile<'_, T>, step: f64, out: &mut [T], cx: &Context) -> Result<()> {
        let longer = step + self.rho.recip();
        self.inner()?.prox(z, longer, out, cx)?;
        kernels::add_scaled(out, -T::ONE, z.values());
        kernels::mix(out, T::of(step / longer), T::ONE, z.values());
        Ok(())
    }
}
