//! What an operator knows about itself, from which solvers build steps and preconditioners.

use std::fmt;

use crate::internal::Stencil;
use crate::{Array, Context, Operator, Real, Result};

/// A basis of separable waves on an operator's domain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Basis {
    /// The DCT-II: index `k` of an axis of extent `n` is `cos(π k (i + ½) / n)`. Suits reflecting boundaries.
    Cosine,
    /// The discrete Fourier basis: index `k` is `exp(2π√−1 k i / n)`. Suits periodic boundaries.
    Fourier,
}

/// How well a [`Spectrum`] describes `LᵀL`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fit {
    /// The basis diagonalises `LᵀL`, and the values are its eigenvalues.
    Exact,
    /// The values describe `LᵀL` roughly, or only away from the boundary.
    Approximate,
    /// The values describe `L` before its output was cropped, so `L` sees the rim of its domain less
    /// than they say.
    Cropped,
}

/// The gain of `LᵀL` on each wave of a [`Basis`].
#[derive(Clone, Debug)]
pub struct Spectrum<T> {
    values: Array<T>,
    fit: Fit,
}

impl<T: Real> Spectrum<T> {
    /// A spectrum with these values. They have the axes of the operator's domain, each either at its full
    /// extent, or at extent one if the values do not vary along it.
    pub fn new(values: Array<T>, fit: Fit) -> Self {
        Self { values, fit }
    }

    /// The gains.
    pub fn values(&self) -> &Array<T> {
        &self.values
    }

    /// How far the gains can be trusted.
    pub fn fit(&self) -> Fit {
        self.fit
    }
}

type SpectrumRule<'a, T> = Box<dyn Fn(Basis) -> Result<Option<Spectrum<T>>> + 'a>;
type DiagonalRule<'a, T> = Box<dyn Fn(&[T], &mut [T], &Context) -> Result<()> + 'a>;

/// Optional facts about an operator `L`. Costly ones are closures, run only when a solver asks.
///
/// [`check_structure`](crate::check_structure) tests them against the operator itself.
#[must_use]
pub struct Structure<'a, T: Real> {
    norm_bound: Option<f64>,
    reach: Option<Vec<usize>>,
    spectrum: Option<SpectrumRule<'a, T>>,
    diagonal: Option<DiagonalRule<'a, T>>,
    stencil: Option<&'a Stencil>,
    factors: Vec<&'a dyn Operator<T>>,
    takes_slabs: bool,
}

impl<'a, T: Real> Structure<'a, T> {
    /// No facts.
    pub fn unknown() -> Self {
        Self {
            norm_bound: None,
            reach: None,
            spectrum: None,
            diagonal: None,
            stencil: None,
            factors: vec![],
            takes_slabs: false,
        }
    }

    /// States that `‖L x‖ ≤ bound ‖x‖` for every `x`.
    pub fn with_norm_bound(self, bound: f64) -> Self {
        Self { norm_bound: Some(bound), ..self }
    }

    /// States that `L` is local: an output depends only on inputs at most `reach[axis]` samples from its
    /// own position, along each axis of the domain.
    pub fn with_reach(self, reach: Vec<usize>) -> Self {
        Self { reach: Some(reach), ..self }
    }

    /// Gives the spectrum of `LᵀL` in a basis, or `None` for a basis that does not suit `L`.
    pub fn with_spectrum(self, rule: impl Fn(Basis) -> Result<Option<Spectrum<T>>> + 'a) -> Self {
        Self { spectrum: Some(Box::new(rule)), ..self }
    }

    /// Gives the diagonal of `Lᵀ diag(w) L`: `rule(w, out, cx)` writes `Σᵢ wᵢ Lᵢⱼ²` to `out[j]`. Only
    /// preconditioners use it, so it may be approximate where the boundary folds an operator onto itself.
    pub fn with_diagonal(self, rule: impl Fn(&[T], &mut [T], &Context) -> Result<()> + 'a) -> Self {
        Self { diagonal: Some(Box::new(rule)), ..self }
    }

    /// States that `L` is this stencil, so that solvers recompute its output instead of storing it.
    #[doc(hidden)]
    pub fn with_stencil(self, stencil: &'a Stencil) -> Self {
        Self { stencil: Some(stencil), ..self }
    }

    /// States that `L` applies these operators, first to last, so that terms can share the first ones.
    #[doc(hidden)]
    pub fn with_factors(self, factors: Vec<&'a dyn Operator<T>>) -> Self {
        Self { factors, ..self }
    }

    /// States whether `L`, if its domain is a slab, borrows what it needs from the other processes.
    #[doc(hidden)]
    pub fn with_slabs(self, takes_slabs: bool) -> Self {
        Self { takes_slabs, ..self }
    }

    #[doc(hidden)]
    pub fn takes_slabs(&self) -> bool {
        self.takes_slabs
    }

    /// An upper bound on `‖L‖`, if one is known.
    pub fn norm_bound(&self) -> Option<f64> {
        self.norm_bound
    }

    /// The reach along each axis of the domain, if `L` is local.
    pub fn reach(&self) -> Option<&[usize]> {
        self.reach.as_deref()
    }

    /// The spectrum of `LᵀL` in `basis`, if it is known.
    pub fn spectrum(&self, basis: Basis) -> Result<Option<Spectrum<T>>> {
        self.spectrum.as_ref().map_or(Ok(None), |rule| rule(basis))
    }

    /// Writes the diagonal of `Lᵀ diag(weights) L` to `out` if it is known, and says whether it was.
    pub fn diagonal(&self, weights: &[T], out: &mut [T], cx: &Context) -> Result<bool> {
        self.diagonal.as_ref().map_or(Ok(false), |rule| rule(weights, out, cx).map(|()| true))
    }

    #[doc(hidden)]
    pub fn stencil(&self) -> Option<&'a Stencil> {
        self.stencil
    }

    #[doc(hidden)]
    pub fn factors(&self) -> &[&'a dyn Operator<T>] {
        &self.factors
    }
}

impl<T: Real> fmt::Debug for Structure<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Structure")
            .field("norm_bound", &self.norm_bound)
            .field("reach", &self.reach)
            .finish_non_exhaustive()
    }
}
