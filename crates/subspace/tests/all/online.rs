use majorant_core::internal::Probe;
use majorant_core::{ErrorKind, Real, Result, Shape};
use majorant_operators::{Boundary, Convolution, Identity};
use majorant_penalties::{Abs, Bounds, GemanMcClure, Hyperbolic, IntoPenalty};
use majorant_problem::{GemanYang, MmStep, Problem, Restriction, Start, Step};
use majorant_subspace::directions::{GradientSubspace, MmNewton, QuasiNewton, Sesop};
use majorant_subspace::{MemoryGradient, NewtonSearch, OnlineEstimator, OnlineMms};
use nalgebra::{DMatrix, DVector};

use crate::fixtures::{dense, random};

const N: usize = 12;
const WEIGHT: f64 = 0.05;

fn no_penalty<T: Real>() -> Problem<'static, T> {
    Problem::new(&Shape::new([N]).unwrap())
}

fn filter<T: Real>() -> Convolution<T> {
    let taps = random::<f64>([3], 5).cast();
    Convolution::with_boundary(&Shape::new([N]).unwrap(), &taps, Boundary::Reflect).unwrap()
}

/// `Ψ(h) = WEIGHT Σ √(1 + (V h)²)`, less a constant.
fn penalty<T: Real>() -> Problem<'static, T> {
    no_penalty().term(filter(), Hyperbolic::new(1.0).unwrap().weighted(WEIGHT).unwrap()).unwrap()
}

fn start<'p, T: Real>(method: &OnlineMms<T>, penalty: &'p Problem<'_, T>) -> OnlineEstimator<'p, T> {
    method.start(penalty, Start::auto()).unwrap()
}

/// Noisy samples with correlated inputs.
fn stream(seed: u64) -> impl Iterator<Item = (Vec<f64>, f64)> {
    let mut probe = Probe::new(seed);
    std::iter::repeat_with(move || {
        let common = probe.uniform();
        let x: Vec<f64> = (0..N).map(|_| probe.uniform() + 0.5 * common).collect();
        let y = 2.0 * x[1] - x[7] + 0.1 * probe.uniform();
        (x, y)
    })
}

fn cast<T: Real>(values: &[f64]) -> Vec<T> {
    values.iter().map(|&value| T::of(value)).collect()
}

fn error<T: Real>(h: &[T], exact: &[f64]) -> f64 {
    let (h, exact) = (DVector::from_fn(N, |i, _| h[i].to_f64()), DVector::from_column_slice(exact));
    (h - &exact).norm() / exact.norm()
}

/// The paper's algorithm with dense matrices, and the means as plain weighted sums.
struct Twin {
    sums: (DMatrix<f64>, DVector<f64>, f64),
    v: DMatrix<f64>,
    h: DVector<f64>,
    last_step: DVector<f64>,
}

impl Twin {
    fn new() -> Self {
        let zero = DVector::zeros(N);
        let sums = (DMatrix::zeros(N, N), zero.clone(), 0.0);
        Self { sums, v: dense(&filter()), h: zero.clone(), last_step: zero }
    }

    fn absorb(&mut self, x: &[f64], y: f64, forgetting: f64) {
        let (x, (xx, yx, count)) = (DVector::from_column_slice(x), &self.sums);
        self.sums =
            (xx * forgetting + &x * x.transpose(), yx * forgetting + &x * y, count * forgetting + 1.0);
    }

    fn moments(&self) -> (DMatrix<f64>, DVector<f64>) {
        (&self.sums.0 / self.sums.2, &self.sums.1 / self.sums.2)
    }

    /// `Aₙ(h)` of (4), and `rₙ`.
    fn majorant(&self, h: &DVector<f64>) -> (DMatrix<f64>, DVector<f64>) {
        let (b, (matrix, r)) = ((&self.v * h).map(|t| WEIGHT / t.hypot(1.0)), self.moments());
        (matrix + self.v.transpose() * DMatrix::from_diagonal(&b) * &self.v, r)
    }

