//! An instance of (1) and (2): a sparse filter, to be found from its input and its noisy output.

use majorant::Result;
use majorant::prelude::*;

use super::parameters::{CORRELATION, DELTA, LAMBDA, NOISE, SAMPLES};
use crate::harness::{Dataset, Export, Lab, Record, Source};
use crate::{PLAIN, noise};

pub(super) const FILTER: Dataset = Dataset {
    name: "rates-2016-filter",
    description: "A correlated signal, and its noisy output through a sparse filter",
    seed: 1,
    picture: None,
    make: simulate,
};

const TAPS: usize = 32;

/// The name of the batch problem as a file.
pub(super) const NAME: &str = "2016-filter";

/// The data are small enough for `--quick` as they are.
fn simulate(source: &Source<'_>) -> Result<Record> {
    let [correlation, deviation, lambda, delta] =
        [&CORRELATION, &NOISE, &LAMBDA, &DELTA].map(|parameter| source.settings.number(parameter));
    let mut filter = Array::zeros([TAPS])?;
    for (tap, value) in [(2, 1.0), (7, -0.6), (8, 0.3), (17, 0.5), (26, -0.2)] {
        filter[tap] = value;
    }
    // A first-order autoregression of unit variance.
    let mut input =
        noise::gaussian(&Array::zeros([source.settings.count(&SAMPLES) + TAPS - 1])?, 1.0, source.seed);
    for i in 1..input.len() {
        input[i] = correlation * input[i - 1] + (1.0 - correlation * correlation).sqrt() * input[i];
    }
    let clean = Matrix::new(regressors(&input, TAPS)?)?.forward(&filter)?;
    Ok(Record::new()
        .with_array("output", noise::gaussian(&clean, deviation, source.seed.wrapping_add(1)))
        .with_array("input", input)
        .with_array("filter", filter)
        .with("correlation", correlation)
        .with("noise_deviation", deviation)
        .with("lambda", lambda)
        .with("delta", delta))
}

/// The batch problem as a file.
pub(super) fn export(lab: &Lab) -> Result<Vec<Export>> {
    let data = lab.data(&FILTER)?;
    let Identification { x, y, .. } = Identification::of(&data)?;
    let (share, lambda, delta) = (1.0 / y.len() as f64, data.number("lambda")?, data.number("delta")?);
    let tables = format!(
        r#"[[term]]
operator = [{{ kind = "matrix", values = "$inputs" }}]
data = "$output"
function = {{ kind = "quadratic" }}
weight = {share:?}

[[term]]
function = {{ kind = "hyperbolic", delta = {delta:?} }}
weight = {lambda:?}
"#
    );
    let export =
        Export::new(NAME, "Chouzenoux and Pesquet (2016), criterion (1).", Array::zeros([TAPS])?, tables);
    Ok(vec![
        export
            .array("inputs", &x)
            .array("output", &y)
            .array("original", data.array("filter")?)
            .solver(&format!("3mg:{PLAIN}")),
    ])
}

/// A row `xᵀ` for each sample: the last `taps` values of the input, newest first.
fn regressors(input: &[f64], taps: usize) -> Result<Array<f64>> {
    Array::from_fn([input.len() + 1 - taps, taps], |at| input[at[0] + taps - 1 - at[1]])
}

/// The mean of `½ (y − xᵀh)²` over the samples, plus `Ψ(h) = λ Σ (√(δ² + hᵢ²) − δ)`.
#[derive(Debug)]
pub struct Identification {
    x: Array<f64>,
    y: Array<f64>,
    penalty: Problem<'static, f64>,
}

impl Identification {
    /// The experiment in a data set.
    pub fn of(data: &Record) -> Result<Self> {
        let shape = data.array("filter")?.shape();
        let potential = Hyperbolic::new(data.number("delta")?)?.weighted(data.number("lambda")?)?;
        Ok(Self {
            x: regressors(data.array("input")?, shape.size())?,
            y: data.array("output")?.clone(),
            penalty: Problem::new(shape).term(Identity::new(shape), potential)?,
        })
    }

    /// `Ψ`.
    pub fn penalty(&self) -> &Problem<'static, f64> {
        &self.penalty
    }

    /// `F` of (1), up to a constant, from all the samples.
    pub fn batch(&self) -> Result<Problem<'_, f64>> {
        let misfit = Quadratic.around(&self.y).weighted(1.0 / self.y.len() as f64)?;
        self.penalty.clone().term(Matrix::new(&self.x)?, misfit)
    }

    /// `Rₙ` and `rₙ` of (2), the means of `x xᵀ` and `y x`, after each further `block` of samples.
    pub fn moments(&self, block: usize) -> Result<Vec<(Array<f64>, Array<f64>)>> {
        let taps = self.penalty.shape().size();
        let (mut matrix, mut vector) = (Array::<f64>::zeros([taps; 2])?, Array::<f64>::zeros([taps])?);
        let mut moments = Vec::new();
        for (count, (x, y)) in (1_usize..).zip(self.x.chunks_exact(taps).zip(self.y.iter())) {
            for (i, row) in matrix.chunks_exact_mut(taps).enumerate() {
                row.iter_mut().zip(x).for_each(|(sum, other)| *sum += x[i] * other);
                vector[i] += y * x[i];
            }
            if count.is_multiple_of(block) {
                let mean = |sum: f64| sum / count as f64;
                moments.push((matrix.map(mean), vector.map(mean)));
            }
        }
        Ok(moments)
    }
}
