//! Judges an iterate by the blocks' dual variables, and recognises constraints that have no common point.

use majorant_core::internal::{kernels, vector};
use majorant_core::{Context, Progress, Real, Result, State, Status, Variable, keep};
use majorant_problem::engine::{
    Balance, Force, Forces, INFEASIBLE_VIOLATION, Leaf, Lifted, Pass, Rounding, Split, StallWatch, Tally,
    Visit, infeasible_share, is_near_rounding,
};

use super::part::{Kind, Part};

/// Verdicts without a gain after which rounding is taken to have won, if the residual is near the precision.
const PATIENCE: usize = 100;

/// A converged objective is promised to be within this many tolerances of the optimum.
const PROMISE: f64 = 10.0;

/// See the module.
#[derive(Debug)]
pub(super) struct Judge {
    rounding: Rounding,
    forces: Forces,
    watch: StallWatch,
    /// The residual at the last verdict.
    residual: f64,
}

/// Whether the leaf is a bound that every iterate meets.
fn is_met<T: Real>(split: &Split<'_, T>, leaf: &Leaf<'_, T>) -> bool {
    split.bounds.is_some() && leaf.term.bounds().is_some()
}

impl Judge {
    pub(super) fn new<T: Real>(x: &[T], cx: &Context) -> Result<Self> {
        let mut rounding = Rounding::new(x, cx)?;
        let forces = rounding.forces(x, cx)?;
        Ok(Self { rounding, forces, watch: StallWatch::new(PATIENCE), residual: 1.0 })
    }

    /// Forgets the residuals so far, which were those of another problem.
    pub(super) fn restart(&mut self) {
        self.watch = StallWatch::new(PATIENCE);
    }

    /// The objective and the violation at the iterate, with the last verdict's residual. It takes no product.
    pub(super) fn glance<T: Real>(
        &self,
        split: &Split<'_, T>,
        shown: &Lifted<T>,
        cx: &Context,
    ) -> Result<Progress> {
        let mut tally = Tally::new(split.sides.len());
        for (index, leaf) in split.tree.leaves.iter().enumerate().filter(|(_, leaf)| !is_met(split, leaf)) {
            leaf.sweep(
                tally.gathering(index, Pass::new(1)),
                cx,
                &|Visit { at, mut spare, sums, maxima, .. }| {
                    Tally::enter_value(leaf, at, at.point(shown, spare.take()), sums, maxima)
                },
            )?;
        }
        tally.close(cx)?;
        let worth = tally.judge(split, Balance::default(), self.forces, |_| 0.0, cx)?;
        Ok(Progress::new(worth.objective(), self.residual).with_violation(worth.violation()))
    }

    /// How near the iterate `shown` is to a solution, at the cost of one adjoint product. The quadratic terms'
    /// forces are those at `x`, where they nearly cancel the blocks'.
    pub(super) fn verdict<T: Real>(
        &mut self,
        split: &Split<'_, T>,
        parts: &[Part<T>],
        [x, shown]: [&Lifted<T>; 2],
        cx: &Context,
    ) -> Result<Progress> {
        let (leaves, mut tally) = (&split.tree.leaves, Tally::new(parts.len()));
        let mut enter = |index: usize, force: Force<'_, T>| {
            let (leaf, part, is_met) = (&leaves[index], &parts[index], is_met(split, &leaves[index]));
            let Some(kind) = part.kind else { return Ok(()) };
            let pass = tally.gathering(index, Pass::new(3).pushing(force));
            leaf.sweep(pass, cx, &|Visit { at, mut spare, sink, sums, maxima, .. }| {
                let (z, p, u) = (at.point(shown, spare.take()), spare.take(), spare.take());
                if kind == Kind::Quadratic {
                    at.write_point(x, p);
                    at.gradient(p, u)?;
                    kernels::scale(u, T::of(leaf.weight));
                } else {
                    p.copy_from_slice(at.share(&part.p));
                    kernels::combine(u, T::ONE, at.share(&part.s), -T::ONE, p);
                    kernels::scale(u, T::of(part.curvature));
                }
                if !is_met {
                    Tally::enter_value(leaf, at, z, sums, maxima)?;
                }
                Tally::enter_dual(at, z, p, u, sums).map(|()| sink.push(1.0, u))
            })
        };
        // The duality gap gives the bounds their best multiplier, so their own force comes last.
        let mut sum = cx.scratch(x.root().len())?;
        let largest = split.tree.pull_back(&mut sum, cx, |index, force| {
            if is_met(split, &leaves[index]) { Ok(()) } else { enter(index, force) }
        })?;
        let finite = split.bounds.filter(|(lower, upper)| lower.is_finite() && upper.is_finite());
        let slack = finite.map(|_| Balance::within(finite, shown.root(), &sum, cx)).transpose()?;
        for index in (0..leaves.len()).filter(|&index| is_met(split, &leaves[index])) {
            enter(index, Force { target: &mut sum, written: &mut true })?;
        }
        tally.close(cx)?;

