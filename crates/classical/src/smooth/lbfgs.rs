//! The limited-memory BFGS method.

use majorant_core::internal::{Buffer, kernels};
use majorant_core::{Context, Real, Result, State, Variable, keep, memory, vector};
use majorant_problem::MmStep;
use majorant_problem::engine::{CachedVector, Tree};

use super::Wolfe;
use super::rule::{Directions, Point, Rule};

/// L-BFGS (Liu and Nocedal, 1989): `d = −H g`, where `H` is `γ P` after the BFGS updates by the last `m` steps
/// `s` and changes of gradient `y`. A step along which the objective does not curve upwards is left out.
/// An iteration takes one product each way of each operator.
///
/// Each update multiplies `γ` by `sᵀH⁻¹s / sᵀy`, the factor of Oren and Luenberger (1974), since the usual
/// `γ = sᵀy / yᵀP y` would apply `P` a second time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Lbfgs {
    memory: usize,
}

impl Default for Lbfgs {
    fn default() -> Self {
        Self { memory: 5 }
    }
}

impl Lbfgs {
    /// The method with `m = 5`, and the Wolfe search with `c₂ = 0.9`.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets `m`. Each step remembered takes two arrays; with none the method is steepest descent.
    pub fn memory(self, memory: usize) -> Self {
        Self { memory }
    }

    pub(super) fn searches() -> (MmStep, Wolfe) {
        (MmStep::new(), Wolfe::new().curvature(0.9).unwrap_or_default())
    }
}

impl<T: Real> Directions<T> for Lbfgs {
    fn size(&self, tree: &Tree<'_, T>) -> usize {
        self.memory.saturating_mul(2).saturating_add(1).saturating_mul(tree.shape().size())
    }

    fn begin(&self, tree: &Tree<'_, T>) -> Result<Box<dyn Rule<T>>> {
        let bytes = self.size(tree).saturating_mul(size_of::<T>());
        memory::require(bytes, format_args!("lbfgs with a memory of {}", self.memory))?;
        let zeros = || Buffer::zeros(tree.shape().size());
        let pairs = (0..self.memory).map(|_| Ok(Pair { s: zeros()?, y: zeros()?, sy: 0.0 }));
        Ok(Box::new(History { pairs: pairs.collect::<Result<_>>()?, count: 0, gamma: 1.0 }))
    }
}

struct Pair<T> {
    s: Buffer<T>,
    y: Buffer<T>,
    /// `sᵀy`.
    sy: f64,
}

impl<T: Real> Variable for Pair<T> {
    fn keep(&mut self, state: &mut State<'_>) -> Result<()> {
        keep!(state, self: s, y, sy)
    }
}

struct History<T> {
    /// The newest first.
    pairs: Vec<Pair<T>>,
    /// How many of them are in use.
    count: usize,
    gamma: f64,
}

/// `v ← v + a x`, and returns `vᵀnext`, in one pass.
fn add_and_dot<T: Real>(v: &mut [T], a: f64, x: &[T], next: &[T], cx: &Context) -> Result<f64> {
    let [dot] = vector::pass(v.len(), [v], cx, |r, [v]| {
        kernels::add_scaled(v, T::of(a), &x[r.clone()]);
        [kernels::dot(v, &next[r])]
    })?;
    Ok(dot)
}

impl<T: Real> History<T> {
    /// Remembers the step just made along `d`, if the slope rose along it.
    fn remember(&mut self, at: &Point<'_, T>, d: &[T]) -> Result<()> {
        let Point { gradient, previous, step, cx, .. } = *at;
        let slope = |g: &[T], r: std::ops::Range<usize>| step * kernels::dot(&d[r.clone()], &g[r]);
        let [before, after] =
            vector::sums(d.len(), cx, |r| [slope(previous, r.clone()), slope(gradient, r)])?;
        let curves = after - before > T::EPSILON.sqrt() * before.abs();
        let Some(Pair { s, y, sy }) = self.pairs.last_mut().filter(|_| curves) else { return Ok(()) };
        vector::set_scaled(s, step, d, cx)?;
        vector::combine(y, 1.0, gradient, -1.0, previous, cx)?;
        *sy = after - before;
        self.gamma *= (step * before / *sy).abs();
        self.pairs.rotate_right(1);
        self.count = self.pairs.len().min(self.count + 1);
        Ok(())
    }
}

impl<T: Real> Rule<T> for History<T> {
    /// The two-loop recursion (Nocedal and Wright, 2006, Algorithm 7.4), on `−g`.
    fn direct(&mut self, at: &Point<'_, T>, d: &mut CachedVector<T>) -> Result<f64> {
        let Point { gradient, cx, .. } = *at;
        self.remember(at, d.root())?;
        let (pairs, r, mut q) = (&self.pairs[..self.count], d.root_mut(), cx.scratch(gradient.len())?);
        let Some((newest, oldest)) = pairs.first().zip(pairs.last()) else {
            at.precondition(gradient, -1.0, r)?;
            return at.iterate.objective.tree.apply_operators(d, cx).map(|()| at.step);
        };

        vector::set_scaled(&mut q, -1.0, gradient, cx)?;
        let (mut shares, mut dot) = (Vec::with_capacity(pairs.len()), vector::dot(&newest.s, &q, cx)?);
        for (i, pair) in pairs.iter().enumerate() {
            shares.push(dot / pair.sy);
            dot = add_and_dot(&mut q, -shares[i], &pair.y, &pairs.get(i + 1).unwrap_or(pair).s, cx)?;
        }
        at.precondition(&q, self.gamma, r)?;
        dot = vector::dot(&oldest.y, r, cx)?;
        for (i, pair) in pairs.iter().enumerate().rev() {
            dot = add_and_dot(r, shares[i] - dot / pair.sy, &pair.s, &pairs[i.saturating_sub(1)].y, cx)?;
        }
        at.iterate.objective.tree.apply_operators(d, cx).map(|()| 1.0)
    }

    fn checkpoint(&mut self, state: &mut State<'_>) -> Result<()> {
        state.keep(&mut self.pairs[..])?;
        keep!(state, self: count, gamma; except pairs)
    }
}
