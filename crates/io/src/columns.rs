//! The columns of a table: which are signals to restore, and which are times to carry over.

use std::collections::BTreeMap;
use std::sync::Arc;

use majorant_core::{Array, Axes, AxisKind, Error, Real, Result};

use crate::header::Header;
use crate::metadata::{Loaded, Metadata};

/// A table of more columns may be a picture, though they have names.
const NARROW: usize = 16;

/// In fewer rows, noise may rise throughout by chance.
const LEAST_ROWS: usize = 8;

/// The first words of headings that name a column of times, in lower case.
const TIMES: [&str; 13] = [
    "time",
    "times",
    "timestamp",
    "date",
    "datetime",
    "seconds",
    "sec",
    "elapsed",
    "index",
    "frame",
    "sample",
    "mjd",
    "zeit",
];

/// The text of each column of dates or clock times, by its place. Its values number the rows instead.
pub(crate) type Stamps = BTreeMap<usize, Vec<String>>;

/// What a table has besides the array that is read from it.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Columns {
    /// The name of each column, those that are carried over included; or none.
    pub(crate) names: Vec<String>,
    /// Whether they stood behind a `#`, as NumPy writes them.
    pub(crate) is_commented: bool,
    pub(crate) stamps: Stamps,
    /// The columns that are not in the array, each with its place in a result.
    pub(crate) carried: Vec<(usize, Vec<f64>)>,
}

impl Metadata {
    pub(crate) fn columns(&self) -> Option<&Columns> {
        if let Header::Table(columns) = &self.header { Some(columns) } else { None }
    }

    pub(crate) fn carries_columns(&self) -> bool {
        self.columns().is_some_and(|columns| !columns.carried.is_empty())
    }
}

/// A table with the names of its columns.
struct Table<'t> {
    values: &'t [f64],
    width: usize,
    names: &'t [String],
}

impl Table<'_> {
    fn column(&self, column: usize) -> impl Iterator<Item = f64> + Clone {
        self.values[column..].iter().copied().step_by(self.width)
    }

    /// Whether it rises throughout, or falls.
    fn is_monotonic(&self, column: usize) -> bool {
        self.column(column).is_sorted_by(|a, b| a < b) || self.column(column).is_sorted_by(|a, b| a > b)
    }

    /// Whether it holds the times, or the places, of the samples.
    fn is_time(&self, column: usize) -> bool {
        let name = self.names.get(column).map(|name| name.to_lowercase()).unwrap_or_default();
        let word = name.split(|c: char| !c.is_alphabetic()).next().unwrap_or_default();
        // Further right, `T` is more often a temperature.
        let is_named = TIMES.contains(&word) || (word == "t" && column == 0);
        if is_named && self.column(column).is_sorted() {
            return true;
        }
        // A logger may write several rows in one tick of its clock.
        let ticks = self.column(0).zip(self.column(0).skip(1)).filter(|(a, b)| a < b);
        let is_clock = || !self.names.is_empty() && self.column(0).is_sorted() && ticks.count() >= LEAST_ROWS;
        let is_long = self.values.len() >= LEAST_ROWS * self.width;
        column == 0
            && is_long
            && (self.is_monotonic(0) || is_clock())
            && (self.width <= NARROW || !self.is_monotonic(1))
    }

    /// The column of this name, or of this number from 1.
    fn find(&self, word: &str) -> Result<usize> {
        let named = |same: fn(&str, &str) -> bool| self.names.iter().position(|name| same(name, word.trim()));
        let numbered = word.trim().parse().ok().filter(|number| (1..=self.width).contains(number));
        let found = named(str::eq).or(named(str::eq_ignore_ascii_case)).or(numbered.map(|number| number - 1));
        found.ok_or_else(|| {
            let names: String = self.names.iter().take(NARROW).map(|name| format!(", or {name:?}")).collect();
            Error::argument(
                "the column",
                format_args!("{word:?}"),
                format_args!("a number from 1 to {}{names}", self.width),
            )
        })
    }
}

