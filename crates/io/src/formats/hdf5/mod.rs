//! HDF5: which dataset is meant, and what a write keeps. The bytes are left to a [`Backend`].

#[cfg_attr(feature = "hdf5-c", path = "c_library.rs")]
#[cfg_attr(not(feature = "hdf5-c"), path = "pure_rust.rs")]
mod backend;
mod room;

use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::iter::successors;
use std::path::Path;

use majorant_core::{Array, Error, Result, Shape};

use super::slabs::{Opened, Sink, Slab, Values};
use super::{Input, guarded};
use crate::archive::Dataset;
use crate::atomic::Draft;
use crate::contents::{absent, choose};
use crate::fault::{unreadable, unwritten};
use crate::location::Location;
use crate::sample::Float;
use crate::{Archive, Attribute, Entry, Loaded, Metadata, SampleType};
pub(crate) use backend::Element;
pub(super) use backend::Store;
use room::Room;

const DEFAULT_NAME: &str = "/data";

/// An open file of an HDF5 implementation. Names are absolute.
pub(super) trait Backend: Sized {
    /// A dataset that is being written.
    type Output;

    fn open(path: &Path) -> Result<Self>;
    /// The names of all the datasets.
    fn names(&self) -> Result<Vec<String>>;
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
    /// Adds an attribute to an existing group.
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
            arrays[choose(&arrays, source)?].label().to_owned()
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

/// Whether writing `target` adds to a file that has content.
fn adds(target: &Location) -> bool {
    target.dataset.is_some() && target.file.metadata().is_ok_and(|old| old.len() > 0)
}

/// Refuses a dataset that could be added only by losing something else.
pub(super) fn check(target: &Location) -> Result<()> {
    let Some(name) = target.dataset.as_deref().filter(|_| adds(target)) else { return Ok(()) };
    if !recognises(&mut Input::open(&target.file)?)? {
        return Err(Error::invalid("the file exists and is not HDF5, so no dataset can be added to it"));
    }
    let inside =
        |inner: &str, outer: &str| inner.strip_prefix(outer).is_some_and(|rest| rest.starts_with('/'));
    let store = Store::open(&target.file)?;
    let names = store.names()?;
    if store.describe(name).is_ok() && !names.iter().any(|old| old == name) {
        return Err(Error::invalid(format!("{name} is a link to another dataset, and cannot be replaced")));
    }
    match names.iter().find(|old| inside(old, name) || inside(name, old)) {
        Some(old) => Err(Error::invalid(format!("the dataset {old} is in the way of {name}"))),
        None => Ok(()),
    }
}

/// Writes what `target` is to become into the empty file `draft`, which is open as `file`.
pub(super) fn write<T: Float>(
    file: &mut File,
    draft: &Path,
    target: &Location,
    array: &Array<T>,
) -> Result<()> {
    let mut edited = Edited::begin(file, draft, target)?;
    edited.store()?.write(name_of(target), array)?;
    edited.close()
}

/// Begins what `target` is to become in `draft`, for slabs to fill.
pub(super) fn create<T: Float>(
    mut draft: Draft,
    target: &Location,
    shape: &Shape,
) -> Result<Box<dyn Sink<T>>> {
    let edited = Edited::begin(&mut draft.file, &draft.path, target)?;
    let output = edited.store()?.create::<T>(name_of(target), shape)?;
    Ok(Box::new(Growing { output, edited, draft }))
}

/// Makes `draft` what `target` is to become but for the values, and says where those begin.
pub(super) fn reserve<T: Float>(draft: &mut Draft, target: &Location, shape: &Shape) -> Result<Vec<u64>> {
    let mut edited = Edited::begin(&mut draft.file, &draft.path, target)?;
    let room = Room::make::<T>(edited.store()?, name_of(target), shape)?;
    edited.close().and_then(|()| Room::find_all(&[room], &draft.path))
}

fn name_of(target: &Location) -> &str {
    target.dataset.as_deref().unwrap_or(DEFAULT_NAME)
}

/// A file that is open for writing. It is closed after a failure too: one that is merely dropped prints its
/// own complaint.
struct Edited(Option<Store>);

impl Edited {
    /// Fills the empty file `draft` with what `target` keeps, and the groups that its dataset needs.
    fn begin(file: &mut File, draft: &Path, target: &Location) -> Result<Self> {
        let keep = adds(target);
        if keep {
            io::copy(&mut File::open(&target.file).map_err(unreadable)?, file).map_err(unwritten)?;
        }
        let (edited, name) = (Self(Some(Store::edit(draft, keep)?)), name_of(target));
        for (slash, _) in name.match_indices('/').skip(1) {
            edited.store()?.require_group(&name[..slash])?;
        }
        Ok(edited)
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
}

impl<T: Float> Sink<T> for Growing {
    fn append(&mut self, first: usize, slab: &Array<T>) -> Result<()> {
        Store::write_slab(&self.output, first, slab)
    }

    fn finish(self: Box<Self>, target: &Path) -> Result<Vec<String>> {
        let Self { output, mut edited, draft } = *self;
        drop(output);
        let replaced = guarded(|| edited.close()).and_then(|()| draft.commit());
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
    let (store, mut rooms) = (Store::edit(draft, false)?, Vec::new());
    let mut fill = || {
        groups.iter().try_for_each(|group| store.require_group(group))?;
        for (group, attributes) in &archive.attributes {
            attributes.iter().try_for_each(|(name, value)| store.annotate(group, name, value))?;
        }
        for (name, dataset) in &archive.datasets {
            rooms.extend(match dataset {
                Dataset::Single(array) => put(&store, name, array)?,
                Dataset::Double(array) => put(&store, name, array)?,
            });
        }
        Ok(())
    };
    fill().and(store.close())?;
    Room::find_all(&rooms, draft)
}

fn no_group(name: &str) -> Error {
    Error::invalid(format!("there is no group {name}"))
}

/// A backend's failure to read. Neither tells damage from a lock or a missing filter in a form to match on.
fn undecodable(cause: &dyn std::error::Error) -> Error {
    Error::invalid(format!("cannot read the file, which may be cut off or damaged: {cause}"))
}
