//! What both versions share: the classes, the byte order and the order of the axes.

use majorant_core::{Array, Real, Result, Shape, memory};

use crate::metadata::Loaded;
use crate::sample::{Endian, SampleType};

pub(super) const COMPLEX: &str = "it is complex; save its real part or its modulus";
pub(super) const SPARSE: &str = "it is sparse; save full(x)";

/// The numeric classes by name, in the order of their codes from 6 on.
pub(super) const CLASSES: [(&str, SampleType); 10] = [
    ("double", SampleType::F64),
    ("single", SampleType::F32),
    ("int8", SampleType::I8),
    ("uint8", SampleType::U8),
    ("int16", SampleType::I16),
    ("uint16", SampleType::U16),
    ("int32", SampleType::I32),
    ("uint32", SampleType::U32),
    ("int64", SampleType::I64),
    ("uint64", SampleType::U64),
];

/// The byte order, if `head` has this version at the end of its 128 bytes of description.
pub(super) fn endian_of(head: &[u8], version: u8) -> Option<Endian> {
    match *head.get(124..128)? {
        [0, found, b'I', b'M'] if found == version => Some(Endian::Little),
        [found, 0, b'M', b'I'] if found == version => Some(Endian::Big),
        _ => None,
    }
}

/// The array whose values `fill` gives with the first axis fastest.
pub(super) fn from_columns<T: Real>(
    shape: &Shape,
    sample: SampleType,
    fill: impl FnOnce(&mut [T]) -> Result<()>,
) -> Result<Loaded<T>> {
    memory::require(2 * shape.size() * size_of::<T>(), format_args!("reordering an array of {shape}"))?;
    let order: Vec<usize> = (0..shape.ndim()).rev().collect();
    let mut stored = Array::zeros(order.iter().map(|&axis| shape.dims()[axis]).collect::<Vec<_>>())?;
    fill(&mut stored)?;
    Ok(Loaded::new(stored.permuted(&order)?, sample))
}
