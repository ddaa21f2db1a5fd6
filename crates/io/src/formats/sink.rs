//! Hands slabs to the writer of a format, or gathers them for a format that takes none.

use std::io::Write;
use std::path::Path;

use majorant_core::{Array, Result, Shape};

use super::format::Format;
use super::joint::save;
use super::streaming::Sink;
use super::write::check;
use super::{hdf5, npy, tiff};
use crate::atomic::Draft;
use crate::fault::{guarded, naming, unwritten};
use crate::location::Location;
use crate::metadata::Metadata;
use crate::sample::Float;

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
