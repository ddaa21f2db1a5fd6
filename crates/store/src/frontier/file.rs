//! The contents of a path's file.

use majorant_continuation::Frontier;
use majorant_core::{Array, Real};

/// What `majorant path` writes: a frontier, the point that was chosen on it, and that point's minimiser.
///
/// ```no_run
/// let file = majorant::FrontierFile::<f64>::read("path.h5")?;
/// let chosen = file.chosen.and_then(|point| file.frontier.iterate(point));
/// # Ok::<(), majorant::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FrontierFile<T> {
    /// The points and the kept iterates.
    pub frontier: Frontier<T>,
    /// The number of the chosen point.
    pub chosen: Option<usize>,
    /// The solution with the chosen point's weights.
    pub polished: Option<Array<T>>,
}

impl<T: Real> FrontierFile<T> {
    /// A frontier on which nothing is chosen.
    pub fn new(frontier: Frontier<T>) -> Self {
        Self { frontier, chosen: None, polished: None }
    }
}
