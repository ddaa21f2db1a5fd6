//! The kinds of HDF5 file that majorant writes, such as paths and checkpoints.

use std::path::Path;

use majorant_core::Result;

use crate::atomic;
use crate::formats::hdf5::Claim;
use crate::lock::Lock;

/// What one kind of file has at its root. A write replaces that part of an earlier file of the kind, and nothing else.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    /// The text of the attribute `format`, by which the kind is known.
    pub format: &'static str,
    /// All the groups and datasets that it may have.
    pub members: &'static [&'static str],
    /// Those of its groups whose datasets it names by numbers. Any other dataset in them is someone else's.
    pub numbered: &'static [&'static str],
    /// All the attributes that it may have, if it can share a file with other data. Otherwise it refuses such a file.
    pub shared_with_attributes: Option<&'static [&'static str]>,
}

impl Layout {
    /// The format of checkpoints. Their checksum covers the whole file, so nothing may be added to one.
    pub const CHECKPOINT: &'static str = "majorant-checkpoint";

    /// Refuses a `target` in which a write would destroy something else. Call it before a long run.
    pub fn check(self, target: &Path) -> Result<()> {
        Claim::Layout(self).check(target).map_err(|error| error.within(target.display()))
    }

    /// Renames the finished file `draft`, of a kind that shares no file, to `target`. The caller adds the target's name
    /// to an error.
    pub fn install(self, draft: &Path, target: &Path) -> Result<()> {
        let target = atomic::resolve(target);
        let _lock = Lock::acquire(&target)?;
        Claim::Layout(self).plan(&target)?;
        atomic::rename(draft, &target)
    }
}
