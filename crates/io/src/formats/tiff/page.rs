//! One directory of a TIFF file: what its pixels are, where they lie, and how to decode them.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use majorant_core::{Error, Real, Result, Shape, memory};
use tiff::tags::{ByteOrder, Tag};

use super::codec::{Compression, Predictor};
use super::decoder::{Decoder, refusal};
use crate::fault::{check_claim, damaged, unreadable};
use crate::picture::look_up;
use crate::sample::{Class, Endian, SampleType};

/// What the stored samples mean.
#[derive(Clone, PartialEq)]
pub(super) enum Colours {
    Plain,
    WhiteIsZero,
    Palette(Vec<[u16; 3]>),
    YCbCr,
}

#[derive(Clone)]
pub(super) struct Page {
    /// The directory's place in the file.
    index: usize,
    pub(super) height: usize,
    pub(super) width: usize,
    pub(super) sample: SampleType,
    pub(super) colours: Colours,
    /// For each stored sample of a pixel, its channel in the array. Alpha has none.
    pub(super) channel_of: Vec<Option<usize>>,
    bits: usize,
    /// The samples that lie together: all of a pixel's, or one if each has its own plane.
    interleaved: usize,
    compression: Compression,
    predictor: Predictor,
    /// Whether the bits of each stored byte are in reverse order.
    mirrored: bool,
    /// The height and width of a strip or tile.
    chunk: [usize; 2],
    /// The offset and stored length of each strip or tile.
    extents: Vec<(u64, u64)>,
}

/// The part of a page that a strip or tile covers.
struct Window {
    plane: usize,
    top: usize,
    left: usize,
    height: usize,
    width: usize,
}

impl Page {
    /// Describes the decoder's current directory, and checks that the file can hold what it claims.
    pub(super) fn new(decoder: &mut Decoder, index: usize, file_len: u64) -> Result<Self> {
        let (width, height) = decoder.dimensions().map(|(w, h)| (w as usize, h as usize)).map_err(refusal)?;
        let (chunk_width, chunk_height) = decoder.chunk_dimensions();
        let chunk = [(chunk_height as usize).min(height), chunk_width as usize];
        let samples = number(decoder, Tag::SamplesPerPixel, 1)?;
        Shape::new([height, width.max(chunk[1]), samples])?;

        let (bits, format) =
            (number(decoder, Tag::BitsPerSample, 1)?, number(decoder, Tag::SampleFormat, 1)?);
        let class =
            [Class::Unsigned, Class::Signed, Class::Float, Class::Unsigned].get(format.wrapping_sub(1));
        let sample = class.and_then(|&class| SampleType::of(class, bits)).ok_or_else(|| {
            Error::unsupported(format!(
                "the samples have {bits} bits in TIFF format {format}; expected real numbers"
            ))
        })?;
        let compression = Compression::of_code(number(decoder, Tag::Compression, 1)?)?;
        let predictor = match number(decoder, Tag::Predictor, 1)? {
            code if code == 1 || compression == Compression::Delegated => Predictor::None,
            _ if bits != 8 * sample.bytes() => {
                return Err(Error::unsupported(format!("a predictor on {bits} bits")));
            }
            2 => Predictor::Horizontal,
            _ => Predictor::FloatingPoint,
        };
        let interleaved = if number(decoder, Tag::PlanarConfiguration, 1)? == 2 { 1 } else { samples };
        let mirrored = number(decoder, Tag::FillOrder, 1)? == 2;

        let photometric = number(decoder, Tag::PhotometricInterpretation, 1)?;
        let colours = match photometric {
            // The `tiff` crate inverts what it decodes.
            0 if compression != Compression::Delegated => Colours::WhiteIsZero,
            0..=2 => Colours::Plain,
            3 if samples == 1 => Colours::Palette(palette(&numbers(decoder, Tag::ColorMap)?)),
            6 if compression == Compression::Delegated && interleaved == 3 => Colours::YCbCr,
            _ => {
                return Err(Error::unsupported(format!(
                    "the TIFF colour model is number {photometric}; expected grey, RGB or a palette"
                )));
            }
        };
        let extras = numbers(decoder, Tag::ExtraSamples)?;
        let is_alpha = |k: usize| match (k + extras.len()).checked_sub(samples) {
            Some(extra) => k > 0 && matches!(extras[extra], 1 | 2),
            None => photometric == 2 && k == 3,
        };
        let mut channels = 0..;
        let channel_of: Vec<_> =
            (0..samples).map(|k| if is_alpha(k) { None } else { channels.next() }).collect();

        let offsets = [numbers(decoder, Tag::StripOffsets)?, numbers(decoder, Tag::TileOffsets)?].concat();
        let lengths =
            [numbers(decoder, Tag::StripByteCounts)?, numbers(decoder, Tag::TileByteCounts)?].concat();
        let extents = offsets.into_iter().zip(lengths).collect();
        let page = Self {
            index,
            height,
            width,
            sample,
            colours,
            channel_of,
            bits,
            interleaved,
            compression,
            predictor,
            mirrored,
            chunk,
            extents,
        };
        page.check(file_len).map(|()| page)
    }

