//! One term or constraint of the splitting, and the passes over it.
//!
//! A block keeps Douglas and Rachford's variable `s` and its proximal point `p = prox_{f/ρ}(s)`. So its dual
//! variable `u = ρ (s − p)` is always a subgradient at `p`. Below, `z` is `L x` less the data.

use majorant_core::internal::{Buffer, kernels};
use majorant_core::{
    Context, Real, Result, State, Variable, check, elementwise, keep, precompiled, vector, vectorized,
};
use majorant_problem::engine::{Accumulator, CachedVector, Leaf, Pass, Site, Visit};

/// How a leaf is treated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// Within the linear system.
    Quadratic,
    /// By its proximal map.
    Block,
}

impl Kind {
    /// `None` for a term of weight zero.
    pub(super) fn of<T: Real>(leaf: &Leaf<'_, T>) -> Option<Self> {
        let kind = if leaf.applied.facts().quadratic { Self::Quadratic } else { Self::Block };
        (leaf.is_set() || leaf.weight > 0.0).then_some(kind)
    }
}

/// See the module. Its arrays are in the order of tiles. A quadratic term has no `s`, and keeps as `p` its `z` at the
/// last time that the gradient was computed afresh.
#[derive(Debug)]
pub(super) struct SplitTerm<T> {
    pub(super) kind: Option<Kind>,
    /// A block's `ρ`, or a quadratic term's mean curvature with its weight.
    pub(super) curvature: f64,
    /// The mean eigenvalue of `LᵀL`.
    pub(super) gain: f64,
    pub(super) s: Buffer<T>,
    pub(super) p: Buffer<T>,
}

impl<T: Real> SplitTerm<T> {
    pub(super) fn is_block(&self) -> bool {
        self.kind == Some(Kind::Block)
    }

    fn step<U: Real>(&self, leaf: &Leaf<'_, U>) -> f64 {
        if leaf.is_set() { 1.0 } else { leaf.weight / self.curvature }
    }

    /// Starts a block at `s = z + u / ρ`.
    pub(super) fn start(
        &mut self,
        leaf: &Leaf<'_, T>,
        x: &CachedVector<T>,
        dual: Option<&[T]>,
        cx: &Context,
    ) -> Result<()> {
        (self.s, self.p) = (Buffer::zeros(leaf.size())?, Buffer::zeros(leaf.size())?);
        if let Some(dual) = dual {
            check::all_finite("the dual variable", dual)?;
            leaf.to_tiles(dual, 1.0 / self.curvature, &mut self.s);
        }
        let step = self.step(leaf);
        let pass = Pass::new(1).states([&mut self.s, &mut self.p]);
        leaf.sweep(pass, cx, &|Visit { at, mut spare, states: [s, p, _], .. }| {
            kernels::add_scaled(s, T::ONE, at.point(x, spare.take()));
            at.prox(s, step, p)
        })
    }

    /// Moves a block: `s ← s + α (z − p)`, and then `p ← prox(s)`. If there is an `accumulator`, it takes the change in
    /// `ρ (s − 2p)`, which after an exact solve is the block's share of the next gradient.
    pub(super) fn advance(
        &mut self,
        leaf: &Leaf<'_, T>,
        x: &CachedVector<T>,
        relaxation: f64,
        accumulator: Option<Accumulator<'_, T>>,
        cx: &Context,
    ) -> Result<()> {
        if !self.is_block() {
            return Ok(());
        }
        let (rho, step, alpha, two) = (self.curvature, self.step(leaf), T::of(relaxation), T::of(2.0));
        let mut pass = Pass::new(2).states([&mut self.s, &mut self.p]);
        if let Some(accumulator) = accumulator {
            pass = pass.accumulating(accumulator);
        }
        leaf.sweep(pass, cx, &|Visit { at, mut spare, sink, states: [s, p, _], .. }| {
            let (z, change) = (at.point(x, spare.take()), spare.take());
            relax(s, z, p, alpha, change);
            at.prox(s, step, p)?;
            kernels::add_scaled(change, -two, p);
            sink.add(rho, change);
            Ok(())
        })
    }

