//! HDF5: which dataset is meant, and how a draft is written. The bytes are left to a [`Backend`].

#[cfg_attr(feature = "hdf5-c", path = "c_library.rs")]
#[cfg_attr(not(feature = "hdf5-c"), path = "pure_rust.rs")]
mod backend;
mod claim;
mod merge;
mod room;

use std::collections::BTreeMap;
use std::io;
use std::iter::successors;
use std::path::Path;

use majorant_core::{Array, Error, Result, Shape};

use super::slabs::{Opened, Sink, Slab, Values};
use super::{Input, guarded};
use crate::archive::Dataset;
use crate::atomic::Draft;
use crate::contents::{absent, choose};
use crate::fault::unwritten;
use crate::location::Location;
use crate::sample::Float;
use crate::{Archive, Attribute, Entry, Loaded, Metadata, SampleType};
pub(crate) use backend::Element;
pub(super) use backend::Store;
pub(crate) use claim::Claim;
pub(crate) use merge::commit;
use room::Room;

/// The dataset that is written if the target names none.
const DEFAULT_NAME: &str = "/data";

/// The attribute of the root that names that dataset. It tells a result from other data, for later reads and writes.
const DEFAULT_MARK: &str = "majorant_default";

/// An open file of an HDF5 implementation. Names are absolute.
pub(super) trait Backend: Sized {
    /// A dataset that is being written.
    type Output;

    fn open(path: &Path) -> Result<Self>;
    /// The names of all the datasets.
    fn names(&self) -> Result<Vec<String>>;
    /// The names of all the groups, datasets and links that are directly in a group.
    fn members(&self, group: &str) -> Result<Vec<String>>;
    /// The extents of a dataset, and its type if that is a real number.
    fn describe(&self, name: &str) -> Result<(Vec<usize>, Option<SampleType>)>;
    /// Fills `out` with a whole dataset of real numbers.
    fn read<T: Float>(&self, name: &str, out: &mut [T]) -> Result<()>;
    /// Fills `out` with the block of such a dataset that begins at `start` and has the extents `dims`.
    fn read_block<T: Float>(&self, name: &str, start: &[usize], dims: &[usize], out: &mut [T]) -> Result<()>;
    /// The text in an attribute of a dataset, if it has one.
    fn label(&self, name: &str, attribute: &str) -> Option<String>;
    /// Those attributes of a group that are one number or one text.
    fn attributes(&self, group: &str) -> Result<BTreeMap<String, Attribute>>;
    /// The names of all the attributes of a group.
    fn attribute_names(&self, group: &str) -> Result<Vec<String>>;

    /// Opens a file for writing, emptied unless `keep`.
    fn edit(path: &Path, keep: bool) -> Result<Self>;
    /// Makes a group in an existing group, unless it is there.
    fn require_group(&self, name: &str) -> Result<()>;
    /// Adds or replaces a dataset in an existing group.
    fn write<T: Float>(&self, name: &str, array: &Array<T>) -> Result<()>;
    /// As `write`, with the values left to `write_slab`.
    fn create<T: Float>(&self, name: &str, shape: &Shape) -> Result<Self::Output>;
    /// Writes the slab that begins at the index `first` of the first axis.
    fn write_slab<T: Float>(output: &Self::Output, first: usize, slab: &Array<T>) -> Result<()>;
    /// Removes a group, a dataset or a link.
    fn remove(&self, name: &str) -> Result<()>;
    /// Adds or replaces an attribute of an existing group.
    fn annotate(&self, group: &str, name: &str, value: &Attribute) -> Result<()>;
    fn close(self) -> Result<()>;
}

/// The signature is at the start, or after a user block of 512 bytes times a power of two.
pub(super) fn recognises(input: &mut Input) -> Result<bool> {
    let len = input.len;
    for offset in successors(Some(0), |&offset| Some(512.max(2 * offset))).take_while(|&offset| offset < len)
    {
        if input.signature(offset)?.starts_with(b"\x89HDF\r\n\x1a\n") {
            return Ok(true);
        }
    }
    Ok(false)
}

