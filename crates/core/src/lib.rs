//! The vocabulary that every `majorant` crate shares.
//!
//! - Data: [`Real`], [`Shape`], [`Array`], [`Error`].
//! - Linear maps: [`Operator`], its [`Structure`], and [`check_adjoint`].
//! - Resources: a [`Context`] lends threads and memory, and sums across processes.
//! - Iteration: a method is a [`Run`]; the [`Driver`] steps it until a [`Stop`] rule holds, and saves its
//!   [`State`] in checkpoints.

mod array;
mod context;
mod conversions;
mod driver;
mod error;
#[doc(hidden)]
pub mod internal;
mod laws;
mod operator;
mod real;
mod shape;
mod state;
mod structure;
mod values;

pub use array::Array;
pub use context::{Context, Products, Scratch};
pub use driver::{
    Cancellation, CheckpointStore, Driver, Iteration, Observer, Progress, Report, Run, Status, Stop,
};
pub use error::{Error, ErrorKind, Result};
pub use laws::{check_adjoint, check_structure};
pub use operator::{Operator, OperatorExt, Shaped};
pub use real::Real;
pub use shape::{Extents, Shape};
pub use state::{State, Variable};
pub use structure::{Basis, Fit, Spectrum, Structure};
