//! Sums within one process that stay accurate over tiles of any length.

use majorant_core::internal::kernels;
use majorant_core::{Real, elementwise, precompiled, vector};

precompiled! {
    /// Multiplies `values` by the weights, if any. A zero weight gives zero, whatever the value.
    pub(crate) fn apply_weights<T>(values: &mut [T], weights: Option<&[T]>) {
        let Some(weights) = weights else { return };
        elementwise!(values = |value, weights| if weights > T::ZERO { weights * value } else { T::ZERO });
    }
}

/// `Σ wᵢ valuesᵢ`. The values are left weighted.
pub(crate) fn weighted_sum<T: Real>(values: &mut [T], weights: Option<&[T]>) -> f64 {
    apply_weights(values, weights);
    values.chunks(vector::BLOCK).map(kernels::sum).sum()
}

/// `⟨x, y⟩`.
pub(crate) fn dot<T: Real>(x: &[T], y: &[T]) -> f64 {
    x.chunks(vector::BLOCK).zip(y.chunks(vector::BLOCK)).map(|(x, y)| kernels::dot(x, y)).sum()
}