    fn check(&self, file_len: u64) -> Result<()> {
        if self.mirrored && self.compression == Compression::Delegated {
            return Err(Error::unsupported(
                "cannot read Group 4 or JPEG data with the bits in reverse order",
            ));
        }
        for (k, &(offset, stored)) in self.extents.iter().enumerate() {
            let room = file_len.saturating_sub(offset);
            let claimed = (self.window(k).height * self.row_bytes(self.chunk[1])) as u64;
            if self.compression == Compression::None {
                check_claim(claimed, room)?;
            } else {
                check_claim(stored, room)?;
                check_claim(claimed, stored.saturating_mul(self.compression.ratio()))?;
            }
        }
        Ok(())
    }

    /// The height, width and number of channels in the array.
    pub(super) fn dims(&self) -> [usize; 3] {
        let is_indexed = matches!(self.colours, Colours::Palette(_));
        [self.height, self.width, if is_indexed { 3 } else { self.channel_of.iter().flatten().count() }]
    }

    /// This page and those that follow its values in the file with no directories of their own.
    pub(super) fn repeated(&self, count: usize, file_len: u64) -> Result<Vec<Self>> {
        if self.compression != Compression::None {
            return Err(damaged(format!("its description promises {count} pages, but it has one")));
        }
        let planes = self.channel_of.len() / self.interleaved;
        let stride = (planes * self.height * self.row_bytes(self.width)) as u64;
        let start = self.extents.first().map_or(0, |&(offset, _)| offset);
        check_claim(stride.saturating_mul(count as u64), file_len.saturating_sub(start))?;
        let shifted = |k: usize| {
            let extents =
                self.extents.iter().map(|&(offset, len)| (offset + k as u64 * stride, len)).collect();
            Self { extents, ..self.clone() }
        };
        Ok((0..count).map(shifted).collect())
    }

    fn row_bytes(&self, width: usize) -> usize {
        (width * self.interleaved * self.bits).div_ceil(8)
    }

    fn window(&self, k: usize) -> Window {
        let (down, across) = (self.height.div_ceil(self.chunk[0]), self.width.div_ceil(self.chunk[1]));
        let (top, left) = (k / across % down * self.chunk[0], k % across * self.chunk[1]);
        let (height, width) = (self.chunk[0].min(self.height - top), self.chunk[1].min(self.width - left));
        Window { plane: k / across / down, top, left, height, width }
    }

    /// Writes the pixels of these `rows` to `out`, where they begin `pitch` values apart.
    pub(super) fn decode<T: Real>(
        &self,
        decoder: &mut Decoder,
        rows: Range<usize>,
        out: &mut [T],
        pitch: usize,
    ) -> Result<()> {
        let delegated = self.compression == Compression::Delegated;
        let endian = match decoder.byte_order() {
            _ if delegated => Endian::NATIVE,
            ByteOrder::LittleEndian => Endian::Little,
            ByteOrder::BigEndian => Endian::Big,
        };
        if delegated {
            decoder.seek_to_image(self.index).map_err(refusal)?;
        }
        // Plain values are read a row at a time, since one strip may be the whole picture.
        let held_rows = if self.compression == Compression::None { 1 } else { self.chunk[0] };
        let held_bytes = held_rows * self.row_bytes(self.chunk[1]);
        memory::require(held_bytes, "a strip or tile")?;
        let (mut bytes, mut stored) = (vec![0; held_bytes], Vec::new());
        let mut line = memory::zeros(self.chunk[1].min(self.width) * self.interleaved)?;

        for (k, &(offset, len)) in self.extents.iter().enumerate() {
            let window = self.window(k);
            let wanted =
                rows.start.saturating_sub(window.top)..rows.end.saturating_sub(window.top).min(window.height);
            if wanted.is_empty() {
                continue;
            }
            let row_bytes = self.row_bytes(if delegated { window.width } else { self.chunk[1] });
            let skipped = if self.compression == Compression::None { wanted.start * row_bytes } else { 0 };
            decoder.inner().seek(SeekFrom::Start(offset + skipped as u64)).map_err(unreadable)?;
            if delegated {
                decoder.read_chunk_bytes(k as u32, &mut bytes).map_err(refusal)?;
            } else if self.compression != Compression::None {
                stored.resize(len as usize, 0);
                self.fetch(decoder, &mut stored)?;
                self.compression.expand(&stored, &mut bytes[..window.height * row_bytes])?;
            }
            for y in wanted {
                let row = &mut bytes[y % held_rows * row_bytes..][..row_bytes];
                if self.compression == Compression::None {
                    self.fetch(decoder, row)?;
                }
                let line = &mut line[..window.width * self.interleaved];
                self.decode_row(row, endian, line);
                let first = ((window.top + y - rows.start) * self.width + window.left) * pitch;
                self.place(line, window.plane, &mut out[first..], pitch)?;
            }
        }
        Ok(())
    }

