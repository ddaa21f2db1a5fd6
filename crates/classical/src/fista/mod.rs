//! FISTA: its settings, and what it needs of a problem.

mod metric;
mod outer;
mod proximity;

use majorant_core::{Context, Error, Real, Result, Run, precompiled};
use majorant_problem::engine::{Leaf, Side, Split, Started};
use majorant_problem::{Method, Plan, Problem, Start};

use outer::Outer;

/// The accelerated forward-backward method for a convex `f(x) + g(x) + h(A x)` with a smooth `f`, with the
/// momentum of Chambolle and Dossal (2015).
///
/// If there is an `h`, such as total variation, an inner loop finds each proximal point from its dual problem, as
/// in the comparisons of Chouzenoux, Martin and Pesquet (2022). The solution then holds the dual variables.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Fista {
    damping: f64,
    restart: bool,
    backtracking: bool,
    inner_iterations: usize,
}

impl Default for Fista {
    fn default() -> Self {
        Self { damping: 2.1, restart: true, backtracking: true, inner_iterations: 100 }
    }
}

impl Fista {
    /// The method with restarts and backtracking.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets `a` in the momentum `(n − 1) / (n + a)`: at least 2, and 2.1 by default.
    pub fn damping(self, damping: f64) -> Result<Self> {
        if !(damping >= 2.0 && damping.is_finite()) {
            return Err(Error::argument("the damping", damping, "a finite number of at least 2"));
        }
        Ok(Self { damping, ..self })
    }

    /// Whether the momentum starts again when it points uphill.
    pub fn restart(self, restart: bool) -> Self {
        Self { restart, ..self }
    }

    /// Whether the step follows the curvature that the run meets. If not, it is the inverse of the gradient's
    /// Lipschitz constant.
    pub fn backtracking(self, backtracking: bool) -> Self {
        Self { backtracking, ..self }
    }

    /// Sets the most inner iterations for one proximal point: 100 by default.
    pub fn inner_iterations(self, count: usize) -> Result<Self> {
        if count == 0 {
            return Err(Error::argument("the number of inner iterations", count, "at least 1"));
        }
        Ok(Self { inner_iterations: count, ..self })
    }

    fn split<'p, T: Real>(&self, problem: &'p Problem<'_, T>) -> Result<Split<'p, T>> {
        let split = Split::new("fista", problem, |_| true)?;
        if split.leaves(Side::Gradient).next().is_none() {
            return Err(Error::unsupported("fista needs a differentiable term; use primal-dual"));
        }
        let unbounded = split.leaves(Side::Gradient).find(|(_, leaf)| !has_bound(leaf));
        if let Some(term) = unbounded.map(|(_, leaf)| leaf.term).filter(|_| !self.backtracking) {
            let reason = "its gradient has no Lipschitz constant; use backtracking";
            return Err(Error::unsupported(format!("fista with a fixed step cannot treat {term}: {reason}")));
        }
        Ok(split)
    }
}

/// Whether a Lipschitz constant holds wherever the momentum may lead. A surrogate's holds on its domain only.
fn has_bound<T: Real>(leaf: &Leaf<'_, T>) -> bool {
    !leaf.applied.facts().surrogate && leaf.applied.lipschitz().is_some()
}

impl<T: Real> Method<T> for Fista {
    fn name(&self) -> &str {
        "fista"
    }

    fn single_precision(&self) -> Option<&dyn Method<f32>> {
        Some(self)
    }

    fn plan(&self, problem: &Problem<'_, T>) -> Result<Plan> {
        let split = self.split(problem)?;
        let duals = split.leaves(Side::Dual).map(|(_, leaf)| leaf.size().saturating_mul(2));
        let tiles = split.tree.leaves.iter().map(|leaf| leaf.tile_size().saturating_mul(4));
        let arrays = [split.tree.cached_size().saturating_mul(4), problem.shape().size().saturating_mul(4)];
        Ok(Plan::holding::<T>(duals.chain(tiles).chain(arrays).fold(0, usize::saturating_add)))
    }

    fn start<'p>(
        &self,
        problem: &'p Problem<'_, T>,
        from: Start<'_, T>,
        cx: &Context,
    ) -> Result<Box<dyn Run<T> + 'p>> {
        start(*self, problem, from, cx)
    }
}

precompiled! {
    fn start<'p, T>(method: Fista, problem: &'p Problem<'_, T>, from: Start<'_, T>, cx: &Context) -> Started<'p, T> {
        Ok(Box::new(Outer::new(method, method.split(problem)?, problem, from, cx)?))
    }
}
