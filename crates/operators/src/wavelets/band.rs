//! Where each band lies among the coefficients.

use majorant_core::internal::advance;
use majorant_core::{Array, Real, Result, Shape, check};

/// A box of wavelet coefficients that share a scale and an orientation.
///
/// `coefficients.cropped(band.start(), band.dims())` extracts it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Band {
    pub(super) level: usize,
    pub(super) detail_axes: Vec<usize>,
    pub(super) start: Vec<usize>,
    pub(super) dims: Vec<usize>,
}

impl Band {
    /// The level, from 1 for the finest details. The approximation has that of the coarsest.
    pub fn level(&self) -> usize {
        self.level
    }

    /// Whether the band is low-pass along every axis.
    pub fn is_approximation(&self) -> bool {
        self.detail_axes.is_empty()
    }

    /// The axes of the image along which the band is high-pass.
    pub fn detail_axes(&self) -> &[usize] {
        &self.detail_axes
    }

    /// The index of its first coefficient. Entry 0, on the leading axis, numbers the basis in a union of
    /// bases, and the band itself in an undecimated frame.
    pub fn start(&self) -> &[usize] {
        &self.start
    }

    /// Its extents: one on the leading axis, then one extent for each axis of the image.
    pub fn dims(&self) -> &[usize] {
        &self.dims
    }
}

/// An array of `shape` that holds `weight(band)` on each band.
pub(super) fn weights<T: Real>(
    shape: &Shape,
    bands: &[Band],
    weight: &dyn Fn(&Band) -> f64,
) -> Result<Array<T>> {
    let mut weights = Array::zeros(shape)?;
    for band in bands {
        let value = T::of(weight(band));
        check::finite("the weight of a band", value.to_f64())?;
        for row in rows(shape.dims(), &band.start, &band.dims) {
            weights[row].fill(value);
        }
    }
    Ok(weights)
}

/// Where the rows of the box with this `start` and these `dims` lie in an array of extents `whole`.
pub(super) fn rows(
    whole: &[usize],
    start: &[usize],
    dims: &[usize],
) -> impl Iterator<Item = std::ops::Range<usize>> {
    // Trailing axes that the box spans join its rows.
    let last = (0..dims.len()).rfind(|&axis| dims[axis] < whole[axis]).unwrap_or(0);
    let (len, mut index) = (dims[last..].iter().product::<usize>(), vec![0; dims.len()]);
    (0..dims[..last].iter().product()).map(move |_: usize| {
        let first = (0..dims.len()).fold(0, |flat, axis| flat * whole[axis] + start[axis] + index[axis]);
        advance(&mut index[..last], &dims[..last]);
        first..first + len
    })
}
