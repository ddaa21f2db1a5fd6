//! Writes one dataset into a draft: whole, in slabs, or as room for other processes.

use std::path::Path;

use majorant_core::{Array, Result, Shape};

use super::backend::Backend;
use super::claim::Claim;
use super::edit::{Edited, edit};
use super::labels;
use super::merge::commit;
use super::read::{DEFAULT_MARK, DEFAULT_NAME};
use super::room::Room;
use super::store::Store;
use crate::atomic::Draft;
use crate::fault::guarded;
use crate::formats::streaming::Sink;
use crate::location::Location;
use crate::metadata::Metadata;
use crate::sample::Float;

/// Writes `array` to `target`.
pub(in crate::formats) fn write<T: Float>(
    target: &Location,
    array: &Array<T>,
    metadata: &Metadata,
) -> Result<()> {
    let draft = Draft::beside(&target.file)?;
    edit(&draft.path, false, |store| {
        store.write(prepare(store, target)?, array, &labels::of(array.shape(), metadata))
    })?;
    commit(draft, &Claim::of(target))
}

/// Begins the dataset of `target`, for slabs to fill.
pub(in crate::formats) fn create<T: Float>(
    target: &Location,
    shape: &Shape,
    metadata: &Metadata,
) -> Result<Box<dyn Sink<T>>> {
    let draft = Draft::beside(&target.file)?;
    let edited = Edited::open(&draft.path, false)?;
    let store = edited.store()?;
    let output = store.create::<T>(prepare(store, target)?, shape, &labels::of(shape, metadata))?;
    Ok(Box::new(Growing { output, edited, draft, claim: Claim::of(target) }))
}

/// Writes the dataset of `target` into `draft` but for its values, and says where those begin.
pub(in crate::formats) fn reserve<T: Float>(
    draft: &Path,
    target: &Location,
    shape: &Shape,
    metadata: &Metadata,
) -> Result<Vec<u64>> {
    let room = edit(draft, false, |store| {
        Room::make::<T>(store, prepare(store, target)?, shape, &labels::of(shape, metadata))
    })?;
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
