//! JPEG, turned as its Exif orientation says.

use majorant_core::{Array, Error, Real, Result, memory};
use zune_jpeg::JpegDecoder;
use zune_jpeg::errors::DecodeErrors;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::tiff::Orientation;
use crate::contents::Entry;
use crate::fault::{check_claim, damaged};
use crate::input::Input;
use crate::metadata::Loaded;
use crate::picture::described;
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
    let mut bytes = decoder.decode().map_err(refusal)?;
    if bytes.len() != shape.size() {
        return Err(damaged("its pixels do not fill the picture"));
    }
    let mut array = Array::zeros(shape)?;
    orientation.apply(orientation.shown([entry.dims[0], entry.dims[1]]), &mut bytes);
    SampleType::U8.decode(Endian::NATIVE, &bytes, &mut array);
    Ok(Loaded { array, metadata: entry.metadata, warnings: Vec::new() })
}

/// The decoder after the headers, the orientation, and the picture as it is shown.
fn open(input: Input) -> Result<(Decoder, Orientation, Entry)> {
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
    let orientation = Orientation::of_exif(info.exif_data.as_deref());
    let [height, width] = orientation.shown([height, width]);
    let (shape, metadata) = described([height, width, channels], SampleType::U8)?;
    let metadata = metadata.with_colour_profile(decoder.icc_profile().as_deref());
    Ok((decoder, orientation, Entry::sole(&shape, metadata)))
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
