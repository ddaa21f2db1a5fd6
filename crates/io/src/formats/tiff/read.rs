//! Gathers the pages of a TIFF file into one array.

use std::ops::Range;

use majorant_core::{Array, Error, Real, Result, Shape, memory};
use tiff::decoder::{Limits, ifd::Value};
use tiff::tags::Tag;

use super::decoder::{Decoder, refusal};
use super::description::Description;
use super::page::{Colours, Page, number};
use crate::fault::damaged;
use crate::formats::streaming::{Opened, Slab, Values};
use crate::input::Input;
use crate::metadata::{Loaded, Metadata, PixelSize};
use crate::picture::{ALPHA_DROPPED, shape_of};
use crate::sample::SampleType;

pub(in crate::formats) fn read<T: Real>(input: Input) -> Result<Loaded<T>> {
    open(input)?.load()
}

pub(in crate::formats) fn open<T: Real>(input: Input) -> Result<Opened<T>> {
    // Lists of tag values keep their default limit. Strips are checked against the file and the memory.
    let mut limits = Limits::default();
    limits.intermediate_buffer_size = usize::MAX;
    let mut decoder = Decoder::new(input.reader).map_err(refusal)?.with_limits(limits);
    let description = Description::read(&mut decoder, input.len)?;
    let pixel_size = pixel_size(&mut decoder, &description);
    let mut pages = pages(&mut decoder, &description, input.len)?;

    let mut warnings = Vec::new();
    if pages[0].channel_of.contains(&None) {
        warnings.push(ALPHA_DROPPED.into());
    }
    if description.is_imagej() && matches!(pages[0].colours, Colours::Palette(_)) {
        pages.iter_mut().for_each(|page| page.colours = Colours::Plain);
        warnings.push("the values were read as measured, without ImageJ's colour look-up table".into());
    }
    let [height, width, samples] = pages[0].dims();
    if let Some(other) = pages.iter().map(Page::dims).find(|&dims| dims != [height, width, samples]) {
        let (first, other) = (shape_of(&[], pages[0].dims())?.0, shape_of(&[], other)?.0);
        return Err(Error::invalid(format!("its pages make no stack: one is {first} and another {other}")));
    }

    // A hyperstack gives each channel its own page.
    let (stack, layers) = stack(&description, pages.len());
    let pitch = layers * samples;
    let (shape, channel_axis) = restored(&description, &stack, [height, width, pitch])?;
    let sample = match &pages[0].colours {
        Colours::Palette(palette) if palette.as_flattened().iter().any(|&level| level > 255) => {
            SampleType::U16
        }
        Colours::Palette(_) => SampleType::U8,
        _ => pages[0].sample,
    };
    let metadata = Metadata::default().with_sample_type(Some(sample));
    Ok(Opened {
        shape,
        metadata: metadata.with_channel_axis(channel_axis).with_pixel_size(pixel_size),
        warnings,
        values: Box::new(Pictures { decoder, pages, layers }),
    })
}

/// The pictures of an open file, each of `layers` pages.
struct Pictures {
    decoder: Decoder,
    pages: Vec<Page>,
    layers: usize,
}

impl Pictures {
    fn decode<T: Real>(&mut self, picture: usize, rows: Range<usize>, out: &mut [T]) -> Result<()> {
        let samples = self.pages[0].dims()[2];
        for (layer, page) in self.pages[picture * self.layers..][..self.layers].iter().enumerate() {
            page.decode(&mut self.decoder, rows.clone(), &mut out[layer * samples..], self.layers * samples)?;
        }
        Ok(())
    }
}

