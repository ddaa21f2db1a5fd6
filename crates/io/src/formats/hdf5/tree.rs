//! Writes several datasets, in groups with attributes, into a draft.

use std::collections::BTreeMap;
use std::path::Path;

use majorant_core::{Array, Error, Result, Shape};

use super::backend::Backend;
use super::edit::edit;
use super::room::Room;
use super::store::Store;
use crate::attribute::Attribute;
use crate::sample::Float;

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

/// The datasets and attributes of a file, by their absolute names.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tree {
    pub(crate) datasets: BTreeMap<String, Dataset>,
    /// By group, and then by name.
    pub(crate) attributes: BTreeMap<String, BTreeMap<String, Attribute>>,
}

impl Tree {
    /// Writes it into the empty file `draft`. Arrays that processes share only get room, and it says where.
    pub(crate) fn write(&self, draft: &Path) -> Result<Vec<u64>> {
        let groups = self.groups()?;
        let mut rooms = Vec::new();
        edit(draft, false, |store| {
            groups.iter().try_for_each(|group| store.require_group(group))?;
            for (group, attributes) in &self.attributes {
                attributes.iter().try_for_each(|(name, value)| store.annotate(group, name, value))?;
            }
            for (name, dataset) in &self.datasets {
                rooms.extend(match dataset {
                    Dataset::Single(array) => put(store, name, array)?,
                    Dataset::Double(array) => put(store, name, array)?,
                });
            }
            Ok(())
        })?;
        Room::find_all(&rooms, draft)
    }

    /// Every group but the root, parents first.
    fn groups(&self) -> Result<Vec<&str>> {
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

/// Writes a whole array, or makes room for a shared one.
fn put<T: Float>(store: &Store, name: &str, array: &Array<T>) -> Result<Option<Room>> {
    match array.shape().slab() {
        Some(_) => Room::make::<T>(store, name, &array.shape().whole(), &[]).map(Some),
        None => store.write(name, array, &[]).map(|()| None),
    }
}
