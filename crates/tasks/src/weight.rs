//! The choice of the weight. `docs/automatic-weight.md` explains the rule, and measures it.

use majorant_core::{Context, Driver, Group, Real, Result, Stop};

use super::Trial;
use super::noise_level::Trust;
use super::path::Path;
use super::recipe::{Model, Recipe};
use super::restoration::Choice;

/// What a degree of freedom must take off the residual, in variances of the noise (Stein, 1981).
const PRICE: f64 = 2.0;
/// How far the weight moves, in its logarithm, from that of least risk to that at which the misfit is the noise.
const CAUTION: f64 = 0.2;
const MOST_TRIALS: usize = 14;

impl<T: Real> Recipe<'_, T> {
    /// The weight that the settings give, or else the best for `sample`, which is a typical part of the data.
    /// Each process in `group` has the same sample, whole, and a driver of its own.
    pub(super) fn choose(
        &self,
        sample: &Model<'_, T>,
        driver: &Driver<'_, T>,
        group: &Group,
    ) -> Result<Choice> {
        driver.stop().validate()?;
        if let Some(weight) = self.settings.weight {
            return Ok(Choice { weight, ..Choice::default() });
        }
        // The other half is for the solve.
        let driver = &driver.assistant(Stop::default().time_limit(driver.time_left() / 2));
        let own = Context::new();
        let cx = driver.given_context().unwrap_or(&own);
        let Some(mut first) = self.first_weight(sample, cx)? else {
            // The data are constant, and every weight gives the same result.
            return Ok(Choice { weight: rounded(self.level.factor / self.contrast), ..Choice::default() });
        };

        group.broadcast(0, std::slice::from_mut(&mut first))?;

        let mut path = Path::new(self, sample, driver, cx, group)?;
        let is_exact = sample.operator.structure().stencil().is_some();
        let mut curve =
            Curve { trials: Vec::new(), flat_misfit: path.flat_misfit(), is_exact, trust: self.level.trust };
        let mut warnings = Vec::new();
        while let Some(weight) = curve.next_weight(first) {
            (self.settings.watcher)(&format!("trying the weight {weight:.1e}"));
            let Some(trial) = path.advance(weight)? else {
                if group.any(driver.time_left().is_zero()) {
                    warnings
                        .push("the search for the weight was cut short, at half of the time limit".into());
                }
                break;
            };
            curve.trials.insert(curve.trials.partition_point(|other| other.weight > weight), trial);
        }

        let caution = if is_exact { 0.0 } else { CAUTION };
        let weight = curve.least_risk().map_or(first, |least_risk| {
            let cautious = curve.at_the_noise().unwrap_or(least_risk).clamp(least_risk, 4.0 * least_risk);
            least_risk * (cautious / least_risk).powf(caution)
        });
        let least = curve.trials.iter().map(|trial| trial.misfit).fold(f64::INFINITY, f64::min);
        if warnings.is_empty() && least.is_finite() && least > 2.0 {
            warnings.push(format!(
                "the residual stays {:.1} times the estimated noise, so the model fits the data only roughly, and \
                 the weight is where the fit stops improving; check the PSF or the angles, and set any hot pixel to NaN",
                least.sqrt()
            ));
        }
        Ok(Choice { weight: rounded(weight), trials: curve.trials, warnings })
    }
}

/// To three digits, so that the weight that is printed is the one that was used.
pub(super) fn rounded(weight: f64) -> f64 {
    format!("{weight:.2e}").parse().unwrap_or(weight)
}

/// The trials so far, from the largest weight down.
struct Curve {
    trials: Vec<Trial>,
    /// The misfit of a constant.
    flat_misfit: f64,
    /// Whether the operator is the identity, which unlike a PSF or a projector cannot be wrong.
    is_exact: bool,
    trust: Trust,
}

impl Curve {
    /// The variance of the noise as a trial shows it, over the estimate. What no weight fits counts as noise, as in
    /// generalised cross-validation.
    fn variance(&self, trial: Trial) -> f64 {
        let unfitted = (1.0 - trial.freedom).max(0.05);
        let believed = match self.trust {
            Trust::Given => 1.0,
            // White noise leaves at least the square of that share in the residual, which can refute the estimate.
            Trust::Estimate => (trial.misfit / unfitted.powi(2)).clamp(1e-4, 1.0),
            Trust::UpperBound => 1e-4,
        };
        if self.is_exact { 1.0 } else { believed.max(trial.misfit / unfitted) }
    }

