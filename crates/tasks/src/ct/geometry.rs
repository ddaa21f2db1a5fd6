//! The region that is solved for, its projector, and the first image.

use std::f64::consts::FRAC_PI_2;

use majorant_core::{Array, Context, Real, Result, Shape};
use majorant_operators::Radon;

use super::sinogram::{Sinogram, quantile};

/// An object that is wider than the view is solved for out to this multiple of the view.
const WIDER: f64 = 1.4;

/// The first and the last bin that the object's shadow reaches, in a sinogram without gaps or spikes.
pub(super) fn shadow(sinogram: &Sinogram, sigma: f64) -> Option<[usize; 2]> {
    let least = (0.05 * quantile(&sinogram.values, 0.99)).max(3.0 * sigma);
    let is_shaded = |&bin: &usize| quantile(&sinogram.column(bin).collect::<Vec<_>>(), 0.95) > least;
    Some([(0..sinogram.bins).find(is_shaded)?, (0..sinogram.bins).rfind(is_shaded)?])
}

#[derive(Debug)]
pub(super) struct Geometry {
    pub(super) degrees: Vec<f64>,
    pub(super) center: f64,
    bins: usize,
    /// The pixels by which the unknown exceeds the result on each side.
    pub(super) margin: usize,
    /// How far from the axis the object may be.
    radius: f64,
}

impl Geometry {
    /// The geometry that has room for an object with this `shadow`. Whatever lay outside the unknown would be
    /// blamed on its rim.
    pub(super) fn new(degrees: Vec<f64>, center: f64, bins: usize, shadow: Option<[usize; 2]>) -> Self {
        let reach =
            |bin: usize| (bin as f64 - center).abs() * if bin == 0 || bin == bins - 1 { WIDER } else { 1.0 };
        let radius = shadow.into_iter().flatten().map(reach).fold(bins as f64 / 2.0, f64::max);
        Self { degrees, center, bins, margin: (radius - bins as f64 / 2.0).ceil() as usize, radius }
    }

    /// Whether a `shadow` reaches the end of the detector that is farther from the axis, so that no view sees it all.
    pub(super) fn is_cut(&self, [first, last]: [usize; 2]) -> bool {
        if 2.0 * self.center < (self.bins - 1) as f64 { last == self.bins - 1 } else { first == 0 }
    }

    /// For every other view, with bins and pixels twice as wide.
    pub(super) fn halved(&self) -> Self {
        let (degrees, center) =
            (self.degrees.iter().copied().step_by(2).collect(), (self.center - 0.5) / 2.0);
        Self {
            degrees,
            center,
            bins: self.bins / 2,
            margin: self.margin.div_ceil(2),
            radius: self.radius / 2.0,
        }
    }

    pub(super) fn side(&self) -> usize {
        self.bins + 2 * self.margin
    }

    /// The projector onto data of this shape.
    pub(super) fn radon(&self, data: &Shape) -> Result<Radon> {
        self.widened(data, 0)
    }

    /// The same for a detector with `more` bins at each end.
    fn widened(&self, data: &Shape, more: usize) -> Result<Radon> {
        let image = Shape::new(&[data.dims()[1], self.side(), self.side()][3 - data.ndim()..])?;
        Radon::new(&image, &self.degrees, self.bins + 2 * more)?.center(self.center + more as f64)
    }

    /// The filtered back-projection under a Hann window, with nothing beyond the object's radius. Views are
    /// tapered to zero past the detector's ends, where a step would give a bright ring.
    pub(super) fn start<T: Real>(&self, lines: &Array<T>, cx: &Context) -> Result<Array<T>> {
        let (more, last) = (self.margin, self.bins - 1);
        let mut dims = lines.shape().dims().to_vec();
        dims[lines.shape().ndim() - 1] += 2 * more;
        let mut wide = Array::zeros(dims)?;
        for (wide, view) in wide.chunks_exact_mut(self.side()).zip(lines.chunks_exact(self.bins)) {
            for (at, value) in wide.iter_mut().enumerate() {
                let bin = at.saturating_sub(more).min(last);
                let taper = (FRAC_PI_2 * at.abs_diff(bin + more) as f64 / (more + 1) as f64).cos().powi(2);
                let sum = view[bin.saturating_sub(1)] + view[bin] + view[bin] + view[last.min(bin + 1)];
                *value = T::of(0.25 * taper) * sum;
            }
        }
        let mut start = self.widened(lines.shape(), more)?.filtered_back_projection(&wide, cx)?;
        let (side, middle) = (self.side(), (self.side() - 1) as f64 / 2.0);
        for (line, pixels) in start.chunks_exact_mut(side).enumerate() {
            let chord = (self.radius.powi(2) - ((line % side) as f64 - middle).powi(2)).max(0.0).sqrt();
            let outside = ((middle - chord).ceil() as usize).min(side);
            pixels[..outside].fill(T::ZERO);
            pixels[side - outside..].fill(T::ZERO);
        }
        Ok(start)
    }

    /// The result's part of `count` slices of the unknown, from the slice `first` on.
    pub(super) fn frame<T: Real>(&self, x: &Array<T>, first: usize, count: usize) -> Result<Array<T>> {
        let skipped = 3 - x.shape().ndim();
        x.cropped(&[first, self.margin, self.margin][skipped..], &[count, self.bins, self.bins][skipped..])
    }
}
