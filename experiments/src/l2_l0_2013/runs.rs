//! One algorithm on one problem, with the tuned parameters.

use std::rc::Rc;

use majorant::simulate::metrics::snr;
use majorant::{Array, Result};
use majorant_discrete::Method::{AlphaExpansion, Qcsm};

use super::algorithm::{Algorithm, Job};
use super::parameters::CAPS;
use super::{Potential, Section, export, tuning};
use crate::harness::{Lab, Record, Timing, repeated};

/// The most iterations of a continuous method.
pub(super) fn cap(lab: &Lab, section: Section) -> usize {
    lab.settings.values(&CAPS)[usize::from(matches!(section, Section::Deblurring | Section::Tomography))]
        as usize
}

/// The most iterations of a run.
pub(super) fn limit(lab: &Lab, section: Section, algorithm: Algorithm) -> usize {
    match algorithm {
        Algorithm::Discrete(AlphaExpansion | Qcsm) => lab.size(10, 3),
        Algorithm::Discrete(_) => lab.size(50, 10),
        _ => cap(lab, section),
    }
}

/// How a run ended.
pub(super) struct Outcome {
    pub label: String,
    pub converged: bool,
    pub iterations: f64,
    /// Its products are those with the blur or the projector, where there is one.
    pub timing: Timing,
    pub objective: f64,
    /// TRW's lower bound on the objective of any labelling.
    pub bound: Option<f64>,
    pub snr: f64,
    record: Rc<Record>,
}

impl Outcome {
    /// The stored run, which is made if need be.
    pub(super) fn of(
        lab: &Lab,
        section: Section,
        potential: Potential,
        algorithm: Algorithm,
    ) -> Result<Self> {
        let (instance, parameters) = (&section.instance(lab)?, &tuning::parameters(lab, section, potential)?);
        let limit = limit(lab, section, algorithm);
        let key =
            format!("{} {} by {algorithm}, at most {limit}", potential.label(), tuning::tuple(parameters));
        let record = lab.result(section.dataset(), &key, |_| {
            let start = &tuning::start(lab, section, potential)?;
            let run = || algorithm.run(lab, &Job { instance, potential, parameters, start }, limit);
            let first = run()?;
            if first.has_converged()? { repeated(lab, first, || run()?.times()) } else { Ok(first) }
        })?;
        Self::new(algorithm.to_string(), record, &instance.original)
    }

    /// The runs of the guests, on a smooth problem.
    pub(super) fn of_guests(lab: &Lab, section: Section, potential: Potential) -> Result<Vec<Self>> {
        let (instance, name) = (&section.instance(lab)?, export::name(section, potential)?);
        let guests = if potential == Potential::Truncated {
            Vec::new()
        } else {
            lab.guests(&name, instance.original.shape())
        };
        let outcomes = guests.into_iter().map(|guest| {
            let record = lab.run_of(guest, section.dataset(), &name, |_| {
                let (parameters, start) =
                    (&tuning::parameters(lab, section, potential)?, &tuning::start(lab, section, potential)?);
                Job { instance, potential, parameters, start }.record(
                    lab,
                    cap(lab, section),
                    |recorder, problem| recorder.timed().enter(guest, problem, start),
                )
            })?;
            Self::new(guest.label.clone(), record, &instance.original)
        });
        outcomes.collect()
    }

    fn new(label: String, record: Rc<Record>, original: &Array<f64>) -> Result<Self> {
        Ok(Self {
            label,
            converged: record.has_converged()?,
            iterations: record.number("iterations")?,
            timing: Timing::of(&record)?,
            objective: record.number("objective")?,
            bound: record.number("bound").ok(),
            snr: snr(record.array("x")?, original)?,
            record,
        })
    }

    /// The run that the figures show for this potential.
    pub(super) fn shown(lab: &Lab, section: Section, potential: Potential) -> Result<Self> {
        Self::of(lab, section, potential, Algorithm::shown_for(potential))
    }

    /// The result.
    pub(super) fn image(&self) -> Result<&Array<f64>> {
        self.record.array("x")
    }
}
