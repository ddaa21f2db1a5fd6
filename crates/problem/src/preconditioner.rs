//! The choice of a preconditioner.

use std::sync::Arc;

use majorant_core::{Operator, Real};

/// An approximate inverse of the objective's curvature, by which a method multiplies its gradients.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum Preconditioner<T: Real> {
    /// [`Spectral`](Self::Spectral) where every operator has a spectrum, and [`Diagonal`](Self::Diagonal)
    /// otherwise.
    #[default]
    Auto,
    /// The inverse of `Σ c̄ₜ LₜᵀLₜ` in the cosine or Fourier basis, where `c̄ₜ` is a term's mean curvature.
    Spectral,
    /// The inverse of the diagonal of the majorant's curvature.
    Diagonal,
    /// The identity.
    None,
    /// This operator, which must be symmetric and positive definite.
    Custom(Arc<dyn Operator<T>>),
}
