use majorant_core::{Array, ErrorKind, Result, Shape, Stop};
use majorant_operators::{Boundary, Diagonal, Gradient, Identity, Matrix};
use majorant_penalties::{Abs, Bounds, Hyperbolic, IntoPenalty, Poisson, Quadratic, Welsch};
use majorant_subspace::directions::{Columns, FullSpace};
use majorant_subspace::rates::{History, Rate};
use majorant_subspace::{
    Directions, GemanYang, MemoryGradient, MmStep, Mms, Multipliers, NewtonSearch, Preconditioner, Problem,
    Rates, Start,
};
use nalgebra::{DMatrix, DVector};

use crate::fixtures::{deblurring, iterates, random};

const N: usize = 8;
const DELTA: f64 = 0.2;
const WEIGHT: f64 = 0.7;

/// The method as the paper has it.
fn plain(directions: impl Directions<f64> + Clone + 'static) -> Mms<f64> {
    Mms::new()
        .directions(directions)
        .preconditioner(Preconditioner::None)
        .step(MmStep::new().predicted(false))
}

/// The paper's `[−g, h, h − h_prev]`.
#[derive(Clone)]
struct WithIterate;

impl Directions<f64> for WithIterate {
    fn count(&self) -> usize {
        3
    }

    fn update(&mut self, d: &mut Columns<'_, '_, f64>) -> Result<()> {
        d.set_descent(0).and_then(|()| d.set_iterate(1))
    }
}

/// From the smallest subspace to the largest.
fn nested(size: usize) -> [Mms<f64>; 4] {
    let gradient = plain(MemoryGradient::new().memory(0));
    [gradient, plain(MemoryGradient::new()), plain(WithIterate), plain(FullSpace::new(size))]
}

fn steps(count: usize) -> Stop {
    Stop::default().tolerance(0.0).max_iterations(count)
}

fn history(method: &Mms<f64>, problem: &Problem<'_, f64>, count: usize) -> History {
    Rates::new(method).unwrap().run(problem, Start::auto(), steps(count)).unwrap()
}

#[track_caller]
fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance, "{value} is not {expected}");
}

#[track_caller]
fn assert_ordered(rate: &Rate) {
    let chain = [0.0, rate.lower(), rate.full(), rate.theta(), rate.gradient(), rate.upper()];
    assert!(chain.windows(2).all(|pair| pair[0] <= pair[1] + 1e-7) && rate.upper() < 1.0, "{chain:?}");
}

/// `½ ‖X h − y‖² + Ψ(h)`, with a hyperbolic potential on each element, written out by hand.
struct Regression {
    x: Array<f64>,
    y: Array<f64>,
    matrix: DMatrix<f64>,
    vector: DVector<f64>,
}

impl Regression {
    fn new(rows: usize, seed: u64) -> Self {
        let (x, y) = (random([rows, N], seed), random([rows], seed + 100));
        let dense = DMatrix::from_row_slice(rows, N, &x);
        Self { matrix: dense.tr_mul(&dense), vector: dense.tr_mul(&DVector::from_column_slice(&y)), x, y }
    }

    fn penalty() -> Problem<'static, f64> {
        let shape = Shape::new([N]).unwrap();
        let potential = Hyperbolic::new(DELTA).unwrap().weighted(WEIGHT).unwrap();
        Problem::new(&shape).term(Identity::new(&shape), potential).unwrap()
    }

    fn problem(&self) -> Problem<'static, f64> {
        Self::penalty().term(Matrix::new(self.x.clone()).unwrap(), Quadratic.around(self.y.clone())).unwrap()
    }

    fn moment(&self) -> Array<f64> {
        Array::new([N, N], self.matrix.as_slice().to_vec()).unwrap()
    }

    /// The gradient, the Hessian and the majorant's curvature.
    fn derivatives(&self, h: &DVector<f64>) -> (DVector<f64>, DMatrix<f64>, DMatrix<f64>) {
        let curvatures = h.map(|t| WEIGHT / t.hypot(DELTA));
        let seconds = h.map(|t| WEIGHT * DELTA * DELTA / t.hypot(DELTA).powi(3));
        let gradient = &self.matrix * h - &self.vector + curvatures.component_mul(h);
        let [hessian, a] =
            [seconds, curvatures].map(|diagonal| &self.matrix + DMatrix::from_diagonal(&diagonal));
        (gradient, hessian, a)
    }
}

