//! Parallel-beam computed tomography.

mod account;
mod angles;
mod camera;
mod center;
mod circle;
mod course;
mod geometry;
mod journal;
mod miniature;
mod mistakes;
mod sinogram;
mod slabs;

use std::ops::Range;
use std::path::PathBuf;

use majorant_core::internal::Group;
use majorant_core::{Array, Driver, Error, Real, Result, Shape, Stop};

use super::Restoration;
use super::task::{Configured, Settings};
pub use angles::Angles;
use course::Course;

/// Reconstructs a slice from a sinogram of angles × bins, or a volume from a scan of angles × rows × bins.
///
/// It is a [`Task`](super::Task) whose `H` is the [`Radon`](crate::operators::Radon) transform. The data are line
/// integrals, or intensities if there is a [flat field](Self::flat). The result is bins × bins, or
/// rows × bins × bins, centred on the axis of rotation, in attenuation per pixel. By default it has no bound.
///
/// With Poisson noise, each line integral that came from an intensity is weighted by that intensity (Sauer and
/// Bouman, 1993). Without a flat field the data are then counts of emissions.
///
/// ```
/// use majorant::prelude::*;
/// use majorant::simulate::{metrics::psnr, noise, phantom};
///
/// let truth = phantom::shepp_logan::<f64>(&[64, 64], phantom::Contrast::Modified)?;
/// let degrees: Vec<f64> = (0..90).map(|view| 2.0 * f64::from(view)).collect();
/// let scan = Radon::new(truth.shape(), &degrees, 64)?.center(32.4)?.forward(&truth)?;
/// let slice = Ct::new(0.0..180.0).run(&noise::gaussian(&scan, 0.1, 0)?)?;
/// assert!(slice.center.is_some_and(|bin| (bin - 32.4).abs() < 0.25));
/// assert!(psnr(&slice.x, &truth, 1.0)? > 28.0);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Ct<'a, T: Real> {
    angles: Angles,
    center: Option<f64>,
    flat: Option<&'a Array<T>>,
    dark: Option<&'a Array<T>>,
    is_integral: bool,
    slab: Option<usize>,
    journal: Option<PathBuf>,
    settings: Settings<'a, T>,
}

/// What is kept of a [streamed](Ct::stream) scan: one slice that is as busy as most that show the object.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TypicalSlice<T> {
    /// Its line integrals, as angles × bins.
    pub sinogram: Array<T>,
    /// Its image and residual, with the weight and the report of the whole scan.
    pub restoration: Restoration<T>,
}

impl<'a, T: Real> Ct<'a, T> {
    /// The reconstruction of views taken at these degrees: a list, or a range such as `0.0..180.0`.
    pub fn new(angles: impl Into<Angles>) -> Self {
        let (angles, settings) = (angles.into(), Settings::default());
        Self {
            angles,
            center: None,
            flat: None,
            dark: None,
            is_integral: false,
            slab: None,
            journal: None,
            settings,
        }
    }

    /// Puts the axis of rotation at this bin, counted from 0. By default it is found from the data.
    pub fn center(self, bin: f64) -> Self {
        Self { center: Some(bin), ..self }
    }

    /// Says that the data are intensities, and gives that of the open beam: one level, one view, or several
    /// views along a first axis, which are averaged.
    pub fn flat(self, flat: &'a Array<T>) -> Self {
        Self { flat: Some(flat), ..self }
    }

    /// Gives what the detector reads without a beam, in any form that [`flat`](Self::flat) takes.
    pub fn dark(self, dark: &'a Array<T>) -> Self {
        Self { dark: Some(dark), ..self }
    }

    /// Says that the data are line integrals even if they look like intensities, as those from inside a tube do.
    pub fn line_integrals(self) -> Self {
        Self { is_integral: true, ..self }
    }

    /// Solves this many slices at a time, with a margin on each side. By default a slab has about 2²⁴ voxels.
    pub fn slab(self, slices: usize) -> Self {
        Self { slab: Some(slices), ..self }
    }