    fn fetch(&self, decoder: &mut Decoder, bytes: &mut [u8]) -> Result<()> {
        decoder.inner().read_exact(bytes).map_err(unreadable)?;
        if self.mirrored {
            bytes.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
        }
        Ok(())
    }

    /// White-is-zero integers are complemented, and floats are taken from one.
    fn decode_row<T: Real>(&self, row: &mut [u8], endian: Endian, line: &mut [T]) {
        let endian = self.predictor.undo(row, self.sample.bytes(), self.interleaved, endian);
        let inverted = self.colours == Colours::WhiteIsZero;
        let is_float = matches!(self.sample, SampleType::F16 | SampleType::F32 | SampleType::F64);
        if inverted && !is_float {
            row.iter_mut().for_each(|byte| *byte = !*byte);
        }
        self.sample.unpack(self.bits, endian, row, line);
        if inverted && is_float {
            line.iter_mut().for_each(|value| *value = T::ONE - *value);
        }
    }

    /// Puts a row of samples from the given plane into the pixels that begin `out`.
    fn place<T: Real>(&self, line: &[T], plane: usize, out: &mut [T], pitch: usize) -> Result<()> {
        let channels = self.channel_of.get(plane..plane + self.interleaved);
        let channels = channels.ok_or_else(|| damaged("it has more strips or tiles than its pixels need"))?;
        if pitch == self.interleaved
            && self.colours != Colours::YCbCr
            && pitch == self.dims()[2]
            && plane == 0
        {
            out[..line.len()].copy_from_slice(line);
            return Ok(());
        }
        for (stored, pixel) in line.chunks_exact(self.interleaved).zip(out.chunks_mut(pitch)) {
            match &self.colours {
                Colours::Palette(palette) => pixel[..3].copy_from_slice(&look_up(palette, stored[0])?),
                Colours::YCbCr => pixel.iter_mut().zip(rgb(stored)).for_each(|(x, value)| *x = value),
                Colours::Plain | Colours::WhiteIsZero => {
                    for (&value, channel) in stored.iter().zip(channels) {
                        channel.iter().for_each(|&channel| pixel[channel] = value);
                    }
                }
            }
        }
        Ok(())
    }
}

fn numbers(decoder: &mut Decoder, tag: Tag) -> Result<Vec<u64>> {
    Ok(decoder.find_tag_unsigned_vec(tag).map_err(refusal)?.unwrap_or_default())
}

/// The first value of a tag.
pub(super) fn number(decoder: &mut Decoder, tag: Tag, default: usize) -> Result<usize> {
    Ok(numbers(decoder, tag)?.first().map_or(default, |&value| value as usize))
}

/// A colour map lists all reds, then greens, then blues, in 16 bits. Colours that were widened from 8 bits
/// go back to 8.
fn palette(map: &[u64]) -> Vec<[u16; 3]> {
    let scale = [257, 256].into_iter().find(|scale| map.iter().all(|level| level % scale == 0)).unwrap_or(1);
    let len = map.len() / 3;
    (0..len).map(|k| [0, 1, 2].map(|c| (map[c * len + k] / scale) as u16)).collect()
}

/// JPEG's colour transform (ITU-T T.871, section 7).
fn rgb<T: Real>(ycbcr: &[T]) -> [T; 3] {
    let (y, cb, cr) = (ycbcr[0].to_f64(), ycbcr[1].to_f64() - 128.0, ycbcr[2].to_f64() - 128.0);
    [y + 1.402 * cr, y - 0.344_136 * cb - 0.714_136 * cr, y + 1.772 * cb]
        .map(|v| T::of(v.round().clamp(0.0, 255.0)))
}
