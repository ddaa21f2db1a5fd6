//! From a [`Spec`] to the part that it describes.

use std::sync::Arc;

use majorant_core::{Array, Operator, Real, Result, Shape};
use majorant_penalties::Penalty;

use crate::reader::{Source, Value};
use crate::registry::{operators, penalties, wavelets};
use crate::tree::Spec;

impl Spec {
    /// The operator on inputs of `shape`, and the warnings from making it.
    pub fn operator<T: Real>(&self, shape: &Shape) -> Result<(Arc<dyn Operator<T>>, Vec<String>)> {
        let source = Source::default();
        let operator = operators::build(&Value::root(&source, "operator", self), shape)?;
        Ok((operator, source.warnings.take()))
    }

    /// The function, for a term.
    pub fn function<T: Real>(&self) -> Result<Penalty<'static, T>> {
        penalties::function(&Value::root(&Source::default(), "function", self))
    }

    /// The set, for a constraint.
    pub fn set<T: Real>(&self) -> Result<Penalty<'static, T>> {
        penalties::set(&Value::root(&Source::default(), "set", self))
    }

    /// A weight for each wavelet coefficient of an `image`. This table is a term's: it has a wavelet analysis as its
    /// `operator`, and a `weight` with `approximation` and `details`.
    pub fn band_weights<T: Real>(&self, image: &Shape) -> Result<Array<T>> {
        let source = Source::default();
        let term = Value::root(&source, "term", self).any_table()?;
        wavelets::band_weights(&term.require("weight")?, &term.require("operator")?, image)
    }
}
