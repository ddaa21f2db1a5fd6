//! Projected L-BFGS, which keeps bounds exactly.

use majorant::classical::ProjectedLbfgs;
use majorant::prelude::*;
use majorant::simulate::noise;
use majorant::{Precision, method};

use crate::scenes::*;

/// `Σ Lᵀ∇f(L x)`, by whole arrays.
fn gradient(problem: &Problem<'_, f64>, x: &Array<f64>) -> Vec<f64> {
    let mut sum = vec![0.0; x.len()];
    for term in problem.terms().iter().filter(|term| !term.is_constraint()) {
        let dual = term.penalty().gradient(&term.operator().forward(x).unwrap()).unwrap();
        let share = term.operator().backward(&dual).unwrap();
        sum.iter_mut().zip(share.iter()).for_each(|(sum, part)| *sum += part);
    }
    sum
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Least squares with a matrix of both signs.
fn regression() -> Problem<'static, f64> {
    let random =
        |dims: &[usize], seed| noise::gaussian(&Array::<f64>::zeros(dims).unwrap(), 1.0, seed).unwrap();
    let matrix = Matrix::new(random(&[60, 40], 1)).unwrap();
    Problem::new(&Shape::new([40]).unwrap()).term(matrix, Quadratic.around(random(&[60], 2))).unwrap()
}

#[test]
fn every_iterate_keeps_the_bounds_and_descends_to_the_optimality_conditions() {
    let blurred = || smooth(&[30, 33], Boundary::Valid, 1.0);
    let problems = [
        within(blurred(), 0.0, f64::INFINITY),
        within(blurred(), f64::NEG_INFINITY, 170.1),
        within(within(blurred(), 10.3, 200.0), -5.0, 150.7),
        within(regression(), 0.0, f64::INFINITY),
        counted(&[30, 33], 0.5),
    ];
    for problem in &problems {
        let (lower, upper) = problem.bounds().unwrap();
        for settings in
            ["", ":preconditioner=diagonal", ":preconditioner=none:memory=5", ":search=mm:memory=1"]
        {
            let mut last = f64::INFINITY;
            let driver = Driver::new(Stop::default().tolerance(1e-8)).watch(|at| {
                assert!(at.x.iter().all(|x| (lower..=upper).contains(x)));
                assert!(at.progress.objective() <= last * (1.0 + 1e-12), "{settings} at {}", at.count);
                last = at.progress.objective();
            });
            let method = method::<f64>(&format!("projected-lbfgs{settings}")).unwrap();
            let solution = method.solve(problem, Start::auto(), driver).unwrap();
            assert!(solution.report.converged(), "{settings}: {}", solution.report);

            let (g, mut held) = (gradient(problem, &solution.x), 0);
            let multiplier = solution.duals.iter().flatten().next().unwrap();
            for ((&x, g), u) in solution.x.iter().zip(g).zip(multiplier.iter()) {
                let is_held = (x == lower && g > 0.0) || (x == upper && g < 0.0);
                assert!((g + u).abs() < 1e-5 && (is_held || *u == 0.0), "{settings}: {g:e} at {x}");
                held += usize::from(is_held);
            }
            assert!(held > 0);
        }
    }
}

/// The method sweeps its arrays once for each loop. This is the recursion as it is printed.
#[test]
fn each_step_lies_along_the_clipped_two_loop_recursion() {
    let problem = within(regression(), -0.1, 0.2);
    let (mut iterates, start) = (Vec::new(), Array::zeros([40]).unwrap());
    let driver = Driver::new(Stop::default().max_iterations(8)).watch(|at| iterates.push(at.x.to_vec()));
    method::<f64>("projected-lbfgs:preconditioner=none:memory=3")
        .unwrap()
        .solve(&problem, &start, driver)
        .unwrap();
    let gradients: Vec<_> =
        iterates.iter().map(|x| gradient(&problem, &Array::new([40], x.clone()).unwrap())).collect();
    let change = |of: &[Vec<f64>], k: usize| -> Vec<f64> {
        of[k + 1].iter().zip(&of[k]).map(|(a, b)| a - b).collect()
    };

    let mut gamma = 1.0;
    for (k, (x, g)) in iterates.iter().zip(&gradients).enumerate().take(8) {
        let is_free = |i: usize| x[i] != if g[i] > 0.0 { -0.1 } else { 0.2 };
        let free = |v: &[f64]| -> Vec<f64> { (0..40).map(|i| if is_free(i) { v[i] } else { 0.0 }).collect() };
        let pairs = (k.saturating_sub(3)..k)
            .rev()
            .map(|j| (free(&change(&iterates, j)), free(&change(&gradients, j))));
        let pairs: Vec<_> = pairs.filter(|(s, y)| dot(s, y) > 0.0).collect();
        let (mut q, mut alphas): (Vec<f64>, _) = (free(g).iter().map(|g| -g).collect(), Vec::new());
        for (s, y) in &pairs {
            let alpha = dot(s, &q) / dot(s, y);
            q.iter_mut().zip(y).for_each(|(q, y)| *q -= alpha * y);
            alphas.push(alpha);
        }
        q.iter_mut().for_each(|q| *q *= gamma);
        for ((s, y), alpha) in pairs.iter().zip(alphas).rev() {
            let beta = dot(y, &q) / dot(s, y);
            q.iter_mut().zip(s).for_each(|(q, s)| *q += (alpha - beta) * s);
        }
        let d: Vec<f64> = x.iter().zip(&q).map(|(x, q)| (x + q).clamp(-0.1, 0.2) - x).collect();

        let (s, y) = (change(&iterates, k), change(&gradients, k));
        let step = dot(&s, &d) / dot(&d, &d);
        assert!(step > 0.0 && s.iter().zip(&d).all(|(s, d)| (s - step * d).abs() < 1e-10), "step {k}");
        gamma *= (-step * dot(&s, g) / dot(&s, &y)).clamp(0.1, 10.0);
    }
}

