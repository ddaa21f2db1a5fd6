//! The choice of each potential's parameters, for the best SNR.

use std::rc::Rc;

use majorant::simulate::metrics::snr;
use majorant::{Array, Result};

use super::Potential::{Convex, GemanMcClure, Tanh, Truncated, Tukey, Welsch};
use super::Section::{Deblurring, Denoising, Segmentation, Tomography};
use super::algorithm::{Algorithm, Job};
use super::parameters::WEIGHTS;
use super::{Potential, Section, simplex};
use crate::harness::{Drawing, Lab, Parameter, Record, Table};

/// Where each search begins. These are the paper's for denoising; its values for the other two do not fit its formulas, as
/// the page explains. Segmentation has no truth to tune for.
const FIRST_GUESSES: [(Section, Potential, &[f64]); 10] = [
    (Denoising, Convex, &[0.3, 0.07]),
    (Denoising, GemanMcClure, &[280.0, 7.25]),
    (Denoising, Welsch, &[301.0, 8.76]),
    (Denoising, Tanh, &[381.0, 10.0]),
    (Denoising, Tukey, &[386.0, 9.0]),
    (Denoising, Truncated, &[350.0, 3.5]),
    (Deblurring, Convex, &[0.01, 1.0, 0.1, 0.18]),
    (Deblurring, GemanMcClure, &[3.68, 0.86, 41.55, 18.65]),
    (Tomography, Convex, &[0.05, 3.0, 120.0]),
    (Tomography, GemanMcClure, &[4.0, 30.0, 120.0]),
];

/// The decibels that count against a trial which does not converge: stopping early must not pass for a better
/// penalty.
const HANDICAP: f64 = 1000.0;

/// The trials of a search for each parameter, and the most iterations of a trial.
fn effort(lab: &Lab, section: Section) -> (usize, usize) {
    match section {
        Denoising | Segmentation => (lab.size(12, 6), 600),
        Deblurring => (lab.size(8, 5), 300),
        Tomography => (lab.size(5, 8), 300),
    }
}

/// The parameter that holds a problem's numbers.
pub(super) fn weights(section: Section, potential: Potential) -> Result<Parameter> {
    let found = WEIGHTS.into_iter().find(|entry| (entry.0, entry.1) == (section, potential));
    found.map(|entry| entry.2).ok_or_else(|| {
        majorant::Error::unsupported(format!("{section:?} is not run with {}", potential.label()))
    })
}

/// The search for one potential: `trials`, a row of parameters for each; their `snr` and `score`; and the
/// `best` of them.
fn search(lab: &Lab, section: Section, potential: Potential, guess: &[f64]) -> Result<Rc<Record>> {
    let (each, limit) = effort(lab, section);
    let budget = each * guess.len();
    let key = format!("tuning {} from {}, {budget} trials of {limit}", potential.label(), tuple(guess));
    lab.result(section.dataset(), &key, |_| {
        let (instance, start) = (&section.instance(lab)?, &start(lab, section, potential)?);
        let algorithm = Algorithm::shown_for(potential);
        let limit = limit.min(super::runs::limit(lab, section, algorithm));
        let mut ratios = Vec::new();
        let trials = simplex::climb(guess, budget, |parameters| {
            let run = algorithm.run(lab, &Job { instance, potential, parameters, start }, limit)?;
            let ratio = snr(run.array("x")?, &instance.original)?;
            ratios.push(ratio);
            Ok(if run.has_converged()? { ratio } else { ratio - HANDICAP })
        })?;
        let best = trials.iter().max_by(|a, b| a.score.total_cmp(&b.score));
        let rows = trials.iter().flat_map(|trial| trial.parameters.clone()).collect();
        Record::new()
            .with_array("trials", Array::new([budget, guess.len()], rows)?)
            .with_column("snr", ratios)?
            .with_column("score", trials.iter().map(|trial| trial.score))?
            .with_column("best", best.into_iter().flat_map(|trial| trial.parameters.clone()))
    })
}

/// The parameters that the tables and figures use. They are sought anew only for a picture of the user's.
pub(super) fn parameters(lab: &Lab, section: Section, potential: Potential) -> Result<Vec<f64>> {
    let weights = weights(section, potential)?;
    let is_open = lab.has_own_picture(section.dataset()) && !lab.settings.is_set(&weights);
    match FIRST_GUESSES.iter().find(|guess| is_open && (guess.0, guess.1) == (section, potential)) {
        Some(&(.., guess)) => Ok(search(lab, section, potential, guess)?.array("best")?.to_vec()),
        None => Ok(lab.settings.values(&weights).to_vec()),
    }
}

/// Where every algorithm starts for this potential.
pub(super) fn start(lab: &Lab, section: Section, potential: Potential) -> Result<Array<f64>> {
    let instance = section.instance(lab)?;
    if potential == Convex {
        instance.zero()
    } else {
        instance.warm_start(&parameters(lab, section, Convex)?)
    }
}

/// Parameters as the tables print them.
pub(super) fn tuple(parameters: &[f64]) -> String {
    format!("({})", parameters.iter().map(f64::to_string).collect::<Vec<_>>().join(", "))
}

/// What each search gained, and how much of that in its last third.
pub(super) fn table(lab: &Lab) -> Result<Drawing> {
    let mut table = Table::new([
        "Problem",
        "Potential",
        "Trials",
        "First",
        "SNR",
        "Best",
        "SNR",
        "Gain in the last third",
    ]);
    for (section, potential, guess) in FIRST_GUESSES {
        let search = search(lab, section, potential, guess)?;
        let scores = search.curve("score", "snr")?;
        let best_of = |count: usize| {
            scores[..count].iter().max_by(|a, b| a.0.total_cmp(&b.0)).map_or(f64::NAN, |best| best.1)
        };
        let best = best_of(scores.len());
        table.row([
            format!("{section:?} {}", section.parameter_names()),
            potential.label().into(),
            scores.len().to_string(),
            tuple(guess),
            format!("{:.2}", best_of(1)),
            tuple(search.array("best")?),
            format!("{best:.2}"),
            format!("{:.2}", best - best_of(2 * scores.len() / 3)),
        ]);
    }
    Ok(table.into())
}
