//! PNG. The decoder's own expansions would rescale shallow samples, so rows are unpacked here.

use std::fs::File;
use std::io::{BufReader, BufWriter, Write};

use majorant_core::{Array, Error, Real, Result, Shape, memory};
use png::{BitDepth, ColorType, Compression, Decoder, DecodingError, Encoder, Reader};

use crate::contents::Entry;
use crate::fault::{check_claim, damaged, unreadable, unwritten};
use crate::input::Input;
use crate::metadata::{Loaded, Metadata};
use crate::picture::{ALPHA_DROPPED, DEFLATE_RATIO, Layout, look_up, shape_of};
use crate::sample::{Endian, SampleType};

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
    decoder.set_ignore_iccp_chunk(true);
    let reader = decoder.read_info().map_err(refusal)?;
    let info = reader.info();
    let channels =
        if matches!(info.color_type, ColorType::Grayscale | ColorType::GrayscaleAlpha) { 1 } else { 3 };
    let sample = if info.bit_depth == BitDepth::Sixteen { SampleType::U16 } else { SampleType::U8 };
    let (shape, channel_axis) = shape_of(&[], [info.height as usize, info.width as usize, channels])?;
    let metadata = Metadata::default().with_sample_type(Some(sample)).with_channel_axis(channel_axis);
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
    if layout.pages() > 1 || !matches!(layout.channels, 1 | 3) {
        return Err(Error::invalid(format!(
            "a PNG file holds one grey or RGB picture, not an array of {shape}; use .tif, .npy or .h5"
        )));
    }
    Ok(layout)
}

pub(super) fn write<T: Real>(file: &mut File, array: &Array<T>, metadata: &Metadata) -> Result<Vec<String>> {
    let (layout, mut warnings) = (check(array.shape(), metadata)?, Vec::new());
    let array = layout.arrange(array, &mut warnings)?;
    let deep = match metadata.sample_type() {
        Some(SampleType::U8) => false,
        Some(SampleType::U16) => true,
        _ => needs_depth(&array),
    };
    let bytes = quantise(&array, deep, &mut warnings);

    let mut sink = BufWriter::new(file);
    let mut encoder = Encoder::new(&mut sink, layout.width as u32, layout.height as u32);
    encoder.set_color(if layout.channels == 3 { ColorType::Rgb } else { ColorType::Grayscale });
    encoder.set_depth(if deep { BitDepth::Sixteen } else { BitDepth::Eight });
    encoder.set_compression(Compression::Fast);
    let mut writer = encoder.write_header().map_err(unwritten)?;
    writer.write_image_data(&bytes).and_then(|()| writer.finish()).map_err(unwritten)?;
    sink.flush().map_err(unwritten)?;
    Ok(warnings)
}

/// Whole numbers are kept exactly. But a restored 8-bit picture overshoots 255 a little, and in 16 bits would look black.
fn needs_depth<T: Real>(values: &[T]) -> bool {
    let mut finite = values.iter().map(|value| value.to_f64()).filter(|value| value.is_finite());
    let most = finite.clone().fold(0.0, f64::max);
    most >= 512.0 || (most > 255.0 && finite.all(|value| value.fract() == 0.0))
}

/// The nearest 8- or 16-bit levels, big-endian. Warnings count what that changed.
fn quantise<T: Real>(values: &[T], deep: bool, warnings: &mut Vec<String>) -> Vec<u8> {
    let (width, top) = if deep { (2, 65535.0) } else { (1, 255.0) };
    let mut bytes = Vec::with_capacity(values.len() * width);
    let (mut clipped, mut rounded, mut missing) = (0_usize, 0_usize, 0_usize);
    let (mut least, mut most) = (f64::INFINITY, f64::NEG_INFINITY);
    for value in values.iter().map(|value| value.to_f64()) {
        let level = (value.clamp(0.0, top) + 0.5) as u16;
        match value {
            _ if value.is_nan() => missing += 1,
            _ if value < -0.5 || value >= top + 0.5 => clipped += 1,
            _ => rounded += usize::from(value != f64::from(level)),
        }
        (least, most) = (least.min(value), most.max(value));
        bytes.extend_from_slice(&level.to_be_bytes()[2 - width..]);
    }
    let dark = if most < 2.0 { ", and as none reaches 2 the picture will look black" } else { "" };
    let changes = [
        (clipped, format!("were clipped to 0..{top} (they span {least:.1} to {most:.1})")),
        (rounded, format!("were rounded to whole numbers{dark}")),
        (missing, "are NaN and were written as 0".into()),
    ];
    warnings.extend(changes.iter().filter(|(count, _)| *count > 0).map(|(count, change)| {
        format!("{count} of {} values {change}; .tif, .npy and .h5 keep them exactly", values.len())
    }));
    bytes
}
