//! ADMM and PPXA+ against dense twins and independent optima.

use majorant_classical::{Admm, Ppxa};
use majorant_core::internal::Probe;
use majorant_core::{Array, Context, Driver, Operator, OperatorExt, Real, Shape, Status, Stop};
use majorant_operators::{Boundary, Convolution, Diagonal, DifferenceBoundary, Gradient, Identity, Matrix};
use majorant_penalties::{Abs, Bounds, GemanMcClure, IntoPenalty, L2Ball, Quadratic, QuadraticForm};
use majorant_problem::{Method, MethodExt, Problem, Solution, Start};
use nalgebra::{DMatrix, DVector};

const LAMBDA: f64 = 0.02;

fn methods<T: Real>() -> [Box<dyn Method<T>>; 2] {
    [Box::new(Admm::new()), Box::new(Ppxa::new())]
}

fn solve<T: Real>(method: &dyn Method<T>, problem: &Problem<'_, T>, tolerance: f64) -> Solution<T> {
    method.solve(problem, Start::auto(), Stop::default().tolerance(tolerance)).unwrap()
}

fn random(dims: &[usize], seed: u64) -> Array<f64> {
    Probe::new(seed).array(&Shape::new(dims).unwrap()).unwrap()
}

fn dense(operator: &dyn Operator<f64>) -> DMatrix<f64> {
    let n = operator.domain().size();
    let unit = |j: usize| Array::new(operator.domain(), (0..n).map(|i| f64::from(i == j)).collect()).unwrap();
    let columns = (0..n).flat_map(|j| operator.forward(&unit(j)).unwrap().into_vec());
    DMatrix::from_iterator(operator.codomain().size(), n, columns)
}

/// `½ ‖H x − y‖² + λ ‖D x‖₁` within `[0, unit]`.
fn deblurring<T: Real>(boundary: Boundary, edge: DifferenceBoundary, unit: f64) -> Problem<'static, T> {
    let scene = Array::from_fn([7, 8], |i| T::of(unit * ((i[0] / 3 + i[1] / 3) % 3) as f64 / 2.0)).unwrap();
    let psf = Array::from_fn([3, 3], |i| T::of(i.iter().map(|&i| [0.2, 0.6, 0.2][i]).product())).unwrap();
    let blur = Convolution::with_boundary(scene.shape(), &psf, boundary).unwrap();
    let mut y = blur.forward(&scene).unwrap();
    let noise = random(y.shape().dims(), 3);
    y.iter_mut().zip(noise.iter()).for_each(|(y, noise)| *y += T::of(0.15 * unit * noise));
    let shape = scene.shape();
    Problem::new(shape)
        .term(blur, Quadratic.around(y))
        .and_then(|problem| problem.term(Gradient::new(shape).boundary(edge), Abs.weighted(LAMBDA * unit)?))
        .and_then(|problem| problem.constraint(Identity::new(shape), Bounds::new(0.0, unit)?))
        .unwrap()
}

fn plain<T: Real>(unit: f64) -> Problem<'static, T> {
    deblurring(Boundary::Reflect, DifferenceBoundary::default(), unit)
}

/// `H`, `y` and `D` of [`deblurring`].
fn matrices(problem: &Problem<'_, f64>) -> (DMatrix<f64>, DVector<f64>, DMatrix<f64>) {
    let terms = problem.terms();
    let y = DVector::from_column_slice(terms[0].penalty().data().unwrap());
    (dense(terms[0].operator()), y, dense(terms[1].operator()))
}

/// The optimum of [`deblurring`], by Condat and Vũ's iteration on dense matrices.
fn optimum(problem: &Problem<'_, f64>) -> f64 {
    let (h, y, d) = matrices(problem);
    let (mut x, mut u) = (DVector::zeros(h.ncols()), DVector::zeros(d.nrows()));
    for _ in 0..5000 {
        let next = (&x - 0.7 * (h.tr_mul(&(&h * &x - &y)) + d.tr_mul(&u))).map(|x| x.clamp(0.0, 1.0));
        u = (u + 0.1 * (&d * (2.0 * &next - &x))).map(|u| u.clamp(-LAMBDA, LAMBDA));
        x = next;
    }
    0.5 * (&h * &x - y).norm_squared() + LAMBDA * (d * x).abs().sum()
}

