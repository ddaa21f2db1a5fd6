//! To and from faer, whose views take any layout.

use faer::{ColMut, ColRef, MatMut, MatRef};

use super::matrix_extents;
use crate::{Array, Error, Real, Result};

/// Borrows the values. It fails unless the array has two axes.
impl<'a, T: Real> TryFrom<&'a Array<T>> for MatRef<'a, T> {
    type Error = Error;

    fn try_from(array: &'a Array<T>) -> Result<Self> {
        let (rows, columns) = matrix_extents(array.shape())?;
        Ok(Self::from_row_major_slice(array.as_slice(), rows, columns))
    }
}

/// Borrows the values. It fails unless the array has two axes.
impl<'a, T: Real> TryFrom<&'a mut Array<T>> for MatMut<'a, T> {
    type Error = Error;

    fn try_from(array: &'a mut Array<T>) -> Result<Self> {
        let (rows, columns) = matrix_extents(array.shape())?;
        Ok(Self::from_row_major_slice_mut(&mut array[..], rows, columns))
    }
}

/// Borrows all the values, in row-major order.
impl<'a, T: Real> From<&'a Array<T>> for ColRef<'a, T> {
    fn from(array: &'a Array<T>) -> Self {
        Self::from_slice(array.as_slice())
    }
}

/// Borrows all the values, in row-major order.
impl<'a, T: Real> From<&'a mut Array<T>> for ColMut<'a, T> {
    fn from(array: &'a mut Array<T>) -> Self {
        Self::from_slice_mut(&mut array[..])
    }
}

/// Copies the values to an array of two axes. It fails if there are none.
impl<T: Real> TryFrom<MatRef<'_, T>> for Array<T> {
    type Error = Error;

    fn try_from(matrix: MatRef<'_, T>) -> Result<Self> {
        Self::from_fn([matrix.nrows(), matrix.ncols()], |at| matrix[(at[0], at[1])])
    }
}

/// Copies the values to an array of one axis. It fails if there are none.
impl<T: Real> TryFrom<ColRef<'_, T>> for Array<T> {
    type Error = Error;

    fn try_from(column: ColRef<'_, T>) -> Result<Self> {
        Self::from_fn([column.nrows()], |at| column[at[0]])
    }
}
