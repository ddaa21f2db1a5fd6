//! `majorant solve`.

use std::path::PathBuf;

use clap::Args;
use majorant::io::Metadata;
use majorant::plot::{Axis, Chart, Figure, Panel, Series};
use majorant::{Array, MethodExt, Real, Result, figures};

use super::Command;
use crate::session::Session;

/// Solve the problem that a TOML file describes
#[derive(Debug, Args)]
#[command(after_help = "Examples:
  majorant solve problem.toml -o x.npy --method 3mg --tolerance 1e-6 --figure x.png
  majorant solve problem.toml -o x.npy --checkpoint run.h5 --resume run.h5")]
pub(crate) struct Solve {
    /// The problem file
    #[arg(value_name = "PROBLEM.toml")]
    problem: PathBuf,
    #[command(flatten)]
    session: Session,
}

impl Command for Solve {
    fn session(&self) -> &Session {
        &self.session
    }

    fn run<T: Real>(&self) -> Result<u8> {
        let (session, metadata) = (&self.session, Metadata::default());
        let (cx, method) = (session.context()?, session.method()?);
        let mut file = session.problem::<T>(&self.problem)?;
        session.check_output(file.result_shape(), &metadata, &file.inputs)?;
        let (method, mut residuals) = (method.as_ref().unwrap_or(&file.method), Vec::new());
        let mut driver = session.driver(file.stop, &cx);
        if session.figure.is_some() {
            driver = driver.watch(|it| residuals.push((it.count as f64, it.progress.residual())));
        }
        let solved = method.solve(&file.problem, file.start(), driver);
        let mut solution = solved.map_err(|error| error.within(self.problem.display()))?;
        solution.report.warnings.splice(0..0, file.warnings.drain(..));
        solution.x = file.result_of(solution.x)?;
        let convergence = Chart::new(Axis::linear("iteration"), Axis::log("relative residual"))
            .title(format!("{} {}", solution.report.method, solution.report.status))
            .size(384, 384)
            .series(Series::line("", residuals).solid());
        solution.report.warnings.extend(session.save(&solution.x, &metadata)?);
        let code = session.announce(&solution.report, "", Vec::new())?;
        if let Some(target) = &session.figure {
            figures::save(&result(&solution.x)?.chart(convergence), target, cx.group())?;
        }
        Ok(code)
    }
}

/// A figure of two columns that begins with `x`: a signal, a picture, or the middle slice of a volume.
fn result<T: Real>(x: &Array<T>) -> Result<Figure> {
    let shown = figures::middle(x)?;
    if shown.shape().ndim() < 2 {
        let curve = Series::line("", shown.iter().enumerate().map(|(i, value)| (i as f64, value.to_f64())));
        let chart = Chart::new(Axis::linear("sample"), Axis::linear("value")).title("Result").size(384, 384);
        return Ok(Figure::new(2).chart(chart.series(curve.solid())));
    }
    let panel = Panel::new(&shown)?;
    let title = if shown.len() == x.shape().whole().size() { "Result" } else { "Result, middle slice" };
    Ok(Figure::new(2).panel(panel.title(title).size(384).colour_bar()))
}
