//! Operators, functions, sets and methods by name; the choice of a method; and problem files.
//!
//! A name, its keys and their defaults stand once, in this crate's registry. A problem file, the text that [`method()`]
//! takes and a dictionary in Python each become a [`Spec`], from which the registry builds the part.

mod advice;
mod auto;
mod build;
mod file;
mod limits;
mod method;
mod path;
mod reader;
mod registry;
mod tree;

pub use advice::with_advice;
pub use auto::{Auto, Solve};
pub use file::ProblemFile;
pub use method::method;
pub use path::{PathRequest, SelectionRule};
pub use registry::methods::method_names;
pub use registry::potentials::PenaltyKind;
pub use tree::Spec;
