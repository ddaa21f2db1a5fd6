//! The discrete Fourier transform of real arrays.

use std::sync::Arc;

use majorant_core::{Basis, Context, Operator, Real, Result, Shape, Shaped, Structure, check, vector};

use super::Transform;
use super::plans::Plans;

/// The unitary DFT of a real array: `(L x)ₖ = Σⱼ xⱼ exp(−2πi k j / n) / √n` along each axis, as NumPy's `fftn`
/// with `norm="ortho"`. Every size takes `O(n log n)` time.
///
/// The output has a new last axis for the real and imaginary parts. The adjoint is the real part of the
/// inverse transform, so `LᵀL = I`.
///
/// ```
/// use majorant_operators::{Array, Fourier, OperatorExt};
///
/// let flat = Array::filled([4], 1.0)?;
/// let spectrum = Fourier::new(flat.shape())?.forward(&flat)?;
/// assert_eq!((spectrum.shape().dims(), spectrum[0]), (&[4, 2][..], 2.0));
/// # Ok::<(), majorant_operators::Error>(())
/// ```
#[derive(Debug)]
pub struct Fourier {
    pub(super) plans: Plans,
    codomain: Shape,
}

impl Fourier {
    /// The transform along every axis of `shape`.
    pub fn new(shape: &Shape) -> Result<Self> {
        let codomain = Shape::new([shape.dims(), &[2]].concat())?;
        Ok(Self { plans: Plans::new(shape, Basis::Fourier), codomain })
    }

    /// Transforms along these axes only.
    pub fn axes(self, axes: &[usize]) -> Result<Self> {
        Ok(Self { plans: self.plans.along(axes)?, ..self })
    }

    /// Calls `link(at, parts, factors)` for each frequency: its place in the output, the places of its parts in
    /// the half spectrum, and the factors between the two.
    #[inline(always)]
    pub(super) fn links<T: Real>(
        &self,
        transform: &Transform<T>,
        mut link: impl FnMut(usize, [usize; 2], [T; 2]),
    ) {
        let (dims, (n, rows)) = (self.plans.shape.dims(), transform.rows());
        let stride = self.plans.shape.stride(transform.axis);
        for row in 0..rows {
            let (mut rest, mut opposite, mut weight) = (row, 0, 1);
            for axis in (0..dims.len()).rev().filter(|&axis| axis != transform.axis) {
                let (m, k) = (dims[axis], rest % dims[axis]);
                opposite += weight * if self.plans.axes.contains(&axis) { (m - k) % m } else { k };
                (rest, weight) = (rest / m, weight * m);
            }
            let start = row / stride * n * stride + row % stride;
            for k in 0..n {
                let (row, stored, sign) = if 2 * k <= n { (row, k, 1.0) } else { (opposite, n - k, -1.0) };
                let share = transform.share(k);
                link(
                    2 * (start + k * stride),
                    transform.parts(row, stored),
                    [share, sign * share].map(T::of),
                );
            }
        }
    }
}

impl Shaped for Fourier {
    fn domain(&self) -> &Shape {
        &self.plans.shape
    }

    fn codomain(&self) -> &Shape {
        &self.codomain
    }
}

impl<T: Real> Operator<T> for Fourier {
    fn apply(&self, x: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        check::operands(self, x, out)?;
        let transform = self.plans.get::<T>()?;
        let half = &mut cx.scratch(transform.len())?[..];
        transform.forward(x, half, cx)?;
        self.links(transform, |at, [re, im], [a, b]| (out[at], out[at + 1]) = (a * half[re], b * half[im]));
        Ok(())
    }

    fn adjoint(&self, y: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        check::operands(self, out, y)?;
        let transform = self.plans.get::<T>()?;
        let half = &mut cx.scratch(transform.len())?[..];
        vector::fill(half, 0.0, cx)?;
        self.links(transform, |at, [re, im], [a, b]| {
            half[re] += a * y[at];
            half[im] += b * y[at + 1];
        });
        transform.backward(half, out, cx)
    }

    fn single_precision(&self) -> Option<Arc<dyn Operator<f32> + '_>> {
        Some(Arc::new(self))
    }

    fn structure(&self) -> Structure<'_, T> {
        self.plans.structure()
    }
}
