#![doc = include_str!("../README.md")]

mod alternating;
mod fista;
mod primal_dual;
mod smooth;

pub use alternating::{Admm, Ppxa};
pub use fista::Fista;
pub use majorant_core::{
    Array, Cancellation, Context, Driver, Error, ErrorKind, Iteration, Observer, Operator, OperatorExt,
    Precision, Progress, Real, Report, Result, Run, Shape, Shaped, Status, Stop,
};
pub use majorant_problem::{
    Evaluation, GemanReynolds, GemanYang, Method, MethodExt, MmStep, Plan, Preconditioner, Problem, Solution,
    Start, Term,
};
pub use primal_dual::PrimalDual;
pub use smooth::{Conjugacy, HalfQuadratic, Lbfgs, LineSearch, Nlcg, ProjectedLbfgs, TruncatedNewton, Wolfe};
pub use {majorant_operators as operators, majorant_penalties as penalties};
