//! Section V: edge-preserving restoration of a blurred and noisy photograph.

use std::sync::Arc;

use majorant::prelude::*;
use majorant::simulate::noise::sigma_for_snr;
use majorant::simulate::psf;
use majorant::{Basis, Preconditioner, Result, Solution};

use super::Solver;
use super::parameters::{BLUR, DELTAS, LAMBDA, PRECONDITIONER, SIDE, SNR};
use crate::harness::{Dataset, Export, Lab, Photograph, Picture, Record, Settings, Source, StandIn};
use crate::{noise, picture};

/// `boat`, for which `camera` stands in.
pub const BOAT: Dataset = Dataset {
    name: "mm-subspace-2011-boat",
    description: "`camera` in place of `boat`, under a Gaussian blur and noise at 40 dB",
    seed: 4,
    picture: Some(Picture { name: "boat", stand_in: StandIn::Photograph(Photograph::CAMERA) }),
    make: |source| degrade(source, 0),
};

/// `lena`, for which `astronaut` stands in.
pub const LENA: Dataset = Dataset {
    name: "mm-subspace-2011-lena",
    description: "`astronaut` in place of `lena`, under a Gaussian blur and noise at 40 dB",
    seed: 5,
    picture: Some(Picture { name: "lena", stand_in: StandIn::Photograph(Photograph::ASTRONAUT) }),
    make: |source| degrade(source, 1),
};

/// `peppers`, for which `coffee` stands in.
pub const PEPPERS: Dataset = Dataset {
    name: "mm-subspace-2011-peppers",
    description: "`coffee` in place of `peppers`, under a Gaussian blur and noise at 40 dB",
    seed: 6,
    picture: Some(Picture { name: "peppers", stand_in: StandIn::Photograph(Photograph::COFFEE) }),
    make: |source| degrade(source, 2),
};

/// The pictures with the paper's names, in the order of its tables.
pub(super) const PICTURES: [(&str, &Dataset); 3] = [("boat", &BOAT), ("lena", &LENA), ("peppers", &PEPPERS)];

/// The kernel reaches this many deviations each way, which makes the paper's 17 × 17.
const REACH: f64 = 3.5;

/// The observation of the picture in this `column` of Table III, with its `λ` and `δ`.
fn degrade(source: &Source<'_>, column: usize) -> Result<Record> {
    let (settings, whole) = (source.settings, source.picture()?);
    let extents = picture::extents(whole)?;
    let kept = extents.map(|extent| extent.min(settings.count(&SIDE)));
    let original = whole.cropped(&[0, 1].map(|axis| (extents[axis] - kept[axis]) / 2), kept)?;
    let (width, snr) = (settings.number(&BLUR), settings.number(&SNR));
    let psf = psf::gaussian_sized::<f64>(&[2 * (REACH * width).round() as usize + 1; 2], width)?;
    let blurred = Convolution::new(original.shape(), &psf)?.forward(&original)?;
    let sigma = sigma_for_snr(&blurred, snr)?;
    Ok(Record::new()
        .with_image("observed", &noise::gaussian(&blurred, sigma, source.seed))
        .with_image("picture", &original)
        .with_array("psf", psf)
        .with("snr", snr)
        .with("sigma", sigma)
        .with("lambda", settings.number(&LAMBDA))
        .with("delta", settings.values(&DELTAS)[column]))
}

/// The criterion of section V, with its start, preconditioner and stopping rule.
#[derive(Debug)]
pub struct Restoration<'a> {
    /// `F(x) = ‖H x − y‖² + λ Σ √(δ² + [V x]²)`, less the constant `λ δ` in each term of the sum.
    pub problem: Problem<'a, f64>,
    /// The inverse of `2 HᵀH + c (λ / δ) VᵀV`, which the cosine transform diagonalises.
    pub preconditioner: Preconditioner<f64>,
    pub(super) observed: &'a Array<f64>,
}

impl<'a> Restoration<'a> {
    /// The criterion on one of this section's data sets.
    pub fn new(data: &'a Record) -> Result<Self> {
        Self::preconditioned(data, Settings::default().number(&PRECONDITIONER))
    }

    /// The same with another `c`. The paper does not print its own; the default gives its counts of iterations.
    pub fn preconditioned(data: &'a Record, c: f64) -> Result<Self> {
        let (y, lambda, delta) = (data.array("observed")?, data.number("lambda")?, data.number("delta")?);
        let (h, v) = (Convolution::new(y.shape(), data.array("psf")?)?, Gradient::new(y.shape()));

        let (blur, differences) = (cosine_gains(&h)?, cosine_gains(&v)?);
        let inverse =
            blur.iter().zip(differences.iter()).map(|(h, v)| 1.0 / (2.0 * h + c * lambda / delta * v));
        let inverse = Diagonal::new(Array::new(y.shape(), inverse.collect())?)?;
        let filter = Cosine::new(y.shape())?.then(inverse)?.then(Cosine::new(y.shape())?.transposed())?;

        let problem = Problem::new(y.shape())
            .term(h, Quadratic.around(y).weighted(2.0)?)?
            .term(v, Hyperbolic::new(delta)?.weighted(lambda)?)?;
        Ok(Self { problem, preconditioner: Preconditioner::Custom(Arc::new(filter)), observed: y })
    }

    /// The rule `‖∇F‖ / √N ≤ 10⁻⁴`.
    pub(super) fn stop(&self) -> Stop {
        Stop::default().gradient_norm(threshold(self.observed))
    }

    /// Iterates from `y` until `‖∇F‖ / √N ≤ 10⁻⁴`, at most `cap` times.
    pub fn solve(&self, solver: Solver, cap: usize, cx: &Context) -> Result<Solution<f64>> {
        let driver = Driver::new(self.stop().max_iterations(cap)).context(cx);
        solver.method(self.preconditioner.clone())?.solve(&self.problem, self.observed, driver)
    }
}

fn threshold(y: &Array<f64>) -> f64 {
    1e-4 * (y.len() as f64).sqrt()
}

/// The name of a picture's problem as a file.
pub(super) fn name(dataset: &Dataset) -> &'static str {
    dataset.name.trim_start_matches("mm-subspace-")
}

pub(super) fn pictures(lab: &Lab) -> Result<Vec<Export>> {
    PICTURES.iter().map(|(_, dataset)| export(lab, dataset)).collect()
}

pub(super) fn peppers(lab: &Lab) -> Result<Vec<Export>> {
    Ok(vec![export(lab, &PEPPERS)?])
}

fn export(lab: &Lab, dataset: &Dataset) -> Result<Export> {
    let data = lab.data(dataset)?;
    let (y, lambda, delta) = (data.array("observed")?, data.number("lambda")?, data.number("delta")?);
    let tables = format!(
        r#"[[term]]
operator = [{{ kind = "convolution", psf = "$psf" }}]
data = "$start"
function = {{ kind = "quadratic" }}
weight = 2

[[term]]
operator = [{{ kind = "gradient" }}]
function = {{ kind = "hyperbolic", delta = {delta:?} }}
weight = {lambda:?}
"#
    );
    let comment = "Chouzenoux, Idier and Moussaoui (2011), section V. The preconditioner is the library's, and not the tables'.";
    Ok(Export::new(name(dataset), comment, y.clone(), tables)
        .array("psf", data.array("psf")?)
        .array("original", data.array("picture")?)
        .solver(&format!("3mg:preconditioner=spectral:predicted=false:gradient-norm={}", threshold(y))))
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
