//! The functions that have a name, but for the potentials that tasks offer and those built on another function or set.

use majorant_core::Real;
use majorant_penalties::{Anscombe, Poisson, QuadraticForm, SmoothMax, TruncatedQuadratic};

use super::request::{Build, Built, Request};
use crate::reader::{Kind, Value};

pub(super) fn kinds<T: Real>() -> Vec<Kind<Build<T>>> {
    vec![
        ("truncated-quadratic", &["delta"], |r| r.with_number("delta", TruncatedQuadratic::new)),
        ("poisson", &["background"], poisson),
        ("anscombe", &[], |r| r.finish(Anscombe)),
        ("quadratic-form", &["matrix"], quadratic_form),
        ("smooth-max", &["rho"], |r| r.with_number("rho", SmoothMax::new)),
    ]
}

fn poisson<T: Real>(request: &Request<'_>) -> Built<T> {
    request
        .finish(request.table.set(Poisson::new(0.0)?, "background", Value::number, |_, b| Poisson::new(b))?)
}

fn quadratic_form<T: Real>(request: &Request<'_>) -> Built<T> {
    let matrix = request.table.require("matrix")?;
    request.finish(matrix.about(QuadraticForm::new(matrix.array::<T>()?))?)
}
