use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use majorant_core::{Context, Driver, Operator, Real, Result, Shape, Shaped, Stop, Structure};
use majorant_operators::{Boundary, Compose, Gradient, Identity};
use majorant_penalties::{Bounds, Hyperbolic, IntoPenalty, Quadratic};
use majorant_problem::{Method, MethodExt, Preconditioner, Problem, Start};
use majorant_subspace::directions::{MmNewton, SesopTn};
use majorant_subspace::{MemoryGradient, MmStep, Mms, Multipliers, NewtonSearch};

use crate::fixtures::*;
use crate::twin::{Prior, Twin};

/// Counts the calls that reach an operator.
pub(crate) struct Counted<L>(pub(crate) L, pub(crate) [AtomicU64; 2]);

impl<L: Shaped> Shaped for Counted<L> {
    fn domain(&self) -> &Shape {
        self.0.domain()
    }
    fn codomain(&self) -> &Shape {
        self.0.codomain()
    }
}

impl<L: Operator<f64>> Operator<f64> for Counted<L> {
    fn apply(&self, x: &[f64], out: &mut [f64], cx: &Context) -> Result<()> {
        self.1[0].fetch_add(1, Relaxed);
        self.0.apply(x, out, cx)
    }
    fn adjoint(&self, y: &[f64], out: &mut [f64], cx: &Context) -> Result<()> {
        self.1[1].fetch_add(1, Relaxed);
        self.0.adjoint(y, out, cx)
    }
    fn structure(&self) -> Structure<'_, f64> {
        self.0.structure()
    }
}

#[test]
fn an_iteration_applies_a_shared_operator_once_each_way() {
    let (blur, y) = blurred::<f64>(&[20, 17], Boundary::Reflect, 1.0);
    let (blur, cx) = (Counted(blur, Default::default()), &Context::new());
    let problem = Problem::new(y.shape()).term(&blur, Quadratic.around(&y)).unwrap();
    let problem =
        problem.term((&blur).then(Gradient::new(y.shape())).unwrap(), Hyperbolic::new(0.1).unwrap()).unwrap();
    let mut run =
        Mms::new().step(MmStep::new().inner_iterations(5).unwrap()).start(&problem, (&y).into(), cx).unwrap();
    for _ in 0..40 {
        blur.1.iter().for_each(|count| count.store(0, Relaxed));
        run.step(cx).unwrap();
        assert_eq!(blur.1.each_ref().map(|count| count.load(Relaxed)), [1, 1]);
    }
}

#[test]
fn threads_change_no_bit() {
    for dims in [&[401, 367][..], &[45, 52, 61]] {
        let problem = deblurring::<f64>(dims, Boundary::Valid, 1.0);
        let [one, two, five] = [1, 2, 5].map(|threads| {
            let cx = Context::with_threads(threads).unwrap();
            let driver = Driver::new(Stop::default().max_iterations(4)).context(&cx);
            MemoryGradient::new().solve(&problem, Start::auto(), driver).unwrap().x
        });
        assert!(one == two && one == five);
    }
}

/// A prime size is transformed on a longer grid, and the rim of a valid convolution strip by strip.
#[test]
fn awkward_sizes_and_rims_cost_few_more_iterations() {
    let iterations = |dims: [usize; 2], boundary| {
        let solution =
            solve(&MemoryGradient::new(), &deblurring::<f64>(&dims, boundary, 1.0), Stop::default());
        assert!(solution.report.converged());
        solution.report.iterations
    };
    let plain = iterations([192, 200], Boundary::Reflect);
    let others =
        [([193, 199], Boundary::Reflect), ([193, 199], Boundary::Valid), ([192, 200], Boundary::Valid)];
    let others = others.map(|(dims, boundary)| iterations(dims, boundary));
    assert!(
        others[0] <= plain + 3 && others[1..].iter().all(|&count| count <= 2 * plain),
        "{plain} {others:?}"
    );
}

/// The image is small enough that its arrays would come from the counted heap.
#[test]
fn a_step_allocates_far_less_than_an_image() {
    let cx = &Context::with_threads(1).unwrap();
    for dims in [[300, 300], [293, 283]] {
        let free = deblurring::<f64>(&dims, Boundary::Valid, 1.0);
        let bounded = free.clone().constraint(Identity::new(free.shape()), Bounds::non_negative()).unwrap();
        for (method, problem) in [(Mms::new(), &free), (Mms::new().outer(Multipliers::new()), &bounded)] {
            let mut run = method.start(problem, Start::auto(), cx).unwrap();
            run.step(cx).unwrap();
            let allocated = allocation_counter::measure(|| run.step(cx).unwrap());
            assert!(allocated.bytes_max < 20_000, "{dims:?}, {method:?}: {allocated:?}");
        }
    }
}

