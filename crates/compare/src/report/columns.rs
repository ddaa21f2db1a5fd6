//! The columns of the HDF5 and CSV files.

use crate::{Entry, Milestone, Sample, Seconds};

/// The version of the HDF5 and CSV files that a comparison writes.
pub(super) const VERSION: u64 = 1;

impl Milestone {
    /// The names of the [`values`](Self::values).
    pub(super) const COLUMNS: [&str; 6] =
        ["iterations", "seconds", "seconds_min", "seconds_max", "products", "error"];

    pub(super) fn values(&self) -> [f64; 6] {
        let Seconds { median, min, max, .. } = self.seconds;
        [self.iterations as f64, median, min, max, self.products.map_or(f64::NAN, |n| n as f64), self.error]
    }
}

impl Sample {
    /// The names of the [`values`](Self::values), before those of the measures.
    pub(super) const COLUMNS: [&str; 9] = [
        "iteration",
        "seconds",
        "seconds_min",
        "seconds_max",
        "products",
        "objective",
        "gap",
        "violation",
        "distance",
    ];

    pub(super) fn values(&self) -> Vec<f64> {
        let [cost @ .., _] = self.milestone().values();
        [&cost[..], &[self.objective, self.gap, self.violation, self.distance], &self.measures].concat()
    }
}

impl Entry {
    pub(super) const MILESTONES: [&str; 3] = ["target", "own_stop", "last"];

    /// The milestones, with their names in files.
    pub(super) fn milestones(&self) -> [(&'static str, Option<Milestone>); 3] {
        let [target, own_stop, last] = Self::MILESTONES;
        [(target, self.target), (own_stop, self.own_stop), (last, self.last)]
    }
}
