//! A line-search method and its interchangeable parts.

use std::fmt;
use std::sync::Arc;

use majorant_core::{Context, Error, Real, Result, Run, precompiled};
use majorant_problem::engine::{self, Descent, Iterate, Objective, PreconditionerState, Started, Tree};
use majorant_problem::{GemanReynolds, Majorant, Method, MmStep, Plan, Preconditioner, Problem, Start, Step};

use super::rule::{Directions, Line};
use super::{HalfQuadratic, Lbfgs, Nlcg, ProjectedLbfgs, TruncatedNewton, Wolfe};

/// The method `x ← x + α d` for smooth problems. It is made [from](From) an [`Nlcg`], an [`Lbfgs`], a [`ProjectedLbfgs`], a
/// [`TruncatedNewton`] or a [`HalfQuadratic`], which gives `d`; each is also a [`Method`] by itself.
///
/// ```
/// use majorant_classical::{Lbfgs, LineSearch, Wolfe};
/// use majorant_problem::Preconditioner;
///
/// let method = LineSearch::<f64>::from(Lbfgs::new().memory(10))
///     .step(Wolfe::new().curvature(0.5)?)
///     .preconditioner(Preconditioner::None);
/// # Ok::<(), majorant_core::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct LineSearch<T: Real> {
    name: &'static str,
    mm: MmStep,
    wolfe: Wolfe,
    directions: Arc<dyn Directions<T>>,
    step: Arc<dyn Step<T>>,
    majorant: Arc<dyn Majorant<T>>,
    preconditioner: Preconditioner<T>,
}

impl<T: Real> LineSearch<T> {
    /// Finds `α` by another search.
    pub fn step(self, step: impl Step<T> + 'static) -> Self {
        Self { step: Arc::new(step), ..self }
    }

    /// Uses other majorants than Geman and Reynolds's: in the MM search, in the preconditioner, and in the
    /// system that [`HalfQuadratic`] solves.
    pub fn majorant(self, majorant: impl Majorant<T> + 'static) -> Self {
        Self { majorant: Arc::new(majorant), ..self }
    }

    /// Uses another preconditioner than the automatic one.
    pub fn preconditioner(self, preconditioner: Preconditioner<T>) -> Self {
        Self { preconditioner, ..self }
    }

    /// The MM search that suits these directions. It is the default of [`Nlcg`].
    pub fn mm_search(&self) -> MmStep {
        self.mm
    }

    /// The Wolfe search that suits these directions. It is the default of the other methods.
    pub fn wolfe_search(&self) -> Wolfe {
        self.wolfe
    }

    /// The tree of `problem`, unless it has a term that the method cannot treat.
    fn tree<'p>(&self, problem: &'p Problem<'_, T>) -> Result<Tree<'p, T>> {
        if !self.directions.keeps_bounds() {
            return engine::require_smooth(self.name, problem).and_then(|()| Tree::new(problem));
        }
        let tree = Tree::new(problem)?.keeping_bounds();
        for leaf in tree.leaves.iter().filter(|leaf| !tree.clips_to(leaf)) {
            let reason =
                if leaf.is_set() { Some(engine::TAKES_ONLY_BOUNDS) } else { engine::advice(leaf.term) };
            if let Some(reason) = reason {
                return Err(Error::unsupported(format!(
                    "{} cannot treat {}: {reason}",
                    self.name, leaf.term
                )));
            }
        }
        Ok(tree)
    }
}

impl<T: Real> Method<T> for LineSearch<T> {
    fn name(&self) -> &str {
        self.name
    }

    fn plan(&self, problem: &Problem<'_, T>) -> Result<Plan> {
        let tree = self.tree(problem)?;
        // The iterate, the direction, and the gradient with the terms' shares of it; the last gradient; and the rule's own.
        let sizes = [
            tree.cached_size().saturating_mul(3),
            problem.shape().size().saturating_mul(1 + PreconditionerState::<T>::ARRAYS),
            self.directions.size(&tree),
        ];
        Ok(Plan::holding::<T>(sizes.into_iter().fold(0, usize::saturating_add)))
    }

    fn start<'p>(
        &self,
        problem: &'p Problem<'_, T>,
        from: Start<'_, T>,
        cx: &Context,
    ) -> Result<Box<dyn Run<T> + 'p>> {
        start(self, problem, from, cx)
    }
}

precompiled! {
    fn start<'p, T>(method: &LineSearch<T>, problem: &'p Problem<'_, T>, from: Start<'_, T>, cx: &Context) -> Started<'p, T> {
        let (mut objective, x) = Objective::start_on(method.tree(problem)?, problem, from, cx)?;
        objective.majorant = method.majorant.clone();
        let line = Line::new(&*method.directions, &objective.tree)?;
        let at = Iterate::new(objective, x, &method.preconditioner, cx)?;
        Ok(Box::new(Descent::new(at, line, method.step.clone())?))
    }
}

impl<T: Real> fmt::Debug for LineSearch<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { directions, preconditioner, .. } = self;
        write!(f, "LineSearch {{ directions: {directions:?}, preconditioner: {preconditioner:?}, .. }}")
    }
}

/// Lets a rule's settings stand for the [`LineSearch`] whose other parts are the default ones.
macro_rules! methods {
    ($($directions:ty: $name:literal, $search:ident;)*) => {$(
        impl<T: Real> From<$directions> for LineSearch<T> {
            fn from(directions: $directions) -> Self {
                let (mm, wolfe) = <$directions>::searches();
                let method = Self {
                    name: $name,
                    mm,
                    wolfe,
                    directions: Arc::new(directions),
                    step: Arc::new(mm),
                    majorant: Arc::new(GemanReynolds),
                    preconditioner: Preconditioner::Auto,
                };
                Self { step: Arc::new(method.$search), ..method }
            }
        }

        impl<T: Real> Method<T> for $directions {
            fn name(&self) -> &str {
                $name
            }

            fn single_precision(&self) -> Option<&dyn Method<f32>> {
                Some(self)
            }

            fn plan(&self, problem: &Problem<'_, T>) -> Result<Plan> {
                LineSearch::from(*self).plan(problem)
            }

            fn start<'p>(
                &self,
                problem: &'p Problem<'_, T>,
                from: Start<'_, T>,
                cx: &Context,
            ) -> Result<Box<dyn Run<T> + 'p>> {
                LineSearch::from(*self).start(problem, from, cx)
            }
        }
    )*};
}

methods! {
    Nlcg: "nlcg", mm;
    Lbfgs: "lbfgs", wolfe;
    ProjectedLbfgs: "projected-lbfgs", wolfe;
    TruncatedNewton: "truncated-newton", wolfe;
    HalfQuadratic: "half-quadratic", wolfe;
}
