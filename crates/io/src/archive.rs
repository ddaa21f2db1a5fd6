//! HDF5 files of several datasets, in groups with attributes.

use std::path::Path;

use majorant_core::internal::retype;
use majorant_core::{Array, Error, Group, Real, Result};

use crate::atomic::{self, Draft};
use crate::attribute::Attribute;
use crate::fault::guarded;
use crate::formats::encoding::Encoding;
use crate::formats::format::Format;
use crate::formats::hdf5::{self, Claim, Dataset, Tree};
use crate::joint::Joint;
use crate::layout::Layout;
use crate::location::Location;

/// The contents of an HDF5 file, gathered in memory and then written at once.
///
/// Names are paths such as `/run/x`, and groups are made as they are needed. [`read`](crate::read),
/// [`datasets`](crate::datasets) and [`attributes`](crate::attributes) read the file back.
///
/// ```
/// use majorant_core::Array;
/// use majorant_io::{Archive, attributes, read};
/// # let folder = tempfile::tempdir()?;
/// # std::env::set_current_dir(&folder)?;
///
/// let mut archive = Archive::new();
/// archive.insert("/run/objective", Array::new([3], vec![9.0, 4.0, 3.5])?);
/// archive.annotate("/", "version", 1_u64).annotate("/run", "method", "3mg");
/// archive.save("result.h5")?;
///
/// assert_eq!(read::<f64>("result.h5:/run/objective")?[2], 3.5);
/// assert_eq!(attributes("result.h5:/run")?["method"].text(), Some("3mg"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Archive {
    tree: Tree,
    group: Group,
}

impl Archive {
    /// An empty archive.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds or replaces a dataset, which keeps its precision.
    pub fn insert<T: Real>(&mut self, name: &str, array: Array<T>) -> &mut Self {
        let dataset =
            if size_of::<T>() == 4 { Dataset::Single(retype(array)) } else { Dataset::Double(retype(array)) };
        self.tree.datasets.insert(absolute(name), dataset);
        self
    }

    /// Adds or replaces an attribute of a group. The file's own are those of `/`.
    pub fn annotate(&mut self, group: &str, name: &str, value: impl Into<Attribute>) -> &mut Self {
        let value = match value.into() {
            Attribute::Text(text) => Attribute::Text(text.replace('\0', "\u{fffd}")),
            number => number,
        };
        self.tree.attributes.entry(absolute(group)).or_default().insert(name.to_owned(), value);
        self
    }

    /// Replaces the whole file `target` atomically. [`write`](crate::write) adds a dataset and keeps the rest.
    ///
    /// # Errors
    ///
    /// Those of [`save`](crate::save), and `InvalidInput` if the extension is not one of HDF5 or a name is
    /// used for both a dataset and a group.
    pub fn save(&self, target: impl AsRef<Path>) -> Result<()> {
        let target = target.as_ref();
        self.save_over(target, Claim::Whole).map_err(|error| error.within(target.display()))
    }

    /// Saves it as a file of this `layout`, and loses nothing else that `target` holds.
    ///
    /// # Errors
    ///
    /// Those of [`save`](Self::save) and of [`Layout::check`].
    pub fn save_as(&self, target: &Path, layout: Layout) -> Result<()> {
        self.save_over(target, Claim::Layout(layout)).map_err(|error| error.within(target.display()))
    }

    /// An empty archive that all the processes of `group` save together.
    ///
    /// Each writes its slab of an array that they share. All else is saved as the first process has it.
    pub fn among(group: &Group) -> Self {
        Self { group: group.clone(), ..Self::default() }
    }

    fn save_over(&self, target: &Path, claim: Claim) -> Result<()> {
        let location = Location::parse(target);
        atomic::check(&location.file)?;
        if location.dataset.is_some() || !matches!(Format::of_extension(&location.file), Ok(Format::Hdf5)) {
            return Err(Error::invalid(
                "several datasets need a whole HDF5 file; expected a name that ends in .h5",
            ));
        }
        self.group.agree(claim.check(&location.file))?;
        if !self.group.is_alone() {
            return self.save_jointly(&location.file, claim);
        }
        let draft = Draft::beside(&location.file)?;
        guarded(|| self.tree.write(&draft.path))?;
        hdf5::commit(draft, &claim)
    }

    /// Each process writes its slabs of the shared arrays. All else is the first process's.
    fn save_jointly(&self, target: &Path, claim: Claim) -> Result<()> {
        let slabs: Vec<_> =
            self.tree.datasets.values().filter(|dataset| dataset.shape().slab().is_some()).collect();
        let mut joint = Joint::open(&self.group, slabs.len(), Some(claim), || {
            let draft = Draft::beside(target)?;
            guarded(|| self.tree.write(&draft.path)).map(|offsets| (draft, offsets))
        })?;
        let writing = slabs.into_iter().enumerate().try_for_each(|(number, dataset)| match dataset {
            Dataset::Single(slab) => {
                joint.write_slab(number, slab, &Encoding::native::<f32>(slab.shape().ndim()))
            }
            Dataset::Double(slab) => {
                joint.write_slab(number, slab, &Encoding::native::<f64>(slab.shape().ndim()))
            }
        });
        joint.commit(writing)
    }
}

fn absolute(name: &str) -> String {
    format!("/{}", name.split('/').filter(|&part| !matches!(part, "" | ".")).collect::<Vec<_>>().join("/"))
}
