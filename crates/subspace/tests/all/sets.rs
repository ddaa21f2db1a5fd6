//! Each set of directions against Table I and (17) of Chouzenoux, Idier and Moussaoui (2011), written plainly.

use std::sync::Arc;

use majorant_core::{Array, Context, Real, Shape, Stop};
use majorant_operators::{Diagonal, Gradient, Identity};
use majorant_penalties::{Huber, IntoPenalty, Quadratic};
use majorant_subspace::directions::MmNewton;
use majorant_subspace::{GemanYang, Method, MethodExt, MmStep, Mms, NewtonSearch, Preconditioner, Problem};
use nalgebra::DMatrix;

use crate::fixtures::*;
use crate::twin::*;

/// `[dˡ, P (A dˡ + g), dˡ − dˡ⁻¹]` from conjugate gradients on `A d = −g`.
fn truncated_newton(a: &DMatrix<f64>, g: &Vector, p: &Vector) -> Vec<Vector> {
    let (mut d, mut r, mut direction) = (0.0 * g, g.clone(), -p.component_mul(g));
    loop {
        let energy = r.dot(&p.component_mul(&r));
        let step = energy / direction.dot(&(a * &direction)) * &direction;
        d += &step;
        r = a * &d + g;
        let z = p.component_mul(&r);
        if r.norm() <= FORCING * g.norm() {
            return vec![d, z, step];
        }
        direction = r.dot(&z) / energy * direction - z;
    }
}

/// The columns of Table I after the iterates `xs`, with the diagonal preconditioner `p`.
fn columns(set: Set, twin: &Twin, xs: &[Vector], p: &Vector) -> Vec<Vector> {
    let (k, x) = (xs.len() - 1, xs.last().unwrap());
    let gs: Vec<Vector> = xs.iter().map(|x| p.component_mul(&twin.gradient(x))).collect();
    let changes = |of: &[Vector], m| of.windows(2).rev().take(m).map(|w| &w[1] - &w[0]).collect::<Vec<_>>();
    let newton = || truncated_newton(&twin.hessian(x), &twin.gradient(x), p);
    let (new, memory) = match set {
        Set::Smg(m) => (vec![-&gs[k]], m),
        Set::Gs(m) => (gs.iter().rev().take(m + 1).map(|g| -g).collect(), 0),
        Set::Sesop(m) => {
            let weights = std::iter::successors(Some(1.0_f64), |w| Some(0.5 + (0.25 + w * w).sqrt()));
            (vec![-&gs[k], x - &xs[0], gs.iter().zip(weights).map(|(g, w)| w * g).sum()], m)
        }
        Set::Qns(m) => ([vec![-&gs[k]], changes(&gs, m)].concat(), m),
        Set::Tn(m) => (newton()[..1].to_vec(), m),
        Set::SesopTn(m) => (newton(), m),
        Set::Pcd(m) => {
            let slope = |i, a| twin.gradient(&(x + a * Vector::from_fn(SIZE, |j, _| f64::from(i == j))))[i];
            (vec![Vector::from_fn(SIZE, |i, _| bisect(-1e2, 1e2, |a| slope(i, a)))], m)
        }
        Set::Ssf(m) => {
            let bound = twin.problem::<f64>().terms()[0].operator().structure().norm_bound().unwrap().powi(2);
            let (g, pull) = (twin.gradient(x), |t: f64| twin.lambda * t / DELTA.hypot(t));
            let slope = |i: usize, a: f64| g[i] - pull(x[i]) + bound * a + pull(x[i] + a);
            (vec![Vector::from_fn(SIZE, |i, _| bisect(-1e2, 1e2, |a| slope(i, a)))], m)
        }
    };
    [new, changes(xs, memory)].concat()
}

/// (17), in an orthonormal basis of the columns' span.
fn search(twin: &Twin, x: &Vector, columns: Vec<Vector>, (j, theta, yang): (usize, f64, bool)) -> Vector {
    let mut basis: Vec<Vector> = Vec::new();
    for column in columns.into_iter().filter_map(|column| column.try_normalize(0.0)) {
        basis.extend(basis.iter().fold(column, |rest, b| &rest - rest.dot(b) * b).try_normalize(1e-7));
    }
    let d = DMatrix::from_columns(&basis);
    (0..j).fold(x.clone(), |x, _| {
        let b = d.tr_mul(&(twin.majorant(&x, yang) * &d));
        &x - theta * &d * b.cholesky().unwrap().solve(&d.tr_mul(&twin.gradient(&x)))
    })
}