#[test]
fn the_rates_are_the_papers_formulas() {
    let (data, epsilon) = (Regression::new(30, 1), 0.01);
    let (problem, method) = (data.problem(), plain(WithIterate));
    let rates = Rates::new(&method).unwrap().epsilon(epsilon).unwrap();
    let history = rates.run(&problem, Start::auto(), steps(5)).unwrap();
    let h: Vec<_> = iterates(&method, &problem, 5).into_iter().map(DVector::from_vec).collect();
    let spread = |least: f64, most: f64, more: f64| 1.0 - ((most - least + more) / (most + least)).powi(2);
    assert_eq!(history.steps().len(), 5);
    let mut greatest = 0.0_f64;
    for (n, rate) in history.steps().iter().enumerate() {
        let (g, hessian, a) = data.derivatives(&h[n]);
        let mut columns = vec![g.normalize(), h[n].normalize()];
        columns.extend((n > 0).then(|| (&h[n] - &h[n - 1]).normalize()));
        let (d, inverse) = (DMatrix::from_columns(&columns), hessian.clone().try_inverse().unwrap());
        let c = &d * d.tr_mul(&(&a * &d)).try_inverse().unwrap() * d.transpose();
        let mut root = a.symmetric_eigen();
        root.eigenvalues.apply(|value| *value = value.sqrt());
        let kappa = (root.recompose() * &inverse * root.recompose()).symmetric_eigenvalues();
        let sigma = hessian.symmetric_eigenvalues();
        let of = |theta_tilde: f64| 1.0 - theta_tilde / (1.0 + epsilon);
        assert_near(rate.theta(), of(g.dot(&(c * &g)) / g.dot(&(inverse * &g))), 1e-9);
        assert_near(rate.lower(), of(1.0 / kappa.min()), 1e-10);
        assert_near(rate.upper(), of(spread(sigma.min(), sigma.max(), 0.0) / kappa.max()), 1e-10);
        greatest = greatest.max(kappa.max());
    }
    let eta = data.matrix.symmetric_eigenvalues();
    let worst =
        1.0 - spread(eta.min(), eta.max() + WEIGHT / DELTA, 2.0 * epsilon) / ((1.0 + epsilon) * greatest);
    assert_near(history.worst_case().unwrap(), worst, 1e-10);
}

#[test]
fn measured_rates_obey_the_bounds() {
    let problems = [deblurring(&[5, 6], Boundary::Reflect, 1.0), Regression::new(12, 2).problem()];
    for problem in &problems {
        let methods = nested(problem.shape().size());
        for method in methods.iter().flat_map(|method| [method.clone(), method.clone().majorant(GemanYang)]) {
            let history = history(&method, problem, 400);
            for rate in history.steps() {
                assert_ordered(rate);
                assert!(history.worst_case().is_none_or(|worst| rate.upper() <= worst));
                let Some((measured, epsilon)) = rate.measured().zip(rate.least_epsilon()) else { continue };
                assert!(
                    measured <= 1.0 - (1.0 - rate.theta()) / (1.0 + epsilon) + 1e-5,
                    "{method:?} {rate:?}"
                );
            }
            // In the end ε can be as small as we like.
            let last = history.steps().iter().rfind(|rate| rate.measured().is_some()).unwrap();
            let measured = last.measured().unwrap();
            assert!(last.least_epsilon().unwrap().abs() < 1e-2, "{method:?} {last:?}");
            assert!(last.lower().powi(2) <= measured && measured <= last.theta(), "{method:?} {last:?}");
        }
    }
}

#[test]
fn the_measured_ratio_can_tend_to_the_square_of_the_lower_bound() {
    let y = Array::new([1], vec![1.0]).unwrap();
    let problem = Problem::new(y.shape()).term(Identity::new(y.shape()), Quadratic.around(&y)).unwrap();
    let problem =
        problem.term(Identity::new(y.shape()), Hyperbolic::new(0.01).unwrap().weighted(0.8).unwrap());
    let history = history(&plain(FullSpace::new(1)), &problem.unwrap(), 200);
    let rate = history.steps().iter().rfind(|rate| rate.measured().is_some()).unwrap();
    assert!(rate.lower() > 0.5);
    assert_near(rate.measured().unwrap(), rate.lower().powi(2), 1e-3);
}

