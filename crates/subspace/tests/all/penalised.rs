//! Algorithms 1 to 3 of Chouzenoux, Martin and Pesquet (2022), against a dense twin.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use majorant_core::{Array, Context, Driver, Result, Shape, Stop};
use majorant_operators::{Gradient, Identity, Matrix};
use majorant_penalties::{
    BlockBalls, Bounds, Hyperbolic, Inequalities, IntoPenalty, L1Ball, Quadratic, Sublevel,
};
use majorant_subspace::outer::{PowerLaw, Schedule};
use majorant_subspace::{
    Method, MethodExt, MmStep, Mms, Multipliers, PMms, Preconditioner, Problem, Restriction, Step,
};
use nalgebra::{DMatrix, DVector};

use crate::fixtures::{dense, random};

const DIMS: [usize; 2] = [4, 6];
const N: usize = 24;
const DELTA: f64 = 0.3;
const LAMBDA: f64 = 0.2;

type Vector = DVector<f64>;

/// The level to which magnitudes must be soft-thresholded for them to sum to at most `radius`.
pub(crate) fn threshold(magnitudes: &[f64], radius: f64) -> f64 {
    let mut sorted = magnitudes.to_vec();
    sorted.sort_by(|a, b| b.total_cmp(a));
    (1..=sorted.len()).map(|k| (sorted[..k].iter().sum::<f64>() - radius) / k as f64).fold(0.0, f64::max)
}

#[derive(Clone, Copy, Debug)]
enum Set {
    /// `|xᵢ| ≤ bound`.
    Box(f64),
    /// A ball of this radius on each 2 × 4 block of `M x`.
    Blocks(f64),
    /// Total variation of at most this much.
    Variation(f64),
    /// `√(1 + zᵢ²) ≤ level` for each element of `M x`.
    Inequalities(f64),
    /// `Σ √(1 + zᵢ²) − 1 ≤ level`.
    Sublevel(f64),
}

const SETS: [Set; 5] =
    [Set::Box(0.3), Set::Blocks(1.8), Set::Variation(6.0), Set::Inequalities(1.3), Set::Sublevel(3.0)];

fn square(seed: u64) -> Matrix<'static, f64> {
    let shape = Shape::new(DIMS).unwrap();
    Matrix::new(random([N, N], seed)).unwrap().with_domain(&shape).unwrap().with_codomain(&shape).unwrap()
}

impl Set {
    /// The weight `κ` of its penalty.
    fn kappa(self) -> f64 {
        if matches!(self, Self::Box(_)) { 2.0 } else { 0.3 }
    }

    fn impose(self, problem: Problem<'static, f64>) -> Result<Problem<'static, f64>> {
        let (shape, kappa) = (Shape::new(DIMS)?, self.kappa());
        match self {
            Self::Box(b) => problem.constraint(Identity::new(&shape), Bounds::new(-b, b)?.weighted(kappa)?),
            Self::Blocks(r) => {
                problem.constraint(square(3), BlockBalls::new(&[2, 4], &[r])?.weighted(kappa)?)
            }
            Self::Variation(r) => {
                problem.constraint(Gradient::new(&shape), L1Ball::new(r)?.grouped().weighted(kappa)?)
            }
            Self::Inequalities(level) => {
                let f = move |t: f64| (t.hypot(1.0) - level, t / t.hypot(1.0));
                problem.constraint(square(4), Inequalities::new(f, 1.0, 1.0)?.convex().weighted(kappa)?)
            }
            Self::Sublevel(level) => {
                let set = Sublevel::new(Hyperbolic::new(1.0)?, level, (N as f64).sqrt())?;
                problem.constraint(square(5), set.weighted(kappa)?)
            }
        }
    }

    /// For element `i` of `z`: the penalty's derivative, its majorant's curvature, and whether its piece is violated.
    fn at(self, z: &Vector, i: usize) -> (f64, f64, bool) {
        let distance = |moved: f64, outside| (2.0 * moved, 2.0, outside);
        let root = z[i].hypot(1.0);
        match self {
            Self::Box(b) => distance(z[i] - z[i].clamp(-b, b), z[i].abs() > b),
            Self::Blocks(r) => {
                let block = |i: usize| (i / 6 / 2, i % 6 / 4);
                let norm = (0..N).filter(|&j| block(j) == block(i)).fold(0.0, |norm, j| z[j].hypot(norm));
                distance(z[i] * (1.0 - r / norm).max(0.0), norm > r)
            }
            Self::Variation(r) => {
                let norms: Vec<f64> = (0..N).map(|j| z[j].hypot(z[N + j])).collect();
                let level = threshold(&norms, r);
                distance(if level > 0.0 { z[i] * (level / norms[i % N]).min(1.0) } else { 0.0 }, level > 0.0)
            }
            Self::Inequalities(level) => {
                let excess = (root - level).max(0.0);
                (excess * z[i] / root, excess + 1.0, excess > 0.0)
            }
            Self::Sublevel(level) => {
                let excess = (z.iter().map(|z| z.hypot(1.0) - 1.0).sum::<f64>() - level).max(0.0);
                (excess * z[i] / root, excess / root + N as f64, excess > 0.0)
            }
        }
    }
}

fn data() -> Array<f64> {
    Array::new(DIMS, random::<f64>(DIMS, 2).iter().map(|y| 3.0 * y).collect()).unwrap()
}

/// A point inside every one of [`SETS`].
fn start() -> Array<f64> {
    Array::new(DIMS, random::<f64>(DIMS, 6).iter().map(|x| 0.02 * x).collect()).unwrap()
}

fn problem(sets: &[Set]) -> Problem<'static, f64> {
    let shape = Shape::new(DIMS).unwrap();
    let problem = Problem::new(&shape).term(square(1), Quadratic.around(data())).unwrap();
    let potential = Hyperbolic::new(DELTA).unwrap().weighted(LAMBDA).unwrap();
    let problem = problem.term(Identity::new(&shape), potential).unwrap();
    sets.iter().try_fold(problem, |problem, set| set.impose(problem)).unwrap()
}

