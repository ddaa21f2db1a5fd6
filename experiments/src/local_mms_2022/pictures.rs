//! Figures 2 and 6: what the two models recover.

use std::rc::Rc;

use majorant::Result;
use majorant::plot::{Figure, Panel};
use majorant::prelude::*;

use super::course::{Course, FRAME, PET, Setup};
use super::entrants::Form;
use super::parameters::{FRAME_ITERATIONS, NOISE_SHARE, PET_ITERATIONS, VARIATION_SHARE};
use super::{FrameRestoration, PetReconstruction, pet};
use crate::harness::{Drawing, Export, Finding, Lab, Parameter, Record, Table};
use crate::{budget, picture};

const TIKHONOV_WEIGHTS: [f64; 8] = [0.004, 0.008, 0.016, 0.032, 0.064, 0.128, 0.256, 0.512];

/// One of the paper's two models, as its figure shows it.
pub(super) struct Model {
    course: &'static Course,
    /// The paper gives no rule for stopping.
    iterations: &'static Parameter,
    /// Its bound, and other values for it.
    bound: (&'static Parameter, &'static [f64]),
}

pub(super) const RESTORATION: Model =
    Model { course: &FRAME, iterations: &FRAME_ITERATIONS, bound: (&NOISE_SHARE, &[0.9, 1.0]) };
pub(super) const RECONSTRUCTION: Model =
    Model { course: &PET, iterations: &PET_ITERATIONS, bound: (&VARIATION_SHARE, &[0.9, 0.8, 0.7, 0.6]) };

impl Model {
    /// The `picture`, its `decibels`, the `violation` and the `iterations` of local P-MMS with the printed schedule.
    fn recovered(&self, lab: &Lab) -> Result<Rc<Record>> {
        self.with_bound(lab, lab.settings.number(self.bound.0))
    }

    fn with_bound(&self, lab: &Lab, bound: f64) -> Result<Rc<Record>> {
        lab.result(self.course.dataset, &format!("restored with {bound}"), |data| {
            let setup = (self.course.read)(data, &lab.settings.with(self.bound.0, bound))?;
            let (problem, start) = setup.posed()?;
            let method = majorant::method(&Form::Local.printed(self.course, setup.schedule()))?;
            let solution = method.solve(
                &problem,
                &start,
                Driver::new(budget(lab.settings.count(self.iterations))).context(lab.context()),
            )?;
            let record = scored(&*setup, &setup.picture(&solution.x)?)?;
            Ok(record
                .with("violation", solution.report.violation)
                .with("iterations", solution.report.iterations))
        })
    }

    /// The file that `majorant solve` solves to that picture.
    pub(super) fn export(&self, lab: &Lab) -> Result<Vec<Export>> {
        Ok(vec![
            self.course.export(lab, &format!(":max-iterations={}", lab.settings.count(self.iterations)))?,
        ])
    }

    fn optimum(&self, lab: &Lab) -> Result<Record> {
        scored(&*self.course.setup(lab)?, self.course.optimum(lab)?.array("picture")?)
    }

    /// Where and why the run stopped.
    fn ending(&self, lab: &Lab) -> Result<String> {
        let run = self.recovered(lab)?;
        let (count, excess) = (run.number("iterations")?, 100.0 * run.number("violation")?);
        let end = if count < lab.settings.number(self.iterations) {
            "at its limit, after"
        } else {
            "after its budget of"
        };
        Ok(format!("Local P-MMS {end} {count} iterations, within {excess:.1}% of the constraints"))
    }
}

fn scored(setup: &dyn Setup, picture: &Array<f64>) -> Result<Record> {
    Ok(Record::new().with_image("picture", picture).with("decibels", setup.decibels(picture)?))
}

fn degraded(lab: &Lab) -> Result<Record> {
    let experiment = FrameRestoration::read(&*lab.data(FRAME.dataset)?, &lab.settings)?;
    scored(&experiment, experiment.observed())
}

fn tikhonov(lab: &Lab, weight: f64) -> Result<Rc<Record>> {
    lab.result(PET.dataset, &format!("tikhonov {weight}"), |data| {
        let experiment = PetReconstruction::read(data, &lab.settings)?;
        let driver = Driver::new(Stop::default()).context(lab.context());
        let solution =
            majorant::method("auto")?.solve(&experiment.tikhonov(weight)?, &experiment.start()?, driver)?;
        Ok(scored(&experiment, &solution.x.map(|value| value.clamp(0.0, pet::PEAK)))?.with("weight", weight))
    })
}

/// Tikhonov's model with the weight that brings it nearest the truth.
fn baseline(lab: &Lab) -> Result<Rc<Record>> {
    let mut best = tikhonov(lab, TIKHONOV_WEIGHTS[0])?;
    for &weight in &TIKHONOV_WEIGHTS[1..] {
        let other = tikhonov(lab, weight)?;
        if other.number("decibels")? > best.number("decibels")? {
            best = other;
        }
    }
    Ok(best)
}

