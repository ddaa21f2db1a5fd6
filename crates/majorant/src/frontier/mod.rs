//! A traced frontier in files: HDF5, and a figure.

mod figure;
mod hdf5;
pub(crate) mod request;

use std::path::Path;

use majorant_continuation::Frontier;
use majorant_core::internal::Group;
use majorant_core::{Array, Error, Real, Result};
use majorant_plot::Format;

/// What `majorant path` writes: a frontier, the point that was chosen on it, and that point's minimiser.
///
/// ```no_run
/// let file = majorant::FrontierFile::<f64>::read("path.h5")?;
/// let chosen = file.chosen.and_then(|point| file.frontier.iterate(point));
/// # Ok::<(), majorant::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FrontierFile<T> {
    /// The points and the kept iterates.
    pub frontier: Frontier<T>,
    /// The number of the chosen point.
    pub chosen: Option<usize>,
    /// The solution with the chosen point's weights.
    pub polished: Option<Array<T>>,
}

impl<T: Real> FrontierFile<T> {
    /// A frontier on which nothing is chosen.
    pub fn new(frontier: Frontier<T>) -> Self {
        Self { frontier, chosen: None, polished: None }
    }

    /// Reads what [`write`](Self::write) wrote.
    pub fn read(source: impl AsRef<Path>) -> Result<Self> {
        hdf5::read(source.as_ref())
    }

    /// Writes HDF5, whole or not at all. Other data in the file are kept, and an earlier path is replaced.
    pub fn write(&self, target: impl AsRef<Path>) -> Result<()> {
        self.write_among(target.as_ref(), &Group::ALONE)
    }

    #[doc(hidden)]
    pub fn write_among(&self, target: &Path, group: &Group) -> Result<()> {
        hdf5::archive(self, group)?.save_as(target, hdf5::LAYOUT)
    }

    /// Draws the term numbered `misfit` against each other varied term, with thumbnails of the kept iterates, as
    /// SVG or PNG.
    pub fn draw(&self, target: impl AsRef<Path>, misfit: usize) -> Result<()> {
        self.draw_among(target.as_ref(), misfit, &Group::ALONE)
    }

    #[doc(hidden)]
    pub fn draw_among(&self, target: &Path, misfit: usize, group: &Group) -> Result<()> {
        crate::drawing::save(&figure::figure(self, misfit)?, target, group)
    }

    /// Refuses a target that [`write`](Self::write) would refuse. Call it before a long run.
    #[doc(hidden)]
    pub fn check_target(target: impl AsRef<Path>) -> Result<()> {
        hdf5::check_target(target.as_ref())
    }

    /// Refuses a figure's name that has no known format or no folder. Call it before a long run.
    #[doc(hidden)]
    pub fn check_figure(target: impl AsRef<Path>) -> Result<()> {
        let target = target.as_ref();
        Format::of(target)?;
        let has_folder = target.parent().is_some_and(|folder| Path::new(".").join(folder).is_dir());
        if has_folder && !target.is_dir() {
            return Ok(());
        }
        Err(Error::argument("the figure's file", target.display(), "a file in a folder that exists"))
    }
}
