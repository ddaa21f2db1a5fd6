//! Samples chosen one by one.

use majorant_core::{Error, Result, Shape, check};

use super::selection::{Selection, selection_operator};

/// The samples where a mask is true, as a vector in row-major order: NumPy's `x[mask]`. The adjoint puts them
/// back among zeros.
///
/// To keep the shape and set the other samples to zero, use a [`Diagonal`](crate::Diagonal) of zeros and ones.
///
/// ```
/// use majorant_operators::{Array, Mask, OperatorExt};
///
/// let x = Array::new([2, 2], vec![1.0, 2.0, 3.0, 4.0])?;
/// let mask = Mask::new(x.shape(), &[true, false, false, true])?;
/// let seen = mask.forward(&x)?;
/// assert_eq!(seen.as_slice(), [1.0, 4.0]);
/// assert_eq!(mask.backward(&seen)?.as_slice(), [1.0, 0.0, 0.0, 4.0]);
/// # Ok::<(), majorant_operators::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Mask {
    selection: Selection,
}

impl Mask {
    /// `keep` has one entry for each sample of `shape`, in row-major order, and at least one is true.
    pub fn new(shape: &Shape, keep: &[bool]) -> Result<Self> {
        let codomain = Shape::new([count_kept(shape, keep)?])?;
        Ok(Self { selection: Selection::new(shape, codomain, (0..keep.len()).filter(|&at| keep[at]), 1, 1)? })
    }
}

selection_operator!(Mask);

/// The number of true entries in a mask on `shape`, which must be at least one.
pub(crate) fn count_kept(shape: &Shape, keep: &[bool]) -> Result<usize> {
    check::length("the mask", keep.len(), shape)?;
    match keep.iter().filter(|&&kept| kept).count() {
        0 => Err(Error::argument("the mask", "false everywhere", "at least one true entry")),
        count => Ok(count),
    }
}
