//! A vector together with its products.

use majorant_core::internal::{Buffer, kernels};
use majorant_core::{Context, Real, Result, State, Variable, keep, vector};

/// Iterations between recomputations of `L x`, which drifts as it is updated by linearity.
pub const REFRESH: usize = 100;

/// A vector and its image at each node of a [`Tree`](super::Tree). Linear combinations of such vectors
/// keep their images right with no operator product (Chouzenoux, Idier and Moussaoui, 2011, section III-E).
#[derive(Debug, Default)]
pub struct CachedVector<T> {
    /// Each is followed by the ghost planes of the stencils that read it.
    pub(super) nodes: Vec<Buffer<T>>,
    /// The length of the vector itself.
    pub(super) len: usize,
}

impl<T: Real> CachedVector<T> {
    /// The vector itself.
    pub fn root(&self) -> &[T] {
        &self.nodes[0][..self.len]
    }

    /// The vector itself. After a change its images are wrong until they are [computed](super::Tree::apply_operators) again.
    pub fn root_mut(&mut self) -> &mut [T] {
        &mut self.nodes[0][..self.len]
    }

    /// `self ← keep · self + Σ weight · other`, in one pass. With `keep` zero the old values are ignored.
    pub fn combine(&mut self, keep: f64, others: &[(f64, &Self)], cx: &Context) -> Result<()> {
        for (node, out) in self.nodes.iter_mut().enumerate() {
            vector::update(out, cx, |range, out| {
                sum_into(
                    out,
                    keep,
                    others.iter().map(|(weight, other)| (*weight, &other.nodes[node][range.clone()])),
                );
            })?;
        }
        Ok(())
    }

    /// `self ← self + step · d`, for a step that keeps the bounds but for its rounding, which is clipped.
    pub fn move_within(&mut self, step: f64, d: &Self, (lower, upper): (T, T), cx: &Context) -> Result<()> {
        for (node, (values, d)) in self.nodes.iter_mut().zip(&d.nodes).enumerate() {
            vector::update(values, cx, |range, values| {
                kernels::add_scaled(values, T::of(step), &d[range]);
                if node == 0 {
                    kernels::clamp(values, lower, upper);
                }
            })?;
        }
        Ok(())
    }

    /// [`combine`](Self::combine), and then `x ← x + self` in the same pass.
    pub fn combine_and_move(
        &mut self,
        keep: f64,
        others: &[(f64, &Self)],
        x: &mut Self,
        cx: &Context,
    ) -> Result<()> {
        for (node, (step, x)) in self.nodes.iter_mut().zip(&mut x.nodes).enumerate() {
            let [] = vector::pass(step.len(), [step, x], cx, |range, [step, x]| {
                sum_into(
                    step,
                    keep,
                    others.iter().map(|(weight, other)| (*weight, &other.nodes[node][range.clone()])),
                );
                kernels::add_scaled(x, T::ONE, step);
                []
            })?;
        }
        Ok(())
    }
}

impl<T: Real> Variable for CachedVector<T> {
    fn keep(&mut self, state: &mut State<'_>) -> Result<()> {
        keep!(state, self: nodes, len)
    }
}

fn sum_into<'a, T: Real>(out: &mut [T], keep: f64, mut parts: impl Iterator<Item = (f64, &'a [T])>) {
    match parts.next() {
        Some((weight, part)) if keep == 0.0 => kernels::set_scaled(out, T::of(weight), part),
        Some((weight, part)) => kernels::mix(out, T::of(keep), T::of(weight), part),
        None if keep == 0.0 => out.fill(T::ZERO),
        None => kernels::scale(out, T::of(keep)),
    }
    parts.for_each(|(weight, part)| kernels::add_scaled(out, T::of(weight), part));
}
