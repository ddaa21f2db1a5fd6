//! ImageJ's hyperstacks: a description of `key=value` lines, and pages in the order of frame, slice and channel.

mod blocks;
mod calibration;
mod keys;

use std::sync::Arc;

use majorant_core::AxisKind::{Channel, Colour, Depth, Time};
use majorant_core::{Result, Shape};

use super::Source;
use super::directory::Directory;
use super::orientation::Orientation;
use super::page::Page;
use super::series::Series;
use crate::calibration::{FrameInterval, PixelSize};
use crate::header;
use crate::metadata::Metadata;
use crate::picture::Layout;
pub(super) use blocks::{BLOCK_LENGTHS, BLOCKS, Blocks};
pub(super) use keys::Keys;

/// The keys that pass to a result unchanged.
const HANDED_ON: [&str; 7] = ["mode", "fps", "loop", "xorigin", "yorigin", "zorigin", "vunit"];

/// Our own key, which ImageJ passes over, for channels that are the colours of one picture.
const COLOURS: &str = "colours";

/// What a result takes over from a hyperstack.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Header {
    keys: Keys,
    blocks: Blocks,
}

/// The hyperstack that `keys` describe. The `metadata` have the resolution that the `first` directory gives.
pub(super) fn series(
    file: &mut Source,
    first: &Directory,
    keys: Keys,
    mut pages: Vec<Page>,
    metadata: Metadata,
) -> Result<Series> {
    for page in &mut pages {
        page.pixels.ignore_look_up_table();
        page.orientation = Orientation::default();
    }
    let stated = ["frames", "slices", "channels"].map(|key| keys.get(key).unwrap_or(1));
    let fits = Shape::new(stated).is_ok_and(|stated| stated.size() == pages.len());
    let [frames, slices, channels] = if fits { stated } else { [1, pages.len(), 1] };
    let kind = if keys.get(COLOURS) == Some(true) { Colour } else { Channel };

    let time_unit = keys.text("tunit").unwrap_or_else(|| "s".into());
    let interval = keys.get("finterval").and_then(|step| FrameInterval::new(step, &time_unit).ok());
    let size = pixel_size(file, first, &keys, slices).or(metadata.pixel_size().cloned());
    let blocks = Blocks::read(file, first)?;
    let names = blocks.channel_names(channels, pages.len());
    let metadata = metadata.with_pixel_size(size).with_frame_interval(interval).with_channel_names(names);

    let mut series = Series::stacked(pages, &[(Time, frames), (Depth, slices), (kind, channels)], metadata)?;
    calibration::apply(&keys, &mut series);
    series.metadata.header = header::Header::ImageJ(Arc::new(Header { keys, blocks }));
    Ok(series)
}

/// ImageJ leaves out a depth of one, and the units of Y and Z where they are that of X.
fn pixel_size(file: &mut Source, first: &Directory, keys: &Keys, slices: usize) -> Option<PixelSize> {
    let [y, x] = super::read::resolution(file, first).unwrap_or([1.0; 2]);
    let depth: Option<f64> = keys.get("spacing");
    let unit = keys.text("unit").or(depth.map(|_| String::new()))?;
    let [z_unit, y_unit] = ["zunit", "yunit"].map(|key| keys.text(key).unwrap_or_else(|| unit.clone()));
    let depth = depth.or((slices > 1).then_some(1.0));
    PixelSize::converted(depth.map(|depth| (depth.abs(), &*z_unit)), (y, &y_unit), (x, &unit))
}

/// The description and the blocks of a hyperstack of this `layout`.
pub(super) fn describe(layout: &Layout, metadata: &Metadata) -> (String, Blocks) {
    let none = Header::default();
    let old = if let header::Header::ImageJ(old) = &metadata.header { old } else { &none };
    let [frames, slices, channels] = [layout.extent(Time), layout.extent(Depth), layout.channels()];
    let pages = frames * slices * channels;

    let mut keys = Keys::new();
    keys.set("images", pages);
    for (key, count) in [("channels", channels), ("slices", slices), ("frames", frames)] {
        if count > 1 {
            keys.set(key, count);
        }
    }
    if channels > 1 || frames > 1 {
        keys.set("hyperstack", true);
    }
    if layout.extent(Colour) > 1 {
        keys.set(COLOURS, true);
    }
    if let Some(size) = metadata.pixel_size() {
        size.steps().0.into_iter().for_each(|depth| keys.set("spacing", depth));
        keys.set("unit", size.unit());
    }
    if let Some(interval) = metadata.frame_interval() {
        keys.set("finterval", interval.step());
        keys.set("tunit", if interval.unit() == "s" { "sec" } else { interval.unit() });
    }
    for key in HANDED_ON {
        let default = (key == "mode" && channels > 1).then(|| "composite".into());
        old.keys.text(key).or(default).into_iter().for_each(|value| keys.set(key, value));
    }
    (keys.to_string(), old.blocks.for_result(channels, pages, metadata.names_of(channels)))
}
