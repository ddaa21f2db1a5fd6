//! Warm-started solutions along a path of weights, and how much of the noise each one fits.

use majorant_core::{Array, Context, Driver, Group, Real, Result, Status, Stop};
use majorant_problem::{MethodExt, Solution, Start};
use majorant_spec::Auto;

use super::recipe::{Model, Recipe};
use super::{Noise, Trial};

/// The size of the probe, in deviations of the noise.
const PROBE: f64 = 0.3;

/// The solutions for the data, and for the data with a probe of random signs added. How the prediction follows
/// the probe estimates the degrees of freedom (Ramani, Blu and Unser, 2008). If there are several processes, the
/// first two take one solution each.
pub(super) struct Path<'p, 'd, T: Real> {
    recipe: &'p Recipe<'p, T>,
    sample: &'p Model<'p, T>,
    driver: &'p Driver<'d, T>,
    cx: &'p Context,
    group: &'p Group,
    probed: Array<T>,
    /// The sum of the samples' variances.
    noise: f64,
    solutions: [Option<Solution<T>>; 2],
}

impl<'p, 'd, T: Real> Path<'p, 'd, T> {
    pub(super) fn new(
        recipe: &'p Recipe<'p, T>,
        sample: &'p Model<'p, T>,
        driver: &'p Driver<'d, T>,
        cx: &'p Context,
        group: &'p Group,
    ) -> Result<Self> {
        let (y, level) = (&*sample.data.values, recipe.level);
        let mut probed = majorant_simulate::noise::gaussian(&Array::<T>::zeros(y.shape())?, 1.0, 0x5eed)?;
        for (probed, y) in probed.iter_mut().zip(y.iter().map(|y| y.to_f64())) {
            let step = PROBE * level.variance(y).sqrt();
            let step = if level.noise == Noise::Poisson { step.min(0.9 * y) } else { step };
            *probed = T::of(y + step.copysign(probed.to_f64()));
        }
        let noise = sample.data.samples().map(|(_, y)| level.variance(y)).sum::<f64>().max(f64::MIN_POSITIVE);
        Ok(Self { recipe, sample, driver, cx, group, probed, noise, solutions: [None, None] })
    }

    /// The misfit that the data's mean would leave.
    pub(super) fn flat_misfit(&self) -> f64 {
        let values = self.sample.data.samples().map(|(_, y)| y);
        let mean = values.clone().sum::<f64>() / values.clone().count() as f64;
        values.map(|y| (y - mean).powi(2)).sum::<f64>() / self.noise
    }

    /// Moves both solutions to `weight`, unless the search is interrupted or runs out of time.
    pub(super) fn advance(&mut self, weight: f64) -> Result<Option<Trial>> {
        let (recipe, sample, driver) = (self.recipe, self.sample, self.driver);
        // The probe is no larger than the counts, so in a dark region only an accurate solve shows its effect.
        let tolerance = if recipe.level.noise == Noise::Poisson { 2e-4 } else { 1e-2 };
        let stop = Stop::default()
            .tolerance(tolerance)
            .max_iterations(if self.solutions.iter().all(Option::is_none) { 120 } else { 60 });
        let (zeros, mut is_cut_short) = (Array::zeros(self.probed.shape())?, driver.must_end());
        let (mut means, group) = ([zeros.clone(), zeros], self.group);
        let solves = [&*sample.data.values, &self.probed].into_iter().zip(&mut self.solutions).enumerate();
        for (number, (y, last)) in solves.filter(|(number, _)| number % group.count() == group.rank()) {
            if is_cut_short {
                break;
            }
            let convex = recipe.convex_start(sample, y, weight, driver)?;
            let start = convex.as_ref().map(Start::from).or(last.as_ref().map(Start::from));
            let problem = recipe.problem(sample, y, weight)?;
            let solution = Auto::new().solve(
                &problem,
                start.unwrap_or((&sample.start).into()),
                driver.assistant(stop),
            )?;
            is_cut_short |= matches!(solution.report.status, Status::Interrupted | Status::TimeLimit);
            means[number] = sample.predict(&solution.x, self.cx)?;
            *last = Some(solution);
        }
        if group.any(is_cut_short) {
            return Ok(None);
        }
        (0..2).try_for_each(|number| group.broadcast(number % group.count(), &mut means[number]))?;
        let (mut residual, mut response) = (0.0, 0.0);
        for (i, y) in sample.data.samples() {
            let (mean, probe) = (means[0][i].to_f64(), self.probed[i].to_f64() - y);
            residual += (mean - y).powi(2);
            response += probe * (means[1][i].to_f64() - mean) / (PROBE * PROBE);
        }
        Ok(Some(Trial { weight, misfit: residual / self.noise, freedom: response / self.noise }))
    }
}
