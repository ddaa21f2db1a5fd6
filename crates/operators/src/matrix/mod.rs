//! Dense and sparse matrices as operators.

mod dense;
mod norm;
mod sparse;

pub use dense::Matrix;
pub use sparse::SparseMatrix;

use majorant_core::{Error, Result, Shape};

/// `shape`, if it has as many elements as the `current` shape of that side of a matrix.
fn reshape(name: &str, current: &Shape, shape: &Shape, lines: &str) -> Result<Shape> {
    if shape.size() == current.size() {
        return Ok(shape.clone());
    }
    let expected = format!("a shape of {} elements, as the matrix has that many {lines}", current.size());
    Err(Error::argument(name, shape, expected))
}
