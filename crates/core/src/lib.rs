//! The vocabulary that every `majorant` crate shares.
//!
//! - Data: [`Real`], [`Shape`], [`Array`], [`Axes`], [`Error`].
//! - Linear maps: [`Operator`], its [`Structure`], and [`check_adjoint`].
//! - Resources: a [`Context`] lends threads and memory, and sums across the processes of a [`Group`].
//! - For an operator or a method of your own: threaded algebra in [`vector`], and errors that name the fault in
//!   [`check`] and [`memory`].
//! - Iteration: a method is a [`Run`]; the [`Driver`] steps it until a [`Stop`] rule holds, and saves its
//!   [`State`] in checkpoints.

mod array;
mod axes;
pub mod check;
mod context;
mod conversions;
mod driver;
mod error;
pub mod group;
#[doc(hidden)]
pub mod internal;
mod laws;
pub mod memory;
mod operator;
mod real;
mod shape;
mod state;
mod structure;
mod values;
pub mod vector;

pub use array::Array;
pub use axes::{Axes, AxisKind};
pub use context::{Context, Products, Scratch};
pub use driver::{
    Cancellation, CheckpointStore, Driver, Iteration, Observer, Precision, Progress, Report, Run, Status,
    Stop,
};
pub use error::{Error, ErrorKind, Result};
pub use group::Group;
pub use laws::{check_adjoint, check_structure};
pub use operator::{Operator, OperatorExt, Shaped};
pub use real::Real;
pub use shape::{Extents, Shape};
pub use state::{State, Variable};
pub use structure::{Basis, Fit, Spectrum, Structure};
