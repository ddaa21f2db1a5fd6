//! Replaces a file all at once or not at all, even if the power fails.

use std::fs::{self, File};
use std::io;
use std::io::ErrorKind::{InvalidInput, NotFound, QuotaExceeded, StorageFull, Unsupported};
use std::iter::successors;
use std::path::{Path, PathBuf};

use majorant_core::{Error, Result};
use tempfile::TempPath;

use crate::fault::unwritten;

/// The longest chain of symbolic links that is followed. Linux gives up there too.
const MOST_LINKS: usize = 40;

/// Refuses a target that [`replace`] could not write, and leaves no trace.
pub(crate) fn check(target: &Path) -> Result<()> {
    let file = resolve(target);
    let folder = folder_of(&file);
    let refuse = |reason: String| Err(Error::invalid(reason));
    if !folder.is_dir() {
        return refuse(format!("the folder {} does not exist", folder.display()));
    }
    match fs::metadata(target) {
        Ok(old) if old.is_dir() => return refuse("this is a directory; expected a file".into()),
        Ok(old) if !old.is_file() => return refuse("this is not an ordinary file".into()),
        Ok(old) if old.permissions().readonly() => return refuse("the file is read-only".into()),
        Err(cause) if cause.kind() != NotFound => return refuse(format!("cannot use this name: {cause}")),
        _ => {}
    }
    // Permission bits do not tell about owners, access lists or read-only mounts. A nameless file does.
    match tempfile::tempfile_in(folder) {
        Ok(_) => Ok(()),
        Err(cause) if matches!(cause.kind(), StorageFull | QuotaExceeded) => Err(unwritten(cause)),
        Err(cause) => refuse(format!("cannot write in the folder {}: {cause}", folder.display())),
    }
}

/// Lets `fill` write an empty file beside `target`, given open and by its path, and then renames it.
pub(crate) fn replace<R>(target: &Path, fill: impl FnOnce(&mut File, &Path) -> Result<R>) -> Result<R> {
    let mut draft = Draft::beside(target)?;
    let value = fill(&mut draft.file, &draft.path)?;
    draft.commit().map(|()| value)
}

/// A file that is to replace another. It is removed if it is dropped.
pub(crate) struct Draft {
    pub(crate) file: File,
    pub(crate) path: TempPath,
    /// The file behind any links.
    pub(crate) target: PathBuf,
}

impl Draft {
    pub(crate) fn beside(target: &Path) -> Result<Self> {
        let target = std::path::absolute(resolve(target)).map_err(unwritten)?;
        let (file, path) = create_beside(&target, ".majorant-", ".tmp").map_err(unwritten)?;
        copy_permissions(&target, &path);
        Ok(Self { file, path, target })
    }

    /// Waits until it is on the disk. A network file system may report a full disk only now.
    pub(crate) fn sync(&self) -> Result<()> {
        match self.file.sync_all() {
            Err(cause) if !matches!(cause.kind(), InvalidInput | Unsupported) => Err(unwritten(cause)),
            _ => Ok(()),
        }
    }

    /// Replaces the target.
    pub(crate) fn commit(self) -> Result<()> {
        self.sync()?;
        rename(&self.path, &self.target)
    }

    /// Leaves the target alone, and gives the draft a new name like the target's, which ends in `suffix`.
    pub(crate) fn keep_beside(self, suffix: &str) -> Result<PathBuf> {
        let prefix = format!("{}.saved-", self.target.file_stem().unwrap_or_default().display());
        let (_, name) = create_beside(&self.target, &prefix, suffix).map_err(unwritten)?;
        fs::rename(&self.path, &name).map_err(unwritten)?;
        sync_folder(&name);
        name.keep().map_err(|failure| unwritten(failure.error))
    }
}

/// Gives `draft`, which is on the disk, the name and the permissions of `target`.
pub(crate) fn rename(draft: &Path, target: &Path) -> Result<()> {
    copy_permissions(target, draft);
    fs::rename(draft, target).map_err(unwritten)?;
    sync_folder(target);
    Ok(())
}

/// The file that a write to `target` reaches through any symbolic links. It need not exist.
pub fn resolve(target: &Path) -> PathBuf {
    let follow = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    successors(Some(target.to_owned()), follow).take(MOST_LINKS + 1).last().unwrap_or_default()
}

fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A new file with a random name. It is opened as any other is, so that its permissions follow the umask.
fn create_beside(target: &Path, prefix: &str, suffix: &str) -> io::Result<(File, TempPath)> {
    let create = |path: &Path| File::create_new(path);
    Ok(tempfile::Builder::new()
        .prefix(prefix)
        .suffix(suffix)
        .make_in(folder_of(target), create)?
        .into_parts())
}

/// Some file systems have no permissions to set, which is no reason to lose a result.
fn copy_permissions(from: &Path, to: &Path) {
    let _ = fs::metadata(from).and_then(|old| fs::set_permissions(to, old.permissions()));
}

/// Puts the name of `file` on the disk. Where a folder cannot be synced, a power cut leaves the old file, whole.
fn sync_folder(file: &Path) {
    let _ = File::open(folder_of(file)).and_then(|folder| folder.sync_all());
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_failure_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let target = folder.path().join("x.npy");
        fs::write(&target, "old").unwrap();
        let outcome = replace::<()>(&target, |file, _| {
            file.write_all(b"half of the new").unwrap();
            Err(unwritten(io::Error::from(StorageFull)))
        });
        assert_eq!(outcome.unwrap_err().kind(), majorant_core::ErrorKind::Io);
        assert_eq!(fs::read(&target).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
