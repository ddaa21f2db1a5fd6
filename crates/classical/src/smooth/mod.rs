//! Line-search methods for smooth problems, `x ← x + α d`: the engine's loop with one direction, and a rule for `d` in each method.

mod lbfgs;
mod line_search;
mod newton;
mod nlcg;
mod projected;
mod rule;
mod wolfe;

pub use lbfgs::Lbfgs;
pub use line_search::LineSearch;
pub use newton::{HalfQuadratic, TruncatedNewton};
pub use nlcg::{Conjugacy, Nlcg};
pub use projected::ProjectedLbfgs;
pub use wolfe::Wolfe;
