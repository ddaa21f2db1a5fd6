//! Section 6.1: restoration in a frame, under noise that depends on the signal.

use majorant::Result;
use majorant::operators::WaveletSynthesis;
use majorant::prelude::*;
use majorant::subspace::outer::PowerLaw;

use super::course::Setup;
use super::parameters::{BLOCK, BLUR, DELTA, FRAME_SCHEDULE, NOISE, NOISE_SHARE};
use crate::harness::{Export, Record, Settings};
use crate::{noise, picture, plain_3mg};

/// The kernel reaches this many deviations each way, which makes the paper's 11 × 11.
const REACH: f64 = 3.0;
/// The orthonormal bases of (108).
const BASES: [&str; 3] = ["db2", "coif3", "sym6"];
const LEVELS: usize = 4;
/// `λₙ` of (112) on approximations. On details it is one.
const APPROXIMATION_WEIGHT: f64 = 1e-4;
/// The factor of (115).
const RANGE_WEIGHT: f64 = 0.1;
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
    settings: Settings,
}

impl FrameRestoration {
    /// Degrades `original`, a grey picture with values in `[0, 1]`, as (104) does. The paper's is 512 × 512.
    ///
    /// Where 32 does not divide an extent, the last blocks are smaller.
    pub fn new(original: Array<f64>, seed: u64) -> Result<Self> {
        Self::with(original, seed, &Settings::default())
    }

    /// The same with other parameters.
    pub(super) fn with(original: Array<f64>, seed: u64, settings: &Settings) -> Result<Self> {
        picture::require_range(&original, 1.0)?;
        picture::extents(&original)?;
        let blurred = blur(original.shape(), settings)?.1.forward(&original)?;
        let [a, b] = settings.numbers(&NOISE);
        Self::observing(original, noise::signal_dependent(&blurred, a, b, seed), settings)
    }

    /// The problem of a data set.
    pub(super) fn read(data: &Record, settings: &Settings) -> Result<Self> {
        let original = data.array("picture")?.map(|value| value / 255.0);
        Self::observing(original, data.array("observed")?.clone(), settings)
    }

    /// The observation and the parameters, as a data set holds them.
    pub(super) fn record(&self) -> Record {
        let ([a, b], settings) = (self.settings.numbers(&NOISE), &self.settings);
        Record::new()
            .with_image("observed", &self.observed)
            .with_array("psf", self.psf.clone())
            .with("noise_a", a)
            .with("noise_b", b)
            .with("bases", BASES.join(" "))
            .with("levels", LEVELS)
            .with("approximation_weight", APPROXIMATION_WEIGHT)
            .with("delta", settings.number(&DELTA))
            .with("block", settings.count(&BLOCK))
            .with("slack", settings.number(&NOISE_SHARE))
    }

    fn observing(original: Array<f64>, observed: Array<f64>, settings: &Settings) -> Result<Self> {
        let (psf, blur) = blur(original.shape(), settings)?;
        let bases = BASES.iter().map(|name| name.parse()).collect::<Result<Vec<Wavelet>>>()?;
        let synthesis = WaveletAnalysis::new(original.shape(), &bases, LEVELS)?.synthesis();
        let weights =
            synthesis.weights(|band| if band.is_approximation() { APPROXIMATION_WEIGHT } else { 1.0 })?;
        let radii = radii(&observed, settings)?;
        Ok(Self { original, observed, psf, blur, synthesis, weights, radii, settings: settings.clone() })
    }

