//! The record of a solver that ran elsewhere.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use majorant_core::{Array, Error, Real, Result};
use majorant_io::text::{self, Decimal, SEPARATORS, cells};
use majorant_problem::Problem;

use super::Entry;
use super::score::{Cost, Scorer};

/// The version of the format that this release reads.
const VERSION: &str = "1";
const MARK: &str = "majorant-trace";
const COLUMNS: [&str; 6] = ["iteration", "seconds", "products", "iterate", "objective", "violation"];

/// The iterates of a solver in any language, from a CSV file:
///
/// ```text
/// # majorant-trace 1
/// iteration,seconds,products,iterate
/// 0,0.0,0,iterates.h5:/0
/// 10,0.31,20,iterates.h5:/10
/// ```
///
/// `products` may be left out. In place of `iterate`, which names an array relative to the file, a trace may
/// report its own `objective` and, if the problem has constraints, `violation`.
#[derive(Clone, Debug, PartialEq)]
pub struct TraceFile {
    path: PathBuf,
    rows: Vec<Row>,
}

#[derive(Clone, Debug, PartialEq)]
struct Row {
    line: usize,
    cost: Cost,
    point: Point,
}

#[derive(Clone, Debug, PartialEq)]
enum Point {
    Stored(PathBuf),
    Reported { objective: f64, violation: Option<f64> },
}

/// A row of a [`TraceFile`], with its array.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TracedIterate<T: Real> {
    /// The number of steps made.
    pub iteration: usize,
    /// The time since the start.
    pub seconds: f64,
    /// The operator products since the start, if the trace has them.
    pub products: Option<u64>,
    /// The iterate.
    pub x: Array<T>,
}

impl TraceFile {
    /// Reads a trace file. The arrays that it names are read when they are scored.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let folder = path.parent().unwrap_or(Path::new(""));
        let rows = text::read(path).and_then(|text| parse(&text, folder));
        Ok(Self { path: path.to_owned(), rows: rows.map_err(|error| error.within(path.display()))? })
    }

    /// The trace file and the files that it names.
    pub fn files(&self) -> Vec<PathBuf> {
        let stored = self.rows.iter().filter_map(|row| match &row.point {
            Point::Stored(source) => Some(majorant_io::file_of(source)),
            Point::Reported { .. } => None,
        });
        stored.chain([self.path.clone()]).collect()
    }

    /// Reads the iterates, one at a time. A row that names none gives an error.
    pub fn iterates<T: Real>(&self) -> impl DoubleEndedIterator<Item = Result<TracedIterate<T>>> {
        self.rows.iter().map(|row| {
            let x = match &row.point {
                Point::Stored(source) => majorant_io::read(source),
                Point::Reported { .. } => Err(Error::invalid("it has no `iterate`")),
            };
            let Cost { iteration, seconds, products } = row.cost;
            Ok(TracedIterate {
                iteration,
                seconds,
                products,
                x: x.map_err(|error| error.within(self.place(row)))?,
            })
        })
    }

    fn place(&self, row: &Row) -> String {
        format!("{}: line {}", self.path.display(), row.line)
    }

    /// Finds, before any method runs, whatever would keep [`score`](Self::score) from working.
    pub(super) fn check<T: Real>(&self, problem: &Problem<'_, T>) -> Result<()> {
        let is_constrained = problem.terms().iter().any(|term| term.is_constraint());
        self.each(|row| match &row.point {
            Point::Stored(source) => {
                let x: Array<T> = majorant_io::read(source)?;
                match x.shape().matches(problem.shape()) {
                    true => Ok(()),
                    false => Err(Error::argument("the shape of the iterate", x.shape(), problem.shape())),
                }
            }
            Point::Reported { violation: None, .. } if is_constrained => {
                Err(Error::invalid("the problem has constraints; give `violation` or `iterate`"))
            }
            Point::Reported { .. } => Ok(()),
        })
        .map(drop)
    }

    pub(super) fn score<T: Real>(&self, name: &str, scorer: &Scorer<'_, T>, accuracy: f64) -> Result<Entry> {
        let samples = self.each(|row| match &row.point {
            Point::Stored(source) => scorer.score(row.cost, &majorant_io::read::<T>(source)?),
            &Point::Reported { objective, violation } => {
                Ok(scorer.reported(row.cost, objective, violation.unwrap_or(0.0)))
            }
        })?;
        let is_reported = self.rows.iter().any(|row| matches!(row.point, Point::Reported { .. }));
        let own = if is_reported { "times and objectives" } else { "times" };
        Ok(Entry::scored(name, samples, accuracy, vec![format!("from a trace, which gives its own {own}")]))
    }

    fn each<R>(&self, work: impl Fn(&Row) -> Result<R>) -> Result<Vec<R>> {
        self.rows.iter().map(|row| work(row).map_err(|error| error.within(self.place(row)))).collect()
    }
}

