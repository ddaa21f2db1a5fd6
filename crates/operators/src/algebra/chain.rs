//! One operator after another.

use std::sync::Arc;

use majorant_core::internal::broadcast_index;
use majorant_core::{
    Array, Basis, Context, Fit, Operator, Real, Result, Shape, Shaped, Spectrum, Structure, check,
};

use super::parts::{Diagonals, Part, diagonal, expect_match, is_pointwise};
use crate::spectral::waves;

/// `L x = B (A x)`, made by [`then`](crate::Compose::then) or [`scaled`](crate::Compose::scaled).
///
/// In a problem, chains that begin with a reference to the same operator share its products.
#[derive(Clone, Debug)]
pub struct Chain<'a, T: Real> {
    first: Part<'a, T>,
    second: Part<'a, T>,
    diagonals: Diagonals,
}

impl<'a, T: Real> Chain<'a, T> {
    pub(super) fn new(first: Part<'a, T>, second: Part<'a, T>) -> Result<Self> {
        let output = "the output of the operator before it";
        expect_match("the input of the next operator", second.domain(), first.codomain(), output)?;
        Ok(Self { first, second, diagonals: Diagonals::default() })
    }

    /// Whether `A` maps each wave to about itself, or at least each position to about itself.
    fn first_is_local(&self) -> bool {
        self.first.domain().ndim() == self.second.domain().ndim() && self.first.structure().reach().is_some()
    }

    /// Gains multiply if `B` treats all inputs alike, or if `A` hands each wave on to it.
    fn spectrum(&self, basis: Basis) -> Result<Option<Spectrum<T>>> {
        let spectra = (self.first.structure().spectrum(basis)?, self.second.structure().spectrum(basis)?);
        let (Some(a), Some(b)) = spectra else { return Ok(None) };
        let cropped = a.fit() == Fit::Cropped || b.fit() == Fit::Cropped;
        let rough = if cropped { Fit::Cropped } else { Fit::Approximate };
        if let &[gain] = b.values().as_slice() {
            let fit = if b.fit() == Fit::Exact { a.fit() } else { rough };
            return Ok(Some(Spectrum::new(a.values().map(|value| value * gain), fit)));
        }
        if !self.first_is_local() {
            return Ok(None);
        }
        let (a, b) = (a.values(), b.values());
        let grids = (waves(self.first.domain())?, waves(self.second.domain())?);
        let (outer, inner) = (grids.0.dims(), grids.1.dims());
        let varies = |axis: usize| a.shape().dims()[axis] > 1 || b.shape().dims()[axis] > 1;
        let dims: Vec<usize> =
            (0..outer.len()).map(|axis| if varies(axis) { outer[axis] } else { 1 }).collect();
        let mut nearest = vec![0; dims.len()];
        let product = Array::from_fn(dims, |wave| {
            (0..wave.len()).for_each(|axis| nearest[axis] = wave[axis] * inner[axis] / outer[axis]);
            a[broadcast_index(wave, a.shape().dims())] * b[broadcast_index(&nearest, b.shape().dims())]
        })?;
        Ok(Some(Spectrum::new(product, rough)))
    }
}

impl<T: Real> Shaped for Chain<'_, T> {
    fn domain(&self) -> &Shape {
        self.first.domain()
    }

    fn codomain(&self) -> &Shape {
        self.second.codomain()
    }
}

impl<T: Real> Operator<T> for Chain<'_, T> {
    fn apply(&self, x: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        check::operands(self, x, out)?;
        let mut middle = cx.scratch(self.first.codomain().size())?;
        self.first.apply(x, &mut middle, cx)?;
        self.second.apply(&middle, out, cx)
    }

    fn adjoint(&self, y: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        check::operands(self, out, y)?;
        let mut middle = cx.scratch(self.first.codomain().size())?;
        self.second.adjoint(y, &mut middle, cx)?;
        self.first.adjoint(&middle, out, cx)
    }

    fn single_precision(&self) -> Option<Arc<dyn Operator<f32> + '_>> {
        Some(Arc::new(Chain::new(self.first.single_precision()?, self.second.single_precision()?).ok()?))
    }

    fn structure(&self) -> Structure<'_, T> {
        let (first, second) = (self.first.structure(), self.second.structure());
        let mut structure = Structure::unknown()
            .with_factors(vec![&*self.first, &*self.second])
            .with_slabs(first.takes_slabs() && second.takes_slabs())
            .with_spectrum(|basis| self.spectrum(basis));
        if let Some((a, b)) = first.norm_bound().zip(second.norm_bound()) {
            structure = structure.with_norm_bound(a * b);
        }
        let ends_pointwise = is_pointwise(&*self.second);
        match (first.reach(), second.reach()) {
            (Some(a), _) if ends_pointwise => structure = structure.with_reach(a.to_vec()),
            (Some(a), Some(b)) if a.len() == b.len() => {
                structure = structure.with_reach(a.iter().zip(b).map(|(a, b)| a + b).collect());
            }
            _ => {}
        }
        // With a pointwise factor each entry of `B A` is a single product, so its square splits.
        if (ends_pointwise || is_pointwise(&*self.first))
            && self.diagonals.told([&*self.first, &*self.second])
        {
            structure = structure.with_diagonal(|weights, out, cx| {
                let mut middle = cx.scratch(self.first.codomain().size())?;
                diagonal(&*self.second, weights, &mut middle, cx)?;
                diagonal(&*self.first, &middle, out, cx)
            });
        }
        structure
    }
}
