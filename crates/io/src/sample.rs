//! Stored numbers, and their conversion to the precision of an array.

use std::fmt;

use half::f16;
#[cfg(feature = "hdf5-c")]
use hdf5_metno::H5Type;
use majorant_core::Real;
#[cfg(not(feature = "hdf5-c"))]
use rust_hdf5::H5Type;

/// `f32` or `f64`, with all that the formats ask of them.
pub(crate) trait Float: Real + bytemuck::Pod + H5Type {
    const TYPE: SampleType;
}

impl Float for f32 {
    const TYPE: SampleType = SampleType::F32;
}

impl Float for f64 {
    const TYPE: SampleType = SampleType::F64;
}

/// The type of the numbers in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SampleType {
    /// False or true, read as 0 or 1.
    Bool,
    /// Unsigned integers of up to 8 bits.
    U8,
    /// Unsigned integers of up to 16 bits.
    U16,
    /// Unsigned integers of up to 32 bits.
    U32,
    /// Unsigned integers of up to 64 bits.
    U64,
    /// Signed integers of up to 8 bits.
    I8,
    /// Signed integers of up to 16 bits.
    I16,
    /// Signed integers of up to 32 bits.
    I32,
    /// Signed integers of up to 64 bits.
    I64,
    /// Half precision.
    F16,
    /// Single precision.
    F32,
    /// Double precision.
    F64,
}

/// NumPy's name for the type, such as `uint16`.
impl fmt::Display for SampleType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let class = match self {
            Self::Bool => return f.write_str("bool"),
            Self::U8 | Self::U16 | Self::U32 | Self::U64 => "uint",
            Self::I8 | Self::I16 | Self::I32 | Self::I64 => "int",
            Self::F16 | Self::F32 | Self::F64 => "float",
        };
        write!(f, "{class}{}", 8 * self.bytes())
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Class {
    Unsigned,
    Signed,
    Float,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Endian {
    Little,
    Big,
}

impl Endian {
    pub(crate) const NATIVE: Self = if cfg!(target_endian = "big") { Self::Big } else { Self::Little };

    /// The integer that up to eight `bytes` hold.
    pub(crate) fn unsigned(self, bytes: &[u8]) -> u64 {
        let append = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        match self {
            Self::Big => bytes.iter().fold(0, append),
            Self::Little => bytes.iter().rev().fold(0, append),
        }
    }
}

impl SampleType {
    /// The smallest type that holds `bits` bits of this class.
    pub(crate) fn of(class: Class, bits: usize) -> Option<Self> {
        let integers = match (class, bits) {
            (Class::Float, 16) => return Some(Self::F16),
            (Class::Float, 32) => return Some(Self::F32),
            (Class::Float, 64) => return Some(Self::F64),
            (Class::Float, _) | (_, 0) => return None,
            (Class::Unsigned, _) => [Self::U8, Self::U16, Self::U32, Self::U64],
            (Class::Signed, _) => [Self::I8, Self::I16, Self::I32, Self::I64],
        };
        integers.into_iter().find(|sample| 8 * sample.bytes() >= bits)
    }

    pub(crate) fn is_float(self) -> bool {
        matches!(self, Self::F16 | Self::F32 | Self::F64)
    }

    /// Whether single precision holds every such number.
    pub fn fits_single(self) -> bool {
        self.bytes() <= 2 || self == Self::F32
    }

    pub(crate) fn bytes(self) -> usize {
        match self {
            Self::Bool | Self::U8 | Self::I8 => 1,
            Self::U16 | Self::I16 | Self::F16 => 2,
            Self::U32 | Self::I32 | Self::F32 => 4,
            Self::U64 | Self::I64 | Self::F64 => 8,
        }
    }

    /// Fills `out` from `bytes`, which hold samples of this type.
    pub(crate) fn decode<T: Real>(self, endian: Endian, bytes: &[u8], out: &mut [T]) {
        macro_rules! convert {
            ($type:ty, $widen:expr) => {{
                let pairs = out.iter_mut().zip(bytes.as_chunks().0);
                match endian {
                    Endian::Little => pairs.for_each(|(x, &b)| *x = T::of($widen(<$type>::from_le_bytes(b)))),
                    Endian::Big => pairs.for_each(|(x, &b)| *x = T::of($widen(<$type>::from_be_bytes(b)))),
                }
            }};
        }
        match self {
            Self::Bool => convert!(u8, |v| f64::from(v != 0)),
            Self::U8 => convert!(u8, f64::from),
            Self::U16 => convert!(u16, f64::from),
            Self::U32 => convert!(u32, f64::from),
            Self::U64 => convert!(u64, |v| v as f64),
            Self::I8 => convert!(i8, f64::from),
            Self::I16 => convert!(i16, f64::from),
            Self::I32 => convert!(i32, f64::from),
            Self::I64 => convert!(i64, |v| v as f64),
            Self::F16 => convert!(f16, f64::from),
            Self::F32 => convert!(f32, f64::from),
            Self::F64 => convert!(f64, f64::from),
        }
    }

    /// As [`decode`](Self::decode), for samples that take up `bits` bits each. Those that are not whole bytes
    /// are packed from the most significant bit, whatever the byte order.
    pub(crate) fn unpack<T: Real>(self, bits: usize, endian: Endian, bytes: &[u8], out: &mut [T]) {
        if bits == 8 * self.bytes() {
            return self.decode(endian, bytes, out);
        }
        let signed = matches!(self, Self::I8 | Self::I16 | Self::I32 | Self::I64);
        let swapped = bits.is_multiple_of(8) && endian == Endian::Little;
        let (mut bytes, mut window, mut held) = (bytes.iter(), 0_u128, 0);
        for x in out {
            while held < bits {
                window = window << 8 | u128::from(bytes.next().copied().unwrap_or(0));
                held += 8;
            }
            held -= bits;
            let low = (window >> held) as u64;
            let high = if swapped { low.swap_bytes() } else { low << (64 - bits) };
            *x = T::of(if signed {
                (high as i64 >> (64 - bits)) as f64
            } else {
                (high >> (64 - bits)) as f64
            });
        }
    }
}
