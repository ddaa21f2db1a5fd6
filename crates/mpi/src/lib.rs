#![doc = include_str!("../README.md")]
#![cfg(feature = "mpi")]

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use majorant_core::{
    Error, ErrorKind, Group, Result,
    group::Communicator,
    group::{decode, encode},
    memory,
};
use mpi::environment::Universe;
use mpi::request::WaitGuard;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator as _, Destination, Equivalence, Source};
use mpi::{Rank, Tag, Threading};

/// A part of the work.
const DATA: Tag = 0;

/// The last message from a process to each other. Whoever waits for data and finds this gives up, and ends too.
const END: Tag = 1;

/// The most bytes in one message, since MPI counts in 32 bits.
const CHUNK: usize = 1 << 30;

/// The processes that one launcher has started. Dropping it takes leave of MPI.
pub struct Job {
    world: Arc<World>,
    _universe: Universe,
}

#[derive(Debug)]
struct World {
    rank: usize,
    count: usize,
    /// Whether another process has ended while this one still needed it.
    is_deserted: AtomicBool,
}

impl Job {
    /// Joins the other processes. All later calls must come from this thread. It fails if the MPI library allows no
    /// other thread in the process.
    pub fn join() -> Result<Self> {
        let (universe, granted) = mpi::initialize_with_threading(Threading::Funneled)
            .ok_or_else(|| Error::new(ErrorKind::Io, "MPI has already been started in this process"))?;
        if granted < Threading::Funneled {
            return Err(Error::unsupported(format!(
                "the MPI library grants the thread level {granted:?}; expected at least Funneled, since other threads \
                 work beside the one that calls it"
            )));
        }
        let (rank, count) = (universe.world().rank() as usize, universe.world().size() as usize);
        memory::share_among(universe.world().split_shared(0).size() as usize);
        Ok(Self {
            world: Arc::new(World { rank, count, is_deserted: AtomicBool::new(false) }),
            _universe: universe,
        })
    }

    /// All its processes.
    pub fn group(&self) -> Group {
        Group::new(self.world.clone())
    }

    /// Ends every process at once, for a fault after which this one cannot take leave.
    pub fn abort(code: u8) -> ! {
        SimpleCommunicator::world().abort(code.into())
    }

    /// Waits until every process has ended, and gives all the same outcome: the first error that is not just the
    /// absence of another process, or else the first process's exit code.
    pub fn close(&self, outcome: Result<u8>) -> Result<u8> {
        let own = match &outcome {
            Ok(code) => vec![*code],
            Err(_) if self.world.is_deserted.load(Ordering::Relaxed) => Vec::new(),
            Err(error) => [vec![0], encode(error)].concat(),
        };
        let (world, rank) = (SimpleCommunicator::world(), self.world.rank as Rank);
        let ends: Vec<Vec<u8>> = mpi::request::scope(|scope| {
            let others = (0..world.size()).filter(|&other| other != rank);
            let send =
                |to| WaitGuard::from(world.process_at_rank(to).immediate_send_with_tag(scope, &own[..], END));
            let _sending: Vec<_> = others.map(send).collect();
            // What others still send is taken from them in any order, or they would wait for that.
            let (mut ends, mut awaited) = (vec![own.clone(); self.world.count], self.world.count - 1);
            while awaited > 0 {
                let (bytes, status) = world.any_process().receive_vec::<u8>();
                if status.tag() == END {
                    (ends[status.source_rank() as usize], awaited) = (bytes, awaited - 1);
                }
            }
            ends
        });
        match (ends.iter().position(|end| end.len() > 1), &ends[0][..]) {
            (Some(0), end) => Err(decode(&end[1..])),
            (Some(culprit), _) => Err(decode(&ends[culprit][1..]).within(format_args!("process {culprit}"))),
            (None, &[code]) if ends.iter().all(|end| !end.is_empty()) => Ok(code),
            (None, _) => Err(deserted()),
        }
    }
}

impl World {
    fn receive(&self, world: &SimpleCommunicator, from: usize, chunk: &mut [u8]) -> Result<()> {
        let sender = world.process_at_rank(from as Rank);
        let status = sender.probe();
        if status.tag() == END || status.count(u8::equivalent_datatype()) as usize != chunk.len() {
            if status.tag() == DATA {
                // Its sender may be waiting for this process as this one is about to wait for it.
                sender.receive_vec_with_tag::<u8>(DATA);
            }
            self.is_deserted.store(true, Ordering::Relaxed);
            return Err(deserted());
        }
        sender.receive_into_with_tag(chunk, DATA);
        Ok(())
    }
}

impl Communicator for World {
    fn rank(&self) -> usize {
        self.rank
    }

    fn count(&self) -> usize {
        self.count
    }

    fn exchange(&self, send: Option<(usize, &[u8])>, receive: Option<(usize, &mut [u8])>) -> Result<()> {
        if self.is_deserted.load(Ordering::Relaxed) {
            return Err(deserted());
        }
        let world = SimpleCommunicator::world();
        mpi::request::scope(|scope| {
            let chunks =
                send.into_iter().flat_map(|(to, bytes)| bytes.chunks(CHUNK).map(move |chunk| (to, chunk)));
            let send =
                |(to, chunk)| world.process_at_rank(to as Rank).immediate_send_with_tag(scope, chunk, DATA);
            let _sending: Vec<_> = chunks.map(send).map(WaitGuard::from).collect();
            receive.map_or(Ok(()), |(from, bytes)| {
                bytes.chunks_mut(CHUNK).try_for_each(|chunk| self.receive(&world, from, chunk))
            })
        })
    }
}

fn deserted() -> Error {
    Error::new(ErrorKind::Io, "the processes are out of step; check that all see the same files")
}

impl fmt::Debug for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.world.fmt(f)
    }
}
