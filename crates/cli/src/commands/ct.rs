//! `majorant ct`.

use std::path::{Path, PathBuf};

use clap::Args;
use majorant::io::{JointWriter, Metadata, PixelSize, SlabReader, SlabWriter};
use majorant::tasks::{self, Angles, Task, TypicalSlice};
use majorant::{Array, Error, Group, Real, Result, io};

use super::Command;
use crate::cluster;
use crate::session::Session;
use crate::task::{self, Model};

/// Reconstruct slices from a parallel-beam CT scan
#[derive(Debug, Args)]
#[command(after_help = "Examples:
  majorant ct scan.h5 -o volume.tif
  majorant ct sinogram.npy --angles 0..180 -o slice.npy --figure slice.png
  majorant ct views.tif --angles angles.txt --flat flats.tif --dark 100 -o volume.h5")]
pub(crate) struct Ct {
    /// A Data Exchange scan, a sinogram of angles × bins, or a stack of angles × rows × bins
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The angles in degrees: a range for evenly spread views, or a file [default: the scan's, or 0..180]
    #[arg(long, value_name = "0..180|0..=360|FILE", allow_hyphen_values = true)]
    angles: Option<PathBuf>,
    /// The angles are radians
    #[arg(long)]
    radians: bool,
    /// The bin of the axis of rotation, counted from 0 [default: from the data]
    #[arg(long, alias = "centre", value_name = "BIN", allow_negative_numbers = true)]
    center: Option<f64>,
    /// The intensity of the open beam; with it the data are intensities [default: the scan's]
    #[arg(long, value_name = "LEVEL|FILE", allow_negative_numbers = true)]
    flat: Option<PathBuf>,
    /// What the detector reads without a beam [default: the scan's, or 0]
    #[arg(long, value_name = "LEVEL|FILE", allow_negative_numbers = true)]
    dark: Option<PathBuf>,
    /// The data are line integrals, whatever they look like
    #[arg(long, conflicts_with_all = ["flat", "dark"])]
    line_integrals: bool,
    /// The slices that are solved at a time; fewer need less memory [default: about 2²⁴ voxels]
    #[arg(long, value_name = "SLICES")]
    slab: Option<usize>,
    #[command(flatten)]
    model: Model,
    #[command(flatten)]
    session: Session,
}

/// The files that were read besides the data, and the warnings from them.
#[derive(Default)]
struct Extras {
    files: Vec<PathBuf>,
    warnings: Vec<String>,
}

impl Extras {
    fn load<T: Real>(&mut self, source: &Path) -> Result<Array<T>> {
        let loaded = io::load(source)?;
        self.files.push(source.to_owned());
        self.warnings.extend(loaded.warnings);
        Ok(loaded.array)
    }

    fn field<T: Real>(&mut self, source: &Path) -> Result<Array<T>> {
        match source.to_str().and_then(|text| text.parse().ok()) {
            Some(level) => Array::filled([1], T::of(level)),
            None => self.load(source),
        }
    }

    fn angles(&mut self, source: &Path) -> Result<Angles> {
        let is_range = |text: &&str| text.contains("..") && !text.contains(['/', '\\']) && !source.exists();
        if let Some(range) = source.to_str().filter(is_range) {
            return range.parse();
        }
        let list = self.load::<f64>(source)?;
        if !list.shape().dims().contains(&list.len()) {
            let error = Error::argument("the shape of the angles", list.shape(), "one row or one column");
            return Err(error.within(source.display()));
        }
        Ok(list.into_vec().into())
    }
}

/// The source of a dataset, be it a link, if the `input` has it as a Data Exchange scan.
fn exchange(input: &Path, name: &str) -> Option<PathBuf> {
    let mut source = input.as_os_str().to_owned();
    source.push(format!(":/exchange/{name}"));
    let is_scan = io::file_of(input) == input && io::datasets(input).is_ok();
    let is_listed = || io::datasets(input).is_ok_and(|names| names.contains(&format!("/exchange/{name}")));
    (is_scan && (io::contents(&source).is_ok() || is_listed())).then(|| source.into())
}

impl Ct {
    fn angles(&self, stored: Option<PathBuf>, extras: &mut Extras) -> Result<Angles> {
        let Some(source) = self.angles.as_ref().or(stored.as_ref()) else {
            extras.warnings.push("no angles were given, so the views were spread over 0..180".into());
            return Ok((0.0..180.0).into());
        };
        let angles = extras.angles(source).map_err(|error| error.within("the angles"))?;
        // Data Exchange files are written with either unit.
        let is_guess = self.angles.is_none() && !self.radians && angles.seem_radians();
        if is_guess {
            extras.warnings.push(format!("{} was read as radians", source.display()));
        }
        Ok(if self.radians || is_guess { angles.in_radians() } else { angles })
    }
}

/// A slice's pixels are as wide as a bin, and slices as far apart as the rows.
fn result_metadata(input: &Metadata, is_stack: bool) -> Result<Metadata> {
    let size = input.pixel_size().and_then(|size| {
        let &[row, bin] = size.spacing().last_chunk()?;
        Some(PixelSize::new(&[row, bin, bin][usize::from(!is_stack)..], size.unit()))
    });
    Ok(Metadata::default().with_pixel_size(size.transpose()?).with_channel_axis(input.channel_axis()))
}

impl Command for Ct {
    fn session(&self) -> &Session {
        &self.session
    }