/// The forward and adjoint products of each of the first steps, as the operator and as the context count them.
fn products(method: Mms<f64>) -> Vec<[u64; 2]> {
    let (blur, y) = blurred::<f64>(&[20, 17], Boundary::Reflect, 1.0);
    let (blur, cx) = (Counted(blur, Default::default()), &Context::new());
    let problem = Problem::new(y.shape()).term(&blur, Quadratic.around(&y)).unwrap();
    let problem = problem
        .term(Identity::new(y.shape()), Hyperbolic::new(0.1).unwrap().weighted(0.01).unwrap())
        .unwrap();
    let mut run = method.preconditioner(Preconditioner::None).start(&problem, (&y).into(), cx).unwrap();
    let step = |_| {
        blur.1.iter().for_each(|count| count.store(0, Relaxed));
        let before = cx.products();
        run.step(cx).unwrap();
        let (made, after) = (blur.1.each_ref().map(|count| count.load(Relaxed)), cx.products());
        (made, [after.forward - before.forward, after.adjoint - before.adjoint])
    };
    // The first step of PCD and SSF also finds their curvature.
    let counts = (0..12).map(step).skip(1);
    counts.inspect(|(made, told)| assert_eq!(made, told)).map(|(made, _)| made).collect()
}

#[test]
fn products_depend_on_neither_the_memory_nor_the_step() {
    for set in [0, 1, 6].into_iter().flat_map(Set::all) {
        let (plain, often) = (set.method(), MmStep::new().inner_iterations(5).unwrap());
        for method in [plain.clone(), plain.clone().step(often), plain.step(NewtonSearch::new())] {
            // Conjugate gradients take one product each way in each step, and the gradient one adjoint.
            // A step whose columns nearly cancel takes one more forward product.
            let holds = |&[forward, adjoint]: &[u64; 2]| match set {
                Set::Tn(_) => adjoint >= 2 && (adjoint - 1..=adjoint).contains(&forward),
                Set::SesopTn(_) => adjoint >= 2 && (adjoint..=adjoint + 1).contains(&forward),
                Set::Qns(1..) | Set::Sesop(_) => (1..=2).contains(&forward) && adjoint == 1,
                _ => [forward, adjoint] == [1, 1],
            };
            let products = products(method);
            assert!(products.iter().all(holds), "{set:?}: {products:?}");
        }
    }
}

/// A forcing term near one is met by the first step.
#[test]
fn one_step_of_conjugate_gradients_takes_one_product_each_way() {
    assert_eq!(products(Mms::new().directions(MmNewton::new(2, 0.999).unwrap()))[0], [1, 2]);
    assert_eq!(products(Mms::new().directions(SesopTn::new(2, 0.999).unwrap()))[0], [2, 2]);
}

/// Runs go on past convergence, where the columns are mostly rounding errors.
fn products_do_not_drift<T: Real>() {
    let (cx, stop) = (&Context::new(), Stop::default().tolerance(0.0).max_iterations(350));
    let (twin, mut drifting) = (Twin::new(Prior::Edges, 1).problem::<T>(), Vec::new());
    for problem in [deblurring::<T>(&[16, 13], Boundary::Valid, 1.0), twin] {
        for set in [1, 5, 15].into_iter().flat_map(Set::all) {
            for preconditioner in [Preconditioner::None, Preconditioner::Auto] {
                let (solution, seen) = history(&set.method().preconditioner(preconditioner), &problem, stop);
                let errors =
                    seen.iter().map(|(x, told)| told / problem.evaluate(x, cx).unwrap().objective - 1.0);
                let drift = errors.map(f64::abs).max_by(f64::total_cmp).unwrap();
                if drift.is_nan() || drift >= 300.0 * T::EPSILON {
                    drifting.push(format!("{set:?} by {drift:e}: {}", solution.report));
                }
            }
        }
    }
    assert!(drifting.is_empty(), "{drifting:#?}");
}

#[test]
fn cached_products_do_not_drift() {
    products_do_not_drift::<f64>();
}

#[test]
fn cached_products_do_not_drift_in_single_precision() {
    products_do_not_drift::<f32>();
}
