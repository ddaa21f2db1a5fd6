//! The methods that a problem file or a command line can name, with their settings.

mod alternating;
mod continuation;
mod fista;
mod mms;
mod settings;
mod smooth;

use majorant_classical::PrimalDual;
use majorant_core::Real;
use majorant_subspace::SemismoothNewton;

use crate::auto::Auto;
use crate::reader::{Kind, Value};
use settings::{Build, Built};

fn kinds<T: Real>() -> Vec<Kind<Build<T>>> {
    let mut kinds: Vec<Kind<Build<T>>> = vec![
        ("auto", &[], |_| Ok(Box::new(Auto::new()))),
        ("semismooth-newton", &[], |_| Ok(Box::new(SemismoothNewton::new()))),
        ("primal-dual", &[], |_| Ok(Box::new(PrimalDual::new()))),
    ];
    kinds.extend(continuation::kinds());
    kinds.extend(mms::kinds());
    kinds.extend(smooth::kinds());
    kinds.extend(fista::kinds());
    kinds.extend(alternating::kinds());
    kinds
}

/// Every name that [`method`](crate::method()) knows, `auto` first.
pub fn method_names() -> Vec<&'static str> {
    kinds::<f64>().iter().map(|kind| kind.0).collect()
}

/// The method in a table that may also hold the keys `others`.
pub(crate) fn from_table<T: Real>(value: &Value<'_>, others: &[&str]) -> Built<T> {
    let kinds = kinds();
    let options: Vec<_> = kinds.iter().map(|kind| (kind.0, kind)).collect();
    let (_, keys, build) =
        value.any_table()?.optional("method", |name| name.choice(&options))?.unwrap_or(&kinds[0]);
    build(&value.table(&[&["method"], *keys, others].concat())?)
}
