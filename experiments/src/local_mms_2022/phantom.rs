//! A slice of a brain with few and broad structures, which the scanner of section 6.2 can resolve.

use majorant::{Array, Result};

const SCALP: f64 = 0.08;
const FLUID: f64 = 0.05;
const WHITE: f64 = 0.25;
const GREY: f64 = 0.55;
const NUCLEUS: f64 = 0.7;
const LESION: f64 = 1.0;

/// The half width and the half length of the brain, in an image that reaches from −1 to 1.
const RADII: [f64; 2] = [0.5, 0.62];

/// The centre, radii and activity of the deep structures on the right. The first that holds a point wins.
const DEEP: [([f64; 2], [f64; 2], f64); 2] =
    [([0.05, 0.1], [0.05, 0.16], FLUID), ([0.12, -0.14], [0.085, 0.1], NUCLEUS)];

/// The activity on `side` × `side` pixels, from 0 to 255.
pub(super) fn brain(side: usize) -> Result<Array<f64>> {
    let coordinate = |i: usize| (2 * i + 1) as f64 / side as f64 - 1.0;
    Array::from_fn([side; 2], |at| 255.0 * activity(coordinate(at[1]), -coordinate(at[0])))
}

fn activity(x: f64, y: f64) -> f64 {
    let is_in = |x: f64, centre: [f64; 2], radii: [f64; 2]| {
        ((x - centre[0]) / radii[0]).hypot((y - centre[1]) / radii[1]) < 1.0
    };
    if is_in(x, [-0.2, 0.22], [0.065; 2]) {
        return LESION;
    }
    if let Some(&(.., activity)) = DEEP.iter().find(|&&(centre, radii, _)| is_in(x.abs(), centre, radii)) {
        return activity;
    }
    let (radius, angle) = ((x / RADII[0]).hypot(y / RADII[1]), x.atan2(y));
    match radius {
        1.16.. => 0.0,
        1.0.. => SCALP,
        _ if radius > 0.76 - 0.06 * (10.0 * angle).cos() => GREY,
        _ => WHITE,
    }
}
