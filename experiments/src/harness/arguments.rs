//! What a paper's binary is asked for.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use clap::Parser;
use majorant::{Array, Context, Error, Result};

use super::{Entrant, Exhibit, Lab, Paper, Settings};
use crate::picture;

pub(super) const DATASETS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../datasets");

#[derive(Parser)]
pub(super) struct Arguments {
    /// Figures and tables by name, `claims` for the verdicts, or `all`
    #[arg(value_name = "EXHIBIT", required_unless_present = "list")]
    exhibits: Vec<String>,
    /// List the figures, tables, parameters and pictures
    #[arg(long)]
    pub(super) list: bool,
    /// Use small data and short runs
    #[arg(long)]
    quick: bool,
    /// Write here [default: results/PAPER, and in it `quick`, `own-pictures` or `varied` if they apply]
    #[arg(long, value_name = "FOLDER")]
    out: Option<PathBuf>,
    /// Run on a grey picture of your own in place of a stand-in; may be repeated
    #[arg(long = "image", value_name = "NAME=FILE")]
    images: Vec<String>,
    /// Change a parameter, of those that --list shows; may be repeated
    #[arg(long = "set", value_name = "KEY=VALUE")]
    changes: Vec<String>,
    /// Draw other noise
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Enter a method in the races, as NAME or NAME:KEY=VALUE:…; may be repeated
    #[arg(long = "method", value_name = "METHOD")]
    methods: Vec<String>,
    /// Enter a solver that ran elsewhere, in the races on problems of its shape, or as NAME@PROBLEM=FILE on one; may be repeated
    #[arg(long = "trace", value_name = "NAME=FILE")]
    traces: Vec<String>,
    /// Draw nothing, but write the exhibits' problems here, for `majorant solve` and `compare`
    #[arg(long, value_name = "FOLDER", conflicts_with_all = ["methods", "traces", "page", "out"])]
    pub(super) export: Option<PathBuf>,
    /// Compute again what earlier runs stored
    #[arg(long)]
    fresh: bool,
    /// The threads of every method
    #[arg(long, value_name = "N", default_value_t = 1)]
    threads: usize,
    /// Read the data sets from here
    #[arg(long, value_name = "FOLDER", default_value = DATASETS, hide_default_value = true)]
    datasets: PathBuf,
    /// Also renew the figures and tables of this page of the manual
    #[arg(long, value_name = "FILE", conflicts_with_all = ["quick", "images", "changes", "seed", "methods"])]
    pub(super) page: Option<PathBuf>,
}

impl Arguments {
    /// The exhibits that are asked for, in the paper's order, and whether the claims are.
    pub(super) fn select<'p>(&self, paper: &'p Paper) -> Result<(Vec<&'p Exhibit>, bool)> {
        let known = || paper.exhibits.iter().map(|exhibit| exhibit.name).chain(["claims", "all"]);
        if let Some(name) =
            self.exhibits.iter().find(|name| known().all(|known| !known.eq_ignore_ascii_case(name)))
        {
            return Err(unknown("the exhibit", name, known()));
        }
        let is_named = |known: &str| self.exhibits.iter().any(|name| known.eq_ignore_ascii_case(name));
        let is_asked = |exhibit: &&Exhibit| is_named(exhibit.name) || (is_named("all") && !exhibit.is_tuning);
        let exhibits: Vec<_> = paper.exhibits.iter().filter(is_asked).collect();

        let require =
            |flag: &str, can: fn(&Exhibit) -> bool| match exhibits.iter().any(|exhibit| can(exhibit)) {
                true => Ok(()),
                false => {
                    let able =
                        paper.exhibits.iter().filter(|exhibit| can(exhibit)).map(|exhibit| exhibit.name);
                    Err(unknown(&format!("the exhibit for {flag}"), &self.exhibits.join(" "), able))
                }
            };
        if !(self.methods.is_empty() && self.traces.is_empty()) {
            require("--method or --trace", |exhibit| exhibit.is_race)?;
        }
        if self.export.is_some() {
            require("--export", |exhibit| exhibit.problems.is_some())?;
        }
        Ok((exhibits, is_named("claims") || is_named("all")))
    }

    pub(super) fn lab(&self, paper: &Paper) -> Result<Lab> {
        let settings = self.settings(paper)?;
        let mut out = Path::new("results").join(paper.name);
        out.extend(self.quick.then_some("quick"));
        out.extend((!self.images.is_empty()).then_some("own-pictures"));
        out.extend(settings.is_varied().then_some("varied"));
        let methods = self
            .methods
            .iter()
            .map(|name| majorant::method::<f64>(name).map(|_| Entrant::method(name, name)));
        Ok(Lab {
            settings,
            fresh: self.fresh,
            build: super::lab::build()?,
            datasets: self.datasets.clone(),
            out: self.out.clone().unwrap_or(out),
            images: self.read_images(paper)?,
            guests: methods
                .chain(self.traces.iter().map(|trace| Entrant::trace(trace)))
                .collect::<Result<_>>()?,
            context: Context::with_threads(self.threads)?,
            announce: |name| eprintln!("    computing {name}"),
            memory: Default::default(),
        })
    }

    pub(super) fn settings(&self, paper: &Paper) -> Result<Settings> {
        let mut settings = Settings::new(self.quick, self.seed);
        for change in &self.changes {
            let malformed = || Error::argument("--set", format_args!("{change:?}"), "KEY=VALUE");
            let (key, value) = change.split_once('=').ok_or_else(malformed)?;
            let absent =
                || unknown("the key in --set", key, paper.parameters.iter().map(|parameter| parameter.key));
            settings.set(
                paper.parameters.iter().find(|parameter| parameter.key == key.trim()).ok_or_else(absent)?,
                value,
            )?;
        }
        Ok(settings)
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

pub(super) fn unknown<'a>(what: &str, name: &str, known: impl Iterator<Item = &'a str>) -> Error {
    let known: Vec<_> = known.collect();
    let expected = if known.is_empty() { "none".into() } else { format!("one of {}", known.join(", ")) };
    Error::argument(what, format_args!("{name:?}"), expected)
}

pub(super) fn picture_names(paper: &Paper) -> Vec<&'static str> {
    let mut names: Vec<_> =
        paper.datasets.iter().filter_map(|set| Some(set.picture.as_ref()?.name)).collect();
    names.sort_unstable();
    names.dedup();
    names
}
