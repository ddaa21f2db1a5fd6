//! The second pass over a table: its rows and columns, and whether each cell has one meaning.

use std::ops::Range;

use majorant_core::{Error, Result, Shape};

use super::cell::{is_blank, is_grouped, is_missing, is_number, quoted, resembles_number, uncommented};
use super::dialect::{Dialect, Line};
use super::stamps::is_stamp;
use crate::text::{Decimal, Splitter, cells};

pub(super) struct Grid {
    pub(super) dialect: Dialect,
    pub(super) decimal: Decimal,
    pub(super) rows: usize,
    /// The columns from the first to the last that has a value or a name.
    pub(super) columns: Range<usize>,
    /// Those that have dates or clock times in the first row.
    pub(super) stamped: Vec<usize>,
    /// The fewest cells in a row, and its line.
    shortest: (usize, usize),
    /// The line of the row that set the end of the columns.
    longest: usize,
    /// Whether the first column numbers the rows, as those of pandas, R and ImageJ do.
    is_numbered: bool,
    /// Whether the first row is 0, 1, 2… with no heading above it.
    may_name_columns: bool,
    /// The first cell with a decimal sign, for as long as each such sign could separate thousands.
    doubtful: Option<Line>,
    /// The line of the first empty row that may stand for missing values, and the same once a row follows it.
    pending: Option<usize>,
    skipped: Option<usize>,
    pub(super) warnings: Vec<String>,
}

impl Grid {
    pub(super) fn new(dialect: Dialect) -> Self {
        Self {
            dialect,
            decimal: Decimal::default(),
            rows: 0,
            columns: 0..0,
            stamped: Vec::new(),
            shortest: (usize::MAX, 0),
            longest: 0,
            is_numbered: false,
            may_name_columns: false,
            doubtful: None,
            skipped: None,
            pending: None,
            warnings: Vec::new(),
        }
    }

