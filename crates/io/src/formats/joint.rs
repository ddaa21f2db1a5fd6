//! Which formats several processes can write at once, and how the others are written.

use std::io::Seek;
use std::path::Path;

use majorant_core::{Array, Group, Result, Shape};

use super::format::Format;
use super::hdf5::Claim;
use super::write::{self, check};
use super::{hdf5, npy, tiff};
use crate::atomic::Draft;
use crate::fault::{guarded, naming, unwritten};
use crate::joint::Joint;
use crate::location::Location;
use crate::metadata::Metadata;
use crate::sample::Float;

/// A file for an array of this whole `shape`, with the warnings; or none, if its format does not hold the values as
/// they lie in memory.
pub(crate) fn create<T: Float>(
    target: &Path,
    shape: &Shape,
    metadata: &Metadata,
    group: &Group,
) -> Result<Option<(Joint, Vec<String>)>> {
    let (location, mut warnings) = (Location::parse(target), Vec::new());
    let format = group.agree(check(&location, shape, metadata))?;
    match format {
        Format::Npy | Format::Hdf5 => {}
        Format::Tiff if tiff::check(shape, metadata)?.has_channels_last() => {}
        _ => return Ok(None),
    }
    let claim = (format == Format::Hdf5).then(|| Claim::of(&location));
    let joint = Joint::open(group, 1, claim, || {
        let mut draft = Draft::beside(&location.file)?;
        match format {
            Format::Npy => npy::write_header::<T>(&mut draft.file, shape)?,
            Format::Tiff => warnings = tiff::write_header::<T>(&mut draft.file, shape, metadata)?,
            _ => return guarded(|| hdf5::reserve::<T>(&draft.path, &location, shape)).map(|at| (draft, at)),
        }
        let offset = draft.file.stream_position().map_err(unwritten)?;
        Ok((draft, vec![offset]))
    })?;
    Ok(Some((joint, naming(target, warnings))))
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
    if let Some((mut joint, warnings)) = create::<T>(target, &whole, metadata, group).map_err(within)? {
        let writing = joint.write_slab(0, slab);
        return joint.commit(writing).map(|()| warnings).map_err(within);
    }
    if check(&Location::parse(target), &whole, metadata).map_err(within)? == Format::Tiff {
        let mut warnings = Vec::new();
        let moved = tiff::check(&whole, metadata).and_then(|layout| layout.arrange(slab, &mut warnings));
        let metadata = metadata.clone().with_channel_axis(Some(whole.ndim() - 1));
        return Ok([naming(target, warnings), save(target, &*moved.map_err(within)?, &metadata)?].concat());
    }
    // The other formats hold a picture or a table, whose encoder needs all of it.
    let array = slab.gathered(&vec![0; whole.ndim()], whole.dims())?;
    group.agree(if group.is_first() { write::save(target, &array, metadata) } else { Ok(Vec::new()) })
}
