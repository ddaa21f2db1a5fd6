//! The bounds on a problem file, which `docs/limits.md` lists.

use std::fmt::Display;

use majorant_core::internal::memory;
use majorant_core::{Error, Real, Result};
use toml::Spanned;
use toml::de::DeValue;

/// The most terms, and the most constraints.
pub(super) const MAX_ENTRIES: usize = 1024;

/// The longest list of operators.
pub(super) const MAX_CHAIN: usize = 64;

/// The most angles of one projector.
pub(super) const MAX_ANGLES: usize = 1 << 20;

/// The deepest nesting of lists and tables. An array of sixteen axes in a term's operator needs 21 levels.
const MAX_DEPTH: usize = 32;

/// The depth at which the TOML parser gives up.
const PARSER_DEPTH: usize = 80;

/// The memory that parsing takes for each byte of the densest text, a list of digits.
pub(super) const PARSER_BYTES: usize = 128;

/// Every method holds at least this many arrays of the unknown's size.
pub(super) const LEAST_ARRAYS: usize = 4;

/// Fails if `what`, which holds `size` values, cannot fit in memory.
pub(super) fn require_room<T: Real>(size: usize, what: impl Display) -> Result<()> {
    memory::require(size.saturating_mul(size_of::<T>()), what)
}

/// If `root` nests too deeply, the offset in the text of its deepest value, and the error. It does not recurse,
/// so that what comes after it may.
pub(super) fn too_deep(root: &Spanned<DeValue<'_>>) -> Option<(usize, Error)> {
    let (mut deepest, mut pending) = ((0, 0), vec![(root, 0)]);
    while let Some((value, depth)) = pending.pop() {
        deepest = deepest.max((depth, value.span().start));
        match value.get_ref() {
            DeValue::Array(items) => pending.extend(items.iter().map(|item| (item, depth + 1))),
            DeValue::Table(entries) => pending.extend(entries.values().map(|entry| (entry, depth + 1))),
            _ => {}
        }
    }
    (deepest.0 > MAX_DEPTH).then(|| (deepest.1, depth_error(deepest.0)))
}

/// The error for a `message` of the TOML parser, if that is about depth.
pub(super) fn too_deep_to_parse(message: &str) -> Option<Error> {
    message.contains("recurs").then(|| depth_error(format_args!("at least {PARSER_DEPTH}")))
}

fn depth_error(depth: impl Display) -> Error {
    Error::argument("the depth of nested lists and tables", depth, format_args!("at most {MAX_DEPTH}"))
}
