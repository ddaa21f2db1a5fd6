//! What all tasks let their user choose.

use std::fmt;
use std::sync::Arc;

use majorant_core::{Array, Axes, Driver, Precision, Real, Result, Stop};
use majorant_problem::Method;
use majorant_spec::Auto;

use super::{Noise, PenaltyKind, Restoration};

pub(crate) use sealed::{Configured, Settings};

type Watcher<'a> = Arc<dyn Fn(&str) + Send + Sync + 'a>;

mod sealed {
    use super::*;

    /// The user's choices. What is `None` comes from the data.
    #[derive(Clone)]
    pub struct Settings<'a, T: Real> {
        pub(crate) weight: Option<f64>,
        /// One for each channel, in place of that.
        pub(crate) weights: Option<Vec<f64>>,
        pub(crate) delta: Option<f64>,
        /// Gaussian or Poisson.
        pub(crate) noise: Noise,
        pub(crate) is_compressed: bool,
        pub(crate) sigma: Option<f64>,
        pub(crate) prior: PenaltyKind,
        pub(crate) bounds: Option<(f64, f64)>,
        pub(crate) axes: Option<Axes>,
        pub(crate) channels: Option<usize>,
        pub(crate) spacing: Option<Vec<f64>>,
        pub(crate) method: Arc<dyn Method<T> + 'a>,
        pub(crate) precision: Precision,
        pub(crate) watcher: Watcher<'a>,
    }

    pub trait Configured<'a, T: Real>: Sized {
        fn settings(&mut self) -> &mut Settings<'a, T>;

        fn given_precision(&self) -> Precision;

        /// The default rule of this task.
        fn default_stop(&self) -> Stop {
            Stop::default()
        }

        fn restore(&self, y: &Array<T>, driver: Driver<'_, T>) -> Result<Restoration<T>>;
    }
}

impl<T: Real> Default for Settings<'_, T> {
    fn default() -> Self {
        Self {
            weight: None,
            weights: None,
            delta: None,
            noise: Noise::Gaussian,
            is_compressed: false,
            sigma: None,
            prior: PenaltyKind::Hyperbolic,
            bounds: None,
            axes: None,
            channels: None,
            spacing: None,
            method: Arc::new(Auto::new()),
            precision: Precision::Auto,
            watcher: Arc::new(|_| {}),
        }
    }
}

impl<T: Real> Settings<'_, T> {
    /// Takes what was `found` in other data as given.
    pub(crate) fn pin(&mut self, found: &Restoration<T>) {
        self.weight = Some(found.weight);
        self.delta = found.delta;
    }
}

impl<T: Real> fmt::Debug for Settings<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { weight, delta, noise, prior, .. } = self;
        let mut fields = f.debug_struct("Settings");
        fields.field("weight", weight).field("delta", delta).field("noise", noise).field("prior", prior);
        fields.finish_non_exhaustive()
    }
}

/// The settings of every task, and the way to run one. Settings are checked when it runs.
///
/// With the defaults a task minimises `½‖H x − y‖² + W Σ (√(δ² + |∇x|²) − δ)`, in the units of the data.
/// Samples that are not finite are left out of the fit, with a warning.
pub trait Task<'a, T: Real>: Configured<'a, T> {
    /// Sets the weight `W` of the penalty. By default it is chosen from the data.
    #[must_use]
    fn weight(mut self, weight: f64) -> Self {
        self.settings().weight = Some(weight);
        self
    }

    /// Sets the knee `δ` of the penalty, in the units of the result. By default it follows the data's contrast.
    #[must_use]
    fn delta(mut self, delta: f64) -> Self {
        self.settings().delta = Some(delta);
        self
    }

    /// Says which kind of noise the data have.
    #[must_use]
    fn noise(mut self, noise: Noise) -> Self {
        let is_compressed = noise == Noise::Compressed;
        self.settings().noise = if is_compressed { Noise::Gaussian } else { noise };
        self.settings().is_compressed = is_compressed;
        self
    }

    /// Gives the deviation of Gaussian noise, for the automatic weight. By default it is estimated.
    #[must_use]
    fn noise_sigma(mut self, sigma: f64) -> Self {
        self.settings().sigma = Some(sigma);
        self
    }

    /// Sets the function of `|∇x|` that the penalty sums.
    #[must_use]
    fn penalty(mut self, prior: PenaltyKind) -> Self {
        self.settings().prior = prior;
        self
    }

    /// Keeps the result between two values, which may be infinite. By default it is non-negative if the data are.
    #[must_use]
    fn bounds(mut self, lower: f64, upper: f64) -> Self {
        self.settings().bounds = Some((lower, upper));
        self
    }

    /// Says which axis of the data holds the colours. They share their edges.
    #[must_use]
    fn channels(mut self, axis: usize) -> Self {
        self.settings().channels = Some(axis);
        self
    }

    /// Gives the distance between samples along each spatial axis of the result. Only the ratios count.
    #[must_use]
    fn spacing(mut self, spacing: &[f64]) -> Self {
        self.settings().spacing = Some(spacing.to_vec());
        self
    }

    /// Solves with this method instead of the automatic one. The search for a weight does not use it.
    #[must_use]
    fn method(mut self, method: Box<dyn Method<T> + 'a>) -> Self {
        self.settings().method = method.into();
        self
    }

    /// Says whether data in `f64` may be iterated in `f32`, whatever the driver says. The default is [`Precision::Auto`].
    #[must_use]
    fn precision(mut self, precision: Precision) -> Self {
        self.settings().precision = precision;
        self
    }

    /// Tells `watcher`, in a few words, of each stage that comes before the solve.
    #[must_use]
    fn watch(mut self, watcher: impl Fn(&str) + Send + Sync + 'a) -> Self {
        self.settings().watcher = Arc::new(watcher);
        self
    }

    /// Recovers the image from the data `y`.
    fn run(&self, y: &Array<T>) -> Result<Restoration<T>> {
        self.run_with(y, self.stop(y))
    }

    /// The rule by which [`run`](Self::run) stops. It is the same for all data.
    fn stop(&self, _y: &Array<T>) -> Stop {
        self.default_stop()
    }

    /// The same under a [`Driver`] or a [`Stop`] rule. Its threads, cancellation and time limit hold for the
    /// set-up and the search for a weight too; all else for the solve alone.
    fn run_with<'d>(&self, y: &Array<T>, driver: impl Into<Driver<'d, T>>) -> Result<Restoration<T>> {
        self.restore(y, driver.into().precision(self.given_precision()).start_clock())
    }
}

impl<'a, T: Real, C: Configured<'a, T>> Task<'a, T> for C {}
