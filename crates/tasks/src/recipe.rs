//! From a model of the measurement and a task's settings to a problem and its solution.

use std::fmt::Display;
use std::sync::Arc;

use majorant_core::{Array, Context, Driver, Error, Operator, Real, Result, Shaped, Stop, check};
use majorant_operators::{DifferenceBoundary, Gradient, Identity};
use majorant_penalties::{Bounds, IntoPenalty, Penalty, Poisson, Quadratic};
use majorant_problem::{MethodExt, Problem};
use majorant_spec::Auto;

use super::measured::Measured;
use super::noise_level::Level;
use super::restoration::Choice;
use super::series::Split;
use super::task::Settings;
use super::{Noise, PenaltyKind, Restoration, prior};

/// `data = operator x + noise`.
pub(super) struct Model<'m, T: Real> {
    pub(super) operator: Arc<dyn Operator<T> + 'm>,
    pub(super) data: &'m Measured<'m, T>,
    /// A rough `x`.
    pub(super) start: Array<T>,
}

/// A task's settings, completed from its data. One recipe serves every part of the data.
pub(super) struct Recipe<'s, T: Real> {
    pub(super) settings: &'s Settings<'s, T>,
    pub(super) level: Level,
    pub(super) delta: f64,
    /// The contrast of the result.
    pub(super) contrast: f64,
    bounds: (f64, f64),
    /// Whether the whole image repeats beyond its edges.
    pub(super) is_periodic: bool,
}

impl<'s, T: Real> Recipe<'s, T> {
    /// For a result whose values will have about this `contrast`, and by default none below zero if `is_non_negative`.
    pub(super) fn new(
        settings: &'s Settings<'s, T>,
        level: Level,
        contrast: f64,
        is_non_negative: bool,
    ) -> Result<Self> {
        settings.weight.map_or(Ok(0.0), |weight| check::non_negative("the weight", weight))?;
        if let Some(delta) = settings.delta.filter(|_| !settings.prior.has_delta()) {
            return Err(Error::argument(
                "delta",
                delta,
                format_args!("none: the penalty {} has no knee", settings.prior),
            ));
        }
        let delta =
            check::positive("delta", settings.delta.unwrap_or(prior::knee(settings.prior, contrast)))?;
        let bounds =
            settings.bounds.unwrap_or((if is_non_negative { 0.0 } else { f64::NEG_INFINITY }, f64::INFINITY));
        Bounds::new(bounds.0, bounds.1)?;
        if level.noise == Noise::Poisson && (bounds.0 < 0.0 || bounds.1 <= 0.0) {
            let range = format_args!("{}..{}", bounds.0, bounds.1);
            return Err(Error::argument(
                "the range of the result",
                range,
                "one from 0 or more to above 0, for Poisson noise",
            ));
        }
        Ok(Self { settings, level, delta, contrast, bounds, is_periodic: false })
    }

