//! Section 6.1: restoration in a frame, under noise that depends on the signal.

use std::path::{Path, PathBuf};

use majorant::Result;
use majorant::operators::WaveletSynthesis;
use majorant::prelude::*;
use majorant::subspace::outer::PowerLaw;

use super::course::Setup;
use crate::harness::Record;
use crate::{export, noise, picture, plain_3mg};

/// The side and the deviation of the Gaussian blur.
const BLUR: (usize, f64) = (11, 1.7);
/// `a` and `b` of (106): the noise has the variance `a t + b`.
const NOISE: (f64, f64) = (1e-4, 1e-3);
/// The orthonormal bases of (108).
const BASES: [&str; 3] = ["db2", "coif3", "sym6"];
const LEVELS: usize = 4;
/// `λₙ` of (112) on approximations. On details it is one.
const APPROXIMATION_WEIGHT: f64 = 1e-4;
/// The root of the paper's `δ`, which (112) does not square.
const DELTA: f64 = 1e-2;
/// The side of a block.
const BLOCK: usize = 32;
/// The share of a block's expected noise energy that its misfit may have.
pub(super) const SLACK: f64 = 0.9;
/// The factor of (115).
const RANGE_WEIGHT: f64 = 0.1;
/// The numbers of (120) and (121), in the order of [`PowerLaw::new`].
const SCHEDULE: [f64; 4] = [3.0, 0.8, 40.0, 0.25];
/// The side of the paper's picture.
const SIDE: f64 = 512.0;

/// Problem (111): the sparsest frame coefficients `x` whose image `W* x` lies in `[0, 1]` and, once blurred, is
/// within the noise of the observation on every block.
#[derive(Debug)]
pub struct FrameRestoration {
    /// `ȳ`.
    original: Array<f64>,
    /// `z`.
    observed: Array<f64>,
    psf: Array<f64>,
    /// `H`.
    blur: Convolution<f64>,
    /// `W*`.
    synthesis: WaveletSynthesis,
    /// `λₙ`.
    weights: Array<f64>,
    /// `√αₗ`.
    radii: Array<f64>,
}

impl FrameRestoration {
    /// Degrades `original`, a grey picture with values in `[0, 1]`, as (104) does. The paper's is 512 × 512.
    ///
    /// Where 32 does not divide an extent, the last blocks are smaller.
    pub fn new(original: Array<f64>, seed: u64) -> Result<Self> {
        picture::require_range(&original, 1.0)?;
        picture::extents(&original)?;
        let blurred = blur(original.shape())?.1.forward(&original)?;
        Self::observing(original, noise::signal_dependent(&blurred, NOISE.0, NOISE.1, seed), SLACK)
    }

    /// The problem of a data set, with `slack` in place of the paper's 0.9.
    pub(super) fn read(data: &Record, slack: f64) -> Result<Self> {
        let original = data.array("picture")?.map(|value| value / 255.0);
        Self::observing(original, data.array("observed")?.clone(), slack)
    }

    /// The observation and the parameters, as a data set holds them.
    pub(super) fn record(&self) -> Record {
        Record::new()
            .with_image("observed", &self.observed)
            .with_array("psf", self.psf.clone())
            .with("noise_a", NOISE.0)
            .with("noise_b", NOISE.1)
            .with("bases", BASES.join(" "))
            .with("levels", LEVELS)
            .with("approximation_weight", APPROXIMATION_WEIGHT)
            .with("delta", DELTA * DELTA)
            .with("block", BLOCK)
            .with("slack", SLACK)
    }

    fn observing(original: Array<f64>, observed: Array<f64>, slack: f64) -> Result<Self> {
        let (psf, blur) = blur(original.shape())?;
        let bases = BASES.iter().map(|name| name.parse()).collect::<Result<Vec<Wavelet>>>()?;
        let synthesis = WaveletAnalysis::new(original.shape(), &bases, LEVELS)?.synthesis();
        let weights =
            synthesis.weights(|band| if band.is_approximation() { APPROXIMATION_WEIGHT } else { 1.0 })?;
        let radii = radii(&observed, slack)?;
        Ok(Self { original, observed, psf, blur, synthesis, weights, radii })
    }

