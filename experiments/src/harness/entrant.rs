//! Who runs in a race: a method by name, or a solver that ran elsewhere.

use std::cell::RefCell;
use std::path::Path;

use majorant::compare::TraceFile;
use majorant::{Array, Error, Result, Shape};

/// One curve or row of a race.
#[derive(Debug)]
pub struct Entrant {
    /// Its name there.
    pub label: String,
    pub(super) kind: Kind,
}

#[derive(Debug)]
pub(super) enum Kind {
    /// As [`majorant::method`] takes it.
    Method(String),
    Trace(Trace),
}

#[derive(Debug)]
pub(super) struct Trace {
    pub(super) file: TraceFile,
    /// That of its iterates.
    shape: Shape,
    /// The name of the only problem that it is for.
    problem: Option<String>,
    /// What to say if no race takes it.
    unclaimed: RefCell<Option<Error>>,
}

impl Entrant {
    /// The method that [`majorant::method`] gives for `description`.
    pub fn method(label: impl Into<String>, description: impl Into<String>) -> Self {
        Self { label: label.into(), kind: Kind::Method(description.into()) }
    }

    /// The trace that `NAME=FILE` or `NAME@PROBLEM=FILE` gives. A lone `FILE` has the name of its folder.
    pub(super) fn trace(argument: &str) -> Result<Self> {
        let (name, path) = match argument.split_once('=').filter(|_| !Path::new(argument).is_file()) {
            Some((name, path)) => (name.to_owned(), Path::new(path)),
            None => {
                let path = Path::new(argument);
                let name = path.parent().and_then(Path::file_name).or(path.file_stem());
                (name.unwrap_or_default().display().to_string(), path)
            }
        };
        let (label, problem) =
            name.split_once('@').map_or((&*name, None), |(label, problem)| (label, Some(problem)));
        let file = TraceFile::read(path)?;
        let last = file
            .iterates()
            .try_fold(Array::<f64>::zeros([1])?, |_, iterate| iterate.map(|iterate| iterate.x))?;
        let wanted = problem.map_or(String::new(), |name| format!(" named {name}"));
        let message = format!(
            "{}: these races have no problem{wanted} of its iterates' shape, {}",
            path.display(),
            last.shape()
        );
        let unclaimed = RefCell::new(Some(Error::invalid(message)));
        Ok(Self {
            label: label.into(),
            kind: Kind::Trace(Trace {
                file,
                shape: last.shape().clone(),
                problem: problem.map(String::from),
                unclaimed,
            }),
        })
    }

    /// Whether it joins the race on the problem of this exported `name` and `shape`.
    pub(super) fn joins(&self, name: &str, shape: &Shape) -> bool {
        let Kind::Trace(trace) = &self.kind else { return true };
        let joins = trace.shape.matches(shape) && trace.problem.as_ref().is_none_or(|own| own == name);
        if joins {
            trace.unclaimed.take();
        }
        joins
    }

    /// Fails if it is a trace that joined no race.
    pub(super) fn check_joined(&self) -> Result<()> {
        match &self.kind {
            Kind::Trace(trace) => trace.unclaimed.take().map_or(Ok(()), Err),
            Kind::Method(_) => Ok(()),
        }
    }
}
