//! Conversions between [`Array`](crate::Array) and the arrays of other crates.
//!
//! Each lies behind a feature that is named for that crate's version, so that a later version can join it.

#[cfg(feature = "faer_0_24")]
mod faer;
#[cfg(feature = "nalgebra_0_35")]
mod nalgebra;
#[cfg(feature = "ndarray_0_17")]
mod ndarray;

/// The rows and columns of a shape that has two axes.
#[cfg(any(feature = "faer_0_24", feature = "nalgebra_0_35"))]
fn matrix_extents(shape: &crate::Shape) -> crate::Result<(usize, usize)> {
    match *shape.dims() {
        [rows, columns] => Ok((rows, columns)),
        _ => Err(crate::Error::argument("the shape of the matrix", shape, "two axes")),
    }
}
