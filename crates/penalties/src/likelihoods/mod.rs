//! Negative log-likelihoods of counts. They take no groups, so a tile's data and weights match its values.

mod anscombe;
mod poisson;

pub use anscombe::Anscombe;
use majorant_core::{Error, Real, Result, check};
pub use poisson::Poisson;

use crate::{Facts, Tile};

fn facts() -> Facts {
    Facts { convex: true, takes_weights: true, needs_data: true, ..Facts::default() }
}

fn counts<'a, T: Real>(z: Tile<'a, T>) -> Result<&'a [T]> {
    z.data().ok_or_else(|| Error::invalid("a likelihood needs counts as its data"))
}

fn check_counts<T: Real>(counts: &[T]) -> Result<()> {
    check::each("the counts", counts, "a number of at least 0", |count| count >= T::ZERO)
}

/// `max wᵢ curvature(yᵢ)`.
fn steepest<T: Real>(counts: &[T], weights: Option<&[T]>, curvature: fn(f64) -> f64) -> f64 {
    let weight = |i: usize| weights.map_or(1.0, |weights| weights[i].to_f64());
    counts.iter().enumerate().map(|(i, y)| weight(i) * curvature(y.to_f64())).fold(0.0, f64::max)
}
