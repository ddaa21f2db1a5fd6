//! Lets one operator serve both precisions.

use std::any::Any;
use std::sync::OnceLock;

use majorant_core::{Array, Basis, Fit, Real, Result, Shape, Spectrum, Structure, check};

use super::Transform;

/// A transform that is planned for each precision when it is first used.
#[derive(Debug)]
pub(super) struct Plans {
    pub(super) shape: Shape,
    pub(super) axes: Vec<usize>,
    basis: Basis,
    planned: (OnceLock<Transform<f32>>, OnceLock<Transform<f64>>),
}

impl Plans {
    /// Along every axis.
    pub(super) fn new(shape: &Shape, basis: Basis) -> Self {
        Self { shape: shape.clone(), axes: (0..shape.ndim()).collect(), basis, planned: Default::default() }
    }

    pub(super) fn along(self, axes: &[usize]) -> Result<Self> {
        check::axes(axes, &self.shape)?;
        Ok(Self { axes: axes.to_vec(), planned: Default::default(), ..self })
    }

    pub(super) fn get<T: Real>(&self) -> Result<&Transform<T>> {
        let cells: [&dyn Any; 2] = [&self.planned.0, &self.planned.1];
        let cell: &OnceLock<_> =
            cells.into_iter().find_map(|c| c.downcast_ref()).expect("Real is f32 or f64");
        if let Some(transform) = cell.get() {
            return Ok(transform);
        }
        let transform = Transform::new(&self.shape, &self.axes, self.basis)?;
        Ok(cell.get_or_init(|| transform))
    }

    /// Both transforms have `LᵀL = I`.
    pub(super) fn structure<T: Real>(&self) -> Structure<'_, T> {
        Structure::unknown().with_norm_bound(1.0).with_spectrum(|_| {
            Ok(Some(Spectrum::new(Array::filled(vec![1; self.shape.ndim()], T::ONE)?, Fit::Exact)))
        })
    }
}
