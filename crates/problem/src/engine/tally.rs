//! The residual of a splitting method, from sums that its sweeps gather on the way.

use majorant_core::internal::{kernels, vector};
use majorant_core::{Context, Progress, Real, Result, elementwise};
use majorant_penalties::internal::Applied;

use super::{Forces, Leaf, Lifted, Pass, Side, Site, Split};

/// For one leaf: `f(z)`, `‖y‖²`, `f(p)`, `⟨y, z − p⟩`, and one sum for the method's own use.
type Sums = [f64; 5];

/// What is known about an iterate `x` and, for each leaf, a force `y` that is a subgradient of `w f` at some `p`
/// near `z = L x`. It is optimal if the forces cancel and each `p` is `z`.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    sums: Vec<Sums>,
    excesses: Vec<[f64; 2]>,
}

/// What a method knows about the forces on the unknown.
#[derive(Clone, Copy, Debug, Default)]
pub struct Balance {
    /// The norm of their sum, with that of `g`.
    pub residual: f64,
    /// The largest norm of a single one, as far as it is known.
    pub largest: f64,
    /// `max ⟨Σ Lᵀy, x − v⟩` over the `v` within the bounds, if `g` is those bounds alone.
    pub slack: Option<f64>,
}

impl Balance {
    /// The balance at `x` if `g` is at most the `bounds`, which absorb what they can of `force = Σ Lᵀy`.
    pub fn within<T: Real>(bounds: Option<(T, T)>, x: &[T], force: &[T], cx: &Context) -> Result<Self> {
        let Some((lower, upper)) = bounds else {
            return Ok(Self { residual: vector::norm(force, cx)?, ..Self::default() });
        };
        let is_finite = lower.is_finite() && upper.is_finite();
        let [free, all, slack] = vector::sums(x.len(), cx, |range| {
            let (x, force, mut block) = (&x[range.clone()], &force[range], [T::ZERO; vector::BLOCK]);
            let out = &mut block[..x.len()];
            elementwise!(
                out = |_, x, force| if x == if force > T::ZERO { lower } else { upper } {
                    T::ZERO
                } else {
                    force
                }
            );
            let free = kernels::dot(out, out);
            if is_finite {
                elementwise!(out = |_, x, force| x - if force > T::ZERO { lower } else { upper });
            }
            [free, kernels::dot(force, force), kernels::dot(out, force)]
        })?;
        Ok(Self {
            residual: free.sqrt(),
            largest: (all - free).max(0.0).sqrt(),
            slack: is_finite.then_some(slack),
        })
    }
}

impl Tally {
    /// The place in a pass's sums of the one that is the method's own.
    pub const OWN: usize = 4;

    /// An empty tally for so many leaves.
    pub fn new(leaves: usize) -> Self {
        Self { sums: vec![Sums::default(); leaves], excesses: vec![[0.0; 2]; leaves] }
    }

    /// Makes `pass` gather for the leaf with this number.
    pub fn gathering<'a, T: Real>(&'a mut self, leaf: usize, pass: Pass<'a, T>) -> Pass<'a, T> {
        pass.sums(&mut self.sums[leaf]).maxima(&mut self.excesses[leaf])
    }

    /// Enters the value or the violation at a tile `z`.
    pub fn enter_value<T: Real>(
        leaf: &Leaf<'_, T>,
        at: Site<'_, T>,
        z: &[T],
        sums: &mut [f64],
        maxima: &mut [f64],
    ) -> Result<()> {
        if leaf.is_set() { at.record_excess(z, maxima) } else { at.total(z).map(|total| sums[0] += total) }
    }

    /// Enters a tile's force `y`, a subgradient at `p`. It leaves `z − p` in `p`.
    pub fn enter_dual<T: Real>(
        at: Site<'_, T>,
        z: &[T],
        p: &mut [T],
        y: &[T],
        sums: &mut [f64],
    ) -> Result<()> {
        sums[1] += kernels::dot(y, y);
        sums[2] += at.total(p)?;
        kernels::mix(p, -T::ONE, T::ONE, z);
        sums[3] += kernels::dot(y, p);
        Ok(())
    }

