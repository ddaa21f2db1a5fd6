//! The tasks whose data are an image, which may have frames and channels.

mod frames;
mod split;
mod summary;

use majorant_core::{Array, Axes, Driver, Error, Group, Real, Result, Shape};

use crate::Restoration;
use crate::task::{Settings, Task};
use frames::Frames;
pub(crate) use sealed::{ByParts, Parts, Restore};
pub(crate) use split::{Split, section};

mod sealed {
    use super::*;

    /// Restores the part of this channel, which has spatial axes and perhaps colours, with these settings.
    pub(crate) type Restore<'r, T> =
        Box<dyn Fn(&Array<T>, usize, &Settings<'_, T>, Driver<'_, T>) -> Result<Restoration<T>> + Sync + 'r>;

    /// How an image is split, and how each part is restored.
    pub struct Parts<'p, T: Real> {
        pub(crate) split: Split,
        pub(crate) settings: &'p Settings<'p, T>,
        pub(crate) restore: Restore<'p, T>,
    }

    impl<T: Real> std::fmt::Debug for Parts<'_, T> {
        fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            self.split.fmt(f)
        }
    }

    pub trait ByParts<T: Real> {
        fn parts(&self, shape: &Shape) -> Result<Parts<'_, T>>;
    }
}

/// One frame of a series that was streamed, with the report of all.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TypicalFrame<T> {
    /// Its data.
    pub data: Array<T>,
    /// Its restoration.
    pub restoration: Restoration<T>,
}

/// What [`Deblur`](crate::Deblur) and [`Denoise`](crate::Denoise) add to a [`Task`]: they follow the axes of an image.
///
/// Each frame and each channel is restored by itself, along its spatial axes. A channel has its own noise and weight.
/// The frames of a series share them, so that their intensities stay comparable. Colours stay together.
///
/// ```
/// use majorant::prelude::*;
/// use majorant::simulate::noise;
///
/// let truth = Array::from_fn([3, 24, 24, 2], |i| (1 + 9 * i[3]) as f64 * (i[1] / 8 + i[0]) as f64)?;
/// let restored = Denoise::new().axes("TYXC".parse()?).run(&noise::gaussian(&truth, 0.2, 0)?)?;
/// assert_eq!(restored.channels.len(), 2);
/// # Ok::<(), Error>(())
/// ```
pub trait ImageTask<'a, T: Real>: Task<'a, T> + ByParts<T> {
    /// Says what each axis of the data means. By default all are space.
    #[must_use]
    fn axes(mut self, axes: Axes) -> Self {
        self.settings().axes = Some(axes);
        self
    }

    /// Sets the weight of each channel.
    #[must_use]
    fn weights(mut self, weights: &[f64]) -> Self {
        self.settings().weights = Some(weights.to_vec());
        self
    }

    /// Restores a series of this `shape` without holding all of it, or of the result.
    ///
    /// `read` gives the frame of a number, with a time axis of extent one, and `write` receives its result. Each of
    /// the processes in `group` takes every so many frames, in order, under a driver of its own. The driver's observers
    /// see nothing; the task's [watcher](Task::watch) is told of the progress.
    fn stream_frames(
        &self,
        shape: &Shape,
        read: &mut dyn FnMut(usize) -> Result<Array<T>>,
        write: &mut dyn FnMut(usize, &Array<T>) -> Result<()>,
        driver: Driver<'_, T>,
        group: &Group,
    ) -> Result<TypicalFrame<T>> {
        let driver = driver.precision(self.given_precision()).start_clock();
        stream(&self.parts(shape)?, read, &mut |number, x, _| write(number, x), driver, group)
    }
}

impl<'a, T: Real, K: Task<'a, T> + ByParts<T>> ImageTask<'a, T> for K {}

majorant_core::precompiled! {
    fn stream<T>(
        parts: &Parts<'_, T>,
        read: &mut dyn FnMut(usize) -> Result<Array<T>>,
        write: frames::Write<'_, T>,
        driver: Driver<'_, T>,
        group: &Group,
    ) -> Result<TypicalFrame<T>> {
        Frames::new(parts, read, driver, group)?.run(write)
    }
}

impl<T: Real> Parts<'_, T> {
    /// Restores an image that is in memory.
    pub(crate) fn restore_all(&self, y: &Array<T>, driver: Driver<'_, T>) -> Result<Restoration<T>> {
        let split = &self.split;
        if split.is_whole() {
            return (self.restore)(y, 0, &self.settings_of(0)?, driver);
        }
        let (mut x, mut unexplained) = (Array::zeros(y.shape())?, Array::zeros(y.shape())?);
        let mut write = |number: usize, frame: &Array<T>, residual: &Array<T>| {
            split::put(&mut x, split.time, number, frame);
            split::put(&mut unexplained, split.time, number, residual);
            Ok(())
        };
        let typical = stream(self, &mut |number| split.frame(y, number), &mut write, driver, &Group::ALONE)?;
        Ok(Restoration { x, unexplained, ..typical.restoration })
    }

    /// The settings for the parts of one channel.
    fn settings_of(&self, channel: usize) -> Result<Settings<'_, T>> {
        let count = self.split.channels();
        let weight = match self.settings.weights.as_deref() {
            None => self.settings.weight,
            Some(weights) if weights.len() == count => Some(weights[channel]),
            Some(weights) => {
                return Err(Error::argument(
                    "the number of weights",
                    weights.len(),
                    format_args!("{count}, one for each channel"),
                ));
            }
        };
        Ok(Settings { weight, channels: self.split.part_colours(), ..self.settings.clone() })
    }
}
