//! The line-search methods against dense twins and independent optima.

use std::sync::Arc;

use majorant_classical::{Conjugacy, HalfQuadratic, Lbfgs, LineSearch, Nlcg, TruncatedNewton, Wolfe};
use majorant_core::internal::Probe;
use majorant_core::{Array, Context, Driver, ErrorKind, Real, Shape, Status, Stop};
use majorant_operators::{Identity, Matrix};
use majorant_penalties::{Abs, Bounds, Cauchy, Hyperbolic, IntoPenalty, Poisson, Quadratic};
use majorant_problem::{GemanYang, Method, MethodExt, MmStep, Preconditioner, Problem, Start};
use nalgebra::{DMatrix, DVector};

type Vector = DVector<f64>;

const N: usize = 12;
const DELTA: f64 = 0.3;
const FORMULAS: [Conjugacy; 6] = {
    use Conjugacy::*;
    [FletcherReeves, DaiYuan, PolakRibiere, PolakRibierePlus, HestenesStiefel, LiuStorey]
};

fn random(rows: usize, columns: usize, seed: u64) -> DMatrix<f64> {
    let values = Probe::new(seed).array::<f64>(&Shape::new([rows, columns]).unwrap()).unwrap();
    DMatrix::from_row_slice(rows, columns, &values)
}

fn array<T: Real>(v: &Vector) -> Array<T> {
    Array::from_fn([v.len()], |i| T::of(v[i[0]])).unwrap()
}

fn vector<T: Real>(x: &[T]) -> Vector {
    Vector::from_iterator(x.len(), x.iter().map(|x| x.to_f64()))
}

fn operator<T: Real>(m: &DMatrix<f64>) -> Matrix<'static, T> {
    Matrix::new(Array::from_fn([m.nrows(), m.ncols()], |i| T::of(m[(i[0], i[1])])).unwrap()).unwrap()
}

/// `½ ‖H x − y‖² + λ Σ φ(V x)`, where `φ` is hyperbolic if `convex`, and Cauchy's if not.
struct Dense {
    h: DMatrix<f64>,
    v: DMatrix<f64>,
    y: Vector,
    lambda: f64,
    convex: bool,
    start: Vector,
    /// The relaxation of the line search.
    theta: f64,
    /// A preconditioner.
    p: DMatrix<f64>,
}

impl Dense {
    fn new(lambda: f64, convex: bool, seed: u64) -> Self {
        let [y, start] = [(N + 4, 2), (N, 3)].map(|(len, i)| random(len, 1, 10 * seed + i).column(0) * 2.0);
        let (h, v, root) = (random(N + 4, N, 10 * seed), random(N, N, 10 * seed + 1), random(N, N, 7));
        Self {
            h,
            v,
            y,
            lambda,
            convex,
            start,
            theta: 1.2,
            p: root.tr_mul(&root) / 20.0 + DMatrix::identity(N, N),
        }
    }

