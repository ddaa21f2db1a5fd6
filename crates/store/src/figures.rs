//! Figures of results in files.

use std::path::Path;

use majorant_core::{Array, Error, Group, Real, Result};
use majorant_plot::{Figure, Format};

/// A signal, a grey picture or an RGB one, without its axes of extent one; or the middle such picture of a volume.
pub fn middle<T: Real>(x: &Array<T>) -> Result<Array<T>> {
    let dims: Vec<_> = x.shape().whole().dims().iter().copied().filter(|&extent| extent > 1).collect();
    let (outer, shown) =
        dims.split_at(dims.len().saturating_sub(if matches!(dims[..], [_, _, .., 3]) { 3 } else { 2 }));
    let (middle, size) = (outer.iter().fold(0, |flat, n| flat * n + n / 2), shown.iter().product::<usize>());
    Array::new(if shown.is_empty() { &[1] } else { shown }, x.picked(middle * size..(middle + 1) * size)?)
}

/// Writes `figure` as PNG or SVG, in the first of the processes that have drawn it.
pub fn save(figure: &Figure, target: &Path, group: &Group) -> Result<()> {
    let write = || majorant_io::write_bytes(target, figure.bytes_for(target)?);
    group.agree(group.is_first().then(write).transpose()).map(drop)
}

/// Refuses a figure's name that has no known format or no folder. Call it before a long run.
pub fn check_target(target: impl AsRef<Path>) -> Result<()> {
    let target = target.as_ref();
    Format::of(target)?;
    let has_folder = target.parent().is_some_and(|folder| Path::new(".").join(folder).is_dir());
    if has_folder && !target.is_dir() {
        return Ok(());
    }
    Err(Error::argument("the figure's file", target.display(), "a file in a folder that exists"))
}