#[test]
fn each_set_makes_the_iterates_of_its_dense_twin() {
    let gains = random::<f64>(DIMS, 3).map(|gain| 1.5 + gain);
    let preconditioner = Preconditioner::Custom(Arc::new(Diagonal::new(gains.clone()).unwrap()));
    for set in [0, 1, 3].into_iter().flat_map(Set::all) {
        // The floor under PCD's diagonal is a millionth of its mean.
        let (prior, tolerance) = match set {
            Set::Pcd(_) => (Prior::Spikes, 1e-5),
            Set::Ssf(_) => (Prior::Spikes, 1e-8),
            _ => (Prior::Edges, 1e-8),
        };
        let twin = Twin::new(prior, 1);
        for rule @ (j, theta, yang) in [(1, 1.0, false), (2, 1.4, false), (3, 0.6, true)] {
            let step = MmStep::new().inner_iterations(j).unwrap().relaxation(theta).unwrap().predicted(false);
            let method = set.method().step(step).preconditioner(preconditioner.clone());
            let method = if yang { method.majorant(GemanYang) } else { method };
            let xs: Vec<Vector> = iterates(&method, &twin.problem(), 7).iter().map(|x| vector(x)).collect();
            for k in 0..7 {
                let next = search(&twin, &xs[k], columns(set, &twin, &xs[..=k], &vector(&gains)), rule);
                let error = (next - &xs[k + 1]).norm();
                assert!(error < tolerance, "{set:?}, {rule:?}, step {k}: {error:e}");
            }
        }
    }
}

#[test]
fn separable_directions_follow_a_new_weight() {
    let (problem, cx) = (Twin::new(Prior::Spikes, 2).problem::<f64>(), &Context::new());
    let mut heavier = problem.clone();
    heavier.set_weight(0, 20.0).unwrap();
    for set in [Set::Pcd(0), Set::Ssf(0)] {
        let method = set.method().step(MmStep::new().predicted(false));
        let mut run = method.start(&problem, Default::default(), cx).unwrap();
        run.step(cx).unwrap();
        let x = Array::new(problem.shape(), run.x().to_vec()).unwrap();
        assert!(run.reweight(0, 20.0, cx).unwrap());
        run.step(cx).unwrap();
        let fresh = method.solve(&heavier, &x, Stop::default().max_iterations(1)).unwrap();
        assert!((vector(run.x()) - vector(&fresh.x)).norm() < 1e-12, "{set:?}");
    }
}

fn newton<T: Real>() -> Mms<T> {
    Mms::new().directions(MmNewton::new(0, 0.0).unwrap())
}

#[test]
fn newtons_direction_solves_a_quadratic_in_one_step() {
    let mut twin = Twin::new(Prior::Edges, 3);
    twin.lambda = 0.0;
    for preconditioner in [Preconditioner::None, Preconditioner::Auto] {
        let xs = iterates(&newton().preconditioner(preconditioner), &twin.problem(), 1);
        assert!((vector(&xs[1]) - twin.optimum()).norm() < 1e-9);
    }
}

/// Differences do not see the mean, so rounding leaves a part of the gradient that no direction removes.
#[test]
fn newtons_direction_does_not_wander_in_a_null_space() {
    fn check<T: Real>() {
        let shape = Shape::new([12, 9]).unwrap();
        let slopes = Quadratic.around(random::<T>(shape.stacked(2).unwrap(), 4));
        let problem = Problem::new(&shape).term(Gradient::new(&shape), slopes).unwrap();
        let optimum = solve(&Mms::new(), &problem, Stop::default());
        for preconditioner in [Preconditioner::None, Preconditioner::Auto] {
            let method = newton().preconditioner(preconditioner);
            let found = solve(&method, &problem, Stop::default().tolerance(0.0).max_iterations(6));
            let distance = (vector(&found.x) - vector(&optimum.x)).amax();
            assert!(distance < 1e-2, "{}, {method:?}: {distance:e}, {}", T::NAME, found.report);
        }
    }
    check::<f64>();
    check::<f32>();
}

/// Far from the data the Hessian of a Huber objective is singular, or zero.
#[test]
fn newtons_methods_cross_regions_without_curvature() {
    fn check<T: Real>() {
        let (y, huber) = (random::<T>([9, 7], 5), Huber::new(0.05).unwrap());
        let problem = Problem::new(y.shape()).term(Identity::new(y.shape()), huber.around(&y)).unwrap();
        let problem = problem.term(Gradient::new(y.shape()), huber.weighted(0.4).unwrap()).unwrap();
        let (start, stop) =
            (random([9, 7], 6).map(|x: T| T::of(30.0) * x), Stop::default().max_iterations(2000));
        let optimum = Mms::new().solve(&problem, &start, stop).unwrap().report.objective;
        let search = Mms::new().step(NewtonSearch::new());
        for method in [newton(), Set::Tn(1).method(), Set::SesopTn(1).method(), search] {
            let report = method.solve(&problem, &start, stop).unwrap().report;
            assert!(
                report.converged() && (report.objective / optimum - 1.0).abs() < 1e-4,
                "{}: {report}",
                T::NAME
            );
        }
    }
    check::<f64>();
    check::<f32>();
}
