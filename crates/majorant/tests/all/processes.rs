//! Threads that stand for processes.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};

use majorant::prelude::*;
use majorant::{Group, Result, group::Communicator};

/// A channel to each process and one from each. An empty message says that its sender has ended.
struct Post {
    rank: usize,
    to: Vec<Sender<Vec<u8>>>,
    from: Vec<Mutex<Receiver<Vec<u8>>>>,
    is_deserted: AtomicBool,
}

impl Communicator for Post {
    fn rank(&self) -> usize {
        self.rank
    }

    fn count(&self) -> usize {
        self.to.len()
    }

    fn exchange(&self, send: Option<(usize, &[u8])>, receive: Option<(usize, &mut [u8])>) -> Result<()> {
        if let Some((to, bytes)) = send.filter(|(_, bytes)| !bytes.is_empty()) {
            let _ = self.to[to].send(bytes.to_vec());
        }
        let Some((from, bytes)) = receive.filter(|(_, bytes)| !bytes.is_empty()) else { return Ok(()) };
        let waits = !self.is_deserted.load(Ordering::Relaxed);
        let message =
            if waits { self.from[from].lock().unwrap().recv().unwrap_or_default() } else { Vec::new() };
        if message.is_empty() {
            self.is_deserted.store(true, Ordering::Relaxed);
            return Err(Error::external("another process has ended"));
        }
        bytes.copy_from_slice(&message);
        Ok(())
    }
}

struct Farewell(Arc<Post>);

impl Drop for Farewell {
    fn drop(&mut self) {
        self.0.to.iter().for_each(|to| drop(to.send(Vec::new())));
    }
}

/// What each of so many processes makes of `work`.
pub(crate) fn among<R: Send>(count: usize, work: impl Fn(&Context) -> R + Sync) -> Vec<R> {
    let mut senders = vec![Vec::new(); count];
    let mut inbox = |from: usize| {
        let (sender, receiver) = channel();
        senders[from].push(sender);
        Mutex::new(receiver)
    };
    let inboxes = Vec::from_iter((0..count).map(|_| Vec::from_iter((0..count).map(&mut inbox))));
    std::thread::scope(|scope| {
        let start = |(rank, (to, from))| {
            let (post, work) =
                (Farewell(Arc::new(Post { rank, to, from, is_deserted: false.into() })), &work);
            scope.spawn(move || {
                let post = post;
                work(&Context::with_threads(1).unwrap().among(&Group::new(post.0.clone())))
            })
        };
        let threads = Vec::from_iter(senders.into_iter().zip(inboxes).enumerate().map(start));
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

/// This process's slab of `array`.
pub(crate) fn slab(array: &Array<f64>, colours: Option<usize>, cx: &Context) -> Result<Array<f64>> {
    let shape = array.shape().shared_among(cx.group(), colours.as_slice())?;
    array.cropped(&shape.corner(), &shape)
}

/// The array of which each process holds a slab.
pub(crate) fn whole(slab: &Array<f64>) -> Array<f64> {
    let shape = slab.shape().whole();
    slab.gathered(&vec![0; shape.ndim()], shape.dims()).unwrap()
}

#[test]
fn all_get_the_same_totals_broadcasts_and_errors() {
    for count in 1..=7 {
        let outcomes = among(count, |cx| {
            let (group, rank) = (cx.group(), cx.group().rank());
            let bytes =
                Vec::from_iter((0..count).map(|root| group.bytes_of(root, vec![7; rank]).unwrap().len()));
            let outcome =
                if rank + 2 >= count { Err(Error::unsupported(format!("no {rank}"))) } else { Ok(()) };
            let error = group.agree(outcome).unwrap_err();
            (
                group.totals([2_f64.powi(rank as i32)]),
                group.maxima([-(rank as f64)]),
                bytes,
                error.kind(),
                error.to_string(),
            )
        });
        let message = if count > 2 { format!("process {0}: no {0}", count - 2) } else { "no 0".into() };
        let sum = 2_f64.powi(count as i32) - 1.0;
        assert_eq!(
            outcomes,
            vec![([sum], [0.0], Vec::from_iter(0..count), majorant::ErrorKind::Unsupported, message); count]
        );
    }
}
