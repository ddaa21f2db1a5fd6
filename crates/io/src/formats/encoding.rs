//! The formats that are a header and then all the values in one piece: NPY, TIFF and FITS.

use std::borrow::Cow;
use std::io::Write;

use majorant_core::{Array, Real, Result, Shape};

use crate::fault::unwritten;
use crate::sample::{Endian, SampleType};

/// The number of values that are converted at a time, in cache.
const BLOCK: usize = 1 << 14;

/// How the values lie in such a file.
#[derive(Clone)]
pub(crate) struct Encoding {
    /// The array's axes in the file's order.
    pub(super) order: Vec<usize>,
    pub(super) is_single: bool,
    pub(super) endian: Endian,
}

impl Encoding {
    /// As an array of `T` with so many axes lies in memory.
    pub(crate) fn native<T>(ndim: usize) -> Self {
        Self {
            order: (0..ndim).collect(),
            is_single: size_of::<T>() == size_of::<f32>(),
            endian: Endian::NATIVE,
        }
    }

    pub(crate) fn sample_bytes(&self) -> usize {
        if self.is_single { SampleType::F32 } else { SampleType::F64 }.bytes()
    }

    /// The extents in the file's order.
    pub(super) fn dims(&self, shape: &Shape) -> Vec<usize> {
        self.order.iter().map(|&axis| shape.dims()[axis]).collect()
    }

    /// Whether slabs along the array's first axis follow each other in the file.
    pub(crate) fn takes_slabs(&self) -> bool {
        self.order[0] == 0
    }

    /// Whether the axes keep their order.
    pub(crate) fn is_in_order(&self) -> bool {
        self.order.is_sorted()
    }

    /// An array, or a slab of it, with its axes in the file's order.
    pub(crate) fn arranged<'a, T: Real>(&self, array: &'a Array<T>) -> Result<Cow<'a, Array<T>>> {
        if self.is_in_order() { Ok(array.into()) } else { array.permuted(&self.order).map(Cow::Owned) }
    }

    /// Writes `values` that are in the file's order.
    pub(crate) fn write<T: Real>(&self, file: &mut impl Write, values: &[T]) -> Result<()> {
        if (self.sample_bytes(), self.endian) == (size_of::<T>(), Endian::NATIVE) {
            return file.write_all(bytemuck::cast_slice(values)).map_err(unwritten);
        }
        let mut bytes = Vec::new();
        for block in values.chunks(BLOCK) {
            bytes.clear();
            let numbers = block.iter().map(|value| value.to_f64());
            match self.is_single {
                true => bytes.extend(numbers.flat_map(|number| (number as f32).to_ne_bytes())),
                false => bytes.extend(numbers.flat_map(f64::to_ne_bytes)),
            }
            if self.endian != Endian::NATIVE {
                bytes.chunks_exact_mut(self.sample_bytes()).for_each(<[u8]>::reverse);
            }
            file.write_all(&bytes).map_err(unwritten)?;
        }
        Ok(())
    }
}
