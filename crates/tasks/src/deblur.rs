//! Deblurring with a known point spread function.

use std::str::FromStr;
use std::sync::Arc;

use majorant_core::{Array, Driver, Error, Precision, Real, Result, Shape, Stop, check, precompiled};
use majorant_operators::{Boundary, Convolution};

use super::measured::Measured;
use super::picture::{self, Imaging};
use super::recipe::Model;
use super::series::{ByParts, Parts, Restore, Split};
use super::task::{Configured, Settings};
use super::{Noise, Restoration, prior, psf, sizes};

/// What lies beyond the frame. It parses from its name in lower case.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DeblurBoundary {
    /// More of the scene, unknown and solved for: right for any real picture.
    #[default]
    Extend,
    /// The frame's mirror image.
    Reflect,
    /// The frame again.
    Periodic,
    /// Darkness.
    Zero,
}

impl FromStr for DeblurBoundary {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name {
            "extend" => Ok(Self::Extend),
            "reflect" => Ok(Self::Reflect),
            "periodic" => Ok(Self::Periodic),
            "zero" => Ok(Self::Zero),
            _ => Err(Error::argument(
                "the boundary",
                format_args!("{name:?}"),
                "extend, reflect, periodic or zero",
            )),
        }
    }
}

/// Removes a known blur from a signal, a picture or a volume.
///
/// It is a [`Task`](super::Task) whose `H` is the blur by a PSF scaled to sum one. The PSF's centre is its index
/// `n / 2` along each axis. The result has the shape and units of the data.
#[derive(Clone, Debug)]
#[must_use]
pub struct Deblur<'a, T: Real> {
    /// One for all channels, or one for each.
    psfs: Vec<&'a Array<T>>,
    boundary: DeblurBoundary,
    settings: Settings<'a, T>,
}

impl<'a, T: Real> Deblur<'a, T> {
    /// Deblurring by this PSF, which has the spatial axes of the data. With one more, it has a PSF for each channel.
    pub fn new(psf: &'a Array<T>) -> Self {
        Self::per_channel([psf])
    }

    /// Deblurring of each channel by its own PSF. Colours whose PSFs differ are restored apart, as channels are.
    pub fn per_channel(psfs: impl IntoIterator<Item = &'a Array<T>>) -> Self {
        Self {
            psfs: psfs.into_iter().collect(),
            boundary: DeblurBoundary::Extend,
            settings: Settings::default(),
        }
    }

    /// Says what lies beyond the frame.
    pub fn boundary(self, boundary: DeblurBoundary) -> Self {
        Self { boundary, ..self }
    }
}

impl<'a, T: Real> Configured<'a, T> for Deblur<'a, T> {
    fn settings(&mut self) -> &mut Settings<'a, T> {
        &mut self.settings
    }

    fn given_precision(&self) -> Precision {
        self.settings.precision
    }

    fn default_stop(&self) -> Stop {
        prior::stop(self.settings.prior)
    }

    fn restore(&self, y: &Array<T>, driver: Driver<'_, T>) -> Result<Restoration<T>> {
        restore(self, y, driver)
    }
}

precompiled! {
    fn restore<T>(task: &Deblur<'_, T>, y: &Array<T>, driver: Driver<'_, T>) -> Result<Restoration<T>> {
        task.parts(y.shape())?.restore_all(y, driver)
    }
}

impl<T: Real> ByParts<T> for Deblur<'_, T> {
    fn parts(&self, shape: &Shape) -> Result<Parts<'_, T>> {
        let mut split = Split::new(shape, &self.settings)?;
        let psfs = psf::per_channel(&self.psfs, &split)?;
        if psfs.len() > 1 && split.channel.is_none() {
            split.channel = split.colour.take();
        }
        let restore: Restore<'_, T> = Box::new(move |y, channel, settings, driver| {
            restore_part(y, &psfs[channel % psfs.len()], self.boundary, settings, driver)
        });
        Ok(Parts { split, settings: &self.settings, restore })
    }
}