impl<T: Real> Values<T> for Pictures {
    fn read(&mut self, slab: &Slab) -> Result<Array<T>> {
        let (count, height) = (self.pages.len() / self.layers, self.pages[0].height);
        let (size, (period, span)) = (slab.whole.size() / count, slab.period_and_span());
        let mut array = Array::zeros(&slab.shape)?;
        if span.len() >= size || span.len() == period {
            // The slab is made of whole pictures.
            let pictures = (0..count).filter(|picture| span.contains(&(picture * size % period)));
            for (picture, out) in pictures.zip(array.chunks_exact_mut(size)) {
                self.decode(picture, 0..height, out)?;
            }
            return Ok(array);
        }
        // It has the same part of each picture. Only the rows that hold that part are decoded.
        let row = size / height;
        let rows = span.start / row..(size - period + span.end).div_ceil(row);
        let mut band = memory::zeros(rows.len() * row)?;
        for (picture, out) in array.chunks_exact_mut(slab.shape.size() / count).enumerate() {
            self.decode(picture, rows.clone(), &mut band)?;
            let periods = band[span.start - rows.start * row..].chunks(period);
            for (part, values) in out.chunks_exact_mut(span.len()).zip(periods) {
                part.copy_from_slice(&values[..span.len()]);
            }
        }
        Ok(array)
    }
}

/// The pages, of which there is at least one, without thumbnails and masks.
fn pages(decoder: &mut Decoder, description: &Description, file_len: u64) -> Result<Vec<Page>> {
    const REDUCED_OR_MASK: usize = 0b101;
    let mut pages = Vec::new();
    for index in 0.. {
        if number(decoder, Tag::NewSubfileType, 0)? & REDUCED_OR_MASK == 0 {
            pages.push(Page::new(decoder, index, file_len)?);
        }
        if !decoder.more_images() {
            break;
        }
        decoder.next_image().map_err(refusal)?;
    }
    let first = pages.first().ok_or_else(|| Error::unsupported("its pages are all thumbnails or masks"))?;
    match description.pages(first.height * first.width * first.channel_of.len()) {
        Some(count) if count > 1 && pages.len() == 1 => first.repeated(count, file_len),
        Some(count) if count > pages.len() => {
            Err(damaged(format!("its description promises {count} pages, but it has {}", pages.len())))
        }
        _ => Ok(pages),
    }
}

/// The extents of the axes that count pictures, and the number of pages in each picture.
fn stack(description: &Description, pages: usize) -> (Vec<usize>, usize) {
    let stated = ["frames", "slices", "channels"].map(|key| description.get::<usize>(key).unwrap_or(1));
    let fits = Shape::new(stated).is_ok_and(|stated| stated.size() == pages);
    let [frames, slices, channels] = if fits { stated } else { [1, pages, 1] };
    ([frames, slices].into_iter().filter(|&n| n > 1).collect(), channels)
}

/// The array's shape and channel axis: as tifffile recorded them if that agrees with the pages.
fn restored(description: &Description, stack: &[usize], page: [usize; 3]) -> Result<(Shape, Option<usize>)> {
    let (plain, axis) = shape_of(stack, page)?;
    let long = |dims: &[usize]| -> Vec<usize> { dims.iter().copied().filter(|&n| n > 1).collect() };
    let agrees = |shape: &Shape| shape.size() == plain.size() && long(shape.dims()).ends_with(&long(&page));
    Ok(match description.shape().filter(agrees) {
        Some(shape) => (shape.clone(), axis.and(shape.dims().iter().rposition(|&n| n > 1))),
        None => (plain, axis),
    })
}

/// The size that the resolution tags and ImageJ's description give. A damaged one is as good as none.
fn pixel_size(decoder: &mut Decoder, description: &Description) -> Option<PixelSize> {
    let mut distance = |tag| match decoder.find_tag(tag) {
        Ok(Some(Value::Rational(pixels, length))) => Some(f64::from(length) / f64::from(pixels)),
        _ => None,
    };
    let (y, x) = (distance(Tag::YResolution)?, distance(Tag::XResolution)?);
    let spacing: Vec<f64> = description.get("spacing").map(f64::abs).into_iter().chain([y, x]).collect();
    let unit = description.unit().unwrap_or_else(|| match number(decoder, Tag::ResolutionUnit, 2) {
        Ok(2) => "inch".into(),
        Ok(3) => "cm".into(),
        _ => String::new(),
    });
    PixelSize::new(&spacing, &unit).ok().filter(|_| !unit.is_empty() || spacing != [1.0, 1.0])
}
