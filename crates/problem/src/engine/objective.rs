//! A smooth objective `Σ wₜ fₜ(Lₜ x)`, with penalties for the rest of a problem: its value and its gradient.

use std::sync::Arc;

use majorant_core::internal::{kernels, vector};
use majorant_core::{Context, Progress, Real, Result, State, Variable, keep};
use majorant_penalties::internal::Applied;

use super::part::{Part, Role, Smoothing};
use super::{Lifted, Pass, Rounding, StallWatch, Tree, Visit, limits};
use crate::{GemanReynolds, Majorant, Problem, Start};

/// The least scale of a cone, as a share of how far the terms' forces would move its input.
const CONE_SHARE: f64 = 1e-2;

/// See the module.
#[derive(Debug)]
pub struct Objective<'p, T: Real> {
    /// The problem's operators and terms.
    pub tree: Tree<'p, T>,
    /// The rule for the majorants of the terms.
    pub majorant: Arc<dyn Majorant<T>>,
    /// Whether a constraint's majorant covers only the pieces that are violated.
    pub local: bool,
    pub(super) smoothings: Vec<Smoothing<T>>,
    rounding: Rounding,
}

/// What a gradient pass finds.
#[derive(Clone, Debug, Default)]
pub struct Slope {
    /// The problem's own objective.
    pub value: f64,
    /// The value of the smooth objective, with its penalties and surrogates.
    pub smoothed: f64,
    /// The norm of its gradient.
    pub norm: f64,
    /// That norm relative to the forces.
    pub stationarity: f64,
    /// By how much surrogates misstate the objective, relative to it.
    pub surrogate_gap: f64,
    /// By how much the Lagrangian misses the objective, relative to it.
    pub penalty_gap: f64,
    /// The largest relative excess over a constraint.
    pub violation: f64,
    /// For each penalised leaf, the distance `‖L x − p‖` to its nearest point. Empty if there is none.
    pub distances: Vec<f64>,
    /// Bounds on the sum of the terms' forces, and on the largest force of a constraint.
    pub forces: [f64; 2],
}

impl Slope {
    /// Whether surrogates should be refined after so many steps: now and then, near their own minimum, if they
    /// are what keeps the run from converging.
    pub fn calls_for_refinement(&self, steps: usize) -> bool {
        steps.is_multiple_of(10) && self.stationarity <= 1e-2 && self.surrogate_gap > 0.1 * self.stationarity
    }

    /// As the driver wants it. The gradient's norm is given only if it tells how near a solution is.
    pub fn progress(&self) -> Progress {
        let gap = self.surrogate_gap + self.penalty_gap;
        let optimality = if gap > self.stationarity { gap } else { self.stationarity };
        let progress = Progress::new(self.value, optimality).with_violation(self.violation);
        let tells = self.distances.is_empty() && self.surrogate_gap <= self.stationarity;
        if tells { progress.with_gradient_norm(self.norm) } else { progress }
    }
}

impl Variable for Slope {
    fn keep(&mut self, state: &mut State<'_>) -> Result<()> {
        keep!(state, self: value, smoothed, norm, stationarity, surrogate_gap, penalty_gap, violation, distances, forces)
    }
}

/// The sums of a gradient pass over one leaf, without its factor: the smooth value and `‖u‖²`; the true
/// value, where that differs; and for a penalty `f(p)`, `⟨u, L x − p⟩` and `‖L x − p‖²`.
type Sums = [f64; 6];

