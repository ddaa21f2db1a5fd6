//! The defaults that follow from a task's penalty.

use majorant_core::Stop;
use majorant_spec::PenaltyKind;

/// The error of a smooth convex objective falls as the square of its residual, and is below 1e-3 at this one.
const SMOOTH_TOLERANCE: f64 = 1e-3;

/// When the restoration of a picture with this penalty has converged.
pub(super) fn stop(kind: PenaltyKind) -> Stop {
    let is_smooth_and_convex = kind.is_convex() && kind != PenaltyKind::TotalVariation;
    if is_smooth_and_convex { Stop::default().tolerance(SMOOTH_TOLERANCE) } else { Stop::default() }
}

/// The knee for a result of this contrast. A convex penalty's lies below any visible edge. A nonconvex one
/// hardly smooths what lies above its knee, which must therefore exceed the noise.
pub(super) fn knee(kind: PenaltyKind, contrast: f64) -> f64 {
    contrast * if kind.is_convex() { 0.04 } else { 0.2 }
}