/// Each set alone, and then all together.
fn combinations() -> impl Iterator<Item = &'static [Set]> {
    SETS.chunks(1).chain([&SETS[..]])
}

struct Twin {
    h: DMatrix<f64>,
    y: Vector,
    sets: Vec<(Set, DMatrix<f64>)>,
}

impl Twin {
    fn new(sets: &[Set]) -> Self {
        let problem = problem(sets);
        let matrices = problem.terms()[2..].iter().map(|term| dense(term.operator()));
        let sets = sets.iter().copied().zip(matrices).collect();
        Self { h: dense(&square(1)), y: Vector::from_column_slice(&data()), sets }
    }

    /// The rows of all constraints at `x`: each with the derivative, curvature and violation of `κ R`.
    fn rows(&self, x: &Vector) -> Vec<(Vector, f64, f64, bool)> {
        let mut rows = Vec::new();
        for (set, m) in &self.sets {
            let z = m * x;
            for i in 0..z.len() {
                let (slope, curvature, outside) = set.at(&z, i);
                rows.push((m.row(i).transpose(), set.kappa() * slope, set.kappa() * curvature, outside));
            }
        }
        rows
    }

    fn gradient(&self, x: &Vector, gamma: f64) -> Vector {
        let smooth = self.h.tr_mul(&(&self.h * x - &self.y)) + x.map(|x| LAMBDA * x / x.hypot(DELTA));
        self.rows(x).iter().fold(smooth, |sum, (row, slope, ..)| sum + row * (gamma * slope))
    }

    /// One step of Algorithm 1, or if `local` of Algorithm 2.
    fn step(&self, x: &Vector, last: &Vector, gamma: f64, local: bool) -> Vector {
        let (g, rows) = (self.gradient(x, gamma), self.rows(x));
        let columns = [-&g, last.clone()].into_iter().filter_map(|column| column.try_normalize(0.0));
        let d = DMatrix::from_columns(&columns.collect::<Vec<_>>());
        let mut active: Vec<bool> = rows.iter().map(|row| row.3 || !local).collect();
        loop {
            let mut a = self.h.tr_mul(&self.h) + DMatrix::from_diagonal(&x.map(|x| LAMBDA / x.hypot(DELTA)));
            for ((row, _, curvature, _), _) in rows.iter().zip(&active).filter(|(_, active)| **active) {
                a += row * row.transpose() * (gamma * curvature);
            }
            let step = -&d * d.tr_mul(&(a * &d)).try_inverse().unwrap() * d.tr_mul(&g);
            let trial = self.rows(&(x + &step));
            let wider: Vec<bool> = active.iter().zip(trial).map(|(active, row)| *active || row.3).collect();
            if wider == active {
                return step;
            }
            active = wider;
        }
    }

