//! What a computation borrows from its caller: threads, scratch memory and other processes.

use std::any::Any;
use std::error::Error as _;
use std::fmt;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use rayon::prelude::*;
use serde::Serialize;

use crate::internal::Buffer;
use crate::{Error, ErrorKind, Group, Real, Result, memory};

const MAX_THREADS: usize = 1024;

/// The size of a thread's stack, as Rust makes it.
const STACK_BYTES: usize = 2 << 20;

/// Below this many elements, waking other threads costs more than they save.
const PARALLEL_SIZE: usize = 1 << 16;

/// Lends threads and scratch memory, counts operator products, and joins totals across processes.
///
/// The number of threads never changes a result: work is cut into parts that depend on its size alone,
/// and their totals are added in order.
#[derive(Default)]
pub struct Context {
    threads: Threads,
    group: Group,
    spare_f32: Mutex<Vec<Buffer<f32>>>,
    spare_f64: Mutex<Vec<Buffer<f64>>>,
    forward: AtomicU64,
    adjoint: AtomicU64,
}

#[derive(Clone, Default)]
enum Threads {
    /// Whichever rayon pool the caller is in.
    #[default]
    Ambient,
    One,
    Pool(Arc<rayon::ThreadPool>),
}

/// How often a problem's operators were applied. Stencils, which are fused into other passes, do not count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Products {
    /// Applications of an operator.
    pub forward: u64,
    /// Applications of an adjoint.
    pub adjoint: u64,
}

impl Context {
    /// A context for one process that uses every core, or one thread if the system denies it more.
    pub fn new() -> Self {
        Self::default()
    }

    /// A context for one process that uses `count` threads.
    pub fn with_threads(count: usize) -> Result<Self> {
        let threads = match count {
            1 => Threads::One,
            2..=MAX_THREADS => Threads::Pool(Arc::new(pool(count)?)),
            _ => return Err(Error::argument("threads", count, format_args!("1 to {MAX_THREADS}"))),
        };
        Ok(Self { threads, ..Self::default() })
    }

    /// A context with the same threads, which joins every total with those of the processes in `group`.
    #[must_use]
    pub fn among(&self, group: &Group) -> Self {
        Self { threads: self.threads.clone(), group: group.clone(), ..Self::default() }
    }

    /// The processes whose totals it joins.
    pub fn group(&self) -> &Group {
        &self.group
    }

    /// The number of threads.
    pub fn threads(&self) -> usize {
        match &self.threads {
            Threads::Ambient if has_ambient_pool() => rayon::current_num_threads(),
            Threads::Ambient | Threads::One => 1,
            Threads::Pool(pool) => pool.current_num_threads(),
        }
    }

    /// Turns this process's partial sums into sums over the whole problem.
    pub fn sum(&self, values: &mut [f64]) -> Result<()> {
        self.group.reduce(values, |a, b| a + b)
    }

    /// Turns this process's maxima into maxima over the whole problem.
    pub fn max(&self, values: &mut [f64]) -> Result<()> {
        self.group.reduce(values, f64::max)
    }

