//! The blur of a lens out of focus.

use majorant_core::{Array, Error, Real, Result, check};

/// The panels of the two-point Gauss rule across one cell of a ball.
const PANELS: u32 = 32;

/// A uniform disc with one radius per axis, in samples: a segment, an ellipse or an ellipsoid.
///
/// Each sample weighs the part of the figure inside its cell. That is exact on one and two axes. On three,
/// exact areas are integrated along the first, to 10⁻⁴ of the largest weight. A radius of at most ½ gives
/// extent one.
pub fn disc<T: Real>(radii: &[f64]) -> Result<Array<T>> {
    let build = || {
        if !(1..=3).contains(&radii.len()) {
            return Err(Error::argument("the number of radii", radii.len(), "1 to 3, one per axis"));
        }
        for &radius in radii {
            check::non_negative("the radius", radius)?;
        }
        super::integrate(radii, |offset| {
            // By symmetry, each cell is folded into the positive orthant of the unit ball.
            let (mut cell, mut copies) = ([[0.0, 1.0]; 3], 1.0);
            for ((side, &i), radius) in cell.iter_mut().zip(offset).zip(radii) {
                *side = [i.abs() - 0.5, i.abs() + 0.5].map(|end| (end / radius.max(0.5)).clamp(0.0, 1.0));
                copies *= if i == 0.0 { 2.0 } else { 1.0 };
            }
            copies * measure(&cell[..radii.len()], 1.0)
        })
    };
    build().map_err(|error| error.within(format_args!("the disc PSF with radii {radii:?}")))
}

/// The measure of a box in the positive orthant, within the ball of squared radius `r2`.
fn measure(cell: &[[f64; 2]], r2: f64) -> f64 {
    let corner = |end: usize| cell.iter().map(|side| side[end] * side[end]).sum::<f64>();
    match *cell {
        _ if corner(0) >= r2 => 0.0,
        [[x0, x1], [y0, y1]] if corner(1) > r2 => {
            (area(x1, y1, r2) - area(x0, y1, r2)) - (area(x1, y0, r2) - area(x0, y0, r2))
        }
        [[z0, z1], y, x] if corner(1) > r2 => {
            // Sections are whole up to `low`, and empty from `high` on.
            let [high, low] =
                [0, 1].map(|end| (r2 - y[end] * y[end] - x[end] * x[end]).max(0.0).sqrt().clamp(z0, z1));
            let (width, node) = ((high - low) / f64::from(PANELS), 0.5 / 3_f64.sqrt());
            let nodes =
                (0..PANELS).flat_map(|k| [-node, node].map(|t| low + (f64::from(k) + 0.5 + t) * width));
            let cut: f64 = nodes.map(|z| measure(&[y, x], r2 - z * z)).sum();
            (low - z0) * (y[1] - y[0]) * (x[1] - x[0]) + 0.5 * width * cut
        }
        _ => cell.iter().map(|[low, high]| high - low).product(),
    }
}

/// The area of `[0, x] × [0, y]` within the circle of squared radius `r2`: two triangles and a sector.
fn area(x: f64, y: f64, r2: f64) -> f64 {
    if x * x + y * y <= r2 {
        return x * y;
    }
    let [x_at_y, y_at_x] = [y, x].map(|t| (r2 - t * t).max(0.0).sqrt());
    0.5 * (x_at_y * y + x * y_at_x + r2 * (x.atan2(y_at_x) - x_at_y.atan2(y)))
}