    /// Writes `∇f(z)` without the leaf's weight, and enters both it and the value.
    pub fn enter_gradient<T: Real>(
        leaf: &Leaf<'_, T>,
        at: Site<'_, T>,
        z: &[T],
        u: &mut [T],
        sums: &mut [f64],
    ) -> Result<()> {
        let value = at.gradient(z, u)?;
        sums[0] += if leaf.applied.facts().surrogate { at.total(z)? } else { value };
        sums[1] += leaf.weight * leaf.weight * kernels::dot(u, u);
        sums[2] += value;
        Ok(())
    }

    /// Enters the value of `g` at `x`, which needs no images.
    pub fn enter_primal<T: Real>(&mut self, split: &Split<'_, T>, x: &Lifted<T>, cx: &Context) -> Result<()> {
        let Some(index) = split.primal else { return Ok(()) };
        let leaf = &split.tree.leaves[index];
        leaf.sweep(self.gathering(index, Pass::new(1)), cx, &|mut visit| {
            Self::enter_value(leaf, visit.at, visit.at.point(x, visit.spare.take()), visit.sums, visit.maxima)
        })
    }

    /// Joins the sums of all processes. Call it once, after the sweeps and before the methods below.
    pub fn close(&mut self, cx: &Context) -> Result<()> {
        cx.sum(self.sums.as_flattened_mut())?;
        cx.max(self.excesses.as_flattened_mut())
    }

    /// A leaf's value at the iterate, without its weight.
    pub fn value(&self, leaf: usize) -> f64 {
        self.sums[leaf][0]
    }

    /// The method's [own](Self::OWN) sum for a leaf.
    pub fn own(&self, leaf: usize) -> f64 {
        self.sums[leaf][Self::OWN]
    }

    /// How near the iterate is to a solution. `forces` is empty at first, and `curvature` says by about how much
    /// a leaf's force changes for a unit change of its input.
    pub fn judge<T: Real>(
        &self,
        split: &Split<'_, T>,
        balance: Balance,
        mut forces: Forces,
        curvature: impl Fn(usize) -> f64,
        cx: &Context,
    ) -> Result<Progress> {
        let (mut objective, mut size, mut gap, mut violation) = (0.0, 0.0, 0.0, 0.0_f64);
        forces.include(balance.largest);
        for (index, leaf) in
            split.tree.leaves.iter().enumerate().filter(|(_, leaf)| leaf.weight > 0.0 || leaf.is_set())
        {
            let [value, square, nearest, work, _] = self.sums[index];
            objective += leaf.weight * value;
            size += leaf.weight * value.abs();
            if !leaf.term.penalty().is_smooth() && !leaf.is_set() {
                // At a kink the force outlasts the value, and rounding errors in its input do work against it.
                size += T::EPSILON.sqrt() * square.sqrt() * leaf.norm(cx)? * forces.size();
            }
            let [excess, scale] = self.excesses[index];
            // A set with no size of its own is measured against a share of the unknown's.
            let floor = 1e-2 * leaf.norm(cx)? * forces.size() / (leaf.whole_size() as f64).sqrt();
            let scale = if leaf.applied.is_cone(scale) { scale.max(floor) } else { scale };
            violation = violation.max(Applied::<T>::violation([excess, scale]));
            if split.sides[index] != Side::Primal {
                gap += (leaf.weight * (value - nearest) - work).abs();
                forces.include_leaf(leaf, square.sqrt(), curvature(index), cx)?;
            }
        }
        let relative = if gap == 0.0 { 0.0 } else { forces.unless_exact((gap / size).min(1.0)) };
        let stationarity = forces.relative(balance.residual);
        let optimality = match split.tree.leaves.iter().all(Leaf::is_set) {
            // With constraints alone, any feasible point is a solution.
            true if stationarity.is_finite() => 0.0,
            _ if relative > stationarity => relative,
            _ => stationarity,
        };
        let progress = Progress::new(objective, optimality).with_violation(violation);
        let duality_gap =
            balance.slack.map(|slack| slack + gap).filter(|gap| gap.is_finite() && violation == 0.0);
        Ok(duality_gap.into_iter().fold(progress, Progress::with_duality_gap))
    }
}
