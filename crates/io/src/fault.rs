//! The errors and warnings that all the formats share. The caller adds the file's name.

use std::error::Error as Cause;
use std::fmt::Display;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use majorant_core::{Error, ErrorKind, Result};

/// A file whose content contradicts its format.
pub(crate) fn damaged(reason: impl Display) -> Error {
    Error::invalid(format!("the file is cut off or damaged: {reason}"))
}

/// A failure to get bytes from a file.
pub(crate) fn unreadable(cause: io::Error) -> Error {
    match cause.kind() {
        io::ErrorKind::UnexpectedEof => damaged("it ends too soon"),
        _ => Error::invalid(format!("cannot read the file: {cause}")),
    }
    .caused_by(cause)
}

/// A failure of the system during a write.
pub(crate) fn unwritten(cause: impl Cause + Send + Sync + 'static) -> Error {
    Error::new(ErrorKind::Io, format!("cannot write the file: {cause}")).caused_by(cause)
}

/// Refuses a header that promises more bytes of values than the file has room for.
pub(crate) fn check_claim(claimed: u64, room: u64) -> Result<()> {
    if claimed > room {
        return Err(damaged(format!(
            "its header claims {claimed} bytes of values, but it can hold only {room}"
        )));
    }
    Ok(())
}

/// Runs `parse`. Other crates' decoders run in it, and a panic of theirs on a damaged file must not end a program.
pub(crate) fn guarded<R>(parse: impl FnOnce() -> Result<R>) -> Result<R> {
    catch_unwind(AssertUnwindSafe(parse)).unwrap_or_else(|_| Err(damaged("the decoder panicked")))
}

/// The `warnings`, each after the name of its file.
pub(crate) fn naming(path: &Path, warnings: Vec<String>) -> Vec<String> {
    warnings.iter().map(|warning| format!("{}: {warning}", path.display())).collect()
}