    fn run<T: Real>(&self) -> Result<u8> {
        let others = Vec::from_iter([&self.angles, &self.flat, &self.dark].into_iter().flatten().cloned());
        self.session.for_each(&self.inputs, &others, |session, input| self.reconstruct::<T>(session, input))
    }
}

impl Ct {
    fn reconstruct<T: Real>(&self, session: &Session, input: &Path) -> Result<u8> {
        let (cx, stored) = (session.context()?.among(&Group::ALONE), |name: &str| exchange(input, name));
        if session.saving.is_asked() {
            cluster::require_alone("`ct` with --checkpoint or --resume")?;
        }
        let within = |error: Error| error.within(input.display());
        let mut scan = SlabReader::<T>::open(stored("data").as_deref().unwrap_or(input))?;
        let mut extras = Extras { files: vec![input.into()], warnings: scan.warnings().to_vec() };
        let angles = self.angles(stored("theta"), &mut extras)?;
        let mut field = |given: &Option<PathBuf>, name: &str| {
            let source = given.clone().or_else(|| stored(name).filter(|_| !self.line_integrals));
            source.map(|source| extras.field::<T>(&source)).transpose()
        };
        let (flat, dark) = (field(&self.flat, "data_white")?, field(&self.dark, "data_dark")?);

        let shape = scan.shape().clone();
        let (result, is_stack) = (tasks::Ct::<T>::result_shape(&shape).map_err(within)?, shape.ndim() == 3);
        if !is_stack {
            cluster::require_alone("a single slice").map_err(within)?;
        }
        let metadata = result_metadata(scan.metadata(), is_stack)?;
        let mut task = self.model.apply_alone(tasks::Ct::new(angles), (&result, &metadata), session)?;
        if let Some(flat) = &flat {
            task = task.flat(flat);
        }
        if let Some(dark) = &dark {
            task = task.dark(dark);
        }
        if let Some(center) = self.center {
            task = task.center(center);
        }
        if let Some(slab) = self.slab {
            task = task.slab(slab);
        }
        let task = if self.line_integrals { task.line_integrals() } else { task };

        let mut journal = io::file_of(&session.output).into_os_string();
        journal.push(".majorant-slabs");
        let task = task.journal(&journal);

        // A scan has far fewer digits than single precision.
        let metadata = session.for_viewers(&metadata.with_channel_axis(None), &Array::<T>::zeros([1])?);
        session.check_output(&result, &metadata, &extras.files)?;
        let mut read = |rows| if is_stack { scan.read(1, rows) } else { scan.read(0, 0..shape.dims()[0]) };
        let (driver, group) = (session.driver(task.stop(&Array::zeros([1])?), &cx), cluster::group());
        let (typical, warnings) = if group.is_alone() {
            let mut output = SlabWriter::create(&session.output, &result, &metadata)?;
            let typical = task.stream(&shape, read, |slab| output.append(slab), driver).map_err(within)?;
            (Some(typical), output.finish()?)
        } else {
            let mut output = JointWriter::<T>::create(&session.output, &result, &metadata, group)?;
            let typical = task.stream_among(
                &shape,
                &mut read,
                &mut |first, slab| output.write(first, slab),
                driver,
                group,
            );
            (typical.map_err(within)?, output.finish()?)
        };
        let Some(TypicalSlice { sinogram, restoration: mut slice, .. }) = typical else { return Ok(0) };
        slice.report.warnings.extend(warnings);
        if slice.report.converged() {
            // A scan of one slab has left none.
            let _ = std::fs::remove_file(journal);
        } else if Path::new(&journal).exists() {
            let advice =
                format!("{} holds the finished slabs; the same command goes on from them", journal.display());
            slice.report.warnings.push(advice);
        }
        task::announce(session, &sinogram, slice, extras.warnings)
    }
}