    /// The misfit that the noise alone would leave.
    fn noise(&self) -> f64 {
        self.trials.iter().map(|&trial| self.variance(trial)).fold(1.0, f64::min)
    }

    /// The logarithm of what the step down from `a` to `b` gains over what it costs, kept within ±3.
    fn worth(&self, a: Trial, b: Trial) -> f64 {
        if a.misfit > 1.2 && a.misfit > 0.5 * self.flat_misfit {
            // Nothing is recovered yet, however little the step gains.
            return 3.0;
        }
        let cost = PRICE * self.variance(b) * (b.freedom - a.freedom).max(0.0) + 5e-4 * b.misfit;
        let ratio = (a.misfit - b.misfit) / cost;
        if ratio > 0.0 { ratio.ln().clamp(-3.0, 3.0) } else { -3.0 }
    }

    /// Each step's middle, as the logarithm of a weight, with its worth.
    fn steps(&self) -> impl Iterator<Item = (f64, f64)> {
        let step = |pair: &[Trial]| {
            ((pair[0].weight.ln() + pair[1].weight.ln()) / 2.0, self.worth(pair[0], pair[1]))
        };
        self.trials.windows(2).map(step)
    }

    /// Goes up until the misfit is above the noise and the step from there pays, and then down until one does not.
    fn next_weight(&self, first: f64) -> Option<f64> {
        let (Some(top), Some(bottom)) = (self.trials.first(), self.trials.last()) else { return Some(first) };
        let worths: Vec<_> = self.steps().map(|(_, worth)| worth).collect();
        let is_flat = top.freedom < 2e-3 || top.misfit > 0.98 * self.flat_misfit;
        let has_gain = worths.iter().any(|&worth| worth > 0.0);
        if self.trials.len() == MOST_TRIALS {
            None
        } else if !is_flat && (top.misfit < self.noise() || !(has_gain || worths.is_empty())) {
            Some(top.weight * if top.misfit < 0.2 * self.noise() { 4.0 } else { 2.0 })
        } else {
            let last = worths.last().copied().unwrap_or(1.0);
            (last > 0.0).then(|| bottom.weight / if last > 2.0 { 4.0 } else { 2.0 })
        }
    }

    /// Where the steps cease to pay, which is where the estimated risk is least.
    fn least_risk(&self) -> Option<f64> {
        let steps: Vec<_> = self.steps().collect();
        Some(match steps.iter().rposition(|&(_, worth)| worth > 0.0) {
            None => self.trials.first()?.weight,
            Some(last) if last + 1 == steps.len() => self.trials.last()?.weight,
            Some(last) => crossing(steps[last], steps[last + 1]).exp(),
        })
    }

    /// Where the misfit is the noise, if it ever is.
    fn at_the_noise(&self) -> Option<f64> {
        let noise = self.noise();
        let point = |trial: Trial| (trial.weight.ln(), (trial.misfit / noise).ln());
        let pair = self.trials.windows(2).find(|pair| pair[0].misfit >= noise && pair[1].misfit < noise)?;
        Some(crossing(point(pair[0]), point(pair[1])).exp())
    }
}

/// Where the line through two points is zero.
fn crossing((x0, y0): (f64, f64), (x1, y1): (f64, f64)) -> f64 {
    x0 + (x1 - x0) * y0 / (y0 - y1)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Shrinking data of signal-to-noise ratio `snr` by `1 / (1 + W)` has its least risk at `W = 1 / snr`.
    #[test]
    fn the_search_finds_the_best_linear_shrinkage_from_any_start() {
        for (snr, first) in
            [0.5, 3.0, 20.0].into_iter().flat_map(|snr| [1e-3, 0.1, 3.0, 300.0].map(|w| (snr, w)))
        {
            let mut curve =
                Curve { trials: Vec::new(), flat_misfit: 1.0 + snr, is_exact: true, trust: Trust::Estimate };
            while let Some(weight) = curve.next_weight(first) {
                let freedom = 1.0 / (1.0 + weight);
                let trial = Trial { weight, misfit: (1.0 + snr) * (1.0 - freedom).powi(2), freedom };
                curve.trials.insert(curve.trials.partition_point(|other| other.weight > weight), trial);
            }
            let found = curve.least_risk().unwrap_or(f64::NAN);
            assert!((found * snr).ln().abs() < 0.5, "{found} for {snr} from {first}");
        }
    }
}
