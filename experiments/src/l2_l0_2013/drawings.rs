//! What we draw in place of `rice`, `montage` and the Zubal slice.

use std::f64::consts::PI;

use majorant::Result;
use majorant::prelude::*;
use majorant::simulate::{phantom, psf};

use super::lettering;
use crate::noise;

/// Bright grains on a rough ground, lit from above, on 256 × 256 pixels.
pub(super) fn grains() -> Result<Array<f64>> {
    const CELL: usize = 32;
    let sharp = Array::from_fn([256, 256], |at| {
        // Each cell has one grain. Multiples of irrational numbers scatter their places and turns.
        let shifted = [at[0], (at[1] + at[0] / CELL * 13) % 256];
        let grain = (shifted[0] / CELL * 8 + shifted[1] / CELL + 1) as f64;
        let scatter = |prime: f64| (grain * grain * prime.sqrt()).fract() - 0.5;
        let [y, x] = shifted.map(|i| (i % CELL) as f64 - 15.5);
        let (y, x) = (y + 6.0 * scatter(2.0), x + 6.0 * scatter(3.0));
        let (sin, cos) = (PI * scatter(5.0)).sin_cos();
        let radius = ((x * cos + y * sin) / (12.0 + 2.0 * scatter(7.0))).hypot((y * cos - x * sin) / 4.8);
        let ground =
            110.0 - 55.0 * (at[0] as f64 / 255.0).powi(2) - 15.0 * (at[1] as f64 / 128.0 - 1.0).powi(2);
        if radius < 1.0 { ground + 85.0 + 16.0 * scatter(11.0) - 12.0 * radius * radius } else { ground }
    })?;
    let soft = Convolution::new(sharp.shape(), &psf::gaussian(&[0.5, 0.5])?)?.forward(&sharp)?;
    Ok(noise::gaussian(&soft, 6.0, 1).map(f64::round))
}

/// Four squares of 128 × 128 pixels: lettering; a shaded disc on a ramp; ripples; and a shaded phantom.
pub(super) fn montage() -> Result<Array<f64>> {
    let (word, head) = (lettering::word()?, head()?);
    Array::from_fn([256, 256], |at| {
        let pixel = at[0] % 128 * 128 + at[1] % 128;
        let [y, x] = [at[0], at[1]].map(|i| (i % 128) as f64 / 127.0);
        let radius = (x - 0.55).hypot(y - 0.55) / 0.4;
        let grey = match (at[0] / 128, at[1] / 128) {
            (0, 0) => 20.0 + 1.4 * word[pixel],
            (0, _) if radius < 1.0 => 70.0 + 170.0 * radius * radius,
            (0, _) => 10.0 + 170.0 * y,
            (_, 0) => 130.0 + 70.0 * (-x - y).exp() * (45.0 * (x * x + y * y)).cos(),
            _ => 40.0 + 50.0 * x + 0.6 * head[pixel],
        };
        grey.round()
    })
}

/// A slice of a head with seven grey levels, on 128 × 128 pixels.
pub(super) fn head() -> Result<Array<f64>> {
    Ok(phantom::brain::<f64>(&[128, 128])?.map(|activity| (255.0 * activity).round()))
}
