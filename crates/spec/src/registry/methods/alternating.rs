//! The settings of ADMM and PPXA+.

use majorant_classical::{Admm, Ppxa};
use majorant_core::Real;

use super::settings::Build;
use crate::reader::{Kind, Value};

pub(super) fn kinds<T: Real>() -> Vec<Kind<Build<T>>> {
    macro_rules! kind {
        ($name:literal, $method:ident) => {
            ($name, &["relaxation", "scale", "balanced"], |table| {
                let method = table.set($method::new(), "relaxation", Value::number, $method::relaxation)?;
                let method = table.set(method, "scale", Value::number, $method::scale)?;
                Ok(Box::new(
                    table.set(method, "balanced", Value::flag, |method, on| Ok(method.balanced(on)))?,
                ))
            })
        };
    }
    vec![kind!("admm", Admm), kind!("ppxa", Ppxa)]
}