    /// The first iterates of Algorithm 3, and the number of subproblems that they belong to.
    fn run(&self, schedule: &dyn Schedule, local: bool, extrapolated: bool) -> (Vec<Vector>, usize) {
        let (mut x, mut last) = (Vector::from_column_slice(&start()), Vector::zeros(N));
        let (mut iterates, mut solutions) = (vec![x.clone()], Vec::<(f64, Vector)>::new());
        loop {
            let (gamma, epsilon) = schedule.stage(solutions.len() + 1);
            if let ([.., (a, earlier), (b, _)], true) = (&solutions[..], extrapolated) {
                x += (&x - earlier) * ((1.0 / b - 1.0 / gamma) / (1.0 / a - 1.0 / b));
            }
            loop {
                last = self.step(&x, &last, gamma, local);
                x += &last;
                iterates.push(x.clone());
                if iterates.len() > STEPS {
                    return (iterates, solutions.len() + 1);
                }
                if self.gradient(&x, gamma).norm() < epsilon {
                    break;
                }
            }
            solutions.push((gamma, x.clone()));
        }
    }
}

const STEPS: usize = 25;

fn penalty_method(local: bool) -> PMms {
    if local { PMms::local() } else { PMms::new() }
}

/// The method as the paper has it.
fn plain(outer: PMms) -> Mms<f64> {
    Mms::new().preconditioner(Preconditioner::None).step(MmStep::new().predicted(false)).outer(outer)
}

fn path(method: &Mms<f64>, sets: &[Set]) -> Vec<Vector> {
    let mut path = Vec::new();
    let driver = Driver::new(Stop::default().tolerance(0.0).max_iterations(STEPS))
        .watch(|it| path.push(Vector::from_column_slice(it.x)));
    method.solve(&problem(sets), &start(), driver).unwrap();
    path
}

fn distance(a: &[Vector], b: &[Vector]) -> f64 {
    assert_eq!((a.len(), b.len()), (STEPS + 1, STEPS + 1));
    a.iter().zip(b).map(|(a, b)| (a - b).norm() / b.norm()).max_by(f64::total_cmp).unwrap()
}

#[test]
fn global_and_local_mms_follow_their_twins() {
    let schedule = |_| (5.0, 0.0);
    for sets in combinations() {
        let [global, local] = [false, true].map(|local| {
            let ours = path(&plain(penalty_method(local).schedule(schedule)), sets);
            let error = distance(&ours, &Twin::new(sets).run(&schedule, local, true).0);
            assert!(error < 1e-9, "{sets:?}, local {local}: {error:e}");
            ours
        });
        // A set of one piece that is violated from the first step on leaves the two alike.
        if matches!(sets, [Set::Box(_) | Set::Blocks(_)]) {
            assert!(distance(&global, &local) > 1e-3, "{sets:?}");
        }
    }
}

#[test]
fn p_mms_follows_its_twin_with_and_without_extrapolation() {
    let schedule = |j: usize| ((3.0 * j as f64).powf(0.8), 4.0 / (3.0 * j as f64).powf(0.2));
    for sets in combinations() {
        for (local, extrapolated) in [(false, false), (false, true), (true, false), (true, true)] {
            let outer = penalty_method(local).extrapolated(extrapolated).guarded(false);
            let ours = path(&plain(outer.schedule(PowerLaw::new(3.0, 0.8, 4.0, 0.25).unwrap())), sets);
            // A sublevel set's loose majorant makes its subproblems long.
            let least = if matches!(sets, [.., Set::Sublevel(_)]) { 1 } else { 4 };
            let (theirs, subproblems) = Twin::new(sets).run(&schedule, local, extrapolated);
            let error = distance(&ours, &theirs);
            assert!(
                error < 1e-8 && subproblems >= least,
                "{sets:?} {local} {extrapolated}: {error:e} {subproblems}"
            );
        }
    }
}

/// A `γ` that barely grows and then leaps makes the factor of (103) huge.
#[test]
fn the_guard_drops_an_extrapolation_that_runs_away() {
    let schedule = |j: usize| ([1.0, 1.000_001, 2.0][j.min(3) - 1], 1e9);
    let third = |outer: PMms| path(&plain(outer.schedule(schedule)), &[Set::Blocks(1.8)])[3].clone();
    let cold = third(PMms::local().extrapolated(false));
    assert!((third(PMms::local()) - &cold).norm() < 1e-12);
    assert!((third(PMms::local().guarded(false)) - &cold).norm() > 1e-3);
}

