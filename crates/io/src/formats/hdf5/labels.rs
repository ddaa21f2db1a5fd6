//! The attributes of a dataset that say what its values and axes mean.

use majorant_core::{Axes, Shape};

use super::backend::Backend;
use super::store::Store;
use crate::calibration::{FrameInterval, PixelSize};
use crate::formats::decoding::Decoding;
use crate::metadata::Metadata;
use crate::sample::SampleType;

/// Texts such as `TZYXC`, `0.5,0.1,0.1 µm` and `2 s`, and a list in JSON.
const AXES: &str = "axes";
const PIXEL_SIZE: &str = "pixel_size";
const FRAME_INTERVAL: &str = "frame_interval";
const CHANNEL_NAMES: &str = "channel_names";

/// The voxel's size along Z, Y and X, as Fiji and ilastik write it.
const ELEMENT_SIZE: &str = "element_size_um";

/// The labels of an array of this shape.
pub(super) fn of(shape: &Shape, metadata: &Metadata) -> Vec<(&'static str, String)> {
    let steps = |steps: &[f64], unit: &str| {
        format!("{} {unit}", Vec::from_iter(steps.iter().map(f64::to_string)).join(","))
    };
    let names = Some(metadata.channel_names()).filter(|names| !names.is_empty());
    let labels = [
        (AXES, metadata.axes_of(shape).map(Axes::to_string)),
        (PIXEL_SIZE, metadata.pixel_size().map(|size| steps(size.spacing(), size.unit()))),
        (FRAME_INTERVAL, metadata.frame_interval().map(|time| steps(&[time.step()], time.unit()))),
        (CHANNEL_NAMES, names.map(|names| serde_json::Value::from(names).to_string())),
    ];
    labels.into_iter().filter_map(|(name, text)| Some((name, text?))).collect()
}

/// Those that a dataset has.
pub(super) fn stored(store: &Store, dataset: &str) -> Vec<(&'static str, String)> {
    let names = [AXES, PIXEL_SIZE, FRAME_INTERVAL, CHANNEL_NAMES].into_iter();
    names.filter_map(|name| Some((name, store.label(dataset, name)?))).collect()
}

/// What they say of a dataset with so many axes. Other programs use such names otherwise, so misfits are passed over.
pub(super) fn described(store: &Store, dataset: &str, ndim: usize) -> Metadata {
    let steps = |name| {
        let text = store.label(dataset, name)?;
        let (steps, unit) = text.split_once(' ')?;
        Some((steps.split(',').map(|step| step.parse().ok()).collect::<Option<Vec<f64>>>()?, unit.to_owned()))
    };
    let axes = store.label(dataset, AXES).and_then(|letters| letters.parse::<Axes>().ok());
    let (spacing, unit) =
        steps(PIXEL_SIZE).unwrap_or_else(|| (store.numbers(dataset, ELEMENT_SIZE), "µm".into()));
    let interval = steps(FRAME_INTERVAL).and_then(|(steps, unit)| FrameInterval::new(steps[0], &unit).ok());
    let names = store.label(dataset, CHANNEL_NAMES).and_then(|list| serde_json::from_str(&list).ok());
    Metadata::default()
        .with_axes(axes.filter(|axes| axes.len() == ndim))
        .with_pixel_size(PixelSize::new(&spacing, &unit).ok())
        .with_frame_interval(interval)
        .with_channel_names(names.unwrap_or_default())
}

/// Gaps and packed values, by the conventions of netCDF.
pub(super) fn decoding(store: &Store, dataset: &str, stored: Option<SampleType>) -> Decoding {
    let gaps = ["_FillValue", "missing_value"].into_iter().flat_map(|name| store.numbers(dataset, name));
    let mut decoding = Decoding::of_gaps(gaps, stored.unwrap_or(SampleType::F64));
    let [scale, offset] =
        ["scale_factor", "add_offset"].map(|name| store.numbers(dataset, name).first().copied());
    let (scale, offset) = (scale.unwrap_or(1.0), offset.unwrap_or(0.0));
    if (scale, offset) != (1.0, 0.0) {
        decoding.calibrate(move |number| number * scale + offset);
    }
    decoding
}
