use majorant_core::internal::Probe;
use majorant_core::{Array, Driver, Operator, OperatorExt, Real, Shape, Stop};
use majorant_operators::{Boundary, Convolution, Gradient};
use majorant_penalties::{Hyperbolic, IntoPenalty, Quadratic};
use majorant_problem::{Method, MethodExt, Problem, Solution, Start};
use majorant_subspace::Mms;
use nalgebra::DMatrix;

pub(crate) fn random<T: Real>(dims: impl AsRef<[usize]>, seed: u64) -> Array<T> {
    Probe::new(seed).array(&Shape::new(dims).unwrap()).unwrap()
}

/// A blur of blocks between 0 and `unit`, and its noisy data.
pub(crate) fn blurred<T: Real>(dims: &[usize], boundary: Boundary, unit: f64) -> (Convolution<T>, Array<T>) {
    let scene =
        Array::from_fn(dims, |i| T::of(unit * (i.iter().map(|i| i / 5).sum::<usize>() % 3) as f64 / 2.0))
            .unwrap();
    let psf = Array::from_fn(vec![3; dims.len()], |i| T::of(i.iter().map(|&i| [0.3, 0.5, 0.2][i]).product()))
        .unwrap();
    let blur = Convolution::with_boundary(scene.shape(), &psf, boundary).unwrap();
    let mut y = blur.forward(&scene).unwrap();
    let noise = random::<T>(y.shape(), 7);
    y.iter_mut().zip(noise.iter()).for_each(|(y, &noise)| *y += T::of(0.03 * unit) * noise);
    (blur, y)
}

/// Least squares with smoothed total variation.
pub(crate) fn deblurring<T: Real>(dims: &[usize], boundary: Boundary, unit: f64) -> Problem<'static, T> {
    let ((blur, y), shape) = (blurred::<T>(dims, boundary, unit), Shape::new(dims).unwrap());
    let edges = Hyperbolic::new(0.05 * unit).unwrap().grouped().weighted(0.02 * unit).unwrap();
    Problem::new(&shape).term(blur, Quadratic.around(y)).unwrap().term(Gradient::new(&shape), edges).unwrap()
}

pub(crate) fn solve<T: Real>(method: &dyn Method<T>, problem: &Problem<'_, T>, stop: Stop) -> Solution<T> {
    method.solve(problem, Start::auto(), stop).unwrap()
}

/// The start and every iterate.
pub(crate) fn iterates(method: &dyn Method<f64>, problem: &Problem<'_, f64>, count: usize) -> Vec<Vec<f64>> {
    let mut iterates = Vec::new();
    let driver = Driver::new(Stop::default().tolerance(0.0).max_iterations(count))
        .watch(|it| iterates.push(it.x.to_vec()));
    method.solve(problem, Start::auto(), driver).unwrap();
    iterates
}

pub(crate) fn dense(operator: &dyn Operator<f64>) -> DMatrix<f64> {
    let n = operator.domain().size();
    let unit = |j: usize| Array::new(operator.domain(), (0..n).map(|i| f64::from(i == j)).collect()).unwrap();
    let columns = (0..n).flat_map(|j| operator.forward(&unit(j)).unwrap().into_vec());
    DMatrix::from_iterator(operator.codomain().size(), n, columns)
}

/// The forcing term of the Newton sets.
pub(crate) const FORCING: f64 = 0.3;

/// A set of directions with its memory.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Set {
    Smg(usize),
    Gs(usize),
    Sesop(usize),
    Qns(usize),
    Pcd(usize),
    Ssf(usize),
    Tn(usize),
    SesopTn(usize),
}

impl Set {
    pub(crate) fn all(memory: usize) -> [Self; 8] {
        [Self::Smg, Self::Gs, Self::Sesop, Self::Qns, Self::Pcd, Self::Ssf, Self::Tn, Self::SesopTn]
            .map(|set| set(memory))
    }

    pub(crate) fn method<T: Real>(self) -> Mms<T> {
        use majorant_subspace::directions::*;
        let mms = Mms::new();
        match self {
            Self::Smg(m) => mms.directions(MemoryGradient::new().memory(m)),
            Self::Gs(m) => mms.directions(GradientSubspace::new(m)),
            Self::Sesop(m) => mms.directions(Sesop::new(m)),
            Self::Qns(m) => mms.directions(QuasiNewton::new(m)),
            Self::Pcd(m) => mms.directions(MemoryDescent::pcd(m)),
            Self::Ssf(m) => mms.directions(MemoryDescent::ssf(m)),
            Self::Tn(m) => mms.directions(MmNewton::new(m, FORCING).unwrap()),
            Self::SesopTn(m) => mms.directions(SesopTn::new(m, FORCING).unwrap()),
        }
    }
}

/// A run's solution, and the start and each iterate with the objective that was reported for it.
pub(crate) fn history<T: Real>(
    method: &dyn Method<T>,
    problem: &Problem<'_, T>,
    stop: Stop,
) -> (Solution<T>, Vec<(Vec<T>, f64)>) {
    let mut seen = Vec::new();
    let driver = Driver::new(stop).watch(|it| seen.push((it.x.to_vec(), it.progress.objective())));
    (method.solve(problem, Start::auto(), driver).unwrap(), seen)
}
