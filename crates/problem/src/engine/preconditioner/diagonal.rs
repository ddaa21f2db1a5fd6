//! The diagonal of the majorant's curvature `Σ Lₜᵀ Cₜ Lₜ`.

use majorant_core::internal::{Buffer, Probe, kernels};
use majorant_core::{Context, Real, Result, State, Variable, elementwise, keep, vector};

use crate::engine::part::SmoothTerm;
use crate::engine::{Accumulator, CachedVector, Objective, Pass};

/// Random probes for an operator that does not tell its diagonal: each entry then errs by about a third.
pub(super) const PROBES: usize = 16;

/// The share of the mean added to each entry, so that a sample which no term sees gets a finite step.
const FLOOR: f64 = 1e-6;

/// The inverse of the diagonal at `x`, without the share of one leaf. An operator that does not tell its
/// diagonal takes so many `probes`.
pub fn inverse_diagonal<T: Real>(
    objective: &Objective<'_, T>,
    x: &CachedVector<T>,
    except: Option<usize>,
    probes: usize,
    cx: &Context,
) -> Result<Buffer<T>> {
    let mut diagonal = Buffer::zeros(x.root().len())?;
    for part in objective.parts().filter(|part| Some(part.index) != except) {
        add_share(part, x, probes, &mut diagonal, cx)?;
    }
    invert(&mut diagonal, cx).map(|()| diagonal)
}

/// The inverse of the diagonal, with what it takes to follow penalties cheaply.
#[derive(Debug, Default)]
pub(super) struct Diagonal<T> {
    pub(super) inverse: Buffer<T>,
    /// For each leaf whose share took operator products: that share, and its mean curvature then.
    shares: Vec<Option<(Buffer<T>, f64)>>,
}

impl<T: Real> Diagonal<T> {
    pub(super) fn new(
        objective: &Objective<'_, T>,
        x: &CachedVector<T>,
        means: &[f64],
        cx: &Context,
    ) -> Result<Self> {
        if !objective.is_penalised() {
            return Ok(Self {
                inverse: inverse_diagonal(objective, x, None, PROBES, cx)?,
                shares: Vec::new(),
            });
        }
        let shares = means.iter().map(|_| None).collect();
        let mut diagonal = Self { inverse: Buffer::zeros(x.root().len())?, shares };
        diagonal.adjust(objective, x, means, cx).map(|()| diagonal)
    }

    pub(super) fn is_adjustable(&self) -> bool {
        !self.shares.is_empty()
    }

    /// Brings it up to date, except that shares which took products are only scaled to the new `means`.
    pub(super) fn adjust(
        &mut self,
        objective: &Objective<'_, T>,
        x: &CachedVector<T>,
        means: &[f64],
        cx: &Context,
    ) -> Result<()> {
        vector::fill(&mut self.inverse, 0.0, cx)?;
        for part in objective.parts().filter(|part| means[part.index] > 0.0) {
            if part.leaf.node == 0 {
                add_share(part, x, PROBES, &mut self.inverse, cx)?;
                continue;
            }
            let (share, then) = match &mut self.shares[part.index] {
                Some(kept) => kept,
                absent => {
                    let mut share = Buffer::zeros(x.root().len())?;
                    add_share(part, x, PROBES, &mut share, cx)?;
                    absent.insert((share, means[part.index]))
                }
            };
            vector::add_scaled(&mut self.inverse, means[part.index] / *then, share, cx)?;
        }
        invert(&mut self.inverse, cx)
    }
}

impl<T: Real> Variable for Diagonal<T> {
    fn keep(&mut self, state: &mut State<'_>) -> Result<()> {
        keep!(state, self: inverse, shares)
    }
}

fn invert<T: Real>(diagonal: &mut [T], cx: &Context) -> Result<()> {
    let [sum, count] =
        vector::sums(diagonal.len(), cx, |r| [kernels::sum(&diagonal[r.clone()]), r.len() as f64])?;
    let mean = sum / count;
    let floor = T::of(if mean > 0.0 { FLOOR * mean } else { 1.0 });
    vector::update(diagonal, cx, |_, entries| elementwise!(entries = |entry| T::ONE / (entry.abs() + floor)))
}

/// Adds one part's diagonal at `x` to `total`.
pub(super) fn add_share<T: Real>(
    part: SmoothTerm<'_, T>,
    x: &CachedVector<T>,
    probes: usize,
    total: &mut [T],
    cx: &Context,
) -> Result<()> {
    if part.leaf.node == 0 {
        let written = &mut true;
        let pass = Pass::new(3).accumulating(Accumulator { target: total, written });
        return part.sweep_curvature(x, pass, cx, &|visit, c| visit.sink.add_squared(part.factor(), c));
    }
    let mut tiled = cx.scratch(part.leaf.size())?;
    part.sweep_curvature(x, Pass::new(3).states([&mut tiled]), cx, &|visit, c| {
        visit.states[0].copy_from_slice(c)
    })?;
    let (operator, weights) = (part.leaf.term.operator(), part.leaf.untiled(&tiled, part.factor()));
    let mut share = cx.scratch(total.len())?;
    if operator.structure().diagonal(&weights, &mut share, cx)? {
        cx.count_products(0, 1);
        return vector::add_scaled(total, 1.0, &share, cx);
    }
    // With random signs ε, the square of Lᵀ(√w ε) has the diagonal as its mean, and is never negative.
    let (mut probe, mut signs, weights, count) = (Probe::new(0), tiled, &weights, T::of(probes as f64));
    for _ in 0..probes {
        probe.signs(&mut signs);
        elementwise!(signs = |sign, weights| sign * (weights / count).sqrt());
        operator.adjoint(&signs, &mut share, cx)?;
        cx.count_products(0, 1);
        vector::update(total, cx, |range, total| {
            kernels::add_product(total, &share[range.clone()], &share[range])
        })?;
    }
    Ok(())
}
