//! To and from nalgebra. Its matrices are column-major, so vectors are borrowed and matrices are copied.
//!
//! A view with row-major strides is not offered: nalgebra 0.35 takes the span of a strided column for its length
//! in `axcpy`, which its matrix products call.

use nalgebra::{DMatrix, DVector, DVectorView, DVectorViewMut, Dim, Matrix, RawStorage};

use super::matrix_extents;
use crate::{Array, Error, Real, Result};

/// Borrows all the values, in row-major order.
impl<'a, T: Real> From<&'a Array<T>> for DVectorView<'a, T> {
    fn from(array: &'a Array<T>) -> Self {
        Self::from_slice(array.as_slice(), array.len())
    }
}

/// Borrows all the values, in row-major order.
impl<'a, T: Real> From<&'a mut Array<T>> for DVectorViewMut<'a, T> {
    fn from(array: &'a mut Array<T>) -> Self {
        let len = array.len();
        Self::from_slice(&mut array[..], len)
    }
}

/// Takes over all the values, in row-major order.
impl<T: Real> From<Array<T>> for DVector<T> {
    fn from(array: Array<T>) -> Self {
        Self::from_vec(array.into_vec())
    }
}

/// Copies the values. It fails unless the array has two axes.
impl<T: Real> TryFrom<&Array<T>> for DMatrix<T> {
    type Error = Error;

    fn try_from(array: &Array<T>) -> Result<Self> {
        let (rows, columns) = matrix_extents(array.shape())?;
        Ok(Self::from_row_slice(rows, columns, array))
    }
}

/// Takes over the values, as an array of one axis. It fails if there are none.
impl<T: Real> TryFrom<DVector<T>> for Array<T> {
    type Error = Error;

    fn try_from(vector: DVector<T>) -> Result<Self> {
        Self::new([vector.len()], vector.data.into())
    }
}

/// Copies any matrix or view to an array of two axes. It fails if the matrix is empty.
impl<T: Real, R: Dim, C: Dim, S: RawStorage<T, R, C>> TryFrom<&Matrix<T, R, C, S>> for Array<T> {
    type Error = Error;

    fn try_from(matrix: &Matrix<T, R, C, S>) -> Result<Self> {
        Self::from_fn([matrix.nrows(), matrix.ncols()], |at| matrix[(at[0], at[1])])
    }
}
