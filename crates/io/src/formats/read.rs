//! Hands a file to the reader of its format.

use std::path::Path;

use majorant_core::{Error, Result};

use super::format::Format;
use super::streaming::Opened;
use super::{fits, hdf5, jpeg, mat, npy, png, table, tiff};
use crate::contents::{Contents, Entry, narrowed};
use crate::fault::{guarded, naming};
use crate::input::Input;
use crate::location::Location;
use crate::metadata::Loaded;
use crate::sample::Float;

pub(crate) fn load<T: Float>(source: &Path) -> Result<Loaded<T>> {
    let location = Location::parse(source);
    let read = || {
        let mut input = Input::open(&location.file)?;
        match Format::of_content(&mut input)?.suiting(&location)? {
            Format::Npy => npy::read(input),
            Format::Png => png::read(input),
            Format::Tiff => tiff::read(input),
            Format::Hdf5 => hdf5::read(&location),
            Format::Jpeg => jpeg::read(input),
            Format::Mat5 => mat::v5::read(input, &location),
            Format::Mat73 => mat::v73::read(&location),
            Format::Fits => fits::read(input, &location),
            Format::Text(_) => table::read(input),
        }
    };
    let mut loaded = guarded(read).map_err(|error| error.within(source.display()))?;
    loaded.warnings = naming(source, loaded.warnings);
    Ok(loaded)
}

pub(crate) fn contents(source: &Path) -> Result<Contents> {
    let location = Location::parse(source);
    let sole = |opened: Opened<f64>| vec![Entry::sole(&opened.shape, opened.metadata)];
    let list = || {
        let mut input = Input::open(&location.file)?;
        let format = Format::of_content(&mut input)?.suiting(&location)?;
        let arrays = match format {
            Format::Npy => sole(npy::open(input)?),
            Format::Png => vec![png::describe(input)?],
            Format::Tiff => sole(tiff::open(input)?),
            Format::Hdf5 => hdf5::list(&location)?,
            Format::Jpeg => vec![jpeg::describe(input)?],
            Format::Mat5 => narrowed(mat::v5::list(input)?, &location)?,
            Format::Mat73 => narrowed(mat::v73::list(&location)?, &location)?,
            Format::Fits => fits::list(input, &location)?,
            Format::Text(_) => vec![table::describe(input)?],
        };
        Ok(Contents { format: format.name(), arrays })
    };
    guarded(list).map_err(|error| error.within(source.display()))
}

/// Opens `source` to be read in slabs. A format that offers none is loaded whole.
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

/// Asks `question` of `source`, if that is in an HDF5 file.
pub(crate) fn inspect<R>(source: &Path, question: fn(&Location) -> Result<R>) -> Result<R> {
    let location = Location::parse(source);
    let ask = || match Format::of_content(&mut Input::open(&location.file)?)? {
        Format::Hdf5 => question(&location),
        _ => Err(Error::invalid("the file is not HDF5")),
    };
    guarded(ask).map_err(|error| error.within(source.display()))
}
