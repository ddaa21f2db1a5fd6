//! What is wanted of a function or a set: itself, its envelope or a sublevel set.

use majorant_core::{Error, Real, Result};
use majorant_penalties::{Envelope, Function, IntoPenalty, Penalty, Sublevel};

use crate::reader::{Kind, Table, Value};

pub(crate) type Built<T> = Result<Penalty<'static, T>>;
pub(crate) type Build<T> = fn(&Request<'_>) -> Built<T>;

/// What to make of the function that a table describes.
#[derive(Clone, Copy)]
pub(crate) enum Wanted {
    Itself,
    Envelope { rho: f64 },
    Sublevel { level: f64, slope: f64 },
}

/// The table of a function or a set, and what is wanted of it.
pub(crate) struct Request<'a> {
    pub(crate) table: Table<'a>,
    pub(crate) wanted: Wanted,
}

impl Request<'_> {
    /// Builds what is `wanted` of `value`, which is one of `kinds`.
    pub(crate) fn build<T: Real>(value: &Value<'_>, kinds: &[Kind<Build<T>>], wanted: Wanted) -> Built<T> {
        value.kind(kinds).and_then(|(build, table)| build(&Request { table, wanted }))
    }

    /// The penalty that was asked for, given the function that the table describes.
    pub(crate) fn finish<T: Real>(&self, function: impl Function<T> + 'static) -> Built<T> {
        let whole = &self.table.whole;
        match self.wanted {
            Wanted::Itself => Ok(function.into_penalty()),
            Wanted::Envelope { .. } if function.proximal().is_none() || !function.facts().convex => {
                whole.expected("a convex function with a proximal map")
            }
            Wanted::Envelope { rho } => Ok(whole.blame(Envelope::new(function, rho))?.into_penalty()),
            Wanted::Sublevel { .. } if function.smooth().is_none() => {
                whole.expected("a differentiable function")
            }
            Wanted::Sublevel { .. } if function.facts().quadratic => {
                whole.expected("a function whose gradient is bounded; to bound a quadratic, use `l2-ball`")
            }
            // Of these functions, the potentials take groups. Their least value is 0.
            Wanted::Sublevel { level, .. } if level <= 0.0 && function.facts().takes_groups => {
                whole.blame(Err(Error::argument("the level", level, "a number above 0, for a potential")))
            }
            Wanted::Sublevel { level, slope } => {
                Ok(whole.blame(Sublevel::new(function, level, slope))?.into_penalty())
            }
        }
    }

    /// As [`finish`](Self::finish), for a function of one number.
    pub(crate) fn with_number<T: Real, F: Function<T> + 'static>(
        &self,
        key: &str,
        new: fn(f64) -> Result<F>,
    ) -> Built<T> {
        let value = self.table.require(key)?;
        self.finish(value.blame(new(value.number()?))?)
    }

    pub(crate) fn refuse_envelope(&self) -> Result<()> {
        match self.wanted {
            Wanted::Itself => Ok(()),
            Wanted::Envelope { .. } => self.table.whole.expected("a function that is not itself an envelope"),
            Wanted::Sublevel { .. } => {
                self.table.whole.expected("a differentiable potential or `smooth-max`")
            }
        }
    }
}