    /// (5), in an orthonormal basis of the subspace.
    fn step(&mut self) {
        let (a, r) = self.majorant(&self.h);
        let mut basis: Vec<DVector<f64>> = Vec::new();
        for d in [&r - &a * &self.h, self.h.clone(), self.last_step.clone()] {
            let rest = basis.iter().fold(d.clone(), |rest, q| &rest - q * q.dot(&rest));
            if rest.norm() > 1e-9 * d.norm() {
                basis.push(rest.normalize());
            }
        }
        let d = DMatrix::from_columns(&basis);
        let next = &d * (d.transpose() * a * &d).lu().solve(&d.tr_mul(&r)).unwrap();
        self.last_step = &next - &self.h;
        self.h = next;
    }

    /// The minimiser of `Fₙ`, by reweighted dense solves.
    fn optimum(&self) -> DVector<f64> {
        (0..100).fold(DVector::zeros(N), |h, _| {
            let (a, r) = self.majorant(&h);
            a.cholesky().unwrap().solve(&r)
        })
    }
}

#[test]
fn samples_blocks_and_moments_follow_the_plain_twin() {
    let penalty = penalty::<f64>();
    for (forgetting, block) in [(1.0, 1), (0.9, 1), (1.0, 5), (0.97, 7), (0.99, 150)] {
        let (method, mut twin) = (OnlineMms::new().forgetting(forgetting).unwrap(), Twin::new());
        let [mut by_samples, mut by_moments, mut by_turns] = [(); 3].map(|()| start(&method, &penalty));
        let mut stream = stream(1);
        for n in 0..130 {
            let (x, y): (Vec<_>, Vec<_>) = stream.by_ref().take(block).unzip();
            x.iter().zip(&y).for_each(|(x, &y)| twin.absorb(x, y, forgetting));
            twin.step();
            let (matrix, r) = twin.moments();
            by_samples.push_block(&x.concat(), &y).unwrap();
            by_moments.push_moments(matrix.as_slice(), r.as_slice()).unwrap();
            match block == 1 && n % 3 == 1 {
                true => by_turns.push_moments(matrix.as_slice(), r.as_slice()).unwrap(),
                false => by_turns.push_block(&x.concat(), &y).unwrap(),
            }
            for estimator in [&by_samples, &by_moments, &by_turns] {
                let error = error(estimator.estimate(), twin.h.as_slice());
                assert!(error < 1e-9, "{forgetting}, {block}, step {n}: {error:e}");
            }
        }
    }
}

/// Cycles through one batch, so that the means tend to its own.
fn reaches_the_batch_optimum<T: Real>(method: OnlineMms<T>, tolerance: f64) {
    let (penalty, batch, mut twin) = (penalty::<T>(), stream(2).take(40).collect::<Vec<_>>(), Twin::new());
    batch.iter().for_each(|(x, y)| twin.absorb(x, *y, 1.0));
    let (mut estimator, optimum) = (start(&method, &penalty), twin.optimum());
    let [early, late] = [400, 3600].map(|count| {
        batch.iter().cycle().take(count).for_each(|(x, y)| estimator.push(&cast(x), T::of(*y)).unwrap());
        error(estimator.estimate(), optimum.as_slice())
    });
    assert!(late < 1e-3 && late < 0.2 * early, "{method:?}: {early:e}, {late:e}");
    (0..300).for_each(|_| estimator.step().unwrap());
    let last = error(estimator.estimate(), optimum.as_slice());
    assert!(last < tolerance && estimator.gradient_norm() < tolerance, "{method:?}: {last:e}");
}