pub(super) fn figure_2(lab: &Lab) -> Result<Drawing> {
    let (degraded, restored, optimum) =
        (degraded(lab)?, RESTORATION.recovered(lab)?, RESTORATION.optimum(lab)?);
    let gain = restored.number("decibels")? - degraded.number("decibels")?;
    let columns = [
        ("Degraded", &degraded, String::new()),
        ("Restored by local P-MMS", &*restored, format!(": {gain:+.2} (paper: {PRINTED_GAIN:+.2})")),
        ("The optimum of (111)", &optimum, String::new()),
    ];
    let mut figure = Figure::new(columns.len()).title(RESTORATION.ending(lab)?);
    for (title, result, remark) in &columns {
        let caption = format!("PSNR {:.2} dB{remark}", result.number("decibels")?);
        figure = figure
            .panel(Panel::new(result.array("picture")?)?.range(0.0, 1.0)?.title(*title).caption(caption));
    }
    for (_, result, _) in columns {
        let whole = result.array("picture")?;
        let side = picture::extents(whole)?[0] / 4;
        let zoom = whole.cropped(&[3 * side / 4, 3 * side / 2], [side; 2])?;
        figure = figure.panel(Panel::new(&zoom)?.range(0.0, 1.0)?.caption("Zoom"));
    }
    Ok(figure.into())
}

pub(super) fn figure_6(lab: &Lab) -> Result<Drawing> {
    let experiment = PetReconstruction::read(&*lab.data(PET.dataset)?, &lab.settings)?;
    let panel = |image: &Array<f64>| Panel::new(image)?.range(0.0, pet::PEAK);
    let mut figure = Figure::new(4)
        .title(RECONSTRUCTION.ending(lab)?)
        .panel(panel(experiment.activity())?.title("Original").caption("From 0 to 200"));
    for (title, result) in [
        ("Model (131) by local P-MMS", &*RECONSTRUCTION.recovered(lab)?),
        ("Tikhonov, best weight", &*baseline(lab)?),
        ("The optimum of (131)", &RECONSTRUCTION.optimum(lab)?),
    ] {
        let caption = format!("SNR {:.2} dB", result.number("decibels")?);
        figure = figure.panel(panel(result.array("picture")?)?.title(title).caption(caption));
    }
    Ok(figure.into())
}

/// The quality that other values of each model's parameter give.
pub(super) fn bounds(lab: &Lab) -> Result<Drawing> {
    let mut table = Table::new(["Model", "Parameter", "Each value, and the decibels that it gave"]);
    let mut row = |model: &str, name: &str, values: &[f64], recover: &dyn Fn(f64) -> Result<Rc<Record>>| {
        let cell = |&value: &f64| Ok(format!("{value}: {:.2}", recover(value)?.number("decibels")?));
        table.row([model, name, &values.iter().map(cell).collect::<Result<Vec<_>>>()?.join("; ")]);
        Ok::<_, Error>(())
    };
    row("(111), PSNR", "α / σ²B", RESTORATION.bound.1, &|share| RESTORATION.with_bound(lab, share))?;
    row("(131), SNR", "α / TV", RECONSTRUCTION.bound.1, &|share| RECONSTRUCTION.with_bound(lab, share))?;
    row("Tikhonov, SNR", "weight", &TIKHONOV_WEIGHTS, &|weight| tikhonov(lab, weight))?;
    Ok(table.into())
}

/// The gain of Figure 2 in the paper, in decibels.
const PRINTED_GAIN: f64 = 31.58 - 29.90;

pub(super) fn restoration_gains(lab: &Lab) -> Result<Finding> {
    let before = degraded(lab)?.number("decibels")?;
    let gain = RESTORATION.recovered(lab)?.number("decibels")? - before;
    let optimal = RESTORATION.optimum(lab)?.number("decibels")? - before;
    let evidence =
        format!("It gains {gain:.2} dB, and the paper {PRINTED_GAIN:.2}. The optimum gains {optimal:.2}");
    Ok(Finding::of([gain > PRINTED_GAIN - 0.5], evidence))
}

pub(super) fn beats_tikhonov(lab: &Lab) -> Result<Finding> {
    let (ours, theirs) =
        (RECONSTRUCTION.recovered(lab)?.number("decibels")?, baseline(lab)?.number("decibels")?);
    let optimal = RECONSTRUCTION.optimum(lab)?.number("decibels")?;
    let evidence = format!(
        "SNR {ours:.2} dB, against {theirs:.2} for the best Tikhonov weight. The optimum has {optimal:.2}"
    );
    Ok(Finding::of([ours > theirs], evidence))
}
