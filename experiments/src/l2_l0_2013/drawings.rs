//! What we draw in place of `montage` and the Zubal slice.

use majorant::Result;
use majorant::prelude::*;
use majorant::simulate::phantom;

use super::lettering;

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
