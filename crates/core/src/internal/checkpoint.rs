//! What a checkpoint holds, and what a place for checkpoints must do.

use std::io::{Read, Write};
use std::time::Duration;

use super::simd::Isa;
use crate::{Array, Group, Products, Real, Result, Shape, Status};

/// How far a run has come.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spent {
    pub iterations: usize,
    pub elapsed: Duration,
    pub products: Products,
}

/// What a checkpoint says about itself, in any release.
#[derive(Debug)]
pub struct Checkpoint {
    pub method: String,
    /// The [`build`] that wrote it.
    pub build: String,
    /// The [name](Real::NAME) of the precision in which it was written.
    pub precision: String,
    pub spent: Spent,
    /// The shape of the whole unknown.
    pub shape: Shape,
    /// These two have an entry, or a row, for each term and constraint.
    pub weights: Vec<f64>,
    pub fingerprint: Array<f64>,
    /// The number of this solve among several.
    pub stage: usize,
}

/// The part of a checkpoint from which any method can go on.
#[derive(Debug)]
pub struct Iterate<T> {
    pub x: Array<T>,
    pub duals: Vec<Option<Array<T>>>,
}

/// Reads an iterate for an unknown of some shape, and for terms with inputs of some others.
pub type IterateReader<T> = dyn FnOnce(&Shape, &[&Shape]) -> Result<Iterate<T>>;

/// A checkpoint as it was found.
pub struct Found<T> {
    /// How messages name it.
    pub name: String,
    pub checkpoint: Checkpoint,
    pub iterate: Box<IterateReader<T>>,
    /// The method's own [`State`](crate::State), if it saved that.
    pub state: Option<Box<dyn Read>>,
}

impl<T> std::fmt::Debug for Found<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Found({})", self.name)
    }
}

/// Writes a method's own state, and says whether it could. If not, what it wrote is to be dropped.
pub type StateWriter<'a> = dyn FnMut(&mut dyn Write) -> Result<bool> + 'a;

/// A place for checkpoints.
pub trait Store<T: Real> {
    /// The checkpoint from which to resume, if there is one.
    fn load(&self) -> Result<Option<Found<T>>>;

    /// Whether it wants a checkpoint now: between two steps, or as the run ends with this status.
    fn is_due(&self, end: Option<Status>) -> bool;

    /// Replaces the last checkpoint, or leaves that whole.
    fn save(&self, checkpoint: Checkpoint, iterate: Iterate<T>, state: &mut StateWriter<'_>) -> Result<()>;
}

/// What decides the bits of a run, besides its problem, method and precision.
pub fn build(group: &Group) -> String {
    use std::env::consts::{ARCH, OS};
    let processes = if group.is_alone() { String::new() } else { format!(" in {} processes", group.count()) };
    format!("majorant {} for {OS} on {ARCH} ({}){processes}", env!("CARGO_PKG_VERSION"), Isa::chosen().name())
}
