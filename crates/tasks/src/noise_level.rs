//! An estimate of the noise's level.

use std::f64::consts::PI;
use std::ops::Range;

use majorant_core::{Error, Real, Result, check};

use super::measured::{Measured, contrast, settled};
use super::noise::Noise;
use super::task::Settings;

/// The strength of the noise.
#[derive(Clone, Copy, Debug)]
pub(super) struct Level {
    pub(super) noise: Noise,
    /// The variance of Gaussian noise; or that of Poisson noise for each unit of the mean, which is one for counts.
    pub(super) factor: f64,
    /// The root of the mean variance.
    pub(super) sigma: f64,
    pub(super) trust: Trust,
}

/// How far a level of noise is believed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Trust {
    /// Whatever the residual shows, which is less if the noise lacks its highest frequencies.
    Given,
    /// Unless the residual refutes it.
    Estimate,
    /// It may hold detail that the model can fit.
    UpperBound,
}

/// No data are taken to be more exact than this share of their contrast.
const LEAST_NOISE: f64 = 3e-4;

/// Bands of frequencies, as the mean over a block's axes of the share of the highest.
const HIGH: Range<f64> = 0.5..1.0;
const MIDDLE: Range<f64> = 0.18..0.31;

/// Compressed noise is taken to have this much more variance than is found. Too little ruins a deblurred picture, and
/// too much only softens it.
const MARGIN: f64 = 1.6;

impl Level {
    /// The level that the settings give, or else that of the data's highest frequencies along `axes`. Only the
    /// flattest `share` of the data is looked at.
    pub(super) fn of<T: Real>(
        data: &Measured<'_, T>,
        axes: &[usize],
        share: f64,
        settings: &Settings<'_, T>,
    ) -> Result<Self> {
        let noise = settings.noise;
        let least = (LEAST_NOISE * contrast(&data.values)).powi(2);
        let estimate = || flat_variance(data, axes, share, HIGH, noise);
        match (noise, settings.sigma) {
            (Noise::Gaussian | Noise::Compressed, Some(sigma)) => {
                let factor = check::positive("the noise's deviation", sigma)?.powi(2);
                Ok(Self { noise, factor, sigma, trust: Trust::Given })
            }
            (Noise::Gaussian | Noise::Compressed, None) if settings.is_compressed => {
                let factor = (MARGIN * flat_variance(data, axes, share.min(0.33), MIDDLE, noise)?).max(least);
                Ok(Self { noise, factor, sigma: factor.sqrt(), trust: Trust::Given })
            }
            (Noise::Gaussian | Noise::Compressed, None) => {
                let factor = estimate()?.max(least);
                Ok(Self { noise, factor, sigma: factor.sqrt(), trust: Trust::Estimate })
            }
            (Noise::Poisson, Some(sigma)) => Err(Error::argument(
                "the noise's deviation",
                sigma,
                "none: the counts give that of Poisson noise",
            )),
            (Noise::Poisson, None) => {
                require_counts(data)?;
                let [sum, count, fractions] = data.totals(|y| [y, 1.0, y.fract()]);
                let mean = settled(sum / count);
                let gain = if mean > 0.0 { estimate()?.max(least / mean) } else { 1.0 };
                // Few counts give no estimate, and one near 1 only confirms that the data are counts.
                let are_counts = fractions == 0.0 && (mean < 3.0 || (0.7..1.5).contains(&gain));
                let factor = if are_counts { 1.0 } else { gain };
                Ok(Self { noise, factor, sigma: (factor * mean).sqrt(), trust: Trust::Estimate })
            }
        }
    }

    /// An unbiased estimate of the variance of a sample that was measured as `y`.
    pub(super) fn variance(&self, y: f64) -> f64 {
        if self.noise == Noise::Poisson { self.factor * y } else { self.factor }
    }
}

/// Refuses negative data.
pub(super) fn require_counts<T: Real>(data: &Measured<'_, T>) -> Result<()> {
    match data.totals(|y| [f64::from(y < 0.0)])[0] as usize {
        0 => Ok(()),
        count => Err(Error::invalid(format!(
            "Poisson noise needs counts, but {count} samples are negative, down to {}; use the data as they were \
             before a background was subtracted, or Gaussian noise",
            data.range().0
        ))),
    }
}

/// The energy of a block's low and high frequencies, for each coefficient.
struct Block {
    low: f64,
    high: f64,
    is_clipped: bool,
}

/// The most blocks that are looked at.
const BLOCKS: usize = 8192;

