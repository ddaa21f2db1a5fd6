//! Hands slabs to the writer of a format, or gathers them for a format that takes none.

use std::path::Path;

use majorant_core::{Array, Result, Shape};

use super::encoding::Encoding;
use super::format::Format;
use super::hdf5;
use super::joint::save;
use super::streaming::Sink;
use super::write::{check, encoding, write_header};
use crate::atomic::Draft;
use crate::fault::{guarded, naming};
use crate::location::Location;
use crate::metadata::Metadata;
use crate::sample::Float;

pub(crate) fn create<T: Float>(
    target: &Path,
    shape: &Shape,
    metadata: &Metadata,
) -> Result<Box<dyn Sink<T>>> {
    let location = Location::parse(target);
    let format = check(&location, shape, metadata)?;
    match encoding::<T>(format, shape, metadata)? {
        _ if metadata.carries_columns() => {}
        _ if format == Format::Hdf5 => return guarded(|| hdf5::create(&location, shape, metadata)),
        Some(encoding) if encoding.takes_slabs() => {
            let mut draft = Draft::beside(&location.file)?;
            let warnings = write_header(&mut draft.file, format, shape, metadata, &encoding)?;
            return Ok(Box::new(Plain { draft, encoding, warnings }));
        }
        _ => {}
    }
    Ok(Box::new(Gathered { metadata: metadata.clone(), array: Array::zeros(shape)? }))
}

/// A file whose header is written, and whose values follow.
struct Plain {
    draft: Draft,
    encoding: Encoding,
    warnings: Vec<String>,
}

impl<T: Float> Sink<T> for Plain {
    fn append(&mut self, _: usize, slab: &Array<T>) -> Result<()> {
        self.encoding.write(&mut self.draft.file, &self.encoding.arranged(slab)?)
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
