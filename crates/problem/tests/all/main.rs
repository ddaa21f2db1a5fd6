//! The fused passes against plain twins that apply each term's operator and penalty whole.
#![allow(clippy::unwrap_used)]

use majorant_core::internal::Probe;
use majorant_core::{Array, Context, OperatorExt, Shape, vector};
use majorant_operators::{Compose, Convolution, Diagonal, DifferenceBoundary, Gradient, Identity};
use majorant_penalties::{Bounds, Huber, Hyperbolic, IntoPenalty, Quadratic};
use majorant_problem::engine::{Objective, PreconditionerState};
use majorant_problem::{Preconditioner, Problem};

fn random(dims: impl AsRef<[usize]>, seed: u64) -> Array<f64> {
    Probe::new(seed).array(&Shape::new(dims).unwrap()).unwrap()
}

/// Terms on the unknown and on two stored nodes, with and without stencils, groups, data and weights.
fn tangle<'a>(shape: &Shape, gains: &'a Diagonal<'a, f64>, boundary: DifferenceBoundary) -> Problem<'a, f64> {
    let (edge, gradient) = (Hyperbolic::new(0.2).unwrap(), Gradient::new(shape).boundary(boundary));
    let stacked = shape.stacked(shape.ndim()).unwrap();
    let blur = Convolution::new(shape, &random(vec![2; shape.ndim()], 9)).unwrap();
    let ends = [0, shape.ndim()];
    let problem = || {
        Problem::new(shape)
            .term(gains.then(blur)?, Quadratic.around(random(shape, 1)))?
            .term(gains.then(gradient.clone())?, edge.grouped().around(random(&stacked, 2)))?
            .term(gains, Huber::new(0.3)?.grouped().weighted(0.7)?)?
            .term(gradient.clone(), edge.weighted_by(random(&stacked, 3).map(f64::abs))?)?
            .term(gradient.clone(), edge.grouped_over(if shape.ndim() > 1 { &ends } else { &[0] }))?
            .term(gradient.clone(), edge.grouped_over(&Vec::from_iter(0..=shape.ndim())))?
            .term(Identity::new(shape), edge.weighted(0.0)?)?
            .term(Identity::new(shape), Quadratic.weighted(0.1)?)
    };
    problem().unwrap()
}

#[test]
fn value_and_gradient_match_the_plain_twin() {
    let shapes: [&[usize]; 7] = [&[1], &[7], &[5, 1], &[1, 4, 3], &[70_001], &[301, 263], &[41, 37, 53]];
    for (dims, boundary) in
        shapes.into_iter().flat_map(|s| [(s, DifferenceBoundary::Neumann), (s, DifferenceBoundary::Periodic)])
    {
        let (x, gains) = (random(dims, 4), Diagonal::new(random(dims, 5)).unwrap());
        let problem = tangle(x.shape(), &gains, boundary);
        let (mut value, mut expected) = (0.0, Array::zeros(dims).unwrap());
        for term in problem.terms() {
            let z = term.operator().forward(&x).unwrap();
            value += term.penalty().value(&z).unwrap();
            let force = term.operator().backward(&term.penalty().gradient(&z).unwrap()).unwrap();
            vector::add_scaled(&mut expected, 1.0, &force, &Context::new()).unwrap();
        }
        let found = [1, 2].map(|threads| {
            let cx = &Context::with_threads(threads).unwrap();
            let (mut objective, cached) = Objective::start(&problem, (&x).into(), cx).unwrap();
            let mut gradient = vec![f64::NAN; x.len()];
            let slope = objective.gradient(&cached, &mut gradient, cx).unwrap();
            assert!((slope.optimality.objective / value - 1.0).abs() < 1e-12, "{dims:?}");
            assert!((problem.evaluate(&x, cx).unwrap().objective / value - 1.0).abs() < 1e-12, "{dims:?}");
            assert!(vector::distance(&gradient, &expected, cx).unwrap() <= 1e-13 * slope.norm, "{dims:?}");
            // The gains, the blur, and the one gradient whose groups are not made of its components.
            assert_eq!(cx.products().adjoint, if x.len() == 1 { 2 } else { 3 }, "{dims:?}");
            (slope.optimality.objective, gradient)
        });
        assert!(found[0] == found[1], "threads changed a bit for {dims:?}");
    }
}

#[test]
fn preconditioners_invert_what_they_claim_to() {
    let (g, cx) = (random([9, 14], 1), &Context::new());
    let psf = Array::from_fn([3, 3], |i| [0.25, 0.5, 0.25][i[0]] * [0.2, 0.6, 0.2][i[1]]).unwrap();
    let blur = Convolution::new(g.shape(), &psf).unwrap();
    let gains = Diagonal::new(random(g.shape(), 2)).unwrap();
    let smoothness =
        |problem: Problem<'static, f64>| problem.term(Gradient::new(g.shape()), Quadratic.weighted(0.3)?);
    let hessian = |problem: &Problem<'_, f64>, v: &Array<f64>| {
        let ((mut objective, v), mut out) = (Objective::start(problem, v.into(), cx).unwrap(), g.clone());
        objective.gradient(&v, &mut out, cx).map(|_| out).unwrap()
    };
    let precondition = |problem: &Problem<'_, f64>, choice: Preconditioner<f64>| {
        let ((objective, x), mut out) = (Objective::start(problem, (&g).into(), cx).unwrap(), g.clone());
        PreconditionerState::new(&choice, &objective, &x, cx)
            .unwrap()
            .apply(&g, 1.0, 1.0, &mut out, cx)
            .map(|()| out)
            .unwrap()
    };

    let blurred = Problem::new(g.shape()).term(blur, Quadratic).and_then(smoothness).unwrap();
    let back = hessian(&blurred, &precondition(&blurred, Preconditioner::Auto));
    assert!(vector::distance(&back, &g, cx).unwrap() < 1e-5);

    let gained = Problem::new(g.shape()).term(gains, Quadratic).and_then(smoothness).unwrap();
    for (i, scaled) in precondition(&gained, Preconditioner::Diagonal).iter().enumerate() {
        let unit = Array::new(g.shape(), (0..g.len()).map(|j| f64::from(i == j)).collect()).unwrap();
        assert!((scaled * hessian(&gained, &unit)[i] / g[i] - 1.0).abs() < 1e-5);
    }
}

#[test]
fn terms_that_do_not_fit_are_named() {
    let (shape, other) = (Shape::new([4, 5]).unwrap(), Shape::new([5, 4]).unwrap());
    let problem = Problem::<f64>::new(&shape).term(Identity::new(&shape), Quadratic).unwrap();
    let message = |result: majorant_core::Result<Problem<'_, f64>>| result.unwrap_err().to_string();
    assert!(
        message(problem.clone().term(Gradient::new(&other), Quadratic))
            .starts_with("term 2: the operator's input is 5 × 4")
    );
    let fit = Quadratic.around(random(&other, 1)).named("fit");
    assert!(
        message(problem.clone().term(Identity::new(&shape), fit))
            .starts_with("term \"fit\": the shape of the data")
    );
    assert!(
        message(problem.clone().term(Identity::new(&shape), Bounds::non_negative()))
            .contains("as a constraint")
    );
    assert!(message(problem.constraint(Identity::new(&shape), Quadratic)).contains("as a term"));
}
