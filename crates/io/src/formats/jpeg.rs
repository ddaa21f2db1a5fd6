//! JPEG, turned as its Exif orientation says.

use majorant_core::{Array, Error, Real, Result, memory};
use zune_jpeg::JpegDecoder;
use zune_jpeg::errors::DecodeErrors;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use crate::contents::Entry;
use crate::fault::{check_claim, damaged};
use crate::input::Input;
use crate::metadata::{Loaded, Metadata};
use crate::picture::shape_of;
use crate::sample::{Endian, SampleType};

/// Huffman coding spends at least a bit on each block of 64 pixels.
const PIXELS_PER_BYTE: u64 = 512;

/// The `tiff` crate decodes from the same kind of source, so the large generic decoder is compiled only once.
type Decoder = JpegDecoder<ZCursor<Vec<u8>>>;

pub(super) fn recognises(head: &[u8]) -> bool {
    head.starts_with(b"\xff\xd8\xff")
}

pub(super) fn describe(input: Input) -> Result<Entry> {
    Ok(open(input)?.2)
}

pub(super) fn read<T: Real>(input: Input) -> Result<Loaded<T>> {
    let (mut decoder, orientation, entry) = open(input)?;
    let (shape, _) = entry.readable()?;
    // A progressive picture is held as 16-bit coefficients, then as bytes, then as the array.
    memory::require(shape.size() * (3 + size_of::<T>()), format_args!("a picture of {shape}"))?;
    let bytes = decoder.decode().map_err(refusal)?;
    if bytes.len() != shape.size() {
        return Err(damaged("its pixels do not fill the picture"));
    }
    let (height, width) = (entry.dims[0], entry.dims[1]);
    let channels = shape.size() / (height * width);
    let mut array = Array::zeros(shape)?;
    for (k, pixel) in array.chunks_exact_mut(channels).enumerate() {
        let y = if matches!(orientation, 3 | 4 | 7 | 8) { height - 1 - k / width } else { k / width };
        let x = if matches!(orientation, 2 | 3 | 6 | 7) { width - 1 - k % width } else { k % width };
        let stored = if transposes(orientation) { x * height + y } else { y * width + x };
        SampleType::U8.decode(Endian::NATIVE, &bytes[stored * channels..], pixel);
    }
    Ok(Loaded { array, metadata: entry.metadata, warnings: Vec::new() })
}

/// The decoder after the headers, the orientation, and the picture as it is shown.
fn open(input: Input) -> Result<(Decoder, u16, Entry)> {
    // Unless it is strict, the decoder paints over what is cut off or damaged.
    let options = DecoderOptions::default().set_strict_mode(true);
    let options = options.set_max_width(u16::MAX.into()).set_max_height(u16::MAX.into());
    let most_pixels = input.len.saturating_mul(PIXELS_PER_BYTE);
    let mut decoder = Decoder::new_with_options(ZCursor::new(input.into_bytes(1)?), options);
    decoder.decode_headers().map_err(refusal)?;
    let info = decoder.info().ok_or_else(|| damaged("it has no frame"))?;
    let (colours, channels) = if info.components == 1 { (ColorSpace::Luma, 1) } else { (ColorSpace::RGB, 3) };
    decoder.set_options(options.jpeg_set_out_colorspace(colours));

    let (height, width) = (usize::from(info.height), usize::from(info.width));
    check_claim((height * width) as u64, most_pixels)?;
    let orientation = info.exif_data.as_deref().and_then(orientation).unwrap_or(1);
    let page = if transposes(orientation) { [width, height, channels] } else { [height, width, channels] };
    let (shape, channel_axis) = shape_of(&[], page)?;
    let metadata = Metadata::default().with_sample_type(Some(SampleType::U8)).with_channel_axis(channel_axis);
    Ok((decoder, orientation, Entry::sole(&shape, metadata)))
}

fn transposes(orientation: u16) -> bool {
    matches!(orientation, 5..=8)
}

/// The tag 274 in the first directory of the Exif data, which are laid out as a TIFF file.
fn orientation(exif: &[u8]) -> Option<u16> {
    let is_big = exif.starts_with(b"MM");
    let short = |at: usize| {
        let bytes = *exif.get(at..)?.first_chunk()?;
        Some(if is_big { u16::from_be_bytes(bytes) } else { u16::from_le_bytes(bytes) })
    };
    // A segment is shorter than 2¹⁶ bytes, so the low half of the directory's offset is all of it.
    let directory = usize::from(short(if is_big { 6 } else { 4 })?);
    let mut entries = (0..usize::from(short(directory)?)).map(|k| directory + 2 + 12 * k);
    short(entries.find(|&entry| short(entry) == Some(274))? + 8)
}

fn refusal(cause: DecodeErrors) -> Error {
    let reason = cause.to_string();
    match cause {
        DecodeErrors::Unsupported(_) => {
            Error::unsupported(format!("cannot read this JPEG: {}", reason.trim()))
        }
        _ => damaged(reason.trim()),
    }
}