    fn problem<T: Real>(&self) -> Problem<'static, T> {
        let fit = Quadratic.around(array::<T>(&self.y));
        let (problem, v) = (Problem::new(&Shape::new([N]).unwrap()), operator::<T>(&self.v));
        let problem = problem.term(operator::<T>(&self.h), fit).unwrap();
        match self.convex {
            true => problem.term(v, Hyperbolic::new(DELTA).unwrap().weighted(self.lambda).unwrap()).unwrap(),
            false => problem.term(v, Cauchy::new(DELTA).unwrap().weighted(self.lambda).unwrap()).unwrap(),
        }
    }

    /// `φ(t)`, `φ′(t) / t` and `φ″(t)`.
    fn phi(&self, t: f64) -> [f64; 3] {
        let (d, s) = (DELTA * DELTA, DELTA * DELTA + t * t);
        match self.convex {
            true => [s.sqrt() - DELTA, s.powf(-0.5), d * s.powf(-1.5)],
            false => [(s / d).ln(), 2.0 / s, 2.0 * (d - t * t) / (s * s)],
        }
    }

    fn value(&self, x: &Vector) -> f64 {
        0.5 * (&self.h * x - &self.y).norm_squared()
            + self.lambda * (&self.v * x).map(|t| self.phi(t)[0]).sum()
    }

    fn gradient(&self, x: &Vector) -> Vector {
        let force = (&self.v * x).map(|t| self.lambda * t * self.phi(t)[1]);
        self.h.tr_mul(&(&self.h * x - &self.y)) + self.v.tr_mul(&force)
    }

    fn curvature(&self, x: &Vector, weight: impl Fn(f64) -> f64) -> DMatrix<f64> {
        let weights = DMatrix::from_diagonal(&(&self.v * x).map(|t| self.lambda * weight(t)));
        self.h.tr_mul(&self.h) + self.v.tr_mul(&(weights * &self.v))
    }

    fn majorant(&self, x: &Vector) -> DMatrix<f64> {
        self.curvature(x, |t| self.phi(t)[1])
    }

    /// `x + α d`, with `α` from two turns of (15).
    fn search(&self, x: &Vector, d: &Vector) -> Vector {
        (0..2).fold(x.clone(), |x, _| {
            &x - d * (self.theta * self.gradient(&x).dot(d) / d.dot(&(self.majorant(&x) * d)))
        })
    }

    /// The method with that search, and `p`.
    fn method(&self, directions: impl Into<LineSearch<f64>>) -> LineSearch<f64> {
        let search =
            MmStep::new().predicted(false).inner_iterations(2).unwrap().relaxation(self.theta).unwrap();
        let p = Preconditioner::Custom(Arc::new(operator::<f64>(&self.p)));
        directions.into().step(search).preconditioner(p)
    }

    /// The start and `count` iterates.
    fn iterates(&self, method: &LineSearch<f64>, count: usize) -> Vec<Vector> {
        let mut iterates = Vec::new();
        let stop = Stop::default().tolerance(0.0).max_iterations(count);
        let driver = Driver::new(stop).watch(|it| iterates.push(vector(it.x)));
        method.solve(&self.problem(), &array(&self.start), driver).unwrap();
        assert_eq!(iterates.len(), count + 1, "{method:?}");
        iterates
    }

    /// The method's iterates are those of the map `next`.
    fn assert_follows(
        &self,
        method: &LineSearch<f64>,
        count: usize,
        mut next: impl FnMut(&Vector) -> Vector,
    ) {
        let mut x = self.start.clone();
        for (k, ours) in self.iterates(method, count).iter().enumerate().skip(1) {
            x = next(&x);
            assert!((ours - &x).norm() < 1e-8 * x.norm(), "{method:?}, {k}: {:e}", (ours - &x).norm());
        }
    }

    fn optimum(&self) -> Vector {
        let next = |x: Vector, _| &x - self.majorant(&x).cholesky().unwrap().solve(&self.gradient(&x));
        let x = (0..300).fold(self.start.clone(), next);
        assert!(self.gradient(&x).norm() < 1e-11);
        x
    }
}

/// Each rule with each search, and both half-quadratic methods in their classical form.
fn variants<T: Real>() -> Vec<LineSearch<T>> {
    let mut all = Vec::from(FORMULAS.map(|formula| LineSearch::from(Nlcg::new().conjugacy(formula))));
    all.extend([0, 1, 3, 40].map(|memory| LineSearch::from(Lbfgs::new().memory(memory))));
    all.extend([TruncatedNewton::new().into(), TruncatedNewton::new().forcing(0.0).unwrap().into()]);
    all.push(HalfQuadratic::new().into());
    let both = |m: LineSearch<T>| [m.clone().step(m.mm_search()), m.clone().step(m.wolfe_search())];
    let mut all: Vec<_> = all.into_iter().flat_map(both).collect();
    let classical = LineSearch::from(HalfQuadratic::new()).step(MmStep::new().predicted(false));
    all.extend([classical.clone(), classical.majorant(GemanYang)]);
    all
}

