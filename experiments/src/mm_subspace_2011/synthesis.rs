//! Section IV: the three sparse problems of Zibulevsky and Elad (2010).

use std::rc::Rc;

use majorant::operators::estimate_norm;
use majorant::prelude::*;
use majorant::simulate::phantom::{Contrast, shepp_logan};
use majorant::{Preconditioner, Result};

use super::parameters::{SPARSE_DELTA, SPARSE_ITERATIONS, SPARSE_LAMBDA, SPARSE_NOISE, SPARSE_SIDES};
use super::restoration::name;
use super::{Directions, Search, Solver};
use crate::harness::{Dataset, Export, Lab, Record, Recorder, Source};
use crate::{PLAIN, budget, noise};

/// The data of Figure 1.
pub const DEBLURRING: Dataset = Dataset {
    name: "mm-subspace-2011-deblurring",
    description: "The Shepp-Logan head under the 15 × 15 blur 1 / (1 + i² + j²), with noise",
    seed: 1,
    picture: None,
    make: deblurring,
};

/// The data of Figure 2.
pub const TOMOGRAPHY: Dataset = Dataset {
    name: "mm-subspace-2011-tomography",
    description: "Parallel projections of the Shepp-Logan head, with noise",
    seed: 2,
    picture: None,
    make: tomography,
};

/// The data of Figure 3.
pub const SENSING: Dataset = Dataset {
    name: "mm-subspace-2011-sensing",
    description: "A tenth of the Fourier coefficients of sparse spikes, with noise",
    seed: 3,
    picture: None,
    make: sensing,
};

fn deblurring(source: &Source<'_>) -> Result<Record> {
    let n = source.settings.values(&SPARSE_SIDES)[0] as usize;
    let square = |i: usize| (i as f64 - 7.0).powi(2);
    let psf = Array::from_fn([15, 15], |at| 1.0 / (1.0 + square(at[0]) + square(at[1])))?;
    let sum: f64 = psf.iter().sum();
    let instrument = Record::new().with("problem", "deblurring").with_array("psf", psf.map(|h| h / sum));
    observe(instrument, shepp_logan(&[n, n], Contrast::Modified)?, source)
}

fn tomography(source: &Source<'_>) -> Result<Record> {
    let n = source.settings.values(&SPARSE_SIDES)[1] as usize;
    let instrument = Record::new()
        .with("problem", "tomography")
        .with("bins", (2 * n * n).isqrt())
        .with_column("degrees", (0..2 * n).map(|k| -45.0 + 90.0 * k as f64 / n as f64))?;
    observe(instrument, shepp_logan(&[n, n], Contrast::Modified)?, source)
}

fn sensing(source: &Source<'_>) -> Result<Record> {
    let zeros = Array::<f64>::zeros([source.settings.values(&SPARSE_SIDES)[2] as usize; 2])?;
    // The noise has the data set's own seed, and these draws have others.
    let draw = |stream: u64| noise::gaussian(&zeros, 1.0, source.seed ^ (stream << 32));
    let (support, heights) = (lowest(&draw(1), 0.05), draw(2));
    let spikes = support.iter().zip(heights.iter()).map(|(chosen, height)| 10.0 * chosen * height);
    let instrument =
        Record::new().with("problem", "compressed sensing").with_array("mask", lowest(&draw(3), 0.1));
    observe(instrument, Array::new(zeros.shape(), spikes.collect())?, source)
}

/// One at this share of the places, those with the lowest values, and zero elsewhere.
fn lowest(values: &Array<f64>, share: f64) -> Array<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let bound = sorted[(share * sorted.len() as f64).round() as usize];
    values.map(|value| f64::from(value < bound))
}

fn observe(instrument: Record, original: Array<f64>, source: &Source<'_>) -> Result<Record> {
    let [sigma, lambda, delta] =
        [&SPARSE_NOISE, &SPARSE_LAMBDA, &SPARSE_DELTA].map(|parameter| source.settings.number(parameter));
    let observed =
        noise::gaussian(&degradation(&instrument, original.shape())?.forward(&original)?, sigma, source.seed);
    let data = instrument.with_image("observed", &observed).with_image("original", &original);
    Ok(data.with("sigma", sigma).with("lambda", lambda).with("delta", delta))
}

/// `H`.
fn degradation(data: &Record, shape: &Shape) -> Result<Box<dyn Operator<f64>>> {
    Ok(match data.text("problem")? {
        "deblurring" => Box::new(Convolution::with_boundary(shape, data.array("psf")?, Boundary::Zero)?),
        "tomography" => {
            let radon = Radon::new(shape, data.array("degrees")?, data.number("bins")? as usize)?;
            Box::new(radon.scaled::<f64>(1.0 / shape.dims()[0] as f64)?)
        }
        _ => {
            let keep: Vec<_> = data.array("mask")?.iter().map(|&kept| kept > 0.0).collect();
            Box::new(PartialFourier::new(shape, &keep)?)
        }
    })
}

/// The criterion of section IV, with its start.
#[derive(Debug)]
pub struct Synthesis<'a> {
    /// `F(z) = ‖A z − y‖² + λ Σ ψ(zᵢ)`, with `A = H K` and `ψ(u) = |u| − δ ln(1 + |u| / δ)`.
    pub problem: Problem<'a, f64>,
    /// `Aᵀy / ‖A‖²`.
    pub start: Array<f64>,
}

