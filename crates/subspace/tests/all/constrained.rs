//! P-MMS and the method of multipliers, against closed forms and optimality conditions.

use majorant_core::{Array, Context, Driver, ErrorKind, OperatorExt, Real, Result, Shape, Status, Stop};
use majorant_operators::{Boundary, Cosine, Diagonal, Gradient, Identity, Matrix};
use majorant_penalties::{
    Abs, BlockBalls, Bounds, HalfSpace, Inequalities, IntoPenalty, L1Ball, L2Ball, Penalty, Quadratic,
    TruncatedQuadratic,
};
use majorant_subspace::outer::{Schedule, Subproblem};
use majorant_subspace::{
    Graduated, MemoryGradient, Method, MethodExt, Mms, Multipliers, OuterLoop, PMms, Problem, Solution, Start,
};
use nalgebra::DVector;

use crate::fixtures::{deblurring, dense, random, solve};
use crate::penalised::threshold;

const N: usize = 20;

fn methods<T: Real>() -> [Box<dyn Method<T>>; 3] {
    [Box::new(Multipliers::new()), Box::new(PMms::local()), Box::new(PMms::new())]
}

fn stop() -> Stop {
    Stop::default().max_iterations(20_000)
}

fn line() -> Shape {
    Shape::new([N]).unwrap()
}

fn cosine() -> Cosine {
    Cosine::new(&line()).unwrap()
}

fn vector<T: Real>(values: &[T]) -> DVector<f64> {
    DVector::from_iterator(values.len(), values.iter().map(|value| value.to_f64()))
}

fn array<T: Real>(values: &DVector<f64>) -> Array<T> {
    Array::new([values.len()], values.iter().map(|&value| T::of(value)).collect()).unwrap()
}

fn noise(seed: u64) -> DVector<f64> {
    vector(&random::<f64>([N], seed))
}

/// `½ ‖x − y‖²`.
fn near<T: Real>(y: &DVector<f64>) -> Problem<'static, T> {
    Problem::new(&line()).term(Identity::new(&line()), Quadratic.around(array::<T>(y))).unwrap()
}

/// A problem with its solution.
type Case<T> = (&'static str, Problem<'static, T>, DVector<f64>);