#[test]
fn each_linear_solver_reaches_the_optimum_and_bounds_its_gap() {
    for (boundary, edge, exact) in [
        (Boundary::Reflect, DifferenceBoundary::default(), true),
        (Boundary::Periodic, DifferenceBoundary::Periodic, true),
        (Boundary::Periodic, DifferenceBoundary::default(), false),
        (Boundary::Valid, DifferenceBoundary::default(), false),
    ] {
        let problem = deblurring(boundary, edge, 1.0);
        assert_eq!(Admm::solves_exactly(&problem).unwrap(), exact);
        let (best, cx) = (optimum(&problem), Context::new());
        for method in methods() {
            let mut gaps = 0;
            let driver = Driver::new(Stop::default().tolerance(1e-9)).watch(|it| {
                let worth = problem.evaluate(it.x, &cx).unwrap();
                assert!((it.progress.objective() / worth.objective - 1.0).abs() < 1e-12);
                assert_eq!(worth.violation, 0.0);
                if let Some(gap) = it.progress.duality_gap() {
                    assert!(worth.objective - best <= gap + 1e-12);
                    gaps += 1;
                }
            });
            let report = method.solve(&problem, Start::auto(), driver).unwrap().report;
            assert!(report.converged() && gaps > 1, "{report:?}");
            assert!((report.objective / best - 1.0).abs() < 1e-7, "{report:?} against {best}");
            assert!(solve(&*method, &problem, 1e-4).report.objective < 1.001 * best);
        }
    }
}

fn iterates(method: &dyn Method<f64>, problem: &Problem<'_, f64>) -> Vec<DVector<f64>> {
    let mut iterates = Vec::new();
    let driver = Driver::new(Stop::default().tolerance(0.0).max_iterations(23))
        .watch(|it| iterates.push(DVector::from_column_slice(it.x)));
    method.solve(problem, Start::auto(), driver).unwrap();
    iterates
}

fn soft(values: &DVector<f64>, threshold: f64) -> DVector<f64> {
    values.map(|value| value - value.clamp(-threshold, threshold))
}

#[test]
fn admm_follows_its_textbook_twin() {
    let terms = plain::<f64>(1.0);
    let (fit, shape) = (&terms.terms()[0], terms.shape());
    let problem = Problem::new(shape).term(fit.operator(), fit.penalty().clone()).unwrap();
    let problem = problem.term(Gradient::new(shape), Abs.weighted(LAMBDA).unwrap()).unwrap();
    let found = iterates(&Admm::new().balanced(false).relaxation(1.5).unwrap().scale(2.0).unwrap(), &problem);

    let (h, y, d) = matrices(&problem);
    let first = &d * &found[0];
    let rho = 2.0 * LAMBDA * first.abs().sum() / first.norm_squared();
    let inverse = (h.tr_mul(&h) + rho * d.tr_mul(&d)).try_inverse().unwrap();
    let mut z = soft(&first, LAMBDA / rho);
    let mut u = first - &z;
    for found in &found[1..] {
        let x = &inverse * (h.tr_mul(&y) + rho * d.tr_mul(&(&z - &u)));
        let relaxed = 1.5 * (&d * &x) - 0.5 * &z;
        z = soft(&(&relaxed + &u), LAMBDA / rho);
        u += relaxed - &z;
        assert!((found - x).amax() < 1e-6);
    }
}

#[test]
fn ppxa_follows_the_printed_algorithm() {
    let y = random(&[5, 6], 1);
    let (shape, mut start) = (y.shape(), Vec::new());
    let problem = Problem::new(shape).term(Identity::new(shape), Abs.around(&y)).unwrap();
    let problem = problem.term(Gradient::new(shape), Abs.weighted(0.4).unwrap()).unwrap();
    let driver = Driver::new(Stop::default().tolerance(0.0).max_iterations(23))
        .watch(|it| start.push(DVector::from_column_slice(it.x)));
    Ppxa::new().balanced(false).solve(&problem, &random(&[5, 6], 2), driver).unwrap();

    let (d, data, mut y) = (dense(&Gradient::new(shape)), DVector::from_column_slice(&y), start[0].clone());
    let mut t = [y.clone(), &d * &y];
    let parabola = |z: &DVector<f64>| z.abs().sum() / z.norm_squared();
    let omega = [parabola(&(&y - &data)), 0.4 * parabola(&t[1])];
    let inverse = (omega[0] * DMatrix::identity(30, 30) + omega[1] * d.tr_mul(&d)).try_inverse().unwrap();
    for found in &start[1..] {
        let p = [&data + soft(&(&t[0] - &data), 1.0 / omega[0]), soft(&t[1], 0.4 / omega[1])];
        let c = &inverse * (omega[0] * &p[0] + omega[1] * d.tr_mul(&p[1]));
        let reflected = 2.0 * &c - &y;
        t[0] += 1.8 * (&reflected - &p[0]);
        t[1] += 1.8 * (&d * reflected - &p[1]);
        y += 1.8 * (c - &y);
        assert!((found - &y).amax() < 1e-5);
    }
}

