//! One term or constraint as a smooth function, tile by tile.

use majorant_core::internal::{Buffer, kernels};
use majorant_core::{Real, Result, State, Variable, keep};

use super::{CachedVector, Leaf, Site};
use crate::{Majorant, Tangent};

/// How a leaf enters the smooth objective.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// `w f(z)`.
    Term,
    /// `γ R(z)`, for a set with an exterior penalty of its own.
    Exterior,
    /// `min over p of w f(p) + γ/2 ‖z + s − p‖²` with a shift `s`. For a set that is `γ/2 d²(z + s, C)`.
    Envelope,
}

/// What an [`Objective`](super::Objective) keeps for each leaf.
#[derive(Debug)]
pub(super) struct Smoothing<T> {
    pub(super) role: Role,
    pub(super) gamma: f64,
    /// In the order of tiles.
    pub(super) shift: Option<Buffer<T>>,
    /// The Lipschitz constant of the gradient, without the factor.
    pub(super) bound: Option<f64>,
    /// The mean curvature at the start, without the factor.
    pub(super) typical: f64,
}

impl<T: Real> Smoothing<T> {
    pub(super) fn new(leaf: &Leaf<'_, T>) -> Self {
        let role = match leaf.term.penalty() {
            penalty if penalty.has_exterior() => Role::Exterior,
            penalty if penalty.is_smooth() && !leaf.is_set() => Role::Term,
            _ => Role::Envelope,
        };
        let bound = if role == Role::Envelope { Some(1.0) } else { leaf.applied.lipschitz() };
        Self { role, gamma: 1.0, shift: None, bound, typical: 1.0 }
    }
}

impl<T: Real> Variable for Smoothing<T> {
    fn keep(&mut self, state: &mut State<'_>) -> Result<()> {
        keep!(state, self: gamma, shift, bound, typical; except role)
    }
}

/// A leaf in its role. No result includes the [`factor`](Self::factor).
#[derive(Clone, Copy)]
pub(super) struct SmoothTerm<'a, T: Real> {
    pub(super) index: usize,
    pub(super) leaf: &'a Leaf<'a, T>,
    pub(super) smoothing: &'a Smoothing<T>,
    pub(super) rule: &'a dyn Majorant<T>,
    /// Whether it is a set whose pieces have no curvature while they hold.
    pub(super) local: bool,
}

impl<T: Real> SmoothTerm<'_, T> {
    pub(super) fn is_term(&self) -> bool {
        self.smoothing.role == Role::Term
    }

    pub(super) fn is_quadratic(&self) -> bool {
        self.is_term() && self.leaf.applied.facts().quadratic
    }

    /// The `c` of a term `c/2 ‖z‖²`, whose gradient needs no pass of its own.
    pub(super) fn plain_curvature(&self) -> Option<f64> {
        self.smoothing.bound.filter(|_| self.is_quadratic() && self.leaf.term.penalty().weights().is_none())
    }

    /// `w` or `γ`.
    pub(super) fn factor(&self) -> f64 {
        if self.is_term() { self.leaf.weight } else { self.smoothing.gamma }
    }

    /// Writes the tile of `L x`, less the offset, plus the shift.
    pub(super) fn write_point(&self, at: Site<'_, T>, x: &CachedVector<T>, z: &mut [T]) {
        at.write_point(x, z);
        if let Some(shift) = &self.smoothing.shift {
            kernels::add_scaled(z, T::ONE, at.share(shift));
        }
    }

    /// Writes the `p` that attains the envelope at `z`.
    pub(super) fn nearest(&self, at: Site<'_, T>, z: &[T], p: &mut [T]) -> Result<()> {
        at.prox(z, self.prox_step(), p)
    }

    fn prox_step(&self) -> f64 {
        if self.leaf.is_set() { 1.0 } else { self.leaf.weight / self.smoothing.gamma }
    }

    /// Writes the gradient, and returns the value.
    pub(super) fn gradient(&self, at: Site<'_, T>, z: &[T], out: &mut [T]) -> Result<f64> {
        if self.smoothing.role != Role::Envelope {
            return at.gradient(z, out);
        }
        self.nearest(at, z, out)?;
        let value = self.leaf.weight / self.smoothing.gamma * at.total(out)?;
        kernels::mix(out, -T::ONE, T::ONE, z);
        Ok(value + 0.5 * kernels::dot(out, out))
    }

    /// Writes the gradient and the curvature of a majorant that holds everywhere.
    pub(super) fn majorant(
        &self,
        at: Site<'_, T>,
        z: &[T],
        gradient: &mut [T],
        curvature: &mut [T],
    ) -> Result<()> {
        if self.smoothing.role == Role::Envelope {
            curvature.fill(T::ONE);
            self.nearest(at, z, gradient)?;
            kernels::mix(gradient, -T::ONE, T::ONE, z);
            return Ok(());
        }
        at.majorant(z, gradient, curvature)?;
        if !self.is_term() || self.is_quadratic() {
            return Ok(());
        }
        self.rule.curvature(Tangent { term: self.index, values: z, bound: self.smoothing.bound }, curvature)
    }

    /// Writes the curvature of the majorant that a step from `z` begins with.
    pub(super) fn curvature(&self, at: Site<'_, T>, z: &[T], spare: &mut [T], out: &mut [T]) -> Result<()> {
        match self.smoothing.role {
            Role::Envelope => out.fill(T::ONE),
            _ => self.majorant(at, z, spare, out)?,
        }
        if self.local {
            at.outside(z, spare)?;
            kernels::multiply(out, spare);
        }
        Ok(())
    }

    /// Writes `∇²f(z) v`.
    pub(super) fn hessian(&self, at: Site<'_, T>, z: &[T], v: &[T], out: &mut [T]) -> Result<()> {
        match self.smoothing.role {
            Role::Envelope => at.envelope_hessian(z, self.prox_step(), v, out),
            _ => at.hessian(z, v, out),
        }
    }
}
