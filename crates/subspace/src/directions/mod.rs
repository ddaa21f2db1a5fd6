//! The subspaces of Chouzenoux, Idier and Moussaoui (2011), Table I, and the means to make others.
//!
//! Below, `g` is the gradient, `P` the preconditioner and `dₖ = xₖ₊₁ − xₖ`. Each set keeps its columns and their
//! products by the recursion of section III-E, so only a new column costs an operator product. The exception is a
//! step whose columns nearly cancel, as those of QNS can: its products are computed afresh.

mod columns;
mod full;
mod gradients;
mod newton;
mod separable;

pub use columns::Columns;
pub(crate) use columns::Workspace;
pub use full::FullSpace;
pub use gradients::{GradientSubspace, MemoryGradient, QuasiNewton, Sesop};
use majorant_core::{Real, Result, State};
pub use newton::{MmNewton, SesopTn};
pub use separable::MemoryDescent;

/// A rule for the matrix `D` of directions. Columns may vanish or depend on one another. For the method to
/// converge, one must be a descent direction that is related to the gradient (H4 of the paper).
///
/// ```
/// use majorant_subspace::directions::Columns;
/// use majorant_subspace::{Directions, Real, Result};
///
/// /// `[−P g, x, last step]` (Chouzenoux and Pesquet, 2016).
/// #[derive(Clone)]
/// struct WithIterate;
///
/// impl<T: Real> Directions<T> for WithIterate {
///     fn count(&self) -> usize {
///         3
///     }
///     fn update(&mut self, d: &mut Columns<'_, '_, T>) -> Result<()> {
///         d.set_descent(0)?;
///         d.set_iterate(1)
///     }
/// }
/// ```
pub trait Directions<T: Real>: Send + Sync {
    /// The number of columns.
    fn count(&self) -> usize;

    /// Turns the last iteration's columns into this one's. At first they are all zero.
    fn update(&mut self, d: &mut Columns<'_, '_, T>) -> Result<()>;

    /// The column over which each step `D s` is written, for the next update to find. By default the last.
    fn spare(&self) -> usize {
        self.count().saturating_sub(1)
    }

    /// The method's name in reports.
    fn name(&self) -> String {
        "mms".into()
    }

    /// Whether it reads the objective's curvature.
    #[doc(hidden)]
    fn needs_curvature(&self) -> bool {
        false
    }

    /// The vectors that it holds besides the columns.
    #[doc(hidden)]
    fn working_vectors(&self) -> usize {
        0
    }

    /// Saves or restores what it keeps besides the columns. A rule that keeps nothing answers `Ok(())`. By default
    /// it declines, and its runs resume by a warm start.
    fn checkpoint(&mut self, state: &mut State<'_>) -> Result<()> {
        state.decline()
    }
}
