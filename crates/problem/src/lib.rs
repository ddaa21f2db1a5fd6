//! One description of a variational problem,
//!
//! ```text
//! minimise  Σ fₜ(Lₜ x)   subject to  M_c x ∈ C_c,
//! ```
//!
//! and the [`Method`] trait by which every solver takes it.

#[doc(hidden)]
pub mod engine;
mod fingerprint;
mod majorant;
mod method;
mod mixed;
mod pedestal;
mod preconditioner;
mod problem;
mod resume;
mod start;
mod step;

pub use engine::{Model, Restriction};
pub use majorant::{GemanReynolds, GemanYang, Majorant, Tangent};
pub use method::{Method, MethodExt, Plan, Solution};
pub use preconditioner::Preconditioner;
pub use problem::{Evaluation, Problem, Term};
pub use start::Start;
pub use step::{MmStep, Step};
