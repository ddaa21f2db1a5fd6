//! Tables of numbers in text. Three passes over the lines find the dialect, check the cells and store them.

mod cell;
mod dialect;
mod grid;

use std::fs::File;

use majorant_core::{Array, Error, Real, Result, Shape, memory};

use crate::contents::Entry;
use crate::fault::unwritten;
use crate::input::Input;
use crate::metadata::{Loaded, Metadata};
use crate::sample::SampleType;
use crate::text::{Splitter, decode, lines};
use dialect::Survey;
use grid::Grid;

/// The most memory for each byte of a file: itself, and three for the U+FFFD that it may be decoded as.
const DECODING_BYTES: usize = 4;

/// The most memory for each byte of a line, any of which may become a cell.
const SPLITTING_BYTES: usize = 64;

pub(super) fn describe(input: Input) -> Result<Entry> {
    let (_, shape) = measure(&decode(&input.into_bytes(DECODING_BYTES)?))?;
    Ok(Entry::sole(&shape, Metadata::default().with_sample_type(Some(SampleType::F64))))
}

pub(super) fn read<T: Real>(input: Input) -> Result<Loaded<T>> {
    let bytes = input.into_bytes(DECODING_BYTES)?;
    let text = decode(&bytes);
    let (grid, shape) = measure(&text)?;
    let mut loaded = Loaded::new(Array::zeros(shape)?, SampleType::F64);
    let warning = fill(&text, &grid, &mut loaded.array)?;
    loaded.warnings = grid.warnings;
    loaded.warnings.extend(warning);
    Ok(loaded)
}

/// Finds the rows and columns, and checks every cell.
fn measure(text: &str) -> Result<(Grid, Shape)> {
    let mut survey = Survey::default();
    for (number, line) in (1..).zip(lines(text)) {
        memory::require(line.len().saturating_mul(SPLITTING_BYTES), "splitting one line")?;
        survey.see(number, line);
    }
    let mut grid = Grid::new(survey.conclude()?);
    let mut splitter = Splitter::new(grid.dialect.separator);
    for (number, line) in (1..).zip(lines(text)) {
        grid.see(&mut splitter, number, line)?;
    }
    grid.conclude().map(|shape| (grid, shape))
}

/// Stores the cells of `grid` in `out`. A warning tells if some have no value.
fn fill<T: Real>(text: &str, grid: &Grid, out: &mut [T]) -> Result<Option<String>> {
    let mut splitter = Splitter::new(grid.dialect.separator);
    let mut decimal = grid.decimal;
    let mut places = out.iter_mut();
    let mut missing = 0;
    let mut first_missing = None;
    for (number, line) in (1..).zip(lines(text)) {
        let Some(row) = grid.row(&mut splitter, number, line) else { continue };
        let short =
            || Error::invalid(format!("line {number} has too few cells; write NaN for a missing value"));
        for (cell, place) in row.get(grid.columns.clone()).ok_or_else(short)?.iter().zip(&mut places) {
            let value = decimal.parse(cell).filter(|value| !value.is_nan());
            if value.is_none() {
                missing += 1;
                first_missing.get_or_insert(number);
            }
            *place = T::of(value.unwrap_or(f64::NAN));
        }
    }
    let total = out.len();
    Ok(first_missing.map(|line| {
        format!("{missing} of {total} cells have no value and were read as NaN, the first at line {line}")
    }))
}

/// The number of columns that an array of this shape is written in. A signal is one column.
pub(super) fn check(shape: &Shape) -> Result<usize> {
    let long: Vec<usize> = shape.dims().iter().copied().filter(|&n| n > 1).collect();
    match (shape.dims(), &long[..]) {
        (&[_, columns], _) | (_, &[_, columns]) => Ok(columns),
        (_, [] | [_]) => Ok(1),
        _ => Err(Error::invalid(format!(
            "a text file holds a signal or a table, not an array of {shape}; use .tif, .npy or .h5"
        ))),
    }
}

/// Each number has the fewest digits that give it back in double precision. Whole numbers get a `.0`, so that two
/// columns never look like one with a decimal comma.
pub(super) fn write<T: Real>(file: &mut File, array: &Array<T>, separator: u8) -> Result<()> {
    let mut writer = csv::WriterBuilder::new().delimiter(separator).from_writer(file);
    for row in array.chunks_exact(check(array.shape())?) {
        writer.write_record(row.iter().map(|value| format!("{:?}", value.to_f64()))).map_err(unwritten)?;
    }
    writer.flush().map_err(unwritten)
}
