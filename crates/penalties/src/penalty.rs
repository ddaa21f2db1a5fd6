//! A function with its data, weights and groups.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use majorant_core::{Array, Context, Error, Real, Result, check, vector};

use crate::applied::Applied;
use crate::scalar::next_down;
use crate::{Described, Facts, Function};

/// `weight × Σ wᵍ f(zᵍ − dataᵍ)`: one term of a problem, less its operator. [`IntoPenalty`] builds one.
///
/// ```
/// use majorant_penalties::{Array, Huber, IntoPenalty};
///
/// let data = Array::new([2], vec![1.0, 1.0])?;
/// let misfit = Huber::new(1.0)?.around(&data).weighted(2.0)?;
/// let z = Array::new([2], vec![1.5, 4.0])?;
/// assert_eq!(misfit.value(&z)?, 2.0 * (0.125 + 2.5));
/// assert_eq!(misfit.gradient(&z)?.as_slice(), [1.0, 2.0]);
/// # Ok::<(), majorant_penalties::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Penalty<'a, T: Real> {
    pub(crate) function: Arc<dyn Function<T> + 'a>,
    pub(crate) data: Option<Cow<'a, Array<T>>>,
    pub(crate) weights: Option<Cow<'a, Array<T>>>,
    pub(crate) axes: Vec<usize>,
    weight: f64,
    name: Option<String>,
}

/// A [`Function`] or a [`Penalty`], and what can be added to it.
pub trait IntoPenalty<'a, T: Real>: Sized {
    /// The penalty as it stands: at first with no data, no groups and weight one.
    fn into_penalty(self) -> Penalty<'a, T>;

    /// Measures the input against `data`, owned or borrowed: its offset, or a likelihood's observations.
    fn around(self, data: impl Into<Cow<'a, Array<T>>>) -> Penalty<'a, T> {
        Penalty { data: Some(data.into()), ..self.into_penalty() }
    }

    /// Acts on Euclidean norms over the leading axis: the components of a gradient, for example.
    fn grouped(self) -> Penalty<'a, T> {
        self.grouped_over(&[0])
    }

    /// Acts on Euclidean norms over these axes, which must be leading or trailing ones.
    fn grouped_over(self, axes: &[usize]) -> Penalty<'a, T> {
        Penalty { axes: axes.to_vec(), ..self.into_penalty() }
    }

    /// Sets the weight of the whole penalty.
    fn weighted(self, weight: f64) -> Result<Penalty<'a, T>> {
        let mut penalty = self.into_penalty();
        penalty.set_weight(weight).map(|()| penalty)
    }

    /// Gives each element or group a weight of its own, as a further factor. Zero leaves it out.
    fn weighted_by(self, weights: impl Into<Cow<'a, Array<T>>>) -> Result<Penalty<'a, T>> {
        let weights = weights.into();
        check::each("the weights", &weights, "a finite number of at least 0", |w| {
            w.is_finite() & (w >= T::ZERO)
        })?;
        Ok(Penalty { weights: Some(weights), ..self.into_penalty() })
    }

    /// Names the penalty, for messages and reports.
    fn named(self, name: impl Into<String>) -> Penalty<'a, T> {
        Penalty { name: Some(name.into()), ..self.into_penalty() }
    }
}

impl<'a, T: Real, F: Described + Function<T> + 'a> IntoPenalty<'a, T> for F {
    fn into_penalty(self) -> Penalty<'a, T> {
        Penalty {
            function: Arc::new(self),
            data: None,
            weights: None,
            axes: Vec::new(),
            weight: 1.0,
            name: None,
        }
    }
}

impl<'a, T: Real> IntoPenalty<'a, T> for Penalty<'a, T> {
    fn into_penalty(self) -> Self {
        self
    }
}

