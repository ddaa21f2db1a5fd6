//! The blur of a straight motion at constant speed.

use majorant_core::{Array, Real, Result, check};

/// A motion of `length` pixels across an image, at `degrees` anticlockwise from the horizontal, with row 0 on
/// top.
///
/// The weights are those of [`motion_along`].
pub fn motion<T: Real>(length: f64, degrees: f64) -> Result<Array<T>> {
    check::non_negative("the motion's length", length)?;
    let (sin, cos) = (check::finite("the motion's angle", degrees)? % 180.0).to_radians().sin_cos();
    motion_along(&[-length * sin, length * cos])
}

/// A motion from `−displacement / 2` to `displacement / 2`, with one component per axis, in samples.
///
/// Each sample weighs the exact length of the path inside its cell. No displacement gives an impulse.
pub fn motion_along<T: Real>(displacement: &[f64]) -> Result<Array<T>> {
    check::all_finite("the motion's displacement", displacement)?;
    let reaches: Vec<f64> = displacement.iter().map(|step| 0.5 * step.abs()).collect();
    super::integrate(&reaches, |offset| {
        let (mut enters, mut leaves) = (-0.5_f64, 0.5_f64);
        for (i, step) in offset.iter().zip(displacement) {
            // An axis without motion has one cell, and gives infinite times of opposite signs.
            let (first, second) = ((i - 0.5) / step, (i + 0.5) / step);
            (enters, leaves) = (enters.max(first.min(second)), leaves.min(first.max(second)));
        }
        leaves - enters
    })
    .map_err(|error| error.within(format_args!("the motion PSF with displacement {displacement:?}")))
}
