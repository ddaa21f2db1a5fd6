//! Job A by argmin's L-BFGS on our operators: `argmin-lbfgs MEMORY`, in a folder with `y.npy` and `psf.npy`.
//!
//! argmin asks for the value and the gradient apart, and often twice at one point. Both are computed together and kept.

use std::cell::RefCell;

use argmin::core::{CostFunction, Error, Executor, Gradient as Slope, State};
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::quasinewton::LBFGS;
use majorant::penalties::internal::Applied;
use majorant::prelude::*;
use majorant::vector;

const WEIGHT: f64 = 0.2;
const DELTA: f64 = 13.0;
const TOLERANCE: f64 = 1e-4;

struct Job<'a> {
    y: &'a Array<f64>,
    blur: Convolution<f64>,
    differences: Gradient,
    potential: Applied<'a, f64>,
    cx: Context,
    last: RefCell<Evaluation>,
}

#[derive(Default)]
struct Evaluation {
    x: Vec<f64>,
    value: f64,
    gradient: Vec<f64>,
}

impl Job<'_> {
    fn evaluate(&self, x: &Vec<f64>) -> majorant::Result<()> {
        let (cx, last) = (&self.cx, &mut *self.last.borrow_mut());
        if last.x == *x {
            return Ok(());
        }
        last.x.clone_from(x);
        last.gradient.resize(x.len(), 0.0);
        let (mut image, mut d, mut u) =
            (cx.scratch(x.len())?, cx.scratch(2 * x.len())?, cx.scratch(2 * x.len())?);
        self.blur.apply(x, &mut image, cx)?;
        vector::add_scaled(&mut image, -1.0, self.y, cx)?;
        last.value = vector::dot(&image, &image, cx)?;
        self.blur.adjoint(&image, &mut last.gradient, cx)?;

        self.differences.apply(x, &mut d, cx)?;
        for block in vector::blocks(0..d.len(), vector::BLOCK) {
            let place = majorant::penalties::internal::Place {
                start: block.start,
                width: block.len(),
                ..self.potential.whole()
            };
            last.value += WEIGHT * self.potential.gradient(place, &d[block.clone()], &mut u[block], cx)?;
        }
        self.differences.adjoint(&u, &mut image, cx)?;
        vector::mix(&mut last.gradient, 2.0, WEIGHT, &image, cx)
    }
}

impl CostFunction for Job<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, x: &Vec<f64>) -> Result<f64, Error> {
        self.evaluate(x)?;
        Ok(self.last.borrow().value)
    }
}

impl Slope for Job<'_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, x: &Vec<f64>) -> Result<Vec<f64>, Error> {
        self.evaluate(x)?;
        Ok(self.last.borrow().gradient.clone())
    }
}

fn main() -> Result<(), Error> {
    let memory = std::env::args().nth(1).unwrap_or_default().parse()?;
    let (y, psf) = (&read::<f64>("y.npy")?, read("psf.npy")?);
    let (differences, penalty) = (Gradient::new(y.shape()), Hyperbolic::new(DELTA)?.into_penalty());
    let job = Job {
        blur: Convolution::new(y.shape(), &psf)?,
        potential: Applied::new(&penalty, differences.codomain())?,
        cx: Context::with_threads(1)?,
        last: RefCell::default(),
        differences,
        y,
    };
    let solver = LBFGS::new(MoreThuenteLineSearch::new(), memory)
        .with_tolerance_grad(TOLERANCE * (y.len() as f64).sqrt())?
        .with_tolerance_cost(0.0)?;
    let mut state =
        Executor::new(job, solver).configure(|state| state.param(y.to_vec()).max_iters(2000)).run()?.state;
    write("x.npy", &Array::new(y.shape(), state.take_param().unwrap_or_default())?)?;
    println!(r#"{{"iterations": {}}}"#, state.get_iter());
    Ok(())
}
