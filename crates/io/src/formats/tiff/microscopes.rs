//! The private fields by which two makers of microscopes describe a stack.

use majorant_core::AxisKind::{Depth, Time};
use majorant_core::Result;
use tiff::tags::Tag;

use super::Source;
use super::directory::Directory;
use super::page::Page;
use super::series::Series;
use crate::calibration::PixelSize;
use crate::metadata::Metadata;

/// The field of an STK file that has an entry for each plane, beginning with its distance in depth.
pub(super) const METAMORPH_PLANES: Tag = Tag::Unknown(33629);

/// The field of a Zeiss LSM file, whose pages each have all the channels.
pub(super) const LSM_INFO: Tag = Tag::Unknown(34412);

/// Where in that field the numbers of planes and of frames are, and the voxel's size in metres along X, Y and Z.
const LSM_COUNTS: [usize; 2] = [16, 24];
const LSM_STEPS: [usize; 3] = [40, 48, 56];

/// The planes are a series in time if they lie at no distance from each other.
pub(super) fn metamorph(
    file: &mut Source,
    first: &Directory,
    pages: Vec<Page>,
    metadata: Metadata,
) -> Result<Series> {
    let is_flat = file.fraction(first, METAMORPH_PLANES).is_some_and(|[distance, _]| distance == 0.0);
    let stack = [(if is_flat { Time } else { Depth }, pages.len())];
    Series::stacked(pages, &stack, metadata)
}

pub(super) fn lsm(
    file: &mut Source,
    first: &Directory,
    mut pages: Vec<Page>,
    metadata: Metadata,
) -> Result<Series> {
    let info = file.bytes(first, LSM_INFO)?;
    let field = |at: usize, len: usize| info.get(at..at + len).map_or(0, |bytes| file.endian.unsigned(bytes));
    let [planes, frames] = LSM_COUNTS.map(|at| field(at, 4) as usize);
    let [x, y, z] = LSM_STEPS.map(|at| (1e6 * f64::from_bits(field(at, 8)), "µm"));
    let metadata = metadata.with_pixel_size(PixelSize::converted(Some(z), y, x));
    pages.iter_mut().for_each(|page| page.pixels.keep_all_samples());
    if frames.checked_mul(planes) == Some(pages.len()) {
        return Series::stacked(pages, &[(Time, frames), (Depth, planes)], metadata);
    }
    let obstacle = Some(
        "it has several positions or tiles; export one as OME-TIFF, or name /pages for all as one stack",
    );
    Ok(Series { obstacle, ..Series::plain(pages, metadata)? })
}
