//! Parts of an array that processes share, for all of them to see.

use super::advance;
use crate::{Array, Real, Result};

#[doc(hidden)]
impl<T: Real> Array<T> {
    /// The values at these row-major `positions` of the whole, in every process.
    pub fn picked(&self, positions: impl Iterator<Item = usize>) -> Result<Vec<T>> {
        let (period, span) = self.shape().period_and_span();
        let own = |position: usize| match (position / period, position % period) {
            (run, at) if span.contains(&at) => self[run * span.len() + at - span.start],
            _ => T::ZERO,
        };
        let mut values: Vec<T> = positions.map(own).collect();
        self.shape().group().reduce(&mut values, |a, b| a + b).map(|()| values)
    }

    /// The block of the whole that begins at `corner` and has these `dims`, in every process.
    pub fn gathered(&self, corner: &[usize], dims: &[usize]) -> Result<Self> {
        if self.shape().slab().is_none() {
            return self.cropped(corner, dims);
        }
        let (whole, mut index) = (self.shape().whole(), vec![0; dims.len()]);
        let positions = (0..dims.iter().product()).map(|_| {
            let position = (0..dims.len()).fold(0, |flat, a| flat * whole.dims()[a] + corner[a] + index[a]);
            advance(&mut index, dims);
            position
        });
        Self::new(dims, self.picked(positions)?)
    }
}