    /// Lends `len` values of working memory, with arbitrary contents. Dropping them returns them, so a
    /// loop that asks for the same sizes allocates only in its first round.
    pub fn scratch<T: Real>(&self, len: usize) -> Result<Scratch<'_, T>> {
        let reused = {
            let mut spare = self.spare::<T>();
            // A small request must not tie up a large buffer, or the next large one would allocate.
            let suits = |(_, buffer): &(usize, &Buffer<T>)| {
                buffer.len().checked_sub(len).is_some_and(|excess| excess <= len + 4096)
            };
            let best = spare.iter().enumerate().filter(suits).min_by_key(|(_, buffer)| buffer.len());
            best.map(|(index, _)| index).map(|index| spare.swap_remove(index))
        };
        let buffer = reused.map_or_else(|| Buffer::zeros(len), Ok)?;
        Ok(Scratch { buffer, len, lender: self })
    }

    /// The operator products made so far.
    pub fn products(&self) -> Products {
        Products {
            forward: self.forward.load(Ordering::Relaxed),
            adjoint: self.adjoint.load(Ordering::Relaxed),
        }
    }

    /// Adds to the count of products. A method calls it for the operators that it applies.
    pub fn count_products(&self, forward: u64, adjoint: u64) {
        self.forward.fetch_add(forward, Ordering::Relaxed);
        self.adjoint.fetch_add(adjoint, Ordering::Relaxed);
    }

    /// Frees the scratch memory that is not on loan.
    pub fn release_scratch(&self) {
        self.spare::<f32>().clear();
        self.spare::<f64>().clear();
    }

    /// Runs `task` on each part, on several threads if `size`, the number of elements that all the parts
    /// touch, makes that pay. Parts should number at most a few hundred.
    pub fn for_each<P: Send>(
        &self,
        size: usize,
        parts: impl IntoIterator<Item = P>,
        task: impl Fn(P) -> Result<()> + Sync,
    ) -> Result<()> {
        if size < PARALLEL_SIZE || self.threads() == 1 {
            return parts.into_iter().try_for_each(task);
        }
        let parts: Vec<Mutex<Option<P>>> = parts.into_iter().map(|part| Mutex::new(Some(part))).collect();
        self.spread(parts.len(), &|index| {
            let part = lock(&parts[index]).take();
            part.map_or(Ok(()), &task)
        })
    }

    // Not generic, so that rayon is compiled once.
    fn spread(&self, count: usize, task: &(dyn Fn(usize) -> Result<()> + Sync)) -> Result<()> {
        let all = || (0..count).into_par_iter().try_for_each(task);
        match &self.threads {
            _ if count == 1 => task(0),
            Threads::Pool(pool) => pool.install(all),
            _ => all(),
        }
    }

    fn spare<T: Real>(&self) -> MutexGuard<'_, Vec<Buffer<T>>> {
        let pools: [&dyn Any; 2] = [&self.spare_f32, &self.spare_f64];
        lock(pools.into_iter().find_map(|pool| pool.downcast_ref()).expect("Real is f32 or f64"))
    }
}

/// A pool of `count` threads.
fn pool(count: usize) -> Result<rayon::ThreadPool> {
    require_stacks(count)?;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(count).build();
    pool.map_err(|error| Error::new(ErrorKind::Io, format!("cannot start {count} threads: {error}")))
}

/// Whether the caller is in a pool, or rayon's global one runs. Left to start that by itself, rayon panics if it cannot.
fn has_ambient_pool() -> bool {
    static HAS_GLOBAL_POOL: OnceLock<bool> = OnceLock::new();
    let start = || {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        // An error without a cause says that the pool was running already.
        let build =
            || rayon::ThreadPoolBuilder::new().build_global().err().is_none_or(|e| e.source().is_none());
        require_stacks(cores).is_ok() && build()
    };
    rayon::current_thread_index().is_some() || *HAS_GLOBAL_POOL.get_or_init(start)
}

/// A thread that gets its stack but nothing more aborts the process, so room for all is asked for first.
fn require_stacks(threads: usize) -> Result<()> {
    let with_margin = STACK_BYTES + STACK_BYTES / 16;
    memory::require(threads * with_margin, format_args!("starting {threads} threads"))
}

fn lock<V>(mutex: &Mutex<V>) -> MutexGuard<'_, V> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl fmt::Debug for Context {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Context").field("products", &self.products()).finish_non_exhaustive()
    }
}

/// Working memory on loan from a [`Context`]. It derefs to a slice that starts on a cache line.
#[derive(Debug)]
pub struct Scratch<'a, T: Real> {
    buffer: Buffer<T>,
    len: usize,
    lender: &'a Context,
}

impl<T: Real> Deref for Scratch<'_, T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.buffer[..self.len]
    }
}

impl<T: Real> DerefMut for Scratch<'_, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.buffer[..self.len]
    }
}

impl<T: Real> Drop for Scratch<'_, T> {
    fn drop(&mut self) {
        self.lender.spare().push(std::mem::take(&mut self.buffer));
    }
}
