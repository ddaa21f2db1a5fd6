//! The adjoint as an operator.

use std::sync::Arc;

use majorant_core::{Array, Basis, Context, Fit, Operator, Real, Result, Shape, Shaped, Spectrum, Structure};

use super::parts::is_pointwise;

/// `L y = Aᵀy`, made by [`transposed`](crate::Compose::transposed).
///
/// In a problem, adjoints of references to the same operator share their products.
#[derive(Clone, Debug)]
pub struct Adjoint<L> {
    inner: L,
}

impl<L> Adjoint<L> {
    pub(super) fn new(inner: L) -> Self {
        Self { inner }
    }

    /// The gains of `A Aᵀ` are those of `AᵀA` if `A` is a multiple of an orthogonal matrix, and about
    /// those if it is square and local, as a convolution is.
    fn spectrum<T: Real>(&self, basis: Basis) -> Result<Option<Spectrum<T>>>
    where
        L: Operator<T>,
    {
        if self.domain().size() != self.codomain().size() {
            return Ok(None);
        }
        let inner = self.inner.structure();
        let Some(spectrum) = inner.spectrum(basis)? else { return Ok(None) };
        if let (&[gain], Fit::Exact) = (spectrum.values().as_slice(), spectrum.fit()) {
            return Ok(Some(Spectrum::new(Array::filled(vec![1; self.domain().ndim()], gain)?, Fit::Exact)));
        }
        let local = self.domain() == self.codomain() && inner.reach().is_some();
        Ok(local.then(|| Spectrum::new(spectrum.values().clone(), Fit::Approximate)))
    }
}

impl<L: Shaped> Shaped for Adjoint<L> {
    fn domain(&self) -> &Shape {
        self.inner.codomain()
    }

    fn codomain(&self) -> &Shape {
        self.inner.domain()
    }
}

impl<T: Real, L: Operator<T>> Operator<T> for Adjoint<L> {
    fn apply(&self, x: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        self.inner.adjoint(x, out, cx)
    }

    fn adjoint(&self, y: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        self.inner.apply(y, out, cx)
    }

    fn single_precision(&self) -> Option<Arc<dyn Operator<f32> + '_>> {
        Some(Arc::new(Adjoint::new(self.inner.single_precision()?)))
    }

    fn structure(&self) -> Structure<'_, T> {
        let (inner, square) = (self.inner.structure(), self.domain() == self.codomain());
        // A diagonal matrix is its own adjoint.
        if square && is_pointwise(&self.inner) {
            return inner;
        }
        let mut structure = Structure::unknown().with_spectrum(|basis| self.spectrum(basis));
        if let Some(bound) = inner.norm_bound() {
            structure = structure.with_norm_bound(bound);
        }
        if let Some(reach) = inner.reach().filter(|_| square) {
            structure = structure.with_reach(reach.to_vec());
        }
        structure
    }

    // The complement of an aligned address is odd, so it is that of no operator of the same type.
    fn handle(&self) -> (usize, &'static str) {
        let (address, name) = self.inner.handle();
        (!address, name)
    }
}
