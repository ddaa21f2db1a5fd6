//! The processes that share one problem, and what they do together.

use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use bytemuck::Pod;

use crate::{Error, ErrorKind, Result};

/// Carries messages between processes. Those from one process to another arrive in order.
///
/// Once an exchange has failed, or another process has ended, every later one fails too, and none waits for ever.
pub trait Communicator: Send + Sync + RefUnwindSafe {
    /// This process's number, from zero.
    fn rank(&self) -> usize;

    /// The number of processes.
    fn count(&self) -> usize;

    /// Sends to one process while it receives from one. The two ends of a message agree on its length.
    fn exchange(&self, send: Option<(usize, &[u8])>, receive: Option<(usize, &mut [u8])>) -> Result<()>;
}

/// The processes that share a problem; by default, this one alone.
///
/// All of them make the same calls in the same order, from the thread that drives the solve, and get the same bits.
#[derive(Clone, Default)]
pub struct Group(Option<Arc<dyn Communicator>>);

/// The kinds of error, in the order in which they travel.
const KINDS: [ErrorKind; 5] = [
    ErrorKind::InvalidInput,
    ErrorKind::Unsupported,
    ErrorKind::OutOfMemory,
    ErrorKind::Io,
    ErrorKind::External,
];

impl Group {
    /// This process by itself.
    pub const ALONE: Self = Self(None);

    /// The processes that `communicator` joins.
    pub fn new(communicator: Arc<dyn Communicator>) -> Self {
        Self((communicator.count() > 1).then_some(communicator))
    }

    /// This process's number, from zero.
    pub fn rank(&self) -> usize {
        self.0.as_ref().map_or(0, |others| others.rank())
    }

    /// The number of processes.
    pub fn count(&self) -> usize {
        self.0.as_ref().map_or(1, |others| others.count())
    }

    /// Whether there is no other process.
    pub fn is_alone(&self) -> bool {
        self.0.is_none()
    }

    /// Whether this is the process that does what only one may do.
    pub fn is_first(&self) -> bool {
        self.rank() == 0
    }

    /// See [`Communicator::exchange`].
    pub fn exchange<V: Pod>(
        &self,
        send: Option<(usize, &[V])>,
        receive: Option<(usize, &mut [V])>,
    ) -> Result<()> {
        let send = send.map(|(to, values)| (to, bytemuck::cast_slice(values)));
        let receive = receive.map(|(from, values)| (from, bytemuck::cast_slice_mut(values)));
        self.0.as_ref().map_or(Ok(()), |others| others.exchange(send, receive))
    }

    /// Gives every process the `values` of the one numbered `root`, down a binomial tree.
    pub fn broadcast<V: Pod>(&self, root: usize, values: &mut [V]) -> Result<()> {
        let count = self.count();
        let (place, rank_at) = ((self.rank() + count - root) % count, |place| (place + root) % count);
        for step in (0..count.next_power_of_two().ilog2()).rev().map(|level| 1 << level) {
            if place % (2 * step) == step {
                self.exchange(None, Some((rank_at(place - step), values)))?;
            } else if place % (2 * step) == 0 && place + step < count {
                self.exchange(Some((rank_at(place + step), values)), None)?;
            }
        }
        Ok(())
    }

    /// Replaces each value by its `join` over all processes, taken in their order.
    pub fn reduce<V: Pod>(&self, values: &mut [V], join: impl Fn(V, V) -> V) -> Result<()> {
        if self.is_alone() {
            return Ok(());
        }
        let (rank, count, mut theirs) = (self.rank(), self.count(), values.to_vec());
        for step in (0..count.next_power_of_two().ilog2()).map(|level| 1 << level) {
            if rank % (2 * step) == step {
                self.exchange(Some((rank - step, values)), None)?;
            } else if rank % (2 * step) == 0 && rank + step < count {
                self.exchange(None, Some((rank + step, &mut theirs)))?;
                values.iter_mut().zip(&theirs).for_each(|(own, &theirs)| *own = join(*own, theirs));
            }
        }
        self.broadcast(0, values)
    }

    /// The sums of `values` over all processes. A failure is left for the next exchange to report.
    pub fn totals<const N: usize>(&self, mut values: [f64; N]) -> [f64; N] {
        let _ = self.reduce(&mut values, |a, b| a + b);
        values
    }

    /// As [`totals`](Self::totals), for the maxima.
    pub fn maxima<const N: usize>(&self, mut values: [f64; N]) -> [f64; N] {
        let _ = self.reduce(&mut values, f64::max);
        values
    }

    /// As [`totals`](Self::totals), for whether a claim holds in some process.
    pub fn any(&self, holds: bool) -> bool {
        self.maxima([f64::from(holds)])[0] > 0.0
    }

    /// The `bytes` of the process numbered `root`, whose length the others need not know.
    pub fn bytes_of(&self, root: usize, mut bytes: Vec<u8>) -> Result<Vec<u8>> {
        let mut len = [bytes.len()];
        self.broadcast(root, &mut len)?;
        bytes.resize(len[0], 0);
        self.broadcast(root, &mut bytes).map(|()| bytes)
    }

    /// This process's `outcome` if none has failed, and else the error of the first that has. All then go on alike.
    pub fn agree<R>(&self, outcome: Result<R>) -> Result<R> {
        let mut culprit = [if outcome.is_ok() { usize::MAX } else { self.rank() }];
        if let Err(lost) = self.reduce(&mut culprit, usize::min) {
            return outcome.and(Err(lost));
        }
        let [culprit] = culprit;
        if culprit == usize::MAX || self.is_alone() {
            return outcome;
        }
        let account =
            self.bytes_of(culprit, outcome.err().map(|error| encode(&error)).unwrap_or_default())?;
        let error = decode(&account);
        Err(if culprit > 0 { error.within(format_args!("process {culprit}")) } else { error })
    }
}

/// An error as a message.
pub fn encode(error: &Error) -> Vec<u8> {
    let kind = KINDS.iter().position(|&kind| kind == error.kind()).unwrap_or(0);
    [&[kind as u8], error.to_string().as_bytes()].concat()
}

/// The error in a message.
pub fn decode(bytes: &[u8]) -> Error {
    let (&kind, text) = bytes.split_first().unwrap_or((&0, &[]));
    Error::new(KINDS[usize::from(kind) % KINDS.len()], String::from_utf8_lossy(text))
}

impl fmt::Debug for Group {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Group({} of {})", self.rank(), self.count())
    }
}
