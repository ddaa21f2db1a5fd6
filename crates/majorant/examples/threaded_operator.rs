//! An operator of your own that runs on the solver's threads: the mean of each sample and its right neighbour.

use majorant::prelude::*;
use majorant::{Result, check, check_adjoint, vector};

/// `(L x)ᵢ = (xᵢ + xᵢ₊₁) / 2` on a periodic signal.
struct PairMean(Shape);

impl PairMean {
    /// Writes the mean of each sample and the one `shift` places on.
    fn mean_with(&self, shift: usize, x: &[f64], out: &mut [f64], cx: &Context) -> Result<()> {
        check::operands(self, x, out)?;
        // Each block of `out` goes to one of the context's threads.
        vector::update(out, cx, |range, block| {
            for (out, i) in block.iter_mut().zip(range) {
                *out = 0.5 * (x[i] + x[(i + shift) % x.len()]);
            }
        })
    }
}

impl Shaped for PairMean {
    fn domain(&self) -> &Shape {
        &self.0
    }

    fn codomain(&self) -> &Shape {
        &self.0
    }
}

impl Operator<f64> for PairMean {
    fn apply(&self, x: &[f64], out: &mut [f64], cx: &Context) -> Result<()> {
        self.mean_with(1, x, out, cx)
    }

    fn adjoint(&self, y: &[f64], out: &mut [f64], cx: &Context) -> Result<()> {
        self.mean_with(self.0.size() - 1, y, out, cx)
    }
}

fn main() -> Result<()> {
    let steps = Array::from_fn([200_000], |i| (i[0] / 1000 % 2) as f64)?;
    let blur = PairMean(steps.shape().clone());
    check_adjoint(&blur, 1)?;

    let y = simulate::noise::gaussian(&blur.forward(&steps)?, 0.05, 1)?;
    let problem = Problem::new(y.shape())
        .term(blur, Quadratic.around(&y))?
        .term(Gradient::new(y.shape()), Hyperbolic::new(0.02)?.weighted(0.1)?)?;
    let solve = |threads: usize| {
        let cx = Context::with_threads(threads)?;
        MemoryGradient::new().solve(&problem, &y, Driver::new(Stop::default()).context(&cx))
    };
    let (one, two) = (solve(1)?, solve(2)?);
    println!("one thread:  {}\ntwo threads: {}", one.report, two.report);
    assert!(one.report.converged() && *one.x == *two.x, "threads change no bit");
    Ok(())
}
