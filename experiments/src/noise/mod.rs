//! The normal and Poisson noise of the data sets.
//!
//! The files in `datasets/`, and the results that are reported on them, rest on these very draws. The samplers
//! are therefore fixed here, where no release of `rand_distr` can change them. New code uses
//! [`majorant::simulate::noise`].

mod counts;
mod stream;

use majorant::{Array, Error, Result};

use self::stream::Stream;

/// The largest mean whose counts an `f64` holds exactly, with a margin.
const MAX_MEAN: f64 = 1e15;

/// `x + σ w`, where `w` holds independent standard normal samples.
pub(crate) fn gaussian(x: &Array<f64>, sigma: f64, seed: u64) -> Array<f64> {
    add_normals(x, |_| sigma, seed)
}

/// `xᵢ + σ(xᵢ) wᵢ` with `σ(t) = √(a t + b)`, or `√b` where `a t + b < 0`: (105) and (106) of the 2022 paper.
pub(crate) fn signal_dependent(x: &Array<f64>, a: f64, b: f64, seed: u64) -> Array<f64> {
    add_normals(x, |t| if a * t + b >= 0.0 { (a * t + b).sqrt() } else { b.sqrt() }, seed)
}

fn add_normals(x: &Array<f64>, sigma: impl Fn(f64) -> f64, seed: u64) -> Array<f64> {
    let mut stream = Stream::new(seed);
    let mut noisy = x.clone();
    for pair in noisy.chunks_mut(2) {
        for (value, normal) in pair.iter_mut().zip(stream.normal_pair()) {
            *value += sigma(*value) * normal;
        }
    }
    noisy
}

/// Independent Poisson counts with these `means`.
pub(crate) fn poisson(means: &Array<f64>, seed: u64) -> Result<Array<f64>> {
    if let Some(index) = means.iter().position(|mean| !(0.0..=MAX_MEAN).contains(mean)) {
        let name = format!("element {index} of the Poisson means");
        return Err(Error::argument(&name, means[index], format_args!("a number from 0 to {MAX_MEAN:e}")));
    }
    let mut stream = Stream::new(seed);
    Ok(means.map(|mean| counts::poisson(mean, &mut stream)))
}
