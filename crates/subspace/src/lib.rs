#![doc = include_str!("../README.md")]

pub mod directions;
mod mms;
mod newton_search;
mod online;
pub mod outer;
#[cfg(feature = "faer")]
pub mod rates;
mod semismooth;
mod subspace;

pub use directions::{Directions, MemoryGradient};
pub use majorant_core::{
    Array, Cancellation, Context, Driver, Error, ErrorKind, Iteration, Observer, Operator, OperatorExt,
    Precision, Progress, Real, Report, Result, Run, Shape, Shaped, State, Status, Stop, Variable,
};
pub use majorant_problem::{
    Evaluation, GemanReynolds, GemanYang, Majorant, Method, MethodExt, MmStep, Model, Plan, Preconditioner,
    Problem, Restriction, Solution, Start, Step, Tangent, Term,
};
pub use mms::Mms;
pub use newton_search::NewtonSearch;
pub use online::{OnlineEstimator, OnlineMms};
pub use outer::{Graduated, Multipliers, OuterLoop, PMms};
#[cfg(feature = "faer")]
pub use rates::Rates;
pub use semismooth::SemismoothNewton;
pub use {majorant_operators as operators, majorant_penalties as penalties};