#[test]
fn the_online_limit_is_the_batch_optimum() {
    reaches_the_batch_optimum::<f32>(OnlineMms::new(), 1e-5);
    for method in [
        OnlineMms::new(),
        OnlineMms::new().directions(MemoryGradient::new().memory(3)),
        OnlineMms::new().directions(GradientSubspace::new(2)),
        OnlineMms::new().directions(Sesop::new(1)),
        OnlineMms::new().directions(QuasiNewton::new(2)),
        OnlineMms::new().step(MmStep::new().inner_iterations(2).unwrap()).majorant(GemanYang),
    ] {
        reaches_the_batch_optimum::<f64>(method, 1e-11);
    }
    reaches_the_batch_optimum::<f64>(OnlineMms::new().step(NewtonSearch::new()), 1e-7);
}

#[test]
fn only_forgetting_follows_a_change_of_sparse_filter() {
    let sparsity = GemanMcClure::new(0.05).unwrap().weighted(1e-3).unwrap();
    let penalty = no_penalty::<f32>().term(Identity::new(&Shape::new([N]).unwrap()), sparsity).unwrap();
    let mut after = [0.0; N];
    (after[1], after[7]) = (-2.0, 1.0);
    let [kept, forgot] = [1.0, 0.98].map(|forgetting| {
        let mut estimator = start(&OnlineMms::new().forgetting(forgetting).unwrap(), &penalty);
        for (n, (x, y)) in stream(3).take(1000).enumerate() {
            estimator.push(&cast(&x), if n < 500 { y } else { -y } as f32).unwrap();
        }
        error(estimator.estimate(), &after)
    });
    assert!(kept > 0.8 && forgot < 0.03, "{kept}, {forgot}");
}

fn stays_put_without_information<T: Real>(tolerance: f64) {
    let (penalty, from) = (no_penalty::<T>(), random::<T>([N], 4));
    let mut estimator = OnlineMms::new().forgetting(0.5).unwrap().start(&penalty, (&from).into()).unwrap();
    estimator.step().unwrap();
    assert_eq!(estimator.estimate(), from.as_slice());

    // Too few samples, and then silence for so long that the means vanish.
    let samples: Vec<_> = stream(5).take(4).collect();
    samples.iter().for_each(|(x, y)| estimator.push(&cast(x), T::of(*y)).unwrap());
    (0..50).for_each(|_| estimator.step().unwrap());
    let fit: Vec<f64> = estimator.estimate().iter().map(|h| h.to_f64()).collect();
    for (x, y) in samples {
        assert!((x.iter().zip(&fit).map(|(x, h)| x * h).sum::<f64>() - y).abs() < tolerance);
    }
    (0..1500).for_each(|_| estimator.push(&[T::ZERO; N], T::ZERO).unwrap());
    assert!(error(estimator.estimate(), &fit) < tolerance && fit.iter().all(|h| h.abs() < 10.0));
}

#[test]
fn singular_and_vanishing_moments_do_no_harm() {
    stays_put_without_information::<f64>(1e-10);
    stays_put_without_information::<f32>(1e-4);
}

#[test]
fn a_sample_costs_one_product_and_no_memory() {
    let (penalty, mut stream) = (penalty::<f64>(), stream(6));
    let mut estimator = start(&OnlineMms::new(), &penalty);
    let mut feed = |count| {
        allocation_counter::measure(|| {
            stream.by_ref().take(count).for_each(|(x, y)| estimator.push(&x, y).unwrap());
        })
    };
    let [_, short, long] = [200, 200, 4600].map(&mut feed);
    assert_eq!((long.bytes_current, long.bytes_max), (0, short.bytes_max));
    // Every hundredth step also recomputes the images of the iterate and of the last step.
    assert!((5000..=5100).contains(&estimator.products()), "{}", estimator.products());
}

