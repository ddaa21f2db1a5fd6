//! The bounds on a problem file, which `docs/limits.md` lists.

use std::fmt::Display;

use majorant_core::{Real, Result, memory};

/// The most terms, and the most constraints.
pub(crate) const MAX_ENTRIES: usize = 1024;

/// The longest list of operators.
pub(crate) const MAX_CHAIN: usize = 64;

/// The most angles of one projector.
pub(crate) const MAX_ANGLES: usize = 1 << 20;

/// Every method holds at least this many arrays of the unknown's size.
pub(crate) const LEAST_ARRAYS: usize = 4;

/// Fails if `what`, which holds `size` values, cannot fit in memory.
pub(crate) fn require_room<T: Real>(size: usize, what: impl Display) -> Result<()> {
    memory::require(size.saturating_mul(size_of::<T>()), what)
}
