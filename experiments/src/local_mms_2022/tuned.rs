//! A race that is not in the paper: its methods at their best, and the library's, against one optimum.

use std::rc::Rc;
use std::time::Duration;

use majorant::Result;
use majorant::plot::{Axis, Chart, Figure, Series};

use super::course::{Course, Judge, MIDDLE, PET};
use super::entrants::Form;
use crate::budget;
use crate::harness::{Drawing, Entrant, Export, Lab, Record, Table};

/// The methods that tune themselves.
const LIBRARY: [&str; 4] = ["mm-multipliers", "primal-dual", "admm", "fista"];

const COURSES: [&Course; 2] = [&MIDDLE, &PET];

/// The time of each method.
fn seconds(lab: &Lab) -> f64 {
    lab.size(3.0, 0.05)
}

/// Each label with its run: the paper's methods, the library's, and any guests.
fn runs(lab: &Lab, course: &Course) -> Result<Vec<(String, Rc<Record>)>> {
    let setup = course.setup(lab)?;
    let judge = Judge::new(lab, course, &*setup)?;
    let recorder = judge.recorder(budget(usize::MAX).time_limit(Duration::from_secs_f64(seconds(lab))));
    let run = |entrant: &Entrant| {
        let run = lab.run_of(entrant, course.dataset, "tuned race", |_| {
            recorder.enter(entrant, &judge.problem, &judge.start)
        })?;
        Ok((entrant.label.clone(), run))
    };
    let paper = Form::ALL.map(|form| {
        Entrant::method(format!("{}, tuned", form.label()), form.tuned(course, setup.schedule()))
    });
    let library = LIBRARY.map(|name| Entrant::method(format!("majorant's {name}"), name));
    paper.iter().chain(&library).chain(lab.guests(course.name, judge.problem.shape())).map(run).collect()
}

pub(super) fn problems(lab: &Lab) -> Result<Vec<Export>> {
    COURSES.iter().map(|course| course.setup(lab)?.file(course.name)).collect()
}

/// Local P-MMS, the best of its rivals, the two best of the library, and the guests.
pub(super) fn figure(lab: &Lab) -> Result<Drawing> {
    let mut figure = Figure::new(COURSES.len());
    for course in COURSES {
        let runs = runs(lab, course)?;
        let ends = runs.iter().map(|(_, run)| run.last("picture")).collect::<Result<Vec<_>>>()?;
        let best = |places: std::ops::Range<usize>, count: usize| {
            let mut places = Vec::from_iter(places);
            places.sort_by(|&a, &b| ends[a].total_cmp(&ends[b]));
            places.into_iter().take(count)
        };
        let (library, guests) = (Form::ALL.len(), Form::ALL.len() + LIBRARY.len());
        let shown = [0]
            .into_iter()
            .chain(best(1..library, 1))
            .chain(best(library..guests, 2))
            .chain(guests..runs.len());

        let time = Axis::linear("time, s").limits(0.0, seconds(lab))?;
        let mut chart = Chart::new(time, Axis::log("distance to the optimum's picture"))
            .title(course.title)
            .size(340, 300);
        for (place, (label, run)) in shown.map(|place| (place, &runs[place])) {
            chart = chart.series(Series::line(label, run.curve("seconds", "picture")?).style(place));
        }
        figure = figure.chart(chart);
    }
    Ok(figure.into())
}

/// Where each run ended.
pub(super) fn standings(lab: &Lab) -> Result<Drawing> {
    let mut table =
        Table::new(["Problem", "Method", "Iterations", "Products", "Distance", "Gap", "Violation"]);
    for course in COURSES {
        for (label, run) in runs(lab, course)? {
            let mut row = vec![
                course.title.into(),
                label,
                run.last("iteration")?.to_string(),
                run.last("products")?.to_string(),
            ];
            for column in ["picture", "gap", "violation"] {
                row.push(format!("{:.1e}", run.last(column)?));
            }
            table.row(row);
        }
    }
    Ok(table.into())
}
