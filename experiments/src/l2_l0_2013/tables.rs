//! Tables 2 to 7, and the comparison of each method's settings.

use majorant::Result;
use majorant::classical::Conjugacy;

use super::algorithm::Algorithm;
use super::printed::{Block, Cells, TABLE_2, TABLE_3};
use super::runs::Outcome;
use super::{Section, tuning};
use crate::harness::{Drawing, Lab, Table};

/// Our run for each of a block's rows.
pub(super) fn outcomes(lab: &Lab, section: Section, block: &Block) -> Result<Vec<Outcome>> {
    block.rows.iter().map(|&(algorithm, _)| Outcome::of(lab, section, block.potential, algorithm)).collect()
}

/// One of the paper's tables, with the printed numbers in brackets after ours.
pub(super) fn beside(lab: &Lab, section: Section, blocks: &[Block]) -> Result<Drawing> {
    let potential = format!("Potential {}", section.parameter_names());
    let header = [&potential, "Algorithm", "Iterations", "Products", "Time, s", "F", "SNR, dB"];
    let absent: &[&str] = match section {
        Section::Denoising => &["Products"],
        Section::Segmentation => &["Products", "SNR, dB"],
        Section::Deblurring | Section::Tomography => &[],
    };
    let mut table = Table::new(header.iter().filter(|name| !absent.contains(name)));
    for block in blocks {
        let mut runs = outcomes(lab, section, block)?;
        runs.extend(Outcome::of_guests(lab, section, block.potential)?);
        let parameters = tuning::tuple(&tuning::parameters(lab, section, block.potential)?);
        let mut headings = [
            format!("{} {parameters}", block.potential.label()),
            format!("[{}]", block.parameters.trim_matches(['(', ')'])),
        ]
        .into_iter();
        let least = runs
            .iter()
            .filter(|run| run.converged)
            .map(|run| run.timing.seconds)
            .fold(f64::INFINITY, f64::min);
        for (row, run) in runs.iter().enumerate() {
            let first = [headings.next().unwrap_or_default(), run.label.clone()];
            let printed = block.rows.get(row).map(|row| row.1);
            let row = first.into_iter().chain(cells(run, printed, run.timing.seconds == least)).zip(header);
            table.row(row.filter(|(_, name)| !absent.contains(name)).map(|(cell, _)| cell));
        }
        if let Some(bound) = runs.iter().find_map(|run| run.bound) {
            table.note(format!("TRW's lower bound on F over all labellings is {bound:.4e}."));
        }
    }
    Ok(table.into())
}

/// A guest has no `printed` row, and a row of the paper's that did not converge has no cells.
fn cells(run: &Outcome, printed: Option<Option<Cells>>, fastest: bool) -> [String; 5] {
    let (unfinished, bold) = (if run.converged { "" } else { "> " }, if fastest { "**" } else { "" });
    let paper = |absent: &str, cell: fn(Cells) -> Option<String>| {
        printed.map_or(String::new(), |cells| {
            format!(" [{}]", cells.and_then(cell).as_deref().unwrap_or(absent))
        })
    };
    [
        format!(
            "{unfinished}{}{}",
            run.iterations,
            paper("> 10000", |cells| Some(cells.iterations.to_string()))
        ),
        run.timing.products.to_string(),
        format!(
            "{bold}{:.3}{bold}{}",
            run.timing.seconds,
            paper("–", |cells| Some(cells.seconds.to_string()))
        ),
        format!("{:.4e}{}", run.objective, paper("–", |cells| Some(format!("{:e}", cells.objective)))),
        format!("{:.2}{}", run.snr, paper("–", |cells| cells.snr.map(|snr| format!("{snr:.2}")))),
    ]
}

/// Six settings of each continuous method: what they take on the five denoising problems together.
pub(super) fn rivals(lab: &Lab) -> Result<Drawing> {
    let listed = |block: &Block| block.rows.iter().map(|row| row.0).collect::<Vec<_>>();
    let mut formulas = listed(&TABLE_3[0]);
    formulas.retain(|&algorithm| algorithm != Algorithm::THREE_MG);
    formulas.push(Algorithm::Nlcg(Conjugacy::PolakRibiere));
    let families = [
        listed(&TABLE_2[0]),
        formulas,
        [1, 2, 3, 5, 10, 20].map(Algorithm::Lbfgs).into(),
        [0.9, 0.7, 0.5, 0.3, 0.2, 0.1].map(Algorithm::HalfQuadratic).into(),
    ];
    let mut table = Table::new(["Algorithm", "Iterations", "Time, s"].repeat(families.len()));
    for setting in 0..6 {
        let mut row = Vec::new();
        for algorithm in families.iter().map(|family| family[setting]) {
            let run = |block: &Block| Outcome::of(lab, Section::Denoising, block.potential, algorithm);
            let runs = TABLE_3.iter().map(run).collect::<Result<Vec<_>>>()?;
            let unfinished = if runs.iter().all(|run| run.converged) { "" } else { "> " };
            row.extend([
                algorithm.to_string(),
                format!("{unfinished}{}", runs.iter().map(|run| run.iterations).sum::<f64>()),
                format!("{unfinished}{:.2}", runs.iter().map(|run| run.timing.seconds).sum::<f64>()),
            ]);
        }
        table.row(row);
    }
    Ok(table.into())
}
