//! Which axes are transformed, and how often.

use majorant_core::{Error, Result, Shape, check};

#[derive(Clone, Debug)]
pub(super) struct Grid {
    pub(super) shape: Shape,
    /// In increasing order, without those of extent one.
    pub(super) axes: Vec<usize>,
    pub(super) levels: usize,
}

impl Grid {
    pub(super) fn new(shape: &Shape, levels: usize) -> Result<Self> {
        Self::along(shape, &Vec::from_iter(0..shape.ndim()), levels)
    }

    pub(super) fn along(shape: &Shape, axes: &[usize], levels: usize) -> Result<Self> {
        check::axes(axes, shape)?;
        let longest = axes.iter().fold(1, |most, &axis| shape.dims()[axis].max(most));
        let most = longest.next_power_of_two().ilog2().max(1) as usize;
        if !(1..=most).contains(&levels) {
            let expected = format!("1 to {most}, as the longest transformed axis has extent {longest}");
            return Err(Error::argument("levels", levels, expected));
        }
        let axes = (0..shape.ndim()).filter(|axis| axes.contains(axis) && shape.dims()[*axis] > 1).collect();
        Ok(Self { shape: shape.clone(), axes, levels })
    }

    /// The level and the high-pass axes of each band: the approximation, then the details from coarse to
    /// fine.
    pub(super) fn bands(&self) -> impl Iterator<Item = (usize, Vec<usize>)> {
        let count = self.axes.len();
        let high = move |code: usize| {
            (0..count).filter(|i| code >> (count - 1 - i) & 1 == 1).map(|i| self.axes[i]).collect()
        };
        let details = move |level| (1..1 << count).map(move |code| (level, high(code)));
        std::iter::once((self.levels, vec![])).chain((1..=self.levels).rev().flat_map(details))
    }
}
