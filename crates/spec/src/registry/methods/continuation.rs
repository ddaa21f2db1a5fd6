//! The settings of the primal-dual method of Condat and Vũ.

use majorant_continuation::CondatVu;
use majorant_core::Real;

use super::settings::Build;
use crate::reader::{Kind, Value};

pub(super) fn kinds<T: Real>() -> Vec<Kind<Build<T>>> {
    vec![("condat-vu", &["alpha", "beta"], |table| {
        let method = table.set(CondatVu::new(), "alpha", Value::number, CondatVu::alpha)?;
        Ok(Box::new(table.set(method, "beta", Value::number, CondatVu::beta)?))
    })]
}
