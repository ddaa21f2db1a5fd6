//! The set `f(zᵢ) ≤ 0` for an `f` written in Python, as functions of a vector.
//!
//! Its penalty `Σ max(0, f(zᵢ))² / 2` and majorant are those of `majorant::penalties::Inequalities`, which calls `f`
//! on one element at a time.

use majorant::penalties::{Described, Excess, Exterior, Facts, Function, Layout, Pieces, Smooth, Tile};
use majorant::{Context, Error, Result, Scratch, check, vector};
use pyo3::prelude::*;

use crate::arrays::{Number, copied, receive};
use crate::failure::{Outcome, call_back};
use crate::options::{Options, required};

pub(crate) struct Inequalities {
    value: Py<PyAny>,
    derivative: Py<PyAny>,
    slope: f64,
    bend: f64,
    convex: bool,
}

impl Inequalities {
    pub(crate) fn new(set: &Bound<'_, PyAny>) -> Outcome<Self> {
        let settings = Options::new(&set.getattr("_table")?.cast_into().map_err(PyErr::from)?);
        let (value, derivative) = set.getattr("_foreign")?.extract()?;
        Ok(Self {
            value,
            derivative,
            slope: check::positive("slope", required(settings.number("slope")?, "slope")?)?,
            bend: check::non_negative("bend", required(settings.number("bend")?, "bend")?)?,
            convex: settings.flag("convex")?,
        })
    }

    /// `max(0, f(zᵢ))` for each element.
    fn above<'c, T: Number>(&self, z: Tile<'_, T>, cx: &'c Context) -> Result<Scratch<'c, T>> {
        let mut above = cx.scratch(z.values().len())?;
        evaluate(&self.value, z, &mut above)?;
        above.iter_mut().filter(|f| **f < T::ZERO).for_each(|f| *f = T::ZERO);
        Ok(above)
    }

    /// Writes the penalty's gradient, and returns [`above`](Self::above).
    fn write_gradient<'c, T: Number>(
        &self,
        z: Tile<'_, T>,
        out: &mut [T],
        cx: &'c Context,
    ) -> Result<Scratch<'c, T>> {
        let above = self.above(z, cx)?;
        evaluate(&self.derivative, z, out)?;
        out.iter_mut().zip(above.iter()).for_each(|(slope, &above)| *slope *= above);
        Ok(above)
    }
}

fn evaluate<T: Number>(function: &Py<PyAny>, z: Tile<'_, T>, out: &mut [T]) -> Result<()> {
    call_back(|py| receive(&function.bind(py).call1((copied(py, z.values()),))?, out))?;
    // A NaN would count as inside the set. One that the iterate brought is the solver's to report.
    match z.values().iter().zip(out.iter()).find(|(z, f)| z.is_finite() && !f.is_finite()) {
        Some((z, f)) => {
            Err(Error::argument(&format!("an inequality's function at {z}"), f, "a finite number"))
        }
        None => Ok(()),
    }
}

impl Described for Inequalities {
    fn facts(&self) -> Facts {
        let mut facts = Facts::default();
        (facts.convex, facts.indicator) = (self.convex, true);
        facts
    }

    fn pieces(&self, _: &Layout) -> Result<Pieces> {
        Ok(Pieces::separable())
    }
}

impl<T: Number> Function<T> for Inequalities {
    fn total(&self, _: Tile<'_, T>, _: &Context) -> Result<f64> {
        Ok(0.0)
    }

    fn exterior(&self) -> Option<&dyn Exterior<T>> {
        Some(self)
    }
}

impl<T: Number> Smooth<T> for Inequalities {
    fn gradient(&self, z: Tile<'_, T>, gradient: &mut [T], cx: &Context) -> Result<f64> {
        let above = self.write_gradient(z, gradient, cx)?;
        Ok(0.5 * vector::dot(&above, &above, cx)?)
    }

    fn majorant(&self, z: Tile<'_, T>, gradient: &mut [T], curvature: &mut [T], cx: &Context) -> Result<()> {
        let above = self.write_gradient(z, gradient, cx)?;
        curvature.fill(T::of(self.slope * self.slope));
        vector::add_scaled(curvature, self.bend, &above, cx)?;
        Ok(())
    }
}

impl<T: Number> Exterior<T> for Inequalities {
    fn outside(&self, z: Tile<'_, T>, flags: &mut [T], _: &Context) -> Result<()> {
        evaluate(&self.value, z, flags)?;
        flags.iter_mut().for_each(|f| *f = if *f > T::ZERO { T::ONE } else { T::ZERO });
        Ok(())
    }

    fn excess(&self, z: Tile<'_, T>, cx: &Context) -> Result<Excess> {
        Ok(Excess::new(vector::max_abs(&self.above(z, cx)?, cx)?, 1.0))
    }
}
