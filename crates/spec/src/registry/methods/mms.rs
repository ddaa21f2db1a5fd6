//! The settings of the MM subspace methods.

use majorant_core::{Error, Real, Result};
use majorant_problem::{GemanYang, MmStep};
use majorant_subspace::directions::{
    GradientSubspace, MemoryDescent, MemoryGradient, MmNewton, QuasiNewton, Sesop, SesopTn,
};
use majorant_subspace::outer::PowerLaw;
use majorant_subspace::{Graduated, Mms, Multipliers, NewtonSearch, PMms};

use super::settings::{Build, Built, MAX_MEMORY, is_geman_yang, mm_step, preconditioner, refuse};
use crate::reader::{Kind, Table, Value};

/// The keys of every method here, and then some more.
macro_rules! keys {
    ($($key:literal),*) => {
        &["preconditioner", "majorant", "search", "inner-iterations", "relaxation", "predicted", $($key),*]
    };
}

const SCHEDULE: [&str; 4] = ["gamma-rate", "gamma-power", "epsilon", "epsilon-power"];

pub(super) fn kinds<T: Real>() -> Vec<Kind<Build<T>>> {
    const PENALTY: &[&str] = keys![
        "directions",
        "memory",
        "forcing",
        "extrapolated",
        "guarded",
        "gamma",
        "gamma-rate",
        "gamma-power",
        "epsilon",
        "epsilon-power"
    ];
    const GRADUATED: &[&str] = keys![
        "directions",
        "memory",
        "forcing",
        "convex-steps",
        "convex-weight",
        "convex-delta",
        "delta-factor",
        "stages",
        "stage-steps"
    ];
    vec![
        ("3mg", keys![], |table| alone("3mg", table)),
        ("smg", keys!["memory"], |table| alone("smg", table)),
        ("pcd", keys!["memory"], |table| alone("pcd", table)),
        ("ssf", keys!["memory"], |table| alone("ssf", table)),
        ("gs", keys!["memory"], |table| alone("gs", table)),
        ("orth", keys![], |table| alone("orth", table)),
        ("sesop", keys!["memory"], |table| alone("sesop", table)),
        ("qns", keys!["memory"], |table| alone("qns", table)),
        ("sesop-tn", keys!["memory", "forcing"], |table| alone("sesop-tn", table)),
        ("mm-newton", keys!["memory", "forcing"], |table| alone("mm-newton", table)),
        ("l2-l0", GRADUATED, graduated),
        ("p-mms", PENALTY, |table| penalty(PMms::new(), table)),
        ("p-mms-local", PENALTY, |table| penalty(PMms::local(), table)),
        ("mm-multipliers", keys!["directions", "memory", "forcing"], |table| {
            Ok(Box::new(inner(table)?.outer(Multipliers::new())))
        }),
    ]
}

fn alone<T: Real>(directions: &str, table: &Table<'_>) -> Built<T> {
    Ok(Box::new(parts(directions, table)?))
}

/// The method within an outer loop.
fn inner<T: Real>(table: &Table<'_>) -> Result<Mms<T>> {
    let names = ["3mg", "smg", "pcd", "ssf", "gs", "orth", "sesop", "qns", "sesop-tn", "mm-newton"];
    let name = table.optional("directions", |value| value.choice(&names.map(|name| (name, name))))?;
    let name = name.unwrap_or(if table.get("memory").is_some() { "smg" } else { "3mg" });
    let idle = [
        ("memory", ["3mg", "orth"].contains(&name)),
        ("forcing", !["sesop-tn", "mm-newton"].contains(&name)),
    ];
    for (key, _) in idle.into_iter().filter(|(_, idle)| *idle) {
        refuse(table, key, &format!("with the directions of {name}"))?;
    }
    parts(name, table)
}

