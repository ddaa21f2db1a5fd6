//! HDF5 files of several datasets, in groups with attributes.

use std::collections::BTreeMap;
use std::path::Path;

use majorant_core::internal::{Group, retype};
use majorant_core::{Array, Error, Real, Result, Shape};

use crate::formats::hdf5::Claim;
use crate::{Layout, formats};

/// A value attached to a group of an HDF5 file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Attribute {
    /// A count, a version or a seed.
    Count(u64),
    /// Any other number.
    Number(f64),
    /// Text, stored as UTF-8. HDF5 cannot hold the null character, which is written as U+FFFD.
    Text(String),
}

impl Attribute {
    /// Its value, unless it is text.
    pub fn number(&self) -> Option<f64> {
        match *self {
            Self::Count(count) => Some(count as f64),
            Self::Number(number) => Some(number),
            Self::Text(_) => None,
        }
    }

    /// Its value, if it is text.
    pub fn text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    pub(crate) fn integer(value: i64) -> Self {
        u64::try_from(value).map_or(Self::Number(value as f64), Self::Count)
    }
}

impl From<u64> for Attribute {
    fn from(count: u64) -> Self {
        Self::Count(count)
    }
}

impl From<usize> for Attribute {
    fn from(count: usize) -> Self {
        Self::Count(count as u64)
    }
}

impl From<f64> for Attribute {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<&str> for Attribute {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<String> for Attribute {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Dataset {
    Single(Array<f32>),
    Double(Array<f64>),
}

impl Dataset {
    pub(crate) fn shape(&self) -> &Shape {
        match self {
            Self::Single(array) => array.shape(),
            Self::Double(array) => array.shape(),
        }
    }
}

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
    pub(crate) datasets: BTreeMap<String, Dataset>,
    /// By group, and then by name.
    pub(crate) attributes: BTreeMap<String, BTreeMap<String, Attribute>>,
    pub(crate) group: Group,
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
        self.datasets.insert(absolute(name), dataset);
        self
    }

    /// Adds or replaces an attribute of a group. The file's own are those of `/`.
    pub fn annotate(&mut self, group: &str, name: &str, value: impl Into<Attribute>) -> &mut Self {
        let value = match value.into() {
            Attribute::Text(text) => Attribute::Text(text.replace('\0', "\u{fffd}")),
            number => number,
        };
        self.attributes.entry(absolute(group)).or_default().insert(name.to_owned(), value);
        self
    }

    /// Replaces the whole file `target` atomically. [`write`](crate::write) adds a dataset and keeps the rest.
    ///
    /// # Errors
    ///
    /// Those of [`save`](crate::save), and `InvalidInput` if the extension is not one of HDF5 or a name is
    /// used for both a dataset and a group.
    pub fn save(&self, target: impl AsRef<Path>) -> Result<()> {
        self.save_over(target.as_ref(), Claim::Whole)
    }

    /// Saves it as a file of this `layout`, and loses nothing else that `target` holds.
    #[doc(hidden)]
    pub fn save_as(&self, target: &Path, layout: Layout) -> Result<()> {
        self.save_over(target, Claim::Layout(layout))
    }

    fn save_over(&self, target: &Path, claim: Claim) -> Result<()> {
        formats::save_archive(target, self, claim).map_err(|error| error.within(target.display()))
    }

    /// Says that all the processes of `group` save it together. It may then hold arrays that they share.
    #[doc(hidden)]
    pub fn among(group: &Group) -> Self {
        Self { group: group.clone(), ..Self::default() }
    }

    /// Every group but the root, parents first.
    pub(crate) fn groups(&self) -> Result<Vec<&str>> {
        let names = self.datasets.keys().chain(self.attributes.keys());
        let parents = names.flat_map(|name| name.match_indices('/').map(|(slash, _)| &name[..slash]));
        let mut groups: Vec<_> = parents.chain(self.attributes.keys().map(String::as_str)).collect();
        groups.push("/");
        if let Some(name) = groups.iter().find(|&&group| self.datasets.contains_key(group)) {
            return Err(Error::invalid(format!("{name} names both a dataset and a group")));
        }
        groups.retain(|group| group.len() > 1);
        groups.sort_unstable();
        groups.dedup();
        Ok(groups)
    }
}

fn absolute(name: &str) -> String {
    format!("/{}", name.split('/').filter(|&part| !matches!(part, "" | ".")).collect::<Vec<_>>().join("/"))
}
