//! The command lines of the binaries. Nothing else in this crate prints.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Instant;

use clap::{CommandFactory, FromArgMatches, Parser};
use majorant::io::write_bytes;
use majorant::{Array, Context, Error, Result};

use super::page::Page;
use super::{Drawing, Exhibit, Lab, Paper, Table, Verdict, make_folder};
use crate::picture;

const DATASETS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../datasets");

#[derive(Parser)]
struct Arguments {
    /// Figures and tables by name, `claims` for the verdicts, or `all`
    #[arg(value_name = "EXHIBIT", required_unless_present = "list")]
    exhibits: Vec<String>,
    /// List the figures, tables and pictures
    #[arg(long)]
    list: bool,
    /// Use small data and short runs
    #[arg(long)]
    quick: bool,
    /// Write here [default: results/PAPER, and in it `quick` or `own-pictures` if they apply]
    #[arg(long, value_name = "FOLDER")]
    out: Option<PathBuf>,
    /// Run on a grey picture of your own in place of a stand-in; may be repeated
    #[arg(long = "image", value_name = "NAME=FILE")]
    images: Vec<String>,
    /// Compute again what earlier runs stored
    #[arg(long)]
    fresh: bool,
    /// The threads of every method
    #[arg(long, value_name = "N", default_value_t = 1)]
    threads: usize,
    /// The trace of a solver that ran elsewhere, for a paper that has one
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Read the data sets from here
    #[arg(long, value_name = "FOLDER", default_value = DATASETS, hide_default_value = true)]
    datasets: PathBuf,
    /// Also renew the figures and tables of this page of the manual
    #[arg(long, value_name = "FILE", conflicts_with_all = ["quick", "images"])]
    page: Option<PathBuf>,
}

/// The whole of a paper's binary. It exits with 1 if an asserted claim fails, and with 2 on an error.
pub fn reproduce(paper: &Paper) -> ExitCode {
    let matches = Arguments::command().name(paper.name).about(paper.title).get_matches();
    let arguments = Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    exit(if arguments.list { Ok(list(paper)) } else { run(paper, &arguments) })
}

/// Remakes the data sets of the papers' experiments.
#[derive(Parser)]
#[command(name = "datasets")]
struct Remake {
    /// The data sets to remake [default: all]
    names: Vec<String>,
    /// The folder to write to, which holds `photographs`
    #[arg(long, value_name = "FOLDER", default_value = DATASETS, hide_default_value = true)]
    datasets: PathBuf,
}

/// The whole of the binary that remakes the data sets.
pub fn remake_datasets(papers: &[&Paper]) -> ExitCode {
    let Remake { names, datasets: folder } = Remake::parse();
    let all = || papers.iter().flat_map(|paper| paper.datasets);
    if let Some(name) = names.iter().find(|&name| all().all(|dataset| dataset.name != name)) {
        return exit(Err(unknown("the data set", name, all().map(|dataset| dataset.name))));
    }
    let mut chosen =
        all().filter(|dataset| names.is_empty() || names.iter().any(|name| name == dataset.name));
    let written = chosen.try_for_each(|dataset| {
        dataset.remade(&folder)?.save(&dataset.path(&folder))?;
        say(format_args!("wrote {}.h5", dataset.name));
        Ok(())
    });
    exit(written.map(|()| ExitCode::SUCCESS))
}

fn exit(outcome: Result<ExitCode>) -> ExitCode {
    outcome.unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::from(2)
    })
}

/// Prints a line. A reader that has gone, as `head` does, is no reason to lose a run.
fn say(text: impl std::fmt::Display) {
    let _ = writeln!(std::io::stdout(), "{text}");
}

fn unknown<'a>(what: &str, name: &str, known: impl Iterator<Item = &'a str>) -> Error {
    let known: Vec<_> = known.collect();
    let expected = if known.is_empty() { "none".into() } else { format!("one of {}", known.join(", ")) };
    Error::argument(what, format_args!("{name:?}"), expected)
}

fn picture_names(paper: &Paper) -> Vec<&'static str> {
    let mut names: Vec<_> =
        paper.datasets.iter().filter_map(|set| Some(set.picture.as_ref()?.name)).collect();
    names.sort_unstable();
    names.dedup();
    names
}

fn list(paper: &Paper) -> ExitCode {
    say(format_args!("{}\n", paper.title));
    let others = [("claims", "A verdict on each of the paper's claims"), ("all", "All of these")];
    for (name, caption) in paper.exhibits.iter().map(|exhibit| (exhibit.name, exhibit.caption)).chain(others)
    {
        say(format_args!("  {name:<9} {caption}"));
    }
    let pictures = picture_names(paper);
    if !pictures.is_empty() {
        say(format_args!("\nPictures for --image: {}", pictures.join(", ")));
    }
    ExitCode::SUCCESS
}

