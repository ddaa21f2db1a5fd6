//! Truths, from 0 to 1.

use majorant::Result;
use majorant::prelude::*;
use majorant::simulate::psf;
use majorant_experiments::picture;
use rand::{Rng, RngExt};

const PHOTOGRAPHS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../datasets/photographs");

/// The photographs on which constants were chosen, and those that judge them.
const TUNING: [&str; 3] = ["camera", "astronaut", "coffee"];
const JUDGING: [&str; 3] = ["chelsea", "rocket", "coins"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Scene {
    Photograph,
    Cells,
    Filaments,
    Stars,
    Text,
}

impl Scene {
    pub(crate) const ALL: [Self; 5] =
        [Self::Photograph, Self::Cells, Self::Filaments, Self::Stars, Self::Text];

    /// Whether most of it is dark.
    pub(crate) fn is_sparse(self) -> bool {
        matches!(self, Self::Cells | Self::Filaments | Self::Stars)
    }

    pub(crate) fn draw(self, side: usize, is_judged: bool, random: &mut impl Rng) -> Result<Array<f64>> {
        let (mut x, size) = (Array::zeros([side, side])?, side as f64);
        match self {
            Self::Photograph => {
                let name = if is_judged { JUDGING } else { TUNING }[random.random_range(0..TUNING.len())];
                let whole = picture::read(format!("{PHOTOGRAPHS}/{name}.png"), 1.0)?;
                let corner =
                    Vec::from_iter(whole.shape().dims().iter().map(|n| random.random_range(0..=n - side)));
                return whole.cropped(&corner, [side, side]);
            }
            Self::Cells => {
                for _ in 0..random.random_range(8..24) {
                    let [y, z, a, b] =
                        [1.0, 1.0, 0.08, 0.08].map(|most| random.random_range(0.0..most) * size);
                    let level = random.random_range(0.3..1.0);
                    paint(&mut x, level, |i, j| ((i - y) / (a + 3.0)).hypot((j - z) / (b + 3.0)) < 1.0);
                }
                return Ok(x);
            }
            Self::Filaments => {
                for _ in 0..random.random_range(4..14) {
                    let [mut y, mut z, mut heading] =
                        [size, size, 6.3].map(|most| random.random_range(0.0..most));
                    for _ in 0..3 * side {
                        heading += random.random_range(-0.06..0.06);
                        (y, z) = (
                            (y + 0.3 * heading.sin()).rem_euclid(size),
                            (z + 0.3 * heading.cos()).rem_euclid(size),
                        );
                        x[(y as usize).min(side - 1) * side + (z as usize).min(side - 1)] += 1.0;
                    }
                }
            }
            Self::Stars => {
                for _ in 0..random.random_range(15..90) {
                    x[random.random_range(0..side * side)] += 10.0_f64.powf(random.random_range(0.0..2.0));
                }
            }
            Self::Text => {
                // Glyphs of seven strokes, as a display draws its digits.
                const STROKES: [[f64; 4]; 7] = [
                    [0., 0., 2., 7.],
                    [5., 0., 2., 7.],
                    [10., 0., 2., 7.],
                    [0., 0., 7., 2.],
                    [0., 5., 7., 2.],
                    [5., 0., 7., 2.],
                    [5., 5., 7., 2.],
                ];
                x.fill(0.9);
                for (top, left) in
                    (2..side).step_by(18).flat_map(|top| (1..side).step_by(10).map(move |left| (top, left)))
                {
                    for [down, across, height, width] in
                        STROKES.into_iter().filter(|_| random.random_bool(0.55))
                    {
                        let (y, z) = (top as f64 + down, left as f64 + across);
                        paint(&mut x, 0.1, |i, j| {
                            (y..y + height).contains(&i) && (z..z + width).contains(&j)
                        });
                    }
                }
                return Ok(x);
            }
        }
        // Nothing in nature is as small as a sample.
        let x = Convolution::new(x.shape(), &psf::gaussian(&[0.6; 2])?)?.forward(&x)?;
        let peak = x.iter().copied().fold(0.0, f64::max);
        Ok(x.map(|value| value.max(0.0) / peak))
    }
}

fn paint(x: &mut Array<f64>, level: f64, is_inside: impl Fn(f64, f64) -> bool) {
    let side = x.shape().dims()[1];
    let inside = x.iter_mut().enumerate().filter(|(k, _)| is_inside((k / side) as f64, (k % side) as f64));
    inside.for_each(|(_, value)| *value = level);
}
