//! FISTA against a dense twin and against optima in closed form.

use majorant_classical::Fista;
use majorant_core::{Array, Context, Driver, ErrorKind, Real, Result, Status, Stop};
use majorant_operators::{Diagonal, Gradient, Identity, Matrix};
use majorant_penalties::{Abs, Bounds, Huber, IntoPenalty, L2Ball, Poisson, Quadratic, Welsch};
use majorant_problem::{Method, MethodExt, Problem, Solution, Start};
use nalgebra::{DMatrix, DVector};

fn pattern(index: usize) -> f64 {
    ((index * index * 37 + index * 11) % 101) as f64 / 50.0 - 1.0
}

fn matrix() -> (Array<f64>, Array<f64>) {
    let values = Array::from_fn([12, 8], |i| pattern(8 * i[0] + i[1])).unwrap();
    (values, Array::from_fn([12], |i| 3.0 * pattern(200 + i[0])).unwrap())
}

fn solve<T: Real>(problem: &Problem<'_, T>, tolerance: f64) -> Solution<T> {
    let solution = Fista::new().solve(problem, Start::auto(), Stop::default().tolerance(tolerance)).unwrap();
    assert!(solution.report.converged(), "{:?}", solution.report);
    solution
}

fn assert_near<T: Real>(found: &[T], expected: impl Fn(usize) -> f64, tolerance: f64) {
    for (index, value) in found.iter().enumerate() {
        assert!(
            (value.to_f64() - expected(index)).abs() <= tolerance,
            "{index}: {value:?}, {}",
            expected(index)
        );
    }
}

/// Total variation on a step of height `4 unit`, with ten samples on each side.
fn step<T: Real>(unit: f64, weight: f64) -> Result<Problem<'static, T>> {
    let y = Array::from_fn([20], |i| T::of(if i[0] < 10 { unit } else { 5.0 * unit }))?;
    let shape = y.shape().clone();
    Problem::new(&shape)
        .term(Identity::new(&shape), Quadratic.around(y))?
        .term(Gradient::new(&shape), Abs.weighted(weight * unit)?)
}

/// Its minimiser for a unit of one: each side moves inwards by a tenth of the weight.
fn flattened(weight: f64) -> impl Fn(usize) -> f64 {
    move |index| if index < 10 { 1.0 + weight / 10.0 } else { 5.0 - weight / 10.0 }
}

#[test]
fn the_iterates_are_those_of_a_dense_twin() -> Result<()> {
    let ((values, y), start) = (matrix(), Array::zeros([8])?);
    let operator = Matrix::new(&values)?;
    let problem = Problem::new(start.shape())
        .term(&operator, Quadratic.around(&y))?
        .term(Identity::new(start.shape()), Abs.weighted(0.4)?)?
        .constraint(Identity::new(start.shape()), Bounds::new(-0.5, 2.0)?)?;
    let tau = majorant_core::Operator::structure(&operator).norm_bound().unwrap().powi(-2);
    let (a, b) = (DMatrix::from_row_slice(12, 8, &values), DVector::from_row_slice(&y));
    for (restart, damping) in [(false, 2.0), (false, 5.0), (true, 3.0)] {
        let mut iterates = Vec::new();
        let driver = Driver::new(Stop::default().tolerance(0.0).max_iterations(40))
            .watch(|it| iterates.push(it.x.to_vec()));
        let method = Fista::new().backtracking(false).restart(restart).damping(damping)?;
        let products = method.solve(&problem, &start, driver)?.report.products;
        assert_eq!((products.forward, products.adjoint), (41, 40));

        let (mut x, mut before, mut n, mut restarts) = (DVector::zeros(8), DVector::zeros(8), 0.0_f64, 0);
        for iterate in &iterates[1..] {
            let y: DVector<f64> = &x + (&x - &before) * ((n - 1.0).max(0.0) / (n + damping));
            let forward = &y - a.transpose() * (&a * &y - &b) * tau;
            let next = forward.map(|t| (t.signum() * (t.abs() - 0.4 * tau).max(0.0)).clamp(-0.5, 2.0));
            let is_uphill = restart && (&y - &next).dot(&(&next - &x)) > 0.0;
            (n, restarts) = if is_uphill { (0.0, restarts + 1) } else { (n + 1.0, restarts) };
            before = std::mem::replace(&mut x, next);
            assert_near(iterate, |index| x[index], 1e-12);
        }
        assert_eq!(restarts > 0, restart);
    }
    Ok(())
}

#[test]
fn total_variation_has_its_optimum_and_dual_in_any_units() -> Result<()> {
    let plain = solve(&step::<f64>(1.0, 2.0)?, 1e-9);
    assert_near(&plain.x, flattened(2.0), 1e-7);
    // The dual variable is the running sum of the residual.
    let dual = |index: usize| 0.2 * (index + 1).min(19 - index) as f64;
    assert_near(plain.duals[1].as_ref().unwrap(), dual, 1e-6);
    for unit in [2_f64.powi(-30), 2_f64.powi(30)] {
        let scaled = solve(&step::<f64>(unit, 2.0)?, 1e-9);
        assert_eq!(scaled.report.iterations, plain.report.iterations);
        assert_near(&scaled.x, |index| unit * plain.x[index], 1e-12 * unit);
    }
    assert_near(&solve(&step::<f32>(1.0, 2.0)?, 1e-4).x, flattened(2.0), 2e-3);
    assert_near(&solve(&step::<f64>(0.0, 2.0)?, 1e-4).x, |_| 0.0, 0.0);
    Ok(())
}