    /// The problem for `model`, with `y` in place of its data.
    pub(super) fn problem<'p>(
        &self,
        model: &'p Model<'_, T>,
        y: &'p Array<T>,
        weight: f64,
    ) -> Result<Problem<'p, T>> {
        self.penalised(model, y, self.settings.prior.potential(self.delta)?.weighted(weight)?)
    }

    fn penalised<'p>(
        &self,
        model: &'p Model<'_, T>,
        y: &'p Array<T>,
        potential: Penalty<'p, T>,
    ) -> Result<Problem<'p, T>> {
        let mut misfit = match self.level.noise {
            Noise::Gaussian | Noise::Compressed => Quadratic.around(y),
            Noise::Poisson => Poisson::new(0.0)?.around(y),
        };
        if let Some(known) = &model.data.known {
            misfit = misfit.weighted_by(known)?;
        }
        let shape = model.start.shape();
        let groups: Vec<_> = [0].into_iter().chain(self.settings.channels.map(|_| shape.ndim())).collect();
        let problem = Problem::new(shape)
            .term(Arc::clone(&model.operator), misfit.named("misfit"))?
            .term(self.gradient(model)?, potential.grouped_over(&groups).named("penalty"))?;
        match self.bounds {
            (f64::NEG_INFINITY, f64::INFINITY) => Ok(problem),
            (lower, upper) => problem.constraint(Identity::new(shape), Bounds::new(lower, upper)?),
        }
    }

    /// Differences along all axes but a last one of colours, for a unit length that is the least spacing.
    fn gradient(&self, model: &Model<'_, T>) -> Result<Gradient> {
        let shape = model.start.shape();
        let count = shape.ndim() - usize::from(self.settings.channels.is_some());
        let gradient = Gradient::new(shape).axes(&(0..count).collect::<Vec<_>>())?;
        // The scene behind a part of the image is larger than that part, and does not repeat.
        let wraps = self.is_periodic && shape == model.data.values.shape();
        let gradient = if wraps { gradient.boundary(DifferenceBoundary::Periodic) } else { gradient };
        let Some(spacing) = &self.settings.spacing else { return Ok(gradient) };
        if spacing.len() != count || !spacing.iter().all(|&step| step > 0.0 && step.is_finite()) {
            let expected = format!("{count} numbers above 0, one for each spatial axis of the result");
            return Err(Error::argument("the spacing", format_args!("{spacing:?}"), expected));
        }
        let least = spacing.iter().copied().fold(f64::INFINITY, f64::min);
        gradient.spacing(&spacing.iter().map(|step| step / least).collect::<Vec<_>>())
    }

    /// Refuses, before any work, a model that the method cannot treat or that cannot fit in memory.
    pub(super) fn check(&self, model: &Model<'_, T>) -> Result<()> {
        self.check_copies(model, 1, format_args!("a result of {}", model.start.shape()))
    }

    /// The same for `what`, which is as large as `count` such models.
    pub(super) fn check_copies(&self, model: &Model<'_, T>, count: usize, what: impl Display) -> Result<()> {
        let plan = self.settings.method.plan(&self.problem(model, &model.data.values, 1.0)?)?;
        let held = size_of::<T>() * (model.start.len() + model.data.values.len());
        majorant_core::memory::require(plan.bytes().saturating_add(held).saturating_mul(count), what)
    }

    /// A weight near the best: that at which a typical edge of the start costs a few variances of the noise.
    /// There is none if the start has no edge.
    pub(super) fn first_weight(&self, model: &Model<'_, T>, cx: &Context) -> Result<Option<f64>> {
        let gradient = self.gradient(model)?;
        let mut differences = Array::<T>::zeros(gradient.codomain())?;
        gradient.apply(&model.start, &mut differences, cx)?;
        let sizes = differences.iter().map(|difference| difference.abs().to_f64());
        let typical = 1.5 * sizes.clone().map(|size| size * size).sum::<f64>() / sizes.sum::<f64>();
        if typical.is_nan() {
            return Ok(None);
        }
        let cost = self.settings.prior.potential::<f64>(self.delta)?.value(&Array::filled([1], typical)?)?;
        Ok(Some(3.0 * self.level.factor / cost).filter(|weight| weight.is_normal()))
    }

    /// Where a solve with this weight begins. A nonconvex penalty keeps whatever edges its start has, noise
    /// included, so it starts from a convex solution (Chouzenoux, Jezierska, Pesquet and Talbot, 2013, section 5).
    pub(super) fn convex_start(
        &self,
        model: &Model<'_, T>,
        y: &Array<T>,
        weight: f64,
        driver: &Driver<'_, T>,
    ) -> Result<Option<Array<T>>> {
        if self.settings.prior.is_convex() {
            return Ok(None);
        }
        // The steepest slope of each nonconvex potential is near 1 / (2δ).
        let knee = prior::knee(PenaltyKind::Hyperbolic, self.contrast);
        let convex = PenaltyKind::Hyperbolic.potential(knee)?.weighted(weight / (2.0 * self.delta))?;
        let driver = driver.assistant(Stop::default().tolerance(3e-2).max_iterations(30));
        Ok(Some(Auto::new().solve(&self.penalised(model, y, convex)?, &model.start, driver)?.x))
    }

    /// Solves for the whole unknown of `model`, with the weight that was chosen.
    pub(super) fn solve(
        &self,
        model: &Model<'_, T>,
        choice: &Choice,
        driver: Driver<'_, T>,
    ) -> Result<Restoration<T>> {
        let (y, given) = (&*model.data.values, driver.given_context());
        let start = self.convex_start(model, y, choice.weight, &driver)?;
        let problem = self.problem(model, y, choice.weight)?;
        let start = start.as_ref().unwrap_or(&model.start);
        let solution = self.settings.method.solve(&problem, start, driver)?;

        let residual = model.residual(&solution.x, given.unwrap_or(&Context::new()))?;
        let mut report = solution.report;
        report.warnings.splice(0..0, choice.warnings.iter().cloned());
        Ok(Restoration {
            x: solution.x,
            unexplained: residual,
            report,
            weight: choice.weight,
            delta: self.settings.prior.has_delta().then_some(self.delta),
            noise_sigma: self.level.sigma,
            center: None,
            trials: choice.trials.clone(),
            channels: Vec::new(),
            split: Split { colour: self.settings.channels, ..Split::default() },
            spacing: self.settings.spacing.clone(),
        })
    }
}

impl<T: Real> Model<'_, T> {
    /// The data less what `x` predicts of them, and NaN where they are missing.
    pub(super) fn residual(&self, x: &Array<T>, cx: &Context) -> Result<Array<T>> {
        let mut residual = self.predict(x, cx)?;
        for (index, (residual, &y)) in residual.iter_mut().zip(self.data.values.iter()).enumerate() {
            *residual = if self.data.is_known(index) { y - *residual } else { T::of(f64::NAN) };
        }
        Ok(residual)
    }

    /// The data that `x` would give without noise.
    pub(super) fn predict(&self, x: &Array<T>, cx: &Context) -> Result<Array<T>> {
        let mut means = Array::zeros(self.data.values.shape())?;
        self.operator.apply(x, &mut means, cx).map(|()| means)
    }
}