/// The `wanted` columns as signals in that order, or else all but the times. A table that is a picture stays whole.
pub(crate) fn pick(loaded: Loaded<f64>, wanted: &[String]) -> Result<Loaded<f64>> {
    let (rows, width) = match *loaded.array.shape().dims() {
        [rows, width] => (rows, width),
        [rows] => (rows, 1),
        _ => {
            return Err(Error::argument(
                "the shape",
                loaded.array.shape(),
                "a table, since a column is named",
            ));
        }
    };
    let old = loaded.metadata.columns().cloned().unwrap_or_default();
    let table = Table { values: &loaded.array, width, names: &old.names };
    let mut signals = Vec::new();
    for word in wanted {
        let column = table.find(word)?;
        if signals.contains(&column) || old.stamps.contains_key(&column) {
            return Err(Error::argument("the column", format_args!("{word:?}"), "one of values, named once"));
        }
        signals.push(column);
    }
    let is_time = |column: &usize| old.stamps.contains_key(column) || table.is_time(*column);
    let times: Vec<usize> =
        (0..width).filter(|column| width > 1 && !signals.contains(column)).filter(is_time).collect();
    if wanted.is_empty() && (!times.is_empty() || (!old.names.is_empty() && width <= NARROW)) {
        signals.extend((0..width).filter(|column| !times.contains(column)));
    }
    if signals.is_empty() {
        return Ok(loaded);
    }

    let kept = if wanted.is_empty() { (0..width).collect() } else { [&times[..], &signals].concat() };
    let names =
        |columns: &[usize]| columns.iter().filter_map(|&column| old.names.get(column).cloned()).collect();
    let carried = kept.iter().enumerate().filter(|(_, column)| times.contains(column));
    let columns = Columns {
        names: names(&kept),
        is_commented: old.is_commented,
        stamps: carried
            .clone()
            .filter_map(|(place, column)| Some((place, old.stamps.get(column)?.clone())))
            .collect(),
        carried: carried.map(|(place, &column)| (place, table.column(column).collect())).collect(),
    };
    let ndim = signals.len().min(2);
    let value = |at: &[usize]| loaded.array[at[0] * width + signals[at.get(1).copied().unwrap_or(0)]];
    let array = Array::from_fn(&[rows, signals.len()][..ndim], value)?;
    let axes = Axes::new([AxisKind::X, AxisKind::Channel].into_iter().take(ndim))?;
    let metadata = loaded.metadata.clone().with_axes(Some(axes)).with_channel_names(names(&signals));
    Ok(Loaded {
        array,
        metadata: metadata.with_header(Header::Table(Arc::new(columns))),
        warnings: loaded.warnings,
    })
}

/// The table of the `signals` and of the columns that `metadata` carry over, if there are any.
pub(crate) fn rejoined<T: Real>(
    signals: &Array<T>,
    metadata: &Metadata,
) -> Result<Option<(Array<f64>, Metadata)>> {
    let Some(columns) = metadata.columns().filter(|columns| !columns.carried.is_empty()) else {
        return Ok(None);
    };
    let rows = columns.carried[0].1.len();
    if signals.shape().dims()[0] != rows || signals.shape().ndim() > 2 {
        return Err(Error::argument(
            "the shape",
            signals.shape(),
            format_args!("{rows} rows, as the table's times have"),
        ));
    }
    let mut values = Vec::new();
    for (row, own) in signals.chunks_exact(signals.len() / rows).enumerate() {
        let first = values.len();
        values.extend(own.iter().map(|value| value.to_f64()));
        for (place, column) in &columns.carried {
            values.insert(values.len().min(first + place), column[row]);
        }
    }
    let whole = Columns { carried: Vec::new(), ..columns.clone() };
    let table = Array::new([rows, values.len() / rows], values)?;
    Ok(Some((table, Metadata::default().with_header(Header::Table(Arc::new(whole))))))
}
