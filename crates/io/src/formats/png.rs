//! PNG. The decoder's own expansions would rescale shallow samples, so rows are unpacked here.

use std::fs::File;
use std::io::{BufReader, BufWriter, Write};

use majorant_core::AxisKind::{Channel, Colour, X, Y};
use majorant_core::{Array, Error, Real, Result, Shape, memory};
use png::{
    BitDepth, ColorType, Compression, Decoder, DecodingError, Encoder, Info, Reader, ScaledFloat,
    SourceChromaticities, SrgbRenderingIntent,
};

use super::encoding::Encoding;
use super::levels::Levels;
use super::tiff::Orientation;
use crate::contents::Entry;
use crate::fault::{check_claim, damaged, unreadable, unwritten};
use crate::header::Header;
use crate::input::Input;
use crate::metadata::{Loaded, Metadata};
use crate::picture::{ALPHA_DROPPED, DEFLATE_RATIO, Layout, described, look_up};
use crate::sample::{Endian, SampleType};

/// The chunks that say how the levels are shown, where no profile does.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Chunks {
    gamma: Option<ScaledFloat>,
    chromaticities: Option<SourceChromaticities>,
    srgb: Option<SrgbRenderingIntent>,
    /// The level of white, in grey of fewer than eight bits.
    white: Option<u8>,
}

pub(super) fn recognises(head: &[u8]) -> bool {
    head.starts_with(b"\x89PNG")
}

pub(super) fn describe(input: Input) -> Result<Entry> {
    Ok(open(input.reader)?.1)
}

/// The decoder after the headers, and the picture without its alpha.
fn open(file: BufReader<File>) -> Result<(Reader<BufReader<File>>, Entry)> {
    let mut decoder = Decoder::new(file);
    decoder.set_ignore_text_chunk(true);
    let reader = decoder.read_info().map_err(refusal)?;
    let info = reader.info();
    let channels =
        if matches!(info.color_type, ColorType::Grayscale | ColorType::GrayscaleAlpha) { 1 } else { 3 };
    let sample = if info.bit_depth == BitDepth::Sixteen { SampleType::U16 } else { SampleType::U8 };
    let stored = [info.height as usize, info.width as usize];
    let [height, width] = Orientation::of_exif(info.exif_metadata.as_deref()).shown(stored);
    let (shape, metadata) = described([height, width, channels], sample)?;
    let chunks = Chunks {
        gamma: info.gama_chunk,
        chromaticities: info.chrm_chunk,
        srgb: info.srgb.filter(|_| info.icc_profile.is_none()),
        white: (channels == 1 && (info.bit_depth as u8) < 8).then(|| (1 << info.bit_depth as u8) - 1),
    };
    let metadata = metadata.with_colour_profile(info.icc_profile.as_deref()).with_header(Header::Png(chunks));
    Ok((reader, Entry::sole(&shape, metadata)))
}

pub(super) fn read<T: Real>(input: Input) -> Result<Loaded<T>> {
    let (mut reader, entry) = open(input.reader)?;
    let (info, (shape, sample)) = (reader.info().clone(), entry.readable()?);
    let (height, width) = (info.height as usize, info.width as usize);
    let (bits, samples) = (info.bit_depth as usize, info.color_type.samples());
    let channels = shape.size() / (height * width);
    let row_bytes = (width * samples * bits).div_ceil(8);
    check_claim((height * row_bytes) as u64, input.len.saturating_mul(DEFLATE_RATIO))?;
    memory::require(
        height * row_bytes + shape.size() * size_of::<T>(),
        format_args!("a picture of {shape}"),
    )?;
    let mut bytes = vec![0; height * row_bytes];
    let frame = reader.next_frame(&mut bytes).map_err(refusal)?;
    if (frame.width, frame.height) != info.size() {
        return Err(damaged("its first frame does not fill the picture"));
    }
    reader.finish().map_err(refusal)?;

    let palette = info.palette.as_deref().unwrap_or_default().as_chunks().0;
    let palette: Vec<[u16; 3]> = palette.iter().map(|colour| colour.map(u16::from)).collect();
    let (mut array, mut line) = (Array::zeros(shape)?, memory::zeros(width * samples)?);
    for (row, out) in bytes.chunks_exact(row_bytes).zip(array.chunks_exact_mut(width * channels)) {
        if samples == channels {
            sample.unpack(bits, Endian::Big, row, out);
            continue;
        }
        sample.unpack(bits, Endian::Big, row, &mut line);
        for (stored, pixel) in line.chunks_exact(samples).zip(out.chunks_exact_mut(channels)) {
            match info.color_type {
                ColorType::Indexed => pixel.copy_from_slice(&look_up(&palette, stored[0])?),
                _ => pixel.copy_from_slice(&stored[..channels]),
            }
        }
    }
    Orientation::of_exif(info.exif_metadata.as_deref()).apply([height, width], &mut array);

    let mut loaded = Loaded { array, metadata: entry.metadata, warnings: Vec::new() };
    if samples > channels || info.trns.is_some() {
        loaded.warnings.push(ALPHA_DROPPED.into());
    }
    if info.is_animated() {
        loaded.warnings.push("only the first picture of the animation was read".into());
    }
    Ok(loaded)
}

fn refusal(cause: DecodingError) -> Error {
    match cause {
        DecodingError::IoError(cause) => unreadable(cause),
        cause => damaged(&cause).caused_by(cause),
    }
}

pub(super) fn check(shape: &Shape, metadata: &Metadata) -> Result<Layout> {
    let layout = Layout::new(shape, metadata)?;
    if layout.extent(Y) * layout.extent(X) * layout.channels() < shape.size()
        || !matches!(layout.channels(), 1 | 3)
    {
        return Err(Error::invalid(format!(
            "a PNG file holds one grey or RGB picture, not an array of {shape}; use .tif, .npy or .h5"
        )));
    }
    Ok(layout)
}

pub(super) fn write<T: Real>(file: &mut File, array: &Array<T>, metadata: &Metadata) -> Result<Vec<String>> {
    let layout = check(array.shape(), metadata)?;
    let levels = match metadata.header {
        Header::Png(Chunks { white: Some(white), .. }) => Levels::up_to(white),
        _ => Levels::of(array, metadata.sample_type()),
    };
    let encoding = Encoding { order: layout.order(&[Y, X, Channel, Colour]), ..Encoding::native::<T>(0) };
    let (bytes, warnings) = levels.quantise(&encoding.arranged(array)?);

    let mut info = Info::with_size(layout.extent(X) as u32, layout.extent(Y) as u32);
    info.color_type = if layout.channels() == 3 { ColorType::Rgb } else { ColorType::Grayscale };
    info.bit_depth = if levels.is_deep { BitDepth::Sixteen } else { BitDepth::Eight };
    info.icc_profile = metadata.profile_of(layout.channels()).map(Into::into);
    if let Header::Png(chunks) = metadata.header {
        info.source_gamma = chunks.gamma;
        info.source_chromaticities = chunks.chromaticities;
        info.srgb = chunks.srgb;
    }
    let mut sink = BufWriter::new(file);
    let mut encoder = Encoder::with_info(&mut sink, info).map_err(unwritten)?;
    encoder.set_compression(Compression::Fast);
    let mut writer = encoder.write_header().map_err(unwritten)?;
    writer.write_image_data(&bytes).and_then(|()| writer.finish()).map_err(unwritten)?;
    sink.flush().map_err(unwritten)?;
    Ok(warnings)
}