pub(super) fn read<T: Float>(source: &Location) -> Result<Loaded<T>> {
    open(source)?.load()
}

pub(super) fn open<T: Float>(source: &Location) -> Result<Opened<T>> {
    let store = Store::open(&source.file)?;
    let name = match &source.dataset {
        Some(name) => name.clone(),
        None => {
            let arrays = arrays(&store)?;
            match root_text(&store, DEFAULT_MARK) {
                Some(name) if arrays.iter().any(|entry| entry.label() == name) => name,
                _ => arrays[choose(&arrays, source)?].label().to_owned(),
            }
        }
    };
    let (dims, sample) = store.describe(&name).map_err(|error| match arrays(&store) {
        Ok(arrays) if store.names().is_ok_and(|names| !names.contains(&name)) => absent(&name, &arrays),
        _ => error,
    })?;
    let sample = sample.ok_or_else(|| Error::unsupported(format!("{name} does not hold real numbers")))?;
    let shape = if dims.is_empty() { Shape::new([1]) } else { Shape::new(dims) }?;
    let metadata = Metadata::default().with_sample_type(Some(sample));
    Ok(Opened { shape, metadata, warnings: Vec::new(), values: Box::new(Stored { store, name }) })
}

struct Stored {
    store: Store,
    name: String,
}

impl<T: Float> Values<T> for Stored {
    fn read(&mut self, slab: &Slab) -> Result<Array<T>> {
        let mut array = Array::zeros(&slab.shape)?;
        if slab.shape == slab.whole {
            self.store.read(&self.name, &mut array)?;
        } else {
            self.store.read_block(&self.name, &slab.start(), slab.shape.dims(), &mut array)?;
        }
        Ok(array)
    }
}

pub(crate) fn datasets(source: &Location) -> Result<Vec<String>> {
    let mut names = Store::open(&source.file)?.names()?;
    names.sort();
    Ok(names)
}

pub(crate) fn attributes(source: &Location) -> Result<BTreeMap<String, Attribute>> {
    Store::open(&source.file)?.attributes(source.dataset.as_deref().unwrap_or("/"))
}

/// The datasets of real numbers, or the one that `source` names, which may be a link.
pub(super) fn list(source: &Location) -> Result<Vec<Entry>> {
    if source.dataset.is_none() {
        return arrays(&Store::open(&source.file)?);
    }
    let Opened { shape, metadata, .. } = open::<f64>(source)?;
    Ok(vec![Entry { name: source.dataset.clone(), ..Entry::sole(&shape, metadata) }])
}

fn arrays(store: &Store) -> Result<Vec<Entry>> {
    let (mut names, mut arrays) = (store.names()?, Vec::new());
    names.sort();
    for name in names {
        let (dims, sample) = store.describe(&name)?;
        arrays.extend(sample.map(|sample| Entry::named(name, dims, Ok(sample))));
    }
    Ok(arrays)
}

/// The text in an attribute of the root, if it has one.
fn root_text(store: &Store, name: &str) -> Option<String> {
    store.attributes("/").ok()?.get(name)?.text().map(str::to_owned)
}

/// Writes `array` to `target`.
pub(super) fn write<T: Float>(target: &Location, array: &Array<T>) -> Result<()> {
    let draft = Draft::beside(&target.file)?;
    edit(&draft.path, false, |store| store.write(prepare(store, target)?, array))?;
    commit(draft, &Claim::of(target))
}

/// Begins the dataset of `target`, for slabs to fill.
pub(super) fn create<T: Float>(target: &Location, shape: &Shape) -> Result<Box<dyn Sink<T>>> {
    let draft = Draft::beside(&target.file)?;
    let edited = Edited::open(&draft.path, false)?;
    let store = edited.store()?;
    let output = store.create::<T>(prepare(store, target)?, shape)?;
    Ok(Box::new(Growing { output, edited, draft, claim: Claim::of(target) }))
}

/// Writes the dataset of `target` into `draft` but for its values, and says where those begin.
pub(super) fn reserve<T: Float>(draft: &Path, target: &Location, shape: &Shape) -> Result<Vec<u64>> {
    let room = edit(draft, false, |store| Room::make::<T>(store, prepare(store, target)?, shape))?;
    Room::find_all(&[room], draft)
}

