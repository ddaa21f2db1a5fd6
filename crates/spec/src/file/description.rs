//! One operator, function or set of a problem file, for bindings whose arrays are in memory.

use std::sync::Arc;

use majorant_core::{Array, Operator, Real, Result, Shape};
use majorant_penalties::Penalty;

use super::table::{Source, Value};
use super::{functions, operators, sets, wavelets};

/// An array in either precision.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "the names say it")]
pub enum Supplied {
    F32(Array<f32>),
    F64(Array<f64>),
}

impl Supplied {
    pub(super) fn cast<T: Real>(&self) -> Array<T> {
        match self {
            Self::F32(array) => array.cast(),
            Self::F64(array) => array.cast(),
        }
    }
}

/// A table such as `kind = "convolution"`, so that every edge has the names, defaults and checks of problem files.
#[derive(Clone, Debug, Default)]
pub struct Description {
    /// The table, as TOML. Where an array is expected, `"#N"` stands for the one with that number.
    pub text: String,
    /// The arrays.
    pub arrays: Vec<Supplied>,
}

impl Description {
    /// The operator on inputs of `shape`, and the warnings from making it.
    pub fn operator<T: Real>(&self, shape: &Shape) -> Result<(Arc<dyn Operator<T>>, Vec<String>)> {
        self.read(|value| operators::build(value, shape))
    }

    /// The function, or if `is_set` the set.
    pub fn penalty<T: Real>(&self, is_set: bool) -> Result<Penalty<'static, T>> {
        Ok(self.read(if is_set { sets::set } else { functions::function })?.0)
    }

    /// The array for a `weight` of bands, after the wavelet analysis under `operator` of an `image`.
    pub fn band_weights<T: Real>(&self, image: &Shape) -> Result<Array<T>> {
        let weights = self.read(|value| {
            let term = value.any_table()?;
            wavelets::band_weights(&term.require("weight")?, &term.require("operator")?, image)
        });
        Ok(weights?.0)
    }

    fn read<R>(&self, build: impl FnOnce(&Value<'_>) -> Result<R>) -> Result<(R, Vec<String>)> {
        let source = Source::supplied(&self.text, &self.arrays);
        let built = build(&Value::root(&source, &source.parse()?))?;
        Ok((built, source.warnings.take()))
    }
}
