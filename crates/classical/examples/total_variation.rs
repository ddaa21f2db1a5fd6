//! Denoises a square by total variation, with the primal-dual method.

use majorant_classical::operators::{Gradient, Identity};
use majorant_classical::penalties::{Abs, IntoPenalty, Quadratic};
use majorant_classical::{Array, MethodExt, PrimalDual, Problem, Result, Start, Stop};

const WEIGHT: f64 = 0.1;

fn main() -> Result<()> {
    let square = |at: &[usize]| f64::from(at.iter().all(|i| (8..24).contains(i)));
    let ripple = |at: &[usize]| 0.2 * (2.4 * at[0] as f64 + 1.7 * at[1] as f64).sin();
    let truth = Array::from_fn([32, 32], square)?;
    let y = Array::from_fn([32, 32], |at| square(at) + ripple(at))?;

    // ½ ‖x − y‖² + WEIGHT Σ ‖∇x‖
    let problem = Problem::new(y.shape())
        .term(Identity::new(y.shape()), Quadratic.around(&y))?
        .term(Gradient::new(y.shape()), Abs.grouped().weighted(WEIGHT)?)?;
    let solution = PrimalDual::new().solve(&problem, Start::auto(), Stop::default())?;

    let error = |x: &[f64]| x.iter().zip(truth.iter()).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt();
    println!("{:?} after {} iterations", solution.report.status, solution.report.iterations);
    println!("The error falls from {:.2} to {:.2}", error(&y), error(&solution.x));
    Ok(())
}
