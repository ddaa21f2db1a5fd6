//! What a format offers to be read or written in slabs, and a stand-in for those that offer nothing.

use std::io::Write;
use std::ops::Range;
use std::path::Path;

use majorant_core::{Array, Error, Real, Result, Shape};

use super::{Format, Input, check, guarded, hdf5, load, naming, npy, save, tiff};
use crate::atomic::Draft;
use crate::fault::unwritten;
use crate::location::Location;
use crate::sample::Float;
use crate::{Loaded, Metadata};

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
}

impl<T: Real> Values<T> for Array<T> {
    fn read(&mut self, slab: &Slab) -> Result<Array<T>> {
        self.cropped(&slab.start(), &slab.shape)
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
    pub(super) fn load(mut self) -> Result<Loaded<T>> {
        let array = self.values.read(&Slab::new(&self.shape, 0, 0..self.shape.dims()[0])?)?;
        Ok(Loaded { array, metadata: self.metadata, warnings: self.warnings })
    }
}

pub(crate) fn open<T: Float>(source: &Path) -> Result<Opened<T>> {
    let location = Location::parse(source);
    let open = || {
        let mut input = Input::open(&location.file)?;
        match Format::of_content(&mut input)?.suiting(&location)? {
            Format::Npy => npy::open(input).map(Some),
            Format::Tiff => tiff::open(input).map(Some),
            Format::Hdf5 => hdf5::open(&location).map(Some),
            _ => Ok(None),
        }
    };
    if let Some(opened) = guarded(open).map_err(|error| error.within(source.display()))? {
        return Ok(Opened { warnings: naming(source, opened.warnings), ..opened });
    }
    let Loaded { array, metadata, warnings, .. } = load::<T>(source)?;
    Ok(Opened { shape: array.shape().clone(), metadata, warnings, values: Box::new(array) })
}

/// A file that takes slabs in their order along the first axis.
pub(crate) trait Sink<T> {
    /// Writes the slab that begins at the index `first`.
    fn append(&mut self, first: usize, slab: &Array<T>) -> Result<()>;
    /// Replaces `target`, which the warnings and errors name.
    fn finish(self: Box<Self>, target: &Path) -> Result<Vec<String>>;
}

pub(crate) fn create<T: Float>(
    target: &Path,
    shape: &Shape,
    metadata: &Metadata,
) -> Result<Box<dyn Sink<T>>> {
    let location = Location::parse(target);
    match check(&location, shape, metadata)? {
        Format::Npy => {
            let mut draft = Draft::beside(&location.file)?;
            npy::write_header::<T>(&mut draft.file, shape)?;
            Ok(Box::new(Plain { draft, warnings: Vec::new() }))
        }
        Format::Tiff if tiff::check(shape, metadata)?.has_channels_last() => {
            let mut draft = Draft::beside(&location.file)?;
            let warnings = tiff::write_header::<T>(&mut draft.file, shape, metadata)?;
            Ok(Box::new(Plain { draft, warnings }))
        }
        Format::Hdf5 => guarded(|| hdf5::create(&location, shape)),
        _ => Ok(Box::new(Gathered { metadata: metadata.clone(), array: Array::zeros(shape)? })),
    }
}

/// A file whose header is written, and whose values follow as they lie in memory.
struct Plain {
    draft: Draft,
    warnings: Vec<String>,
}

impl<T: Float> Sink<T> for Plain {
    fn append(&mut self, _: usize, slab: &Array<T>) -> Result<()> {
        self.draft.file.write_all(bytemuck::cast_slice(slab)).map_err(unwritten)
    }

    fn finish(self: Box<Self>, target: &Path) -> Result<Vec<String>> {
        self.draft.commit().map_err(|error| error.within(target.display()))?;
        Ok(naming(target, self.warnings))
    }
}

struct Gathered<T> {
    metadata: Metadata,
    array: Array<T>,
}

impl<T: Float> Sink<T> for Gathered<T> {
    fn append(&mut self, first: usize, slab: &Array<T>) -> Result<()> {
        let start = first * self.array.shape().stride(0);
        self.array[start..start + slab.len()].copy_from_slice(slab);
        Ok(())
    }

    fn finish(self: Box<Self>, target: &Path) -> Result<Vec<String>> {
        save(target, &self.array, &self.metadata)
    }
}
