//! What solvers ask of a function: its value, and a majorant or a proximal map, tile by tile.

use std::sync::Arc;

use majorant_core::internal::kernels;
use majorant_core::{Context, Real, Result};

use crate::{Excess, Layout, Pieces, Tile};

/// What is known about a function. The default claims nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Facts {
    /// It is convex.
    pub convex: bool,
    /// It is quadratic, so its majorant is itself.
    pub quadratic: bool,
    /// It is a constraint set: zero inside and infinite outside.
    pub indicator: bool,
    /// Its gradient has this Lipschitz constant, which is also the curvature of Geman and Yang (1995).
    pub lipschitz: Option<f64>,
    /// It is the indicator of these lower and upper bounds on every element.
    pub bounds: Option<(f64, f64)>,
    /// It can act on the norms of groups of elements, as [`Layout`] describes.
    pub takes_groups: bool,
    /// It honours [`Tile::weights`].
    pub takes_weights: bool,
    /// It needs [`Tile::data`], as a likelihood does. Other functions see their input less the data.
    pub needs_data: bool,
    /// Its [`Smooth`] side describes a surrogate, which equals it on a region that [`Smooth::refine`] widens.
    /// The majorants need hold only for steps within that region.
    pub surrogate: bool,
}

/// The part of a [`Function`] that does not depend on the precision.
pub trait Described: Send + Sync {
    /// What is known about the function.
    fn facts(&self) -> Facts {
        Facts::default()
    }

    /// How the function splits over an input with this layout, or why it cannot take that input.
    fn pieces(&self, _layout: &Layout) -> Result<Pieces> {
        Ok(Pieces::whole())
    }
}