precompiled! {
    fn restore_part<T>(
        y: &Array<T>,
        psf: &Array<T>,
        boundary: DeblurBoundary,
        settings: &Settings<'_, T>,
        driver: Driver<'_, T>,
    ) -> Result<Restoration<T>> {
        sizes::check_psf_size(psf.shape(), y.shape())?;
        picture::restore(y, settings, driver, |dims, spatial, warnings| {
            let psf = psf::normalised(psf, dims, spatial)?;
            if settings.noise == Noise::Poisson {
                check::each("the PSF", &psf, "no negative value, with Poisson noise", |h| h >= T::ZERO)?;
            }
            warnings.extend(psf::warnings(&psf));
            if psf.len() > y.shape().whole().size() {
                warnings.push(format!(
                    "the PSF, of {}, is larger than the data; are the two swapped?",
                    psf.shape()
                ));
            }
            Ok(Blur { psf, boundary })
        })
    }
}

struct Blur<T> {
    psf: Array<T>,
    boundary: DeblurBoundary,
}

impl<T: Real> Blur<T> {
    /// The samples by which an extended scene begins before the frame along `axis`.
    fn margin(&self, axis: usize) -> usize {
        (self.psf.shape().dims()[axis] - 1) / 2
    }

    /// Where in a `scene` the `frame` begins.
    fn corner(&self, scene: &Shape, frame: &Shape) -> Vec<usize> {
        let (scene, frame) = (scene.corner(), frame.corner());
        (0..scene.len()).map(|axis| frame[axis] + self.margin(axis) - scene[axis]).collect()
    }

    /// `y` in an extended scene, with its edges repeated outwards.
    fn padded(&self, y: &Array<T>) -> Result<Array<T>> {
        let (dims, whole) = (y.shape().dims(), y.shape().whole());
        let extents: Vec<_> =
            whole.dims().iter().zip(self.psf.shape().dims()).map(|(n, k)| n + k - 1).collect();
        let scene = y.shape().resized(&extents, |axis| self.margin(axis) as isize)?;
        sizes::require_room::<T>(&scene)?;
        let corner = self.corner(&scene, y.shape());
        let nearest = |axis: usize, i: usize| i.saturating_sub(corner[axis]).min(dims[axis] - 1);
        Array::from_fn(scene, |index| {
            y[(0..dims.len()).fold(0, |flat, axis| flat * dims[axis] + nearest(axis, index[axis]))]
        })
    }
}

impl<T: Real> Imaging<T> for Blur<T> {
    const FLAT_SHARE: f64 = 0.8;

    fn model<'m>(&self, data: &'m Measured<'m, T>, is_part: bool) -> Result<Model<'m, T>> {
        let boundary = match self.boundary {
            DeblurBoundary::Reflect if !is_part => Boundary::Reflect,
            DeblurBoundary::Periodic if !is_part => Boundary::Periodic,
            DeblurBoundary::Zero if !is_part => Boundary::Zero,
            _ => Boundary::Valid,
        };
        let start = match boundary {
            Boundary::Valid => self.padded(&data.values)?,
            _ => data.values.clone().into_owned(),
        };
        Ok(Model {
            operator: Arc::new(Convolution::with_boundary(start.shape(), &self.psf, boundary)?),
            data,
            start,
        })
    }

    fn least_extent(&self, axis: usize) -> usize {
        3 * self.psf.shape().dims()[axis]
    }

    fn is_periodic(&self) -> bool {
        self.boundary == DeblurBoundary::Periodic
    }

    fn frame(&self, scene: Array<T>, data: &Measured<'_, T>) -> Result<Array<T>> {
        match self.boundary {
            DeblurBoundary::Extend => {
                scene.cropped(&self.corner(scene.shape(), data.values.shape()), data.values.shape())
            }
            _ => Ok(scene),
        }
    }
}
