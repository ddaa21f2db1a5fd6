//! To and from ndarray, whose standard layout is row-major too.

use ndarray::{ArrayD, ArrayView, ArrayViewD, ArrayViewMutD, Dimension, IxDyn};

use crate::{Array, Error, Real, Result, Shape};

/// Why ndarray accepts the values of every `Array`.
const VALUES_FILL_SHAPE: &str = "an array has one value for each index of its shape";

/// Borrows the values.
impl<'a, T: Real> From<&'a Array<T>> for ArrayViewD<'a, T> {
    fn from(array: &'a Array<T>) -> Self {
        Self::from_shape(array.shape().dims(), array.as_slice()).expect(VALUES_FILL_SHAPE)
    }
}

/// Borrows the values.
impl<'a, T: Real> From<&'a mut Array<T>> for ArrayViewMutD<'a, T> {
    fn from(array: &'a mut Array<T>) -> Self {
        let dims = IxDyn(array.shape().dims());
        Self::from_shape(dims, &mut array[..]).expect(VALUES_FILL_SHAPE)
    }
}

/// Takes over the values.
impl<T: Real> From<Array<T>> for ArrayD<T> {
    fn from(array: Array<T>) -> Self {
        let dims = IxDyn(array.shape().dims());
        Self::from_shape_vec(dims, array.into_vec()).expect(VALUES_FILL_SHAPE)
    }
}

/// Copies a view of any layout. It fails if the extents are not those of a [`Shape`].
impl<T: Real, D: Dimension> TryFrom<ArrayView<'_, T, D>> for Array<T> {
    type Error = Error;

    fn try_from(view: ArrayView<'_, T, D>) -> Result<Self> {
        let mut array = Self::zeros(view.shape())?;
        ArrayViewMutD::from(&mut array).assign(&view);
        Ok(array)
    }
}

/// Takes over the values if they are in the standard layout, and copies them otherwise. It fails if the extents
/// are not those of a [`Shape`].
impl<T: Real, D: Dimension> TryFrom<ndarray::Array<T, D>> for Array<T> {
    type Error = Error;

    fn try_from(array: ndarray::Array<T, D>) -> Result<Self> {
        if !array.is_standard_layout() {
            return Self::try_from(array.view());
        }
        let shape = Shape::new(array.shape())?;
        // An array that was sliced in place still owns the values before and after the slice.
        let (mut values, offset) = array.into_raw_vec_and_offset();
        values.drain(..offset.unwrap_or(0));
        values.truncate(shape.size());
        Self::new(shape, values)
    }
}
