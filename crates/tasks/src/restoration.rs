//! What a task returns.

use majorant_core::{Array, Report};

use super::series::Split;

/// The result of a task.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Restoration<T> {
    /// The recovered array.
    pub x: Array<T>,
    /// The data less what `x` predicts of them; NaN where a sample was left out.
    pub unexplained: Array<T>,
    /// How the solve went. Its time includes the search for the weight.
    pub report: Report,
    /// The weight of the penalty.
    pub weight: f64,
    /// The knee of the penalty, if it has one.
    pub delta: Option<f64>,
    /// The deviation of the noise; for Poisson noise, the root of its mean variance.
    pub noise_sigma: f64,
    /// The bin of a scan's axis of rotation.
    pub center: Option<f64>,
    /// The weights that were tried, from the largest down. There are none if the weight was given.
    pub trials: Vec<Trial>,
    /// What was found for each channel, if the data have channels. The weight, δ and noise above are the first one's.
    pub channels: Vec<ChannelFindings>,
    /// For the figure: which axes of `x` are not space, and the steps along the others.
    #[cfg_attr(not(feature = "plot"), expect(dead_code, reason = "only the figure reads it"))]
    pub(super) split: Split,
    #[cfg_attr(not(feature = "plot"), expect(dead_code, reason = "only the figure reads it"))]
    pub(super) spacing: Option<Vec<f64>>,
}

/// What a task has found for one channel, and used for all its frames.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct ChannelFindings {
    /// The weight of the penalty.
    pub weight: f64,
    /// The knee of the penalty, if it has one.
    pub delta: Option<f64>,
    /// The deviation of the noise.
    pub noise_sigma: f64,
}

impl ChannelFindings {
    /// Those of a channel of which no sample was recorded.
    pub(super) const BLANK: Self = Self { weight: f64::NAN, delta: None, noise_sigma: f64::NAN };
}

impl<T> Restoration<T> {
    pub(super) fn findings(&self) -> ChannelFindings {
        ChannelFindings { weight: self.weight, delta: self.delta, noise_sigma: self.noise_sigma }
    }
}

/// One weight of the search, and what it gave on the part of the data that was searched.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trial {
    /// The weight.
    pub weight: f64,
    /// The residual's energy over that of the noise.
    pub misfit: f64,
    /// The share of the noise that the solution fits: its degrees of freedom for each sample.
    pub freedom: f64,
}

/// A weight, and how it was found.
#[derive(Clone, Debug, Default)]
pub(super) struct Choice {
    pub(super) weight: f64,
    pub(super) trials: Vec<Trial>,
    pub(super) warnings: Vec<String>,
}
