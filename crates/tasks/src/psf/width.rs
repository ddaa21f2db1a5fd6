//! Whether the data are sharper than their PSF allows.
//!
//! The spectrum of a scene falls with the frequency, or is level if it is made of points. If the data's spectrum, less
//! the noise and over that of the PSF, rises instead, then the PSF is too wide.

use std::f64::consts::TAU;

use majorant_core::internal::advance;
use majorant_core::{Array, Real, Result, Shape};

use super::resample::resampled;
use crate::calibration::{Calibration, NoiseModel};
use crate::measured::Measured;
use crate::statistics::spread;
use crate::whittle::{self, frequency, power, transfer};

/// The sides of a tile along the last two axes: the second is for data with gaps. Its side along other axes, and the least
/// that tells anything.
const SIDES: [usize; 2] = [64, 32];
const DEPTH: usize = 16;
const LEAST_SIDE: usize = 24;

/// The tiles hold at most so many samples together, and so many of their frequencies are fitted.
const SAMPLES: usize = 1 << 17;
const FITTED: usize = 1 << 11;

/// Below this share of its mean, a periodogram shows what its window leaks, and not the scene.
const DEEPEST: f64 = 1e-4;

/// Each width that is tried is this share of the last, down to the second share of the given one.
const STEP: f64 = 0.92;
const NARROWEST: f64 = 0.3;

/// The spectrum of a scene is a sum of these powers of the frequency. One on a background may also have points, whose
/// spectrum is level.
const POWERS: [i32; 5] = [-4, -3, -2, -1, 0];

/// A narrower PSF is worth a trial if it lowers the misfit of each frequency by so much.
const DOUBTFUL: f64 = 1e-4;

/// The share of its width that the `psf` should have, if the spectrum casts doubt on it.
pub(crate) fn narrowing<T: Real>(
    data: &Measured<'_, T>,
    psf: &Array<T>,
    spatial: usize,
    calibration: &Calibration,
) -> Result<Option<f64>> {
    let (noise, any) =
        (&calibration.noise, &POWERS[..POWERS.len() - usize::from(!calibration.is_mostly_dark)]);
    let spectra = SIDES.into_iter().filter_map(|side| Spectrum::of(data, side, spatial, noise).transpose());
    let Some(spectrum) = spectra.take(1).last().transpose()? else { return Ok(None) };
    let misfit = |share: f64, powers: &[i32]| spectrum.misfit(&narrowed(psf, share)?, powers);
    let shares = std::iter::successors(Some(STEP * STEP), |share| Some(share * STEP));
    let shares = Vec::from_iter(shares.take_while(|&share| share > NARROWEST));
    if misfit(1.0, any)? - misfit(shares[1], any)?.min(misfit(shares[3], any)?) < DOUBTFUL {
        return Ok(None);
    }
    // Without points the best width errs on the narrow side, which does little harm.
    let mut best = (f64::INFINITY, 1.0);
    for share in shares {
        match misfit(share, &POWERS[..3])? {
            next if next < best.0 => best = (next, share),
            _ => break,
        }
    }
    Ok(Some(best.1))
}

/// The `psf` at this share of its width.
pub(crate) fn narrowed<T: Real>(psf: &Array<T>, share: f64) -> Result<Array<T>> {
    resampled(psf, &vec![1.0 / share; psf.shape().ndim()])
}

/// The mean periodogram of some tiles under Hann's window.
struct Spectrum {
    tile: Shape,
    /// The distance from zero of each frequency of a tile, and the places of those that are fitted.
    radii: Vec<f64>,
    fitted: Vec<usize>,
    /// There, the data's power, and the shape of the noise's.
    measured: Vec<f64>,
    noise: Vec<f64>,
}

