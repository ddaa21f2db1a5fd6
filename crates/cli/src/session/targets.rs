//! Checks, before a solve, on the files that it will write.

use std::path::{Path, PathBuf};

use majorant::{Error, Result, io};

/// The file that `path` names or would create, whatever links lead there.
pub(super) fn identity(path: &Path) -> Option<PathBuf> {
    let file = std::path::absolute(io::resolve(&io::file_of(path))).ok()?;
    file.canonicalize().ok().or_else(|| {
        let folder = file.parent()?;
        Some(folder.canonicalize().as_deref().unwrap_or(folder).join(file.file_name()?))
    })
}

pub(super) fn is_same(a: &Path, b: &Path) -> bool {
    identity(a).is_some_and(|a| identity(b) == Some(a))
}

/// Refuses a `target` that is one of `others`, each of which is `what`.
pub(super) fn check_apart<'a>(
    (role, target): (&str, &Path),
    what: &str,
    others: impl IntoIterator<Item = &'a PathBuf>,
) -> Result<()> {
    if others.into_iter().any(|other| is_same(target, other)) {
        return Err(Error::invalid(format!(
            "the {role} {} is also {what}; name another file",
            target.display()
        )));
    }
    Ok(())
}

/// Refuses a `target`, of any format, that could not be created or replaced.
pub(super) fn check_writable((role, target): (&str, &Path)) -> Result<()> {
    let is_unfit = match target.metadata() {
        Ok(old) => !old.is_file() || old.permissions().readonly(),
        Err(cause) => cause.kind() != std::io::ErrorKind::NotFound,
    };
    let name = target.as_os_str().to_string_lossy();
    let is_file_name = target.file_name().is_some() && !name.ends_with(std::path::is_separator);
    if is_unfit || !is_file_name || io::file_of(target) != target {
        return Err(Error::argument(
            &format!("the {role}"),
            target.display(),
            "an ordinary file that can be written",
        ));
    }
    io::check_writable(target).map_err(|error| Error::new(error.kind(), format!("the {role} {error}")))
}