    /// The problem, with the weights that (114) and (115) give its constraints. Its objective is (112) less
    /// that function's value at zero.
    pub fn problem(&self) -> Result<Problem<'_, f64>> {
        let coefficients = self.synthesis.domain();
        let blocks = BlockBalls::new(&[BLOCK; 2], &self.radii)?;
        Problem::new(coefficients)
            .term(Identity::new(coefficients), Hyperbolic::new(DELTA)?.weighted_by(&self.weights)?)?
            .constraint((&self.synthesis).then(&self.blur)?, blocks.around(&self.observed).named("blocks"))?
            .constraint(&self.synthesis, Bounds::new(0.0, 1.0)?.weighted(RANGE_WEIGHT)?.named("range"))
    }

    /// `W z / 3`: the least coefficients of the observation.
    pub fn start(&self) -> Result<Array<f64>> {
        Ok(self.synthesis.backward(&self.observed)?.map(|value| value / BASES.len() as f64))
    }

    /// [`PMms::new`] or [`PMms::local`] as the paper runs it on this problem at 512 × 512.
    pub fn method(variant: PMms) -> Result<Mms<f64>> {
        let [rate, power, precision, decay] = SCHEDULE;
        Ok(plain_3mg().outer(variant.schedule(PowerLaw::new(rate, power, precision, decay)?)))
    }

    /// The picture before it was degraded.
    pub fn original(&self) -> &Array<f64> {
        &self.original
    }

    /// The degraded picture.
    pub fn observed(&self) -> &Array<f64> {
        &self.observed
    }

    /// `W* x`: the picture that these coefficients describe.
    pub fn image(&self, x: &Array<f64>) -> Result<Array<f64>> {
        self.synthesis.forward(x)
    }

    /// Writes the problem and its start to `folder`, and returns the problem file's path.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<PathBuf> {
        let shape = self.synthesis.domain().dims();
        let synthesis = format!(r#"{{ kind = "wavelet-synthesis", names = {BASES:?}, levels = {LEVELS} }}"#);
        let text = format!(
            r#"# Chouzenoux, Martin and Pesquet (2022), problem (111).
version = 1
shape = {shape:?}
start = "start.h5"

[[term]]
function = {{ kind = "hyperbolic", delta = {DELTA:?} }}
weight = "weights.h5"

[[constraint]]
name = "blocks"
operator = [{synthesis}, {{ kind = "convolution", psf = "psf.h5" }}]
data = "observed.h5"
set = {{ kind = "l2-ball", block = [{BLOCK}, {BLOCK}], radius = "radii.h5" }}

[[constraint]]
name = "range"
weight = {RANGE_WEIGHT:?}
operator = [{synthesis}]
set = {{ kind = "box", lower = 0.0, upper = 1.0 }}
"#
        );
        let arrays = [
            ("original", &self.original),
            ("observed", &self.observed),
            ("psf", &self.psf),
            ("weights", &self.weights),
            ("radii", &self.radii),
            ("start", &self.start()?),
        ];
        export::write(folder.as_ref(), &text, &arrays)
    }
}

impl Setup for FrameRestoration {
    fn posed(&self) -> Result<(Problem<'_, f64>, Array<f64>)> {
        Ok((self.problem()?, self.start()?))
    }

    fn picture(&self, x: &Array<f64>) -> Result<Array<f64>> {
        self.image(x)
    }

    /// `εⱼ` bounds a norm, so it follows the picture's side.
    fn schedule(&self) -> [f64; 4] {
        let [rate, power, precision, decay] = SCHEDULE;
        [rate, power, precision * (self.observed.len() as f64).sqrt() / SIDE, decay]
    }
}

/// The kernel, and `H`.
fn blur(shape: &Shape) -> Result<(Array<f64>, Convolution<f64>)> {
    let psf = simulate::psf::gaussian_sized(&[BLUR.0; 2], BLUR.1)?;
    let blur = Convolution::with_boundary(shape, &psf, Boundary::Reflect)?;
    Ok((psf, blur))
}

/// `√αₗ` for each block, where `αₗ = slack · B σₗ²` and, by (122), `B σₗ² = Σ (a zᵢ + b)`.
fn radii(observed: &Array<f64>, slack: f64) -> Result<Array<f64>> {
    let [rows, columns] = picture::extents(observed)?;
    let across = columns.div_ceil(BLOCK);
    let mut energies = Array::<f64>::zeros([rows.div_ceil(BLOCK), across])?;
    for (pixel, z) in observed.iter().enumerate() {
        energies[pixel / columns / BLOCK * across + pixel % columns / BLOCK] += NOISE.0 * z + NOISE.1;
    }
    Ok(energies.map(|energy| (slack * energy).sqrt()))
}
