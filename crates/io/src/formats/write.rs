//! Hands a whole array to the writer of a format.

use std::path::Path;

use majorant_core::{Array, Error, Result, Shape};

use super::format::Format;
use super::hdf5::{self, Claim};
use super::{npy, png, table, tiff};
use crate::atomic;
use crate::fault::{guarded, naming};
use crate::location::Location;
use crate::metadata::Metadata;
use crate::sample::Float;

/// The format of `target`, if an array of this shape can be written there.
pub(crate) fn check(target: &Location, shape: &Shape, metadata: &Metadata) -> Result<Format> {
    atomic::check(&target.file)?;
    let format = Format::of_extension(&target.file)?.suiting(target)?;
    match format {
        Format::Png => drop(png::check(shape, metadata)?),
        Format::Tiff => drop(tiff::check(shape, metadata)?),
        Format::Hdf5 => Claim::of(target).check(&target.file)?,
        Format::Text(_) => drop(table::check(shape)?),
        _ => {}
    }
    Ok(format)
}

/// Writes an array that this process holds whole.
pub(super) fn save<T: Float>(target: &Path, array: &Array<T>, metadata: &Metadata) -> Result<Vec<String>> {
    let location = Location::parse(target);
    let write = || {
        let format = check(&location, array.shape(), metadata)?;
        if format == Format::Hdf5 {
            return guarded(|| hdf5::write(&location, array)).map(|()| Vec::new());
        }
        atomic::replace(&location.file, |file, _| match format {
            Format::Npy => npy::write(file, array).map(|()| Vec::new()),
            Format::Png => png::write(file, array, metadata),
            Format::Tiff => tiff::write(file, array, metadata),
            Format::Text(separator) => table::write(file, array, separator).map(|()| Vec::new()),
            _ => Err(Error::unsupported(format!("cannot write {} files", format.name()))),
        })
    };
    write().map(|warnings| naming(target, warnings)).map_err(|error| error.within(target.display()))
}