#[test]
fn on_a_quadratic_the_gradient_meets_kantorovich_and_the_full_space_ends_at_once() {
    // The Hessian's eigenvalues are 1, 4 and 9, and the first gradient is (1, 0, 1).
    let gains = Array::new([3], vec![1.0, 2.0, 3.0]).unwrap();
    let start = Array::new([3], vec![1.0, 0.0, 1.0 / 9.0]).unwrap();
    let problem = Problem::new(start.shape()).term(Diagonal::new(gains).unwrap(), Quadratic).unwrap();
    let [gradient, memory, _, full] =
        nested(3).map(|method| Rates::new(&method).unwrap().run(&problem, &start, steps(10)).unwrap());
    assert_eq!(gradient.steps().len(), 10);
    for rate in gradient.steps() {
        for value in [rate.theta(), rate.upper(), rate.measured().unwrap(), gradient.worst_case().unwrap()] {
            assert_near(value, 0.64, 1e-12);
        }
        assert_near(rate.lower(), 0.0, 1e-14);
    }
    for rate in [full.steps()[0], memory.steps()[1]] {
        assert_near(rate.theta(), 0.0, 1e-14);
        assert_near(rate.measured().unwrap(), 0.0, 1e-14);
    }
}

/// Searches along the gradient for some steps, and then in the first `width` of the paper's columns.
#[derive(Clone)]
struct Widening {
    width: usize,
    at: usize,
}

impl Directions<f64> for Widening {
    fn count(&self) -> usize {
        3
    }

    fn update(&mut self, d: &mut Columns<'_, '_, f64>) -> Result<()> {
        WithIterate.update(d)?;
        let width = if d.iteration() < self.at { 1 } else { self.width };
        (width..3).try_for_each(|column| d.add(column, -1.0, column))
    }
}

#[test]
fn at_one_point_more_directions_never_give_a_worse_rate() {
    for seed in 0..6 {
        let (problem, at) = (Regression::new(12, seed).problem(), 1 + seed as usize);
        let [one, two, three] =
            [1, 2, 3].map(|width| history(&plain(Widening { width, at }), &problem, at + 1).steps()[at]);
        assert_near(one.theta(), three.gradient(), 1e-10);
        assert!(one.theta() > two.theta() && two.theta() > three.theta() && three.theta() > three.full());
    }
}

#[test]
fn the_full_space_takes_half_quadratic_steps() {
    let (data, method) = (Regression::new(12, 3), plain(FullSpace::new(N)));
    for pair in iterates(&method, &data.problem(), 4).windows(2) {
        let h = DVector::from_column_slice(&pair[0]);
        let (g, _, a) = data.derivatives(&h);
        assert!((h - a.cholesky().unwrap().solve(&g) - DVector::from_column_slice(&pair[1])).norm() < 1e-12);
    }
    history(&method, &data.problem(), 4)
        .steps()
        .iter()
        .for_each(|rate| assert_near(rate.theta(), rate.full(), 1e-10));
}

#[test]
fn other_step_rules_keep_their_course_and_their_subspaces_rate() {
    let (problem, paper) = (Regression::new(12, 4).problem(), plain(MemoryGradient::new()));
    let first = history(&paper, &problem, 1).steps()[0];
    for method in [paper.clone().step(MmStep::new()), paper.step(NewtonSearch::default())] {
        let history = history(&method, &problem, 6);
        assert_eq!((history.steps().len(), history.steps()[0].theta()), (6, first.theta()));
        for (rate, h) in history.steps().iter().zip(iterates(&method, &problem, 6)) {
            let value = problem.evaluate(&h, &majorant_core::Context::new()).unwrap().objective;
            assert_near(history.infimum() + rate.gap(), value, 1e-12);
            assert_ordered(rate);
        }
    }
}

#[test]
fn the_units_of_the_data_change_no_rate() {
    let rates = |unit| history(&Mms::new(), &deblurring(&[5, 6], Boundary::Reflect, unit), 4);
    let usual = rates(1.0);
    for scaled in [rates(1e-20), rates(1e20)] {
        assert_eq!(scaled.steps().len(), 4);
        for (rate, usual) in scaled.steps().iter().zip(usual.steps()) {
            assert_near(rate.theta(), usual.theta(), 1e-8);
            assert_near(rate.measured().unwrap(), usual.measured().unwrap(), 1e-8);
        }
    }
}