#[test]
fn bad_data_are_named_and_change_nothing() {
    let (penalty, method) = (penalty::<f64>(), OnlineMms::new().forgetting(0.9).unwrap());
    let [mut estimator, mut untouched] = [(); 2].map(|()| start(&method, &penalty));
    let changed = |mut values: Vec<f64>, changes: &[(usize, f64)]| {
        changes.iter().for_each(|&(index, value)| values[index] = value);
        values
    };
    let matrix = |changes| changed(DMatrix::identity(N, N).as_slice().to_vec(), changes);
    let ones = [1.0; N];
    for (x, y) in stream(7).take(5) {
        let late_nan = changed(vec![1.0; 100 * N], &[(1199, f64::NAN)]);
        let refusals = [
            (estimator.push(&ones[1..], 1.0), "the length of x is 11; expected 1 × 12"),
            (estimator.push(&ones, f64::INFINITY), "element 0 of y is inf"),
            (estimator.push(&[1e200; N], 1.0), "element 0 of x is 1e200"),
            (estimator.push_block(&ones, &[]), "the length of x is 12; expected 0 × 12"),
            (estimator.push_block(&late_nan, &[1.0; 100]), "element 1199 of x is NaN"),
            (estimator.push_moments(&ones, &ones), "the length of R is 12"),
            (estimator.push_moments(&matrix(&[]), &ones[1..]), "the length of r is 11"),
            (estimator.push_moments(&matrix(&[]), &[f64::NAN; N]), "element 0 of r is NaN"),
            (estimator.push_moments(&matrix(&[(5, f64::NAN)]), &ones), "element 5 of R is NaN"),
            (estimator.push_moments(&matrix(&[(1, 0.5)]), &ones), "R[1, 0] is 0; expected 0.5 like R[0, 1]"),
            (estimator.push_moments(&matrix(&[(0, -1.0)]), &ones), "R[0, 0] is -1"),
            (estimator.push_moments(&matrix(&[(1, 2.0), (N, 2.0)]), &ones), "R[1, 0] is 2"),
        ];
        for (result, message) in refusals {
            let error = result.unwrap_err();
            assert!(
                error.kind() == ErrorKind::InvalidInput && error.to_string().starts_with(message),
                "{error}"
            );
        }
        estimator.push_block(&[], &[]).unwrap();
        estimator.push(&x, y).and(untouched.push(&x, y)).unwrap();
        assert_eq!(estimator.estimate(), untouched.estimate());
    }
}

#[test]
fn what_it_cannot_do_is_refused() {
    for factor in [0.0, -0.5, 1.01, f64::NAN, f64::INFINITY] {
        let error = OnlineMms::<f64>::new().forgetting(factor).unwrap_err();
        assert!(error.to_string().starts_with("the forgetting factor is"));
    }
    let (plain, newton) = (OnlineMms::<f64>::new(), MmNewton::new(1, 0.5).unwrap());
    for (method, penalty, message) in [
        (plain.clone(), penalty().term(filter(), Abs).unwrap(), "term 2"),
        (
            plain.clone(),
            penalty().constraint(filter(), Bounds::new(0.0, 1.0).unwrap()).unwrap(),
            "constraint 1",
        ),
        (plain.clone().directions(newton), penalty(), "mm-newton"),
    ] {
        let error = method.start(&penalty, Start::auto()).unwrap_err();
        assert!(error.kind() == ErrorKind::Unsupported && error.to_string().contains(message), "{error}");
    }
    let huge = Problem::new(&Shape::new([1 << 24]).unwrap());
    assert_eq!(plain.start(&huge, Start::auto()).unwrap_err().kind(), ErrorKind::OutOfMemory);
}

#[test]
fn a_step_that_is_not_finite_is_an_error_and_keeps_the_estimate() {
    struct Wild;
    impl Step<f64> for Wild {
        fn search(&self, _: &mut Restriction<'_, f64>, s: &mut [f64]) -> Result<()> {
            s.fill(f64::NAN);
            Ok(())
        }
    }
    fn shared(_: &(impl Send + Sync)) {}

    let penalty = penalty();
    let mut estimator = start(&OnlineMms::new().step(Wild), &penalty);
    assert!(estimator.push(&[1.0; N], 1.0).unwrap_err().to_string().contains("not finite"));
    assert_eq!(estimator.estimate(), [0.0; N]);
    shared(&estimator);
}
