//! `majorant compare`.

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Args;
use indicatif::{ProgressBar, ProgressFinish};
use majorant::compare::{Comparison, Referee, TraceFile, default_methods};
use majorant::plot::Format;
use majorant::{Error, ErrorKind, ProblemFile, Real, Result, Start, io};

use super::Command;
use crate::session::Session;
use crate::tell;

const AFTER_HELP: &str = "Example:
  majorant compare problem.toml -o results --methods auto,3mg,3mg:preconditioner=none

Exit codes: 0 a method reached the target; 2 bad input, nothing written; 3 none reached it;
130 interrupted; 1 anything else.";

/// Race methods on the problem that a TOML file describes
#[derive(Debug, Args)]
#[command(
    after_help = AFTER_HELP,
    mut_arg("output", |arg| arg.value_name("FOLDER").help("Where to write the page, plots and tables")),
    mut_arg("method", |arg| arg.help("Enter one more method, as NAME or NAME:KEY=VALUE:…")),
    mut_arg("figure", |arg| arg.help("Also write the plot of the gap against time here, as PNG or SVG")),
    mut_arg("checkpoint", |arg| arg.hide(true)),
    mut_arg("checkpoint_every", |arg| arg.hide(true)),
    mut_arg("resume", |arg| arg.hide(true)),
    mut_arg("time_limit", |arg| arg.help("The budget of each run [default: 10 times the best method's time]")),
)]
pub(crate) struct Compare {
    /// The problem file
    #[arg(value_name = "PROBLEM.toml")]
    problem: PathBuf,
    /// The methods, each as NAME or NAME:KEY=VALUE:… [default: all but close variants]
    #[arg(long, value_name = "A,B,…", value_delimiter = ',')]
    methods: Vec<String>,
    /// Enter a solver that ran elsewhere, by its trace file; may be repeated
    #[arg(long, value_name = "NAME=FILE", value_parser = named_file)]
    trace: Vec<(String, PathBuf)>,
    /// Score against this array [default: found by long runs of the best methods]
    #[arg(long, value_name = "INPUT")]
    optimum: Option<PathBuf>,
    /// The common target for the relative objective gap and violation [default: 1e-4]
    #[arg(long, allow_negative_numbers = true)]
    accuracy: Option<f64>,
    /// The number of timed runs of each method [default: 3]
    #[arg(long, value_name = "COUNT", allow_negative_numbers = true)]
    repeats: Option<usize>,
    /// Run on past the target to the end of the budget, for longer curves
    #[arg(long)]
    whole_budget: bool,
    /// The seed of the order of the timed runs [default: 0]
    #[arg(long, allow_negative_numbers = true)]
    seed: Option<u64>,
    #[command(flatten)]
    session: Session,
}

/// Splits at the first `=` that an existing file follows, since either part may hold one; or else at the first.
fn named_file(text: &str) -> Result<(String, PathBuf), &'static str> {
    let splits = text.match_indices('=').map(|(at, _)| (&text[..at], Path::new(&text[at + 1..])));
    let mut splits = splits.filter(|(name, file)| !name.is_empty() && !file.as_os_str().is_empty());
    let split = splits.clone().find(|(_, file)| file.is_file()).or_else(|| splits.next());
    split.map(|(name, file)| (name.to_owned(), file.to_owned())).ok_or("expected NAME=FILE")
}

impl Command for Compare {
    fn session(&self) -> &Session {
        &self.session
    }

