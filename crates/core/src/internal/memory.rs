//! Refuses work that cannot fit in memory, before the system kills it.

use std::fmt::Display;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::{Error, ErrorKind, Real, Result};

/// Requests below this many bytes are granted without asking the system.
const TRIVIAL: usize = 1 << 28;

static PROCESSES: AtomicUsize = AtomicUsize::new(1);

/// Says that so many processes like this one share the machine's memory.
pub fn share_among(processes: usize) {
    PROCESSES.store(processes.max(1), Ordering::Relaxed);
}

/// Fails if `what`, which needs `bytes`, exceeds the machine's memory.
pub fn require(bytes: usize, what: impl Display) -> Result<()> {
    if bytes < TRIVIAL {
        return Ok(());
    }
    let processes = PROCESSES.load(Ordering::Relaxed);
    let shortage = match installed().map(|total| total / processes) {
        Some(share) if bytes > share && processes > 1 => {
            format!("each of this machine's {processes} processes has {}", readable(share))
        }
        Some(total) if bytes > total => format!("this machine has {}", readable(total)),
        _ if Vec::<u8>::new().try_reserve_exact(bytes).is_err() => "the system refuses that much".into(),
        _ => return Ok(()),
    };
    let message = format!("{what} needs {} of memory, but {shortage}", readable(bytes));
    Err(Error::new(ErrorKind::OutOfMemory, message))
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
pub(super) const HUGE_PAGE: usize = 2 << 20;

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

/// The machine's memory or its control group's limit, whichever is less, where the system tells.
fn installed() -> Option<usize> {
    static TOTAL: OnceLock<Option<usize>> = OnceLock::new();
    let number = |path: &str| -> Option<usize> {
        std::fs::read_to_string(path).ok()?.split_whitespace().find_map(|word| word.parse().ok())
    };
    *TOTAL.get_or_init(|| {
        let physical = number("/proc/meminfo").map(|kibibytes| kibibytes.saturating_mul(1024));
        let limits = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"];
        limits.into_iter().filter_map(number).chain(physical).min()
    })
}

fn readable(bytes: usize) -> String {
    let units = ["MB", "GB", "TB", "PB", "EB"];
    let power = ((bytes as f64).log10() as usize / 3).clamp(2, units.len() + 1);
    format!("{:.1} {}", bytes as f64 / 1000_f64.powi(power as i32), units[power - 2])
}
