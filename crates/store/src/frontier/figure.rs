//! The frontier as a figure.

use std::path::Path;

use majorant_continuation::Point;
use majorant_core::{Array, Error, Group, Real, Result};
use majorant_plot::{Axis, Chart, Figure, Panel, Series};

use super::file::FrontierFile;
use crate::figures;

/// More thumbnails than this would hide the curve.
const MOST_THUMBNAILS: usize = 8;

/// A term that falls below this share of its largest value is zero but for the iterates' errors.
const NEGLIGIBLE: f64 = 1e-5;

impl<T: Real> FrontierFile<T> {
    /// Draws the term numbered `misfit` against each other varied term, with thumbnails of the kept iterates, as
    /// SVG or PNG.
    pub fn draw(&self, target: impl AsRef<Path>, misfit: usize) -> Result<()> {
        self.draw_among(target.as_ref(), misfit, &Group::ALONE)
    }

    /// The same for one of the processes in `group`. The first of them writes the file.
    pub fn draw_among(&self, target: &Path, misfit: usize, group: &Group) -> Result<()> {
        figures::save(&figure(self, misfit)?, target, group)
    }
}

/// One chart of `misfit` against each other varied term, and the chosen image beside them.
fn figure<T: Real>(file: &FrontierFile<T>, misfit: usize) -> Result<Figure> {
    let (frontier, count) = (&file.frontier, file.frontier.names().len());
    if misfit >= count {
        return Err(Error::argument("the misfit's number", misfit, format_args!("less than {count}")));
    }
    let others = |terms: Vec<usize>| terms.into_iter().filter(|&term| term != misfit).collect::<Vec<_>>();
    let mut terms = others(frontier.varied());
    if terms.is_empty() {
        terms.push(others((0..count).collect()).first().copied().unwrap_or(misfit));
    }
    let mut figure = Figure::new(3);
    for term in terms {
        figure = figure.chart(chart(file, misfit, term));
    }
    if let Some(n) = file.chosen {
        let (title, x) = match &file.polished {
            Some(x) => (format!("point {n}, polished"), Some(x)),
            None => (format!("point {n}"), frontier.iterate(n)),
        };
        if let Some(panel) = x.and_then(panel) {
            figure = figure.panel(panel.title(title).colour_bar().size(400));
        }
    }
    Ok(figure)
}

fn chart<T: Real>(file: &FrontierFile<T>, misfit: usize, term: usize) -> Chart {
    let (frontier, points) = (&file.frontier, file.frontier.points());
    let floors = [term, misfit].map(|term| {
        let values = points.iter().map(|point| point.values[term]).filter(|value| value.is_finite());
        let (least, most) =
            values.fold((f64::INFINITY, 0.0_f64), |(a, b), value| (a.min(value), b.max(value)));
        (least >= 0.0 && most > 0.0).then_some(NEGLIGIBLE * most)
    });
    // A likelihood can be negative, and then has no logarithm.
    let axis = |term: usize, floor: Option<f64>| match floor {
        Some(_) => Axis::log(&frontier.names()[term]),
        None => Axis::linear(&frontier.names()[term]),
    };
    let lift = |value: f64, floor: Option<f64>| floor.map_or(value, |floor| value.max(floor));
    let place = |point: &Point| (lift(point.values[term], floors[0]), lift(point.values[misfit], floors[1]));
    let mut chart = Chart::new(axis(term, floors[0]), axis(misfit, floors[1]))
        .size(560, 400)
        .series(Series::line("", points.iter().map(place)).solid());

    let varied = frontier.varied();
    let weighted = if varied.contains(&term) { term } else { varied.first().copied().unwrap_or(term) };
    let stride = frontier.kept().len().div_ceil(MOST_THUMBNAILS).max(1);
    for (_, (n, x)) in
        frontier.kept().enumerate().filter(|(i, (n, _))| i % stride == 0 || file.chosen == Some(*n))
    {
        let ((across, up), weight) = (place(&points[n]), points[n].weights[weighted]);
        let is_chosen = file.chosen == Some(n);
        let label = format!("{} {weight:.1e}", if is_chosen { "chosen:" } else { "weight" });
        chart = match panel(x) {
            Some(panel) if is_chosen => {
                chart.annotate(across, up, "").thumbnail(across, up, panel.title(label))
            }
            Some(panel) => chart.thumbnail(across, up, panel.title(label)),
            None => chart.annotate(across, up, label),
        };
    }
    chart
}

/// A picture, or the middle slice of a volume. A signal has none.
fn panel<T: Real>(x: &Array<T>) -> Option<Panel> {
    Panel::new(&figures::middle(x).ok()?).ok()
}
