//! The command lines of the binaries. Nothing else in this crate prints.

use std::collections::BTreeSet;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Instant;

use clap::{CommandFactory, FromArgMatches, Parser};
use majorant::Result;
use majorant::io::write_bytes;

use super::arguments::{Arguments, DATASETS, picture_names, unknown};
use super::claim::Judgement;
use super::page::Page;
use super::{Drawing, Entrant, Exhibit, Lab, Paper, Settings, make_folder};

/// The whole of a paper's binary. It exits with 1 if an asserted claim has another verdict, and with 2 on an error.
pub fn reproduce(paper: &Paper) -> ExitCode {
    let matches = Arguments::command().name(paper.name).about(paper.title).get_matches();
    let arguments = Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    exit(run(paper, &arguments))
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

fn list(paper: &Paper, settings: &Settings) -> ExitCode {
    say(format_args!("{}\n", paper.title));
    for Exhibit { name, caption, is_race, is_tuning, .. } in paper.exhibits {
        let kind = if *is_race {
            " [race]"
        } else if *is_tuning {
            " [tuning]"
        } else {
            ""
        };
        say(format_args!("  {name:<14} {caption}{kind}"));
    }
    say(format_args!("  {:<14} A verdict on each of the paper's claims", "claims"));
    say(format_args!("  {:<14} All of these but the tuning", "all"));

    say("\nParameters for --set:");
    let changes = paper.parameters.iter().map(|parameter| {
        let values: Vec<_> = settings.values(parameter).iter().map(f64::to_string).collect();
        format!("{}={}", parameter.key, values.join(","))
    });
    let width = changes.clone().map(|change| change.len()).max().unwrap_or(0);
    changes
        .zip(paper.parameters)
        .for_each(|(change, parameter)| say(format_args!("  {change:<width$}  {}", parameter.about)));

    let pictures = picture_names(paper);
    if !pictures.is_empty() {
        say(format_args!("\nPictures for --image: {}", pictures.join(", ")));
    }
    ExitCode::SUCCESS
}

fn run(paper: &Paper, arguments: &Arguments) -> Result<ExitCode> {
    if arguments.list {
        return Ok(list(paper, &arguments.settings(paper)?));
    }
    let ((exhibits, with_claims), lab) = (arguments.select(paper)?, arguments.lab(paper)?);
    if let Some(folder) = &arguments.export {
        return export(&exhibits, &lab, folder).map(|()| ExitCode::SUCCESS);
    }
    let mut page = arguments.page.as_deref().map(Page::open).transpose()?;
    make_folder(&lab.out)?;
    if cfg!(debug_assertions) && !lab.settings.quick {
        eprintln!("warning: built without --release, so the times mean little");
    }
    let mut publish = |name: &str, drawing: Drawing, is_shown: bool| {
        write(&lab.out, name, &drawing)?;
        page.as_mut().filter(|_| is_shown).map_or(Ok(()), |page| page.show(name, &drawing))
    };

    let clock = Instant::now();
    for (Exhibit { name, caption, draw, is_tuning, .. }, number) in exhibits.iter().zip(1..) {
        eprintln!("[{number}/{}, {:.0} s] {name}: {caption}", exhibits.len(), clock.elapsed().as_secs_f64());
        publish(name, draw(&lab)?, !is_tuning)?;
    }
    lab.guests.iter().try_for_each(Entrant::check_joined)?;
    let mut faults = Vec::new();
    if with_claims {
        let judgement = Judgement::of(paper.claims, &lab)?;
        publish("claims", judgement.table().into(), true)?;
        publish("verdicts", judgement.summary().into(), true)?;
        faults = judgement.faults();
        let unexplained = judgement.unexplained().filter(|_| arguments.page.is_some());
        faults.extend(
            unexplained.map(|claim| format!("the page names no cause for the failure of {}", claim.text)),
        );
    }
    eprintln!("done in {:.0} s", clock.elapsed().as_secs_f64());
    faults.iter().for_each(|fault| eprintln!("error: {fault}"));
    Ok(if faults.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// Writes each problem of these exhibits, as the first that has it solves it.
fn export(exhibits: &[&Exhibit], lab: &Lab, folder: &Path) -> Result<()> {
    let mut written = BTreeSet::new();
    for problems in exhibits.iter().filter_map(|exhibit| exhibit.problems) {
        for problem in problems(lab)?.into_iter().filter(|problem| written.insert(problem.name().to_owned()))
        {
            say(format_args!("wrote {} and .h5", problem.write(folder)?.display()));
        }
    }
    Ok(())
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

#[cfg(test)]
mod tests {
    use majorant::Error;

    use super::super::{Claim, Finding, Verdict};
    use super::*;

    const fn paper(claims: &'static [Claim]) -> Paper {
        Paper { name: "test", title: "", datasets: &[], parameters: &[], exhibits: &[], claims }
    }

    fn in_part(_: &Lab) -> Result<Finding> {
        Ok(Finding::of([true, false], "1 | 2"))
    }

    #[test]
    fn an_unexpected_or_unexplained_verdict_fails_the_run_and_each_reaches_the_page() -> Result<()> {
        const CLAIM: Claim = Claim::asserted("A", in_part).because("C");
        const UNEXPECTED: Paper = paper(&[CLAIM]);
        const UNEXPLAINED: Paper = paper(&[Claim::timed("A", in_part)]);
        const EXPECTED: Paper = paper(&[CLAIM.expecting(Verdict::HoldsInPart, Verdict::Holds).main()]);
        let folder = tempfile::tempdir().map_err(Error::external)?;
        let page = folder.path().join("page.md");
        let [out, page_name] = [folder.path(), &page].map(|path| path.display().to_string());
        let arguments = Arguments::parse_from(["test", "claims", "--out", &out, "--page", &page_name]);

        write_bytes(
            &page,
            "<!-- verdicts --><!-- end -->\nabove\n<!-- claims -->\nstale\n<!-- end -->\nbelow\n",
        )?;
        assert_eq!(run(&UNEXPECTED, &arguments)?, ExitCode::FAILURE);
        assert_eq!(run(&UNEXPLAINED, &arguments)?, ExitCode::FAILURE);
        assert_eq!(run(&EXPECTED, &arguments)?, ExitCode::SUCCESS);
        let text = std::fs::read_to_string(&page).map_err(Error::external)?;
        assert!(
            text.contains("| A           | holds in part |\n\nOf all 1 claims, holds in part: 1."),
            "{text}"
        );
        assert!(
            text.ends_with("| A     | holds in part | 1 \\| 2. **Cause:** C |\n\n<!-- end -->\nbelow\n"),
            "{text}"
        );
        assert!(text.contains("above") && !text.contains("stale"));

        // Without its end, a marker would swallow the prose up to the next table.
        write_bytes(&page, "<!-- claims -->\nprose\n<!-- table1 -->\n<!-- end -->\n")?;
        assert!(run(&EXPECTED, &arguments).is_err());
        Ok(())
    }
}
