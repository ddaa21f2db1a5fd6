//! The primal-dual iteration on a [`Split`] problem, with one product each way of each operator:
//!
//! ```text
//! x⁺ = prox_{τ g}(x − τ (∇f(x) + Aᵀy))
//! y⁺ = prox_{σ h*}(y + σ A (2x⁺ − x))
//! ```

use majorant_core::internal::{Buffer, kernels, vector};
use majorant_core::{Context, Progress, Real, Result, State, Status, Variable, keep};

use super::{Balance, Force, Leaf, Lifted, Pass, Rounding, Side, Split, StallWatch, Tally, Visit};
use super::{INFEASIBLE_VIOLATION, infeasible_share};
use crate::{Problem, Start};

/// Iterations without a gain after which rounding is taken to have won, if the residual is near the precision.
const PATIENCE: usize = 500;

/// Iterations between tests for infeasibility, which cost a pass.
const INFEASIBILITY_TEST: usize = 8;

/// See the module.
#[derive(Debug)]
pub struct Saddle<'p, T: Real> {
    /// The problem.
    pub split: Split<'p, T>,
    /// `τ`.
    pub tau: f64,
    /// `σ` for each leaf on the dual side.
    pub sigmas: Vec<f64>,
    /// The next step begins at `(x, y) + relaxation · (x⁺ − x, y⁺ − y)`. It must be one if there is an `f`.
    pub relaxation: f64,
    /// `y` for each leaf on the dual side, in the order of tiles. It includes the leaf's weight.
    pub duals: Vec<Buffer<T>>,
    /// The sums of the last step, with each leaf's value.
    pub tally: Tally,
    /// `x` and `x⁺`.
    base: Lifted<T>,
    next: Lifted<T>,
    /// `∇f + Aᵀy` for the next step, and for the last one.
    force: Buffer<T>,
    earlier: Buffer<T>,
    rounding: Rounding,
    watch: StallWatch,
    count: usize,
    progress: Progress,
}

impl<'p, T: Real> Saddle<'p, T> {
    /// The number of values that it holds for `split`.
    pub fn values(split: &Split<'_, T>) -> usize {
        let duals = split.leaves(Side::Dual).map(|(_, leaf)| leaf.size() + 4 * leaf.tile_size());
        let arrays =
            [split.tree.lifted_size().saturating_mul(3), split.tree.shape().size().saturating_mul(3)];
        duals.chain(arrays).fold(0, usize::saturating_add)
    }

    /// The state at the start, with its dual variables or zeros. The steps are still to be set.
    pub fn new(
        split: Split<'p, T>,
        problem: &Problem<'_, T>,
        from: Start<'_, T>,
        cx: &Context,
    ) -> Result<Self> {
        let (next, count) = (split.start(problem, from, cx)?, split.sides.len());
        let mut duals: Vec<Buffer<T>> = (0..count).map(|_| Buffer::default()).collect();
        for (index, leaf) in split.leaves(Side::Dual) {
            duals[index] = Buffer::zeros(leaf.size())?;
            if let Some(dual) = from.dual(problem, index) {
                majorant_core::internal::check::all_finite("the dual variable", dual)?;
                leaf.to_tiles(dual, 1.0, &mut duals[index]);
            }
        }
        let mut base = split.tree.lifted()?;
        base.combine(0.0, &[(1.0, &next)], cx)?;
        let worth = split.tree.evaluate(&next, cx)?;
        let mut saddle = Self {
            tau: 1.0,
            sigmas: vec![1.0; count],
            relaxation: 1.0,
            tally: Tally::new(count),
            force: Buffer::zeros(next.root().len())?,
            earlier: Buffer::zeros(next.root().len())?,
            rounding: Rounding::new(next.root(), cx)?,
            watch: StallWatch::new(PATIENCE),
            count: 0,
            progress: Progress::new(worth.objective, 1.0).with_violation(worth.violation),
            split,
            duals,
            base,
            next,
        };
        saddle.restart(cx).map(|()| saddle)
    }

    /// The iterate, which `g` allows.
    pub fn x(&self) -> &Lifted<T> {
        &self.next
    }

    /// How near it is to a solution.
    pub fn progress(&self) -> Progress {
        self.progress
    }

    /// A leaf's dual variable, in row-major order.
    pub fn dual(&self, term: usize) -> Option<Vec<T>> {
        let is_dual = self.split.sides.get(term) == Some(&Side::Dual);
        is_dual.then(|| self.split.tree.leaves[term].untiled(&self.duals[term], 1.0))
    }

