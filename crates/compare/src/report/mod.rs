//! A comparison in a folder: HDF5, CSV tables, plots and a page.

mod archive;
mod columns;
mod csv;
mod figures;
mod html;
mod page;
mod suite;

use std::path::Path;

use majorant_core::{Error, ErrorKind, Result};
use majorant_io::{resolve, write_bytes};

use crate::Comparison;

impl Comparison {
    /// The names of the files that [`write`](Self::write) may replace.
    pub fn files() -> Vec<String> {
        let fixed = ["index.html", archive::NAME, "summary.csv", "curves.csv", "terms.csv"];
        let pictures = figures::names().flat_map(|name| [format!("{name}.svg"), format!("{name}.png")]);
        fixed.into_iter().map(String::from).chain(pictures).collect()
    }

    /// Refuses a folder in which [`write`](Self::write) would destroy other data. Call it before a long run.
    pub fn check_folder(folder: &Path) -> Result<()> {
        archive::LAYOUT.check(&folder.join(archive::NAME))
    }

    /// Writes the HDF5 file, the CSV tables, the plots and the page `index.html` into `folder`, which is made
    /// if need be. Plots that an earlier comparison left there are replaced or removed. An HDF5 file that
    /// holds other data is refused.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<()> {
        let folder = folder.as_ref();
        std::fs::create_dir_all(resolve(folder)).map_err(|cause| {
            Error::new(ErrorKind::Io, format!("{}: cannot make the folder: {cause}", folder.display()))
        })?;
        archive::of(self)?.save_as(&folder.join(archive::NAME), archive::LAYOUT)?;
        write_bytes(folder.join("summary.csv"), csv::summary(self))?;
        write_bytes(folder.join("curves.csv"), csv::curves(self))?;
        write_bytes(folder.join("terms.csv"), csv::terms(self))?;
        let pictures = figures::write(self, folder)?;
        write_bytes(folder.join("index.html"), page::html(self, &pictures))
    }
}
