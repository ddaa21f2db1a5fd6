#![doc = include_str!("../README.md")]

mod applied;
mod excess;
mod exterior;
mod function;
mod laws;
mod layout;
mod likelihoods;
mod misfits;
mod penalty;
mod potential;
mod potentials;
mod radial;
mod scalar;
mod sets;
mod stand_in;
mod sums;

pub use excess::Excess;
pub use exterior::{Inequalities, Sublevel};
pub use function::{Described, Exterior, Facts, Function, Proximal, Smooth};
pub use laws::{check_gradient, check_majorant, check_proximal};
pub use layout::{Layout, Pieces, Tile};
pub use likelihoods::{Anscombe, Poisson};
pub use majorant_core::{Array, Context, Error, Real, Result, Shape};
pub use misfits::{Envelope, QuadraticForm, SmoothMax, SquaredDistance};
pub use penalty::{IntoPenalty, Penalty};
pub use potential::Potential;
pub use potentials::*;
pub use sets::{BlockBalls, Bounds, HalfSpace, L1Ball, L2Ball, PartitionBalls};

/// Machinery shared by the `majorant` crates. It is not part of the public API and carries no promise.
#[doc(hidden)]
pub mod internal {
    pub use crate::applied::{Applied, Place};
}