impl Spectrum {
    fn of<T: Real>(
        data: &Measured<'_, T>,
        longest: usize,
        spatial: usize,
        noise: &NoiseModel,
    ) -> Result<Option<Self>> {
        let whole = data.values.shape().whole();
        let side = |axis: usize| {
            if axis < spatial {
                whole.dims()[axis].min(if axis + 2 < spatial { DEPTH } else { longest })
            } else {
                1
            }
        };
        let tile = Shape::new(Vec::from_iter((0..whole.ndim()).map(side)))?;
        if tile.size() > SAMPLES || (spatial.saturating_sub(2)..spatial).any(|axis| side(axis) < LEAST_SIDE) {
            return Ok(None);
        }
        let hann = |(&i, &n): (&usize, &usize)| {
            if n > 1 { 1.0 - (TAU * (i as f64 + 0.5) / n as f64).cos() } else { 1.0 }
        };
        let window = Array::<f64>::from_fn(&tile, |at| at.iter().zip(tile.dims()).map(hann).product())?;
        // No line bridges the core of a saturated star.
        let limit =
            data.ceiling.as_ref().map_or(f64::INFINITY, |ceiling| data.range().0.midpoint(ceiling.level));
        let (mut sum, mut missed) = (vec![0.0; tile.size()], 0);
        let count = (SAMPLES / tile.size()).min(4 * whole.size() / tile.size());
        for number in 0..count {
            let place =
                |axis: usize| (spread(number, axis) * (whole.dims()[axis] - side(axis) + 1) as f64) as usize;
            let part = data.cropped(&Vec::from_iter((0..whole.ndim()).map(place)), tile.dims())?;
            let Some(mut values) = part.inpainted(limit) else {
                missed += 1;
                continue;
            };
            let mean = values.iter().zip(window.iter()).map(|(y, w)| y * w).sum::<f64>() / tile.size() as f64;
            values.iter_mut().zip(window.iter()).for_each(|(y, w)| *y = (*y - mean) * w);
            sum.iter_mut().zip(power(&values)?).for_each(|(sum, power)| *sum += power);
        }
        if 2 * missed > count && longest == SIDES[0] {
            return Ok(None);
        }

        let (mut radii, mut colour, mut fitted, mut index) =
            (Vec::new(), Vec::new(), Vec::new(), vec![0; tile.ndim()]);
        for place in 0..tile.size() {
            let frequencies = Vec::from_iter(index.iter().zip(tile.dims()).map(|(&k, &n)| frequency(k, n)));
            radii.push(frequencies.iter().map(|f| f * f).sum::<f64>().sqrt());
            colour.push(noise.colour.power(&frequencies));
            // The window spreads the mean over the lowest frequencies.
            let is_clear = index.iter().zip(tile.dims()).any(|(&k, &n)| k.min(n - k) > 2);
            // The other half is this one's mirror image.
            fitted.extend((is_clear && 2 * index[0] <= tile.dims()[0]).then_some(place));
            advance(&mut index, tile.dims());
        }
        fitted = fitted.iter().copied().step_by((fitted.len() / FITTED) | 1).collect();
        let floor = DEEPEST * sum.iter().sum::<f64>() / tile.size() as f64;
        let (measured, noise) =
            fitted.iter().map(|&place| (sum[place] + floor, colour[place])).unzip::<_, _, Vec<_>, _>();
        Ok(measured.iter().all(|&power| power > 0.0).then_some(Self { tile, radii, fitted, measured, noise }))
    }

    /// The misfit of the best scene with these `powers` under this `psf`, with noise.
    fn misfit<T: Real>(&self, psf: &Array<T>, powers: &[i32]) -> Result<f64> {
        let passed = transfer(psf, &self.tile)?;
        let scene = |&power: &i32| {
            let spectrum =
                passed.iter().zip(&self.radii).map(|(h, &f)| if f > 0.0 { h * f.powi(power) } else { 0.0 });
            let seen = self.through_window(spectrum.collect());
            Vec::from_iter(self.fitted.iter().map(|&place| seen[place]))
        };
        let (scenes, white) = (Vec::from_iter(powers.iter().map(scene)), vec![1.0; self.noise.len()]);
        let shapes = Vec::from_iter(scenes.iter().chain([&self.noise, &white]).map(Vec::as_slice));
        Ok(whittle::fit(&self.measured, &shapes, 0.0).misfit)
    }

    /// Hann's window gives each frequency a sixth of the power of either neighbour.
    fn through_window(&self, mut spectrum: Vec<f64>) -> Vec<f64> {
        for (axis, &n) in self.tile.dims().iter().enumerate().filter(|(_, n)| **n > 1) {
            let (old, stride) = (spectrum.clone(), self.tile.stride(axis));
            for (out, lines) in spectrum.chunks_exact_mut(n * stride).zip(old.chunks_exact(n * stride)) {
                for (k, out) in out.chunks_exact_mut(stride).enumerate() {
                    let [before, after] = [k + n - 1, k + 1].map(|k| &lines[k % n * stride..][..stride]);
                    (0..stride).for_each(|i| out[i] = (4.0 * out[i] + before[i] + after[i]) / 6.0);
                }
            }
        }
        spectrum
    }
}
