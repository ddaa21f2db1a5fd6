//! What the slabs of a scan add up to, in one process and in all.

use majorant_core::{Array, Group, Real, Result, Status};

use super::camera::Losses;
use crate::Restoration;
use crate::tally::{Tally, absorb, absorb_others};

/// The slabs so far.
pub(super) struct Account<T> {
    pub(super) tally: Tally,
    pub(super) losses: Losses,
    /// The number of the slab that is nearest to the typical slice, and that slice's sinogram, image and residual.
    pub(super) shown: Option<(usize, [Array<T>; 3])>,
    /// The last solve, with the warnings and the gravest status of all.
    pub(super) last: Option<Restoration<T>>,
}

impl<T: Real> Account<T> {
    pub(super) fn new() -> Self {
        Self { tally: Tally::default(), losses: Losses::default(), shown: None, last: None }
    }

    /// Takes in a solve.
    pub(super) fn enter(&mut self, mut solved: Restoration<T>) {
        self.tally = self.tally.and(Tally::of(&solved.report));
        if let Some(Restoration { report: earlier, .. }) = self.last.take() {
            let own = std::mem::replace(&mut solved.report.warnings, earlier.warnings);
            absorb(&mut solved.report, earlier.status, own);
        }
        self.last = Some(solved);
    }

    /// Whether a signal or the time limit has ended some process's work, and the first has a solve to report.
    pub(super) fn is_halted(&self, group: &Group) -> Result<bool> {
        let status = self.last.as_ref().map(|last| last.report.status);
        let has_ended = matches!(status, Some(Status::Interrupted | Status::TimeLimit));
        let mut flags = [has_ended, group.is_first() && status.is_some()].map(u8::from);
        group.reduce(&mut flags, u8::max).map(|()| flags == [1, 1])
    }

    /// Adds the accounts of the other processes to the first one's.
    pub(super) fn join(&mut self, group: &Group) -> Result<()> {
        self.tally = self.tally.joined(group);
        group.reduce(&mut self.losses.0, |a, b| a + b)?;
        absorb_others(self.last.as_mut().map(|last| &mut last.report), group)?;
        let [nearest] = group.maxima([self.shown.as_ref().map_or(0, |(number, _)| *number) as f64]);
        let owner = nearest as usize % group.count();
        for array in self.shown.iter_mut().flat_map(|(_, arrays)| arrays).filter(|_| owner > 0) {
            match group.rank() {
                0 => group.exchange(None, Some((owner, array)))?,
                rank if rank == owner => group.exchange(Some((0, array)), None)?,
                _ => {}
            }
        }
        Ok(())
    }
}
