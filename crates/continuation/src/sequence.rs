//! The weights that one term takes along a path.

use majorant_core::{Error, Result, check, memory};

/// The weights `λₙ` or `μₙ` of one term, for `n` from zero. All are above zero.
///
/// Its last weight holds until the longest sequence of the path has ended.
#[derive(Clone, Debug, PartialEq)]
pub struct Sequence(Vec<f64>);

impl Sequence {
    /// One weight throughout.
    pub fn constant(weight: f64) -> Result<Self> {
        Self::new([weight])
    }

    /// `count` weights with a constant ratio, of which `first` and `last` are the ends.
    pub fn logarithmic(first: f64, last: f64, count: usize) -> Result<Self> {
        let span =
            check::positive("the last weight", last)?.ln() - check::positive("the first weight", first)?.ln();
        if count < 2 {
            return Err(Error::argument("the number of weights", count, "at least 2"));
        }
        Self::from_fn(count, |n| match n {
            0 => first,
            _ if n + 1 == count => last,
            _ => (first.ln() + span * n as f64 / (count - 1) as f64).exp(),
        })
    }

    /// `weight(n)` for each `n` below `count`.
    pub fn from_fn(count: usize, weight: impl FnMut(usize) -> f64) -> Result<Self> {
        memory::require(
            count.saturating_mul(size_of::<f64>()),
            format_args!("a sequence of {count} weights"),
        )?;
        Self::new((0..count).map(weight).collect::<Vec<_>>())
    }

    /// These weights, in order.
    pub fn new(weights: impl Into<Vec<f64>>) -> Result<Self> {
        let weights = weights.into();
        if weights.is_empty() {
            return Err(Error::argument("the number of weights", 0, "at least 1"));
        }
        check::each("the sequence", &weights, "a finite number above 0", |w| w.is_finite() & (w > 0.0))?;
        Ok(Self(weights))
    }

    /// The weights, in order.
    pub fn weights(&self) -> &[f64] {
        &self.0
    }

    /// The weight of step `n`.
    pub fn at(&self, n: usize) -> f64 {
        self.0[n.min(self.0.len() - 1)]
    }
}