#[test]
fn each_conjugacy_formula_follows_its_dense_twin() {
    let mut ends: Vec<Vector> = Vec::new();
    for formula in FORMULAS {
        let mut all = Vec::new();
        // Steps that are too short make PRP negative.
        let short = Dense { theta: 0.3, ..Dense::new(1.0, true, 1) };
        for dense in [short, Dense::new(1.0, true, 2), Dense::new(0.3, false, 3)] {
            let mut last: Option<(Vector, Vector)> = None;
            let method = dense.method(Nlcg::new().conjugacy(formula));
            dense.assert_follows(&method, 12, |x| {
                let g = dense.gradient(x);
                let z = &dense.p * &g;
                let conjugate = last.take().map(|(g0, d0)| {
                    let (y, energy) = (&g - &g0, g0.dot(&(&dense.p * &g0)));
                    let beta = match formula {
                        Conjugacy::FletcherReeves => z.dot(&g) / energy,
                        Conjugacy::DaiYuan => z.dot(&g) / d0.dot(&y),
                        Conjugacy::PolakRibiere => z.dot(&y) / energy,
                        Conjugacy::PolakRibierePlus => z.dot(&y).max(0.0) / energy,
                        Conjugacy::HestenesStiefel => z.dot(&y) / d0.dot(&y),
                        _ => -z.dot(&y) / d0.dot(&g0),
                    };
                    d0 * beta - &z
                });
                let d = conjugate.filter(|d| d.dot(&g) <= -1e-3 * z.dot(&g)).unwrap_or(-z);
                dense.search(x, &last.insert((g, d)).1)
            });
            all.extend(dense.iterates(&method, 12)[12].iter());
        }
        let end = Vector::from_vec(all);
        assert!(ends.iter().all(|other| (other - &end).norm() > 1e-6), "{formula:?} is not told apart");
        ends.push(end);
    }
}

#[test]
fn on_a_quadratic_nlcg_and_lbfgs_are_linear_conjugate_gradients() {
    let dense = Dense::new(0.0, true, 1);
    let nlcg = FORMULAS.map(|formula| dense.method(Nlcg::new().conjugacy(formula)));
    for method in nlcg.into_iter().chain([1, 4].map(|m| dense.method(Lbfgs::new().memory(m)))) {
        let (a, mut r) = (dense.h.tr_mul(&dense.h), -dense.gradient(&dense.start));
        let mut d = &dense.p * &r;
        dense.assert_follows(&method.step(MmStep::new()), 8, |x| {
            let energy = r.dot(&(&dense.p * &r));
            let step = &d * (energy / d.dot(&(&a * &d)));
            r -= &a * &step;
            d = &dense.p * &r + &d * (r.dot(&(&dense.p * &r)) / energy);
            x + step
        });
    }
}

#[test]
fn lbfgs_follows_the_dense_bfgs_update() {
    for memory in [0, 1, 3, 20] {
        for dense in [Dense::new(1.0, true, 1), Dense::new(0.3, false, 2)] {
            let (mut pairs, mut gamma) = (Vec::<(Vector, Vector)>::new(), 1.0);
            dense.assert_follows(&dense.method(Lbfgs::new().memory(memory)), 12, |x| {
                let kept = &pairs[pairs.len().saturating_sub(memory)..];
                let h = kept.iter().fold(&dense.p * gamma, |h, (s, y)| {
                    let v = DMatrix::identity(N, N) - y * s.transpose() / s.dot(y);
                    v.transpose() * h * v + s * s.transpose() / s.dot(y)
                });
                let g = dense.gradient(x);
                let next = dense.search(x, &-(&h * &g));
                let (s, y) = (&next - x, dense.gradient(&next) - &g);
                if s.dot(&y) > 0.0 {
                    gamma *= if memory > 0 { s.dot(&h.lu().solve(&s).unwrap()) / s.dot(&y) } else { 1.0 };
                    pairs.push((s, y));
                }
                next
            });
        }
    }
}

#[test]
fn exact_inner_solves_give_newtons_method_and_the_half_quadratic_iteration() {
    let dense = Dense::new(1.0, true, 1);
    let solved = |a: DMatrix<f64>, x: &Vector| -a.cholesky().unwrap().solve(&dense.gradient(x));
    dense.assert_follows(&dense.method(TruncatedNewton::new().forcing(0.0).unwrap()), 4, |x| {
        dense.search(x, &solved(dense.curvature(x, |t| dense.phi(t)[2]), x))
    });
    for theta in [0.5, 1.0, 1.7] {
        let relaxed = MmStep::new().predicted(false).relaxation(theta).unwrap();
        let method = dense.method(HalfQuadratic::new().forcing(0.0).unwrap()).step(relaxed);
        dense.assert_follows(&method, 6, |x| x + solved(dense.majorant(x), x) * theta);
        let constant = dense.curvature(&dense.start, |_| 1.0 / DELTA);
        dense.assert_follows(&method.majorant(GemanYang), 6, |x| x + solved(constant.clone(), x) * theta);
    }
}