/// The method with the directions of this name, and its other parts as they come.
fn subspace<T: Real>(name: &str, table: &Table<'_>) -> Result<Mms<T>> {
    let given = table.optional("memory", |value| value.count_within(0, MAX_MEMORY))?;
    let (method, memory) = (Mms::new(), |default| given.unwrap_or(default));
    Ok(match name {
        "smg" => method.directions(MemoryGradient::new().memory(memory(2))),
        "pcd" => method.directions(MemoryDescent::pcd(memory(1))),
        "ssf" => method.directions(MemoryDescent::ssf(memory(1))),
        "gs" => method.directions(GradientSubspace::new(memory(15))),
        "orth" => method.directions(Sesop::new(0)),
        "sesop" => method.directions(Sesop::new(memory(1))),
        "qns" => method.directions(QuasiNewton::new(memory(1))),
        "sesop-tn" => method.directions(forced(table, |forcing| SesopTn::new(memory(2), forcing))?),
        "mm-newton" => method.directions(forced(table, |forcing| MmNewton::new(memory(1), forcing))?),
        _ => method,
    })
}

/// Directions that take the forcing term of a truncated Newton method.
fn forced<D>(table: &Table<'_>, build: impl Fn(f64) -> Result<D>) -> Result<D> {
    table.get("forcing").map_or_else(|| build(0.5), |value| value.blame(build(value.number()?)))
}

fn parts<T: Real>(directions: &str, table: &Table<'_>) -> Result<Mms<T>> {
    let method = subspace(directions, table)?;
    let method =
        table.set(method, "preconditioner", preconditioner, |method, p| Ok(method.preconditioner(p)))?;
    let method = if is_geman_yang(table)? { method.majorant(GemanYang) } else { method };
    if table.optional("search", |value| value.choice(&[("mm", false), ("newton", true)]))? == Some(true) {
        ["relaxation", "predicted"]
            .into_iter()
            .try_for_each(|key| refuse(table, key, "with the Newton search"))?;
        let search = table.set(
            NewtonSearch::new(),
            "inner-iterations",
            Value::count,
            NewtonSearch::inner_iterations,
        )?;
        return Ok(method.step(search));
    }
    Ok(method.step(mm_step(MmStep::new(), table)?))
}

fn penalty<T: Real>(outer: PMms, table: &Table<'_>) -> Built<T> {
    let mut outer =
        table.set(outer, "extrapolated", Value::flag, |outer, flag| Ok(outer.extrapolated(flag)))?;
    outer = table.set(outer, "guarded", Value::flag, |outer, flag| Ok(outer.guarded(flag)))?;
    if let Some(value) = table.get("gamma") {
        SCHEDULE.into_iter().try_for_each(|key| refuse(table, key, "with a fixed `gamma`"))?;
        let gamma = value.positive()?;
        outer = outer.schedule(move |_| (gamma, 0.0));
    } else if let Some(first) = SCHEDULE.into_iter().find_map(|key| table.get(key)) {
        let absent: Vec<_> = SCHEDULE.into_iter().filter(|key| table.get(key).is_none()).collect();
        if !absent.is_empty() {
            return first
                .blame(Err(Error::invalid(format!("a schedule also needs `{}`", absent.join("`, `")))));
        }
        let [rate, power, precision, decay] = SCHEDULE.map(|key| table.require(key)?.positive());
        outer = outer.schedule(PowerLaw::new(rate?, power?, precision?, decay?)?);
    }
    Ok(Box::new(inner(table)?.outer(outer)))
}

fn graduated<T: Real>(table: &Table<'_>) -> Built<T> {
    let mut outer =
        table.set(Graduated::new(), "convex-steps", Value::count, |outer, n| Ok(outer.convex_steps(n)))?;
    if table.get("convex-weight").or(table.get("convex-delta")).is_some() {
        let (lambda, delta) = (table.require("convex-weight")?, table.require("convex-delta")?);
        outer = lambda.blame(outer.convex_potential(lambda.number()?, delta.number()?))?;
    }
    if table.get("delta-factor").is_none() {
        ["stages", "stage-steps"]
            .into_iter()
            .try_for_each(|key| refuse(table, key, "without `delta-factor`"))?;
    }
    outer = table.set(outer, "delta-factor", Value::number, Graduated::delta_factor)?;
    let some = |value: &Value<'_>| value.count_within(1, usize::MAX);
    outer = table.set(outer, "stages", some, Graduated::stages)?;
    outer = table.set(outer, "stage-steps", some, Graduated::stage_steps)?;
    Ok(Box::new(inner(table)?.outer(outer)))
}