impl<'a, T: Real> Penalty<'a, T> {
    /// The same penalty in `f32`, with copies of its arrays, if its function has a twin in that precision.
    pub fn single_precision(&self) -> Option<Penalty<'a, f32>> {
        let rounded =
            |array: &Option<Cow<'_, Array<T>>>| array.as_ref().map(|array| Cow::Owned(array.cast()));
        Some(Penalty {
            function: self.function.clone().single_precision()?,
            data: rounded(&self.data),
            weights: rounded(&self.weights),
            axes: self.axes.clone(),
            weight: self.weight,
            name: self.name.clone(),
        })
    }

    /// The weight of the whole penalty.
    pub fn weight(&self) -> f64 {
        self.weight
    }

    /// Changes the weight of the whole penalty.
    pub fn set_weight(&mut self, weight: f64) -> Result<()> {
        self.weight = check::non_negative("the weight", weight)?;
        Ok(())
    }

    /// The array of weights, if it has one.
    pub fn weights(&self) -> Option<&Array<T>> {
        self.weights.as_deref()
    }

    /// The data, if it has any.
    pub fn data(&self) -> Option<&Array<T>> {
        self.data.as_deref()
    }

    /// The name, if it has one.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// What is known about its function.
    pub fn facts(&self) -> Facts {
        self.function.facts()
    }

    /// Whether it has a gradient and majorants.
    pub fn is_smooth(&self) -> bool {
        self.function.smooth().is_some()
    }

    /// Whether it has a proximal map.
    pub fn is_proximable(&self) -> bool {
        self.function.proximal().is_some()
    }

    /// Whether it is a set with an [`Exterior`](crate::Exterior) penalty, whose gradient, curvature and
    /// Hessian it then gives.
    pub fn has_exterior(&self) -> bool {
        self.function.exterior().is_some()
    }

    /// Its value at `z`. A set answers zero: see [`violation`](Self::violation).
    pub fn value(&self, z: &Array<T>) -> Result<f64> {
        let (applied, z, cx) = self.prepare(z)?;
        // Short tiles keep the sum accurate in single precision.
        let mut tile = Vec::new();
        applied.places().try_fold(0.0, |sum, place| {
            tile.clear();
            place.rows().for_each(|row| tile.extend_from_slice(&z[row]));
            Ok(sum + self.weight * applied.total(place, &tile, &cx)?)
        })
    }

    /// The value of which [`gradient`](Self::gradient) is the derivative.
    pub(crate) fn smooth_value(&self, z: &Array<T>) -> Result<f64> {
        if !self.has_exterior() && !self.facts().surrogate {
            return self.value(z);
        }
        let (applied, z, cx) = self.prepare(z)?;
        let value = applied.gradient(applied.whole(), &z, &mut cx.scratch(z.len())?, &cx)?;
        Ok(self.weight * value)
    }

    /// Its gradient at `z`.
    pub fn gradient(&self, z: &Array<T>) -> Result<Array<T>> {
        let ((applied, z, cx), mut out) = (self.prepare(z)?, Array::zeros(z.shape())?);
        applied.gradient(applied.whole(), &z, &mut out, &cx)?;
        vector::scale(&mut out, self.weight, &cx).map(|()| out)
    }

    /// The curvature, for each element, of its quadratic majorant at `z`.
    pub fn curvature(&self, z: &Array<T>) -> Result<Array<T>> {
        let ((applied, z, cx), mut out) = (self.prepare(z)?, Array::zeros(z.shape())?);
        applied.majorant(applied.whole(), &z, &mut cx.scratch(z.len())?, &mut out, &cx)?;
        vector::scale(&mut out, self.weight, &cx).map(|()| out)
    }

    /// The product of its Hessian at `z` with `v`.
    pub fn hessian(&self, z: &Array<T>, v: &Array<T>) -> Result<Array<T>> {
        check::length("v", v.len(), z.shape())?;
        let ((applied, z, cx), mut out) = (self.prepare(z)?, Array::zeros(z.shape())?);
        applied.hessian(applied.whole(), &z, v, &mut out, &cx)?;
        vector::scale(&mut out, self.weight, &cx).map(|()| out)
    }

    /// The `p` that minimises `step` times the penalty at `p`, plus `½ ‖p − z‖²`. For a set, the projection.
    pub fn prox(&self, z: &Array<T>, step: f64) -> Result<Array<T>> {
        let step = self.weight * check::non_negative("the step", step)?;
        let ((applied, centred, cx), mut out) = (self.prepare(z)?, Array::zeros(z.shape())?);
        applied.prox(applied.whole(), &centred, step, &mut out, &cx)?;
        for (i, &offset) in applied.offset().unwrap_or_default().iter().enumerate() {
            out[i] = if out[i] == centred[i] { z[i] } else { uncentred(out[i], centred[i], offset) };
        }
        Ok(out)
    }

    /// For a set: one on every element of each piece of `z` that lies outside it, and zero elsewhere.
    pub fn outside(&self, z: &Array<T>) -> Result<Array<T>> {
        if !self.facts().indicator {
            return Err(Error::unsupported("only a set has an outside"));
        }
        let ((applied, z, cx), mut flags) = (self.prepare(z)?, Array::zeros(z.shape())?);
        applied.outside(applied.whole(), &z, &mut flags, &cx).map(|()| flags)
    }

    /// For a set, the largest excess of `z` over it, relative to the set's own scale. It is NaN if `z` holds one.
    pub fn violation(&self, z: &Array<T>) -> Result<f64> {
        if !self.facts().indicator {
            return Err(Error::unsupported("only a set can be violated"));
        }
        let (applied, z, cx) = self.prepare(z)?;
        if z.iter().any(|value| value.is_nan()) {
            return Ok(f64::NAN);
        }
        Ok(Applied::<T>::violation(applied.excess(applied.whole(), &z, &cx)?))
    }

    /// The penalty fitted to `z`'s shape, and `z` less the offset.
    fn prepare(&self, z: &Array<T>) -> Result<(Applied<'_, T>, Array<T>, Context)> {
        let applied = Applied::new(self, z.shape())?;
        applied.check_data()?;
        let mut z = z.clone();
        applied.center(applied.whole(), &mut z);
        Ok((applied, z, Context::new()))
    }
}

/// `to + offset`, rounded onwards in the direction of the move from `from`: for a projection, into the set.
fn uncentred<T: Real>(to: T, from: T, offset: T) -> T {
    let sum = to + offset;
    match (to < from, sum - offset) {
        (true, back) if back > to => next_down(sum),
        (false, back) if back < to => -next_down(-sum),
        _ => sum,
    }
}

impl<T: Real> fmt::Debug for Penalty<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Penalty")
            .field("name", &self.name)
            .field("weight", &self.weight)
            .field("axes", &self.axes)
            .field("facts", &self.facts())
            .finish_non_exhaustive()
    }
}
