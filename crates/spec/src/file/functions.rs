//! The functions that a problem file can name.

use majorant_core::{Error, Real, Result};
use majorant_penalties::{
    Abs, Anscombe, Cauchy, Envelope, Fair, Function, GemanMcClure, Huber, Hyperbolic, IntoPenalty, Penalty,
    Poisson, Quadratic, QuadraticForm, SmoothMax, Sublevel, Tanh, TruncatedQuadratic, Tukey, Welsch,
};

use super::sets;
use super::table::{Kind, Table, Value};

pub(super) type Built<T> = Result<Penalty<'static, T>>;
pub(super) type Build<T> = fn(&Request<'_>) -> Built<T>;

/// What to make of the function that a table describes.
#[derive(Clone, Copy)]
pub(super) enum Wanted {
    Itself,
    Envelope { rho: f64 },
    Sublevel { level: f64, slope: f64 },
}

/// The table of a function or a set, and what is wanted of it.
pub(super) struct Request<'a> {
    pub(super) table: Table<'a>,
    pub(super) wanted: Wanted,
}

impl Request<'_> {
    /// Builds what is `wanted` of `value`, which is one of `kinds`.
    pub(super) fn build<T: Real>(value: &Value<'_>, kinds: &[Kind<Build<T>>], wanted: Wanted) -> Built<T> {
        value.kind(kinds).and_then(|(build, table)| build(&Request { table, wanted }))
    }

    /// The penalty that was asked for, given the function that the table describes.
    pub(super) fn finish<T: Real>(&self, function: impl Function<T> + 'static) -> Built<T> {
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
    pub(super) fn with_number<T: Real, F: Function<T> + 'static>(
        &self,
        key: &str,
        new: fn(f64) -> Result<F>,
    ) -> Built<T> {
        let value = self.table.require(key)?;
        self.finish(value.blame(new(value.number()?))?)
    }

    fn refuse_envelope(&self) -> Result<()> {
        match self.wanted {
            Wanted::Itself => Ok(()),
            Wanted::Envelope { .. } => self.table.whole.expected("a function that is not itself an envelope"),
            Wanted::Sublevel { .. } => {
                self.table.whole.expected("a differentiable potential or `smooth-max`")
            }
        }
    }
}

pub(super) fn kinds<T: Real>() -> Vec<Kind<Build<T>>> {
    vec![
        ("quadratic", &[], |r| r.finish(Quadratic)),
        ("abs", &[], |r| r.finish(Abs)),
        ("hyperbolic", &["delta"], |r| r.with_number("delta", Hyperbolic::new)),
        ("huber", &["delta"], |r| r.with_number("delta", Huber::new)),
        ("fair", &["delta"], |r| r.with_number("delta", Fair::new)),
        ("cauchy", &["delta"], |r| r.with_number("delta", Cauchy::new)),
        ("geman-mcclure", &["delta"], |r| r.with_number("delta", GemanMcClure::new)),
        ("welsch", &["delta"], |r| r.with_number("delta", Welsch::new)),
        ("tanh", &["delta"], |r| r.with_number("delta", Tanh::new)),
        ("tukey", &["delta"], |r| r.with_number("delta", Tukey::new)),
        ("truncated-quadratic", &["delta"], |r| r.with_number("delta", TruncatedQuadratic::new)),
        ("poisson", &["background"], poisson),
        ("anscombe", &[], |r| r.finish(Anscombe)),
        ("quadratic-form", &["matrix"], quadratic_form),
        ("smooth-max", &["rho"], |r| r.with_number("rho", SmoothMax::new)),
        ("squared-distance", &["set"], squared_distance),
        ("envelope", &["function", "rho"], envelope),
    ]
}

/// The function that `value` describes.
pub(super) fn function<T: Real>(value: &Value<'_>) -> Built<T> {
    Request::build(value, &kinds(), Wanted::Itself)
}

fn poisson<T: Real>(request: &Request<'_>) -> Built<T> {
    request
        .finish(request.table.set(Poisson::new(0.0)?, "background", Value::number, |_, b| Poisson::new(b))?)
}

fn quadratic_form<T: Real>(request: &Request<'_>) -> Built<T> {
    let matrix = request.table.require("matrix")?;
    request.finish(matrix.about(QuadraticForm::new(matrix.array::<T>()?))?)
}

fn squared_distance<T: Real>(request: &Request<'_>) -> Built<T> {
    request.refuse_envelope()?;
    Request::build(&request.table.require("set")?, &sets::kinds(), Wanted::Envelope { rho: 1.0 })
}

fn envelope<T: Real>(request: &Request<'_>) -> Built<T> {
    request.refuse_envelope()?;
    let rho = request.table.require("rho")?.number()?;
    Request::build(&request.table.require("function")?, &kinds(), Wanted::Envelope { rho })
}
