//! The product with a number.

use std::sync::Arc;

use majorant_core::{
    Array, Context, Error, Fit, Operator, Real, Result, Shape, Shaped, Spectrum, Structure, check, vector,
};

/// `L x = a x`. As the last factor of a chain, it leaves what comes before it to be shared.
pub(super) struct Gain<T> {
    shape: Shape,
    factor: T,
}

impl<T: Real> Gain<T> {
    pub(super) fn new(shape: &Shape, factor: f64) -> Result<Self> {
        if !T::of(factor).is_finite() {
            let expected = format!("a number that is finite in {}", T::NAME);
            return Err(Error::argument("the factor", format_args!("{factor:?}"), expected));
        }
        Ok(Self { shape: shape.clone(), factor: T::of(factor) })
    }
}

impl<T> Shaped for Gain<T> {
    fn domain(&self) -> &Shape {
        &self.shape
    }

    fn codomain(&self) -> &Shape {
        &self.shape
    }
}

impl<T: Real> Operator<T> for Gain<T> {
    fn apply(&self, x: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        check::operands(self, x, out)?;
        vector::set_scaled(out, self.factor.to_f64(), x, cx)
    }

    fn adjoint(&self, y: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        self.apply(y, out, cx)
    }

    fn single_precision(&self) -> Option<Arc<dyn Operator<f32> + '_>> {
        Some(Arc::new(Gain::<f32>::new(&self.shape, self.factor.to_f64()).ok()?))
    }

    fn structure(&self) -> Structure<'_, T> {
        let (ndim, square) = (self.shape.ndim(), self.factor * self.factor);
        Structure::unknown()
            .with_norm_bound(self.factor.abs().to_f64())
            .with_reach(vec![0; ndim])
            .with_slabs(true)
            .with_spectrum(move |_| {
                Ok(Some(Spectrum::new(Array::filled(vec![1; ndim], square)?, Fit::Exact)))
            })
            .with_diagonal(move |weights, out, cx| vector::set_scaled(out, square.to_f64(), weights, cx))
    }
}
