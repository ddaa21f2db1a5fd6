//! Which formats several processes can write at once, and how the others are written.

use std::io::Seek;
use std::path::Path;

use majorant_core::{Array, Group, Result, Shape};

use super::encoding::Encoding;
use super::format::Format;
use super::hdf5::{self, Claim};
use super::write::{self, check, encoding, write_header};
use crate::atomic::Draft;
use crate::fault::{guarded, naming, unwritten};
use crate::joint::Joint;
use crate::location::Location;
use crate::metadata::Metadata;
use crate::sample::Float;

/// A file that has its header, and room for the values.
pub(crate) struct Begun {
    pub(crate) joint: Joint,
    pub(crate) encoding: Encoding,
    pub(crate) warnings: Vec<String>,
}

/// A file for an array of this whole `shape`; or none, if its format does not hold the values in one piece.
pub(crate) fn create<T: Float>(
    target: &Path,
    shape: &Shape,
    metadata: &Metadata,
    group: &Group,
) -> Result<Option<Begun>> {
    let (location, mut warnings) = (Location::parse(target), Vec::new());
    let format = group.agree(check(&location, shape, metadata))?;
    let claim = (format == Format::Hdf5).then(|| Claim::of(&location));
    let encoding = match encoding::<T>(format, shape, metadata)? {
        _ if metadata.carries_columns() => return Ok(None),
        _ if format == Format::Hdf5 => Encoding::native::<T>(shape.ndim()),
        Some(encoding) => encoding,
        None => return Ok(None),
    };
    let joint = Joint::open(group, 1, claim, || {
        let mut draft = Draft::beside(&location.file)?;
        if format == Format::Hdf5 {
            return guarded(|| hdf5::reserve::<T>(&draft.path, &location, shape, metadata))
                .map(|at| (draft, at));
        }
        warnings = write_header(&mut draft.file, format, shape, metadata, &encoding)?;
        let offset = draft.file.stream_position().map_err(unwritten)?;
        Ok((draft, vec![offset]))
    })?;
    Ok(Some(Begun { joint, encoding, warnings: naming(target, warnings) }))
}

/// Writes an array, be it whole or shared among processes.
pub(crate) fn save<T: Float>(target: &Path, array: &Array<T>, metadata: &Metadata) -> Result<Vec<String>> {
    match array.shape().slab() {
        Some(_) => save_shared(target, array, metadata),
        None => write::save(target, array, metadata),
    }
}

/// Writes an array of which each process holds a `slab`.
fn save_shared<T: Float>(target: &Path, slab: &Array<T>, metadata: &Metadata) -> Result<Vec<String>> {
    let (whole, group) = (slab.shape().whole(), slab.shape().group());
    let within = |error: majorant_core::Error| error.within(target.display());
    if let Some(Begun { mut joint, encoding, warnings }) =
        create::<T>(target, &whole, metadata, group).map_err(within)?
    {
        let writing = joint.write_slab(0, slab, &encoding);
        return joint.commit(writing).map(|()| warnings).map_err(within);
    }
    // The other formats hold a picture or a table, whose encoder needs all of it.
    let array = slab.gathered(&vec![0; whole.ndim()], whole.dims())?;
    group.agree(if group.is_first() { write::save(target, &array, metadata) } else { Ok(Vec::new()) })
}
