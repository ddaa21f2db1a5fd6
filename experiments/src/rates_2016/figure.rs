//! The rates between their bounds, and the gaps that they leave.

use majorant::Result;
use majorant::plot::{Axis, Chart, Figure, Series};

use super::runs::{Mode, Subspace, guests, run};
use crate::harness::{Drawing, Lab, Record};

const SIZE: (u32, u32) = (360, 200);

/// A row for each subspace and one for the gaps; batch on the left and online on the right.
pub(super) fn rates(lab: &Lab) -> Result<Drawing> {
    let mut figure = Figure::new(Mode::ALL.len());
    for subspace in Subspace::ALL {
        for mode in Mode::ALL {
            let title = format!("{}, {}", subspace.label(), mode.label());
            let has_legend = matches!(mode, Mode::Online);
            figure = figure.chart(between_bounds(&*run(lab, mode, subspace)?, has_legend)?.title(title));
        }
    }
    Ok(figure.chart(gaps(lab, Mode::Batch)?).chart(gaps(lab, Mode::Online)?).into())
}

fn between_bounds(run: &Record, has_legend: bool) -> Result<Chart> {
    let name = |name: &'static str| if has_legend { name } else { "" };
    let bounds = run.curve("n", "lower")?.into_iter().zip(run.array("upper")?.iter());
    let band = bounds.map(|((n, lower), &upper)| (n, lower, upper));
    Ok(Chart::new(Axis::linear("n"), Axis::linear("share of the gap left").limits(0.0, 1.0)?)
        .size(SIZE.0, SIZE.1)
        .series(Series::line(name("bounds (9), (10)"), run.curve("n", "lower")?).band(band).solid().style(6))
        .series(Series::line("", run.curve("n", "upper")?).solid().style(6))
        .series(Series::line(name("θₙ of (7), (8)"), run.curve("n", "theta")?).solid().style(0))
        .series(Series::line(name("measured"), run.curve("n", "measured")?).solid().style(1)))
}

fn gaps(lab: &Lab, mode: Mode) -> Result<Chart> {
    let mut chart = Chart::new(Axis::linear("n"), Axis::log("Fₙ(hₙ) − inf Fₙ"));
    for (subspace, style) in Subspace::ALL.into_iter().zip([2, 5, 3]) {
        let gaps = run(lab, mode, subspace)?.curve("n", "gap")?;
        chart = chart.series(Series::line(subspace.label(), gaps).style(style));
    }
    if let Mode::Batch = mode {
        chart = chart.all_series(
            guests(lab)?
                .into_iter()
                .zip([0, 1, 4].into_iter().cycle())
                .map(|(curve, style)| curve.style(style)),
        );
    }
    Ok(chart.size(SIZE.0, SIZE.1).title(format!("gaps, {}", mode.label())))
}