/// Readies an empty file for the dataset of `target`, and gives that dataset's name.
fn prepare<'t>(store: &Store, target: &'t Location) -> Result<&'t str> {
    let Some(name) = &target.dataset else {
        return store.annotate("/", DEFAULT_MARK, &DEFAULT_NAME.into()).map(|()| DEFAULT_NAME);
    };
    for (slash, _) in name.match_indices('/').skip(1) {
        store.require_group(&name[..slash])?;
    }
    Ok(name)
}

/// Opens `file`, emptied unless `keep`, makes a `change`, and closes it.
fn edit<R>(file: &Path, keep: bool, change: impl FnOnce(&Store) -> Result<R>) -> Result<R> {
    let mut edited = Edited::open(file, keep)?;
    let value = change(edited.store()?)?;
    edited.close().map(|()| value)
}

/// A file that is open for writing. It is closed after a failure too: one that is merely dropped prints its
/// own complaint.
struct Edited(Option<Store>);

impl Edited {
    fn open(file: &Path, keep: bool) -> Result<Self> {
        Store::edit(file, keep).map(Some).map(Self)
    }

    fn store(&self) -> Result<&Store> {
        self.0.as_ref().ok_or_else(|| unwritten(io::Error::other("it is closed")))
    }

    fn close(&mut self) -> Result<()> {
        self.0.take().map_or(Ok(()), Store::close)
    }
}

impl Drop for Edited {
    fn drop(&mut self) {
        let _ = self.close();
    }
}

/// The fields are dropped in this order: the dataset, its file, and the file's name.
struct Growing {
    output: <Store as Backend>::Output,
    edited: Edited,
    draft: Draft,
    claim: Claim,
}

impl<T: Float> Sink<T> for Growing {
    fn append(&mut self, first: usize, slab: &Array<T>) -> Result<()> {
        Store::write_slab(&self.output, first, slab)
    }

    fn finish(self: Box<Self>, target: &Path) -> Result<Vec<String>> {
        let Self { output, mut edited, draft, claim } = *self;
        drop(output);
        let replaced = guarded(|| edited.close()).and_then(|()| commit(draft, &claim));
        replaced.map(|()| Vec::new()).map_err(|error| error.within(target.display()))
    }
}

/// Writes `archive` into the empty file `draft`. Arrays that processes share only get room, and it says where.
pub(super) fn write_archive(draft: &Path, archive: &Archive) -> Result<Vec<u64>> {
    fn put<T: Float>(store: &Store, name: &str, array: &Array<T>) -> Result<Option<Room>> {
        match array.shape().slab() {
            Some(_) => Room::make::<T>(store, name, &array.shape().whole()).map(Some),
            None => store.write(name, array).map(|()| None),
        }
    }
    let groups = archive.groups()?;
    let mut rooms = Vec::new();
    edit(draft, false, |store| {
        groups.iter().try_for_each(|group| store.require_group(group))?;
        for (group, attributes) in &archive.attributes {
            attributes.iter().try_for_each(|(name, value)| store.annotate(group, name, value))?;
        }
        for (name, dataset) in &archive.datasets {
            rooms.extend(match dataset {
                Dataset::Single(array) => put(store, name, array)?,
                Dataset::Double(array) => put(store, name, array)?,
            });
        }
        Ok(())
    })?;
    Room::find_all(&rooms, draft)
}

/// The absolute names of the `members` of a group.
fn within(group: &str, members: &[String]) -> Vec<String> {
    members.iter().map(|member| format!("{}/{member}", group.trim_end_matches('/'))).collect()
}

fn no_group(name: &str) -> Error {
    Error::invalid(format!("there is no group {name}"))
}

/// A backend's failure to read. Neither tells damage from a lock or a missing filter in a form to match on.
fn undecodable(cause: &dyn std::error::Error) -> Error {
    Error::invalid(format!("cannot read the file, which may be cut off or damaged: {cause}"))
}
