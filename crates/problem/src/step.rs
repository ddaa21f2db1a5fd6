//! The search for a step within a subspace.

use majorant_core::{Error, Real, Result};

use crate::{Model, Restriction};

/// The share of the last step at which a predicted search begins.
const PREDICTION: f64 = 0.8;

/// A rule that chooses `s` in `x ← x + D s`.
pub trait Step<T: Real>: Send + Sync {
    /// Writes an `s` that lowers `f(s) = F(x + D s)`. On entry `s` holds the last iteration's, or zeros.
    /// A value that is not finite ends the run.
    fn search(&self, f: &mut Restriction<'_, T>, s: &mut [f64]) -> Result<()>;
}

/// The MM search of Chouzenoux, Idier and Moussaoui (2011), (17): `J` times, go to the minimum of a quadratic
/// majorant, relaxed by `θ`. With local majorants each of these makes the trials of Chouzenoux, Martin and
/// Pesquet (2022), Algorithm 2.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct MmStep {
    iterations: usize,
    relaxation: f64,
    predicted: bool,
}

impl Default for MmStep {
    fn default() -> Self {
        Self { iterations: 1, relaxation: 1.0, predicted: true }
    }
}

impl MmStep {
    /// The search with `J = θ = 1`, [predicted](Self::predicted).
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the number `J` of majorants minimised in each subspace.
    pub fn inner_iterations(self, count: usize) -> Result<Self> {
        if count == 0 {
            return Err(Error::argument("the number of inner iterations", count, "at least 1"));
        }
        Ok(Self { iterations: count, ..self })
    }

    /// Sets `θ`.
    pub fn relaxation(self, theta: f64) -> Result<Self> {
        if theta > 0.0 && theta < 2.0 {
            return Ok(Self { relaxation: theta, ..self });
        }
        Err(Error::argument("the relaxation", theta, "a number above 0 and below 2"))
    }

    /// Whether, on a convex problem, the search begins near the last step. The papers' begins at zero.
    /// Steps change slowly, so that is worth a second majorant. It is kept only if descent is proved.
    pub fn predicted(self, predicted: bool) -> Self {
        Self { predicted, ..self }
    }
}

impl<T: Real> Step<T> for MmStep {
    fn search(&self, f: &mut Restriction<'_, T>, s: &mut [f64]) -> Result<()> {
        // s⁰ = 0, unless a prediction gives s¹.
        let first = usize::from(self.try_prediction(f, s)?);
        for _j in first..self.iterations {
            // (16): the quadratic majorant of f at sʲ, with the curvature Bʲ = DᵀA(x + D sʲ) D.
            let mut majorant = f.majorant(s)?;
            // (17): sʲ⁺¹ = sʲ − θ (Bʲ)† ∇f(sʲ).
            let next = self.minimise(f, &mut majorant, s)?;
            s.copy_from_slice(&next);
        }
        f.halve_until_descent(s)
    }
}

impl MmStep {
    /// `s − θ B†∇f(s)`, for the `majorant` at `s`. A global majorant holds everywhere, so the first trial stands: that
    /// is Algorithm 1 of the 2022 paper. For a local one this is the loop over `ℓ` of Algorithm 2.
    fn minimise<T: Real>(
        &self,
        f: &mut Restriction<'_, T>,
        majorant: &mut Model,
        s: &[f64],
    ) -> Result<Vec<f64>> {
        loop {
            // −B†∇f
            let change = majorant.minimizer();
            let trial: Vec<f64> =
                s.iter().zip(change).map(|(s, change)| s + self.relaxation * change).collect();
            // The constraints that the trial violates become active, and add their curvature to B.
            let has_grown = f.widen(majorant, &trial)?;
            if !has_grown {
                return Ok(trial);
            }
        }
    }

    /// Makes the first sub-iteration from near the last step, which `s` holds, and keeps it if descent is proved.
    /// Otherwise it sets `s` to zero, and answers false.
    fn try_prediction<T: Real>(&self, f: &mut Restriction<'_, T>, s: &mut [f64]) -> Result<bool> {
        if self.predicted && f.is_convex() && s.iter().any(|&s| s != 0.0) {
            s.iter_mut().for_each(|s| *s *= PREDICTION);
            let mut majorant = f.majorant(s)?;
            let next = self.minimise(f, &mut majorant, s)?;
            if f.proves_descent(s, &majorant, &next) {
                s.copy_from_slice(&next);
                return Ok(true);
            }
        }
        s.fill(0.0);
        Ok(false)
    }
}