fn run(paper: &Paper, arguments: &Arguments) -> Result<ExitCode> {
    let (exhibits, with_claims) = select(paper, &arguments.exhibits)?;
    arguments.trace.iter().try_for_each(|trace| majorant::compare::TraceFile::read(trace).map(drop))?;
    let mut page = arguments.page.as_deref().map(Page::open).transpose()?;
    let lab = arguments.lab(paper)?;
    make_folder(&lab.out)?;
    if cfg!(debug_assertions) && !lab.quick {
        eprintln!("warning: built without --release, so the times mean little");
    }
    let mut publish = |name: &str, drawing: Drawing| {
        write(&lab.out, name, &drawing)?;
        page.as_mut().map_or(Ok(()), |page| page.show(name, &drawing))
    };

    let clock = Instant::now();
    for (index, exhibit) in exhibits.iter().enumerate() {
        let Exhibit { name, caption, draw } = exhibit;
        eprintln!(
            "[{}/{}, {:.0} s] {name}: {caption}",
            index + 1,
            exhibits.len(),
            clock.elapsed().as_secs_f64()
        );
        publish(name, draw(&lab)?)?;
    }
    let mut broken = Vec::new();
    if with_claims {
        let mut table = Table::new(["Claim", "Verdict", "Evidence"]);
        for claim in paper.claims {
            let finding = (claim.judge)(&lab)?;
            table.row([claim.text, &finding.verdict.to_string(), &finding.evidence]);
            if claim.asserted && finding.verdict != Verdict::Holds && lab.images.is_empty() {
                broken.push(claim.text);
            }
        }
        publish("claims", table.into())?;
    }
    eprintln!("done in {:.0} s", clock.elapsed().as_secs_f64());
    broken.iter().for_each(|claim| eprintln!("error: this should hold on the shipped data: {claim}"));
    Ok(if broken.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// The exhibits that `names` ask for, in the paper's order, and whether they ask for the claims.
fn select<'p>(paper: &'p Paper, names: &[String]) -> Result<(Vec<&'p Exhibit>, bool)> {
    let known = || paper.exhibits.iter().map(|exhibit| exhibit.name).chain(["claims", "all"]);
    if let Some(name) = names.iter().find(|name| known().all(|known| !known.eq_ignore_ascii_case(name))) {
        return Err(unknown("the exhibit", name, known()));
    }
    let is_asked =
        |known: &str| names.iter().any(|name| [known, "all"].iter().any(|n| n.eq_ignore_ascii_case(name)));
    Ok((paper.exhibits.iter().filter(|exhibit| is_asked(exhibit.name)).collect(), is_asked("claims")))
}

fn write(folder: &Path, name: &str, drawing: &Drawing) -> Result<()> {
    let path = |extension: &str| folder.join(format!("{name}.{extension}"));
    match drawing {
        Drawing::Table(table) => {
            write_bytes(path("md"), table.to_string())?;
            say(format_args!("\n{table}\nwrote {}", path("md").display()));
        }
        Drawing::Figure(figure) => {
            for path in ["svg", "png"].map(path) {
                write_bytes(&path, figure.bytes_for(&path)?)?;
            }
            say(format_args!("wrote {} and .svg", path("png").display()));
        }
    }
    Ok(())
}

impl Arguments {
    fn lab(&self, paper: &Paper) -> Result<Lab> {
        let mut out = Path::new("results").join(paper.name);
        out.extend(self.quick.then_some("quick"));
        out.extend((!self.images.is_empty()).then_some("own-pictures"));
        Ok(Lab {
            quick: self.quick,
            fresh: self.fresh,
            build: super::lab::build()?,
            datasets: self.datasets.clone(),
            out: self.out.clone().unwrap_or(out),
            images: self.read_images(paper)?,
            trace: self.trace.clone(),
            context: Context::with_threads(self.threads)?,
            announce: |name| eprintln!("    computing {name}"),
            memory: Default::default(),
        })
    }

    fn read_images(&self, paper: &Paper) -> Result<BTreeMap<String, Array<f64>>> {
        let (known, mut images) = (picture_names(paper), BTreeMap::new());
        for image in &self.images {
            let malformed = || Error::argument("--image", format_args!("{image:?}"), "NAME=FILE");
            let (name, file) = image.split_once('=').ok_or_else(malformed)?;
            if !known.contains(&name) {
                return Err(unknown("the name in --image", name, known.into_iter()));
            }
            let picture = picture::read(file, 255.0)?;
            picture::require_content(&picture).map_err(|error| error.within(file))?;
            if images.insert(name.to_owned(), picture).is_some() {
                return Err(Error::invalid(format!("--image gives {name} twice")));
            }
        }
        Ok(images)
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Claim, Finding};
    use super::*;

    const fn paper(claims: &'static [Claim]) -> Paper {
        Paper { name: "test", title: "", datasets: &[], exhibits: &[], claims }
    }

    fn in_part(_: &Lab) -> Result<Finding> {
        Ok(Finding::of([true, false], "1 | 2"))
    }

    #[test]
    fn only_an_asserted_claim_fails_the_run_and_its_verdict_reaches_the_page() -> Result<()> {
        const ASSERTED: Paper = paper(&[Claim { text: "A", asserted: true, judge: in_part }]);
        const REPORTED: Paper = paper(&[Claim { text: "B", asserted: false, judge: in_part }]);
        let folder = tempfile::tempdir().map_err(Error::external)?;
        let page = folder.path().join("page.md");
        let [out, page_name] = [folder.path(), &page].map(|path| path.display().to_string());
        let arguments = Arguments::parse_from(["test", "claims", "--out", &out, "--page", &page_name]);

        write_bytes(&page, "above\n<!-- claims -->\nstale\n<!-- end -->\nbelow\n")?;
        assert_eq!(run(&ASSERTED, &arguments)?, ExitCode::FAILURE);
        assert_eq!(run(&REPORTED, &arguments)?, ExitCode::SUCCESS);
        let table = "| Claim | Verdict       | Evidence |\n|-------|---------------|----------|\n\
                     | B     | holds in part | 1 \\| 2   |\n";
        let expected = format!("above\n<!-- claims -->\n\n{table}\n<!-- end -->\nbelow\n");
        assert_eq!(std::fs::read_to_string(&page).map_err(Error::external)?, expected);

        // Without its end, a marker would swallow the prose up to the next table.
        write_bytes(&page, "<!-- claims -->\nprose\n<!-- table1 -->\n<!-- end -->\n")?;
        assert!(run(&REPORTED, &arguments).is_err());
        Ok(())
    }
}
