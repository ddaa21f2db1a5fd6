//! The minimum along a line.

use majorant_core::{Real, Result};
use majorant_problem::{Restriction, Step};

/// The search ends once the slope is this share of that at the iterate,
const ACCURACY: f64 = 1e-4;
/// or after so many trials.
const TRIALS: usize = 100;

/// The factor by which a step that is too short grows.
const GROWTH: f64 = 4.0;

/// The search for the minimum of a convex objective along one direction, by bisection on its slope. It compares no
/// values, so neither rounding nor a sharp kink misleads it. Trials cost no operator product.
pub(super) struct ExactSearch;

impl<T: Real> Step<T> for ExactSearch {
    fn search(&self, f: &mut Restriction<'_, T>, s: &mut [f64]) -> Result<()> {
        let step = &mut s[0];
        let slope_at = |alpha: f64| {
            let mut slope = [0.0];
            f.evaluate(&[alpha], &mut slope).map(|_| slope[0])
        };
        let first = slope_at(0.0)?;
        // The minimum lies between these two.
        let (mut short, mut long) = (0.0, f64::INFINITY);
        let mut alpha = 1.0;
        for _ in 0..if first < 0.0 { TRIALS } else { 0 } {
            let slope = slope_at(alpha)?;
            if slope.abs() <= -ACCURACY * first {
                *step = alpha;
                return Ok(());
            }
            if slope < 0.0 {
                short = alpha;
            } else {
                long = alpha;
            }
            alpha = if long.is_finite() { 0.5 * (short + long) } else { GROWTH * alpha };
        }
        *step = short;
        Ok(())
    }
}
