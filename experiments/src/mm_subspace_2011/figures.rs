//! Figures 1 to 5.

use majorant::Result;
use majorant::plot::{Axis, Chart, Figure, Panel, Series};

use super::cost::{self, Cost, Measure, RESTORER};
use super::synthesis::{self, ALGORITHMS};
use super::{Directions, PEPPERS, Quality, Solver};
use crate::harness::{Dataset, Drawing, Lab};

/// Figures 1 to 3.
pub(super) fn convergence(lab: &Lab, dataset: &Dataset) -> Result<Drawing> {
    let (data, minimum) = (lab.data(dataset)?, synthesis::minimum(lab, dataset)?.number("objective")?);
    let title = format!("The {} problem, {} pixels", data.text("problem")?, data.array("original")?.shape());
    let mut figure = Figure::new(2).title(title);
    let own = ALGORITHMS
        .iter()
        .map(|&(name, solver)| Ok((name.to_owned(), synthesis::trace(lab, dataset, solver)?)));
    let mut runs = own.collect::<Result<Vec<_>>>()?;
    runs.extend(synthesis::guests(lab, dataset)?);
    for (y, y_label, floor) in [("objective", "F − F*", minimum), ("gradient_norm", "‖∇F‖", 0.0)] {
        for (x, x_label) in [("iteration", "iteration"), ("seconds", "time, s")] {
            let mut chart = Chart::new(Axis::linear(x_label), Axis::log(y_label));
            for (name, run) in &runs {
                let curve = run.curve(x, y)?;
                let series = Series::line(name, curve.into_iter().skip(1).map(|(x, y)| (x, y - floor)));
                chart = chart.series(series);
            }
            figure = figure.chart(chart);
        }
    }
    Ok(figure.into())
}

/// Figure 4.
pub(super) fn restored(lab: &Lab) -> Result<Drawing> {
    let (data, run) = (lab.data(&PEPPERS)?, cost::run(lab, &PEPPERS, RESTORER)?);
    let observed = format!("Blurred, with noise at {} dB", data.number("snr")?);
    let mut figure = Figure::new(2);
    for (title, image) in [(observed.as_str(), data.array("observed")?), ("Restored", run.array("x")?)] {
        let caption = format!("PSNR {:.2} dB", Quality::of(image, data.array("picture")?)?.psnr);
        figure = figure.panel(Panel::new(image)?.range(0.0, 255.0)?.size(400).title(title).caption(caption));
    }
    Ok(figure.into())
}

const MEMORIES: [usize; 7] = [1, 2, 3, 4, 5, 7, 10];

/// L-BFGS or QNS with each memory of Figure 5.
pub(super) fn by_memory(family: fn(usize) -> Directions) -> [Solver; MEMORIES.len()] {
    MEMORIES.map(|m| family(m).mm(1))
}

/// Figure 5.
pub(super) fn memory(lab: &Lab) -> Result<Drawing> {
    let lbfgs = Cost::of_each(lab, &PEPPERS, by_memory(Directions::Lbfgs))?;
    let qns = Cost::of_each(lab, &PEPPERS, by_memory(Directions::Qns))?;
    let mut figure = Figure::new(2);
    if lbfgs.iter().chain(&qns).any(|cost| !cost.converged) {
        figure = figure.title("A run that did not converge has no point");
    }
    for (label, measure) in [("iterations K", Cost::count as Measure), ("time T, s", Cost::seconds)] {
        let series = [("L-BFGS", &lbfgs), ("QNS", &qns)].map(|(name, costs)| {
            Series::line(name, MEMORIES.iter().zip(costs).map(|(&m, cost)| (m as f64, measure(cost))))
                .marked()
        });
        let mut chart = Chart::new(Axis::linear("memory m"), Axis::linear(label).min(0.0)?);
        for (name, cost) in cost::guests(lab, &PEPPERS)? {
            chart = chart.horizontal(measure(&cost), name);
        }
        figure = figure.chart(chart.all_series(series));
    }
    Ok(figure.into())
}
