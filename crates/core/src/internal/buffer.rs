//! Memory for the arrays that kernels sweep.

use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicUsize, Ordering};

use memmap2::MmapMut;

use crate::{
    Error, ErrorKind, Real, Result,
    memory::{self, HUGE_PAGE},
};

const CACHE_LINE: usize = 64;

/// Values that start on a cache line, so that no vector load straddles two. Large ones lie on huge pages
/// where the system has them, which spares a solve about a fifth of its time in faults and address translation.
pub struct Buffer<T> {
    storage: Storage<T>,
    start: usize,
    len: usize,
}

enum Storage<T> {
    Heap(Vec<T>),
    Mapped(MmapMut),
}

impl<T: Real> Buffer<T> {
    /// `len` zeros.
    pub fn zeros(len: usize) -> Result<Self> {
        let bytes = len.saturating_mul(size_of::<T>());
        if bytes >= HUGE_PAGE / 2 {
            memory::require(bytes, format_args!("an array of {len} values"))?;
            let (map, offset) = map_huge_pages(bytes).map_err(|error| {
                Error::new(ErrorKind::OutOfMemory, format!("cannot allocate {len} values: {error}"))
            })?;
            return Ok(Self { storage: Storage::Mapped(map), start: offset / size_of::<T>(), len });
        }
        let values = vec![T::ZERO; len + CACHE_LINE / size_of::<T>()];
        let start = values.as_ptr().addr().wrapping_neg() % CACHE_LINE / size_of::<T>();
        Ok(Self { storage: Storage::Heap(values), start, len })
    }

    /// A copy of `values`.
    pub fn copied(values: &[T]) -> Result<Self> {
        let mut buffer = Self::zeros(values.len())?;
        buffer.copy_from_slice(values);
        Ok(buffer)
    }
}

/// Zeroed memory, and the offset from which `bytes` of it are to be used.
fn map_huge_pages(bytes: usize) -> std::io::Result<(MmapMut, usize)> {
    // Arrays that are swept together begin at different offsets, or they would fight for the same cache sets.
    static COUNT: AtomicUsize = AtomicUsize::new(0);
    let stagger = COUNT.fetch_add(1, Ordering::Relaxed) % 16 * 21 * CACHE_LINE;
    let map = MmapMut::map_anon((bytes.div_ceil(HUGE_PAGE) + 2) * HUGE_PAGE)?;
    let aligned = map.as_ptr().addr().wrapping_neg() % HUGE_PAGE;
    // A last huge page that would be less than half full is not worth clearing. Refusal costs only speed.
    #[cfg(target_os = "linux")]
    let _ =
        map.advise_range(memmap2::Advice::HugePage, aligned, (bytes + HUGE_PAGE / 2) / HUGE_PAGE * HUGE_PAGE);
    Ok((map, aligned + stagger))
}

impl<T> Default for Buffer<T> {
    fn default() -> Self {
        Self { storage: Storage::Heap(Vec::new()), start: 0, len: 0 }
    }
}

impl<T: Real> Deref for Buffer<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        let all = match &self.storage {
            Storage::Heap(values) => values,
            Storage::Mapped(map) => bytemuck::cast_slice(map),
        };
        &all[self.start..self.start + self.len]
    }
}

impl<T: Real> DerefMut for Buffer<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        let all = match &mut self.storage {
            Storage::Heap(values) => values,
            Storage::Mapped(map) => bytemuck::cast_slice_mut(map),
        };
        &mut all[self.start..self.start + self.len]
    }
}

impl<T> std::fmt::Debug for Buffer<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Buffer({})", self.len)
    }
}