fn closed_forms<T: Real>(unit: f64) -> Result<Vec<Case<T>>> {
    // The nearest point whose cosine transform lies in a set has the projected transform.
    let (y, q, normal) = (noise(1) * unit, dense(&cosine()), noise(2));
    let (z, bound) = (&q * &y, 0.3 * unit);
    let shrink = |i: usize| (bound / z.rows(i / 4 * 4, 4).norm()).min(1.0);
    let level = threshold(z.abs().as_slice(), 2.0 * unit);
    let projections: [(_, Penalty<'static, T>, _); 5] = [
        ("box", Bounds::new(-bound, bound)?.into_penalty(), z.map(|z| z.clamp(-bound, bound))),
        ("ball", L2Ball::new(unit)?.into_penalty(), z.normalize() * unit),
        (
            "blocks",
            BlockBalls::new(&[4], &[bound])?.into_penalty(),
            z.map_with_location(|i, _, z| z * shrink(i)),
        ),
        ("l1", L1Ball::new(2.0 * unit)?.into_penalty(), z.map(|z| z - z.clamp(-level, level))),
        (
            "half-space",
            HalfSpace::new(array::<T>(&normal), normal.dot(&z) - 3.0 * unit)?.into_penalty(),
            &z - &normal * (3.0 * unit / normal.norm_squared()),
        ),
    ];
    let mut cases = Vec::new();
    for (name, set, projected) in projections {
        cases.push((name, near(&y).constraint(cosine(), set)?, q.tr_mul(&projected)));
    }

    let gains = noise(3).map(|g| 0.3 + 2.0 * g.abs());
    let problem = Problem::new(&line())
        .term(Diagonal::new(array::<T>(&gains))?, Quadratic.around(array::<T>(&y)))?
        .constraint(Identity::new(&line()), Bounds::new(0.0, 2.0 * bound)?)?;
    cases.push(("bounds", problem, y.component_div(&gains).map(|x| x.clamp(0.0, 2.0 * bound))));

    let (a, b) = (dense(&Matrix::new(random::<f64>([5, N], 4))?), noise(5).rows(0, 5) * unit);
    let equality = Bounds::new(0.0, 0.0)?.around(array::<T>(&b));
    let problem = near(&y).constraint(Matrix::new(random::<T>([5, N], 4))?, equality)?;
    let multipliers = (&a * a.transpose()).lu().solve(&(&a * &y - &b)).unwrap();
    cases.push(("equality", problem, &y - a.tr_mul(&multipliers)));
    Ok(cases)
}

/// What is wrong with a solution that should be `expected`, if anything.
fn fault<T: Real>(solution: &Solution<T>, expected: &DVector<f64>, tolerance: f64) -> Option<String> {
    let (error, report) = ((vector(&solution.x) - expected).norm(), &solution.report);
    let is_right = report.converged() && error <= tolerance * expected.norm() && report.violation <= 1e-3;
    (!is_right).then(|| format!("error {:e}: {report:?}", error / expected.norm()))
}

fn check_all<T: Real>(cases: &[Case<T>], tolerance: f64) {
    let mut faults = Vec::new();
    for (name, problem, expected) in cases {
        for method in methods::<T>() {
            let found = fault(&solve(&*method, problem, stop()), expected, tolerance);
            faults.extend(found.map(|fault| format!("{name} in {}: {fault}", T::NAME)));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_defaults_reach_closed_forms_in_any_units() {
    for unit in [1.0, 1e-6, 1e6] {
        check_all(&closed_forms::<f64>(unit).unwrap(), 2e-3);
    }
}

#[test]
fn multipliers_reach_closed_forms_in_single_precision() {
    for unit in [1.0, 1e-6, 1e6] {
        for (name, problem, expected) in closed_forms::<f32>(unit).unwrap() {
            let solution = solve(&Multipliers::new(), &problem, stop());
            assert_eq!(fault(&solution, &expected, 2e-3), None, "{name} × {unit:e}");
        }
    }
}

#[test]
fn multipliers_reach_a_tight_tolerance() {
    for (name, problem, expected) in closed_forms::<f64>(1.0).unwrap() {
        let solution = solve(&Multipliers::new(), &problem, stop().tolerance(1e-10));
        assert_eq!(fault(&solution, &expected, 1e-8), None, "{name}");
    }
}

#[test]
fn an_equality_may_be_a_ball_of_radius_zero_in_any_units() {
    let case = |unit: f64| {
        let (y, b) = (noise(1) * unit, noise(2) * unit);
        let problem = near(&y).constraint(cosine(), L2Ball::new(0.0).unwrap().around(array(&b)));
        ("point", problem.unwrap(), dense(&cosine()).tr_mul(&b))
    };
    check_all::<f64>(&[1.0, 1e-6, 1e6].map(case), 2e-3);
}

#[test]
fn an_exterior_penalty_leads_to_its_set() {
    let f = |t: f64| (t.hypot(1.0) - 0.3_f64.hypot(1.0), t / t.hypot(1.0));
    let set = Inequalities::new(f, 1.0, 1.0).unwrap().convex();
    let problem = near::<f64>(&noise(1)).constraint(Identity::new(&line()), set).unwrap();
    for method in [PMms::new(), PMms::local()] {
        assert_eq!(
            fault(&solve(&method, &problem, stop()), &noise(1).map(|y| y.clamp(-0.3, 0.3)), 2e-3),
            None
        );
    }
}

#[test]
fn dual_variables_meet_the_optimality_conditions_and_warm_start_a_run() {
    // The ball takes a gradient of several tiles, so the duals must be put back in order.
    let shape = Shape::new([37, 41]).unwrap();
    let (y, differences, radius) = (random::<f64>(shape.dims(), 1), Gradient::new(&shape), 500.0);
    let problem = Problem::new(&shape).term(Identity::new(&shape), Quadratic.around(&y)).unwrap();
    let problem = problem.constraint(&differences, L1Ball::new(radius).unwrap().grouped()).unwrap();
    let problem = problem.constraint(&differences, Bounds::new(-0.5, 0.5).unwrap()).unwrap();
    let runs: [(&dyn Method<f64>, f64); 2] = [(&PMms::local(), 1e-3), (&Multipliers::new(), 1e-5)];
    for (method, tolerance) in runs {
        let solution = solve(method, &problem, stop().tolerance(tolerance));
        let [None, Some(ball), Some(bounds)] = &solution.duals[..] else { panic!("{:?}", solution.report) };
        let [ball_force, box_force] = [ball, bounds].map(|u| vector(&differences.backward(u).unwrap()));
        let misfit = vector(&solution.x) - vector(&y);
        assert!((&misfit + ball_force + box_force).norm() < 10.0 * tolerance * misfit.norm());

        // A normal to a set at z has its support function equal to ⟨u, z⟩.
        let z = vector(&differences.forward(&solution.x).unwrap());
        let largest = (0..shape.size()).map(|i| ball[i].hypot(ball[shape.size() + i])).fold(0.0, f64::max);
        for (u, support) in [(ball, radius * largest), (bounds, 0.5 * vector(bounds).abs().sum())] {
            let gap = (support - vector(u).dot(&z)).abs();
            assert!(support > 0.0 && gap < 10.0 * tolerance * solution.report.objective, "{support} {gap}");
        }

        if method.name() == "mm-multipliers" {
            let stop = stop().tolerance(1e-3);
            let [warm, primal] = [Start::from(&solution), Start::from(&solution.x)]
                .map(|from| method.solve(&problem, from, stop).unwrap().report);
            assert!(warm.converged() && 4 * warm.iterations < primal.iterations, "{warm:?} {primal:?}");
        }
    }
}

/// Two balls of radius `unit`, whose centres are `apart` radii apart.
fn two_balls<T: Real>(problem: Problem<'static, T>, apart: f64, unit: f64) -> Problem<'static, T> {
    let (axis, q) = (noise(7).normalize() * unit, dense(&cosine()));
    let ball = |centre: DVector<f64>| L2Ball::new(unit).unwrap().around(array::<T>(&centre));
    let problem = problem.constraint(Identity::new(&line()), ball(axis.clone())).unwrap();
    problem.constraint(cosine(), ball(q * axis * (1.0 + apart))).unwrap()
}

fn check_infeasible<T: Real>(with_objective: bool) {
    let mut faults = Vec::new();
    for unit in [1.0, 1e-6, 1e6] {
        let base = if with_objective { near::<T>(&(noise(1) * unit)) } else { Problem::new(&line()) };
        let slab = HalfSpace::new(Array::filled([N], T::ONE).unwrap(), -unit).unwrap();
        let orthant =
            base.clone().constraint(Identity::new(&line()), Bounds::new(0.0, unit).unwrap()).unwrap();
        let equations =
            Bounds::new(0.0, 0.0).unwrap().around(array::<T>(&(vector(&random::<f64>([30], 2)) * unit)));
        let problems = [
            ("far balls", two_balls(base.clone(), 5.0, unit)),
            ("near balls", two_balls(base.clone(), 2.1, unit)),
            ("box and half-space", orthant.constraint(Identity::new(&line()), slab).unwrap()),
            ("equations", base.constraint(Matrix::new(random::<T>([30, N], 3)).unwrap(), equations).unwrap()),
        ];
        for ((name, problem), method) in problems.iter().flat_map(|case| methods::<T>().map(|m| (case, m))) {
            let Solution { x, report, .. } = solve(&*method, problem, stop());
            if report.status != Status::Infeasible || !vector(&x).norm().is_finite() {
                faults.push(format!("{name} × {unit:e} in {}: {report:?}", T::NAME));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn infeasible_problems_are_recognised() {
    check_infeasible::<f64>(true);
}

#[test]
fn infeasible_problems_are_recognised_in_single_precision() {
    check_infeasible::<f32>(true);
}

#[test]
fn infeasible_constraints_alone_are_recognised() {
    check_infeasible::<f64>(false);
}

#[test]
fn barely_feasible_problems_are_not_called_infeasible() {
    fn cases<T: Real>() -> [Case<T>; 2] {
        let corner = HalfSpace::new(Array::filled([N], T::ONE).unwrap(), N as f64).unwrap();
        let orthant =
            near(&noise(1)).constraint(Identity::new(&line()), Bounds::new(1.0, 2.0).unwrap()).unwrap();
        [
            ("touching balls", two_balls(near(&noise(1)), 2.0, 1.0), noise(7).normalize() * 2.0),
            ("corner", orthant.constraint(Identity::new(&line()), corner).unwrap(), DVector::repeat(N, 1.0)),
        ]
    }
    // Where balls touch no multiplier exists, so a run may end short of the tolerance.
    fn check<T: Real>() {
        for (name, problem, expected) in cases::<T>() {
            for method in methods::<T>() {
                let Solution { x, report, .. } = solve(&*method, &problem, stop().max_iterations(5000));
                assert_ne!(report.status, Status::Infeasible, "{name} in {}: {report:?}", T::NAME);
                assert!((vector(&x) - &expected).norm() < 0.05 * expected.norm(), "{name}: {report:?}");
            }
        }
    }
    check::<f64>();
    check::<f32>();
    check_all(&cases::<f64>()[1..], 1e-2);
}

#[test]
fn constraints_alone_give_a_feasible_point() {
    let problem = two_balls(Problem::<f64>::new(&line()), 1.9, 1.0);
    for method in methods() {
        let solution = method.solve(&problem, &array(&noise(1)), stop()).unwrap();
        let worth = problem.evaluate(&solution.x, &Context::new()).unwrap();
        assert!(solution.report.converged() && worth.violation <= 1e-4, "{:?}", solution.report);
    }
}

#[test]
fn inactive_constraints_change_nothing() {
    let (free, shape) = (deblurring::<f64>(&[12, 13], Boundary::Reflect, 1.0), Shape::new([12, 13]).unwrap());
    let best = solve(&MemoryGradient::new(), &free, stop().tolerance(1e-9));
    let problem = free.constraint(Identity::new(&shape), Bounds::new(-9.0, 9.0).unwrap()).unwrap();
    let problem = problem.constraint(Gradient::new(&shape), L1Ball::new(1e3).unwrap().grouped()).unwrap();
    for method in methods() {
        let solution = solve(&*method, &problem, stop());
        assert_eq!(fault(&solution, &vector(&best.x), 1e-3), None);
        assert!(solution.duals.iter().flatten().all(|dual| dual.iter().all(|&u| u == 0.0)));
    }
}

#[test]
fn zero_data_work() {
    let zero = DVector::zeros(N);
    let within = |lower, upper| near(&zero).constraint(cosine(), Bounds::new(lower, upper).unwrap()).unwrap();
    let corner = dense(&cosine()).tr_mul(&DVector::repeat(N, 1.0));
    let cases = [("at zero", within(0.0, 1.0), zero.clone()), ("away from zero", within(1.0, 2.0), corner)];
    check_all::<f64>(&cases, 2e-3);
    let sparse = near::<f64>(&zero).term(Gradient::new(&line()), Abs).unwrap();
    assert_eq!(fault(&solve(&Multipliers::new(), &sparse, stop()), &zero, 0.0), None);
}

#[test]
fn a_solution_at_zero_is_reached() {
    let y = -noise(1).abs();
    let q = dense(&cosine());
    let cone = Bounds::new(0.0, f64::INFINITY).unwrap();
    let problem = near::<f64>(&q.tr_mul(&y)).constraint(cosine(), cone).unwrap();
    for method in methods() {
        let solution = solve(&*method, &problem, stop());
        assert!(solution.report.converged() && vector(&solution.x).norm() < 1e-3, "{:?}", solution.report);
    }
}

#[test]
fn a_constraint_without_a_size_is_met_in_any_units() {
    let mut cases = Vec::new();
    for unit in [1.0, 1e-6, 1e6] {
        let y = noise(1).abs() * unit;
        for set in [Bounds::new(0.0, 0.0).unwrap().into_penalty(), L2Ball::new(0.0).unwrap().into_penalty()] {
            let problem = near(&y).constraint(Gradient::new(&line()), set).unwrap();
            cases.push(("constant", problem, DVector::repeat(N, y.mean())));
        }
        let problem = near(&DVector::zeros(N)).constraint(cosine(), Bounds::new(unit, 2.0 * unit).unwrap());
        cases.push(("from zero", problem.unwrap(), dense(&cosine()).tr_mul(&DVector::repeat(N, unit))));
    }
    check_all::<f64>(&cases, 2e-3);
}

#[test]
fn multipliers_minimise_exact_total_variation() {
    // Each side of a step moves by the weight over its length, until they meet at the mean.
    let step = |low: f64, high: f64| DVector::from_fn(N, |i, _| if i < 8 { low } else { high });
    for unit in [1.0, 1e-6, 1e6] {
        for (weight, expected) in [(0.8, step(0.1, 1.0 - 0.8 / 12.0)), (9.0, step(0.6, 0.6))] {
            let variation = Abs.weighted(weight * unit).unwrap();
            let problem =
                near::<f64>(&(step(0.0, 1.0) * unit)).term(Gradient::new(&line()), variation).unwrap();
            assert_eq!(fault(&solve(&Multipliers::new(), &problem, stop()), &(expected * unit), 1e-3), None);
        }
    }

    // On an image, any dual variable within the ball bounds the optimum from below.
    let (y, weight) = (random::<f64>([17, 19], 1), 0.3);
    let (differences, size) = (Gradient::new(y.shape()), y.len());
    let problem = Problem::new(y.shape()).term(Identity::new(y.shape()), Quadratic.around(&y)).unwrap();
    let problem = problem.term(&differences, Abs.grouped().weighted(weight).unwrap()).unwrap();
    let solution = solve(&Multipliers::new(), &problem, stop());
    let u = solution.duals[1].as_ref().unwrap();
    assert!((0..size).all(|i| u[i].hypot(u[size + i]) <= weight * (1.0 + 1e-9)));
    let force = vector(&differences.backward(u).unwrap());
    let lower = force.dot(&vector(&y)) - 0.5 * force.norm_squared();
    let value = problem.evaluate(&solution.x, &Context::new()).unwrap().objective;
    assert!(solution.report.converged() && (0.0..1e-3).contains(&(value / lower - 1.0)), "{value} {lower}");
}

#[test]
fn a_users_outer_loop_and_schedule_lead_to_the_solution() {
    #[derive(Clone)]
    struct Steady;

    impl OuterLoop<f64> for Steady {
        fn advance(&mut self, inner: &mut Subproblem<'_, '_, f64>) -> Result<()> {
            assert!(inner.gamma(0).is_none() && inner.terms() == 2);
            if inner.iteration() == 0 {
                inner.set_gamma(1, 3.0)?;
            }
            if inner.steps() == 10 || inner.is_stalled() { inner.update_multipliers() } else { Ok(()) }
        }
    }

    struct Tripling;

    impl Schedule for Tripling {
        fn stage(&self, j: usize) -> (f64, f64) {
            (3_f64.powi(j as i32), 3_f64.powi(-(j as i32)))
        }
    }

    for (name, problem, expected) in closed_forms::<f64>(1.0).unwrap() {
        for method in [Mms::new().outer(Steady), Mms::new().outer(PMms::local().schedule(Tripling))] {
            assert_eq!(fault(&solve(&method, &problem, stop()), &expected, 2e-3), None, "{name}");
        }
    }
}

#[test]
fn a_bad_schedule_is_an_error_and_a_fixed_one_says_what_it_found() {
    let (_, problem, _) = closed_forms::<f64>(1.0).unwrap().remove(0);
    for (stage, expected) in [((0.0, 1.0), "γ is 0"), ((f64::NAN, 1.0), "γ is NaN"), ((1.0, -1.0), "ε is -1")]
    {
        let error = PMms::new().schedule(move |_| stage).solve(&problem, Start::auto(), stop());
        assert!(error.unwrap_err().to_string().contains(expected));
    }
    let report = solve(&PMms::local().schedule(|_| (2.0, 0.0)), &problem, stop()).report;
    assert!(report.status == Status::Stalled && report.warnings[0].contains("penalised"), "{report:?}");
}

#[test]
fn a_refusal_names_the_term_and_the_reason() {
    let (base, same) = (|| near::<f64>(&noise(1)), || Identity::new(&line()));
    let bounded = base().constraint(same(), Bounds::new(0.0, 1.0).unwrap().named("range")).unwrap();
    let exterior = base().constraint(same(), Inequalities::new(|t| (t, 1.0), 1.0, 0.0).unwrap()).unwrap();
    let sparse = base().term(same(), Abs).unwrap();
    let truncated = base().term(same(), TruncatedQuadratic::new(1.0).unwrap()).unwrap();
    let cases: [(&dyn Method<f64>, _, _, _); 8] = [
        (&MemoryGradient::new(), &bounded, "constraint \"range\"", "it takes no constraints"),
        (&Graduated::new(), &bounded, "constraint \"range\"", "it takes no constraints"),
        (&MemoryGradient::new(), &exterior, "constraint 1", "it takes no constraints"),
        (&Multipliers::new(), &exterior, "constraint 1", "it needs a set with a projection"),
        (&MemoryGradient::new(), &sparse, "term 2", "it needs differentiable terms"),
        (&PMms::new(), &sparse, "term 2", "it needs differentiable terms"),
        (&PMms::local(), &truncated, "term 2", "geman-mcclure"),
        (&Multipliers::new(), &truncated, "term 2", "geman-mcclure"),
    ];
    for (method, problem, term, reason) in cases {
        let error = method.solve(problem, Start::auto(), stop()).unwrap_err();
        let (message, opening) = (error.to_string(), format!("{} cannot treat {term}: ", method.name()));
        assert!(message.starts_with(&opening) && message.ends_with(reason), "{message}");
        assert_eq!(error.kind(), ErrorKind::Unsupported);
    }
}

#[test]
fn threads_change_no_bit_of_a_constrained_run() {
    let shape = Shape::new([331, 307]).unwrap();
    let problem = deblurring::<f64>(shape.dims(), Boundary::Reflect, 1.0);
    let problem = problem.constraint(Identity::new(&shape), Bounds::new(0.1, 0.8).unwrap()).unwrap();
    let problem =
        problem.constraint(Identity::new(&shape), BlockBalls::new(&[8, 8], &[4.5]).unwrap()).unwrap();
    let problem = problem.constraint(Gradient::new(&shape), L1Ball::new(5e3).unwrap().grouped()).unwrap();
    for method in &methods()[..2] {
        let [one, five] = [1, 5].map(|threads| {
            let cx = Context::with_threads(threads).unwrap();
            let driver = Driver::new(Stop::default().max_iterations(6)).context(&cx);
            let solution = method.solve(&problem, Start::auto(), driver).unwrap();
            (solution.x, solution.duals)
        });
        assert!(one == five, "{method:?}");
    }
}
