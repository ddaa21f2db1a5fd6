//! A slice at half its resolution, on which the search for the weight costs an eighth.
//!
//! The best weight follows from what the data say of one pixel: the projector's gain, which grows with the number
//! of views, and the noise. So half the views get √2 times the gain, and pairs of bins are merged and given back
//! the noise that this averages out. The slice then has the same values, δ and weight.

use std::borrow::Cow;
use std::f64::consts::SQRT_2;

use majorant_core::{Array, Real, Result};

use super::course::Rows;
use crate::measured::Measured;

impl<T: Real> Rows<T> {
    /// The miniature of one row whose data have Gaussian noise of deviation `sigma`.
    pub(super) fn halved(&self, sigma: f64) -> Result<Self> {
        let mut dims = self.lines().shape().dims().to_vec();
        let (last, bins) = (dims.len() - 1, self.lines().len() / dims[0]);
        (dims[0], dims[last]) = (dims[0].div_ceil(2), bins / 2);
        let merged = |array: &Array<T>, scale: f64| {
            Array::from_fn(&dims, |at| {
                let first = 2 * (at[0] * bins + at[last]);
                (array[first] + array[first + 1]) * T::of(scale / 2.0)
            })
        };
        // A line crosses half as many pixels.
        let (lines, values) = (merged(self.lines(), 0.5)?, merged(&self.data.values, 0.5 * SQRT_2)?);
        let values = majorant_simulate::noise::gaussian(&values, 0.75_f64.sqrt() * sigma, 0x4a1f)?;
        let factors = match &self.whitened {
            Some([_, factors]) => merged(factors, SQRT_2)?,
            None => Array::filled(&dims, T::of(SQRT_2))?,
        };
        let known = self.data.known.as_ref().map(|known| merged(known, 1.0)).transpose()?;
        let data = Measured {
            values: Cow::Owned(values),
            known: known.map(|known| known.map(T::floor)),
            ceiling: None,
        };
        Ok(Self { data, whitened: Some([lines, factors]), losses: Vec::new() })
    }
}
