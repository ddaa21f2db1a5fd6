//! The compressions and predictors of a strip or tile (TIFF 6.0, sections 9, 13 and 14; Technical Note 3).

use std::io::Read;

use majorant_core::{Error, Result};
use weezl::{BitOrder, LzwStatus};

use crate::fault::damaged;
use crate::picture::DEFLATE_RATIO;
use crate::sample::Endian;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Compression {
    None,
    Lzw,
    Deflate,
    PackBits,
    Zstandard,
    /// JPEG or Group 4, which are left to the `tiff` crate.
    Delegated,
}

impl Compression {
    pub(super) fn of_code(code: usize) -> Result<Self> {
        match code {
            1 => Ok(Self::None),
            5 => Ok(Self::Lzw),
            8 | 32946 => Ok(Self::Deflate),
            32773 => Ok(Self::PackBits),
            50000 => Ok(Self::Zstandard),
            4 | 7 => Ok(Self::Delegated),
            _ => {
                let name = match code {
                    2 | 3 => "CCITT fax",
                    6 => "the old JPEG",
                    33003..=33005 | 34712 => "JPEG 2000",
                    34925 => "LZMA",
                    50001 => "WebP",
                    34887 => "LERC",
                    50002 | 52546 => "JPEG XL",
                    _ => "unknown",
                };
                Err(Error::unsupported(format!(
                    "the TIFF compression is {name} (number {code}); expected none, LZW, Deflate, PackBits, Zstandard, JPEG or Group 4"
                )))
            }
        }
    }

    /// The most bytes that one stored byte can stand for.
    pub(super) fn ratio(self) -> u64 {
        match self {
            Self::None => 1,
            Self::PackBits => 64,
            Self::Deflate => DEFLATE_RATIO,
            Self::Lzw => 4096,
            // Four bytes code a block of 2¹⁷ equal ones.
            Self::Zstandard => 1 << 15,
            // Group 4 codes a row of 2¹⁶ pixels in one bit.
            Self::Delegated => 1 << 16,
        }
    }

    /// Fills `out` from the start of the stream `stored`.
    pub(super) fn expand(self, mut stored: &[u8], out: &mut [u8]) -> Result<()> {
        let filled = match self {
            Self::Lzw => expand_lzw(stored, out).is_some(),
            Self::PackBits => expand_pack_bits(stored, out).is_some(),
            Self::Deflate => {
                // Only a stream that is read to its end has its checksum tested.
                let mut stream = flate2::bufread::ZlibDecoder::new(stored);
                stream.read_exact(out).is_ok() && stream.read(&mut [0]).is_ok()
            }
            Self::Zstandard => rust_zstd::DecompressReader::new(stored).read_exact(out).is_ok(),
            Self::None | Self::Delegated => stored.read_exact(out).is_ok(),
        };
        if filled { Ok(()) } else { Err(damaged("a strip or tile does not decompress")) }
    }
}

fn expand_lzw(mut stored: &[u8], mut out: &mut [u8]) -> Option<()> {
    let settings = weezl::decode::Configuration::with_tiff_size_switch(BitOrder::Msb, 8);
    let mut decoder = settings.with_yield_on_full_buffer(true).build();
    while !out.is_empty() {
        let step = decoder.decode_bytes(stored, out);
        (stored, out) = (&stored[step.consumed_in..], &mut out[step.consumed_out..]);
        let moved = step.consumed_in + step.consumed_out > 0;
        if !(out.is_empty() || moved && matches!(step.status, Ok(LzwStatus::Ok | LzwStatus::NoProgress))) {
            return None;
        }
    }
    Some(())
}

fn expand_pack_bits(mut stored: &[u8], mut out: &mut [u8]) -> Option<()> {
    while !out.is_empty() {
        let code = *stored.split_off_first()? as i8;
        let len = (usize::from(code.unsigned_abs()) + 1).min(out.len());
        match code {
            -128 => {}
            ..0 => out.split_off_mut(..len)?.fill(*stored.split_off_first()?),
            _ => out.split_off_mut(..len)?.copy_from_slice(stored.split_off(..len)?),
        }
    }
    Some(())
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Predictor {
    None,
    /// Each sample is stored as its difference from the pixel on the left.
    Horizontal,
    /// A row's bytes are sorted by significance, and then differenced.
    FloatingPoint,
}

impl Predictor {
    /// Restores a row whose pixels have `samples` samples of `size` bytes. Returns its byte order afterwards.
    pub(super) fn undo(self, row: &mut [u8], size: usize, samples: usize, endian: Endian) -> Endian {
        match self {
            Self::None => endian,
            Self::Horizontal => {
                if endian == Endian::Big {
                    row.chunks_exact_mut(size).for_each(<[u8]>::reverse);
                }
                match size {
                    1 => accumulate::<1>(row, samples),
                    2 => accumulate::<2>(row, samples),
                    4 => accumulate::<4>(row, samples),
                    _ => accumulate::<8>(row, samples),
                }
                Endian::Little
            }
            Self::FloatingPoint => {
                accumulate::<1>(row, samples);
                let sorted = row.to_vec();
                for (rank, bytes) in sorted.chunks_exact(sorted.len() / size).enumerate() {
                    row[rank..].iter_mut().step_by(size).zip(bytes).for_each(|(to, &byte)| *to = byte);
                }
                Endian::Big
            }
        }
    }
}

/// Running sums, `stride` apart, of little-endian integers of `N` bytes.
fn accumulate<const N: usize>(row: &mut [u8], stride: usize) {
    let widen =
        |bytes: [u8; N]| u64::from_le_bytes(std::array::from_fn(|k| if k < N { bytes[k] } else { 0 }));
    let values = row.as_chunks_mut::<N>().0;
    for i in stride..values.len() {
        let sum = widen(values[i]).wrapping_add(widen(values[i - stride]));
        values[i].copy_from_slice(&sum.to_le_bytes()[..N]);
    }
}