    /// Adds its share of the augmented Lagrangian's gradient: `∇f(z)`, or for a block `u + ρ (z − p)`.
    pub(super) fn gradient(
        &mut self,
        leaf: &Leaf<'_, T>,
        x: &CachedVector<T>,
        accumulator: Accumulator<'_, T>,
        cx: &Context,
    ) -> Result<()> {
        let Some(kind) = self.kind else { return Ok(()) };
        let pass = Pass::new(2).accumulating(accumulator);
        if kind == Kind::Quadratic {
            return leaf.sweep(
                pass.states([&mut self.p]),
                cx,
                &|Visit { at, mut spare, sink, states: [z, ..], .. }| {
                    let out = spare.take();
                    at.write_point(x, z);
                    at.gradient(z, out).map(|_| sink.add(leaf.weight, out))
                },
            );
        }
        leaf.sweep(pass, cx, &|Visit { at, mut spare, sink, .. }| {
            let (z, out) = (at.point(x, spare.take()), spare.take());
            let (s, p) = (at.share(&self.s), at.share(&self.p));
            elementwise!(out = |_, z, s, p| (s - p) + (z - p));
            sink.add(self.curvature, out);
            Ok(())
        })
    }

    /// Adds its curvature times `L v`.
    pub(super) fn curvature_product(
        &self,
        leaf: &Leaf<'_, T>,
        v: &CachedVector<T>,
        accumulator: Accumulator<'_, T>,
        cx: &Context,
    ) -> Result<()> {
        let Some(kind) = self.kind else { return Ok(()) };
        leaf.sweep(Pass::new(2).accumulating(accumulator), cx, &|Visit { at, mut spare, sink, .. }| {
            let (image, out) = (at.image(v, spare.take()), spare.take());
            match kind {
                Kind::Block => sink.add(self.curvature, image),
                // A quadratic potential's gradient is linear.
                Kind::Quadratic => at.gradient(image, out).map(|_| sink.add(leaf.weight, out))?,
            }
            Ok(())
        })
    }

    /// Writes a quadratic term's `z` to `p` and its gradient to `u`, for an `x` that has `moved` since it kept its `z`.
    pub(super) fn write_quadratic(
        &self,
        at: Site<'_, T>,
        moved: &CachedVector<T>,
        p: &mut [T],
        u: &mut [T],
    ) -> Result<()> {
        kernels::combine(p, T::ONE, at.share(&self.p), T::ONE, at.image(moved, u));
        at.gradient(p, u).map(drop)
    }

    /// That gradient with its weight, in row-major order.
    pub(super) fn quadratic_dual(
        &self,
        leaf: &Leaf<'_, T>,
        moved: &CachedVector<T>,
        cx: &Context,
    ) -> Result<Vec<T>> {
        let mut tiled = cx.scratch(leaf.size())?;
        leaf.sweep(
            Pass::new(1).states([&mut tiled]),
            cx,
            &|Visit { at, mut spare, states: [u, ..], .. }| self.write_quadratic(at, moved, spare.take(), u),
        )?;
        Ok(leaf.untiled(&tiled, leaf.weight))
    }

    /// Changes a block's `ρ`, and keeps `p` and `u` as they are.
    pub(super) fn set_rho(&mut self, rho: f64, cx: &Context) -> Result<()> {
        let (ratio, points) = (T::of(std::mem::replace(&mut self.curvature, rho) / rho), &self.p);
        vector::update(&mut self.s, cx, |range, s| {
            let p = &points[range];
            elementwise!(s = |s, p| p + ratio * (s - p));
        })
    }

    /// A block's `u`, in row-major order.
    pub(super) fn dual(&self, leaf: &Leaf<'_, T>, cx: &Context) -> Result<Vec<T>> {
        let mut scaled = cx.scratch(leaf.size())?;
        vector::combine(&mut scaled, 1.0, &self.s, -1.0, &self.p, cx)?;
        Ok(leaf.untiled(&scaled, self.curvature))
    }
}

precompiled! {
    /// `s ← s + α (z − p)`, and `change ← α (z − p) + 2p`.
    fn relax<T>(s: &mut [T], z: &[T], p: &[T], alpha: T, change: &mut [T]) {
        vectorized!(_ => for (((s, change), &z), &p) in s.iter_mut().zip(change).zip(z).zip(p) {
            let step = alpha * (z - p);
            (*s, *change) = (*s + step, step + (p + p));
        });
    }
}

impl<T: Real> Variable for SplitTerm<T> {
    fn keep(&mut self, state: &mut State<'_>) -> Result<()> {
        state.require(self.kind)?;
        keep!(state, self: curvature, gain, s, p; except kind)
    }
}
