//! The potentials `ψ` of Example 2 and section 5.

use majorant::Result;
use majorant::penalties::Penalty;
use majorant::prelude::*;

/// A potential that the paper compares.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Potential {
    /// SC, the convex `λ (√(1 + t² / δ²) − 1)`.
    Convex,
    /// SNC(ii).
    GemanMcClure,
    /// SNC(iii).
    Welsch,
    /// SNC(iv).
    Tanh,
    /// SNC(v).
    Tukey,
    /// NSNC, the truncated quadratic, which is left to the discrete methods.
    Truncated,
}

impl Potential {
    /// Its name in the paper's tables.
    pub fn label(self) -> &'static str {
        match self {
            Self::Convex => "SC",
            Self::GemanMcClure => "SNC(ii)",
            Self::Welsch => "SNC(iii)",
            Self::Tanh => "SNC(iv)",
            Self::Tukey => "SNC(v)",
            Self::Truncated => "NSNC",
        }
    }

    /// The keys of [its penalty](Self::penalty) in a problem file.
    pub(super) fn table(self, lambda: f64, delta: f64) -> String {
        let (kind, weight) = match self {
            Self::Convex => ("hyperbolic", lambda / delta),
            Self::GemanMcClure => ("geman-mcclure", lambda),
            Self::Welsch => ("welsch", lambda),
            Self::Tanh => ("tanh", lambda),
            Self::Tukey => ("tukey", lambda),
            Self::Truncated => ("truncated-quadratic", lambda),
        };
        format!("function = {{ kind = \"{kind}\", delta = {delta:?} }}\nweight = {weight:?}")
    }

    /// `Σ ψ`, with the paper's `λ` and `δ`.
    pub fn penalty(self, lambda: f64, delta: f64) -> Result<Penalty<'static, f64>> {
        match self {
            Self::Convex => Hyperbolic::new(delta)?.weighted(lambda / delta),
            Self::GemanMcClure => GemanMcClure::new(delta)?.weighted(lambda),
            Self::Welsch => Welsch::new(delta)?.weighted(lambda),
            Self::Tanh => Tanh::new(delta)?.weighted(lambda),
            Self::Tukey => Tukey::new(delta)?.weighted(lambda),
            Self::Truncated => TruncatedQuadratic::new(delta)?.weighted(lambda),
        }
    }
}
