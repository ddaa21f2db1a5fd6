//! The conditions of a comparison.

use serde::Serialize;

use crate::words::counted;

/// The rules of a comparison, and the machine that ran it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Setting {
    /// What was compared.
    pub title: String,
    /// The extents of the unknown.
    pub shape: Vec<usize>,
    /// `f32` or `f64`.
    pub precision: String,
    /// The bound on the error that is the common target.
    pub accuracy: f64,
    /// The time that each run was allowed, in seconds.
    pub time_limit: f64,
    /// The number of timed runs of each method that reached the target or its own stop.
    pub repeats: usize,
    /// The seed of the order of the timed runs.
    pub seed: u64,
    /// The number of threads.
    pub threads: usize,
    /// The release of `majorant`.
    pub release: String,
    /// The processor, its number of cores and the system.
    pub hardware: String,
}

pub(super) fn release() -> String {
    let build = if cfg!(debug_assertions) { " (debug build)" } else { "" };
    format!("majorant {}{build}", env!("CARGO_PKG_VERSION"))
}

pub(super) fn hardware() -> String {
    use std::env::consts::{ARCH, OS};
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let processor = processor().unwrap_or_else(|| "unnamed processor".into());
    format!("{processor}, {}, {ARCH} {OS}", counted(cores, "core"))
}

/// The processor's name, where the system tells it without a call to another program.
fn processor() -> Option<String> {
    let listed = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = listed.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    model.map(|(_, name)| name.trim().to_owned()).or_else(|| std::env::var("PROCESSOR_IDENTIFIER").ok())
}
