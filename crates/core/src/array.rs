//! A row-major array.

use std::borrow::Cow;
use std::fmt;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use crate::internal::advance;
use crate::values::Values;
use crate::{Error, Extents, Real, Result, Shape, memory};

/// A signal, image or volume: a [`Shape`] and its values in row-major order. It derefs to a slice.
///
/// ```
/// let ramp = majorant_core::Array::from_fn([2, 3], |i| (10 * i[0] + i[1]) as f64)?;
/// assert_eq!(ramp.as_slice(), [0.0, 1.0, 2.0, 10.0, 11.0, 12.0]);
/// # Ok::<(), majorant_core::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Array<T> {
    shape: Shape,
    values: Values<T>,
}

impl<T: Real> Array<T> {
    /// An array that takes over `values`.
    pub fn new(shape: impl Extents, values: Vec<T>) -> Result<Self> {
        Self::holding(shape, Values::Owned(values))
    }

    /// An array that reads the memory of `owner` without copying it. Writing to the array makes a copy first.
    ///
    /// ```
    /// use majorant_core::Array;
    ///
    /// static LEVELS: [f64; 2] = [1.0, 2.0];
    /// let mut array = Array::shared([2], &LEVELS)?;
    /// assert_eq!(array.as_ptr(), LEVELS.as_ptr());
    /// array[0] = 5.0;
    /// assert_eq!((array.as_slice(), LEVELS), (&[5.0, 2.0][..], [1.0, 2.0]));
    /// # Ok::<(), majorant_core::Error>(())
    /// ```
    pub fn shared(shape: impl Extents, owner: impl AsRef<[T]> + Send + Sync + 'static) -> Result<Self> {
        Self::holding(shape, Values::Shared(Arc::new(owner)))
    }

    fn holding(shape: impl Extents, values: Values<T>) -> Result<Self> {
        let shape = shape.to_shape()?;
        if values.len() != shape.size() {
            let expected = format!("{} for the shape {shape}", shape.size());
            return Err(Error::argument("the number of values", values.len(), expected));
        }
        Ok(Self { shape, values })
    }

    /// An array of zeros.
    pub fn zeros(shape: impl Extents) -> Result<Self> {
        let shape = shape.to_shape()?;
        Ok(Self { values: Values::Owned(memory::zeros(shape.size())?), shape })
    }

    /// An array that holds `value` everywhere.
    pub fn filled(shape: impl Extents, value: T) -> Result<Self> {
        let mut array = Self::zeros(shape)?;
        array.fill(value);
        Ok(array)
    }

    /// An array whose value at each index is `value(index)`, called in row-major order.
    pub fn from_fn(shape: impl Extents, mut value: impl FnMut(&[usize]) -> T) -> Result<Self> {
        let mut array = Self::zeros(shape)?;
        let mut index = vec![0; array.shape.ndim()];
        for element in array.values.iter_mut() {
            *element = value(&index);
            advance(&mut index, array.shape.dims());
        }
        Ok(array)
    }

    /// The shape.
    pub fn shape(&self) -> &Shape {
        &self.shape
    }

    /// The values, in row-major order.
    pub fn as_slice(&self) -> &[T] {
        &self.values
    }

    /// Gives up the values, in row-major order.
    pub fn into_vec(self) -> Vec<T> {
        self.values.into_vec()
    }

    /// The same values under another shape of the same size.
    pub fn reshaped(self, shape: impl Extents) -> Result<Self> {
        Self::holding(shape, self.values)
    }

    /// The array of `function(value)`, which may have the other precision.
    pub fn map<U: Real>(&self, mut function: impl FnMut(T) -> U) -> Array<U> {
        Array {
            shape: self.shape.clone(),
            values: Values::Owned(self.iter().map(|&v| function(v)).collect()),
        }
    }

    /// The same array in another precision.
    pub fn cast<U: Real>(&self) -> Array<U> {
        self.map(|value| U::of(value.to_f64()))
    }

    /// The part of the given shape that begins at the index `start`.
    pub fn cropped(&self, start: &[usize], shape: impl Extents) -> Result<Self> {
        let (shape, dims) = (shape.to_shape()?, self.shape.dims());
        let fits = |axis: usize| start[axis].saturating_add(shape.dims()[axis]) <= dims[axis];
        if start.len() != dims.len() || shape.ndim() != dims.len() || !(0..dims.len()).all(fits) {
            let part = format!("{shape} at {start:?}");
            return Err(Error::argument("the crop", part, format!("a part of {}", self.shape)));
        }
        let mut part = Self::zeros(&shape)?;
        let (outer, width) = (&shape.dims()[..dims.len() - 1], shape.dims()[dims.len() - 1]);
        let mut index = vec![0; dims.len()];
        for line in part.chunks_exact_mut(width) {
            let first = (0..dims.len()).fold(0, |flat, axis| flat * dims[axis] + start[axis] + index[axis]);
            line.copy_from_slice(&self.values[first..first + width]);
            advance(&mut index[..outer.len()], outer);
        }
        Ok(part)
    }

    /// The array whose axis `i` is this one's axis `order[i]`, as NumPy's `transpose`.
    pub fn permuted(&self, order: &[usize]) -> Result<Self> {
        let ndim = self.shape.ndim();
        if order.len() != ndim || !(0..ndim).all(|axis| order.contains(&axis)) {
            let expected = format!("each axis below {ndim} once");
            return Err(Error::argument("the order of axes", format_args!("{order:?}"), expected));
        }
        let dims: Vec<usize> = order.iter().map(|&axis| self.shape.dims()[axis]).collect();
        let strides: Vec<usize> = order.iter().map(|&axis| self.shape.stride(axis)).collect();
        let place = |old: usize| order.iter().position(|&axis| axis == old).unwrap_or(0);
        Self::from_fn(self.shape.shared_alike(&dims, place)?, |index| {
            self.values[index.iter().zip(&strides).map(|(i, s)| i * s).sum::<usize>()]
        })
    }
}

impl<T> Deref for Array<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.values
    }
}

impl<T: Clone> DerefMut for Array<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.values
    }
}

impl<T: fmt::Debug> fmt::Debug for Array<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 16;
        let more = if self.len() > SHOWN { " …" } else { "" };
        write!(f, "Array({}: {:?}{more})", self.shape, &self.values[..self.len().min(SHOWN)])
    }
}

impl<T: Real> From<Array<T>> for Cow<'_, Array<T>> {
    fn from(array: Array<T>) -> Self {
        Cow::Owned(array)
    }
}

impl<'a, T: Real> From<&'a Array<T>> for Cow<'a, Array<T>> {
    fn from(array: &'a Array<T>) -> Self {
        Cow::Borrowed(array)
    }
}
