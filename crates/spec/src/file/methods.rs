//! The methods that a problem file or a command line can name, with their settings.

use majorant_classical::PrimalDual;
use majorant_core::{Context, Error, Real, Result, Run};
use majorant_problem::{Method, Plan, Preconditioner, Problem, Start};
use majorant_subspace::SemismoothNewton;

use super::table::{Kind, Source, Table, Value};
use crate::Auto;

pub(super) type Built<T> = Result<Box<dyn Method<T>>>;
pub(super) type Build<T> = fn(&Table<'_>) -> Built<T>;

fn kinds<T: Real>() -> Vec<Kind<Build<T>>> {
    let mut kinds: Vec<Kind<Build<T>>> = vec![
        ("auto", &[], |_| Ok(Box::new(Auto::new()))),
        ("semismooth-newton", &[], |_| Ok(Box::new(SemismoothNewton::new()))),
        ("primal-dual", &[], |_| Ok(Box::new(PrimalDual::new()))),
    ];
    kinds.extend(super::continuation::kinds());
    kinds.extend(super::mms::kinds());
    kinds.extend(super::smooth::kinds());
    kinds.extend(super::fista::kinds());
    kinds.extend(super::alternating::kinds());
    kinds
}

/// The method that `description` names: `NAME`, or `NAME:KEY=VALUE:KEY=VALUE` with the settings that a
/// problem file's `[solver]` table takes.
///
/// ```
/// let method = majorant::method::<f64>("3mg:preconditioner=none:inner-iterations=1")?;
/// assert_eq!(method.name(), "3mg");
/// # Ok::<(), majorant::Error>(())
/// ```
pub fn method<T: Real>(description: &str) -> Result<Box<dyn Method<T>>> {
    let mut parts = description.split(':').map(str::trim);
    let mut text = format!("method = {:?}\n", parts.next().unwrap_or_default());
    for setting in parts {
        let Some((key, value)) = setting.split_once('=').map(|(key, value)| (key.trim(), value.trim()))
        else {
            return Err(Error::argument("the method's setting", format_args!("`{setting}`"), "KEY=VALUE"));
        };
        text += &match (value.parse::<f64>(), value) {
            (Ok(number), _) if number.is_finite() => format!("{key:?} = {number:?}\n"),
            (_, "true" | "false") => format!("{key:?} = {value}\n"),
            _ => format!("{key:?} = {value:?}\n"),
        };
    }
    let source = Source::new(&text, None);
    let method = from_table(&Value::root(&source, &source.parse()?), &[])?;
    Ok(Box::new(Described { method, description: description.to_owned() }))
}

/// A method with the text from which it was built.
struct Described<T> {
    method: Box<dyn Method<T>>,
    description: String,
}

impl<T: Real> Method<T> for Described<T> {
    fn name(&self) -> &str {
        self.method.name()
    }

    fn description(&self) -> Option<String> {
        Some(self.description.clone())
    }

    fn plan(&self, problem: &Problem<'_, T>) -> Result<Plan> {
        self.method.plan(problem)
    }

    fn start<'p>(
        &self,
        problem: &'p Problem<'_, T>,
        from: Start<'_, T>,
        cx: &Context,
    ) -> Result<Box<dyn Run<T> + 'p>> {
        self.method.start(problem, from, cx)
    }
}

/// Every name that [`method`] knows, `auto` first.
pub fn method_names() -> Vec<&'static str> {
    kinds::<f64>().iter().map(|kind| kind.0).collect()
}

/// The method in a table that may also hold the keys `others`.
pub(super) fn from_table<T: Real>(value: &Value<'_>, others: &[&str]) -> Built<T> {
    let kinds = kinds();
    let options: Vec<_> = kinds.iter().map(|kind| (kind.0, kind)).collect();
    let (_, keys, build) =
        value.any_table()?.optional("method", |name| name.choice(&options))?.unwrap_or(&kinds[0]);
    build(&value.table(&[&["method"], *keys, others].concat())?)
}

pub(super) fn preconditioner<T: Real>(value: &Value<'_>) -> Result<Preconditioner<T>> {
    value.choice(&[
        ("auto", Preconditioner::Auto),
        ("spectral", Preconditioner::Spectral),
        ("diagonal", Preconditioner::Diagonal),
        ("none", Preconditioner::None),
    ])
}
