//! A function or a set with its data, weights and groups, and the laws that it must keep.

use majorant::penalties::{IntoPenalty, Penalty, check_gradient, check_majorant, check_proximal};
use majorant::{Error, Shape};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::Number;
use crate::describe::description;
use crate::failure::Outcome;
use crate::inequalities::Inequalities;
use crate::options::{Options, required};
use crate::potential::Foreign;

/// The penalty of one entry of a problem.
pub(crate) fn penalty<T: Number>(entry: &Options<'_>) -> Outcome<Penalty<'static, T>> {
    let function = required(entry.object("function")?, "the function")?;
    let is_set = entry.flag("is_set")?;
    let penalty = match function.cast::<PyDict>() {
        Ok(settings) if is_set => description(settings)?.set()?,
        Ok(settings) => description(settings)?.function()?,
        Err(_) if is_set => Inequalities::new(&function)?.into_penalty(),
        Err(_) => function.extract::<Foreign>()?.into_penalty(),
    };
    let axes: Option<Vec<usize>> = entry.get("grouped", "True, False or a list of axes")?;
    let mut penalty = penalty.grouped_over(&axes.unwrap_or_default());
    if let Some(data) = entry.array::<T>("data")? {
        penalty = penalty.around(data);
    }
    if let Some(name) = entry.text("name")? {
        penalty = penalty.named(name);
    }
    if let Some(weight) = entry.number("weight")? {
        penalty = penalty.weighted(weight)?;
    }
    if let Some(weights) = entry.array::<T>("weights")? {
        penalty = penalty.weighted_by(weights)?;
    }
    Ok(penalty)
}

/// Tests the `gradient`, `majorant` or `proximal` law of an entry, in double precision.
#[pyfunction]
pub(crate) fn check(law: &str, entry: &Bound<'_, PyDict>, shape: Vec<usize>, seed: u64) -> Outcome<()> {
    let test = match law {
        "gradient" => check_gradient,
        "majorant" => check_majorant,
        "proximal" => check_proximal,
        _ => return Err(Error::argument("the law", law, "gradient, majorant or proximal").into()),
    };
    let (penalty, shape) = (penalty::<f64>(&Options::new(entry))?, Shape::new(shape)?);
    Ok(entry.py().detach(|| test(&penalty, &shape, seed))?)
}
