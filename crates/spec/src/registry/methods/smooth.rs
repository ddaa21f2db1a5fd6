//! The settings of the established methods for smooth problems.

use majorant_classical::{
    Conjugacy, HalfQuadratic, Lbfgs, LineSearch, Nlcg, ProjectedLbfgs, TruncatedNewton, Wolfe,
};
use majorant_core::{Real, Result};
use majorant_problem::GemanYang;

use super::settings::{Build, Built, MAX_MEMORY, is_geman_yang, mm_step, preconditioner, refuse};
use crate::reader::{Kind, Table, Value};

/// The keys of every method here, and then some more.
macro_rules! keys {
    ($($key:literal),*) => {
        &[
            "preconditioner", "majorant", "search", "inner-iterations", "relaxation", "predicted", "curvature",
            $($key),*
        ]
    };
}

const MM_KEYS: [&str; 3] = ["inner-iterations", "relaxation", "predicted"];

pub(super) fn kinds<T: Real>() -> Vec<Kind<Build<T>>> {
    vec![
        ("nlcg", keys!["conjugacy"], |table| {
            parts(
                table.set(Nlcg::new(), "conjugacy", conjugacy, |nlcg, beta| Ok(nlcg.conjugacy(beta)))?,
                table,
            )
        }),
        ("lbfgs", keys!["memory"], |table| {
            let memory = |value: &Value<'_>| value.count_within(0, MAX_MEMORY);
            parts(table.set(Lbfgs::new(), "memory", memory, |lbfgs, m| Ok(lbfgs.memory(m)))?, table)
        }),
        ("projected-lbfgs", keys!["memory"], |table| {
            parts(table.set(ProjectedLbfgs::new(), "memory", Value::count, ProjectedLbfgs::memory)?, table)
        }),
        ("truncated-newton", keys!["forcing", "cg-iterations"], |table| {
            let method =
                table.set(TruncatedNewton::new(), "forcing", Value::number, TruncatedNewton::forcing)?;
            parts(table.set(method, "cg-iterations", Value::count, TruncatedNewton::cg_iterations)?, table)
        }),
        ("half-quadratic", keys!["forcing", "cg-iterations"], |table| {
            let method = table.set(HalfQuadratic::new(), "forcing", Value::number, HalfQuadratic::forcing)?;
            parts(table.set(method, "cg-iterations", Value::count, HalfQuadratic::cg_iterations)?, table)
        }),
    ]
}

fn conjugacy(value: &Value<'_>) -> Result<Conjugacy> {
    value.choice(&[
        ("fr", Conjugacy::FletcherReeves),
        ("dy", Conjugacy::DaiYuan),
        ("prp", Conjugacy::PolakRibiere),
        ("prp+", Conjugacy::PolakRibierePlus),
        ("hs", Conjugacy::HestenesStiefel),
        ("ls", Conjugacy::LiuStorey),
    ])
}

fn parts<T: Real>(directions: impl Into<LineSearch<T>>, table: &Table<'_>) -> Built<T> {
    let method: LineSearch<T> = directions.into();
    let method = table.set(method, "preconditioner", preconditioner, |line, p| Ok(line.preconditioner(p)))?;
    let method = if is_geman_yang(table)? { method.majorant(GemanYang) } else { method };
    let named = table.optional("search", |value| value.choice(&[("mm", false), ("wolfe", true)]))?;
    let implied = || match MM_KEYS.iter().any(|key| table.get(key).is_some()) {
        true => Some(false),
        false => table.get("curvature").map(|_| true),
    };
    let Some(is_wolfe) = named.or_else(implied) else { return Ok(Box::new(method)) };
    if is_wolfe {
        MM_KEYS.into_iter().try_for_each(|key| refuse(table, key, "with the Wolfe search"))?;
        let search = table.set(method.wolfe_search(), "curvature", Value::number, Wolfe::curvature)?;
        return Ok(Box::new(method.step(search)));
    }
    refuse(table, "curvature", "with the MM search")?;
    let search = mm_step(method.mm_search(), table)?;
    Ok(Box::new(method.step(search)))
}