/// A function of an array that is a sum over [`Pieces`] of it. Solvers hand it one [`Tile`] at a time,
/// from several threads, and every output has the tile's length and order.
///
/// A function of each element's or group's magnitude is simpler to write as a [`Potential`](crate::Potential).
pub trait Function<T: Real>: Described {
    /// The sum of its values on the tile's pieces. A set answers zero: [`Proximal::excess`] measures it.
    fn total(&self, z: Tile<'_, T>, cx: &Context) -> Result<f64>;

    /// Its derivatives, if it is differentiable.
    fn smooth(&self) -> Option<&dyn Smooth<T>> {
        None
    }

    /// Its proximal map, if that can be computed.
    fn proximal(&self) -> Option<&dyn Proximal<T>> {
        None
    }

    /// For a set that is given by a differentiable penalty of its own, that penalty.
    fn exterior(&self) -> Option<&dyn Exterior<T>> {
        None
    }

    /// The same function in `f32`, for [`Precision::Auto`](majorant_core::Precision::Auto). Without one, which is the
    /// default, its problems run in their own precision. A type that serves both answers `Some(self)`.
    fn single_precision<'a>(self: Arc<Self>) -> Option<Arc<dyn Function<f32> + 'a>>
    where
        Self: 'a,
    {
        None
    }

    /// For a function that [needs data](Facts::needs_data): fails on finite data that it cannot take.
    fn check_data(&self, _data: &[T]) -> Result<()> {
        Ok(())
    }
}

/// A differentiable function with quadratic majorants.
pub trait Smooth<T: Real> {
    /// Writes `∇f(z)`, and returns `f(z)`.
    fn gradient(&self, z: Tile<'_, T>, gradient: &mut [T], cx: &Context) -> Result<f64>;

    /// Writes `∇f(z)` and a curvature `c` such that, for every `v`,
    /// `f(z + v) ≤ f(z) + ⟨∇f(z), v⟩ + ½ Σ cᵢ vᵢ²` (Chouzenoux, Martin and Pesquet, 2022, (22)).
    fn majorant(&self, z: Tile<'_, T>, gradient: &mut [T], curvature: &mut [T], cx: &Context) -> Result<()>;

    /// Writes `∇²f(z) v`. By default the majorant's curvature stands in for the Hessian.
    fn hessian(&self, z: Tile<'_, T>, v: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        self.majorant(z, &mut cx.scratch(out.len())?, out, cx)?;
        kernels::multiply(out, v);
        Ok(())
    }

    /// The gradient's Lipschitz constant for the whole input's data and weights, where it depends on the
    /// data and so cannot be among the [`Facts`].
    fn lipschitz(&self, _data: &[T], _weights: Option<&[T]>) -> Option<f64> {
        None
    }

    /// For a [surrogate](Facts::surrogate) that differs from the function at `z`, the whole input: the same
    /// function with a closer one.
    fn refine(&self, _z: Tile<'_, T>, _cx: &Context) -> Result<Option<Arc<dyn Function<T>>>> {
        Ok(None)
    }
}

/// An exterior penalty of a set: a differentiable `R ≥ 0` that vanishes on the set and nowhere else
/// (Chouzenoux, Martin and Pesquet, 2022, Definition 1 and Assumption 2). Its [`Smooth`] methods describe `R`.
///
/// A set with a projection needs none, since its squared distance serves (their Example 2). Solvers add the
/// penalties of several sets and compose them with operators (their Propositions 1 and 2).
pub trait Exterior<T: Real>: Smooth<T> {
    /// Writes one to every element of each piece that lies outside the set, and zero elsewhere.
    fn outside(&self, z: Tile<'_, T>, flags: &mut [T], cx: &Context) -> Result<()>;

    /// How far the tile lies outside the set.
    fn excess(&self, z: Tile<'_, T>, cx: &Context) -> Result<Excess>;
}

/// A function with a proximal map. For a set, that map is the projection.
pub trait Proximal<T: Real> {
    /// Writes the `p` that minimises `step · f(p) + ½ ‖p − z‖²`.
    fn prox(&self, z: Tile<'_, T>, step: f64, out: &mut [T], cx: &Context) -> Result<()>;

    /// Writes `z − p`, given the proximal point `p` for this `step`. Override it where there is a formula
    /// that does not cancel when the move is short beside `z`.
    fn displacement(&self, z: Tile<'_, T>, _step: f64, p: &[T], out: &mut [T], _cx: &Context) -> Result<()> {
        kernels::combine(out, T::ONE, z.values(), -T::ONE, p);
        Ok(())
    }

    /// Writes `v − J v`, where `J` is a derivative of the proximal map at `z`. That is the Hessian, times `v`, of
    /// the Moreau envelope of `step · f`. By default `J` is taken as zero on the pieces that the map moves.
    fn envelope_hessian(
        &self,
        z: Tile<'_, T>,
        _step: f64,
        v: &[T],
        out: &mut [T],
        cx: &Context,
    ) -> Result<()> {
        self.outside(z, out, cx)?;
        kernels::multiply(out, v);
        Ok(())
    }

    /// For a set: writes one to every element of each piece that lies outside it, and zero elsewhere.
    /// By default the whole tile is one piece.
    fn outside(&self, z: Tile<'_, T>, flags: &mut [T], cx: &Context) -> Result<()> {
        self.prox(z, 1.0, flags, cx)?;
        let moved = flags != z.values();
        flags.fill(if moved { T::ONE } else { T::ZERO });
        Ok(())
    }

    /// For a set: how far the tile lies outside it. By default that is the furthest that the projection moves an
    /// element, on the scale of the largest magnitude, or of that move if all are zero.
    fn excess(&self, z: Tile<'_, T>, cx: &Context) -> Result<Excess> {
        let mut moves = cx.scratch(z.values().len())?;
        self.prox(z, 1.0, &mut moves, cx)?;
        kernels::add_scaled(&mut moves, -T::ONE, z.values());
        let (excess, largest) = (kernels::max_abs(&moves), kernels::max_abs(z.values()));
        Ok(Excess::new(excess, if largest > 0.0 { largest } else { excess }))
    }
}
