//! The approach to a nonconvex problem through easier ones.

use majorant_core::{Error, Real, Result, State, check};
use majorant_penalties::internal::Applied;
use majorant_problem::Term;
use majorant_problem::engine::{Leaf, advice};

use super::{OuterLoop, Subproblem};

/// The ℓ2-ℓ0 method of Chouzenoux, Jezierska, Pesquet and Talbot (2013), which keeps clear of poor local minima.
///
/// It begins as their section 5 does, with some steps in which each nonconvex potential is replaced by the convex
/// `λ (√(1 + t² / δ²) − 1)`, by default with the same weight and curvature at zero. It can then lower `δ` in stages
/// to the problem's own, as their section 2.3 suggests. The result is a critical point, not surely a minimum.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Graduated {
    convex_steps: usize,
    convex_potential: Option<(f64, f64)>,
    delta_factor: Option<f64>,
    stages: usize,
    stage_steps: usize,
    /// The stage under way: zero is the convex one.
    stage: Option<usize>,
}

impl Default for Graduated {
    fn default() -> Self {
        Self {
            convex_steps: 10,
            convex_potential: None,
            delta_factor: None,
            stages: 5,
            stage_steps: 20,
            stage: None,
        }
    }
}

impl Graduated {
    pub(crate) const NAME: &'static str = "l2-l0";

    /// Ten convex steps, and then the problem itself.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the number of steps on the convex problem.
    pub fn convex_steps(self, count: usize) -> Self {
        Self { convex_steps: count, ..self }
    }

    /// Gives the convex potential its own weight `λ` and its own `δ`. The paper takes those that suit the convex
    /// problem best.
    pub fn convex_potential(self, lambda: f64, delta: f64) -> Result<Self> {
        let given = (check::positive("the convex weight", lambda)?, check::positive("the convex δ", delta)?);
        Ok(Self { convex_potential: Some(given), ..self })
    }

    /// After the convex steps, starts at `factor · δ` and lowers that geometrically to `δ`.
    pub fn delta_factor(self, factor: f64) -> Result<Self> {
        if !(factor >= 1.0 && factor.is_finite()) {
            return Err(Error::argument("the first factor on δ", factor, "a finite number of at least 1"));
        }
        Ok(Self { delta_factor: Some(factor), ..self })
    }

    /// Sets the number of stages in which a [factor on δ](Self::delta_factor) falls. By default there are 5.
    pub fn stages(self, count: usize) -> Result<Self> {
        Ok(Self { stages: some("the number of stages", count)?, ..self })
    }

    /// Sets the number of steps in each of those stages. By default there are 20.
    pub fn stage_steps(self, count: usize) -> Result<Self> {
        Ok(Self { stage_steps: some("the number of steps in a stage", count)?, ..self })
    }

    /// The factor on `δ` in a stage after the convex one, until the problem itself is reached.
    fn widening(&self, stage: usize) -> Option<f64> {
        let first = self.delta_factor.filter(|_| stage <= self.stages)?;
        Some(first.powf(1.0 - (stage - 1) as f64 / self.stages as f64))
    }
}

fn some(name: &str, count: usize) -> Result<usize> {
    if count == 0 { Err(Error::argument(name, count, "at least 1")) } else { Ok(count) }
}

impl<T: Real> OuterLoop<T> for Graduated {
    fn advance(&mut self, inner: &mut Subproblem<'_, '_, T>) -> Result<()> {
        let stage = match self.stage {
            None => usize::from(self.convex_steps == 0),
            Some(stage @ 1..) if self.widening(stage).is_none() => return Ok(()),
            Some(stage) => {
                let length = if stage == 0 { self.convex_steps } else { self.stage_steps };
                if inner.steps() < length && !inner.is_stalled() {
                    return Ok(());
                }
                stage + 1
            }
        };
        self.stage = Some(stage);
        inner.touch();
        self.reinstate(inner)
    }

    fn reinstate(&self, inner: &mut Subproblem<'_, '_, T>) -> Result<()> {
        let Some(stage) = self.stage else { return Ok(()) };
        for index in 0..inner.terms() {
            let Leaf { term, weight, .. } = inner.descent.at.objective.tree.leaves[index];
            if term.penalty().facts().convex || (weight == 0.0 && stage == 0) {
                continue;
            }
            let own = Applied::new(term.penalty(), term.operator().codomain())?;
            let function = match stage {
                0 => own
                    .convexified(self.convex_potential.map(|(lambda, delta)| (lambda / weight, delta)))?
                    .unwrap_or(own),
                _ => match self.widening(stage) {
                    Some(factor) => own.widened(factor),
                    None => own,
                },
            };
            inner.descent.at.objective.set_function(index, function);
        }
        Ok(())
    }

    fn refusal(&self, term: &Term<'_, T>) -> Option<String> {
        advice(term).map(String::from)
    }

    fn name(&self) -> String {
        Self::NAME.into()
    }

    fn checkpoint(&mut self, state: &mut State<'_>) -> Result<()> {
        state.require(Self { stage: None, ..*self })?;
        state.keep(&mut self.stage)
    }
}