fn parse(text: &str, folder: &Path) -> Result<Vec<Row>> {
    let mut lines = text.lines().zip(1..);
    let mut header = loop {
        let Some((line, number)) = lines.next() else {
            return Err(Error::invalid(
                "no line names the columns; expected one with `iteration` and `seconds`",
            ));
        };
        match check_version(line).and_then(|()| Header::find(line)) {
            Ok(Some(header)) => break header,
            Ok(None) => {}
            Err(error) => return Err(error.within(format_args!("line {number}"))),
        }
    };
    let mut rows: Vec<Row> = Vec::new();
    for (text, line) in lines.filter(|(text, _)| !text.trim_start().starts_with('#')) {
        let cells = cells(text, header.separator);
        if cells.iter().any(|cell| !cell.is_empty()) {
            let row = header.row(&cells, rows.last().map(|row| row.cost), folder);
            let (cost, point) = row.map_err(|error| error.within(format_args!("line {line}")))?;
            rows.push(Row { line, cost, point });
        }
    }
    if rows.is_empty() { Err(Error::invalid("there is no row under the header")) } else { Ok(rows) }
}

fn check_version(line: &str) -> Result<()> {
    let Some(rest) = line.trim_start_matches(['#', '"', ' ']).strip_prefix(MARK) else { return Ok(()) };
    match rest.trim_matches(|c: char| !c.is_alphanumeric()) {
        VERSION => Ok(()),
        other => Err(Error::argument("the version", other, "1, the only version that this release reads")),
    }
}

struct Header {
    separator: char,
    names: Vec<String>,
    decimal: Decimal,
}

impl Header {
    /// The header that `line` is, if it is one. NumPy writes it behind a `#`.
    fn find(line: &str) -> Result<Option<Self>> {
        let line = line.trim_start_matches('#').to_lowercase();
        let candidates = SEPARATORS.map(|separator| Self {
            separator,
            names: cells(&line, separator).into_iter().map(Cow::into_owned).collect(),
            decimal: if separator == ',' { Decimal::POINT } else { Decimal::default() },
        });
        let found = candidates.into_iter().find(|header| header.has("iteration") && header.has("seconds"));
        let Some(header) = found else { return Ok(None) };
        if !header.has("iterate") && !header.has("objective") {
            return Err(Error::invalid("a column is missing; expected `iterate` or `objective`"));
        }
        match COLUMNS.iter().find(|&column| header.names.iter().filter(|&name| name == column).count() > 1) {
            Some(column) => Err(Error::invalid(format!("two columns are named `{column}`"))),
            None => Ok(Some(header)),
        }
    }

    fn has(&self, column: &str) -> bool {
        self.names.iter().any(|name| name == column)
    }

    fn cell<'c>(&self, cells: &'c [Cow<str>], column: &str) -> Option<&'c str> {
        let index = self.names.iter().position(|name| name == column)?;
        cells.get(index).map(Cow::as_ref).filter(|cell| !cell.is_empty())
    }

    fn number(&mut self, cells: &[Cow<str>], column: &str) -> Result<Option<f64>> {
        let Some(cell) = self.cell(cells, column) else { return Ok(None) };
        match self.decimal.parse(cell) {
            Some(number) => Ok(Some(number)),
            None => {
                let expected = format!("a number such as 1234{}5", self.decimal.sign().unwrap_or('.'));
                Err(Error::argument(&format!("`{column}`"), format_args!("{cell:?}"), expected))
            }
        }
    }

    /// A number that is finite, no less than `least`, and whole if it counts.
    fn amount(&mut self, cells: &[Cow<str>], column: &str, least: f64) -> Result<Option<f64>> {
        let is_count = column != "seconds";
        match self.number(cells, column)? {
            Some(value) if !value.is_finite() || value < least || (is_count && value.fract() != 0.0) => {
                let kind = if is_count { "a whole number" } else { "a number" };
                let expected = format!("{kind} of at least {least}, counted from the start of the run");
                Err(Error::argument(&format!("`{column}`"), value, expected))
            }
            value => Ok(value),
        }
    }

    fn row(&mut self, cells: &[Cow<str>], before: Option<Cost>, folder: &Path) -> Result<(Cost, Point)> {
        let named = self.names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        if cells.len() < named || cells[named..].iter().any(|cell| !cell.is_empty()) {
            return Err(Error::argument(
                "the number of cells",
                cells.len(),
                format_args!("{named}, as in the header"),
            ));
        }
        let empty = |column: &str| Error::invalid(format!("`{column}` is empty"));
        let iteration =
            self.amount(cells, "iteration", before.map_or(0.0, |cost| cost.iteration as f64 + 1.0))?;
        let seconds = self.amount(cells, "seconds", before.map_or(0.0, |cost| cost.seconds))?;
        let products =
            self.amount(cells, "products", before.and_then(|cost| cost.products).unwrap_or(0) as f64)?;
        let cost = Cost {
            iteration: iteration.ok_or_else(|| empty("iteration"))? as usize,
            seconds: seconds.ok_or_else(|| empty("seconds"))?,
            products: products.map(|count| count as u64),
        };
        if let Some(source) = self.cell(cells, "iterate") {
            return Ok((cost, Point::Stored(folder.join(source))));
        }
        let needed = if self.has("objective") { "objective" } else { "iterate" };
        let objective = self.number(cells, "objective")?.ok_or_else(|| empty(needed))?;
        match self.number(cells, "violation")? {
            Some(violation) if violation < 0.0 => {
                Err(Error::argument("`violation`", violation, "at least 0"))
            }
            violation => Ok((cost, Point::Reported { objective, violation })),
        }
    }
}
