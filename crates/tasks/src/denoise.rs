//! Denoising, and the filling of gaps.

use std::sync::Arc;

use majorant_core::{Array, Driver, Precision, Real, Result, Shape, Stop, precompiled};
use majorant_operators::Identity;

use super::measured::Measured;
use super::picture::{self, Imaging};
use super::recipe::Model;
use super::series::{ByParts, Parts, Restore, Split};
use super::task::{Configured, Settings};
use super::{Restoration, prior};

/// Removes noise from a signal, a picture or a volume, and fills in the samples that are NaN.
///
/// It is a [`Task`](super::Task) whose `H` is the identity. The result has the shape and units of the data.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Denoise<'a, T: Real> {
    settings: Settings<'a, T>,
}

impl<T: Real> Denoise<'_, T> {
    /// Denoising with every default.
    pub fn new() -> Self {
        Self { settings: Settings::default() }
    }
}

impl<'a, T: Real> Configured<'a, T> for Denoise<'a, T> {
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
    fn restore<T>(task: &Denoise<'_, T>, y: &Array<T>, driver: Driver<'_, T>) -> Result<Restoration<T>> {
        task.parts(y.shape())?.restore_all(y, driver)
    }
}

impl<T: Real> ByParts<T> for Denoise<'_, T> {
    fn parts(&self, shape: &Shape) -> Result<Parts<'_, T>> {
        let restore: Restore<'_, T> = Box::new(|y, _, settings, driver| restore_part(y, settings, driver));
        Ok(Parts { split: Split::new(shape, &self.settings)?, settings: &self.settings, restore })
    }
}

precompiled! {
    fn restore_part<T>(y: &Array<T>, settings: &Settings<'_, T>, driver: Driver<'_, T>) -> Result<Restoration<T>> {
        picture::restore(y, settings, driver, |_, _, _| Ok(Sharp))
    }
}

struct Sharp;

impl<T: Real> Imaging<T> for Sharp {
    const FLAT_SHARE: f64 = 0.1;

    fn model<'m>(&self, data: &'m Measured<'m, T>, _: bool) -> Result<Model<'m, T>> {
        let start = data.values.clone().into_owned();
        Ok(Model { operator: Arc::new(Identity::new(start.shape())), data, start })
    }
}
