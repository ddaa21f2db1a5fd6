//! The flags for checkpoints, and what is said about them.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use majorant::{Checkpoints, Status, io};

use crate::{cluster, tell};

#[derive(Clone, Debug, Args)]
#[command(next_help_heading = "Long runs")]
pub(crate) struct Saving {
    /// Save the run here, at intervals and as it ends [default: beside the output, if interrupted]
    #[arg(long, value_name = "FILE")]
    pub(super) checkpoint: Option<PathBuf>,
    /// The time between checkpoints [default: 2, or 50 times as long as one takes]
    #[arg(long, value_name = "SECONDS", requires = "checkpoint", value_parser = super::seconds, allow_negative_numbers = true)]
    checkpoint_every: Option<Duration>,
    /// Go on from this checkpoint; if it is that of --checkpoint, it need not exist yet
    #[arg(long, value_name = "FILE")]
    pub(super) resume: Option<PathBuf>,
}

impl Saving {
    /// Whether any of its flags was given.
    pub(crate) fn is_asked(&self) -> bool {
        self.checkpoint.is_some() || self.resume.is_some()
    }

    /// The file that a run with this `output` saves.
    pub(super) fn target(&self, output: &Path) -> PathBuf {
        self.checkpoint.clone().unwrap_or_else(|| {
            let mut name = io::file_of(output).into_os_string();
            name.push(".checkpoint.h5");
            name.into()
        })
    }

    pub(super) fn checkpoints(&self, output: &Path, quiet: bool) -> Checkpoints {
        let target = self.target(output);
        let source = self
            .resume
            .as_ref()
            .map(|file| if super::targets::is_same(file, &target) { &target } else { file });
        let mut files = Checkpoints::new().among(cluster::group()).save_to(&target);
        if let Some(source) = source {
            files = files.resume_from(source);
        }
        if let Some(interval) = self.checkpoint_every {
            files = files.every(interval);
        }
        let files = if self.checkpoint.is_some() { files } else { files.only_if_interrupted() };
        if quiet { files } else { files.watch(|news| tell(news)) }
    }

    /// Where the checkpoint of a run that ended with `status` is, and how to go on from it.
    pub(super) fn advice(&self, output: &Path, status: Status) -> String {
        let target = self.target(output).display().to_string();
        let how = match status {
            Status::Interrupted | Status::TimeLimit => format!("; to go on, run\n  {}", resuming(&target)),
            Status::IterationLimit => {
                format!("; to go on, raise --max-iterations and add --resume {}", quoted(&target))
            }
            _ => String::new(),
        };
        format!("wrote a checkpoint to {target}{how}")
    }
}

/// This process's command line, resuming from `file`.
fn resuming(file: &str) -> String {
    let mut words: Vec<_> = std::env::args_os().map(|word| word.to_string_lossy().into_owned()).collect();
    let flags = words.iter().position(|word| word == "--").unwrap_or(words.len());
    let old = match words[..flags].iter().position(|word| word == "--resume" || word.starts_with("--resume="))
    {
        Some(at) => at..at + 1 + usize::from(words[at] == "--resume"),
        None => flags..flags,
    };
    let new = if file.starts_with('-') {
        vec![format!("--resume={file}")]
    } else {
        vec!["--resume".into(), file.into()]
    };
    words.splice(old, new);
    let launcher = ["mpirun".into(), "-np".into(), cluster::group().count().to_string()];
    words.splice(0..0, launcher.into_iter().filter(|_| !cluster::group().is_alone()));
    words.iter().map(|word| quoted(word)).collect::<Vec<_>>().join(" ")
}

/// `word` as the shell takes it.
fn quoted(word: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "-_.,:=+".contains(c) || std::path::is_separator(c);
    match word {
        _ if !word.is_empty() && word.chars().all(is_plain) => word.into(),
        _ if cfg!(windows) => format!("\"{word}\""),
        _ => format!("'{}'", word.replace('\'', r"'\''")),
    }
}
