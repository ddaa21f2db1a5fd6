//! The four data sets.

use majorant::Result;
use majorant::prelude::*;
use majorant::simulate::noise::laplacian;

use super::parameters::{DEBLURRING_NOISE, DENOISING_SNR, SIDES, TOMOGRAPHY_SNR};
use super::section::{blur, projector};
use super::{Instance, Section, drawings, lettering};
use crate::harness::{Dataset, Lab, Photograph, Picture, Record, Source, StandIn};
use crate::{noise, picture};

pub(super) const DENOISING: Dataset = Dataset {
    name: "l2-l0-2013-denoising",
    description: "Lettering with white Gaussian noise at an SNR of 15 dB",
    seed: 1,
    picture: Some(Picture { name: "word", stand_in: StandIn::Drawn(|_| lettering::word()) }),
    make: |source| {
        let original = part(source, Section::Denoising)?;
        let sigma = deviation(&original, source.settings.number(&DENOISING_SNR))?;
        Ok(record(&original, &noise::gaussian(&original, sigma, source.seed), sigma))
    },
};

pub(super) const SEGMENTATION: Dataset = Dataset {
    name: "l2-l0-2013-segmentation",
    description: "Coins on an uneven ground, to be segmented as they are",
    seed: 1,
    picture: Some(Picture { name: "rice", stand_in: StandIn::Photograph(Photograph::COINS) }),
    make: |source| {
        let original = part(source, Section::Segmentation)?;
        Ok(record(&original, &original, 0.0))
    },
};

pub(super) const DEBLURRING: Dataset = Dataset {
    name: "l2-l0-2013-deblurring",
    description: "A montage under a periodic uniform blur of 3 × 3 pixels, with Gaussian noise of deviation 4",
    seed: 1,
    picture: Some(Picture { name: "montage", stand_in: StandIn::Drawn(|_| drawings::montage()) }),
    make: |source| {
        let (original, sigma) =
            (part(source, Section::Deblurring)?, source.settings.number(&DEBLURRING_NOISE));
        let blurred = blur(original.shape())?.forward(&original)?;
        Ok(record(&original, &noise::gaussian(&blurred, sigma, source.seed), sigma))
    },
};

pub(super) const TOMOGRAPHY: Dataset = Dataset {
    name: "l2-l0-2013-tomography",
    description: "A head's sinogram over 180°, angles × bins, with Laplacian noise at an SNR of 23.5 dB",
    seed: 1,
    picture: Some(Picture { name: "zubal", stand_in: StandIn::Drawn(|_| drawings::head()) }),
    make: |source| {
        let original = part(source, Section::Tomography)?;
        let sinogram = projector(&original)?.forward(&original)?;
        let sigma = deviation(&sinogram, source.settings.number(&TOMOGRAPHY_SNR))?;
        Ok(record(&original, &laplacian(&sinogram, sigma, source.seed)?, sigma))
    },
};

/// The picture, or the square in its middle if it is larger than the section takes.
fn part(source: &Source<'_>, section: Section) -> Result<Array<f64>> {
    let (whole, side) = (source.picture()?, source.settings.values(&SIDES)[section as usize] as usize);
    let [rows, columns] = picture::extents(whole)?;
    // MSSIM needs 11 pixels each way.
    if rows.min(columns) < 16 {
        return Err(Error::argument("the picture's shape", whole.shape(), "at least 16 × 16"));
    }
    picture::require_range(whole, 255.0)?;
    if side < rows.max(columns) {
        picture::middle(whole, side.min(rows).min(columns))
    } else {
        Ok(whole.clone())
    }
}

/// The deviation of noise whose energy is so many decibels below the signal's.
fn deviation(signal: &Array<f64>, decibels: f64) -> Result<f64> {
    Ok(simulate::metrics::rmse(signal, &Array::zeros(signal.shape())?)? * 10_f64.powf(-decibels / 20.0))
}

fn record(original: &Array<f64>, observed: &Array<f64>, sigma: f64) -> Record {
    Record::new().with_image("picture", original).with_image("observed", observed).with("sigma", sigma)
}

impl Section {
    pub(super) fn dataset(self) -> &'static Dataset {
        match self {
            Self::Denoising => &DENOISING,
            Self::Segmentation => &SEGMENTATION,
            Self::Deblurring => &DEBLURRING,
            Self::Tomography => &TOMOGRAPHY,
        }
    }

    /// The experiment on its data set.
    pub(super) fn instance(self, lab: &Lab) -> Result<Instance> {
        let data = lab.data(self.dataset())?;
        Instance::new(self, data.array("picture")?.clone(), data.array("observed")?.clone())
    }
}