#[test]
fn every_wolfe_step_meets_both_conditions() {
    for dense in (1..6).flat_map(|seed| [Dense::new(5.0, true, seed), Dense::new(2.0, false, seed)]) {
        for c2 in [1e-3, 0.1, 0.9] {
            let methods =
                [dense.method(Nlcg::new()), dense.method(Lbfgs::new()), dense.method(TruncatedNewton::new())];
            for (method, count) in methods.into_iter().zip([10, 10, 5]) {
                for pair in
                    dense.iterates(&method.step(Wolfe::new().curvature(c2).unwrap()), count).windows(2)
                {
                    let [before, after] =
                        [0, 1].map(|i| dense.gradient(&pair[i]).dot(&(&pair[1] - &pair[0])));
                    assert!(dense.value(&pair[1]) <= dense.value(&pair[0]) + 1e-4 * before);
                    assert!(after.abs() <= -c2 * before, "{c2}: from {before} to {after}");
                }
            }
        }
    }
}

#[test]
fn every_variant_reaches_the_optimum_in_each_precision() {
    fn check<T: Real>(dense: &Dense, tolerance: f64) {
        let (problem, optimum) = (dense.problem::<T>(), dense.optimum());
        for method in variants::<T>() {
            let solve = |tolerance| {
                let stop = Stop::default().tolerance(tolerance).max_iterations(20_000);
                let solution = method.solve(&problem, Start::auto(), stop).unwrap();
                ((vector(&solution.x) - &optimum).norm() / optimum.norm(), solution.report)
            };
            let (error, report) = solve(tolerance);
            assert!(report.converged() && error < 30.0 * tolerance, "{method:?}: {error:e}, {report}");
            // Past the reach of rounding it ends by itself, and stays at the optimum.
            let (error, report) = solve(0.0);
            let ended = report.status == Status::Stalled || report.converged();
            assert!(ended && error < 1e3 * T::EPSILON, "{method:?}: {error:e}, {report}");
        }
    }
    for seed in 1..4 {
        check::<f64>(&Dense::new(1.0, true, seed), 1e-10);
        check::<f32>(&Dense::new(1.0, true, seed), 1e-4);
    }
}

#[test]
fn nonconvex_objectives_fall_to_a_critical_point() {
    for dense in (1..4).map(|seed| Dense::new(1.0, false, seed)) {
        for method in variants::<f64>() {
            let mut values = Vec::new();
            let driver = Driver::new(Stop::default().tolerance(1e-8))
                .watch(|it| values.push(dense.value(&vector(it.x))));
            let solution = method.solve(&dense.problem(), &array(&dense.start), driver).unwrap();
            assert!(solution.report.converged(), "{method:?}: {}", solution.report);
            assert!(dense.gradient(&vector(&solution.x)).norm() < 1e-6, "{method:?}");
            assert!(values.windows(2).all(|pair| pair[1] <= pair[0] * (1.0 + 1e-13)), "{method:?}");
        }
    }
}

/// The optimum lies far below a tenth of the largest count, where the first surrogate is wrong.
#[test]
fn poisson_surrogates_are_refined_to_the_true_optimum() {
    let (counts, weight, target) = (Vector::from_vec(vec![2.0, 3.0, 400.0, 4.0]), 100.0, 2.0);
    let (y, pull) = (array::<f64>(&counts), array::<f64>(&counts.map(|_| target)));
    let problem =
        Problem::new(y.shape()).term(Identity::new(y.shape()), Poisson::new(0.0).unwrap().around(&y));
    let pull = Quadratic.around(pull).weighted(weight).unwrap();
    let problem = problem.unwrap().term(Identity::new(y.shape()), pull).unwrap();
    let b = weight * target - 1.0;
    let optimum = counts.map(|y| (b + (b * b + 4.0 * weight * y).sqrt()) / (2.0 * weight));
    for method in variants::<f64>() {
        let solution = method.solve(&problem, Start::auto(), Stop::default().tolerance(1e-8)).unwrap();
        let error = (vector(&solution.x) - &optimum).norm();
        assert!(solution.report.converged() && error < 1e-6, "{method:?}: {error:e}, {}", solution.report);
    }
}

