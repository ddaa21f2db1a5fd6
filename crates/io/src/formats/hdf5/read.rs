//! Which dataset is meant, and its values.

use std::collections::BTreeMap;
use std::iter::successors;

use majorant_core::{Array, Error, Result, Shape};

use super::backend::Backend;
use super::store::Store;
use crate::attribute::Attribute;
use crate::contents::{Entry, absent, choose};
use crate::formats::streaming::{Opened, Slab, Values};
use crate::input::Input;
use crate::location::Location;
use crate::metadata::{Loaded, Metadata};
use crate::sample::Float;

/// The dataset that is written if the target names none.
pub(super) const DEFAULT_NAME: &str = "/data";

/// The attribute of the root that names that dataset. It tells a result from other data, for later reads and writes.
pub(super) const DEFAULT_MARK: &str = "majorant_default";

/// The signature is at the start, or after a user block of 512 bytes times a power of two.
pub(in crate::formats) fn recognises(input: &mut Input) -> Result<bool> {
    let len = input.len;
    for offset in successors(Some(0), |&offset| Some(512.max(2 * offset))).take_while(|&offset| offset < len)
    {
        if input.signature(offset)?.starts_with(b"\x89HDF\r\n\x1a\n") {
            return Ok(true);
        }
    }
    Ok(false)
}

pub(in crate::formats) fn read<T: Float>(source: &Location) -> Result<Loaded<T>> {
    open(source)?.load()
}

pub(in crate::formats) fn open<T: Float>(source: &Location) -> Result<Opened<T>> {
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
pub(in crate::formats) fn list(source: &Location) -> Result<Vec<Entry>> {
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
pub(super) fn root_text(store: &Store, name: &str) -> Option<String> {
    store.attributes("/").ok()?.get(name)?.text().map(str::to_owned)
}
