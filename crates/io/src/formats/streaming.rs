//! What a format offers to be read or written in slabs.

use std::ops::Range;
use std::path::Path;

use majorant_core::{Array, Error, Real, Result, Shape};

use crate::metadata::{Loaded, Metadata};

/// The part of an array whose index along one axis is in a range.
pub(crate) struct Slab {
    pub(super) whole: Shape,
    pub(super) shape: Shape,
    pub(super) axis: usize,
    pub(super) range: Range<usize>,
}

impl Slab {
    pub(crate) fn new(whole: &Shape, axis: usize, range: Range<usize>) -> Result<Self> {
        let mut dims = whole.dims().to_vec();
        let extent = dims
            .get_mut(axis)
            .ok_or_else(|| Error::argument("the axis", axis, format!("an axis of {whole}")))?;
        if range.is_empty() || range.end > *extent {
            let expected = format!("a part of 0..{extent}, along axis {axis} of {whole}");
            return Err(Error::argument("the range", format_args!("{range:?}"), expected));
        }
        *extent = range.len();
        Ok(Self { whole: whole.clone(), shape: Shape::new(dims)?, axis, range })
    }

    /// The index of its first element in the whole.
    pub(super) fn start(&self) -> Vec<usize> {
        (0..self.whole.ndim()).map(|axis| if axis == self.axis { self.range.start } else { 0 }).collect()
    }

    /// In row-major order the whole is cut into equal periods, and the slab is one span of each.
    pub(super) fn period_and_span(&self) -> (usize, Range<usize>) {
        let stride = self.whole.stride(self.axis);
        (self.whole.dims()[self.axis] * stride, self.range.start * stride..self.range.end * stride)
    }
}

/// The values of an open file.
pub(crate) trait Values<T> {
    fn read(&mut self, slab: &Slab) -> Result<Array<T>>;

    /// Reads the slab that is the `whole`, for the last time.
    fn into_whole(mut self: Box<Self>, whole: &Slab) -> Result<Array<T>> {
        self.read(whole)
    }
}

impl<T: Real> Values<T> for Array<T> {
    fn read(&mut self, slab: &Slab) -> Result<Array<T>> {
        self.cropped(&slab.start(), &slab.shape)
    }

    fn into_whole(self: Box<Self>, _: &Slab) -> Result<Array<T>> {
        Ok(*self)
    }
}

/// A file whose header has been read.
pub(crate) struct Opened<T> {
    pub(crate) shape: Shape,
    pub(crate) metadata: Metadata,
    pub(crate) warnings: Vec<String>,
    pub(crate) values: Box<dyn Values<T>>,
}

impl<T> Opened<T> {
    /// Reads it all.
    pub(crate) fn load(self) -> Result<Loaded<T>> {
        let array = self.values.into_whole(&Slab::new(&self.shape, 0, 0..self.shape.dims()[0])?)?;
        Ok(Loaded { array, metadata: self.metadata, warnings: self.warnings })
    }
}

impl<T: Real> From<Loaded<T>> for Opened<T> {
    fn from(Loaded { array, metadata, warnings }: Loaded<T>) -> Self {
        Self { shape: array.shape().clone(), metadata, warnings, values: Box::new(array) }
    }
}

/// A file that takes slabs in their order along the first axis.
pub(crate) trait Sink<T> {
    /// Writes the slab that begins at the index `first`.
    fn append(&mut self, first: usize, slab: &Array<T>) -> Result<()>;
    /// Replaces `target`, which the warnings and errors name.
    fn finish(self: Box<Self>, target: &Path) -> Result<Vec<String>>;
}
