//! The plots of a comparison: each score against time and against products.

use std::io::ErrorKind::NotFound;
use std::path::Path;

use majorant_core::{Error, ErrorKind, Result};
use majorant_io::write_bytes;
use majorant_plot::{Axis, Chart, Figure, Series};

use crate::{Comparison, Entry, Sample};

/// A quantity on an axis: its word in file names, its label, and its value at a sample.
type Quantity = (&'static str, &'static str, fn(&Sample) -> f64);

const SCORES: [Quantity; 3] = [
    ("gap", "objective gap |F − F*| / |F*|", |sample| sample.gap.abs()),
    ("violation", "relative violation", |sample| sample.violation),
    ("distance", "distance ‖x − x*‖ / ‖x*‖", |sample| sample.distance),
];

const COSTS: [Quantity; 2] = [
    ("time", "time in seconds", |sample| sample.seconds.median),
    ("products", "operator products", |sample| sample.products.map_or(f64::NAN, |count| count as f64)),
];

/// The axes end this far below the target, where the reference itself is in doubt.
const DEPTH: f64 = 1e-5;

pub(super) struct Picture {
    pub(super) caption: String,
    pub(super) svg: String,
}

fn pairs() -> impl Iterator<Item = (String, Quantity, Quantity)> {
    SCORES.into_iter().flat_map(|score| COSTS.map(|cost| (format!("{}-{}", score.0, cost.0), score, cost)))
}

/// The names of the plots, without extension.
pub(super) fn names() -> impl Iterator<Item = String> {
    pairs().map(|(name, ..)| name)
}

/// Writes each plot that has something to show, and removes old ones of the others.
pub(super) fn write(comparison: &Comparison, folder: &Path) -> Result<Vec<Picture>> {
    let mut pictures = Vec::new();
    for (name, score, cost) in pairs() {
        let [svg_file, png_file] = ["svg", "png"].map(|extension| folder.join(format!("{name}.{extension}")));
        let Some(chart) = chart(comparison, score, cost)? else {
            remove(&svg_file).and_then(|()| remove(&png_file))?;
            continue;
        };
        let figure = Figure::new(1).chart(chart);
        let svg = figure.svg();
        write_bytes(svg_file, &svg)?;
        write_bytes(png_file, figure.png()?)?;
        pictures.push(Picture { caption: format!("The {} against {}", score.1, cost.1), svg });
    }
    Ok(pictures)
}

fn remove(file: &Path) -> Result<()> {
    match std::fs::remove_file(file) {
        Err(cause) if cause.kind() != NotFound => {
            Err(Error::new(ErrorKind::Io, format!("{}: cannot remove the old plot: {cause}", file.display())))
        }
        _ => Ok(()),
    }
}

fn chart(comparison: &Comparison, score: Quantity, cost: Quantity) -> Result<Option<Chart>> {
    let points = |entry: &Entry| -> Vec<(f64, f64)> {
        let all = entry.samples.iter().map(|sample| (cost.2(sample), score.2(sample)));
        all.filter(|&(x, y)| x > 0.0 && y.is_finite()).collect()
    };
    // In the order of the table, which gives each method one look in every plot.
    let curves: Vec<_> = comparison.entries.iter().map(|entry| (&entry.name, points(entry))).collect();
    let heights = || curves.iter().flat_map(|(_, points)| points).map(|point| point.1);
    let floor = DEPTH * comparison.setting.accuracy;
    if !heights().any(|y| y > floor) {
        return Ok(None);
    }
    let axis = if heights().any(|y| y < floor) { Axis::log(score.1).min(floor)? } else { Axis::log(score.1) };
    let drawn = curves.iter().enumerate().filter(|(_, (_, points))| !points.is_empty());
    let series = drawn.map(|(index, (name, points))| {
        // A log axis has no place for zero, so such a point lies on the lower edge.
        let line = Series::line(*name, points.iter().map(|&(x, y)| (x, y.max(floor)))).style(index);
        if points.len() == 1 { line.marked() } else { line }
    });
    let chart = Chart::new(Axis::log(cost.1), axis).all_series(series);
    Ok(Some(if score.0 == "distance" {
        chart
    } else {
        chart.horizontal(comparison.setting.accuracy, "target")
    }))
}
