//! Shows how the proximal maps of three penalties shrink the same values.

use majorant_penalties::{Abs, Array, Huber, IntoPenalty, Quadratic, Result};

const STEP: f64 = 1.0;

fn main() -> Result<()> {
    let z = Array::new([6], vec![-4.0, -0.5, 0.0, 0.5, 1.5, 4.0])?;
    println!("{:>10}: {:5.2?}", "z", z.as_slice());

    let penalties = [
        ("quadratic", Quadratic.into_penalty()),
        ("Huber", Huber::new(1.0)?.into_penalty()),
        ("ℓ1", Abs.into_penalty()),
    ];
    for (name, penalty) in penalties {
        // The minimiser of `STEP f(x) + ½ ‖x − z‖²`.
        let shrunk = penalty.prox(&z, STEP)?;
        println!("{name:>10}: {:5.2?}", shrunk.as_slice());
    }
    Ok(())
}