#[test]
fn a_diagonal_system_gives_the_closed_form() {
    let (y, gains, weights) =
        (random(&[40], 1), random(&[40], 2).map(|g| 2.0 + g), random(&[40], 3).map(|w| 0.1 + w * w));
    let fit = Quadratic.around(&y).weighted_by(&weights).unwrap();
    let problem = Problem::new(y.shape()).term(Diagonal::new(&gains).unwrap(), fit).unwrap();
    let problem = problem.term(Identity::new(y.shape()), Abs.weighted(0.2).unwrap()).unwrap();
    assert!(Admm::solves_exactly(&problem).unwrap());
    for method in methods() {
        let found = solve(&*method, &problem, 1e-10);
        for i in 0..40 {
            let pull = weights[i] * gains[i] * y[i];
            let dual = pull.clamp(-0.2, 0.2);
            assert!((found.x[i] - (pull - dual) / (weights[i] * gains[i] * gains[i])).abs() < 1e-7);
            assert!((found.duals[1].as_ref().unwrap()[i] - dual).abs() < 1e-7);
        }
    }
}

#[test]
fn an_equality_gives_the_least_norm_solution() {
    for (rows, columns, seed) in [(4, 9, 1), (4, 9, 3), (10, 12, 5), (40, 90, 7)] {
        let (a, b, shape) =
            (random(&[rows, columns], seed), random(&[rows], seed + 1), Shape::new([columns]).unwrap());
        let problem = Problem::new(&shape).term(Identity::new(&shape), Quadratic).unwrap();
        let problem =
            problem.constraint(Matrix::new(&a).unwrap(), Bounds::new(0.0, 0.0).unwrap().around(&b)).unwrap();
        let best = DMatrix::from_row_slice(rows, columns, &a).pseudo_inverse(1e-12).unwrap()
            * DVector::from_column_slice(&b);
        for method in methods() {
            let found = solve(&*method, &problem, 1e-9);
            assert!(found.report.converged() && found.report.iterations < 1000, "{:?}", found.report);
            assert!((DVector::from_column_slice(&found.x) - &best).amax() < 1e-7);
        }
    }
}

#[test]
fn units_change_nothing_and_single_precision_converges() {
    let best = optimum(&plain(1.0));
    for (double, single) in methods::<f64>().into_iter().zip(methods::<f32>()) {
        let count = solve(&*double, &plain(1.0), 1e-4).report.iterations;
        for unit in [1e-4, 1.0, 1e3] {
            assert_eq!(solve(&*double, &plain(unit), 1e-4).report.iterations, count);
            let report = solve(&*single, &plain(unit), 1e-4).report;
            assert!(
                report.converged() && (report.objective / (best * unit * unit) - 1.0).abs() < 1e-3,
                "{report:?}"
            );
        }
        assert_eq!(solve(&*single, &plain(1.0), 1e-13).report.status, Status::Stalled);
    }
}

#[test]
fn zero_and_constant_data_converge() {
    for level in [0.0, 3.0] {
        let y = Array::filled([6, 6], level).unwrap();
        let problem = Problem::new(y.shape()).term(Identity::new(y.shape()), Quadratic.around(&y)).unwrap();
        let problem = problem.term(Gradient::new(y.shape()), Abs.grouped()).unwrap();
        for start in [y.clone(), random(&[6, 6], 1)] {
            let found = Admm::new().solve(&problem, &start, Stop::default()).unwrap();
            assert!(found.report.converged(), "{:?}", found.report);
            assert!(found.x.iter().all(|x: &f64| (x - level).abs() < 1e-4));
        }
    }
}

#[test]
fn an_exact_iteration_takes_no_product_between_verdicts() {
    let mut products = Vec::new();
    let driver = Driver::new(Stop::default().max_iterations(4)).watch(|it| products.push(it.products));
    Admm::new().solve(&plain::<f64>(1.0), Start::auto(), driver).unwrap();
    assert_eq!((products[4].forward - products[0].forward, products[4].adjoint), (0, products[0].adjoint));
}

