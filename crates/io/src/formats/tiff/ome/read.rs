//! Which pages make each series, and what is said of it.

use std::collections::BTreeMap;
use std::sync::Arc;

use majorant_core::AxisKind::{self, Channel, Depth, X, Y};
use majorant_core::{Result, Shape};

use super::{Document, Element, attribute, stack_kinds};
use crate::calibration::{FrameInterval, PixelSize};
use crate::fault::damaged;
use crate::formats::tiff::orientation::Orientation;
use crate::formats::tiff::page::Page;
use crate::formats::tiff::series::Series;
use crate::header::Header;
use crate::metadata::Metadata;

const INCOMPLETE: &str = "some of its planes are in other files, or were never recorded; name /pages for those here, and give their axes";
const DESCRIBED_ELSEWHERE: &str = "its axes are described in another file; name /pages, and give their axes";
const MODULO: &str =
    "its depth holds another axis too, such as angle or phase; name /pages for all as one stack";

/// What refers to the images of a file together, and so is not handed on with one of them.
const COLLECTIONS: [&str; 6] = ["Project", "Dataset", "Folder", "Plate", "Screen", "BinaryOnly"];

pub(in crate::formats::tiff) fn recognises(description: &str) -> bool {
    description.trim_start().starts_with('<') && description.trim_end().ends_with("OME>")
}

/// The series that have any of these `pages`.
pub(in crate::formats::tiff) fn series(
    description: &str,
    mut pages: Vec<Page>,
    metadata: &Metadata,
) -> Result<Vec<Series>> {
    for page in &mut pages {
        page.pixels.ignore_look_up_table();
        page.orientation = Orientation::default();
    }
    let mut root = Element::parse(description.trim())?;
    root.remove(&COLLECTIONS);
    let place = root.children.iter().position(|child| child.name == "Image").unwrap_or(0);
    let images: Vec<_> = root.children.extract_if(.., |child| child.name == "Image").collect();
    let root = Arc::new(root);
    let is_modulo = description.contains("ModuloAlongZ");

    let mut found = Vec::new();
    for image in images {
        let Some(pixels) = image.all("Pixels").next() else { continue };
        let Some(mut series) = gather(pixels, root.text_of("UUID"), &pages, metadata)? else { continue };
        series.metadata.header =
            Header::Ome(Document { root: Arc::clone(&root), place, image: Arc::new(image) });
        series.obstacle = series.obstacle.or(is_modulo.then_some(MODULO));
        found.push(series);
    }
    if found.is_empty() {
        let obstacle = (pages.len() > 1).then_some(DESCRIBED_ELSEWHERE);
        found.push(Series { obstacle, ..Series::plain(pages, metadata.clone())? });
    }
    Ok(found)
}

/// The series that `pixels` describe, unless the file with this `uuid` has none of its planes.
fn gather(
    pixels: &Element,
    uuid: Option<&str>,
    pages: &[Page],
    metadata: &Metadata,
) -> Result<Option<Series>> {
    let lacking = |name: &str| damaged(format!("its OME-XML has no valid {name}"));
    let size =
        |kind| pixels.get::<usize>(&attribute("Size", kind)).ok_or_else(|| lacking(&attribute("Size", kind)));
    // A page may hold several of the channels, as red, green and blue.
    let samples = pixels.all("Channel").next().and_then(|channel| channel.get("SamplesPerPixel"));
    let samples: usize = samples.unwrap_or(pages[0].pixels.channel_of.len()).max(1);
    let mut stack = Vec::new();
    for kind in stack_kinds(pixels).ok_or_else(|| lacking("DimensionOrder"))? {
        stack.push((kind, if kind == Channel { size(kind)?.div_ceil(samples) } else { size(kind)? }));
    }
    let count =
        Shape::new(Vec::from_iter(stack.iter().map(|&(_, n)| n))).map_err(|_| lacking("size"))?.size();

    let planes = planes(pixels, uuid, &stack, pages);
    let Some(&first) = planes.values().next() else { return Ok(None) };
    let metadata = described(pixels, metadata.clone());
    if planes.len() < count {
        return Ok(Some(Series { obstacle: Some(INCOMPLETE), ..Series::outline(first, &stack, metadata)? }));
    }
    Series::stacked(planes.into_values().cloned().collect(), &stack, metadata).map(Some)
}

/// The page of each plane that this file has, by the plane's place in the `stack`.
fn planes<'p>(
    pixels: &Element,
    uuid: Option<&str>,
    stack: &[(AxisKind, usize)],
    pages: &'p [Page],
) -> BTreeMap<usize, &'p Page> {
    let count: usize = stack.iter().map(|&(_, n)| n).product();
    // A file that does not state its identity counts as the first that is named, so that it never stands for several.
    let uuid = uuid.or_else(|| Some(&*pixels.all("TiffData").flat_map(|run| run.all("UUID")).next()?.text));
    let is_here = |run: &&Element| run.all("UUID").all(|other| uuid == Some(&other.text));
    let mut planes = BTreeMap::new();
    for run in pixels.all("TiffData").filter(is_here) {
        let first = stack.iter().try_fold(0, |place, &(kind, extent)| {
            let index: usize = run.get(&attribute("First", kind)).unwrap_or(0);
            (index < extent).then(|| place * extent + index)
        });
        // A run has one plane if it names a directory, and else all that the file has.
        let directory: Option<usize> = run.get("IFD");
        let len = run.get("PlaneCount").or(run.get("NumPlanes")).filter(|&len| len > 0);
        let len = len.unwrap_or(if directory.is_some() { 1 } else { pages.len() });
        let own = &pages[pages.partition_point(|page| page.index < directory.unwrap_or(0))..];
        planes.extend((first.unwrap_or(count)..count).zip(own).take(len));
    }
    planes
}

/// `metadata` with the steps and the names that `pixels` give. Lengths are in µm and times in s, unless they say otherwise.
fn described(pixels: &Element, metadata: Metadata) -> Metadata {
    let step =
        |name: &str, unit| Some((pixels.get(name)?, pixels.text_of(&format!("{name}Unit")).unwrap_or(unit)));
    let [z, y, x] = [Depth, Y, X].map(|kind| step(&attribute("PhysicalSize", kind), "µm"));
    let size = x.and_then(|x| PixelSize::converted(z, y.unwrap_or(x), x));
    let interval = step("TimeIncrement", "s").and_then(|(step, unit)| FrameInterval::new(step, unit).ok());
    let mut names: Vec<String> =
        pixels.all("Channel").map(|channel| channel.get("Name").unwrap_or_default()).collect();
    if names.iter().all(String::is_empty) {
        names.clear();
    }
    metadata.with_pixel_size(size).with_frame_interval(interval).with_channel_names(names)
}
