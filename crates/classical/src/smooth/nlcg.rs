//! Nonlinear conjugate gradients.

use majorant_core::internal::kernels;
use majorant_core::{Real, Result, State, keep, vector};
use majorant_problem::MmStep;
use majorant_problem::engine::{CachedVector, Tree};

use super::Wolfe;
use super::rule::{Directions, Point, Rule};

/// A direction is kept only if its slope is at least this share of that of `−P g`.
const SUFFICIENT_DESCENT: f64 = 1e-3;

/// A formula for `β` (Hager and Zhang, 2006, Table 1.1 and section 8). Here `z = P g` and `y = g − g₋`, and `g₋`,
/// `z₋` and `d₋` belong to the last iteration.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Conjugacy {
    /// FR: `zᵀg / z₋ᵀg₋`.
    FletcherReeves,
    /// DY: `zᵀg / d₋ᵀy`.
    DaiYuan,
    /// PRP: `zᵀy / z₋ᵀg₋`.
    PolakRibiere,
    /// PRP+: PRP, or zero if that is negative.
    PolakRibierePlus,
    /// HS: `zᵀy / d₋ᵀy`.
    #[default]
    HestenesStiefel,
    /// LS: `−zᵀy / d₋ᵀg₋`.
    LiuStorey,
}

/// Preconditioned nonlinear conjugate gradients: `d = −P g + β d₋`, or `−P g` where that would not descend.
/// An iteration takes one product each way of each operator.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Nlcg {
    conjugacy: Conjugacy,
}

impl Nlcg {
    /// The method with Hestenes and Stiefel's formula.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the formula for `β`.
    pub fn conjugacy(self, conjugacy: Conjugacy) -> Self {
        Self { conjugacy }
    }

    pub(super) fn searches() -> (MmStep, Wolfe) {
        (MmStep::new(), Wolfe::new())
    }
}

impl<T: Real> Directions<T> for Nlcg {
    fn size(&self, tree: &Tree<'_, T>) -> usize {
        tree.shape().size()
    }

    fn begin(&self, _: &Tree<'_, T>) -> Result<Box<dyn Rule<T>>> {
        Ok(Box::new(Conjugate { formula: self.conjugacy, energy: 0.0, descent: 0.0 }))
    }
}

struct Conjugate {
    formula: Conjugacy,
    /// `z₋ᵀg₋`.
    energy: f64,
    /// `−d₋ᵀg₋`.
    descent: f64,
}

impl<T: Real> Rule<T> for Conjugate {
    fn direct(&mut self, at: &Point<'_, T>, d: &mut CachedVector<T>) -> Result<f64> {
        let Point { gradient, previous, cx, .. } = *at;
        let mut z = cx.scratch(gradient.len())?;
        at.precondition(gradient, 1.0, &mut z)?;
        let vectors = [(&z[..], gradient), (&z[..], previous), (d.root(), gradient), (d.root(), previous)];
        let [zg, z_previous, dg, d_previous] = vector::sums(gradient.len(), cx, |r| {
            vectors.map(|(a, b)| kernels::dot(&a[r.clone()], &b[r.clone()]))
        })?;
        let (zy, dy) = (zg - z_previous, dg - d_previous);
        let beta = match self.formula {
            Conjugacy::FletcherReeves => zg / self.energy,
            Conjugacy::DaiYuan => zg / dy,
            Conjugacy::PolakRibiere => zy / self.energy,
            Conjugacy::PolakRibierePlus => (zy / self.energy).max(0.0),
            Conjugacy::HestenesStiefel => zy / dy,
            Conjugacy::LiuStorey => zy / self.descent,
        };
        let descends = at.step != 0.0 && beta.is_finite() && zg - beta * dg >= SUFFICIENT_DESCENT * zg;
        let beta = if descends { beta } else { 0.0 };
        (self.energy, self.descent) = (zg, zg - beta * dg);
        vector::mix(d.root_mut(), beta, -1.0, &z, cx)?;
        at.iterate.objective.tree.apply_operators(d, cx)?;
        Ok(at.step)
    }

    fn checkpoint(&mut self, state: &mut State<'_>) -> Result<()> {
        keep!(state, self: energy, descent; except formula)
    }
}