    fn run<T: Real>(&self) -> Result<u8> {
        let (session, cx) = (&self.session, self.session.context()?);
        if session.saving.is_asked() {
            return Err(Error::invalid(
                "compare times whole runs, so it takes neither --checkpoint nor --resume",
            ));
        }
        let file = ProblemFile::<T>::read(&self.problem)?;
        let optimum = self.optimum.as_ref().map(io::read::<T>).transpose()?;
        let (mut inputs, cancellation) = (file.inputs.clone(), Session::cancellation());
        inputs.extend(self.optimum.clone());

        let spinner = if session.quiet { ProgressBar::hidden() } else { ProgressBar::new_spinner() };
        let spinner = spinner.with_finish(ProgressFinish::AndClear);
        let mut referee = Referee::new(&file.problem)
            .title(format!("Methods on {}", self.problem.display()))
            .start(file.start.as_ref().map_or_else(Start::auto, Start::from))
            .stop(session.stop(file.stop))
            .whole_budget(self.whole_budget)
            .context(&cx)
            .cancellation(cancellation.clone())
            .watch(move |stage| spinner.set_message(stage.to_owned()));
        if let Some(optimum) = &optimum {
            referee = referee.optimum(optimum);
        }
        if let Some(limit) = session.time_limit {
            referee = referee.time_limit(limit);
        }
        if let Some(accuracy) = self.accuracy {
            referee = referee.accuracy(accuracy);
        }
        if let Some(repeats) = self.repeats {
            referee = referee.repeats(repeats);
        }
        if let Some(seed) = self.seed {
            referee = referee.seed(seed);
        }

        let mut names: Vec<_> = self.methods.iter().map(|name| name.trim()).collect();
        if names.is_empty() {
            names = default_methods(&file.problem);
            if file.method.name() != "auto" {
                referee = referee.method(format!("{} (the file's)", file.method.name()), file.method);
            }
        }
        names.extend(session.method.as_deref().filter(|name| !names.contains(name)));
        for name in names {
            referee = referee.method(name, majorant::method(name)?);
        }
        for (name, path) in &self.trace {
            let trace = TraceFile::read(path)?;
            inputs.extend(trace.files());
            referee = referee.trace(name, trace);
        }

        self.check_folder(&inputs)?;
        let outcome = referee.run();
        drop(referee);
        if outcome.is_err() && cancellation.is_cancelled() {
            tell("interrupted before any timed run; nothing written");
            return Ok(130);
        }
        let mut comparison = outcome?;
        comparison.warnings.splice(0..0, file.warnings);
        self.deliver(&comparison)?;
        Ok(match comparison.fastest() {
            _ if cancellation.is_cancelled() => 130,
            Some(_) => 0,
            None => 3,
        })
    }
}

impl Compare {
    /// Refuses, before the runs, a folder that cannot be written or in which an input or other data would be replaced.
    fn check_folder(&self, inputs: &[PathBuf]) -> Result<()> {
        let folder = &self.session.output;
        let resolved = io::resolve(folder);
        let nearest = resolved.ancestors().find(|place| place.exists()).unwrap_or(Path::new("."));
        if !nearest.is_dir() {
            return Err(Error::invalid(format!("{} is a file; expected a folder", nearest.display())));
        }
        let mut outputs: Vec<_> = Comparison::files().iter().map(|name| folder.join(name)).collect();
        outputs.iter().try_for_each(|output| Session::check_spared(output, inputs))?;
        outputs.push(folder.clone());
        self.session.check_figure(inputs, &outputs)?;
        io::check_writable(&nearest.join("comparison.h5"))?;
        Comparison::check_folder(folder)
    }

    /// Copies the folder's main plot to `figure`.
    fn draw(&self, figure: &Path) -> Result<()> {
        let name = if Format::of(figure)? == Format::Svg { "gap-time.svg" } else { "gap-time.png" };
        let Ok(plot) = std::fs::read(self.session.output.join(name)) else {
            tell(format_args!("warning: there is no gap to plot, so {} was not written", figure.display()));
            return Ok(());
        };
        io::write_bytes(figure, plot)
    }

    fn deliver(&self, comparison: &Comparison) -> Result<()> {
        let Session { output, json, quiet, .. } = &self.session;
        comparison.write(output)?;
        self.session.figure.iter().try_for_each(|figure| self.draw(figure))?;
        let printed = match (json, quiet) {
            (true, _) => {
                let object = serde_json::to_string(comparison).map_err(Error::external)?;
                writeln!(std::io::stdout(), "{object}")
            }
            (false, false) => writeln!(std::io::stdout(), "{comparison}"),
            (false, true) => Ok(()),
        };
        comparison.warnings.iter().for_each(|warning| tell(format_args!("warning: {warning}")));
        if comparison.fastest().is_none() {
            tell("no method is known to have reached the target");
        }
        if !quiet {
            tell(format_args!("wrote {}", output.join("index.html").display()));
        }
        printed.map_err(|error| Error::new(ErrorKind::Io, format!("cannot print the results: {error}")))
    }
}
