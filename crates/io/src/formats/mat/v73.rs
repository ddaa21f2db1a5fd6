//! Version 7.3: HDF5 with the axes reversed, structs as groups, and each variable's class in an attribute.

use majorant_core::Result;

use super::common::{CLASSES, COMPLEX, SPARSE, endian_of, from_columns};
use crate::contents::{Entry, choose};
use crate::formats::hdf5::{Backend, Store};
use crate::location::Location;
use crate::metadata::Loaded;
use crate::sample::{Float, SampleType};

pub(in crate::formats) fn recognises(head: &[u8]) -> bool {
    endian_of(head, 2).is_some() || head.starts_with(b"MATLAB 7.3 MAT-file")
}

pub(in crate::formats) fn list(source: &Location) -> Result<Vec<Entry>> {
    variables(&Store::open(&source.file)?)
}

pub(in crate::formats) fn read<T: Float>(source: &Location) -> Result<Loaded<T>> {
    let store = Store::open(&source.file)?;
    let entries = variables(&store)?;
    let entry = &entries[choose(&entries, source)?];
    let (shape, sample) = entry.readable()?;
    from_columns(&shape, sample, |out| store.read(entry.label(), out))
}

/// The elements of cell arrays and struct arrays lie in `/#refs#`, under names of MATLAB's choosing.
fn variables(store: &Store) -> Result<Vec<Entry>> {
    let (mut names, mut entries) = (store.names()?, Vec::new());
    names.sort();
    for name in names.into_iter().filter(|name| !name.starts_with("/#subsystem#")) {
        let (mut dims, stored) = store.describe(&name)?;
        dims.reverse();
        let class = match store.label(&name, "MATLAB_class").as_deref() {
            Some("logical") => Some(SampleType::Bool),
            Some(class) => CLASSES.iter().find(|(known, _)| *known == class).map(|&(_, sample)| sample),
            // A sparse matrix is a group. Its `jc` has an entry for each column, and one more.
            None if name.ends_with("/jc") => {
                let columns = dims.first().map_or(0, |n| n.saturating_sub(1));
                entries.push(Entry::named(name[..name.len() - 3].into(), vec![columns], Err(SPARSE)));
                continue;
            }
            None => stored.filter(|_| dims.len() > 1),
        };
        // In place of an empty array stands the list of its extents.
        let dims = if dims.len() < 2 { vec![0, 0] } else { dims };
        entries.extend(class.map(|class| Entry::named(name, dims, stored.and(Some(class)).ok_or(COMPLEX))));
    }
    Ok(entries)
}