impl<'p, T: Real> Objective<'p, T> {
    /// The objective of `problem`, and the first iterate, which is moved within any bounds on the unknown.
    pub fn start(problem: &'p Problem<'_, T>, from: Start<'_, T>, cx: &Context) -> Result<(Self, Lifted<T>)> {
        let tree = Tree::new(problem)?;
        let mut x = tree.start(problem, from, cx)?;
        if let Some((lower, upper)) = limits(problem) {
            vector::clamp(x.root_mut(), lower, upper, cx)?;
        }
        tree.lift(&mut x, cx)?;
        let (smoothings, rounding) =
            (tree.leaves.iter().map(Smoothing::new).collect(), Rounding::new(x.root(), cx)?);
        let mut objective =
            Self { tree, majorant: Arc::new(GemanReynolds), local: false, smoothings, rounding };
        let typical = objective.mean_curvatures_of(|_| true, &x, cx)?;
        objective.smoothings.iter_mut().zip(typical).for_each(|(smoothing, mean)| smoothing.typical = mean);
        objective.balance(&x, cx)?;
        Ok((objective, x))
    }

    pub(super) fn part(&self, index: usize) -> Part<'_, T> {
        let leaf = &self.tree.leaves[index];
        let local = self.local && leaf.is_set();
        Part { index, leaf, smoothing: &self.smoothings[index], rule: &*self.majorant, local }
    }

    /// The parts that count.
    pub(super) fn parts(&self) -> impl Iterator<Item = Part<'_, T>> {
        let all = (0..self.smoothings.len()).map(|index| self.part(index));
        all.filter(|part| part.leaf.weight > 0.0 || part.leaf.is_set())
    }

    /// A watch for descent on this objective. Stiff penalties make gains in its value vanish long before those in
    /// its gradient do.
    pub fn stall_watch(&self) -> StallWatch {
        StallWatch::new(if self.is_penalised() { 300 } else { 30 })
    }

    /// Gives a smooth term another function.
    pub fn set_function(&mut self, term: usize, applied: Applied<'p, T>) {
        self.smoothings[term].bound = applied.lipschitz();
        self.tree.leaves[term].applied = applied;
    }

    /// Brings each surrogate closer to its function at `x`, and says whether one changed.
    pub fn refine(&mut self, x: &Lifted<T>, cx: &Context) -> Result<bool> {
        let mut changed = false;
        for leaf in self.tree.leaves.iter_mut().filter(|leaf| leaf.applied.facts().surrogate) {
            let z = leaf.input(x, cx)?;
            changed |= leaf.refine(&z, cx)?;
        }
        Ok(changed)
    }

    /// Writes the gradient at `x`, with one adjoint product of each operator.
    pub fn gradient(&mut self, x: &Lifted<T>, gradient: &mut [T], cx: &Context) -> Result<Slope> {
        let count = self.smoothings.len();
        let (mut sums, mut excesses) = (vec![Sums::default(); count], vec![[0.0; 2]; count]);
        let mut forces = self.rounding.forces(x.root(), cx)?;
        forces.include(self.tree.pull_back(gradient, cx, |index, force| {
            let Some(part) = self.parts().find(|part| part.index == index) else { return Ok(()) };
            let pass = Pass::new(3).pushing(force).sums(&mut sums[index]).maxima(&mut excesses[index]);
            part.leaf.sweep(pass, cx, &|visit| push_gradient(part, x, visit))
        })?);
        cx.sum(sums.as_flattened_mut())?;

        let mut slope = Slope { norm: vector::norm(gradient, cx)?, ..Slope::default() };
        if self.is_penalised() {
            cx.max(excesses.as_flattened_mut())?;
            slope.distances = sums.iter().map(|sums| sums[5].sqrt()).collect();
        }
        let mut size = 0.0;
        for part in self.parts() {
            let [smoothed, square, exact, nearest, work, _] = sums[part.index];
            let (factor, weight, force) = (part.factor(), part.leaf.weight, part.factor() * square.sqrt());
            let exact = if part.is_term() && !part.leaf.applied.facts().surrogate { smoothed } else { exact };
            slope.value += weight * exact;
            slope.smoothed += factor * smoothed;
            size += weight * if exact.is_finite() { exact.abs() } else { smoothed.abs() };
            match part.is_term() {
                true => slope.surrogate_gap += weight * (exact - smoothed).abs(),
                false => slope.penalty_gap += (weight * (exact - nearest) - factor * work).abs(),
            }
            forces.include_leaf(part.leaf, force, factor * part.smoothing.typical, cx)?;
            match (part.leaf.is_set(), force * part.leaf.norm(cx)?) {
                (false, bound) => slope.forces[0] += bound,
                (true, bound) => slope.forces[1] = slope.forces[1].max(bound),
            }
        }
        for part in self.parts().filter(|part| part.leaf.is_set()) {
            let [excess, mut scale] = excesses[part.index];
            if excess > 0.0 && part.leaf.applied.is_cone(scale) {
                let stiffness =
                    part.smoothing.balanced * part.leaf.norm(cx)? * (part.leaf.whole_size() as f64).sqrt();
                if stiffness > 0.0 {
                    scale = scale.max(CONE_SHARE * slope.forces[0] / stiffness);
                }
            }
            slope.violation = slope.violation.max(Applied::<T>::violation([excess, scale]));
        }
        // With constraints alone, any feasible point is a solution.
        if self.parts().all(|part| part.leaf.is_set()) && slope.norm.is_finite() {
            return Ok(Slope { stationarity: 0.0, penalty_gap: 0.0, ..slope });
        }
        let relative = |gap: f64| if gap == 0.0 { 0.0 } else { forces.unless_exact((gap / size).min(1.0)) };
        Ok(Slope {
            stationarity: forces.relative(slope.norm),
            surrogate_gap: relative(slope.surrogate_gap),
            penalty_gap: relative(slope.penalty_gap),
            ..slope
        })
    }
}

