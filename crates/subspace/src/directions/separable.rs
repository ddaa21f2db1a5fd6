//! The descent directions that minimise a separable model, one coordinate at a time.

use majorant_core::internal::kernels;
use majorant_core::{Context, Real, Result, State, vector};
use majorant_penalties::internal::Applied;
use majorant_problem::engine::{Leaf, inverse_diagonal};

use super::{Columns, Directions};

/// Random probes for an operator that does not tell its diagonal: each entry then errs by about an eighth.
const PROBES: usize = 128;

/// `[pₖ, dₖ₋₁, …, dₖ₋ₘ]`: supermemory descent (SMD) along the direction of parallel coordinate descent (PCD) or
/// of the separable surrogate functional (SSF).
///
/// Write `F = G + h`, with `h` a convex potential on each element of the unknown, or zero if there is none. Then
/// `pᵢ` minimises `h(xᵢ + p) + ∂ᵢG p + ½ cᵢ p²`. For PCD `c` is the diagonal of `G`'s curvature, which gives the
/// paper's (22) if `G` is quadratic; for SSF it is a bound on that curvature's norm. `c` takes the place of a
/// preconditioner.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MemoryDescent {
    memory: usize,
    by_coordinate: bool,
}

impl MemoryDescent {
    /// PCD with `m = memory`.
    pub fn pcd(memory: usize) -> Self {
        Self { memory, by_coordinate: true }
    }

    /// SSF with `m = memory`.
    pub fn ssf(memory: usize) -> Self {
        Self { memory, by_coordinate: false }
    }
}

impl<T: Real> Directions<T> for MemoryDescent {
    fn count(&self) -> usize {
        self.memory.saturating_add(1)
    }

    fn update(&mut self, d: &mut Columns<'_, '_, T>) -> Result<()> {
        d.rotate(1..)?;
        // Any positive `c` gives descent, so one that varies is renewed ever more rarely.
        let kept = d.workspace.separable.take().filter(|kept| {
            let weights = d.at.objective.tree.leaves.iter().map(|leaf| &leaf.weight);
            weights.eq(&kept.weights) && (kept.is_constant || !d.at.count.is_power_of_two())
        });
        let model = kept.map_or_else(|| Separable::new(self.by_coordinate, d), Ok)?;
        let (leaves, cx) = (&d.at.objective.tree.leaves, d.cx);
        d.set(0, |x, gradient, p| model.minimise(leaves, x, gradient, p, cx))?;
        d.workspace.separable = Some(model);
        Ok(())
    }

    fn needs_curvature(&self) -> bool {
        true
    }

    fn name(&self) -> String {
        if self.by_coordinate { "pcd" } else { "ssf" }.into()
    }

    fn working_vectors(&self) -> usize {
        4
    }

    fn checkpoint(&mut self, _: &mut State<'_>) -> Result<()> {
        Ok(())
    }
}

#[derive(Debug)]
pub(super) struct Separable<'p, T: Real> {
    /// `1 / c`.
    steps: Vec<T>,
    /// The number of `h`, and `h / c`.
    potential: Option<(usize, Applied<'p, T>)>,
    is_constant: bool,
    /// The terms' weights when it was made.
    weights: Vec<f64>,
}

impl<'p, T: Real> Separable<'p, T> {
    fn new(by_coordinate: bool, d: &Columns<'_, 'p, T>) -> Result<Self> {
        let leaves = &d.at.objective.tree.leaves;
        let is_potential = |leaf: &Leaf<'_, T>| {
            let (penalty, facts, layout) = (leaf.term.penalty(), leaf.applied.facts(), leaf.applied.layout());
            let is_elementwise = leaf.is_direct() && leaf.applied.span() == 1 && layout.rows() == 1;
            let is_fixed = !facts.quadratic && !facts.surrogate && facts.takes_weights;
            is_elementwise && is_fixed && facts.convex && penalty.is_smooth() && penalty.is_proximable()
        };
        let h = leaves.iter().position(is_potential).filter(|_| leaves.len() > 1);
        let steps = if by_coordinate {
            inverse_diagonal(&d.at.objective, &d.at.x, h, PROBES, d.cx)?.to_vec()
        } else {
            let bound = d.at.objective.curvature_bound(h, d.cx)?;
            vec![T::of(if bound > 0.0 { bound.recip() } else { 1.0 }); d.at.gradient.len()]
        };
        Ok(Self {
            potential: h.map(|h| (h, leaves[h].applied.scaled_by(steps.clone()))),
            is_constant: leaves
                .iter()
                .enumerate()
                .all(|(i, leaf)| Some(i) == h || leaf.applied.facts().quadratic),
            weights: leaves.iter().map(|leaf| leaf.weight).collect(),
            steps,
        })
    }

    /// `p = prox_{h / c}(x − ∇G / c) − x`.
    fn minimise(
        &self,
        leaves: &[Leaf<'_, T>],
        x: &[T],
        gradient: &[T],
        p: &mut [T],
        cx: &Context,
    ) -> Result<()> {
        let Some((h, scaled)) = &self.potential else {
            return vector::product(p, &self.steps, gradient, cx).and_then(|()| vector::scale(p, -1.0, cx));
        };
        let (Leaf { applied, weight, .. }, whole) = (&leaves[*h], scaled.whole());
        let (mut z, mut target) = (cx.scratch(x.len())?, cx.scratch(x.len())?);
        vector::copy(&mut z, x, cx)?;
        applied.center(whole, &mut z);
        applied.gradient(whole, &z, &mut target, cx)?;
        vector::update(&mut target, cx, |range, target| {
            kernels::mix(target, T::of(*weight), -T::ONE, &gradient[range.clone()]);
            kernels::multiply(target, &self.steps[range.clone()]);
            kernels::add_scaled(target, T::ONE, &z[range]);
        })?;
        scaled.prox(whole, &target, *weight, p, cx)?;
        vector::add_scaled(p, -1.0, &z, cx)
    }

    /// Saves or restores the model, if there is one.
    pub(super) fn checkpoint(
        model: &mut Option<Self>,
        state: &mut State<'_>,
        leaves: &[Leaf<'p, T>],
    ) -> Result<()> {
        let mut len = model.as_ref().map(|model| model.steps.len());
        state.keep(&mut len)?;
        let Some(len) = len else { return Ok(()) };
        let Self { steps, potential, is_constant, weights } = model.get_or_insert_with(|| Self {
            steps: vec![T::ZERO; len],
            potential: None,
            is_constant: false,
            weights: Vec::new(),
        });
        let mut h = potential.as_ref().map(|(h, _)| *h);
        state.values(steps)?;
        state.keep(&mut h)?;
        if state.is_restoring() {
            *potential = h.map(|h| (h, leaves[h].applied.scaled_by(steps.clone())));
        }
        state.keep(is_constant).and_then(|()| state.keep(weights))
    }
}
