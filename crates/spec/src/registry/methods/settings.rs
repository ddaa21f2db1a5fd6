//! The settings that several families of methods share.

use majorant_core::{Error, Real, Result};
use majorant_problem::{Method, MmStep, Preconditioner};

use crate::reader::{Table, Value};

pub(crate) type Built<T> = Result<Box<dyn Method<T>>>;
pub(crate) type Build<T> = fn(&Table<'_>) -> Built<T>;

/// The longest memory. Every subspace then stays within the most directions that `Mms` takes.
pub(super) const MAX_MEMORY: usize = 2000;

/// Fails if `key` is given, since it means nothing in these `circumstances`.
pub(super) fn refuse(table: &Table<'_>, key: &str, circumstances: &str) -> Result<()> {
    table.get(key).map_or(Ok(()), |value| {
        value.blame(Err(Error::invalid(format!("`{key}` has no effect {circumstances}"))))
    })
}

pub(super) fn preconditioner<T: Real>(value: &Value<'_>) -> Result<Preconditioner<T>> {
    value.choice(&[
        ("auto", Preconditioner::Auto),
        ("spectral", Preconditioner::Spectral),
        ("diagonal", Preconditioner::Diagonal),
        ("none", Preconditioner::None),
    ])
}

pub(super) fn is_geman_yang(table: &Table<'_>) -> Result<bool> {
    let choices = [("geman-reynolds", false), ("geman-yang", true)];
    Ok(table.optional("majorant", |value| value.choice(&choices))? == Some(true))
}

/// `step` with the settings that the table gives.
pub(super) fn mm_step(step: MmStep, table: &Table<'_>) -> Result<MmStep> {
    let step = table.set(step, "inner-iterations", Value::count, MmStep::inner_iterations)?;
    let step = table.set(step, "relaxation", Value::number, MmStep::relaxation)?;
    table.set(step, "predicted", Value::flag, |step, flag| Ok(step.predicted(flag)))
}
