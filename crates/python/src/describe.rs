//! A dictionary of settings as a [`Spec`].

use majorant::spec::Spec;
use numpy::{PyArrayDyn, PyUntypedArray};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyString};

use crate::arrays::lent;
use crate::failure::Outcome;

/// The table of `settings`, without those that are `None`.
pub(crate) fn description(settings: &Bound<'_, PyDict>) -> Outcome<Spec> {
    let mut entries = Vec::new();
    for (key, value) in settings.iter().filter(|(_, value)| !value.is_none()) {
        let key = key.to_string();
        let value = typed(&key, &value)?;
        entries.push((key, value));
    }
    Ok(Spec::table(entries))
}

fn typed(key: &str, value: &Bound<'_, PyAny>) -> Outcome<Spec> {
    if let Ok(table) = value.cast::<PyDict>() {
        return description(table);
    }
    if value.is_instance_of::<PyArrayDyn<f32>>() {
        return Ok(lent::<f32>(value)?.into());
    }
    if value.is_instance_of::<PyUntypedArray>() {
        return Ok(lent::<f64>(value)?.into());
    }
    if value.is_instance_of::<PyString>() {
        return Ok(value.to_string().as_str().into());
    }
    if let Some(number) = value.extract::<f64>().ok().filter(|_| !value.is_instance_of::<PyBool>()) {
        return Ok(number.into());
    }
    match value.extract::<Vec<Bound<'_, PyAny>>>() {
        Ok(items) if items.iter().all(|item| item.is_instance_of::<PyString>() || item.len().is_err()) => {
            Ok(Spec::list(items.iter().map(|item| typed(key, item)).collect::<Outcome<Vec<_>>>()?))
        }
        _ => {
            let shown = value.repr()?.to_string();
            Err(PyTypeError::new_err(format!(
                "{key} is {shown:.80}; expected a number, a name or a list of those"
            ))
            .into())
        }
    }
}
