//! A potential written in Python, as functions of a vector of magnitudes.

use majorant::penalties::{Described, Facts, Function, Layout, Pieces, Proximal, Smooth, Tile};
use majorant::{Context, Result, Scratch, vector};
use pyo3::prelude::*;

use crate::arrays::{Number, copied, receive};
use crate::failure::call_back;

/// The functions mean what those of `majorant::penalties::Potential` do.
#[derive(FromPyObject)]
pub(crate) struct Foreign {
    #[pyo3(attribute("_value"))]
    value: Py<PyAny>,
    #[pyo3(attribute("_weight"))]
    weight: Option<Py<PyAny>>,
    #[pyo3(attribute("_shrink"))]
    shrink: Option<Py<PyAny>>,
    #[pyo3(attribute("_convex"))]
    convex: bool,
    #[pyo3(attribute("_curvature_bound"))]
    curvature_bound: Option<f64>,
}

/// `function` of the magnitude of each column's group, times that group's weight.
fn weighted<'c, T: Number>(function: &Py<PyAny>, z: Tile<'_, T>, cx: &'c Context) -> Result<Scratch<'c, T>> {
    let mut out = cx.scratch(z.width())?;
    z.magnitudes(&mut out)?;
    call_back(|py| receive(&function.bind(py).call1((copied(py, &out),))?, &mut out))?;
    apply_weights(z, &mut out);
    Ok(out)
}

/// Multiplies each column's value by its weight, if there are weights.
fn apply_weights<T: Number>(z: Tile<'_, T>, values: &mut [T]) {
    for (value, &weight) in values.iter_mut().zip(z.weights().unwrap_or_default()) {
        *value *= weight;
    }
}

/// Writes each value of the tile times its column's factor.
fn scale<T: Number>(z: Tile<'_, T>, factors: &[T], out: &mut [T]) {
    for ((out, &value), &factor) in out.iter_mut().zip(z.values()).zip(factors.iter().cycle()) {
        *out = factor * value;
    }
}

impl Described for Foreign {
    fn facts(&self) -> Facts {
        let mut facts = Facts::default();
        (facts.convex, facts.lipschitz) = (self.convex, self.curvature_bound);
        (facts.takes_groups, facts.takes_weights) = (true, true);
        facts
    }

    fn pieces(&self, _: &Layout) -> Result<Pieces> {
        Ok(Pieces::separable())
    }
}

impl<T: Number> Function<T> for Foreign {
    fn total(&self, z: Tile<'_, T>, cx: &Context) -> Result<f64> {
        Ok(vector::sum(&weighted(&self.value, z, cx)?, cx)? / z.layout().run() as f64)
    }

    fn smooth(&self) -> Option<&dyn Smooth<T>> {
        self.weight.as_ref().map(|_| self as _)
    }

    fn proximal(&self) -> Option<&dyn Proximal<T>> {
        self.shrink.as_ref().map(|_| self as _)
    }
}

impl<T: Number> Smooth<T> for Foreign {
    fn gradient(&self, z: Tile<'_, T>, gradient: &mut [T], cx: &Context) -> Result<f64> {
        self.majorant(z, gradient, &mut cx.scratch(gradient.len())?, cx)?;
        self.total(z, cx)
    }

    fn majorant(&self, z: Tile<'_, T>, gradient: &mut [T], curvature: &mut [T], cx: &Context) -> Result<()> {
        let Some(weight) = &self.weight else { return Ok(()) };
        let weights = weighted(weight, z, cx)?;
        curvature.chunks_exact_mut(z.width()).for_each(|row| row.copy_from_slice(&weights));
        scale(z, &weights, gradient);
        Ok(())
    }
}

impl<T: Number> Proximal<T> for Foreign {
    fn prox(&self, z: Tile<'_, T>, step: f64, out: &mut [T], cx: &Context) -> Result<()> {
        let Some(shrink) = &self.shrink else { return Ok(()) };
        let (mut t, mut p) = (cx.scratch(z.width())?, cx.scratch(z.width())?);
        z.magnitudes(&mut t)?;
        p.fill(T::of(step));
        apply_weights(z, &mut p);
        call_back(|py| receive(&shrink.bind(py).call1((copied(py, &t), copied(py, &p)))?, &mut p))?;
        p.iter_mut().zip(t.iter()).for_each(|(p, &t)| *p = if t > T::ZERO { *p / t } else { T::ZERO });
        scale(z, &p, out);
        Ok(())
    }
}
