//! Judges an iterate: how nearly its forces cancel, and whether the run still makes progress.

use majorant_core::internal::vector;
use majorant_core::{Context, Error, Real, Result, State, Variable, keep};

use super::Leaf;

/// The share of the bound `‖L‖ ‖u‖` that stands in for a force `‖Lᵀu‖` which is not known by itself.
const SHARE_OF_BOUND: f64 = 1e-2;

/// The most by which rounding may loosen the measure of the forces. At the default tolerance the objective
/// is then still within about 1e-5 of its optimum.
const MOST_LENIENCY: f64 = 30.0;

/// Constraints whose forces cancel one another to this share, while they are violated, have no common point.
pub fn infeasible_share<T: Real>() -> f64 {
    (1e3 * T::EPSILON).max(1e-6)
}

/// Whether a `residual` is so small that rounding may explain why it falls no further.
pub fn is_near_rounding<T: Real>(residual: f64) -> bool {
    residual <= T::EPSILON.powf(0.4)
}

/// The least violation that is taken as a sign of infeasibility.
pub const INFEASIBLE_VIOLATION: f64 = 1e-4;

/// The size of the unknown, from which the rounding errors of a run's forces follow.
#[derive(Clone, Copy, Debug)]
pub struct Rounding {
    start: f64,
    norm: f64,
    uses: usize,
}

impl Rounding {
    /// For a run that starts at `x`. Refuses values so small that their squares would vanish.
    pub fn new<T: Real>(x: &[T], cx: &Context) -> Result<Self> {
        let (largest, least) = (vector::max_abs(x, cx)?, if T::EPSILON > 1e-10 { 1e-13 } else { 1e-100 });
        if largest > 0.0 && largest < least {
            let expected = format!("at least {least:e} in {}; rescale the data", T::NAME);
            return Err(Error::argument(
                "the largest value of the start",
                format_args!("{largest:e}"),
                expected,
            ));
        }
        let norm = vector::norm(x, cx)?;
        Ok(Self { start: norm, norm, uses: 0 })
    }

    /// An empty tally of the forces at the iterate `x`, whose norm is worth a pass only now and then.
    pub fn forces<T: Real>(&mut self, x: &[T], cx: &Context) -> Result<Forces> {
        self.uses += 1;
        if self.uses == 2 || self.uses.is_multiple_of(8) {
            self.norm = vector::norm(x, cx)?;
        }
        // An iterate that tends to zero keeps a little of its first size.
        let size = self.norm.max(T::EPSILON.sqrt() * self.start);
        Ok(Forces { size, epsilon: T::EPSILON, largest: 0.0, noise: 0.0, misfit: 0.0 })
    }
}

impl Variable for Rounding {
    fn keep(&mut self, state: &mut State<'_>) -> Result<()> {
        keep!(state, self: start, norm, uses)
    }
}

/// The scale against which `‖Σ Lₜᵀuₜ‖` is measured: the largest single force `‖Lₜᵀuₜ‖`.
///
/// Two cases need more, after the two rules of LSQR (Paige and Saunders, 1982). A lone term has nothing to
/// cancel against, so it is measured against a share of `‖L‖ ‖u‖`. In an exact fit every `uₜ` vanishes, and
/// each is measured against its own rounding error instead.
#[derive(Clone, Copy, Debug)]
pub struct Forces {
    size: f64,
    epsilon: f64,
    largest: f64,
    /// The rounding error of the forces.
    noise: f64,
    /// The largest `‖uₜ‖` as a share of its value for an error as large as the unknown.
    misfit: f64,
}

impl Forces {
    /// About the norm of the unknown.
    pub fn size(&self) -> f64 {
        self.size
    }

    /// Takes in a force whose norm is known.
    pub fn include(&mut self, norm: f64) {
        self.largest = self.largest.max(norm);
    }

    /// Takes in a leaf whose `u` has this norm, and changes by about `curvature` for a unit change of its input.
    pub fn include_leaf<T: Real>(
        &mut self,
        leaf: &Leaf<'_, T>,
        norm: f64,
        curvature: f64,
        cx: &Context,
    ) -> Result<()> {
        let gain = leaf.norm(cx)?;
        self.include(if leaf.is_direct() { norm } else { SHARE_OF_BOUND * gain * norm });
        let full = curvature * gain * self.size;
        self.noise = self.noise.max(self.epsilon * gain * full);
        self.misfit = self.misfit.max(if norm == 0.0 { 0.0 } else { norm / full });
        Ok(())
    }

    /// The stationarity of an iterate whose forces sum to a vector of this norm.
    pub fn relative(&self, norm: f64) -> f64 {
        if norm == 0.0 || !norm.is_finite() {
            return norm;
        }
        // At the default tolerance, 1e-4, a sum no larger than its rounding error has converged.
        let scale = (1e4 * self.noise).min(MOST_LENIENCY * self.largest).max(self.largest).max(norm);
        self.unless_exact(norm / scale)
    }

    /// A relative `error`, or less if the fit is so nearly exact that its denominator vanishes.
    pub fn unless_exact(&self, error: f64) -> f64 {
        error.min(self.misfit / (16.0 * self.epsilon.sqrt()))
    }
}

impl Variable for Forces {
    fn keep(&mut self, state: &mut State<'_>) -> Result<()> {
        keep!(state, self: size, epsilon, largest, noise, misfit)
    }
}

/// Tells when rounding errors have ended a run's progress.
#[derive(Clone, Copy, Debug)]
pub struct StallWatch {
    patience: usize,
    objective: f64,
    residual: f64,
    count: usize,
    last_gain: usize,
}

impl StallWatch {
    /// A watch that allows `patience` iterations without a gain, and half as many again as came before.
    pub fn new(patience: usize) -> Self {
        Self { patience, objective: f64::INFINITY, residual: f64::INFINITY, count: 0, last_gain: 0 }
    }

    /// Takes in an iterate, and says whether neither objective nor residual has fallen for too long.
    pub fn stalled<T: Real>(&mut self, objective: f64, residual: f64) -> bool {
        self.count += 1;
        if objective + 4.0 * T::EPSILON * objective.abs() < self.objective {
            (self.objective, self.last_gain) = (objective, self.count);
        }
        if residual < 0.9 * self.residual {
            (self.residual, self.last_gain) = (residual, self.count);
        }
        self.count - self.last_gain > self.patience + self.last_gain / 2
    }
}

impl Variable for StallWatch {
    fn keep(&mut self, state: &mut State<'_>) -> Result<()> {
        keep!(state, self: patience, objective, residual, count, last_gain)
    }
}