#[test]
fn the_inner_loop_leaves_the_smooth_terms_operator_alone() -> Result<()> {
    let ((values, y), start) = (matrix(), Array::zeros([8])?);
    let problem = Problem::new(start.shape())
        .term(Matrix::new(&values)?, Quadratic.around(&y))?
        .term(Gradient::new(start.shape()), Abs)?;
    let report = Fista::new().backtracking(false).solve(&problem, &start, Stop::default())?.report;
    let count = report.iterations as u64;
    assert!(report.converged());
    assert_eq!((report.products.forward, report.products.adjoint), (count + 1, count));
    Ok(())
}

#[test]
fn a_ball_behind_an_operator_gives_the_projection() -> Result<()> {
    let y = Array::from_fn([9], |i| pattern(i[0]))?;
    let (shape, norm) = (y.shape(), y.iter().map(|y| y * y).sum::<f64>().sqrt());
    let problem = Problem::new(shape)
        .term(Identity::new(shape), Quadratic.around(&y))?
        .constraint(Diagonal::new(Array::filled(shape, 2.0)?)?, L2Ball::new(1.0)?)?;
    assert_near(&solve(&problem, 1e-9).x, |index| 0.5 * y[index] / norm, 1e-8);
    Ok(())
}

#[test]
fn poisson_means_under_the_first_surrogates_threshold_are_found() -> Result<()> {
    let counts = Array::new([5], vec![0.0, 1.0, 4.0, 30.0, 7.0])?;
    let shape = counts.shape();
    for weight in [0.5, 24.0] {
        let problem = Problem::new(shape)
            .term(Identity::new(shape), Poisson::new(0.0)?.around(&counts))?
            .term(Identity::new(shape), Abs.weighted(weight)?)?
            .constraint(Identity::new(shape), Bounds::new(0.0, f64::INFINITY)?)?;
        assert_near(&solve(&problem, 1e-8).x, |index| counts[index] / (1.0 + weight), 1e-5);
    }
    Ok(())
}

#[test]
fn restarts_and_backtracking_each_save_iterations() -> Result<()> {
    let (values, y) = matrix();
    let shape = Array::<f64>::zeros([8])?.shape().clone();
    let problem = Problem::new(&shape)
        .term(Matrix::new(&values)?, Huber::new(0.3)?.around(&y))?
        .term(Identity::new(&shape), Quadratic.weighted(0.05)?)?;
    let count = |method: Fista| {
        let report = method.solve(&problem, Start::auto(), Stop::default().tolerance(1e-8)).unwrap().report;
        assert!(report.converged());
        report.iterations
    };
    let fixed = Fista::new().backtracking(false);
    let counts = [count(Fista::new()), count(fixed), count(fixed.restart(false))];
    assert!(counts[0] < counts[1] && counts[1] < counts[2], "{counts:?}");
    Ok(())
}

#[test]
fn a_run_carries_on_from_a_solution_and_after_a_new_weight() -> Result<()> {
    let (problem, cx) = (step::<f64>(1.0, 2.0)?, Context::new());
    let first = solve(&problem, 1e-9);
    assert_eq!(Fista::new().solve(&problem, &first, Stop::default())?.report.iterations, 1);

    let mut run = Fista::new().start(&problem, (&first).into(), &cx)?;
    for weight in [7.0, 0.0, 1.0] {
        assert!(run.reweight(1, weight, &cx)?);
        (0..300).try_for_each(|_| run.step(&cx))?;
        assert_near(run.x(), flattened(weight), 1e-8);
    }
    assert!(run.reweight(2, 1.0, &cx).is_err() && run.reweight(1, -1.0, &cx).is_err());
    Ok(())
}

#[test]
fn a_hopeless_run_says_why() -> Result<()> {
    let far = Array::filled([20], 3.0)?;
    let problem = step::<f64>(1.0, 2.0)?
        .constraint(Identity::new(far.shape()), L2Ball::new(0.5)?.around(&far))?
        .constraint(Identity::new(far.shape()), Bounds::new(0.0, 1.0)?)?;
    let stop = Stop::default().max_iterations(5000);
    assert_eq!(Fista::new().solve(&problem, Start::auto(), stop)?.report.status, Status::Infeasible);
    let exacting = Fista::new().solve(&step::<f32>(1.1, 2.3)?, Start::auto(), stop.tolerance(1e-12))?;
    assert_eq!(exacting.report.status, Status::Stalled);
    Ok(())
}

#[test]
fn refusals_say_what_to_use() -> Result<()> {
    let y = Array::filled([4], 2.0)?;
    let (empty, identity) = (|| Problem::<f64>::new(y.shape()), || Identity::new(y.shape()));
    let cases = [
        (Fista::new(), empty().term(identity(), Abs.around(&y))?, "use primal-dual"),
        (Fista::new(), empty().term(identity(), Welsch::new(1.0)?)?, "term 1: it needs a convex problem"),
        (
            Fista::new().backtracking(false),
            empty().term(identity(), Poisson::new(0.1)?.around(&y))?,
            "term 1: its gradient has no Lipschitz constant",
        ),
    ];
    for (method, problem, expected) in cases {
        let error = method.plan(&problem).unwrap_err();
        assert!(error.kind() == ErrorKind::Unsupported && error.to_string().contains(expected), "{error}");
    }
    assert!([1.9, f64::NAN, f64::INFINITY].iter().all(|&damping| Fista::new().damping(damping).is_err()));
    assert!(Fista::new().inner_iterations(0).is_err());
    Ok(())
}
