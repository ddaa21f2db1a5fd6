//! `majorant deblur`.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use majorant::io::{Loaded, PixelSize};
use majorant::simulate::psf;
use majorant::tasks::{self, DeblurBoundary};
use majorant::{Array, Error, Real, Result, Shape, io};

use super::Command;
use crate::image::{Image, Reading};
use crate::session::Session;
use crate::task::Model;

/// Remove a known blur from a signal, a picture or a volume
#[derive(Debug, Args)]
#[command(after_help = "Examples:
  majorant deblur shaken.png --psf kernel.npy -o sharp.png
  majorant deblur stack.h5:/raw --psf gaussian:3,1.2,1.2 --noise poisson -o stack.tif
  majorant deblur cells.ome.tif --psf blue.tif --psf green.tif -o sharp.ome.tif")]
pub(crate) struct Deblur {
    /// The blurred data, as `FILE` or `FILE:/dataset`
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The point spread function: a file, or gaussian:SIGMA with one deviation or one for each axis. Give it again for each further channel
    #[arg(long, value_name = "FILE|gaussian:SIGMA", required = true)]
    psf: Vec<PathBuf>,
    /// What lies beyond the frame
    #[arg(long, default_value = "extend")]
    boundary: Boundary,
    #[command(flatten)]
    reading: Reading,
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

/// The PSF that `source` gives for the `image`, or one for each channel of a file that has them; and its pixel size.
fn psfs<T: Real>(source: &Path, image: &mut Image<T>) -> Result<(Vec<Array<T>>, Option<PixelSize>)> {
    if let Some(sigmas) = source.to_str().and_then(|psf| psf.strip_prefix("gaussian:")) {
        let psf = gaussian(sigmas, image)
            .map_err(|error| error.within(format_args!("--psf {}", source.display())))?;
        return Ok((vec![psf], None));
    }
    let Loaded { array, metadata, warnings, .. } = io::load::<T>(source)?;
    image.warnings.extend(warnings);
    let size = metadata.pixel_size().cloned();
    let Some(axis) = metadata.channel_axis() else { return Ok((vec![array], size)) };
    let ndim = array.shape().ndim();
    let planes = array
        .permuted(&Vec::from_iter([axis].into_iter().chain((0..ndim).filter(|&other| other != axis))))?;
    // Some programs call the planes of any stack channels.
    if image.spatial_axes() == ndim {
        return Ok((vec![planes], size));
    }
    let channel = |values: &[T]| Array::new(&planes.shape().dims()[1..], values.to_vec());
    Ok((planes.chunks_exact(planes.shape().stride(0)).map(channel).collect::<Result<_>>()?, size))
}

fn gaussian<T: Real>(sigmas: &str, image: &Image<T>) -> Result<Array<T>> {
    let axes = image.spatial_axes();
    let refusal =
        || Error::argument("SIGMA", sigmas, format_args!("one deviation, or {axes} separated by commas"));
    let sigmas = sigmas.split(',').map(|sigma| sigma.trim().parse()).collect::<Result<Vec<f64>, _>>();
    let sigmas = sigmas.ok().filter(|sigmas| [1, axes].contains(&sigmas.len())).ok_or_else(refusal)?;
    let sigmas = sigmas.repeat(axes / sigmas.len());
    tasks::check_psf_size(&Shape::new(psf::gaussian_extents(&sigmas))?, image.shape())?;
    psf::gaussian(&sigmas)
}

impl Command for Deblur {
    fn session(&self) -> &Session {
        &self.session
    }

    fn run<T: Real>(&self) -> Result<u8> {
        self.session.for_each(
            &self.inputs,
            &[&self.psf[..], &self.reading.files()].concat(),
            |session, source| self.restore::<T>(session, source),
        )
    }
}

impl Deblur {
    fn restore<T: Real>(&self, session: &Session, source: &Path) -> Result<u8> {
        let cx = session.context()?;
        let (mut image, mut all) = (Image::<T>::open(source, &self.reading, &self.model)?, Vec::new());
        let mut spacings = Vec::new();
        for psf in &self.psf {
            let (more, size) = psfs(psf, &mut image)?;
            all.extend(more);
            spacings.push(size.and_then(|size| image.metadata.spacing_of(&size, image.shape())));
            image.files.push(psf.clone());
            image.name += &format!(" with the PSF {}", psf.display());
        }
        let mut task = tasks::Deblur::per_channel(&all).boundary(match self.boundary {
            Boundary::Extend => DeblurBoundary::Extend,
            Boundary::Reflect => DeblurBoundary::Reflect,
            Boundary::Periodic => DeblurBoundary::Periodic,
            Boundary::Zero => DeblurBoundary::Zero,
        });
        spacings.dedup();
        match &spacings[..] {
            // `--spacing` has no unit, so it cannot be compared with that of a file.
            _ if self.model.spacing.is_some() => {}
            [Some(spacing)] => task = task.psf_spacing(spacing),
            [_, _, ..] => {
                return Err(Error::invalid(
                    "the PSFs' files state different pixel sizes; expected one for all",
                ));
            }
            _ => {}
        }
        let maps = self.reading.maps(&mut image)?;
        image.restore(self.reading.apply(task, &maps), &self.model, session, &cx)
    }
}
