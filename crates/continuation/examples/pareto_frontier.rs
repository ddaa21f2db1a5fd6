//! Traces the trade-off between misfit and total variation in one run, and prints it as a table.

use majorant_continuation::operators::{Gradient, Identity};
use majorant_continuation::penalties::{Abs, IntoPenalty, Quadratic};
use majorant_continuation::{Array, Continuation, Problem, Result, Sequence, Start, Stop};

/// The places of the two terms in the problem.
const MISFIT: usize = 0;
const VARIATION: usize = 1;

fn main() -> Result<()> {
    // A step, under a ripple.
    let y = Array::from_fn([200], |at| f64::from(at[0] >= 80) + 0.15 * (2.4 * at[0] as f64).sin())?;
    let problem = Problem::new(y.shape())
        .term(Identity::new(y.shape()), Quadratic.around(&y))?
        .term(Gradient::new(y.shape()), Abs)?;

    let path = Continuation::new().vary(VARIATION, Sequence::logarithmic(10.0, 0.01, 500)?);
    let trace = path.trace(&problem, Start::auto(), Stop::default())?;

    println!("  weight   misfit  variation");
    for point in trace.frontier.points().iter().step_by(50) {
        let weight = point.weights[VARIATION];
        println!("{weight:8.3} {:8.3} {:10.3}", point.values[MISFIT], point.values[VARIATION]);
    }
    Ok(())
}