#[test]
fn an_observer_changes_neither_the_result_nor_the_report() {
    for boundary in [Boundary::Reflect, Boundary::Valid] {
        let bounded = deblurring::<f64>(boundary, DifferenceBoundary::default(), 1.0);
        let free = bounded.terms()[..2].iter().fold(Problem::new(bounded.shape()), |free, term| {
            free.term(term.operator(), term.penalty().clone()).unwrap()
        });
        for (method, problem) in methods().iter().flat_map(|method| [(method, &free), (method, &bounded)]) {
            let drivers = [
                Driver::new(Stop::default().max_iterations(17)),
                Driver::new(Stop::default().max_iterations(17)).watch(|_| ()),
            ];
            let [blind, watched] =
                drivers.map(|driver| method.solve(problem, Start::auto(), driver).unwrap());
            assert_eq!((&blind.x, blind.report.products), (&watched.x, watched.report.products));
            let worth = problem.evaluate(&blind.x, &Context::new()).unwrap();
            assert!((blind.report.objective / worth.objective - 1.0).abs() < 1e-12);
        }
    }
}

#[test]
fn duals_and_new_weights_carry_a_run_on() {
    let (mut problem, cx) = (plain::<f64>(1.0), Context::new());
    let first = solve(&Admm::new(), &problem, 1e-9);
    let again =
        |from: Start<'_, f64>| Admm::new().solve(&problem, from, Stop::default()).unwrap().report.iterations;
    assert_eq!(again((&first).into()), 0);
    assert!(again((&first.x).into()) > 0);

    let original = problem.clone();
    let mut run = Admm::new().start(&original, (&first).into(), &cx).unwrap();
    for (term, weight) in [(1, 3.0 * LAMBDA), (0, 5.0)] {
        problem.set_weight(term, weight).unwrap();
        assert!(run.reweight(term, weight, &cx).unwrap() && run.progress().residual() > 1e-3);
        (0..600).for_each(|_| run.step(&cx).unwrap());
        let best = solve(&Admm::new(), &problem, 1e-9).report.objective;
        assert!((run.progress().objective() / best - 1.0).abs() < 1e-7);
    }
    assert!(!run.reweight(1, 0.0, &cx).unwrap());
    assert!(run.reweight(7, 1.0, &cx).is_err() && run.reweight(1, -1.0, &cx).is_err());
}

#[test]
fn tells_an_infeasible_problem_from_a_barely_feasible_one() {
    fn check<T: Real>() {
        // The data lie at a distance of 6 from the box.
        let y = Array::from_fn([6, 6], |i| T::of(if (i[0] + i[1]) % 3 == 0 { -1.0 } else { 2.0 })).unwrap();
        for (radius, status) in
            [(3.0, Status::Infeasible), (5.9, Status::Infeasible), (6.1, Status::Converged)]
        {
            let problem = Problem::new(y.shape())
                .term(Gradient::new(y.shape()), Abs.grouped())
                .and_then(|problem| {
                    problem.constraint(Identity::new(y.shape()), L2Ball::new(radius)?.around(&y))
                })
                .and_then(|problem| problem.constraint(Identity::new(y.shape()), Bounds::new(0.0, 1.0)?))
                .unwrap();
            for method in methods::<T>() {
                let report = solve(&*method, &problem, 1e-4).report;
                assert!(report.status == status && report.iterations < 2000, "{radius} {report:?}");
            }
        }
    }
    check::<f64>();
    check::<f32>();
}

#[test]
fn refuses_what_it_cannot_treat() {
    let shape = Shape::new([2]).unwrap();
    let form = QuadraticForm::new(Array::new([2, 2], vec![2.0, 1.0, 1.0, 2.0]).unwrap()).unwrap();
    for (penalty, reason) in [
        (GemanMcClure::new(1.0).unwrap().named("odd"), "a convex problem"),
        (form.named("odd"), "a proximal map"),
    ] {
        let problem = Problem::<f64>::new(&shape).term(Identity::new(&shape), penalty).unwrap();
        for method in methods() {
            let message = method.plan(&problem).unwrap_err().to_string();
            assert!(message.contains("term \"odd\"") && message.contains(reason), "{message}");
        }
    }
    assert!(Admm::new().relaxation(2.0).is_err() && Ppxa::new().scale(0.0).is_err());
}
