//! Each conversion keeps every value at its index, and copies only where it says so.

#[cfg(feature = "faer_0_24")]
mod faer;
#[cfg(feature = "nalgebra_0_35")]
mod nalgebra;
#[cfg(feature = "ndarray_0_17")]
mod ndarray;

use majorant_core::{Array, Result};

/// The 2 × 3 array that has `10 i + j` at `(i, j)`.
fn labelled() -> Result<Array<f64>> {
    Array::new([2, 3], vec![0.0, 1.0, 2.0, 10.0, 11.0, 12.0])
}
