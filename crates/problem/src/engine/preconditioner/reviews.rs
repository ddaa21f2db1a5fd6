//! When to hold a preconditioner against the curvature: ever more rarely, since each change costs a method some of its memory.

use majorant_core::{Result, State, Variable, keep};

/// The factor by which a term's mean curvature may drift before the preconditioner is built again.
const DRIFT: f64 = 1.5;

/// The iteration of the first review. Each later one comes at three times the last.
const FIRST: usize = 8;

/// A metric that follows the iterate is reviewed sooner, and never waits longer than so many iterations.
const FIRST_OF_METRIC: usize = 2;
const LONGEST_WAIT_OF_METRIC: usize = 100;

/// See the module.
#[derive(Debug)]
pub(in crate::engine) struct Reviews {
    /// The iterations so far.
    pub(super) count: usize,
    next: usize,
    longest_wait: usize,
}

impl Reviews {
    pub(in crate::engine) fn new() -> Self {
        Self { count: 0, next: FIRST, longest_wait: usize::MAX }
    }

    pub(super) fn of_metric() -> Self {
        Self { count: 0, next: FIRST_OF_METRIC, longest_wait: LONGEST_WAIT_OF_METRIC }
    }

    /// To be asked once an iteration.
    pub(in crate::engine) fn is_due(&mut self) -> bool {
        self.count += 1;
        let is_due = self.count >= self.next;
        if is_due {
            self.next += (2 * self.next).min(self.longest_wait);
        }
        is_due
    }

    /// Whether some term's mean curvature is no longer near what it was.
    pub(in crate::engine) fn have_drifted(new: &[f64], old: &[f64]) -> bool {
        !new.iter().zip(old).all(|(&new, &old)| new <= DRIFT * old && old <= DRIFT * new)
    }
}

impl Variable for Reviews {
    fn keep(&mut self, state: &mut State<'_>) -> Result<()> {
        keep!(state, self: count, next; except longest_wait)
    }
}
