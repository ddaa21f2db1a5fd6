//! A fair comparison of methods on one problem, and on a [`Suite`] of them.
//!
//! ```
//! use majorant::compare::Referee;
//! use majorant::prelude::*;
//! # let folder = tempfile::tempdir().unwrap();
//!
//! let y = Array::from_fn([16, 16], |i| (i[0] / 4 + i[1] / 4) as f64)?;
//! let problem = Problem::new(y.shape())
//!     .term(Identity::new(y.shape()), Quadratic.around(&y))?
//!     .term(Gradient::new(y.shape()), Hyperbolic::new(0.1)?.grouped())?;
//! let comparison = Referee::new(&problem)
//!     .method("3MG", Box::new(MemoryGradient::new())) // any `Method`, your own too
//!     .method("SESOP", majorant::method("sesop:memory=2")?)
//!     .run()?;
//! println!("{comparison}");
//! comparison.write(folder.path())?;
//! # assert!(comparison.entries.iter().all(|entry| entry.target.is_some()));
//! # Ok::<(), Error>(())
//! ```

mod race;
mod referee;
mod reference;
#[cfg(feature = "plot")]
mod report;
mod results;
mod score;
mod setting;
mod suite;
mod table;
mod trace;
mod words;

use majorant_core::Real;
use majorant_problem::Problem;

pub use referee::Referee;
pub use results::{Comparison, Entry, Milestone, Reference, Sample, Seconds, TermValue, Verdict};
pub use setting::Setting;
pub use suite::{Standing, Suite};
pub use trace::{TraceFile, TracedIterate};

/// The methods that stand for no family of their own, and so enter only when they are named.
const VARIANTS: [&str; 6] = ["smg", "pcd", "ssf", "gs", "orth", "p-mms"];

/// The names of the methods that `majorant compare` enters by default on `problem`, `auto` first.
///
/// They are those that [`method`](majorant_spec::method()) knows, less close variants of others, and less the one
/// that is made for nonconvex problems if this one is convex.
pub fn default_methods<T: Real>(problem: &Problem<'_, T>) -> Vec<&'static str> {
    let is_idle = |name: &str| VARIANTS.contains(&name) || (name == "l2-l0" && problem.is_convex());
    majorant_spec::method_names().into_iter().filter(|name| !is_idle(name)).collect()
}