    /// Changes a weight between steps, at the cost of one adjoint product. The dual variable changes in proportion.
    pub fn reweight(&mut self, term: usize, weight: f64, cx: &Context) -> Result<()> {
        let old = self.split.tree.set_weight(term, weight)?;
        if !self.split.tree.leaves[term].is_set() {
            vector::scale(&mut self.duals[term], ratio(weight, old), cx)?;
        }
        let worth = self.split.tree.evaluate(&self.next, cx)?;
        self.progress = Progress::new(worth.objective, 1.0).with_violation(worth.violation);
        self.restart(cx)
    }

    /// Makes the iterate the base of the next step, and computes the force there.
    fn restart(&mut self, cx: &Context) -> Result<()> {
        self.base.combine(0.0, &[(1.0, &self.next)], cx)?;
        self.watch = StallWatch::new(PATIENCE);
        let Self { split, duals, next, .. } = self;
        let pulled = split.tree.pull_back(&mut self.force, cx, |index, force| {
            let (leaf, side) = (&split.tree.leaves[index], split.sides[index]);
            if side == Side::Primal {
                return Ok(());
            }
            leaf.sweep(Pass::new(2).pushing(force), cx, &|Visit { at, mut spare, sink, .. }| {
                if side == Side::Dual {
                    sink.push(1.0, at.share(&duals[index]));
                    return Ok(());
                }
                let (z, u) = (at.point(next, spare.take()), spare.take());
                at.gradient(z, u).map(|_| sink.push(leaf.weight, u))
            })
        });
        pulled.map(drop)
    }

    /// `x⁺ = prox_{τ g}(x − τ (∇f(x) + Aᵀy))`. If that is not finite it keeps the iterate, ends the run, and
    /// returns false.
    pub fn descend(&mut self, cx: &Context) -> Result<bool> {
        if !(self.tau * vector::norm(&self.force, cx)?).is_finite() {
            self.progress = self.progress.ending(Status::NotFinite);
            return Ok(false);
        }
        match self.relaxation {
            1.0 => std::mem::swap(&mut self.base, &mut self.next),
            rho => self.base.combine(1.0 - rho, &[(rho, &self.next)], cx)?,
        }
        vector::combine(self.next.root_mut(), 1.0, self.base.root(), -self.tau, &self.force, cx)?;
        self.split.prox_g(self.tau, &mut self.next, cx)?;
        self.split.tree.lift(&mut self.next, cx).map(|()| true)
    }

