//! Keeps other writers away from an HDF5 file while it is merged and replaced.
//!
//! HDF5 calls `flock` on a file that it opens: exclusively to write, and shared to read (`H5FD__sec2_lock`). A shared
//! lock thus keeps out its writers, whose data a replacement would lose. It lets in its readers, who go on reading the
//! old version. Our own writers take turns at a lock file beside the target, which serves even before the target exists.

use std::ffi::OsString;
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::thread::sleep;
use std::time::{Duration, Instant};

use majorant_core::{Error, ErrorKind, Result};
use same_file::Handle;

/// How long another program may keep the file open for writing.
const PATIENCE: Duration = Duration::from_secs(5);

/// The time between attempts.
const PAUSE: Duration = Duration::from_millis(50);

/// The right to replace a file, until it is dropped. Where the file system has no locks, it holds none.
pub(crate) struct Lock {
    _target: Option<File>,
    _turn: Option<Turn>,
}

impl Lock {
    /// Waits for our own writers as long as they take, and for other programs a little. `target` is no link.
    pub(crate) fn acquire(target: &Path) -> Result<Self> {
        let deadline = Instant::now() + PATIENCE;
        loop {
            let turn = Turn::wait(target).ok();
            match share(target) {
                Ok(file) => return Ok(Self { _target: Some(file), _turn: turn }),
                Err(TryLockError::Error(_)) => return Ok(Self { _target: None, _turn: turn }),
                Err(TryLockError::WouldBlock) => drop(turn),
            }
            if Instant::now() > deadline {
                return Err(Error::new(ErrorKind::Io, "another program has the file open for writing"));
            }
            sleep(PAUSE);
        }
    }
}

/// Whether another program has `file` open for writing.
pub(crate) fn is_busy(file: &Path) -> bool {
    matches!(share(file), Err(TryLockError::WouldBlock))
}

/// Opens `path` with the lock of an HDF5 reader.
fn share(path: &Path) -> Result<File, TryLockError> {
    loop {
        let file = File::open(path).map_err(TryLockError::Error)?;
        file.try_lock_shared()?;
        if is_still_at(&file, path).map_err(TryLockError::Error)? {
            return Ok(file);
        }
    }
}

/// The lock file of a target. It is removed while it is still locked.
struct Turn {
    path: PathBuf,
    _file: File,
}

impl Turn {
    fn wait(target: &Path) -> io::Result<Self> {
        let name = [".".as_ref(), target.file_name().unwrap_or_default(), ".majorant-lock".as_ref()];
        let path = target.with_file_name(OsString::from_iter(name));
        loop {
            // Another user's lock file may be open to reading only.
            let file = match File::options().append(true).create(true).open(&path) {
                Err(cause) if cause.kind() == io::ErrorKind::PermissionDenied => File::open(&path),
                opened => opened,
            }?;
            match file.lock() {
                Ok(()) if is_still_at(&file, &path)? => return Ok(Self { path, _file: file }),
                Err(unsupported) if unsupported.kind() != io::ErrorKind::Interrupted => {
                    let _ = fs::remove_file(&path);
                    return Err(unsupported);
                }
                _ => continue,
            }
        }
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}

/// A lock belongs to a file and not to its name. One on a file that was meanwhile replaced or removed guards nothing.
fn is_still_at(file: &File, path: &Path) -> io::Result<bool> {
    match Handle::from_path(path) {
        Ok(present) => Ok(present == Handle::from_file(file.try_clone()?)?),
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(false),
        Err(cause) => Err(cause),
    }
}
