//! Operators, functions, sets and methods by name; the choice of a method; and problem files.

mod auto;
mod file;
mod path;

pub use auto::{Auto, Solve};
pub use file::{Description, ProblemFile, Supplied, method, method_names};
pub use path::{PathRequest, SelectionRule};
