//! `majorant denoise`.

use std::path::PathBuf;

use clap::Args;
use majorant::tasks::{self, Task};
use majorant::{Real, Result};

use super::Command;
use crate::session::Session;
use crate::task::{self, Model};

/// Remove noise from a signal, a picture or a volume, and fill in what is NaN
#[derive(Debug, Args)]
#[command(after_help = "Examples:
  majorant denoise grainy.jpg -o clean.png
  majorant denoise counts.tif --noise poisson --spacing 3,1,1 -o clean.tif
  majorant denoise signal.csv --penalty tv -o steps.npy --figure steps.png")]
pub(crate) struct Denoise {
    /// The noisy data, as `FILE` or `FILE:/dataset`
    input: PathBuf,
    #[command(flatten)]
    model: Model,
    #[command(flatten)]
    session: Session,
}

impl Command for Denoise {
    fn session(&self) -> &Session {
        &self.session
    }

    fn run<T: Real>(&self) -> Result<u8> {
        let (session, cx, input) =
            (&self.session, self.session.context()?, self.model.load::<T>(&self.input)?);
        let metadata = self.model.metadata(input.metadata);
        session.check_output(input.array.shape(), &metadata, std::slice::from_ref(&self.input))?;
        let task = tasks::Denoise::new().noise(task::default_noise(&self.input, &metadata));
        let task = self.model.apply(task, &metadata, session)?;
        let restoration = task.run_with(&input.array, session.driver(task.stop(&input.array), &cx));
        let restoration = restoration.map_err(|error| error.within(self.input.display()))?;
        task::deliver(session, &input.array, restoration, &metadata, input.warnings)
    }
}
