//! The search for a step within a subspace.

use majorant_core::{Error, Real, Result};

use crate::Restriction;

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

    /// Whether, on a convex problem, the search begins near the last step instead of at zero, as the papers'
    /// does. Steps change slowly, so that is worth a second majorant. It is kept only if descent is proved.
    pub fn predicted(self, predicted: bool) -> Self {
        Self { predicted, ..self }
    }
}

impl<T: Real> Step<T> for MmStep {
    fn search(&self, f: &mut Restriction<'_, T>, s: &mut [f64]) -> Result<()> {
        let share = if self.predicted && f.is_convex() { PREDICTION } else { 0.0 };
        s.iter_mut().for_each(|s| *s *= share);
        let mut j = 0;
        while j < self.iterations {
            let mut model = f.majorant(s)?;
            let next = loop {
                let trial: Vec<f64> =
                    s.iter().zip(model.minimizer()).map(|(s, change)| s + self.relaxation * change).collect();
                if !f.widen(&mut model, &trial)? {
                    break trial;
                }
            };
            if j == 0 && s.iter().any(|&s| s != 0.0) && !f.descends(s, &model, &next) {
                s.fill(0.0);
                continue;
            }
            s.copy_from_slice(&next);
            j += 1;
        }
        f.guard(s)
    }
}
