//! What the first release promises. Later releases must pass these tests unedited, and add their own beside them.
#![allow(clippy::unwrap_used)]

mod commands;
mod own_parts;
mod programs;
mod stored;

use std::path::Path;
use std::process::Command;

/// The optimum of `release-1/problem.toml`, by `scipy.optimize`.
const OPTIMUM: f64 = 726.970_144_6;

/// A copy of the files that the release stored.
fn folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for file in std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/compatibility/release-1"))
        .unwrap()
    {
        let file = file.unwrap();
        std::fs::copy(file.path(), folder.path().join(file.file_name())).unwrap();
    }
    folder
}

/// The exit code, the JSON on standard output, and the messages.
fn majorant(folder: &Path, arguments: &str) -> (i32, serde_json::Value, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_majorant"));
    let output = command.current_dir(folder).args(arguments.split_whitespace()).output().unwrap();
    let report = serde_json::from_slice(&output.stdout).unwrap_or_default();
    (output.status.code().unwrap(), report, String::from_utf8(output.stderr).unwrap())
}

#[track_caller]
fn assert_optimal(objective: f64) {
    assert!((objective / OPTIMUM - 1.0).abs() < 1e-6, "{objective}");
}
