//! The discrete cosine transform.

use std::sync::Arc;

use majorant_core::{Basis, Context, Operator, Real, Result, Shape, Shaped, Structure, check};

use super::plans::Plans;

/// The orthonormal DCT-II: `(L x)ₖ = cₖ Σᵢ xᵢ cos(π k (i + ½) / n)` along each axis, with `c₀ = √(1 / n)` and
/// otherwise `cₖ = √(2 / n)`. Its adjoint is its inverse. Every size takes `O(n log n)` time.
///
/// ```
/// use majorant_operators::{Array, Cosine, OperatorExt};
///
/// let flat = Array::filled([2, 2], 3.0)?;
/// assert_eq!(Cosine::new(flat.shape())?.forward(&flat)?.as_slice(), [6.0, 0.0, 0.0, 0.0]);
/// # Ok::<(), majorant_operators::Error>(())
/// ```
#[derive(Debug)]
pub struct Cosine(Plans);

impl Cosine {
    /// The transform along every axis of `shape`.
    pub fn new(shape: &Shape) -> Result<Self> {
        Ok(Self(Plans::new(shape, Basis::Cosine)))
    }

    /// Transforms along these axes only.
    pub fn axes(self, axes: &[usize]) -> Result<Self> {
        self.0.along(axes).map(Self)
    }
}

impl Shaped for Cosine {
    fn domain(&self) -> &Shape {
        &self.0.shape
    }

    fn codomain(&self) -> &Shape {
        &self.0.shape
    }
}

impl<T: Real> Operator<T> for Cosine {
    fn apply(&self, x: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        check::operands(self, x, out)?;
        let transform = self.0.get::<T>()?;
        let mut spectrum = cx.scratch(transform.len())?;
        transform.forward(x, &mut spectrum, cx)?;
        transform.export(&spectrum, false, 1.0, out, self.0.shape.dims(), cx)
    }

    fn adjoint(&self, y: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        check::operands(self, out, y)?;
        let transform = self.0.get::<T>()?;
        let mut spectrum = cx.scratch(transform.len())?;
        transform.import(y, self.0.shape.dims(), 1.0, false, &mut spectrum, cx)?;
        transform.backward(&mut spectrum, out, cx)
    }

    fn single_precision(&self) -> Option<Arc<dyn Operator<f32> + '_>> {
        Some(Arc::new(self))
    }

    fn structure(&self) -> Structure<'_, T> {
        self.0.structure()
    }
}
