//! The default rule for the weight.

use super::{Search, WeightRule};
use crate::Trial;
use crate::calibration::Trust;

/// What a degree of freedom must take off the residual, in variances of the noise (Stein, 1981).
const PRICE: f64 = 2.0;

/// How far the weight moves, in its logarithm, from that of least risk to that at which the misfit is the noise; and the
/// factor beyond which the latter is not followed.
const CAUTION: f64 = 0.2;
const MOST_CAUTIOUS: f64 = 4.0;

/// The logarithm of a step's gain over its cost is kept within plus or minus this. Above the second, the next step is long.
const SURE_WORTH: f64 = 3.0;
const HIGH_WORTH: f64 = 2.0;

/// The factors between weights: a step, and a long one.
const STEPS: [f64; 2] = [2.0, 4.0];

/// Where a solution follows the data, the noise is taken to be at most this many times as strong. More is what it has yet to fit.
const MOST_UNEVEN: f64 = 5.0;

/// A misfit below this share of the noise's is far too small.
const OVERFITTED: f64 = 0.2;

/// Nothing is recovered yet while the misfit exceeds the noise by the first factor, and is above the second share of a flat result's.
const UNRECOVERED: (f64, f64) = (1.2, 0.5);

/// A solution is flat if it has less freedom than the first, or the second share of a flat result's misfit.
const FLAT: (f64, f64) = (2e-3, 0.98);

/// Rough solves leave a misfit uncertain by this share, and the share of the noise that is not fitted by the second.
const MISFIT_ERROR: f64 = 5e-4;
const FREEDOM_ERROR: f64 = 0.05;

/// The weight at which the estimated risk is least: in the data (Stein, 1981), and in the scene, where it also counts the noise
/// that the operator hides. It is more cautious where the operator may be wrong.
#[derive(Clone, Copy, Debug, Default)]
pub struct LeastRisk;

impl WeightRule for LeastRisk {
    /// Goes up until the misfit is above the noise and the step from there pays, and then down until one does not.
    fn next(&self, search: &Search) -> Option<f64> {
        let (Some(top), Some(bottom)) = (search.trials.first(), search.trials.last()) else {
            return Some(search.first);
        };
        let worths = Vec::from_iter(search.steps().map(|(_, worth)| worth));
        let is_flat = top.freedom < FLAT.0 || top.misfit > FLAT.1 * search.flat_misfit;
        let none_pays = !worths.is_empty() && worths.iter().all(|&worth| worth <= 0.0);
        if !is_flat && (top.misfit < search.noise() || none_pays) {
            return Some(top.weight * STEPS[usize::from(top.misfit < OVERFITTED * search.noise())]);
        }
        let last = worths.last().copied().unwrap_or(HIGH_WORTH);
        (last > 0.0).then(|| bottom.weight / STEPS[usize::from(last > HIGH_WORTH)])
    }

    fn choose(&self, search: &Search) -> f64 {
        let Some(least_risk) = search.least_risk() else { return search.first };
        let cautious = search.at_the_noise().filter(|_| !search.is_exact).unwrap_or(least_risk);
        least_risk * (cautious / least_risk).clamp(1.0, MOST_CAUTIOUS).powf(CAUTION)
    }
}

impl Search {
    /// The variance of the noise as a trial shows it, over the estimate. What no weight fits counts as noise, as in
    /// generalised cross-validation.
    fn variance(&self, trial: Trial) -> f64 {
        let unfitted = (1.0 - trial.freedom).max(FREEDOM_ERROR);
        let believed = match self.trust {
            Trust::Given => 1.0,
            // White noise leaves at least the square of that share in the residual, which can refute the estimate.
            Trust::Estimate => (trial.misfit / unfitted.powi(2)).clamp(self.least_share, 1.0),
            Trust::UpperBound => self.least_share,
        };
        if self.is_exact { 1.0 } else { believed.max(trial.misfit / unfitted) }
    }

    /// The misfit that the noise alone would leave.
    fn noise(&self) -> f64 {
        self.trials.iter().map(|&trial| self.variance(trial)).fold(1.0, f64::min)
    }

    /// The logarithm of what the step down from `a` to `b` gains over what it costs.
    fn worth(&self, a: Trial, b: Trial) -> f64 {
        if a.misfit > UNRECOVERED.0 && a.misfit > UNRECOVERED.1 * self.flat_misfit {
            return SURE_WORTH;
        }
        let logarithm =
            |ratio: f64| if ratio > 0.0 { ratio.ln().clamp(-SURE_WORTH, SURE_WORTH) } else { -SURE_WORTH };
        let variance = if self.is_exact {
            1.0
        } else {
            b.local_misfit.min(MOST_UNEVEN * self.variance(b)).max(self.variance(b))
        };
        let cost = PRICE * variance * (b.freedom - a.freedom).max(0.0) + MISFIT_ERROR * b.misfit;
        let in_the_data = logarithm((a.misfit - b.misfit) / cost);
        // At the best Wiener filter, a step changes the scene by this much.
        let added_noise = variance * (b.amplification - a.amplification).max(0.0);
        let in_the_scene = logarithm(b.change / (added_noise * (a.weight / b.weight).ln() / 2.0));
        if self.is_exact { in_the_data } else { in_the_data.midpoint(in_the_scene) }
    }

    /// Each step's middle, as the logarithm of a weight, with its worth.
    fn steps(&self) -> impl Iterator<Item = (f64, f64)> {
        let step = |pair: &[Trial]| {
            (pair[0].weight.ln().midpoint(pair[1].weight.ln()), self.worth(pair[0], pair[1]))
        };
        self.trials.windows(2).map(step)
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

    /// Shrinking data of signal-to-noise ratio `snr` by `1 / (1 + W)` has its least risk at `W = 1 / snr`, in the data and in the scene.
    #[test]
    fn the_search_finds_the_best_linear_shrinkage_from_any_start() {
        let starts = [1e-3, 0.1, 3.0, 300.0].into_iter().flat_map(|first| [(first, true), (first, false)]);
        for (snr, (first, is_exact)) in
            [0.5, 3.0, 20.0].into_iter().flat_map(|snr| starts.clone().map(move |start| (snr, start)))
        {
            let (trust, mut weights) = (Trust::Given, Vec::<f64>::new());
            let mut search = Search {
                first,
                trials: Vec::new(),
                flat_misfit: 1.0 + snr,
                is_exact,
                trust,
                least_share: 1e-4,
            };
            while let Some(weight) = LeastRisk.next(&search) {
                weights.insert(weights.partition_point(|&other| other > weight), weight);
                let trial = |k: usize| {
                    let [freedom, before] = [k, k.saturating_sub(1)].map(|k| 1.0 / (1.0 + weights[k]));
                    let (misfit, change) =
                        ((1.0 + snr) * (1.0 - freedom).powi(2), (1.0 + snr) * (freedom - before).powi(2));
                    Trial {
                        weight: weights[k],
                        misfit,
                        local_misfit: misfit,
                        freedom,
                        amplification: freedom * freedom,
                        change,
                    }
                };
                search.trials = (0..weights.len()).map(trial).collect();
            }
            let found = search.least_risk().unwrap_or(f64::NAN);
            assert!((found * snr).ln().abs() < 0.5, "{found} for {snr} from {first}");
        }
    }
}
