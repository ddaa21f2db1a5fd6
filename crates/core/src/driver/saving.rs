//! A driver's checkpoints, for one solve or for several in a row.

use super::Driver;
use crate::internal::checkpoint::{Found, Store};
use crate::{Real, Result};

/// A place for checkpoints, such as `majorant::Checkpoints`. It is sealed.
pub trait CheckpointStore<T: Real>: Store<T> {}

impl<T: Real, S: Store<T>> CheckpointStore<T> for S {}

/// Where a solve saves its checkpoints, and the one from which it resumes.
pub struct Saving<'a, T: Real> {
    /// The place.
    pub store: &'a dyn Store<T>,
    /// The checkpoint to resume from.
    pub found: Option<Found<T>>,
    /// The number of this solve, if it is one of several.
    pub stage: Option<usize>,
    is_loaded: bool,
}

impl<T: Real> std::fmt::Debug for Saving<'_, T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Saving").field("found", &self.found).finish_non_exhaustive()
    }
}

impl<'a, T: Real> Driver<'a, T> {
    /// Saves checkpoints to `store`, and resumes from the one that it has.
    ///
    /// The iteration limit counts the iterations before the checkpoint too. The time limit starts again.
    pub fn checkpoints(self, store: &'a dyn CheckpointStore<T>) -> Self {
        Self { saving: Some(Saving { store, found: None, stage: None, is_loaded: false }), ..self }
    }

    /// Neither saves nor resumes.
    #[doc(hidden)]
    pub fn without_checkpoints(self) -> Self {
        Self { saving: None, ..self }
    }

    /// An [assistant](Self::assistant) for the solve with this number among several, which has the checkpoints too.
    /// A solve that comes before the one to be resumed saves nothing.
    #[doc(hidden)]
    pub fn stage(&mut self, number: usize) -> Result<Driver<'a, T>> {
        let saving = self.loaded()?.and_then(|Saving { store, found, .. }| {
            let is_ahead = found.as_ref().is_some_and(|found| found.checkpoint.stage > number);
            let found = found.take_if(|found| found.checkpoint.stage == number);
            (!is_ahead).then_some(Saving { store: *store, found, stage: Some(number), is_loaded: true })
        });
        Ok(Driver { saving, ..self.assistant(self.stop) })
    }

    /// The number of the solve that its checkpoint is from, if it has one.
    #[doc(hidden)]
    pub fn resumed_stage(&mut self) -> Result<Option<usize>> {
        Ok(self.loaded()?.and_then(|saving| Some(saving.found.as_ref()?.checkpoint.stage)))
    }

    /// Hands its checkpoints to the solve that is about to begin.
    #[doc(hidden)]
    pub fn take_saving(&mut self) -> Result<Option<Saving<'a, T>>> {
        self.loaded()?;
        Ok(self.saving.take())
    }

    fn loaded(&mut self) -> Result<Option<&mut Saving<'a, T>>> {
        if let Some(saving) = self.saving.as_mut().filter(|saving| !saving.is_loaded) {
            (saving.found, saving.is_loaded) = (saving.store.load()?, true);
        }
        Ok(self.saving.as_mut())
    }
}
