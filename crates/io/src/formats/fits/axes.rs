//! The meaning of the axes, and their steps, in the keywords of the world coordinate system (section 8).

use majorant_core::Axes;
use majorant_core::AxisKind::{self, Channel, Colour, Depth, Time, X, Y};

use super::header::{Card, Header, text_card, value_card};
use crate::calibration::{FrameInterval, PixelSize, metres};
use crate::metadata::Metadata;

/// How `CTYPE` begins on an axis that is not space. The first of each kind is written.
const TYPES: [(AxisKind, &[&str]); 3] = [
    (Time, &["TIME", "UTC", "TAI", "TT", "TDB", "MJD"]),
    (Colour, &["RGB"]),
    (
        Channel,
        &[
            "CHANNEL", "STOKES", "FREQ", "ENER", "WAVN", "VRAD", "WAVE", "VOPT", "ZOPT", "AWAV", "VELO",
            "FELO", "BETA", "LAMBDA",
        ],
    ),
];

/// The standard's symbols of lengths.
const LENGTHS: [&str; 6] = ["pm", "nm", "um", "mm", "cm", "m"];

/// `metadata` with what the `header` says of axes with these extents, which are listed slowest first.
pub(super) fn described(header: &Header, dims: &[usize], metadata: Metadata) -> Metadata {
    let key = |name: &str, axis: usize| format!("{name}{}", dims.len() - axis);
    let stated = |axis: usize| {
        let name = header.text(&key("CTYPE", axis))?.to_ascii_uppercase();
        let found = TYPES.iter().find(|(_, names)| names.iter().any(|start| name.starts_with(start)));
        found.map(|&(kind, _)| kind).filter(|_| dims[axis] > 1)
    };
    // The two fastest axes are the picture, whatever they measure: a slit's spectrum is blurred along both.
    let mut kinds: Vec<_> =
        (0..dims.len()).map(|axis| stated(axis).filter(|_| axis + 2 < dims.len())).collect();
    // Polarisations and frequencies are both restored apart, so the slower of two such axes counts as frames.
    let channels = Vec::from_iter((0..dims.len()).filter(|&axis| kinds[axis] == Some(Channel)));
    if let [slower, _] = channels[..] {
        kinds[slower] = Some(Time);
    }
    let is_stated = kinds.iter().any(Option::is_some);
    let mut spare: Vec<_> = [Colour, Time, Channel, Depth, Y, X]
        .into_iter()
        .filter(|&kind| !kinds.contains(&Some(kind)))
        .collect();
    for (kind, &extent) in kinds.iter_mut().zip(dims).rev().filter(|(kind, _)| kind.is_none()) {
        *kind = spare.pop().filter(|kind| kind.is_spatial() || extent == 1);
    }
    let step = |kind| {
        let axis = kinds.iter().position(|&other| other == Some(kind))?;
        let step = header.real(&key("CDELT", axis), 0.0).ok()?;
        Some((step.abs(), header.text(&key("CUNIT", axis))?))
    };
    let length = |kind| step(kind).filter(|(_, unit)| metres(unit).is_some());
    let size = length(Y).zip(length(X)).and_then(|(y, x)| PixelSize::converted(length(Depth), y, x));
    let interval = step(Time).and_then(|(step, unit)| FrameInterval::new(step, unit).ok());
    let axes = kinds.iter().copied().collect::<Option<Vec<_>>>().filter(|_| is_stated);
    metadata
        .with_axes(axes.and_then(|kinds| Axes::new(kinds).ok()))
        .with_pixel_size(size)
        .with_frame_interval(interval)
}

/// The cards for axes of these `kinds`, slowest first.
pub(super) fn cards(kinds: &[Option<AxisKind>], metadata: &Metadata) -> Vec<Card> {
    let step = |kind: AxisKind| match kind {
        Time => metadata
            .frame_interval()
            .map(|time| (time.step(), if time.unit() == "sec" { "s" } else { time.unit() })),
        _ => {
            let size = metadata.pixel_size()?;
            let unit = LENGTHS.into_iter().find(|&unit| metres(unit) == size.metres())?;
            size.spacing()
                .iter()
                .rev()
                .zip([X, Y, Depth])
                .find(|&(_, other)| other == kind)
                .map(|(&step, _)| (step, unit))
        }
    };
    let mut cards = Vec::new();
    for (number, kind) in (1..).zip(kinds.iter().rev()).filter_map(|(number, &kind)| Some((number, kind?))) {
        let name = TYPES.iter().find(|&&(other, _)| other == kind).map(|(_, names)| names[0]);
        cards.extend(name.map(|name| text_card(&format!("CTYPE{number}"), name)));
        if let Some((step, unit)) = step(kind) {
            cards.push(value_card(&format!("CDELT{number}"), format_args!("{step:E}")));
            cards.push(text_card(&format!("CUNIT{number}"), unit));
        }
    }
    cards
}
