//! The settings of FISTA.

use majorant_classical::Fista;
use majorant_core::Real;

use super::settings::{Build, Built};
use crate::reader::{Kind, Table, Value};

pub(super) fn kinds<T: Real>() -> Vec<Kind<Build<T>>> {
    vec![("fista", &["damping", "restart", "backtracking", "inner-iterations"], fista)]
}

fn fista<T: Real>(table: &Table<'_>) -> Built<T> {
    let method = table.set(Fista::new(), "damping", Value::number, Fista::damping)?;
    let method = table.set(method, "restart", Value::flag, |method, on| Ok(method.restart(on)))?;
    let method = table.set(method, "backtracking", Value::flag, |method, on| Ok(method.backtracking(on)))?;
    Ok(Box::new(table.set(method, "inner-iterations", Value::count, Fista::inner_iterations)?))
}
