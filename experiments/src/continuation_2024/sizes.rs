//! Section 5.2 for the settings that the paper leaves out: the picture's side, and the steps.

use majorant::Result;

use super::Deblurring;
use super::data::{SIDES, SIZES, suffix};
use super::two_weights::{steps, walk, weights};
use crate::harness::{Drawing, Lab, Record, Table};

/// The values of `α L` that both algorithms try. The theory allows any below 2.
const STRIDES: [f64; 4] = [0.5, 1.0, 1.5, 1.8];

/// One side's results. The errors are those with the last weights, for each of [`STRIDES`].
pub(super) struct Size {
    pub(super) side: usize,
    lipschitz: f64,
    /// The misfits of Figure 5's first and last pictures.
    misfits: [f64; 2],
    path: Vec<f64>,
    fixed: Vec<f64>,
}

impl Size {
    /// The share of the error of algorithm (2) that (13) removes, each with its best steps.
    pub(super) fn gain(&self) -> f64 {
        let least = |errors: &[f64]| errors.iter().copied().fold(f64::INFINITY, f64::min);
        1.0 - least(&self.fixed) / least(&self.path)
    }
}

fn compute(lab: &Lab, experiment: &Deblurring<'_>) -> Result<Record> {
    let ([lambda, mu], mut path, mut fixed) = (weights(lab, steps(lab) - 1)?, Vec::new(), Vec::new());
    let problem = experiment.problem_33(lambda, mu)?;
    for stride in STRIDES {
        path.push(walk(lab, experiment, stride)?.last("error")?);
        fixed.push(experiment.hold(lab, experiment.steps(stride)?, &problem)?.last("error")?);
    }
    Record::new()
        .with("lipschitz", experiment.lipschitz())
        .with_array("misfit", walk(lab, experiment, 1.0)?.array("misfit")?.clone())
        .with_column("stride", STRIDES)?
        .with_column("path", path)?
        .with_column("fixed", fixed)
}

pub(super) fn sizes(lab: &Lab) -> Result<Vec<Size>> {
    let size = |&side: &usize| {
        let result = lab.result(&SIZES, &format!("side={side}"), |data| {
            compute(lab, &Deblurring::of(data, &suffix(side))?)
        })?;
        Ok(Size {
            side,
            lipschitz: result.number("lipschitz")?,
            misfits: [result.array("misfit")?[0], result.last("misfit")?],
            path: result.array("path")?.to_vec(),
            fixed: result.array("fixed")?.to_vec(),
        })
    };
    lab.size(&SIDES[..], &SIDES[..3]).iter().map(size).collect()
}

pub(super) fn table(lab: &Lab) -> Result<Drawing> {
    let header = ["Side", "L", "Misfits"].map(String::from).into_iter();
    let strides = STRIDES.map(|stride| format!("α = {stride}/L"));
    let mut table = Table::new(header.chain(strides).chain(["Gain".into()]));
    for size in sizes(lab)? {
        let Size { side, lipschitz, misfits: [first, last], path, fixed } = &size;
        let cells = [side.to_string(), format!("{lipschitz:.1}"), format!("{first:.2}, {last:.2}")];
        let errors = path.iter().zip(fixed).map(|(path, fixed)| format!("{path:.3} → {fixed:.3}"));
        table.row(cells.into_iter().chain(errors).chain([format!("{:.0}%", 100.0 * size.gain())]));
    }
    table.note(
        "The misfits are those of the first and the last point with α = 1/L. Each pair of errors is for the last weights: \
         that of (2), then that of (13). The gain is the share of the error that (13) removes, \
         each algorithm having its best α.",
    );
    Ok(table.into())
}