impl<T: Real> Variable for Objective<'_, T> {
    fn keep(&mut self, state: &mut State<'_>) -> Result<()> {
        state.require(self.local)?;
        state.keep(&mut self.smoothings[..])?;
        keep!(state, self: tree, rounding; except majorant, local, smoothings)
    }
}

/// Pushes one tile's force, and adds to its [`Sums`].
fn push_gradient<T: Real>(part: Part<'_, T>, x: &Lifted<T>, visit: Visit<'_, '_, T>) -> Result<()> {
    let Visit { at, mut spare, sink, sums, maxima, .. } = visit;
    let (z, u) = (at.point(x, spare.take()), spare.take());
    if let Some(constant) = part.plain_curvature() {
        let square = kernels::dot(z, z);
        sums[0] += 0.5 * constant * square;
        sums[1] += constant * constant * square;
        sink.push(constant * part.factor(), z);
        return Ok(());
    }
    if part.leaf.is_set() {
        at.record_excess(z, maxima)?;
    } else if !part.is_term() || part.leaf.applied.facts().surrogate {
        sums[2] += at.total(z)?;
    }
    match part.smoothing.role {
        Role::Term => sums[0] += at.gradient(z, u)?,
        Role::Exterior => {
            // A penalty that is quadratic in the distance does twice its value in work.
            let value = at.gradient(z, u)?;
            sums[0] += value;
            sums[4] += 2.0 * value;
            sums[5] += kernels::dot(u, u);
        }
        Role::Envelope => {
            let p = spare.take();
            let shift = part.smoothing.shift.as_ref().map(|shift| (T::ONE, at.share(shift)));
            kernels::displace(u, z, shift.as_slice());
            part.nearest(at, u, p)?;
            let nearest = at.total(p)?;
            kernels::add_scaled(u, -T::ONE, p);
            kernels::mix(p, -T::ONE, T::ONE, z);
            sums[0] += part.leaf.weight / part.factor() * nearest + 0.5 * kernels::dot(u, u);
            sums[3] += nearest;
            sums[4] += kernels::dot(u, p);
            sums[5] += kernels::dot(p, p);
        }
    }
    sums[1] += kernels::dot(u, u);
    sink.push(part.factor(), u);
    Ok(())
}