impl<'a> Synthesis<'a> {
    /// The criterion on one of this section's data sets.
    pub fn new(data: &'a Record) -> Result<Self> {
        let (y, shape) = (data.array("observed")?, data.array("original")?.shape());
        let h = degradation(data, shape)?;
        let a: Box<dyn Operator<f64>> = match data.text("problem")? {
            // The spikes are sparse as they are.
            "compressed sensing" => h,
            _ => Box::new(UndecimatedAnalysis::new(shape, "db2".parse()?, 3)?.synthesis().then(h)?),
        };
        let norm = estimate_norm(&a, 50, &Context::new())?;
        let start = a.backward(y)?.map(|value| value / (norm * norm));
        let psi = Fair::new(data.number("delta")?)?.weighted(data.number("lambda")?)?;
        let problem = Problem::new(start.shape())
            .term(a, Quadratic.around(y).weighted(2.0)?)?
            .term(Identity::new(start.shape()), psi)?;
        Ok(Self { problem, start })
    }
}

/// The subspaces of section IV-A.
pub(super) const SESOP: Directions = Directions::Smg(7);
pub(super) const PCD_SESOP: Directions = Directions::Pcd(7);

/// The four algorithms, with their names in the paper.
pub(super) const ALGORITHMS: [(&str, Solver); 4] = [
    ("SESOP", Solver(SESOP, Search::Newton)),
    ("SESOP-MM", SESOP.mm(1)),
    ("PCD-SESOP", Solver(PCD_SESOP, Search::Newton)),
    ("PCD-SESOP-MM", PCD_SESOP.mm(1)),
];

fn recorder(lab: &Lab) -> Recorder<'_> {
    Recorder::new(lab, budget(lab.settings.count(&SPARSE_ITERATIONS))).timed()
}

/// The label and the curves of each guest.
pub(super) fn guests(lab: &Lab, dataset: &Dataset) -> Result<Vec<(String, Rc<Record>)>> {
    let data = lab.data(dataset)?;
    let Synthesis { problem, start } = Synthesis::new(&data)?;
    let guests = lab.guests(name(dataset), start.shape()).into_iter().map(|guest| {
        Ok((
            guest.label.clone(),
            lab.run_of(guest, dataset, "guest", |_| recorder(lab).enter(guest, &problem, &start))?,
        ))
    });
    guests.collect()
}

/// The problem as a file, with SESOP-MM.
pub(super) fn export(lab: &Lab, dataset: &Dataset) -> Result<Vec<Export>> {
    const FRAME: &str = r#"{ kind = "undecimated-synthesis", name = "db2", levels = 3 }"#;
    let data = lab.data(dataset)?;
    let (original, lambda, delta) = (data.array("original")?, data.number("lambda")?, data.number("delta")?);
    let (instrument, operator) = match data.text("problem")? {
        "deblurring" => {
            ("psf", format!(r#"{FRAME}, {{ kind = "convolution", psf = "$psf", boundary = "zero" }}"#))
        }
        "tomography" => {
            let (bins, factor) = (data.number("bins")?, 1.0 / original.shape().dims()[0] as f64);
            (
                "degrees",
                format!(
                    r#"{FRAME}, {{ kind = "radon", degrees = "$degrees", bins = {bins} }}, {{ kind = "scale", factor = {factor:?} }}"#
                ),
            )
        }
        _ => ("mask", r#"{ kind = "partial-fourier", keep = "$mask" }"#.into()),
    };
    let tables = format!(
        r#"[[term]]
operator = [{operator}]
data = "$observed"
function = {{ kind = "quadratic" }}
weight = 2

[[term]]
function = {{ kind = "fair", delta = {delta:?} }}
weight = {lambda:?}
"#
    );
    let export = Export::new(
        name(dataset),
        "Chouzenoux, Idier and Moussaoui (2011), section IV.",
        Synthesis::new(&data)?.start,
        tables,
    )
    .array(instrument, data.array(instrument)?)
    .array("observed", data.array("observed")?)
    .array("original", original)
    .solver(&format!("smg:memory=7:{PLAIN}:max-iterations={}", lab.settings.count(&SPARSE_ITERATIONS)));
    Ok(vec![if operator.starts_with(FRAME) { export.result(FRAME) } else { export }])
}

/// The curves of one algorithm.
pub(super) fn trace(lab: &Lab, dataset: &Dataset, solver: Solver) -> Result<Rc<Record>> {
    lab.result(dataset, &solver.to_string(), |data| {
        let Synthesis { problem, start } = Synthesis::new(data)?;
        recorder(lab).run(&*solver.method(Preconditioner::None)?, &problem, &start)
    })
}

/// A run that goes on from the end of PCD-SESOP, and whose `objective` stands for the minimum.
pub(super) fn minimum(lab: &Lab, dataset: &Dataset) -> Result<Rc<Record>> {
    lab.result(dataset, "minimum", |data| {
        let start = trace(lab, dataset, Solver(PCD_SESOP, Search::Newton))?;
        let stop = Stop::default().tolerance(1e-9).max_iterations(lab.size(3000, 500));
        let method = Directions::Pcd(1).mm(3).method(Preconditioner::None)?;
        Recorder::new(lab, stop).thinned(0.05).run(
            &*method,
            &Synthesis::new(data)?.problem,
            start.array("x")?,
        )
    })
}
