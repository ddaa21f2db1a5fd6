//! Keyword arguments, read with messages that name them.

use std::cell::RefCell;
use std::str::FromStr;

use majorant::{Array, Error};
use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{Number, lent};
use crate::failure::Outcome;

/// An argument that is `None` counts as absent, and takes Rust's default.
pub(crate) struct Options<'py> {
    entries: Bound<'py, PyDict>,
    asked: RefCell<Vec<&'static str>>,
}

impl<'py> Options<'py> {
    pub(crate) fn new(entries: &Bound<'py, PyDict>) -> Self {
        Self { entries: entries.clone(), asked: RefCell::default() }
    }

    pub(crate) fn object(&self, key: &'static str) -> Outcome<Option<Bound<'py, PyAny>>> {
        self.asked.borrow_mut().push(key);
        Ok(self.entries.get_item(key)?.filter(|value| !value.is_none()))
    }

    pub(crate) fn get<V: FromPyObjectOwned<'py>>(
        &self,
        key: &'static str,
        expected: &str,
    ) -> Outcome<Option<V>> {
        let Some(value) = self.object(key)? else { return Ok(None) };
        let fault: PyErr = match value.extract() {
            Ok(found) => return Ok(Some(found)),
            Err(fault) => fault.into(),
        };
        let message =
            Error::argument(key, format_args!("{:.80}", value.repr()?.to_string()), expected).to_string();
        let is_value = fault.is_instance_of::<PyOverflowError>(value.py())
            || fault.is_instance_of::<PyValueError>(value.py());
        Err(if is_value { PyValueError::new_err(message) } else { PyTypeError::new_err(message) }.into())
    }

    pub(crate) fn number(&self, key: &'static str) -> Outcome<Option<f64>> {
        self.get(key, "a number")
    }

    pub(crate) fn count(&self, key: &'static str) -> Outcome<Option<usize>> {
        self.get(key, "a whole number of at least 0")
    }

    pub(crate) fn flag(&self, key: &'static str) -> Outcome<bool> {
        Ok(self.get(key, "True or False")?.unwrap_or(false))
    }

    pub(crate) fn text(&self, key: &'static str) -> Outcome<Option<String>> {
        self.get(key, "a string")
    }

    pub(crate) fn path(&self, key: &'static str) -> Outcome<Option<std::path::PathBuf>> {
        self.get(key, "a path")
    }

    pub(crate) fn parsed<V: FromStr<Err = Error>>(&self, key: &'static str) -> Outcome<Option<V>> {
        Ok(self.text(key)?.map(|text| text.parse()).transpose()?)
    }

    pub(crate) fn array<T: Number>(&self, key: &'static str) -> Outcome<Option<Array<T>>> {
        self.object(key)?.as_ref().map(lent).transpose()
    }

    /// Refuses any keyword that nothing has asked for. Those that begin with `_` are the package's own.
    pub(crate) fn finish(&self) -> Outcome<()> {
        let mut known = self.asked.take();
        let mut given = self.entries.keys().into_iter().map(|key| key.to_string());
        let unknown = given.find(|key| !known.contains(&key.as_str()));
        known.retain(|key| !key.starts_with('_'));
        known.sort_unstable();
        known.dedup();
        match unknown {
            Some(key) => Err(PyTypeError::new_err(format!(
                "unknown keyword {key}; expected any of {}",
                known.join(", ")
            ))
            .into()),
            None => Ok(()),
        }
    }
}

/// The value of an argument that has no default.
pub(crate) fn required<V>(value: Option<V>, key: &str) -> Outcome<V> {
    Ok(value.ok_or_else(|| PyTypeError::new_err(format!("{key} is None; expected a value")))?)
}
