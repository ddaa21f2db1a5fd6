//! Refuses work that cannot fit in memory, before the system kills it.

use std::fmt::Display;
use std::sync::atomic::{AtomicUsize, Ordering};

use memmap2::MmapMut;

use crate::internal::capacity;
use crate::{Error, ErrorKind, Real, Result};

/// Requests below this many bytes are granted without asking the system.
const TRIVIAL: usize = 1 << 20;

/// What must be left after a request, for stacks and for the trivial requests that follow it.
const HEADROOM: usize = 8 << 20;

/// From this size on the program's allocator is asked too, since it may have a cap of its own.
const LARGE: usize = 1 << 28;

static PROCESSES: AtomicUsize = AtomicUsize::new(1);

/// Says that so many processes like this one share the machine's memory.
pub fn share_among(processes: usize) {
    PROCESSES.store(processes.max(1), Ordering::Relaxed);
}

/// Fails if `what`, which needs `bytes`, exceeds the machine's memory or what the system still grants.
pub fn require(bytes: usize, what: impl Display) -> Result<()> {
    if bytes < TRIVIAL {
        return Ok(());
    }
    let processes = PROCESSES.load(Ordering::Relaxed);
    let shortage = match capacity::installed().map(|total| total / processes) {
        Some(share) if bytes > share && processes > 1 => {
            format!("each of this machine's {processes} processes has {}", readable(share))
        }
        Some(total) if bytes > total => format!("this machine has {}", readable(total)),
        _ if is_granted(bytes) => return Ok(()),
        _ => match capacity::ulimit() {
            Some((limit, command)) => {
                format!("too little is left of the {} that `{command}` allows", readable(limit))
            }
            None => "the system refuses that much".into(),
        },
    };
    let message = format!("{what} needs {} of memory, but {shortage}", readable(bytes));
    Err(Error::new(ErrorKind::OutOfMemory, message))
}

/// Whether `ulimit -v` or `ulimit -d` limits this process.
pub fn is_limited() -> bool {
    capacity::ulimit().is_some()
}

/// Whether so many `bytes` can be had now. The trial touches no page, so it takes microseconds.
fn is_granted(bytes: usize) -> bool {
    let is_mapped = MmapMut::map_anon(bytes.saturating_add(HEADROOM)).is_ok();
    is_mapped && (bytes < LARGE || Vec::<u8>::new().try_reserve_exact(bytes).is_ok())
}

/// `len` zeros, or an error if they cannot fit.
pub fn zeros<T: Real>(len: usize) -> Result<Vec<T>> {
    require(len.saturating_mul(size_of::<T>()), format_args!("an array of {len} values"))?;
    let values = vec![T::ZERO; len];
    #[cfg(target_os = "linux")]
    prefer_huge_pages(&values);
    Ok(values)
}

/// The size of a huge page.
pub(crate) const HUGE_PAGE: usize = 2 << 20;

/// Faults on small pages took a third of the time in which a volume's solve is set up, and threads do not share them.
#[cfg(target_os = "linux")]
#[allow(unsafe_code, reason = "no safe interface advises memory that a `Vec` owns")]
fn prefer_huge_pages<T>(values: &[T]) {
    let start = values.as_ptr().cast::<u8>();
    let skipped = start.addr().wrapping_neg() % HUGE_PAGE;
    let len = size_of_val(values).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if len > 0 {
        // SAFETY: the range lies within `values`, and this advice changes neither the contents of memory nor the
        // right to use it. A refusal costs only speed.
        unsafe { libc::madvise(start.wrapping_add(skipped).cast_mut().cast(), len, libc::MADV_HUGEPAGE) };
    }
}

fn readable(bytes: usize) -> String {
    let units = ["MB", "GB", "TB", "PB", "EB"];
    let power = ((bytes as f64).log10() as usize / 3).clamp(2, units.len() + 1);
    format!("{:.1} {}", bytes as f64 / 1000_f64.powi(power as i32), units[power - 2])
}