    /// Records each finished slab but the last in `file`, and takes from there those that an earlier run of the
    /// same data and settings has finished. The file grows to about the result's size; the caller removes it.
    ///
    /// It needs a method with a [description](crate::Method::description), as the default one and all that
    /// [`method`](crate::method()) builds have. With any other nothing is recorded, and the report says so.
    pub fn journal(self, file: impl Into<PathBuf>) -> Self {
        Self { journal: Some(file.into()), ..self }
    }

    /// The shape of the result for data of this shape.
    pub fn result_shape(data: &Shape) -> Result<Shape> {
        let [_, rows, bins] = mistakes::extents(data)?;
        Shape::new(&[rows, bins, bins][3 - data.ndim()..])
    }

    /// Reconstructs a scan of this `shape` without holding all of it, or of the result.
    ///
    /// `read` gives a range of the detector's rows as angles × rows × bins; a sinogram is the one row `0..1`.
    /// `write` receives each slice of the result once, in order, a slab at a time.
    ///
    /// The driver's observers see the solve only if the scan is a single slab. Otherwise the task's
    /// [watcher](super::Task::watch) is told of the progress.
    pub fn stream<'d>(
        &self,
        shape: &Shape,
        mut read: impl FnMut(Range<usize>) -> Result<Array<T>>,
        mut write: impl FnMut(&Array<T>) -> Result<()>,
        driver: impl Into<Driver<'d, T>>,
    ) -> Result<TypicalSlice<T>> {
        self.stream_among(shape, &mut read, &mut |_, x| write(x), driver.into(), &Group::ALONE)?
            .ok_or_else(no_row)
    }

    /// The same for one of the processes in `group`, under a driver of its own. `write` gets this process's slabs,
    /// each with the number of its first slice. Only the first process gets a result.
    #[doc(hidden)]
    pub fn stream_among(
        &self,
        shape: &Shape,
        read: &mut dyn FnMut(Range<usize>) -> Result<Array<T>>,
        write: &mut dyn FnMut(usize, &Array<T>) -> Result<()>,
        driver: Driver<'_, T>,
        group: &Group,
    ) -> Result<Option<TypicalSlice<T>>> {
        let driver = driver.start_clock();
        Course::new(self, shape, read)?.run(&mut |first, x, _| write(first, x), driver, group)
    }
}

fn no_row() -> Error {
    Error::invalid("the scan has no row")
}

impl<'a, T: Real> Configured<'a, T> for Ct<'a, T> {
    fn settings(&mut self) -> &mut Settings<'a, T> {
        &mut self.settings
    }

    /// The image has long ceased to change at this residual, and a product is dear.
    fn default_stop(&self) -> Stop {
        Stop::default().tolerance(1e-3)
    }

    fn restore(&self, y: &Array<T>, driver: Driver<'_, T>) -> Result<Restoration<T>> {
        let [angles, rows, bins] = mistakes::extents(y.shape())?;
        let mut read = |range: Range<usize>| match y.shape().ndim() {
            2 => Ok(y.clone()),
            _ => y.cropped(&[0, range.start, 0], [angles, range.len(), bins]),
        };
        let course = Course::new(self, y.shape(), &mut read)?;
        let mut x = Array::zeros(Self::result_shape(y.shape())?)?;
        let mut residual = Array::filled(y.shape(), T::of(f64::NAN))?;
        let mut write = |first: usize, slab: &Array<T>, part: Option<&Array<T>>| {
            x[first * bins * bins..][..slab.len()].copy_from_slice(slab);
            let views = part.into_iter().flat_map(|part| part.chunks_exact(part.len() / angles));
            for (whole, view) in residual.chunks_exact_mut(rows * bins).zip(views) {
                whole[first * bins..][..view.len()].copy_from_slice(view);
            }
            Ok(())
        };
        let typical = course.run(&mut write, driver, &Group::ALONE)?.ok_or_else(no_row)?;
        Ok(Restoration { x, unexplained: residual, ..typical.restoration })
    }
}