#[test]
fn counts_take_fewer_products_than_with_the_other_methods() {
    let problem = counted(&[48, 50], 0.5);
    let products = |name: &str| {
        let report =
            method::<f64>(name).unwrap().solve(&problem, Start::auto(), Stop::default()).unwrap().report;
        assert!(report.converged(), "{report}");
        report.products.forward + report.products.adjoint
    };
    assert_eq!(problem.solve().unwrap().report.method, "projected-lbfgs");
    for rival in ["fista", "mm-multipliers"] {
        assert!(products("auto") < products(rival), "{rival}");
    }
}

/// Such a preconditioner has a vast range, which the samples on the bound must not turn into useless steps.
#[test]
fn data_with_next_to_no_noise_are_fitted_about_as_soon_as_by_multipliers() {
    for floor in [0.0, 5.0] {
        let truth = blocks(&[60, 64]).map(|value| value + floor);
        let blur = blur(truth.shape(), Boundary::Reflect);
        let y = noise::gaussian(&blur.forward(&truth).unwrap(), 1e-3, 1).unwrap();
        let problem = Problem::new(truth.shape()).term(blur, Quadratic.around(y.clone())).unwrap();
        let penalty = Hyperbolic::new(3.0).unwrap().grouped().weighted(1e-5).unwrap();
        let problem =
            within(problem.term(Gradient::new(truth.shape()), penalty).unwrap(), 0.0, f64::INFINITY);
        let stop = Stop::default().max_iterations(100);
        let ours = ProjectedLbfgs::new().solve(&problem, &y, stop).unwrap().report;
        let theirs = Multipliers::new().solve(&problem, &y, stop).unwrap().report;
        assert!(ours.objective < 2.0 * theirs.objective, "{ours} against {theirs}");
    }
}

#[test]
fn a_step_takes_one_product_each_way_and_allocates_far_less_than_an_image() {
    let cx = &Context::with_threads(1).unwrap();
    for problem in [within(smooth(&[200, 200], Boundary::Valid, 1.0), 0.0, 170.0), counted(&[200, 200], 0.5)]
    {
        let mut run = ProjectedLbfgs::new().start(&problem, Start::auto(), cx).unwrap();
        (0..10).for_each(|_| run.step(cx).unwrap());
        let before = cx.products();
        let allocated = allocation_counter::measure(|| run.step(cx).unwrap());
        assert_eq!([cx.products().forward, cx.products().adjoint], [before.forward + 1, before.adjoint + 1]);
        assert!(allocated.bytes_max < 20_000, "{allocated:?}");
    }
}

#[test]
fn threads_and_checkpoints_change_no_bit() {
    let stop = Stop::default().tolerance(1e-2);
    assert_repeatable(&within(smooth(&[270, 256], Boundary::Valid, 1.0), 0.0, 170.0), stop, Precision::Full);
    assert_repeatable(&counted(&[270, 256], 20.0), stop, Precision::Auto);
}

#[test]
fn other_constraints_and_an_empty_box_are_refused() {
    let problem = smooth(&[9, 9], Boundary::Reflect, 1.0);
    let ball = problem.clone().constraint(Identity::new(problem.shape()), L2Ball::new(1.0).unwrap()).unwrap();
    for problem in [ball, within(within(problem, 0.0, 1.0), 2.0, 3.0)] {
        let refusal = method::<f64>("projected-lbfgs").unwrap().plan(&problem).unwrap_err().to_string();
        assert!(refusal.contains("constraint 1") && refusal.ends_with("use mm-multipliers"), "{refusal}");
    }
}
