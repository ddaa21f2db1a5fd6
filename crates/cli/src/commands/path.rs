//! `majorant path`.

use std::path::PathBuf;

use clap::Args;
use majorant::continuation::{Continuation, Trace};
use majorant::spec::{PathRequest, SelectionRule, with_advice};
use majorant::{Driver, Error, FrontierFile, Problem, Real, Result};

use super::Command;
use crate::progress;
use crate::session::Session;

/// Trace the trade-off between a problem's terms, over a range of weights, in one run
#[derive(Debug, Args)]
#[command(after_help = "Examples:
  majorant path problem.toml -o path.h5 --vary edges=10..0.001 --figure path.png
  majorant path problem.toml -o path.h5 --vary 2=10..1 --vary 3=1..0.02 --select noise:0.01 --polish

The output is HDF5. --method names the method that polishes. Exit code 0 says that the path was completed.")]
pub(crate) struct Path {
    /// The problem file
    #[arg(value_name = "PROBLEM.toml")]
    problem: PathBuf,
    /// A term, by name or by number from 1, and its first and last weights; those between are spaced logarithmically
    #[arg(long, value_name = "TERM=FROM..TO", required = true, value_parser = range)]
    vary: Vec<Range>,
    /// The number of points on the path, one iteration each
    #[arg(long, value_name = "N", default_value_t = PathRequest::STEPS, allow_negative_numbers = true)]
    steps: usize,
    /// The most iterations at the first weights before the path begins [default: N]
    #[arg(long, value_name = "COUNT", allow_negative_numbers = true)]
    warm_up: Option<usize>,
    /// Keep this many iterates, evenly spaced; the last and the chosen one are always kept
    #[arg(long, value_name = "COUNT", default_value_t = PathRequest::KEEP, allow_negative_numbers = true)]
    keep: usize,
    /// Keep the iterates of these points instead, counted from 0
    #[arg(long, value_name = "POINT,…", value_delimiter = ',', conflicts_with = "keep")]
    keep_at: Vec<usize>,
    /// Choose the point where the misfit matches noise of this deviation, or has this value, or the L-curve's corner
    #[arg(long, value_name = "noise:SIGMA|misfit:VALUE|l-curve")]
    select: Option<SelectionRule>,
    /// The term that measures the misfit [default: the first with data, or else the first that is not varied]
    #[arg(long, value_name = "TERM")]
    misfit: Option<String>,
    /// Solve the problem with the chosen weights, from the chosen iterate
    #[arg(long, requires = "select")]
    polish: bool,
    /// The primal step [default: from the problem]
    #[arg(long, allow_negative_numbers = true)]
    alpha: Option<f64>,
    /// The dual step [default: from the problem]
    #[arg(long, allow_negative_numbers = true)]
    beta: Option<f64>,
    #[command(flatten)]
    session: Session,
}

#[derive(Clone, Debug)]
struct Range {
    term: String,
    from: f64,
    to: f64,
}

fn positive(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|number: &f64| *number > 0.0 && number.is_finite())
}

fn range(text: &str) -> Result<Range, &'static str> {
    // In `1...5` either end could own the third dot.
    let parts = text.rsplit_once('=').filter(|(_, ends)| !ends.contains("..."));
    let range = parts.and_then(|(term, ends)| {
        let (from, to) = ends.split_once("..")?;
        Some(Range { term: term.to_owned(), from: positive(from)?, to: positive(to)? })
    });
    range.ok_or("expected TERM=FROM..TO with weights above 0, such as edges=10..0.001")
}

/// The term that `word` names for `flag`. A problem file's terms come before its constraints.
fn find<T: Real>(problem: &Problem<'_, T>, flag: &str, word: &str) -> Result<usize> {
    let terms = problem.terms().iter().filter(|term| !term.is_constraint());
    let names: Vec<_> = terms.map(|term| term.penalty().name()).collect();
    let named: Vec<_> = (0..names.len()).filter(|&term| names[term] == Some(word)).collect();
    match (&named[..], word.parse::<usize>()) {
        (&[term], _) => Ok(term),
        ([], Ok(number)) if (1..=names.len()).contains(&number) => Ok(number - 1),
        ([], _) => {
            let known: String = names.iter().flatten().map(|name| format!(", or `{name}`")).collect();
            let expected = format!("a number from 1 to {}{known}", names.len());
            Err(Error::argument(&format!("the term of {flag}"), format_args!("`{word}`"), expected))
        }
        _ => Err(Error::invalid(format!("{flag}: several terms are named `{word}`; give a number"))),
    }
}