#[test]
fn single_steps_have_the_rates_of_the_run() {
    // With five rows `R` is singular, as it is early in a stream.
    for data in [Regression::new(12, 5), Regression::new(5, 6)] {
        for method in nested(N) {
            let (history, h) = (history(&method, &data.problem(), 4), iterates(&method, &data.problem(), 4));
            assert_eq!((history.steps().len(), history.worst_case().is_some()), (4, data.y.len() >= N));
            for (batch, h) in history.steps().iter().zip(h.windows(2)) {
                let (rates, psi) = (Rates::new(&method).unwrap(), Regression::penalty());
                let rate = rates.step(&data.moment(), data.vector.as_slice(), &psi, &h[0], &h[1]).unwrap();
                for read in [Rate::theta, Rate::lower, Rate::upper, |rate: &Rate| rate.measured().unwrap()] {
                    assert_near(read(&rate), read(batch), 1e-6);
                }
            }
        }
    }
}

#[test]
fn a_step_needs_no_penalty_and_may_start_at_the_minimum() {
    let (matrix, none) =
        (Array::new([2, 2], vec![1.0, 0.0, 0.0, 9.0]).unwrap(), Problem::new(&Shape::new([2]).unwrap()));
    let step =
        |before, after| Rates::new(&Mms::new()).unwrap().step(&matrix, &[1.0, 1.0], &none, before, after);
    let rate = step(&[0.0, 0.0], &[0.2, 0.2]).unwrap();
    assert_near(rate.theta(), 0.64, 1e-14);
    assert_near(rate.measured().unwrap(), 0.64, 1e-14);
    let rate = step(&[1.0, 1.0 / 9.0], &[1.0, 1.0 / 9.0]).unwrap();
    assert_ordered(&rate);
    assert_eq!(rate.measured(), None);
}

#[test]
fn what_the_theory_does_not_cover_is_refused() {
    let (rates, y) = (Rates::new(&Mms::new()).unwrap(), random::<f64>([N], 1).map(f64::abs));
    let (identity, base) = (|| Identity::new(y.shape()), Regression::penalty);
    let large = Shape::new([1000, 1000]).unwrap();
    for (problem, words) in [
        (
            Problem::new(&large).term(Identity::new(&large), Quadratic),
            "1000000 unknowns, and the limit is 2048",
        ),
        (base().term(identity(), Abs), "term 2: the theory needs differentiable"),
        (
            base().term(identity(), Welsch::new(1.0).unwrap()),
            "term 2: the theory needs terms that are known to be convex",
        ),
        (
            base().term(identity(), Poisson::new(0.1).unwrap().around(y.clone())),
            "term 2: the theory needs a majorant",
        ),
        (base().constraint(identity(), Bounds::new(0.0, 1.0).unwrap()), "constraint 1"),
        (Problem::new(y.shape()).term(Gradient::new(y.shape()), Quadratic), "positive definite Hessian"),
    ] {
        let error = rates.run(&problem.unwrap(), &y, steps(3)).unwrap_err();
        assert!(error.kind() == ErrorKind::Unsupported && error.to_string().contains(words), "{error}");
    }
    let error = Rates::new(&Mms::new().outer(Multipliers::new())).unwrap_err();
    assert!(error.to_string().contains("mm-multipliers"), "{error}");
}

#[test]
fn bad_arguments_are_named() {
    let (rates, data, psi) =
        (Rates::new(&Mms::new()).unwrap(), Regression::new(12, 1), Regression::penalty());
    let (matrix, h) = (data.moment(), [0.5; N]);
    let wrong_size =
        Rates::new(&plain(FullSpace::new(3))).unwrap().run(&data.problem(), Start::auto(), steps(1));
    for (error, words) in [
        (rates.step(&data.x, &h, &psi, &h, &h).unwrap_err(), "the shape of the matrix"),
        (rates.step(&random([N, N], 1), &h, &psi, &h, &h).unwrap_err(), "symmetry"),
        (rates.step(&matrix, &h[1..], &psi, &h, &h).unwrap_err(), "the vector"),
        (rates.step(&matrix, &h, &psi, &[f64::NAN; N], &h).unwrap_err(), "the point before"),
        (rates.step(&matrix, &h, &psi, &h, &[]).unwrap_err(), "the point after"),
        (rates.epsilon(-1.0).unwrap_err(), "epsilon"),
        (wrong_size.unwrap_err(), "the size of the full space is 3; expected 8"),
    ] {
        assert!(error.to_string().contains(words), "{error}");
    }
}