    /// `y⁺ = prox_{σ h*}(y + σ A (2x⁺ − x))`, and the judgement of `x⁺`. Then the terms take the `coming` weights,
    /// given with their numbers, and their dual variables change in proportion at no cost.
    pub fn ascend(&mut self, coming: &[(usize, f64)], cx: &Context) -> Result<()> {
        std::mem::swap(&mut self.force, &mut self.earlier);
        self.tally = Tally::new(self.duals.len());
        let Self { split, duals, tally, base, next, sigmas, relaxation, .. } = self;
        let largest = split.tree.pull_back(&mut self.force, cx, |index, force: Force<'_, T>| {
            let leaf = &split.tree.leaves[index];
            let weight =
                coming.iter().find(|(term, _)| *term == index && !leaf.is_set()).map(|(_, weight)| *weight);
            let pass = tally.gathering(index, Pass::new(4).pushing(force).states([&mut duals[index]]));
            match split.sides[index] {
                Side::Primal => Ok(()),
                Side::Gradient => leaf.sweep(pass, cx, &|Visit { at, mut spare, sink, sums, .. }| {
                    let (z, u) = (at.point(next, spare.take()), spare.take());
                    Tally::enter_gradient(leaf, at, z, u, sums)
                        .map(|()| sink.push(weight.unwrap_or(leaf.weight), u))
                }),
                Side::Dual => {
                    let growth = weight.map_or(1.0, |weight| ratio(weight, leaf.weight));
                    let step =
                        DualStep { leaf, base, next, sigma: sigmas[index], relaxation: *relaxation, growth };
                    leaf.sweep(pass, cx, &|visit| step.on_tile(visit))
                }
            }
        })?;
        tally.enter_primal(split, next, cx)?;
        tally.close(cx)?;
        self.count += 1;
        self.judge(largest, cx)?;
        if self.relaxation != 1.0 {
            vector::mix(&mut self.force, self.relaxation, 1.0 - self.relaxation, &self.earlier, cx)?;
        }
        coming.iter().try_for_each(|&(term, weight)| self.split.tree.set_weight(term, weight).map(drop))
    }

    fn judge(&mut self, largest: f64, cx: &Context) -> Result<()> {
        let (x, split) = (self.next.root(), &self.split);
        let mut balance = match split.primal {
            None => Balance::within(split.bounds, x, &self.force, cx)?,
            Some(_) => self.balance_with_g(cx)?,
        };
        balance.largest = balance.largest.max(largest);
        let curvature = |index: usize| match (split.sides[index], &split.tree.leaves[index]) {
            (Side::Dual, _) => self.sigmas[index],
            (_, leaf) => leaf.weight * leaf.applied.facts().lipschitz.unwrap_or(0.0),
        };
        let forces = self.rounding.forces(x, cx)?;
        let mut progress = self.tally.judge(split, balance, forces, curvature, cx)?;
        let no_gain = self.watch.stalled::<T>(f64::INFINITY, progress.residual());
        if progress.violation() > INFEASIBLE_VIOLATION
            && self.count.is_multiple_of(INFEASIBILITY_TEST)
            && self.diverges(cx)?
        {
            progress = progress.ending(Status::Infeasible);
        } else if no_gain && super::is_near_rounding::<T>(progress.residual()) {
            progress = progress.ending(Status::Stalled);
        }
        self.progress = progress;
        Ok(())
    }

    /// The proximal step shows that `(x − x⁺) / τ`, less the force that made it, is a subgradient of `g` at `x⁺`.
    fn balance_with_g(&self, cx: &Context) -> Result<Balance> {
        let (rate, base, next) = (T::of(self.tau.recip()), self.base.root(), self.next.root());
        let [own, residual] = vector::sums(base.len(), cx, |range| {
            let mut block = [T::ZERO; vector::BLOCK];
            let u = &mut block[..range.len()];
            kernels::combine(u, T::ONE, &base[range.clone()], -T::ONE, &next[range.clone()]);
            kernels::mix(u, rate, -T::ONE, &self.earlier[range.clone()]);
            let own = kernels::dot(u, u);
            kernels::add_scaled(u, T::ONE, &self.force[range]);
            [own, kernels::dot(u, u)]
        })?;
        Ok(Balance { residual: residual.sqrt(), largest: own.sqrt(), slack: None })
    }

    /// Whether the constraints' dual variables alone grow, in a way that cancels or that the bounds absorb.
    fn diverges(&self, cx: &Context) -> Result<bool> {
        let mut pulls = [0.0_f64; 2];
        for (index, leaf) in self.split.leaves(Side::Dual) {
            let pull = &mut pulls[usize::from(leaf.is_set())];
            *pull = pull.max(leaf.norm(cx)? * self.tally.own(index).sqrt());
        }
        let [terms, constraints] = pulls;
        if terms > 1e-3 * constraints || constraints < T::EPSILON.sqrt() * vector::norm(&self.force, cx)? {
            return Ok(false);
        }
        let mut change = cx.scratch(self.force.len())?;
        vector::combine(&mut change, 1.0, &self.force, -1.0, &self.earlier, cx)?;
        let left = Balance::within(self.split.bounds, self.next.root(), &change, cx)?.residual;
        Ok(left < infeasible_share::<T>() * constraints)
    }
}

impl<T: Real> Variable for Saddle<'_, T> {
    fn keep(&mut self, state: &mut State<'_>) -> Result<()> {
        keep!(state, self: split, tau, sigmas, relaxation, duals, base, next, force, rounding, watch, count, progress; except tally, earlier)
    }
}

/// The factor on a dual variable whose term's weight changes.
fn ratio(new: f64, old: f64) -> f64 {
    if old > 0.0 { new / old } else { 0.0 }
}

/// The update of one block's dual variable.
struct DualStep<'a, T: Real> {
    leaf: &'a Leaf<'a, T>,
    base: &'a Lifted<T>,
    next: &'a Lifted<T>,
    sigma: f64,
    relaxation: f64,
    /// The factor by which the block's weight is about to change.
    growth: f64,
}

impl<T: Real> DualStep<'_, T> {
    /// By Moreau's identity `y⁺ = σ (v − p)`, where `p = prox_{h / σ}(v)` and `v = y / σ + A (2x⁺ − x)`.
    fn on_tile(&self, visit: Visit<'_, '_, T>) -> Result<()> {
        let Visit { at, mut spare, sink, states: [y, ..], sums, maxima } = visit;
        let (z, before) = (at.point(self.next, spare.take()), at.point(self.base, spare.take()));
        let (v, p, sigma) = (spare.take(), spare.take(), T::of(self.sigma));
        kernels::combine(v, T::of(2.0), z, -T::ONE, before);
        kernels::add_scaled(v, T::ONE / sigma, y);
        at.prox(v, if self.leaf.is_set() { 1.0 } else { self.leaf.weight / self.sigma }, p)?;
        kernels::add_scaled(v, -T::ONE, p);
        kernels::scale(v, sigma);

        Tally::enter_value(self.leaf, at, z, sums, maxima)?;
        Tally::enter_dual(at, z, p, v, sums)?;
        sums[Tally::OWN] += kernels::squared_distance(v, y);
        kernels::mix(
            y,
            T::of(self.growth * (1.0 - self.relaxation)),
            T::of(self.growth * self.relaxation),
            v,
        );
        sink.push(self.growth, v);
        Ok(())
    }
}