impl Path {
    /// The path that the flags describe, the varied terms and the misfit.
    fn continuation<T: Real>(&self, problem: &Problem<'_, T>) -> Result<(Continuation, Vec<usize>, usize)> {
        let range = |Range { term, from, to }: &Range| Ok((find(problem, "--vary", term)?, *from, *to));
        let Self { steps, warm_up, keep, select, alpha, beta, .. } = *self;
        let request = PathRequest {
            vary: self.vary.iter().map(range).collect::<Result<_>>()?,
            misfit: self.misfit.as_ref().map(|word| find(problem, "--misfit", word)).transpose()?,
            keep_at: self.keep_at.clone(),
            steps,
            warm_up,
            keep,
            select,
            alpha,
            beta,
        };
        let (path, misfit) = request.continuation(problem, "--")?;
        Ok((path, request.vary.iter().map(|&(term, ..)| term).collect(), misfit))
    }
}

impl Command for Path {
    fn session(&self) -> &Session {
        &self.session
    }

    fn run<T: Real>(&self) -> Result<u8> {
        let (session, within) = (&self.session, |error: Error| error.within(self.problem.display()));
        let (cx, method) = (session.context()?, session.method::<T>()?);
        if method.is_some() && !self.polish {
            return Err(Error::invalid("--method names the method that polishes, so it needs --polish"));
        }
        let file = session.problem::<T>(&self.problem)?;
        let (path, varied, misfit) = self.continuation(&file.problem).map_err(within)?;
        let method = method.as_ref().unwrap_or(&file.method);
        if self.polish {
            let _ = method.plan(&file.problem).map_err(within)?;
        }
        FrontierFile::<T>::check_target(&session.output)?;
        session.check_files(&file.inputs)?;

        let bar = progress::count(path.warm_up_limit().saturating_add(path.points()));
        let (stop, cancellation) = (session.stop(file.stop), Session::cancellation());
        let unwatched = || {
            Driver::new(session.remaining(stop)).start_clock().context(&cx).cancellation(cancellation.clone())
        };
        let driver = if session.quiet { unwatched() } else { unwatched().watch(bar) };
        let driver = driver.checkpoints(session.checkpoints());
        let Trace { frontier, choice, mut report, .. } = path
            .trace(&file.problem, file.start(), driver)
            .map_err(|error| within(with_advice(error, &file.problem)))?;
        let mut summary = match report.converged() {
            true => format!(
                "traced {} points in {} iterations and {:.3} s",
                self.steps, report.iterations, report.seconds
            ),
            false => format!("{report}\ntraced {} of {} points", frontier.points().len(), self.steps),
        };
        let mut figures = vec![("points", frontier.points().len().into())];
        let mut result = FrontierFile::new(frontier);
        if let Some(n) = choice.map(|choice| choice.point) {
            let (point, names) = (&result.frontier.points()[n], result.frontier.names());
            let weights: Vec<_> = varied.iter().map(|&term| point.weights[term]).collect();
            summary += &format!("\nchose point {n}, with residual {:.1e}", point.residual);
            summary.extend(
                varied.iter().map(|&term| format!(", {} weighted {:.4e}", names[term], point.weights[term])),
            );
            figures.extend([
                ("chosen", n.into()),
                ("weight", weights[0].into()),
                ("weights", weights.into()),
            ]);
            result.chosen = Some(n);
            if self.polish && report.converged() {
                let driver = if session.quiet { unwatched() } else { unwatched().watch(progress::bar(stop)) };
                let polished = result.frontier.polish(n, &file.problem, &**method, driver).map_err(within)?;
                summary += &format!("\npolished it: {}", polished.report);
                figures.push(("polish", serde_json::to_value(&polished.report).map_err(Error::external)?));
                report.status = polished.report.status;
                report.warnings.extend(polished.report.warnings);
                result.polished = Some(polished.x);
            }
        }
        report.warnings.splice(0..0, file.warnings.iter().cloned());
        result.write_among(&session.output, cx.group())?;
        if let Some(figure) = &session.figure {
            result.draw_among(figure, misfit, cx.group())?;
        }
        session.conclude(&report, &format!("{summary}\nwrote {}", session.output.display()), figures)
    }
}