/// The median energy in a `band` of frequencies, of the blocks that have the least below it. White noise is
/// independent between the two, so the choice does not bias it. For Poisson noise each is divided by its mean.
fn flat_variance<T: Real>(
    data: &Measured<'_, T>,
    axes: &[usize],
    share: f64,
    band: Range<f64>,
    noise: Noise,
) -> Result<f64> {
    let shape = &data.values.shape().whole();
    let mut longest = axes.to_vec();
    longest.sort_by_key(|&axis| shape.dims()[axis].min(8));
    let mut extents = vec![1; shape.ndim()];
    longest.iter().rev().take(2).for_each(|&axis| extents[axis] = shape.dims()[axis].min(8));
    let frequencies = Frequencies::new(&extents, shape, band);
    let Some(high_count) = Some(frequencies.is_high.iter().filter(|&&high| high).count()).filter(|&n| n > 0)
    else {
        return Ok(0.0);
    };

    let places: Vec<_> = shape.dims().iter().zip(&extents).map(|(n, extent)| n - extent + 1).collect();
    let (total, (lowest, highest)) = (places.iter().product::<usize>(), data.range());
    let positions = |number: usize| {
        // Steps by the golden ratio spread the blocks evenly, and fall in with no period of the image.
        let spread = ((number as f64 * 0.618_033_988_749_895).fract() * total as f64) as usize;
        let mut place = if total <= BLOCKS { number } else { spread };
        let corner = (0..shape.ndim()).rev().fold(0, |corner, axis| {
            let index = place % places[axis];
            place /= places[axis];
            corner + index * shape.stride(axis)
        });
        frequencies.offsets.iter().map(move |offset| corner + offset)
    };
    let block = |values: &[f64]| {
        let is_padding = values.iter().all(|&value| value == 0.0);
        let is_extreme = |&&value: &&f64| value == highest || (value == lowest && noise == Noise::Gaussian);
        let is_clipped = values.iter().filter(is_extreme).count() > 1 || is_padding;
        let scale =
            if noise == Noise::Poisson { values.iter().sum::<f64>() / values.len() as f64 } else { 1.0 };
        let [low, high] = frequencies.energies(values);
        (scale > 0.0).then_some(Block {
            low: low / scale,
            high: high / scale / high_count as f64,
            is_clipped,
        })
    };
    let values = data.picked((0..total.min(BLOCKS)).flat_map(positions))?;
    let complete =
        values.chunks_exact(frequencies.offsets.len()).filter(|block| !block.iter().any(|y| y.is_nan()));
    let mut blocks: Vec<_> = complete.filter_map(block).collect();
    if 10 * blocks.iter().filter(|block| !block.is_clipped).count() > blocks.len() {
        blocks.retain(|block| !block.is_clipped);
    }
    if blocks.is_empty() {
        return neighbours_variance(data, noise);
    }
    blocks.sort_by(|a, b| a.low.total_cmp(&b.low));
    // Blocks overlap, so a small image needs many of them for a steady median.
    blocks.truncate(((share * blocks.len() as f64) as usize).max(blocks.len().div_ceil(2).min(400)));
    blocks.sort_by(|a, b| a.high.total_cmp(&b.high));
    // The median of χ² / k, by Wilson and Hilferty's formula.
    Ok(blocks[blocks.len() / 2].high / (1.0 - 2.0 / (9.0 * high_count as f64)).powi(3))
}

/// The same from second differences of successive measured samples, for data with too many gaps for a block.
fn neighbours_variance<T: Real>(data: &Measured<'_, T>, noise: Noise) -> Result<f64> {
    // Up to 256 runs of samples, evenly spread.
    const RUN: usize = 4096;
    let size = data.values.shape().whole().size();
    let starts = (0..size).step_by(RUN.max(size / 256));
    let mut samples = data.picked(starts.flat_map(|start| start..size.min(start + RUN)))?;
    samples.retain(|y| !y.is_nan());
    let energy = |y: &[f64]| {
        let scale = if noise == Noise::Poisson { (y[0] + y[1] + y[2]) / 3.0 } else { 1.0 };
        (scale > 0.0).then(|| (y[0] - 2.0 * y[1] + y[2]).powi(2) / 6.0 / scale)
    };
    let mut energies: Vec<_> = samples.windows(3).filter_map(energy).collect();
    energies.sort_by(f64::total_cmp);
    // 0.455 is the median of χ² with one degree of freedom.
    Ok(energies.get(energies.len() / 2).map_or(0.0, |median| median / 0.455))
}

/// The orthonormal cosine basis of a block.
struct Frequencies {
    /// Where each sample of a block lies, from its corner.
    offsets: Vec<usize>,
    /// One function after another, without the constant and those above the band.
    basis: Vec<f64>,
    is_high: Vec<bool>,
}

impl Frequencies {
    fn new(extents: &[usize], shape: &majorant_core::Shape, band: Range<f64>) -> Self {
        let axes: Vec<_> = (0..extents.len()).filter(|&axis| extents[axis] > 1).collect();
        let indices = axes.iter().fold(vec![vec![]], |heads: Vec<Vec<usize>>, &axis| {
            heads.iter().flat_map(|head| (0..extents[axis]).map(move |i| [head, &[i][..]].concat())).collect()
        });
        let cosine = |k: usize, i: usize, n: usize| {
            (if k == 0 { 1.0 } else { 2.0 } / n as f64).sqrt()
                * (PI * k as f64 * (i as f64 + 0.5) / n as f64).cos()
        };
        let value = |k: &[usize], i: &[usize]| {
            (0..axes.len()).map(|a| cosine(k[a], i[a], extents[axes[a]])).product()
        };
        let height =
            |k: &[usize]| (0..axes.len()).map(|a| k[a] as f64 / extents[axes[a]] as f64).sum::<f64>();
        let waves = || indices[1..].iter().filter(|k| height(k) < band.end * axes.len() as f64);
        Self {
            offsets: indices
                .iter()
                .map(|i| i.iter().zip(&axes).map(|(i, &axis)| i * shape.stride(axis)).sum())
                .collect(),
            basis: waves().flat_map(|k| indices.iter().map(|i| value(k, i))).collect(),
            is_high: waves().map(|k| height(k) >= band.start * axes.len() as f64).collect(),
        }
    }

    /// The energies at low and at high frequencies.
    fn energies(&self, values: &[f64]) -> [f64; 2] {
        let mut energies = [0.0; 2];
        for (function, &is_high) in self.basis.chunks_exact(values.len()).zip(&self.is_high) {
            energies[usize::from(is_high)] += majorant_core::internal::kernels::dot(function, values).powi(2);
        }
        energies
    }
}
