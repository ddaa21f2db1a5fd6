//! The data sets.

use majorant::{Error, Result};

use super::parameters::{FRAME_SIDE, PET_SIDE};
use super::{FrameRestoration, PetReconstruction, phantom};
use crate::harness::{Dataset, Photograph, Picture, Record, Source, StandIn};
use crate::picture;

const SATELLITE: Picture = Picture { name: "zaghouane", stand_in: StandIn::Photograph(Photograph::CAMERA) };

/// Four levels of wavelets halve each extent four times.
const MULTIPLE: usize = 16;

pub(super) const FRAME: Dataset = Dataset {
    name: "local-mms-2022-frame",
    description: "A blurred picture with noise that depends on the signal, for problem (111)",
    seed: 1,
    picture: Some(SATELLITE),
    make: |source| degraded(source, source.settings.count(&FRAME_SIDE)),
};

pub(super) const FRAME_128: Dataset = Dataset {
    name: "local-mms-2022-frame-128",
    description: "Problem (111) on the middle of the picture, at a size whose optimum can be found",
    make: |source| degraded(source, if source.settings.quick { 64 } else { 128 }),
    ..FRAME
};

pub(super) const FRAME_32: Dataset = Dataset {
    name: "local-mms-2022-frame-32",
    description: "Problem (111) on one block, at a size that SciPy's trust-constr can finish",
    make: |source| degraded(source, 32),
    ..FRAME
};

pub(super) const PET: Dataset = Dataset {
    name: "local-mms-2022-pet",
    description: "The counts of a ring of detectors around a brain, for problem (131)",
    seed: 1,
    picture: Some(Picture {
        name: "brain",
        stand_in: StandIn::Drawn(|settings| phantom::brain(settings.count(&PET_SIDE))),
    }),
    make: scanned,
};

/// Degrades the largest middle square of the picture that suits the wavelets, up to this `side`.
fn degraded(source: &Source<'_>, side: usize) -> Result<Record> {
    let whole = source.picture()?;
    let [rows, columns] = picture::extents(whole)?;
    let side = side.min(rows).min(columns) / MULTIPLE * MULTIPLE;
    if side == 0 {
        let expected = format_args!("sides of at least {MULTIPLE}");
        return Err(Error::argument("the picture's shape", whole.shape(), expected));
    }
    let middle = picture::middle(whole, side)?;
    let experiment = FrameRestoration::with(middle.map(|value| value / 255.0), source.seed, source.settings)?;
    Ok(experiment.record().with_array("picture", middle))
}

fn scanned(source: &Source<'_>) -> Result<Record> {
    Ok(PetReconstruction::with(source.picture()?, source.seed, source.settings)?.record())
}
