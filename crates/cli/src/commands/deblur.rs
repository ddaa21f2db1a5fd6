//! `majorant deblur`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use majorant::io::Metadata;
use majorant::simulate::psf;
use majorant::tasks::{self, DeblurBoundary, Task};
use majorant::{Array, Error, Real, Result, Shape, io};

use super::Command;
use crate::session::Session;
use crate::task::{self, Model};

/// Remove a known blur from a signal, a picture or a volume
#[derive(Debug, Args)]
#[command(after_help = "Examples:
  majorant deblur shaken.png --psf kernel.npy -o sharp.png
  majorant deblur stack.h5:/raw --psf gaussian:3,1.2,1.2 --noise poisson -o stack.tif")]
pub(crate) struct Deblur {
    /// The blurred data, as `FILE` or `FILE:/dataset`
    input: PathBuf,
    /// The point spread function: a file, or gaussian:SIGMA with one deviation or one for each axis
    #[arg(long, value_name = "FILE|gaussian:SIGMA")]
    psf: PathBuf,
    /// What lies beyond the frame
    #[arg(long, default_value = "extend")]
    boundary: Boundary,
    #[command(flatten)]
    model: Model,
    #[command(flatten)]
    session: Session,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Boundary {
    /// More of the scene
    Extend,
    /// The frame's mirror image
    Reflect,
    /// The frame again
    Periodic,
    /// Darkness
    Zero,
}

impl Deblur {
    /// The PSF for data of this `shape`, and the warnings from reading it.
    fn psf<T: Real>(&self, shape: &Shape, data: &Metadata) -> Result<(Array<T>, Vec<String>)> {
        let Some(sigmas) = self.psf.to_str().and_then(|psf| psf.strip_prefix("gaussian:")) else {
            let mut loaded = io::load(&self.psf)?;
            loaded.warnings.extend(other_pixels(&loaded.metadata, data));
            return Ok((loaded.array, loaded.warnings));
        };
        let axes = (shape.ndim() - usize::from(data.channel_axis().is_some())).max(1);
        let refusal = || {
            let expected = format!("gaussian:SIGMA with one deviation, or {axes} separated by commas");
            Error::argument("--psf", self.psf.display(), expected)
        };
        let sigmas = sigmas.split(',').map(|sigma| sigma.trim().parse()).collect::<Result<Vec<f64>, _>>();
        let sigmas = sigmas.ok().filter(|sigmas| [1, axes].contains(&sigmas.len())).ok_or_else(refusal)?;
        let sigmas = sigmas.repeat(axes / sigmas.len());
        let sample = || {
            tasks::check_psf_size(&Shape::new(psf::gaussian_extents(&sigmas))?, shape)?;
            psf::gaussian(&sigmas)
        };
        let psf = sample().map_err(|error| error.within(format_args!("--psf {}", self.psf.display())))?;
        Ok((psf, Vec::new()))
    }
}

/// A warning if the PSF was sampled otherwise than the data. A size in inches is only a printer's setting.
fn other_pixels(psf: &Metadata, data: &Metadata) -> Option<String> {
    let sizes = psf.pixel_size().zip(data.pixel_size());
    let (own, theirs) = sizes.filter(|(a, b)| a.unit() == b.unit() && !matches!(a.unit(), "" | "inch"))?;
    let (own, theirs) = (own.spacing(), theirs.spacing());
    let differs = own.iter().rev().zip(theirs.iter().rev()).any(|(a, b)| (a / b - 1.0).abs() > 0.02);
    differs
        .then(|| format!("the PSF's pixel size is {own:?} and the data's {theirs:?}; it was not resampled"))
}

impl Command for Deblur {
    fn session(&self) -> &Session {
        &self.session
    }

    fn run<T: Real>(&self) -> Result<u8> {
        let (session, cx, input) =
            (&self.session, self.session.context()?, self.model.load::<T>(&self.input)?);
        let metadata = self.model.metadata(input.metadata);
        let (psf, psf_warnings) = self.psf(input.array.shape(), &metadata)?;
        session.check_output(input.array.shape(), &metadata, &[self.input.clone(), self.psf.clone()])?;

        let task = tasks::Deblur::new(&psf).boundary(match self.boundary {
            Boundary::Extend => DeblurBoundary::Extend,
            Boundary::Reflect => DeblurBoundary::Reflect,
            Boundary::Periodic => DeblurBoundary::Periodic,
            Boundary::Zero => DeblurBoundary::Zero,
        });
        let task = task.noise(task::default_noise(&self.input, &metadata));
        let task = self.model.apply(task, &metadata, session)?;
        let restoration =
            task.run_with(&input.array, session.driver(task.stop(&input.array), &cx)).map_err(|error| {
                error.within(format_args!("{} with the PSF {}", self.input.display(), self.psf.display()))
            })?;
        task::deliver(session, &input.array, restoration, &metadata, [input.warnings, psf_warnings].concat())
    }
}
