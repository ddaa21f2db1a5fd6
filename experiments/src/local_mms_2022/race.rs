//! Figures 3 and 7: the methods against time.

use std::path::Path;
use std::rc::Rc;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use majorant::compare::{Referee, TraceFile};
use majorant::plot::{Axis, Chart, Figure, Series};
use majorant::{Error, Result};

use super::course::{BLOCK, Course, FRAME, Length, PET};
use super::entrants::Entrant;
use crate::harness::{Drawing, Finding, Lab, Record, Table};

/// A run's last iterate stands for its limit only during this first share of the run.
const TRUSTED: f64 = 0.25;

/// Smaller scores lie on the lower edge of a chart.
const FLOOR: f64 = 1e-7;

/// One method's scored run.
struct Runner {
    label: String,
    /// Whether the paper sets it against its own two.
    is_rival: bool,
    run: Rc<Record>,
}

impl Runner {
    /// The last sample of a column that took at most this time, or else the first.
    fn at(&self, column: &str, seconds: f64) -> Result<f64> {
        let curve = self.run.curve("seconds", column)?;
        Ok(curve.iter().rfind(|point| point.0 <= seconds).or(curve.first()).map_or(f64::NAN, |point| point.1))
    }
}

fn seconds(lab: &Lab, course: &Course) -> f64 {
    lab.size(course.seconds[0], course.seconds[1])
}

/// The runs on a course, local P-MMS first.
fn runners(lab: &Lab, course: &Course) -> Result<Vec<Runner>> {
    // A trace is read first, so that a bad one costs no race.
    let traced = lab.trace().filter(|_| course.dataset.name == BLOCK.dataset.name);
    let traced = traced.map(|path| trust_constr(lab, course, path)).transpose()?;
    let length = Length::Time(Duration::from_secs_f64(seconds(lab, course)));
    let runner = |entrant: Entrant| {
        Ok(Runner {
            label: entrant.label(),
            is_rival: matches!(entrant, Entrant::CondatVu | Entrant::Ppxa | Entrant::Fista),
            run: course.run(lab, &entrant.tuned(lab, course)?, length)?,
        })
    };
    Entrant::ALL.into_iter().map(runner).chain(traced.map(Ok)).collect()
}

/// The run that `trust_constr.py` recorded, scored like the others.
fn trust_constr(lab: &Lab, course: &Course, path: &Path) -> Result<Runner> {
    const LABEL: &str = "trust-constr";
    let (trace, setup) = (TraceFile::read(path)?, (course.setup)(&*lab.data(course.dataset)?)?);
    let ((problem, start), optimum) = (setup.posed()?, course.optimum(lab)?);
    let iterates = Mutex::new(Vec::new());
    let comparison = Referee::new(&problem)
        .start(&start)
        .optimum(optimum.array("x")?)
        .trace(LABEL, trace)
        .measure("sample", |x| {
            iterates.lock().unwrap_or_else(PoisonError::into_inner).push(x.to_vec());
            Ok(0.0)
        })
        .run()?;
    let iterates = iterates.into_inner().unwrap_or_else(PoisonError::into_inner);
    let samples = || comparison.entries.iter().flat_map(|entry| &entry.samples);
    if iterates.len() != samples().count() {
        return Err(Error::invalid("distances need an `iterate` in every row").within(path.display()));
    }
    let run = Record::new()
        .with_column("iteration", samples().map(|sample| sample.iteration as f64))?
        .with_column("seconds", samples().map(|sample| sample.seconds.median))?;
    Ok(Runner {
        label: LABEL.into(),
        is_rival: true,
        run: course.scored(lab, &*setup, run, iterates)?.into(),
    })
}

/// The paper's measure, and three against the common optimum.
pub(super) fn figure(lab: &Lab, course: &Course) -> Result<Drawing> {
    let (runners, optimum) = (runners(lab, course)?, course.optimum(lab)?);
    let charts = [
        ("own", "The paper's measure: distance to its own limit", "‖x − x∞‖ / ‖x∞‖"),
        ("distance", "Distance to the common optimum", "relative distance of the pictures"),
        ("gap", "Objective", "|F − F*| / F*"),
        ("violation", "Constraints", "largest relative excess"),
    ];
    let mut figure = Figure::new(2);
    for (column, title, label) in charts {
        let time = Axis::log("time, s").min(seconds(lab, course) / 500.0)?;
        let mut chart = Chart::new(time, Axis::log(label)).title(title).size(420, 320);
        for (index, Runner { label, run, .. }) in runners.iter().enumerate() {
            let end = run.last("seconds")? * if column == "own" { TRUSTED } else { 1.0 };
            let points = run.curve("seconds", column)?.into_iter().filter(|point| point.0 <= end);
            let points = points.map(|(seconds, score)| (seconds, if score < FLOOR { FLOOR } else { score }));
            let name = if column == "distance" { label.as_str() } else { "" };
            chart = chart.series(Series::line(name, points).style(index));
        }
        if column == "distance" && optimum.number("doubt")? > FLOOR {
            chart = chart.horizontal(optimum.number("doubt")?, "doubt of the optimum");
        }
        figure = figure.chart(chart);
    }
    Ok(figure.into())
}

/// Where each run ended.
pub(super) fn standings(lab: &Lab) -> Result<Drawing> {
    let mut table =
        Table::new(["Problem", "Method", "Time, s", "Iterations", "Distance", "Gap", "Violation"]);
    for course in [&FRAME, &BLOCK, &PET] {
        for Runner { label, run, .. } in runners(lab, course)? {
            let mut row = vec![course.title.into(), label, format!("{:.1}", run.last("seconds")?)];
            row.push(run.last("iteration")?.to_string());
            for column in ["distance", "gap", "violation"] {
                row.push(format!("{:.1e}", run.last(column)?));
            }
            table.row(row);
        }
        let (optimum, (method, [full, quick])) = (course.optimum(lab)?, course.reference);
        table.note(format!(
            "{}: the optimum is from at most {} iterations of `{method}`, with a violation of {:.1e} and a doubt of {:.1e}.",
            course.title,
            lab.size(full, quick),
            optimum.number("violation")?,
            optimum.number("doubt")?
        ));
    }
    Ok(table.into())
}

/// Whether local P-MMS leads each of the paper's rivals, by the paper's measure and by the common optimum.
pub(super) fn outruns_rivals(lab: &Lab, course: &Course) -> Result<Finding> {
    let (runners, whole) = (runners(lab, course)?, seconds(lab, course));
    let (local, mut cases, mut evidence) = (&runners[0], Vec::new(), Vec::new());
    for (column, time, target) in
        [("own", TRUSTED * whole, "Own limit"), ("distance", whole, "Common optimum")]
    {
        let ours = local.at(column, time)?;
        let mut scores = vec![format!("{} {ours:.1e}", local.label)];
        for rival in runners.iter().filter(|runner| runner.is_rival) {
            let theirs = rival.at(column, time)?;
            cases.push(ours < theirs);
            scores.push(format!("{} {theirs:.1e}", rival.label));
        }
        evidence.push(format!("{target}, at {time} s: {}.", scores.join(", ")));
    }
    Ok(Finding::of(cases, evidence.join(" ")))
}
