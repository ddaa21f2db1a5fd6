//! A linear map that a basis diagonalises.

use majorant_core::internal::Buffer;
use majorant_core::{Array, Basis, Context, Error, Real, Result, Shape, check, vector};

use super::{Product, Transform};

/// `B⁻¹ diag(gains) B` for the cosine or the Fourier basis `B`, computed in the precision `T`.
#[derive(Debug)]
pub struct Filter<T> {
    shape: Shape,
    /// None if the gain is the same for every wave.
    transform: Option<Transform<T>>,
    /// In the layout of the transform's spectrum, or else the one gain.
    gains: Buffer<T>,
}

impl<T: Real> Filter<T> {
    /// The filter on arrays of `shape`. `gains` has their axes, each at its full extent, or at extent one if it
    /// is not to be transformed. Fourier gains must be equal at opposite frequencies.
    pub fn new<U: Real>(shape: &Shape, basis: Basis, gains: &Array<U>) -> Result<Self> {
        let dims = gains.shape().dims();
        if dims.len() != shape.ndim() || dims.iter().zip(shape.dims()).any(|(&m, &n)| m != 1 && m != n) {
            let expected = format!("{shape}, with any axis at extent one");
            return Err(Error::argument("the shape of the gains", gains.shape(), expected));
        }
        let axes: Vec<usize> = (0..dims.len()).filter(|&axis| dims[axis] > 1).collect();
        let transform = (!axes.is_empty()).then(|| Transform::new(shape, &axes, basis)).transpose()?;
        check::all_finite("the gains", gains)?;
        let gains = match &transform {
            Some(transform) => transform.arranged(gains, 1.0)?,
            None => Buffer::copied(&[T::of(gains[0].to_f64())])?,
        };
        Ok(Self { shape: shape.clone(), transform, gains })
    }

    /// Writes `scale_out · B⁻¹ diag(gains) B (scale_in · x)` to `out`. The scales are applied in `f64`, so they
    /// can bring `x` into the range of `T`.
    pub fn apply<U: Real>(
        &self,
        x: &[U],
        scale_in: f64,
        scale_out: f64,
        out: &mut [U],
        cx: &Context,
    ) -> Result<()> {
        check::length("the filter's input", x.len(), &self.shape)?;
        check::length("the filter's output", out.len(), &self.shape)?;
        let Some(transform) = &self.transform else {
            return vector::set_scaled(out, scale_in * self.gains[0].to_f64() * scale_out, x, cx);
        };
        let dims = self.shape.dims();
        transform.filter((x, dims, scale_in), (&self.gains, Product::Real), (out, dims, scale_out), cx)
    }

    /// Replaces `x` by `B⁻¹ diag(gains) B x`.
    pub fn apply_in_place(&self, x: &mut [T], cx: &Context) -> Result<()> {
        check::length("the filter's input", x.len(), &self.shape)?;
        let Some(transform) = &self.transform else { return vector::scale(x, self.gains[0].to_f64(), cx) };
        let spectrum = transform.filtered((x, self.shape.dims(), 1.0), (&self.gains, Product::Real), cx)?;
        transform.export(&spectrum, true, transform.scale, x, self.shape.dims(), cx)
    }
}
