//! Section V: edge-preserving restoration of a blurred and noisy photograph.

use std::sync::Arc;

use majorant::prelude::*;
use majorant::simulate::noise::sigma_for_snr;
use majorant::simulate::psf;
use majorant::{Basis, Preconditioner, Result, Solution};

use super::Solver;
use crate::harness::{Dataset, Photograph, Picture, Record, Source, StandIn};
use crate::{noise, picture};

/// `boat`, for which `camera` stands in.
pub const BOAT: Dataset = Dataset {
    name: "mm-subspace-2011-boat",
    description: "`camera` in place of `boat`, under a Gaussian blur and noise at 40 dB",
    seed: 4,
    picture: Some(Picture { name: "boat", stand_in: StandIn::Photograph(Photograph::CAMERA) }),
    make: |source| degrade(source, 13.0),
};

/// `lena`, for which `astronaut` stands in.
pub const LENA: Dataset = Dataset {
    name: "mm-subspace-2011-lena",
    description: "`astronaut` in place of `lena`, under a Gaussian blur and noise at 40 dB",
    seed: 5,
    picture: Some(Picture { name: "lena", stand_in: StandIn::Photograph(Photograph::ASTRONAUT) }),
    make: |source| degrade(source, 13.0),
};

/// `peppers`, for which `coffee` stands in.
pub const PEPPERS: Dataset = Dataset {
    name: "mm-subspace-2011-peppers",
    description: "`coffee` in place of `peppers`, under a Gaussian blur and noise at 40 dB",
    seed: 6,
    picture: Some(Picture { name: "peppers", stand_in: StandIn::Photograph(Photograph::COFFEE) }),
    make: |source| degrade(source, 8.0),
};

/// The pictures with the paper's names, in the order of its tables.
pub(super) const PICTURES: [(&str, &Dataset); 3] = [("boat", &BOAT), ("lena", &LENA), ("peppers", &PEPPERS)];

const SNR: f64 = 40.0;
const QUICK_SIDE: usize = 64;

/// The observation of a picture, with the `λ` and `δ` of Table III.
fn degrade(source: &Source, delta: f64) -> Result<Record> {
    let mut original = source.picture()?.clone();
    if source.quick && original.shape().dims().iter().all(|&side| side >= QUICK_SIDE) {
        original = picture::middle(&original, QUICK_SIDE)?;
    }
    let psf = psf::gaussian_sized::<f64>(&[17, 17], 2.24)?;
    let blurred = Convolution::new(original.shape(), &psf)?.forward(&original)?;
    let sigma = sigma_for_snr(&blurred, SNR)?;
    Ok(Record::new()
        .with_image("observed", &noise::gaussian(&blurred, sigma, source.seed))
        .with_image("picture", &original)
        .with_array("psf", psf)
        .with("snr", SNR)
        .with("sigma", sigma)
        .with("lambda", 0.2)
        .with("delta", delta))
}

/// The criterion of section V, with its start, preconditioner and stopping rule.
#[derive(Debug)]
pub struct Restoration<'a> {
    /// `F(x) = ‖H x − y‖² + λ Σ √(δ² + [V x]²)`, less the constant `λ δ` in each term of the sum.
    pub problem: Problem<'a, f64>,
    /// The inverse of `2 HᵀH + (λ / δ) VᵀV`, which the cosine transform diagonalises.
    pub preconditioner: Preconditioner<f64>,
    observed: &'a Array<f64>,
}

impl<'a> Restoration<'a> {
    /// The criterion on one of this section's data sets.
    pub fn new(data: &'a Record) -> Result<Self> {
        let (y, lambda, delta) = (data.array("observed")?, data.number("lambda")?, data.number("delta")?);
        let (h, v) = (Convolution::new(y.shape(), data.array("psf")?)?, Gradient::new(y.shape()));

        let (blur, differences) = (cosine_gains(&h)?, cosine_gains(&v)?);
        let inverse = blur.iter().zip(differences.iter()).map(|(h, v)| 1.0 / (2.0 * h + lambda / delta * v));
        let inverse = Diagonal::new(Array::new(y.shape(), inverse.collect())?)?;
        let filter = Cosine::new(y.shape())?.then(inverse)?.then(Cosine::new(y.shape())?.transposed())?;

        let problem = Problem::new(y.shape())
            .term(h, Quadratic.around(y).weighted(2.0)?)?
            .term(v, Hyperbolic::new(delta)?.weighted(lambda)?)?;
        Ok(Self { problem, preconditioner: Preconditioner::Custom(Arc::new(filter)), observed: y })
    }

    /// Iterates from `y` until `‖∇F‖ / √N ≤ 10⁻⁴`, at most `cap` times.
    pub fn solve(&self, solver: Solver, cap: usize, cx: &Context) -> Result<Solution<f64>> {
        let stop = Stop::default().gradient_norm(1e-4 * (self.observed.len() as f64).sqrt());
        let driver = Driver::new(stop.max_iterations(cap)).context(cx);
        solver.method(self.preconditioner.clone())?.solve(&self.problem, self.observed, driver)
    }
}

/// The eigenvalues of `LᵀL`, one for each cosine wave.
fn cosine_gains(operator: &dyn Operator<f64>) -> Result<Array<f64>> {
    let shape = operator.domain();
    match operator.structure().spectrum(Basis::Cosine)? {
        Some(spectrum) if spectrum.values().shape() == shape => Ok(spectrum.values().clone()),
        _ => Err(Error::argument("the picture's shape", shape, "one with a cosine spectrum along both axes")),
    }
}

/// The two scores of section V. Unlike the usual ones, they take their scale from the estimate.
#[derive(Clone, Copy, Debug)]
pub struct Quality {
    /// `20 log₁₀(max x / rms(x − x°))`.
    pub psnr: f64,
    /// `‖x − x°‖² / ‖x‖²`.
    pub rmse: f64,
}

impl Quality {
    /// The scores of `x`.
    pub fn of(x: &Array<f64>, original: &Array<f64>) -> Result<Self> {
        let peak = x.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        Ok(Self {
            psnr: simulate::metrics::psnr(x, original, peak)?,
            rmse: 10_f64.powf(-simulate::metrics::snr(original, x)? / 10.0),
        })
    }
}
