//! Checks of arguments, with messages that name the argument, its value and what was expected.

use crate::{Error, Real, Result, Shape, Shaped};

fn require(name: &str, value: f64, holds: bool, expected: &str) -> Result<f64> {
    if holds && value.is_finite() { Ok(value) } else { Err(Error::argument(name, value, expected)) }
}

/// `value` if it is finite.
pub fn finite(name: &str, value: f64) -> Result<f64> {
    require(name, value, true, "a finite number")
}

/// `value` if it is finite and above zero.
pub fn positive(name: &str, value: f64) -> Result<f64> {
    require(name, value, value > 0.0, "a finite number above 0")
}

/// `value` if it is finite and not below zero.
pub fn non_negative(name: &str, value: f64) -> Result<f64> {
    require(name, value, value >= 0.0, "a finite number of at least 0")
}

/// Fails at the first of `values` that `holds` rejects.
pub fn each<T: Real>(name: &str, values: &[T], expected: &str, holds: impl Fn(T) -> bool) -> Result<()> {
    // The first pass has no early exit, so it vectorises.
    if values.iter().fold(true, |all, &value| all & holds(value)) {
        return Ok(());
    }
    let index = values.iter().position(|&value| !holds(value)).unwrap_or_default();
    Err(Error::argument(&format!("element {index} of {name}"), values[index], expected))
}

/// Fails if any of `values` is infinite or NaN.
pub fn all_finite<T: Real>(name: &str, values: &[T]) -> Result<()> {
    each(name, values, "a finite number", T::is_finite)
}

/// Fails unless `len` is the size of `shape`.
pub fn length(name: &str, len: usize, shape: &Shape) -> Result<()> {
    if len == shape.size() {
        return Ok(());
    }
    let detail = if shape.ndim() > 1 { format!(" ({shape})") } else { String::new() };
    Err(Error::argument(&format!("the length of {name}"), len, format!("{}{detail}", shape.size())))
}

/// Fails unless `x` fits the operator's domain and `y` its codomain.
pub fn operands<T>(operator: &(impl Shaped + ?Sized), x: &[T], y: &[T]) -> Result<()> {
    length("the array in the operator's domain", x.len(), operator.domain())?;
    length("the array in the operator's codomain", y.len(), operator.codomain())
}

/// Fails unless `axes` are distinct axes of `shape`, at least one.
pub fn axes(axes: &[usize], shape: &Shape) -> Result<()> {
    let valid = |(i, axis): (usize, &usize)| *axis < shape.ndim() && !axes[..i].contains(axis);
    if !axes.is_empty() && axes.iter().enumerate().all(valid) {
        return Ok(());
    }
    let expected = format!("distinct axes of {shape}, counted from 0");
    Err(Error::argument("axes", format_args!("{axes:?}"), expected))
}
