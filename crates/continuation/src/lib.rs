#![doc = include_str!("../README.md")]

mod algorithm;
mod condat_vu;
mod continuation;
mod frontier;
mod selection;
mod sequence;
mod steps;
mod tracer;
mod walk;

pub use condat_vu::CondatVu;
pub use continuation::{Continuation, Trace};
pub use frontier::{Frontier, Point};
pub use majorant_core::{
    Array, Cancellation, Context, Driver, Error, ErrorKind, Iteration, Observer, Operator, OperatorExt,
    Precision, Progress, Real, Report, Result, Run, Shape, Shaped, Status, Stop,
};
pub use majorant_problem::{Evaluation, Method, MethodExt, Plan, Problem, Solution, Start, Term};
pub use selection::{Choice, Selection};
pub use sequence::Sequence;
pub use {majorant_operators as operators, majorant_penalties as penalties};