    /// The problem, with the weights that (114) and (115) give its constraints. Its objective is (112) less
    /// that function's value at zero.
    pub fn problem(&self) -> Result<Problem<'_, f64>> {
        let blocks = BlockBalls::new(&[self.settings.count(&BLOCK); 2], &self.radii)?;
        self.sparsity()?
            .constraint((&self.synthesis).then(&self.blur)?, blocks.around(&self.observed).named("blocks"))?
            .constraint(&self.synthesis, Bounds::new(0.0, 1.0)?.weighted(RANGE_WEIGHT)?.named("range"))
    }

    /// (112) alone.
    fn sparsity(&self) -> Result<Problem<'_, f64>> {
        let coefficients = self.synthesis.domain();
        Problem::new(coefficients)
            .term(Identity::new(coefficients), Hyperbolic::new(self.knee())?.weighted_by(&self.weights)?)
    }

    /// The root of the paper's `δ`, which (112) does not square.
    fn knee(&self) -> f64 {
        self.settings.number(&DELTA).sqrt()
    }

    /// `W z / 3`: the least coefficients of the observation.
    pub fn start(&self) -> Result<Array<f64>> {
        Ok(self.synthesis.backward(&self.observed)?.map(|value| value / BASES.len() as f64))
    }

    /// [`PMms::new`] or [`PMms::local`] as the paper runs it on this problem at 512 × 512.
    pub fn method(variant: PMms) -> Result<Mms<f64>> {
        let [rate, power, precision, decay] = Settings::default().numbers(&FRAME_SCHEDULE);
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

    /// The problem as a file of this `name`.
    pub fn export(&self, name: &str) -> Result<Export> {
        let (synthesis, knee, block) = (synthesis(), self.knee(), self.settings.count(&BLOCK));
        let tables = format!(
            r#"[[term]]
function = {{ kind = "hyperbolic", delta = {knee:?} }}
weight = "$weights"

[[constraint]]
name = "blocks"
operator = [{synthesis}, {{ kind = "convolution", psf = "$psf" }}]
data = "$observed"
set = {{ kind = "l2-ball", block = [{block}, {block}], radius = "$radii" }}

[[constraint]]
name = "range"
weight = {RANGE_WEIGHT:?}
operator = [{synthesis}]
set = {{ kind = "box", lower = 0.0, upper = 1.0 }}
"#
        );
        Ok(Export::new(name, "Chouzenoux, Martin and Pesquet (2022), problem (111).", self.start()?, tables)
            .array("original", &self.original)
            .array("observed", &self.observed)
            .array("psf", &self.psf)
            .array("weights", &self.weights)
            .array("radii", &self.radii))
    }
}

/// `W*` in a problem file.
fn synthesis() -> String {
    format!(r#"{{ kind = "wavelet-synthesis", names = {BASES:?}, levels = {LEVELS} }}"#)
}

impl Setup for FrameRestoration {
    fn posed(&self) -> Result<(Problem<'_, f64>, Array<f64>)> {
        Ok((self.problem()?, self.start()?))
    }

    fn picture(&self, x: &Array<f64>) -> Result<Array<f64>> {
        self.image(x)
    }

    fn behind<'p>(&'p self, picture: &'p Array<f64>) -> Result<Option<Problem<'p, f64>>> {
        self.sparsity()?.constraint(&self.synthesis, L2Ball::new(0.0)?.around(picture)).map(Some)
    }

    fn decibels(&self, picture: &Array<f64>) -> Result<f64> {
        simulate::metrics::psnr(picture, &self.original, 1.0)
    }

    fn file(&self, name: &str) -> Result<Export> {
        Ok(self.export(name)?.result(&synthesis()))
    }

    /// `εⱼ` bounds a norm, so it follows the picture's side.
    fn schedule(&self) -> [f64; 4] {
        let [rate, power, precision, decay] = self.settings.numbers(&FRAME_SCHEDULE);
        [rate, power, precision * (self.observed.len() as f64).sqrt() / SIDE, decay]
    }
}

/// The kernel, and `H`.
fn blur(shape: &Shape, settings: &Settings) -> Result<(Array<f64>, Convolution<f64>)> {
    let sigma = settings.number(&BLUR);
    let psf = simulate::psf::gaussian_sized(&[2 * (REACH * sigma).round() as usize + 1; 2], sigma)?;
    let blur = Convolution::with_boundary(shape, &psf, Boundary::Reflect)?;
    Ok((psf, blur))
}

/// `√αₗ` for each block, where `αₗ` is a share of `B σₗ²`, which by (122) is `Σ (a zᵢ + b)`.
fn radii(observed: &Array<f64>, settings: &Settings) -> Result<Array<f64>> {
    let ([a, b], block, share) =
        (settings.numbers(&NOISE), settings.count(&BLOCK), settings.number(&NOISE_SHARE));
    let [rows, columns] = picture::extents(observed)?;
    let across = columns.div_ceil(block);
    let mut energies = Array::<f64>::zeros([rows.div_ceil(block), across])?;
    for (pixel, z) in observed.iter().enumerate() {
        energies[pixel / columns / block * across + pixel % columns / block] += a * z + b;
    }
    Ok(energies.map(|energy| (share * energy).sqrt()))
}
