//! The elementwise product with an array.

use std::borrow::Cow;
use std::sync::Arc;

use majorant_core::internal::kernels;
use majorant_core::{
    Array, Context, Fit, Operator, Real, Result, Shape, Shaped, Spectrum, Structure, check, vector,
};

/// `(L x)ᵢ = dᵢ xᵢ`: a gain for each sample.
#[derive(Clone, Debug)]
pub struct Diagonal<'a, T: Real> {
    values: Cow<'a, Array<T>>,
    least: f64,
    most: f64,
}

impl<'a, T: Real> Diagonal<'a, T> {
    /// The product with `values`, owned or borrowed.
    pub fn new(values: impl Into<Cow<'a, Array<T>>>) -> Result<Self> {
        let values = values.into();
        check::all_finite("the diagonal", &values)?;
        let magnitudes = values.iter().map(|value| value.abs().to_f64());
        let (least, most) = magnitudes.fold((f64::INFINITY, 0.0), |(a, b), m| (m.min(a), m.max(b)));
        let [negated, most] = values.shape().group().maxima([-least, most]);
        Ok(Self { values, least: -negated, most })
    }

    /// Every wave has about the mean square as its gain.
    fn spectrum(&self) -> Result<Spectrum<T>> {
        let shape = self.values.shape();
        let [sum] = shape.group().totals([self.values.iter().map(|value| value.to_f64().powi(2)).sum()]);
        let mean = sum / shape.whole().size() as f64;
        let fit = if self.least == self.most { Fit::Exact } else { Fit::Approximate };
        Ok(Spectrum::new(Array::filled(vec![1; self.domain().ndim()], T::of(mean))?, fit))
    }
}

impl<T: Real> Shaped for Diagonal<'_, T> {
    fn domain(&self) -> &Shape {
        self.values.shape()
    }

    fn codomain(&self) -> &Shape {
        self.values.shape()
    }
}

impl<T: Real> Operator<T> for Diagonal<'_, T> {
    fn apply(&self, x: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        check::operands(self, x, out)?;
        vector::product(out, &self.values, x, cx)
    }

    fn adjoint(&self, y: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        self.apply(y, out, cx)
    }

    fn single_precision(&self) -> Option<Arc<dyn Operator<f32> + '_>> {
        Some(Arc::new(Diagonal {
            values: Cow::Owned(self.values.cast()),
            least: self.least,
            most: self.most,
        }))
    }

    fn structure(&self) -> Structure<'_, T> {
        Structure::unknown()
            .with_norm_bound(self.most)
            .with_reach(vec![0; self.domain().ndim()])
            .with_slabs(true)
            .with_spectrum(|_| self.spectrum().map(Some))
            .with_diagonal(|weights, out, cx| {
                self.apply(weights, out, cx)?;
                vector::update(out, cx, |range, out| kernels::multiply(out, &self.values[range]))
            })
    }
}
