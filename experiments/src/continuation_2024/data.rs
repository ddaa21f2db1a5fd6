//! The blurred and noisy pictures, `y = K u + noise`.

use majorant::Result;
use majorant::prelude::*;

use super::parameters::{ONE_BLUR, ONE_NOISE, ONE_SIDE, TWO_BLUR, TWO_NOISE, TWO_SIDE};
use crate::harness::{Dataset, Photograph, Picture, Record, Source, StandIn};
use crate::noise;
use crate::picture::{self, norm};

/// Section 5.1.
pub(super) const PHOTOGRAPH: Dataset = Dataset {
    name: "continuation-2024-photograph",
    description: "A photograph under a periodic Gaussian blur of variance 1e-4, with 1% of noise",
    seed: 1,
    picture: Some(Picture { name: "cameraman", stand_in: StandIn::Photograph(Photograph::CAMERA) }),
    make: photograph,
};

/// Section 5.2. At this side the weights have the effects that the paper describes: see [`SIZES`].
pub(super) const SHAPES: Dataset = Dataset {
    name: "continuation-2024-shapes",
    description: "Flat shapes under a periodic Gaussian blur of variance 1e-3, with 10% of noise",
    seed: 1,
    picture: Some(Picture {
        name: "synthetic",
        stand_in: StandIn::Drawn(|settings| shapes(settings.count(&TWO_SIDE))),
    }),
    make: |source| {
        let coarse = Degradation::coarse(source);
        coarse.simulate(coarse.attributes(), "", source.picture()?, source.seed)
    },
};

/// Section 5.2 at each of [`SIDES`], for the paper gives none.
pub(super) const SIZES: Dataset = Dataset {
    name: "continuation-2024-sizes",
    description: "The data of continuation-2024-shapes at several sides, with which the arrays' names end",
    seed: 1,
    picture: None,
    make: |source| {
        let coarse = Degradation::coarse(source);
        SIDES.into_iter().try_fold(coarse.attributes(), |record, side| {
            coarse.simulate(record, &suffix(side), &shapes(side)?, source.seed)
        })
    },
};

/// How the names of the whole picture's arrays end in the quick [`PHOTOGRAPH`].
pub(super) const WHOLE: &str = "_whole";

pub(super) const SIDES: [usize; 5] = [48, 64, 80, 96, 128];

/// How the names of one side's arrays end in [`SIZES`].
pub(super) fn suffix(side: usize) -> String {
    format!("_{side}")
}

/// A Gaussian blur of peak one on a picture that covers `[−1, 1]²`, and white noise.
struct Degradation {
    variance: f64,
    /// `‖noise‖ / ‖K u‖`.
    level: f64,
}

impl Degradation {
    fn fine(source: &Source<'_>) -> Self {
        Self { variance: source.settings.number(&ONE_BLUR), level: source.settings.number(&ONE_NOISE) }
    }

    fn coarse(source: &Source<'_>) -> Self {
        Self { variance: source.settings.number(&TWO_BLUR), level: source.settings.number(&TWO_NOISE) }
    }

    fn attributes(&self) -> Record {
        Record::new().with("blur_variance", self.variance).with("noise_level", self.level)
    }

    fn kernel(&self, picture: &Array<f64>) -> Result<Array<f64>> {
        let sigmas = picture::extents(picture)?.map(|extent| self.variance.sqrt() * extent as f64 / 2.0);
        picture::with_peak(&simulate::psf::gaussian(&sigmas)?, 1.0)
    }

    /// Adds what [`Deblurring::of`](super::Deblurring::of) reads, for a picture with values up to 255.
    fn simulate(&self, record: Record, suffix: &str, picture: &Array<f64>, seed: u64) -> Result<Record> {
        self.simulate_with(self.kernel(picture)?, record, suffix, picture, seed)
    }

    fn simulate_with(
        &self,
        kernel: Array<f64>,
        record: Record,
        suffix: &str,
        picture: &Array<f64>,
        seed: u64,
    ) -> Result<Record> {
        picture::require_range(picture, 255.0)?;
        let original = picture.map(|value| value / 255.0);
        let mut observed =
            Convolution::with_boundary(original.shape(), &kernel, Boundary::Periodic)?.forward(&original)?;
        let noise = self.level * norm(&observed);
        if noise == 0.0 {
            return Err(Error::argument("the picture's largest value", 0, "a number above 0"));
        }
        let white = noise::gaussian(&Array::zeros(original.shape())?, 1.0, seed);
        let scale = noise / norm(&white);
        observed.iter_mut().zip(white.iter()).for_each(|(y, w)| *y += scale * w);
        Ok(record
            .with_image(&format!("original{suffix}"), &original)
            .with_array(&format!("kernel{suffix}"), kernel)
            .with_image(&format!("observed{suffix}"), &observed)
            .with(&format!("noise_norm{suffix}"), noise))
    }
}

/// A large picture is shrunk towards the paper's side of 256. The quick data are a part of it under the same
/// kernel, so that the weights keep their meaning.
fn photograph(source: &Source<'_>) -> Result<Record> {
    let [rows, columns] = picture::extents(source.picture()?)?;
    let fine = Degradation::fine(source);
    let side = rows.min(columns);
    let whole = picture::shrunk(source.picture()?, (side / source.settings.count(&ONE_SIDE)).max(1))?;
    let record = fine.attributes().with_image("picture", &whole);
    if !source.settings.quick {
        return fine.simulate(record, "", &whole, source.seed);
    }
    let record = fine.simulate(record, WHOLE, &whole, source.seed)?;
    fine.simulate_with(
        fine.kernel(&whole)?,
        record,
        "",
        &picture::middle(&whole, picture::extents(&whole)?.into_iter().fold(96, usize::min))?,
        source.seed,
    )
}

/// A disc with two spots, four bars, a triangle and a thin cross, on black. Large weights wipe out the fine ones.
fn shapes(side: usize) -> Result<Array<f64>> {
    const PERIOD: f64 = 3.0 / 32.0;
    Array::from_fn([side; 2], |at| {
        let [y, x] = [at[0], at[1]].map(|i| (i as f64 + 0.5) / side as f64);
        let in_spot = |middle: f64| (y - 0.27).hypot(x - middle) < 0.045;
        let in_disc = ((y - 0.27) / 0.19).hypot((x - 0.3) / 0.22) < 1.0;
        let in_bars =
            (0.09..0.45).contains(&y) && (0.6..0.93).contains(&x) && (x - 0.6) % PERIOD < PERIOD / 2.0;
        let in_triangle = y > 0.55 && x < 0.42 && x - 0.08 > y - 0.55;
        let (down, across) = ((y - 0.72).abs(), (x - 0.72).abs());
        let in_cross = down.min(across) < 0.017 && down.max(across) < 0.19;
        let layers = [
            (in_spot(0.38), 0.0),
            (in_spot(0.22) || in_bars || in_cross, 1.0),
            (in_triangle, 0.75),
            (in_disc, 0.5),
        ];
        layers.into_iter().find(|&(inside, _)| inside).map_or(0.0, |(_, grey)| 255.0 * grey)
    })
}
