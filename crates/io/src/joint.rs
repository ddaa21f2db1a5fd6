//! One file that several processes write at once, each its own parts. They must share a file system.
//!
//! The first process makes a draft with room for the values, and tells the others where that lies.

use std::fs::File;
use std::io::{Seek, SeekFrom};
use std::path::{Path, PathBuf};

use majorant_core::{Array, Error, ErrorKind, Group, Real, Result};

use crate::atomic::Draft;
use crate::fault::unwritten;
use crate::formats::encoding::Encoding;
use crate::formats::hdf5::{self, Claim};

/// A draft that all the processes of a group have open.
pub(crate) struct Joint {
    group: Group,
    file: File,
    /// The byte at which each array begins.
    offsets: Vec<u64>,
    /// Only the first process has it.
    draft: Option<Draft>,
    /// What it replaces in its target, if that is HDF5.
    claim: Option<Claim>,
}

impl Joint {
    /// The first process calls `reserve`, which makes the draft and says where its `count` arrays begin.
    pub(crate) fn open(
        group: &Group,
        count: usize,
        claim: Option<Claim>,
        reserve: impl FnOnce() -> Result<(Draft, Vec<u64>)>,
    ) -> Result<Self> {
        let (draft, offsets) = group.agree(group.is_first().then(reserve).transpose())?.unzip();
        let mut offsets = offsets.unwrap_or_else(|| vec![0; count]);
        group.broadcast(0, &mut offsets)?;
        let own = draft.as_ref().map(|draft| draft.path.to_path_buf()).unwrap_or_default();
        let name = path_of(group.bytes_of(0, own.into_os_string().into_encoded_bytes())?);
        Ok(Self { group: group.clone(), file: group.agree(reopen(&name))?, offsets, draft, claim })
    }

    /// Writes `values` into the array with this `number`, from its element `first` on.
    pub(crate) fn write<T: Real>(
        &mut self,
        number: usize,
        first: usize,
        values: &[T],
        encoding: &Encoding,
    ) -> Result<()> {
        let start = self.offsets[number] + (first * encoding.sample_bytes()) as u64;
        self.file.seek(SeekFrom::Start(start)).map_err(unwritten)?;
        encoding.write(&mut self.file, values)
    }

    /// Writes this process's slab of the array with this `number`.
    pub(crate) fn write_slab<T: Real>(
        &mut self,
        number: usize,
        slab: &Array<T>,
        encoding: &Encoding,
    ) -> Result<()> {
        let slab = encoding.arranged(slab)?;
        let mut spans = slab.shape().spans().enumerate();
        spans.try_for_each(|(run, span)| {
            self.write(number, span.start, &slab[run * span.len()..][..span.len()], encoding)
        })
    }

    /// Replaces the target, if every process's `writing` went well.
    pub(crate) fn commit(self, writing: Result<()>) -> Result<()> {
        let Self { group, file, draft, claim, .. } = self;
        // A network file system may report a full disk only now.
        let flushed = writing.and_then(|()| file.sync_data().map_err(unwritten));
        drop(file);
        group.agree(flushed)?;
        group.agree(match (draft, claim) {
            (Some(draft), Some(claim)) => hdf5::commit(draft, &claim),
            (Some(draft), None) => draft.commit(),
            (None, _) => Ok(()),
        })
    }
}

fn reopen(draft: &Path) -> Result<File> {
    File::options().write(true).open(draft).map_err(|cause| {
        let advice = "all processes must see the output's folder under one name";
        Error::new(ErrorKind::Io, format!("cannot open the draft {}: {cause}; {advice}", draft.display()))
    })
}

#[cfg(unix)]
fn path_of(bytes: Vec<u8>) -> PathBuf {
    <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes).into()
}

#[cfg(not(unix))]
fn path_of(bytes: Vec<u8>) -> PathBuf {
    String::from_utf8_lossy(&bytes).into_owned().into()
}
