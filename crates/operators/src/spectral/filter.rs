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
        let stored = Buffer::zeros(transform.as_ref().map_or(1, Transform::len))?;
        let mut filter = Self { shape: shape.clone(), transform, gains: stored };
        filter.set_gains(gains)?;
        Ok(filter)
    }

    fn set_gains<U: Real>(&mut self, gains: &Array<U>) -> Result<()> {
        check::all_finite("the gains", gains)?;
        let Some(transform) = &self.transform else {
            self.gains[0] = T::of(gains[0].to_f64());
            return Ok(());
        };
        let (dims, stride) = (gains.shape().dims(), gains.shape().stride(transform.axis));
        let offset = |slot| transform.content(slot).map_or(0, |(k, _)| k * stride);
        let offsets: Vec<usize> = (0..transform.slots.len()).map(offset).collect();
        for row in 0..transform.rows().1 {
            let (mut rest, mut start) = (row, 0);
            for axis in (0..dims.len()).rev().filter(|&axis| axis != transform.axis) {
                start += rest % dims[axis] * gains.shape().stride(axis);
                rest /= self.shape.dims()[axis];
            }
            let strips = self.gains.chunks_exact_mut(transform.strip_len);
            for (strip, offsets) in strips.zip(offsets.chunks(transform.width)) {
                let slots = strip[row * transform.width..].iter_mut().zip(offsets);
                slots.for_each(|(slot, offset)| *slot = T::of(gains[start + offset].to_f64()));
            }
        }
        Ok(())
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
