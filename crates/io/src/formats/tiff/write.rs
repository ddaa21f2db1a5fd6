//! Writes floating-point TIFF, with one strip for each page.

use std::fs::File;
use std::io::{BufWriter, Seek, SeekFrom, Write};

use majorant_core::{Array, Error, Result, Shape};
use tiff::TiffResult;
use tiff::encoder::{Rational, TiffEncoder, TiffKind, TiffKindBig, TiffKindStandard};
use tiff::tags::Tag;

use super::description;
use crate::fault::unwritten;
use crate::metadata::{Metadata, PixelSize};
use crate::picture::Layout;
use crate::sample::Float;

pub(in crate::formats) fn check(shape: &Shape, metadata: &Metadata) -> Result<Layout> {
    let layout = Layout::new(shape, metadata)?;
    if layout.channels > u16::MAX.into() {
        return Err(Error::argument(
            "the number of channels",
            layout.channels,
            "at most 65535 in a TIFF file",
        ));
    }
    Ok(layout)
}

pub(in crate::formats) fn write<T: Float>(
    file: &mut File,
    array: &Array<T>,
    metadata: &Metadata,
) -> Result<Vec<String>> {
    let (layout, mut warnings) = (check(array.shape(), metadata)?, Vec::new());
    let array = layout.arrange(array, &mut warnings)?;
    warnings.extend(write_directories::<T>(file, &layout, array.shape(), metadata)?);
    file.write_all(bytemuck::cast_slice(&array)).map_err(unwritten)?;
    Ok(warnings)
}

/// Writes all that comes before the values of an array whose channels, if any, are last.
pub(in crate::formats) fn write_header<T: Float>(
    file: &mut File,
    shape: &Shape,
    metadata: &Metadata,
) -> Result<Vec<String>> {
    write_directories::<T>(file, &check(shape, metadata)?, shape, metadata)
}

fn write_directories<T: Float>(
    file: &mut File,
    layout: &Layout,
    shape: &Shape,
    metadata: &Metadata,
) -> Result<Vec<String>> {
    let mut warnings = Vec::new();
    let size = metadata.pixel_size();
    // Only ImageJ's description holds a depth, or a unit other than these, but it holds fewer shapes.
    let calibrated =
        size.filter(|size| size.spacing().len() == 3 || !matches!(size.unit(), "" | "inch" | "cm"));
    let depth = |size: &PixelSize| size.spacing().iter().rev().nth(2).copied();
    let description = match (calibrated, &layout.stack[..]) {
        (Some(size), [] | [_]) => description::imagej(1, layout.pages(), depth(size), size.unit()),
        (Some(size), &[frames, slices]) => description::imagej(frames, slices, depth(size), size.unit()),
        _ => {
            warnings.extend(calibrated.map(|_| "the unit and depth of a pixel were not kept".into()));
            description::shaped(shape)
        }
    };

    // A directory takes less than this, even in BigTIFF, and the file's header fits in what is left.
    let directory = 384 + 6 * layout.channels as u64;
    let start = (layout.pages() as u64).saturating_mul(directory).min(u64::MAX / 4);
    let start = (start + description.len() as u64).next_multiple_of(64);
    let bytes = shape.size() as u64 * size_of::<T>() as u64;
    let stack = Stack { layout, start, bytes, bits: 8 * size_of::<T>() as u16, description, size };
    let mut sink = BufWriter::new(file);
    if start + bytes < u32::MAX.into() {
        stack.encode::<TiffKindStandard>(&mut sink).map_err(unwritten)?;
    } else {
        stack.encode::<TiffKindBig>(&mut sink).map_err(unwritten)?;
    }
    sink.seek(SeekFrom::Start(start)).map_err(unwritten)?;
    Ok(warnings)
}

struct Stack<'a> {
    layout: &'a Layout,
    /// Where the values begin, and their length.
    start: u64,
    bytes: u64,
    bits: u16,
    description: String,
    size: Option<&'a PixelSize>,
}

impl Stack<'_> {
    /// The directories come first. The values follow in one piece, as ImageJ takes for granted.
    fn encode<K: TiffKind>(&self, sink: impl Write + Seek) -> TiffResult<()> {
        const FLOATING_POINT: u16 = 3;
        let &Layout { height, width, channels, .. } = self.layout;
        let page_bytes = self.bytes / self.layout.pages() as u64;
        let mut encoder = TiffEncoder::<_, K>::new_generic(sink)?;
        for page in 0..self.layout.pages() as u64 {
            let mut directory = encoder.image_directory()?;
            if page == 0 {
                // With its closing zero the text takes an even number of bytes, which keeps the rest aligned.
                let width = self.description.len() | 1;
                directory
                    .write_tag(Tag::ImageDescription, format!("{:width$}", self.description).as_str())?;
            }
            directory.write_tag(Tag::ImageWidth, width as u32)?;
            directory.write_tag(Tag::ImageLength, height as u32)?;
            directory.write_tag(Tag::RowsPerStrip, height as u32)?;
            directory.write_tag(Tag::StripOffsets, K::convert_offset(self.start + page * page_bytes)?)?;
            directory.write_tag(Tag::StripByteCounts, K::convert_offset(page_bytes)?)?;
            directory.write_tag(Tag::Compression, 1_u16)?;
            directory.write_tag(Tag::SamplesPerPixel, channels as u16)?;
            directory.write_tag(Tag::BitsPerSample, &vec![self.bits; channels][..])?;
            directory.write_tag(Tag::SampleFormat, &vec![FLOATING_POINT; channels][..])?;
            directory.write_tag(Tag::PhotometricInterpretation, if channels == 3 { 2_u16 } else { 1 })?;
            if !matches!(channels, 1 | 3) {
                directory.write_tag(Tag::ExtraSamples, &vec![0_u16; channels - 1][..])?;
            }
            let (spacing, unit) = self.size.map_or((&[1.0; 2][..], ""), |size| (size.spacing(), size.unit()));
            for (tag, &distance) in [Tag::XResolution, Tag::YResolution].into_iter().zip(spacing.iter().rev())
            {
                directory.write_tag(tag, fraction(1.0 / distance))?;
            }
            directory.write_tag(
                Tag::ResolutionUnit,
                match unit {
                    "inch" => 2_u16,
                    "cm" => 3,
                    _ => 1,
                },
            )?;
            directory.finish()?;
        }
        Ok(())
    }
}

/// The last convergent of the continued fraction of `value` whose terms fit in 32 bits.
fn fraction(value: f64) -> Rational {
    let limit = f64::from(u32::MAX);
    let value = value.clamp(1.0 / (limit - 1.0), limit);
    let (mut rest, mut older, mut best) = (value, [0.0, 1.0], [1.0, 0.0]);
    while (best[0] / best[1] - value).abs() > 4.0 * f64::EPSILON * value {
        let next = [0, 1].map(|k| rest.floor() * best[k] + older[k]);
        if !next.iter().all(|&term| term <= limit) {
            break;
        }
        (rest, older, best) = (1.0 / rest.fract(), best, next);
    }
    Rational { n: best[0] as u32, d: best[1] as u32 }
}
