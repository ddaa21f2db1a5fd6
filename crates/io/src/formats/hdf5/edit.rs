//! An HDF5 file that is open for writing.

use std::io;
use std::path::Path;

use majorant_core::Result;

use super::backend::Backend;
use super::store::Store;
use crate::fault::unwritten;

/// Opens `file`, emptied unless `keep`, makes a `change`, and closes it.
pub(super) fn edit<R>(file: &Path, keep: bool, change: impl FnOnce(&Store) -> Result<R>) -> Result<R> {
    let mut edited = Edited::open(file, keep)?;
    let value = change(edited.store()?)?;
    edited.close().map(|()| value)
}

/// A file that is open for writing. It is closed after a failure too: one that is merely dropped prints its
/// own complaint.
pub(super) struct Edited(Option<Store>);

impl Edited {
    pub(super) fn open(file: &Path, keep: bool) -> Result<Self> {
        Store::edit(file, keep).map(Some).map(Self)
    }

    pub(super) fn store(&self) -> Result<&Store> {
        self.0.as_ref().ok_or_else(|| unwritten(io::Error::other("it is closed")))
    }

    pub(super) fn close(&mut self) -> Result<()> {
        self.0.take().map_or(Ok(()), Store::close)
    }
}

impl Drop for Edited {
    fn drop(&mut self) {
        let _ = self.close();
    }
}
