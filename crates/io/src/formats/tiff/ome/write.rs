//! The XML of a result: that of the input, with what has changed.

use majorant_core::AxisKind::{self, Channel, Colour, Depth, Time, X, Y};

use super::{Document, Element, attribute, stack_kinds};
use crate::calibration::metres;
use crate::header::Header;
use crate::metadata::Metadata;
use crate::picture::Layout;
use crate::sample::Endian;

const SCHEMA: &str = "http://www.openmicroscopy.org/Schemas/OME/2016-06";

/// The symbols of lengths that the schema allows, among those that are known here.
const LENGTHS: [&str; 8] = ["pm", "Å", "nm", "µm", "mm", "cm", "in", "m"];

fn document(metadata: &Metadata) -> Option<&Document> {
    if let Header::Ome(document) = &metadata.header { Some(document) } else { None }
}

/// The order of the file's axes, slowest first: the input's, if that was OME-TIFF.
pub(in crate::formats::tiff) fn order(metadata: &Metadata) -> [AxisKind; 6] {
    let pixels = document(metadata).and_then(|document| document.image.all("Pixels").next());
    let [first, second, third] = pixels.and_then(stack_kinds).unwrap_or([Time, Depth, Channel]);
    [first, second, third, Y, X, Colour]
}

pub(in crate::formats::tiff) fn describe(layout: &Layout, metadata: &Metadata, is_single: bool) -> String {
    let (mut root, place, mut image) = match document(metadata) {
        Some(old) => (Element::clone(&old.root), old.place, Element::clone(&old.image)),
        None => (Element::new("OME"), 0, Element::new("Image")),
    };
    root.unset("UUID");
    default(&mut root, "xmlns", SCHEMA);
    default(&mut image, "ID", "Image:0");
    let pixels = image.require("Pixels");
    default(pixels, "ID", "Pixels:0");
    default(pixels, "DimensionOrder", "XYCZT");
    set_axes(pixels, layout, metadata);
    set_steps(pixels, metadata);
    pixels.set("Type", if is_single { "float" } else { "double" });
    pixels.set("BigEndian", Endian::NATIVE == Endian::Big);
    pixels.set("Interleaved", layout.extent(Colour) > 1);
    pixels.unset("SignificantBits");
    root.children.insert(place, image);
    format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>{root}")
}

fn default(element: &mut Element, name: &str, value: &str) {
    if element.text_of(name).is_none() {
        element.set(name, value);
    }
}

/// Sets the sizes, and the children in the schema's order: channels, where the pages are, and planes.
fn set_axes(pixels: &mut Element, layout: &Layout, metadata: &Metadata) {
    for kind in [X, Y, Depth, Channel, Time] {
        let size = if kind == Channel { layout.channels() } else { layout.extent(kind) };
        if pixels.get(&attribute("Size", kind)) != Some(size) {
            pixels.remove(&["Plane"]);
        }
        pixels.set(&attribute("Size", kind), size);
    }
    let count = layout.extent(Channel);
    let mut channels: Vec<_> = pixels.all("Channel").cloned().collect();
    if channels.len() != count {
        channels = vec![Element::new("Channel"); count];
    }
    for (number, channel) in channels.iter_mut().enumerate() {
        default(channel, "ID", &format!("Channel:0:{number}"));
        channel.set("SamplesPerPixel", layout.extent(Colour));
        metadata.names_of(count).into_iter().for_each(|names| channel.set("Name", &names[number]));
    }
    let mut pages = Element::new("TiffData");
    pages.set("IFD", 0);
    pages.set("PlaneCount", count * layout.extent(Depth) * layout.extent(Time));
    pixels.children = channels.into_iter().chain([pages]).chain(pixels.all("Plane").cloned()).collect();
}

fn set_steps(pixels: &mut Element, metadata: &Metadata) {
    let mut set = |name: &str, step: f64, unit: &str| {
        pixels.set(name, step);
        pixels.set(&format!("{name}Unit"), unit);
    };
    if let Some(size) = metadata.pixel_size() {
        let unit = LENGTHS.into_iter().find(|&unit| metres(unit) == size.metres()).unwrap_or("pixel");
        for (&step, kind) in size.spacing().iter().rev().zip([X, Y, Depth]) {
            set(&attribute("PhysicalSize", kind), step, unit);
        }
    }
    if let Some(interval) = metadata.frame_interval() {
        set("TimeIncrement", interval.step(), if interval.unit() == "sec" { "s" } else { interval.unit() });
    }
}