        let balance = Balance {
            residual: vector::norm(&sum, cx)?,
            largest,
            slack: slack.and_then(|found| found.slack),
        };
        self.forces = self.rounding.forces(shown.root(), cx)?;
        let progress = tally.judge(split, balance, self.forces, |index| parts[index].curvature, cx)?;
        let progress = credit_proof(progress);
        self.residual = progress.residual();
        let is_stalled =
            self.watch.stalled::<T>(f64::INFINITY, self.residual) && is_near_rounding::<T>(self.residual);
        Ok(if is_stalled { progress.ending(Status::Stalled) } else { progress })
    }
}

impl Variable for Judge {
    fn keep(&mut self, state: &mut State<'_>) -> Result<()> {
        keep!(state, self: rounding, forces, watch, residual)
    }
}

/// Lowers the residual to what a duality gap proves. On large images the forces cancel far later than that.
fn credit_proof(progress: Progress) -> Progress {
    let Some(gap) = progress.duality_gap() else { return progress };
    let proven = gap / (PROMISE * progress.objective().abs());
    if proven < progress.residual() {
        Progress::new(progress.objective(), proven).with_duality_gap(gap)
    } else {
        progress
    }
}

/// Whether `x` violates the constraints and yet minimises `Σ ρ d²(M x, C)`. The iterates of an infeasible problem
/// tend to such a point (Banjac, Goulart, Stellato and Boyd, 2019).
pub(super) fn is_infeasible<T: Real>(
    split: &Split<'_, T>,
    parts: &[Part<T>],
    x: &Lifted<T>,
    progress: &Progress,
    cx: &Context,
) -> Result<bool> {
    if progress.violation() <= INFEASIBLE_VIOLATION {
        return Ok(false);
    }
    let (mut sum, mut pull) = (cx.scratch(x.root().len())?, 0.0_f64);
    split.tree.pull_back(&mut sum, cx, |index, force| {
        let (leaf, rho, mut square) = (&split.tree.leaves[index], parts[index].curvature, [0.0]);
        if !leaf.is_set() {
            return Ok(());
        }
        leaf.sweep(
            Pass::new(2).pushing(force).sums(&mut square),
            cx,
            &|Visit { at, mut spare, sink, sums, .. }| {
                let (z, excess) = (at.point(x, spare.take()), spare.take());
                at.prox(z, 1.0, excess)?;
                kernels::mix(excess, -T::ONE, T::ONE, z);
                sums[0] += kernels::dot(excess, excess);
                sink.push(rho, excess);
                Ok(())
            },
        )?;
        cx.sum(&mut square)?;
        pull = pull.max(rho * leaf.norm(cx)? * square[0].sqrt());
        Ok(())
    })?;
    Ok(vector::norm(&sum, cx)? < infeasible_share::<T>() * pull)
}