#[test]
fn a_new_weight_is_taken_up_in_a_running_solve() {
    let (problem, cx) = (Dense::new(1.0, true, 1).problem::<f64>(), &Context::new());
    let optimum = Dense::new(0.2, true, 1).optimum();
    for method in variants::<f64>() {
        let mut run = method.start(&problem, Start::auto(), cx).unwrap();
        (0..5).for_each(|_| run.step(cx).unwrap());
        assert!(run.reweight(1, 0.2, cx).unwrap());
        (0..5000).any(|_| run.step(cx).is_err() || run.progress().residual() < 1e-9);
        assert!((vector(run.x()) - &optimum).norm() < 1e-7, "{method:?}");
    }
}

#[test]
fn an_iteration_or_inner_step_takes_one_product_each_way() {
    let (problem, cx) = (Dense::new(1.0, true, 1).problem::<f64>(), &Context::new());
    let newton = TruncatedNewton::new().forcing(0.0).unwrap().cg_iterations(3).unwrap();
    let half = HalfQuadratic::new().forcing(0.0).unwrap().cg_iterations(2).unwrap();
    let cases: [(LineSearch<f64>, _); 4] = [
        (Nlcg::new().into(), [1, 1]),
        (Lbfgs::new().into(), [1, 1]),
        (newton.into(), [3, 4]),
        (half.into(), [2, 3]),
    ];
    for (method, expected) in cases {
        let (method, exact) =
            (method.preconditioner(Preconditioner::None), Wolfe::new().curvature(1e-3).unwrap());
        for method in [method.clone().step(MmStep::new().inner_iterations(5).unwrap()), method.step(exact)] {
            let mut run = method.start(&problem, Start::auto(), cx).unwrap();
            for _ in 0..6 {
                let before = cx.products();
                run.step(cx).unwrap();
                let made = [cx.products().forward - before.forward, cx.products().adjoint - before.adjoint];
                assert_eq!(made, expected.map(|each| 2 * each), "{method:?} with two operators");
            }
        }
    }
}

#[test]
fn a_start_at_the_optimum_stays_there() {
    let y = array::<f64>(&Vector::from_element(4, 3.0));
    let (problem, cx) = (Problem::new(y.shape()), &Context::new());
    let problem = problem.term(Identity::new(y.shape()), Quadratic.around(&y)).unwrap();
    for method in variants::<f64>() {
        let mut run = method.start(&problem, (&y).into(), cx).unwrap();
        (0..3).for_each(|_| run.step(cx).unwrap());
        assert!(run.x() == &y[..] && run.progress().end().is_none(), "{method:?}");
    }
}

#[test]
fn refusals_name_the_method_and_the_cause() {
    let (base, identity) =
        (|| Dense::new(1.0, true, 1).problem::<f64>(), || Identity::new(&Shape::new([N]).unwrap()));
    let boxed = base().constraint(identity(), Bounds::new(0.0, 1.0).unwrap()).unwrap();
    for (problem, cause) in
        [(boxed, "no constraints"), (base().term(identity(), Abs).unwrap(), "differentiable")]
    {
        for method in variants::<f64>() {
            let error = method.plan(&problem).unwrap_err().to_string();
            assert!(error.starts_with(method.name()) && error.contains(cause), "{error}");
            assert!(method.start(&problem, Start::auto(), &Context::new()).is_err());
        }
    }
    for bad in [-0.1, 1.0, f64::NAN] {
        assert!(Wolfe::new().curvature(bad).is_err() && HalfQuadratic::new().forcing(bad).is_err());
    }
    assert!(TruncatedNewton::new().cg_iterations(0).is_err());
    let error = Lbfgs::new().memory(usize::MAX).solve(&base(), Start::auto(), Stop::default()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::OutOfMemory);
}
