//! The penalties that a task offers.

use std::fmt;
use std::str::FromStr;

use majorant_core::{Error, Real, Result, Stop};
use majorant_penalties::{
    Abs, Cauchy, Fair, GemanMcClure, Huber, Hyperbolic, IntoPenalty, Penalty, Quadratic, Tanh, Tukey, Welsch,
};

/// The function of `t = |∇x|` that a task's penalty sums. It parses from its name in problem files, and from
/// `tv` and `l2-l0`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PenaltyKind {
    /// `√(δ² + t²) − δ`: keeps edges, and leaves smooth slopes smooth.
    #[default]
    Hyperbolic,
    /// `t`, the exact total variation: flat regions and sharp edges.
    TotalVariation,
    /// [`Huber`]'s function.
    Huber,
    /// The function [`Fair`].
    Fair,
    /// `t² / 2`: blurs edges.
    Quadratic,
    /// [`Cauchy`]'s function, which is not convex.
    Cauchy,
    /// `t² / (2δ² + t²)`, the ℓ2-ℓ0 penalty of choice: it keeps the full height of an edge, and is not convex.
    GemanMcClure,
    /// The ℓ2-ℓ0 function [`Welsch`].
    Welsch,
    /// The ℓ2-ℓ0 function [`Tanh`].
    Tanh,
    /// The ℓ2-ℓ0 function [`Tukey`].
    Tukey,
}

const NAMES: [(&str, PenaltyKind); 12] = [
    ("hyperbolic", PenaltyKind::Hyperbolic),
    ("tv", PenaltyKind::TotalVariation),
    ("l2-l0", PenaltyKind::GemanMcClure),
    ("huber", PenaltyKind::Huber),
    ("fair", PenaltyKind::Fair),
    ("quadratic", PenaltyKind::Quadratic),
    ("cauchy", PenaltyKind::Cauchy),
    ("geman-mcclure", PenaltyKind::GemanMcClure),
    ("welsch", PenaltyKind::Welsch),
    ("tanh", PenaltyKind::Tanh),
    ("tukey", PenaltyKind::Tukey),
    ("abs", PenaltyKind::TotalVariation),
];

/// The error of a smooth convex objective falls as the square of its residual, and is below 1e-3 at this one.
const SMOOTH_TOLERANCE: f64 = 1e-3;

impl PenaltyKind {
    /// When the restoration of a picture with this penalty has converged.
    pub(super) fn stop(self) -> Stop {
        let is_smooth_and_convex = self.is_convex() && self != Self::TotalVariation;
        if is_smooth_and_convex { Stop::default().tolerance(SMOOTH_TOLERANCE) } else { Stop::default() }
    }

    pub(super) fn is_convex(self) -> bool {
        matches!(self, Self::Hyperbolic | Self::TotalVariation | Self::Huber | Self::Fair | Self::Quadratic)
    }

    pub(super) fn has_knee(self) -> bool {
        !matches!(self, Self::TotalVariation | Self::Quadratic)
    }

    /// The knee for a result of this contrast. A convex penalty's lies below any visible edge. A nonconvex one
    /// hardly smooths what lies above its knee, which must therefore exceed the noise.
    pub(super) fn knee(self, contrast: f64) -> f64 {
        contrast * if self.is_convex() { 0.04 } else { 0.2 }
    }

    pub(super) fn potential<T: Real>(self, delta: f64) -> Result<Penalty<'static, T>> {
        Ok(match self {
            Self::Hyperbolic => Hyperbolic::new(delta)?.into_penalty(),
            Self::TotalVariation => Abs.into_penalty(),
            Self::Huber => Huber::new(delta)?.into_penalty(),
            Self::Fair => Fair::new(delta)?.into_penalty(),
            Self::Quadratic => Quadratic.into_penalty(),
            Self::Cauchy => Cauchy::new(delta)?.into_penalty(),
            Self::GemanMcClure => GemanMcClure::new(delta)?.into_penalty(),
            Self::Welsch => Welsch::new(delta)?.into_penalty(),
            Self::Tanh => Tanh::new(delta)?.into_penalty(),
            Self::Tukey => Tukey::new(delta)?.into_penalty(),
        })
    }
}

impl FromStr for PenaltyKind {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found = NAMES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
        let expected = || format!("one of {}", NAMES.map(|(name, _)| name).join(", "));
        found
            .map(|&(_, prior)| prior)
            .ok_or_else(|| Error::argument("the penalty", format_args!("{name:?}"), expected()))
    }
}

impl fmt::Display for PenaltyKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        NAMES.iter().find(|(_, prior)| prior == self).map_or(Ok(()), |(name, _)| f.write_str(name))
    }
}
