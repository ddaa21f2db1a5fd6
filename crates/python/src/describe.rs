//! A dictionary of settings as the table of a problem file.

use majorant::spec::{Description, Supplied};
use numpy::{PyArrayDyn, PyUntypedArray};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyString};

use crate::arrays::lent;
use crate::failure::Outcome;

pub(crate) fn description(settings: &Bound<'_, PyDict>) -> Outcome<Description> {
    let mut arrays = Vec::new();
    let text = entries(settings, &mut arrays)?.join("\n");
    Ok(Description { text, arrays })
}

fn entries(settings: &Bound<'_, PyDict>, arrays: &mut Vec<Supplied>) -> Outcome<Vec<String>> {
    let given = settings.iter().filter(|(_, value)| !value.is_none());
    given.map(|(key, value)| Ok(format!("{key} = {}", toml(&key.to_string(), &value, arrays)?))).collect()
}

fn toml(key: &str, value: &Bound<'_, PyAny>, arrays: &mut Vec<Supplied>) -> Outcome<String> {
    if let Ok(table) = value.cast::<PyDict>() {
        return Ok(format!("{{ {} }}", entries(table, arrays)?.join(", ")));
    }
    if value.is_instance_of::<PyUntypedArray>() {
        let is_single = value.is_instance_of::<PyArrayDyn<f32>>();
        arrays.push(if is_single { Supplied::F32(lent(value)?) } else { Supplied::F64(lent(value)?) });
        return Ok(format!("\"#{}\"", arrays.len() - 1));
    }
    if value.is_instance_of::<PyString>() {
        // JSON's strings are TOML's too.
        return Ok(serde_json::Value::from(value.to_string()).to_string());
    }
    if let Some(number) = value.extract::<f64>().ok().filter(|_| !value.is_instance_of::<PyBool>()) {
        let is_whole = number.fract() == 0.0 && number.abs() < 1e15;
        return Ok(if is_whole { number.to_string() } else { format!("{number:?}").to_lowercase() });
    }
    match value.extract::<Vec<Bound<'_, PyAny>>>() {
        Ok(items) if items.iter().all(|item| item.is_instance_of::<PyString>() || item.len().is_err()) => {
            let items = items.iter().map(|item| toml(key, item, arrays)).collect::<Outcome<Vec<_>>>()?;
            Ok(format!("[{}]", items.join(", ")))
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
