//! Runs a method, and keeps its curves.

use std::fmt;
use std::ops::ControlFlow;

use majorant::compare::{TraceFile, TracedIterate};
use majorant::prelude::*;
use majorant::{Iteration, Result};

use super::entrant::Kind;
use super::{Entrant, Lab, Record, repeated};
use crate::plain_3mg;

type Measure<'a> = Box<dyn Fn(&[f64]) -> Result<f64> + 'a>;
type Rule<'a> = Box<dyn Fn(&Iteration<'_, f64>) -> bool + 'a>;

/// Runs methods under one rule, and scores their iterates off the clock.
///
/// A run's [`Record`] has the array `x`; the attributes `iterations`, `seconds`, `products`, `objective`,
/// `violation` and `status`, from its end; and a row for each sample in the columns `iteration`, `seconds`,
/// `products`, `objective`, `violation`, `gradient_norm` and those of the measures. The last three are the
/// method's own, and a norm that it lacks is NaN. The start and the last iterate are always sampled.
#[must_use]
pub struct Recorder<'a> {
    lab: &'a Lab,
    stop: Stop,
    growth: f64,
    is_timed: bool,
    measures: Vec<(&'a str, Measure<'a>)>,
    until: Rule<'a>,
}

const COLUMNS: [&str; 6] = ["iteration", "seconds", "products", "objective", "violation", "gradient_norm"];

impl<'a> Recorder<'a> {
    /// A recorder of every iterate.
    pub fn new(lab: &'a Lab, stop: Stop) -> Self {
        Self { lab, stop, growth: 0.0, is_timed: false, measures: Vec::new(), until: Box::new(|_| false) }
    }

    /// Samples only when the count has grown by this share, such as 0.03: for measures that cost much.
    pub fn thinned(self, growth: f64) -> Self {
        Self { growth, ..self }
    }

    /// Makes the run again, so that its times can bear a [verdict](super::Timing).
    pub fn timed(self) -> Self {
        Self { is_timed: true, ..self }
    }

    /// Adds a column. One with the name of a standard column takes its place.
    pub fn measure(mut self, name: &'a str, measure: impl Fn(&[f64]) -> Result<f64> + 'a) -> Self {
        self.measures.push((name, Box::new(measure)));
        self
    }

    /// Also ends a run, with the status `was interrupted`, at the first iterate that meets `rule`.
    pub fn until(self, rule: impl Fn(&Iteration<'_, f64>) -> bool + 'a) -> Self {
        Self { until: Box::new(rule), ..self }
    }

    /// Runs a method, or scores a trace.
    pub fn enter(&self, entrant: &Entrant, problem: &Problem<'_, f64>, start: &Array<f64>) -> Result<Record> {
        match &entrant.kind {
            Kind::Method(description) => self.run(&*majorant::method(description)?, problem, start),
            Kind::Trace(trace) => self.replay(&trace.file, problem),
        }
    }

    /// Runs one method.
    pub fn run(
        &self,
        method: &dyn Method<f64>,
        problem: &Problem<'_, f64>,
        start: &Array<f64>,
    ) -> Result<Record> {
        let (mut rows, mut unsampled, mut due) = (Vec::new(), None, 0.0);
        let observer = |iteration: &Iteration<'_, f64>| {
            let standard = standard_columns(iteration);
            unsampled = Some(standard);
            if iteration.count as f64 >= due {
                rows.push(self.row(standard, iteration.x)?);
                (unsampled, due) = (None, iteration.count as f64 * (1.0 + self.growth));
            }
            Ok(if (self.until)(iteration) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        };
        let driver = Driver::new(self.stop).context(self.lab.context()).observer(observer);
        let solution = method.solve(problem, start, driver)?;
        if let Some(standard) = unsampled {
            rows.push(self.row(standard, &solution.x)?);
        }

        let count = solution.report.iterations;
        let record =
            self.record(&rows, solution.x, solution.report.status)?.with("seconds", solution.report.seconds);
        if !self.is_timed {
            return Ok(record);
        }
        repeated(self.lab, record, || {
            let mut seconds = vec![f64::NAN; count + 1];
            let driver = Driver::new(self.stop.max_iterations(count)).context(self.lab.context());
            let driver = driver.watch(|iteration| seconds[iteration.count] = iteration.elapsed.as_secs_f64());
            let whole = method.solve(problem, start, driver)?.report.seconds;
            Ok(rows.iter().map(|row| seconds[row[0] as usize]).chain([whole]).collect())
        })
    }

    /// Scores a trace up to its first iterate that meets the rule. Only a smooth problem can show that one does.
    fn replay(&self, trace: &TraceFile, problem: &Problem<'_, f64>) -> Result<Record> {
        let (mut rows, mut last, mut status) =
            (Vec::new(), Array::zeros(problem.shape())?, Status::IterationLimit);
        for iterate in trace.iterates() {
            let TracedIterate { iteration, seconds, products, x, .. } = iterate?;
            let (worth, mut norm) = (problem.evaluate(&x, self.lab.context())?, f64::NAN);
            if plain_3mg().plan(problem).is_ok() {
                let driver =
                    Driver::new(self.stop.max_iterations(0)).watch(|at| norm = standard_columns(at)[5]);
                status = plain_3mg().solve(problem, &x, driver)?.report.status;
            }
            let products = products.map_or(f64::NAN, |count| count as f64);
            rows.push(
                self.row([iteration as f64, seconds, products, worth.objective, worth.violation, norm], &x)?,
            );
            last = x;
            if status == Status::Converged {
                break;
            }
        }
        self.record(&rows, last, status)
    }

    fn record(&self, rows: &[Vec<f64>], x: Array<f64>, status: Status) -> Result<Record> {
        let mut record = Record::new().with_array("x", x).with("status", status.to_string());
        for (column, name) in COLUMNS.into_iter().chain(self.measures.iter().map(|m| m.0)).enumerate() {
            record = record.with_column(name, rows.iter().map(|row| row[column]))?;
        }
        let ends = [
            ("iterations", "iteration"),
            ("seconds", "seconds"),
            ("products", "products"),
            ("objective", "objective"),
            ("violation", "violation"),
        ];
        ends.into_iter()
            .try_fold(record, |record, (name, column)| record.last(column).map(|end| record.with(name, end)))
    }

    fn row(&self, standard: [f64; COLUMNS.len()], x: &[f64]) -> Result<Vec<f64>> {
        standard.into_iter().map(Ok).chain(self.measures.iter().map(|(_, measure)| measure(x))).collect()
    }
}

fn standard_columns(iteration: &Iteration<'_, f64>) -> [f64; COLUMNS.len()] {
    let Iteration { count, progress, elapsed, products, .. } = iteration;
    [
        *count as f64,
        elapsed.as_secs_f64(),
        (products.forward + products.adjoint) as f64,
        progress.objective(),
        progress.violation(),
        progress.gradient_norm().unwrap_or(f64::NAN),
    ]
}

impl fmt::Debug for Recorder<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Recorder").field("stop", &self.stop).finish_non_exhaustive()
    }
}
