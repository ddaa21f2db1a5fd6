//! The terms and constraints of a problem file.

use majorant_core::{Array, Error, Group, Real, Result, Shape};
use majorant_penalties::internal::Applied;
use majorant_penalties::{IntoPenalty, Penalty};
use majorant_problem::Problem;

use super::chains::{self, Chains};
use crate::limits::{LEAST_ARRAYS, MAX_ENTRIES, require_room};
use crate::reader::{Table, Value};
use crate::registry::request::Built;
use crate::registry::{penalties, wavelets};

/// The problem in a file's top table.
pub(super) fn problem<T: Real>(top: &Table<'_>, group: &Group) -> Result<Problem<'static, T>> {
    let extents = top.require("shape")?;
    let shape = extents.about(extents.shape()?.shared_among(group, &[]))?;
    let mut chains = extents.about(Chains::new(&shape))?;
    let terms = entries(top, "term", &["operator", "data", "function", "grouped", "weight", "name"])?;
    let constraints = entries(top, "constraint", &["operator", "data", "set", "grouped", "weight", "name"])?;

    // Operators are cheap beside data, so all are built first, and the data are counted before any is read.
    let (mut count, mut least) = (0, shape.size().saturating_mul(LEAST_ARRAYS));
    for entry in terms.iter().chain(&constraints) {
        let size = chains.chain(&chains::steps(entry)?)?.codomain().size();
        if entry.get("data").is_some() {
            (count, least) = (count + 1, least.saturating_add(size));
        }
    }
    require_room::<T>(least, format_args!("solving for {shape} with the data of {count} entries"))?;

    let mut problem = Problem::new(&shape);
    for term in terms {
        let operator = chains.chain(&chains::steps(&term)?)?;
        let penalty = penalty(&term, "function", penalties::function, operator.codomain())?;
        let penalty = weighted(&term, penalty, &mut chains, operator.codomain())?;
        problem = term.whole.blame(problem.term(operator, penalty))?;
    }
    for constraint in constraints {
        let operator = chains.chain(&chains::steps(&constraint)?)?;
        let set = penalty(&constraint, "set", penalties::set, operator.codomain())?;
        let set = constraint.set(set, "weight", Value::positive, IntoPenalty::weighted)?;
        problem = constraint.whole.blame(problem.constraint(operator, set))?;
    }
    Ok(problem)
}

fn entries<'a>(top: &Table<'a>, key: &str, known: &[&str]) -> Result<Vec<Table<'a>>> {
    let entries = top.optional(key, |list| list.list(|entry| entry.table(known)))?.unwrap_or_default();
    if entries.len() > MAX_ENTRIES {
        let expected = format!("at most {MAX_ENTRIES}");
        return Err(Error::argument(&format!("the number of {key}s"), entries.len(), expected));
    }
    Ok(entries)
}

/// `penalty` if it fits inputs of `shape`. If not, the fault lies with `value`, the last thing added to it.
fn fitted<T: Real>(penalty: Penalty<'static, T>, shape: &Shape, value: &Value<'_>) -> Built<T> {
    value.about(Applied::new(&penalty, shape).and_then(|applied| applied.check_data()))?;
    Ok(penalty)
}

/// The function or set under `key`, with the data, groups and name of its entry.
fn penalty<T: Real>(
    entry: &Table<'_>,
    key: &str,
    build: fn(&Value<'_>) -> Built<T>,
    shape: &Shape,
) -> Built<T> {
    let described = entry.require(key)?;
    let mut penalty = build(&described)?;
    if penalty.facts().needs_data {
        entry.require("data")?;
    } else {
        penalty = fitted(penalty, shape, &described)?;
    }
    if let Some(data) = entry.get("data") {
        penalty = fitted(penalty.around(data.array_or_constant::<T>(shape)?), shape, &data)?;
    }
    if let Some(grouped) = entry.get("grouped") {
        penalty = fitted(penalty.grouped_over(&grouped_axes(&grouped)?), shape, &grouped)?;
    }
    entry.set(penalty, "name", Value::text, |penalty, name| Ok(penalty.named(name)))
}

fn grouped_axes(value: &Value<'_>) -> Result<Vec<usize>> {
    match value.flag() {
        Ok(grouped) => Ok(if grouped { vec![0] } else { Vec::new() }),
        // `grouped = 1` could mean true as well as the second axis.
        Err(_) if value.is_number() => value.expected("true, false or a list of axes in brackets"),
        Err(_) => value.list(Value::count).or_else(|_| value.expected("true, false or a list of axes")),
    }
}

fn weighted<T: Real>(
    term: &Table<'_>,
    penalty: Penalty<'static, T>,
    chains: &mut Chains<T>,
    shape: &Shape,
) -> Built<T> {
    let Some(weight) = term.get("weight") else { return Ok(penalty) };
    if weight.is_number() {
        return weight.blame(penalty.weighted(weight.number()?));
    }
    let weights: Array<T> = match (weight.any_table(), chains::steps(term)?.split_last()) {
        (Err(_), _) => weight.array_for(Applied::new(&penalty, shape)?.layout().groups())?,
        (Ok(_), Some((last, before))) => {
            wavelets::band_weights(&weight, last, chains.chain(before)?.codomain())?
        }
        (Ok(_), None) => return weight.expected(wavelets::NO_BANDS),
    };
    fitted(weight.about(penalty.weighted_by(weights))?, shape, &weight)
}