    /// The cells of a line, if it is a row of values. pandas writes a missing value in one column as `""`.
    pub(super) fn row<'s>(
        &self,
        splitter: &'s mut Splitter,
        number: usize,
        text: &str,
    ) -> Option<Vec<&'s str>> {
        match uncommented(text).filter(|_| number >= self.dialect.start)? {
            "\"\"" if self.rows == 0 || self.columns == (0..1) => Some(vec![""]),
            line => (!is_blank(line)).then(|| splitter.split(line)),
        }
    }

    pub(super) fn see(&mut self, splitter: &mut Splitter, number: usize, text: &str) -> Result<()> {
        let Some(row) = self.row(splitter, number, text) else {
            let has_cells = self.dialect.separator != ' ' && text.contains(self.dialect.separator);
            if self.rows > 0 && is_blank(text) && (has_cells || self.columns.len() == 1) {
                self.pending.get_or_insert(number);
            }
            return Ok(());
        };
        let end = filled(&row);
        if self.rows == 0 {
            // pandas names columns 0, 1, 2… by default, and leaves the name of its index empty.
            if self.dialect.heading.is_none() && end > 1 && row[0].is_empty() && counts(&row[1..end]) {
                (self.dialect.heading, self.dialect.start) = (Some((number, text.into())), number + 1);
                return Ok(());
            }
            self.begin(&row)?;
        }
        for (column, cell) in row.iter().enumerate().filter(|(_, cell)| !is_missing(cell)) {
            self.check(number, column, cell)
                .map_err(|e| e.within(format_args!("line {number}, column {}", column + 1)))?;
        }
        if end > self.columns.end {
            (self.columns.end, self.longest) = (end, number);
        }
        let first = row.iter().position(|cell| !cell.is_empty()).unwrap_or(self.columns.start);
        self.columns.start = self.columns.start.min(first.max(self.is_numbered.into()));
        self.shortest = self.shortest.min((row.len(), number));
        self.skipped = self.skipped.or(self.pending);
        self.rows += 1;
        match self.shortest {
            (len, line) if len < self.columns.end => Err(Error::invalid(format!(
                "line {line} has {len} cells, but line {} has {}; write NaN for a missing value, remove any \
                 thousands separators, and start a line that is not data with #",
                self.longest, self.columns.end
            ))),
            _ => Ok(()),
        }
    }

    /// Judges the heading by the first row.
    fn begin(&mut self, row: &[&str]) -> Result<()> {
        let end = filled(row);
        self.columns.start = end;
        if row.iter().any(|cell| !is_stamp(cell)) {
            self.stamped = (0..end).filter(|&column| is_stamp(row[column])).collect();
        }
        let Some((line, heading)) = &self.dialect.heading else {
            self.may_name_columns = self.dialect.separator == ',' && counts(&row[..end]);
            return Ok(());
        };
        let names = cells(heading, self.dialect.separator);
        let (named, numbers) = (filled(&names), names.iter().filter(|name| resembles_number(name)).count());
        self.is_numbered = named == end && end > 1 && names[0].is_empty() && matches!(row[0], "0" | "1");
        if self.is_numbered {
            self.warnings
                .push("the first column has no name and numbers the rows, so it was left out".into());
        } else if (named == end && numbers > 0) || (named > 1 && 2 * numbers > named) {
            let word = names.iter().find(|name| !is_missing(name) && !is_number(name) && !is_stamp(name));
            return Err(Error::invalid(format!(
                "line {line} may be a heading or a row of values, since it has {} {}; mend the value, or start the line with #",
                quoted(word.map_or(heading.as_str(), |word| word)),
                if named > 1 { "among numbers" } else { "in place of a number" }
            )));
        } else if end == 1 && heading.contains(char::is_numeric) {
            self.warnings
                .push(format!("line {line}, {}, was taken as a heading and left out", quoted(heading)));
        } else if named >= end && named <= row.len() {
            // A column that has a name stays, even with no values.
            let first = names.iter().position(|name| !name.is_empty()).unwrap_or(end);
            (self.columns, self.longest) = (first..named, *line);
        }
        Ok(())
    }

    fn check(&mut self, number: usize, column: usize, cell: &str) -> Result<()> {
        if self.stamped.contains(&column) {
            let other =
                || Error::invalid(format!("{} is no date or clock time, as the first row has", quoted(cell)));
            return is_stamp(cell).then_some(()).ok_or_else(other);
        }
        let before = self.decimal.sign();
        if self.decimal.parse(cell).is_none() {
            let fix = match before {
                Some(sign) if Decimal::default().parse(cell).is_some() => format!(
                    "earlier numbers have the decimal sign `{sign}`; use one decimal sign, and no thousands separators"
                ),
                _ if cell.contains(char::REPLACEMENT_CHARACTER) => {
                    "it has a character that is not UTF-8; remove that, or save the file as UTF-8".into()
                }
                _ if is_number(cell) => {
                    format!("remove its thousands separators, or separate all cells by {}", self.separator())
                }
                _ => {
                    "write a number, or NaN for a missing one, or start a line that is not data with #".into()
                }
            };
            return Err(Error::invalid(format!("{} is not a plain number: {fix}", quoted(cell))));
        }
        match self.decimal.sign().filter(|&sign| cell.contains(sign)) {
            Some(sign) if !is_grouped(cell, sign) => self.doubtful = None,
            Some(_) if before.is_none() => self.doubtful = Some((number, cell.into())),
            _ => {}
        }
        Ok(())
    }

    fn separator(&self) -> String {
        match self.dialect.separator {
            ' ' => "plain spaces".into(),
            '\t' => "tabs".into(),
            other => format!("`{other}`"),
        }
    }

    /// The names of the columns, if the line above the values has one for each; and whether that line is a comment.
    pub(super) fn names(&self) -> (Vec<String>, bool) {
        let line = self.dialect.names.trim_start_matches([' ', '#', '%']);
        let is_commented = uncommented(&self.dialect.names).is_none();
        let split = |separator| {
            let cells = cells(if is_commented { line } else { &self.dialect.names }, separator);
            let fits = filled(&cells) == self.columns.end && !cells.iter().any(|name| is_number(name));
            fits.then(|| cells[self.columns.clone()].iter().map(|name| name.to_string()).collect())
        };
        (split(self.dialect.separator).or_else(|| split(',')).unwrap_or_default(), is_commented)
    }

    /// The shape of the table, or the length of its only row or column.
    pub(super) fn conclude(&mut self) -> Result<Shape> {
        // Semicolons go with decimal commas, and the other separators with points.
        let usual = if self.dialect.separator == ';' { ',' } else { '.' };
        if let Some((line, cell)) = self.doubtful.as_ref().filter(|_| self.decimal.sign() != Some(usual)) {
            return Err(Error::invalid(format!(
                "line {line}: {cell:?} may have a decimal sign or a thousands separator, and no other cell tells; \
                 write {cell}0 for a fraction, or remove the thousands separators"
            )));
        }
        if let Some(line) = self.skipped {
            self.warnings.push(format!(
                "empty rows were left out, the first at line {line}; write NaN for missing values"
            ));
        }
        if self.may_name_columns && self.rows > 1 {
            let line = self.dialect.start;
            self.warnings
                .push(format!("line {line} was read as values; if it names the columns, start it with #"));
        }
        match (self.rows, self.columns.len()) {
            (0, _) | (_, 0) => Err(Error::invalid("the table has a heading but no values")),
            (1, _) if !self.stamped.is_empty() => {
                Err(Error::invalid("the table has a date or time, and one row"))
            }
            (1, len) | (len, 1) => Shape::new([len]),
            (rows, columns) => Shape::new([rows, columns]),
        }
    }
}

/// The number of cells up to the last that is not empty.
fn filled(row: &[impl AsRef<str>]) -> usize {
    row.iter().rposition(|cell| !cell.as_ref().is_empty()).map_or(0, |last| last + 1)
}

/// Whether the cells are 0, 1, 2…
fn counts(row: &[&str]) -> bool {
    row.iter().enumerate().all(|(k, cell)| cell.parse() == Ok(k))
}