#[test]
fn local_mms_with_every_constraint_active_is_mms() {
    let sets = [Set::Blocks(0.0), Set::Variation(1e-3), Set::Inequalities(0.9), Set::Sublevel(-1.0)];
    let [global, local] =
        [false, true].map(|local| path(&plain(penalty_method(local).schedule(|_| (0.5, 0.0))), &sets));
    assert!(distance(&global, &local) < 1e-11);
}

/// The MM search, with checks of its result. It counts the trials that were rejected.
struct Audited(MmStep, Arc<AtomicUsize>);

impl Step<f64> for Audited {
    fn search(&self, f: &mut Restriction<'_, f64>, s: &mut [f64]) -> Result<()> {
        let (zero, mut slope) = (vec![0.0; s.len()], vec![0.0; s.len()]);
        let (first, mut model) = (f.evaluate(&zero, &mut slope)?, f.majorant(&zero)?);
        let mut trial = model.minimizer();
        while f.widen(&mut model, &trial)? {
            self.1.fetch_add(1, Relaxed);
            trial = model.minimizer();
        }
        // At its minimum a quadratic has gained half of what its slope promises.
        let bound = first + 0.5 * model.slope().iter().zip(&trial).map(|(g, s)| g * s).sum::<f64>();
        let rounding = 1e-12 * first.abs();
        assert!(f.evaluate(&trial, &mut slope)? <= bound + rounding);

        self.0.search(f, s)?;
        assert!(!f.widen(&mut model, s)?, "the accepted point violates a constraint that was left out");
        assert!(f.evaluate(s, &mut slope)? <= first + rounding);
        Ok(())
    }
}

#[test]
fn the_accepted_point_lies_in_its_trust_region_and_trials_cost_no_product() {
    let steps =
        [MmStep::new(), MmStep::new().predicted(false).inner_iterations(3).unwrap().relaxation(1.6).unwrap()];
    for (sets, step) in combinations().flat_map(|sets| steps.map(|step| (sets, step))) {
        let (problem, rejected) = (problem(sets), Arc::new(AtomicUsize::new(0)));
        let method = Mms::new().preconditioner(Preconditioner::None).step(Audited(step, rejected.clone()));
        let stored = 1 + sets.iter().filter(|set| !matches!(set, Set::Box(_) | Set::Variation(_))).count();

        let (local, cx) = (method.clone().outer(PMms::local().schedule(|_| (5.0, 0.0))), &Context::new());
        let mut run = local.start(&problem, (&start()).into(), cx).unwrap();
        run.step(cx).unwrap();
        for _ in 0..STEPS {
            let before = cx.products();
            run.step(cx).unwrap();
            let counts = [cx.products().forward - before.forward, cx.products().adjoint - before.adjoint];
            assert_eq!(counts, [stored as u64; 2], "{sets:?}");
        }
        assert!(rejected.load(Relaxed) > 0, "{sets:?}");

        if problem.terms().iter().all(|term| !term.penalty().has_exterior()) {
            let shifted = method.outer(Multipliers::new());
            shifted.solve(&problem, &start(), Stop::default().max_iterations(60)).unwrap();
        }
    }
}

#[test]
fn the_violation_falls_and_the_objective_rises_as_gamma_grows() {
    for sets in combinations() {
        let (problem, twin, cx) = (problem(sets), Twin::new(sets), &Context::new());
        let worths = [1.0, 10.0, 100.0, 1000.0].map(|gamma| {
            let mut x = Vec::new();
            let driver = Driver::new(Stop::default().max_iterations(20_000)).watch(|it| x = it.x.to_vec());
            PMms::local().schedule(move |_| (gamma, 0.0)).solve(&problem, &start(), driver).unwrap();
            let slope = twin.gradient(&Vector::from_column_slice(&x), gamma).norm();
            assert!(slope < 1e-2, "{sets:?} at {gamma}: {slope:e}");
            problem.evaluate(&x, cx).unwrap()
        });
        for pair in worths.windows(2) {
            assert!(pair[1].violation < 0.5 * pair[0].violation, "{sets:?}: {worths:?}");
            assert!(pair[1].objective > pair[0].objective, "{sets:?}: {worths:?}");
        }
    }
}
