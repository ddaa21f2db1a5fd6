//! What stands in for `files.rs` without the feature `io`: an array that is named by its file is refused.

use majorant_core::{Array, Error, Real, Result, Shape};

use super::Value;

pub(super) fn read<T: Real>(name: &Value<'_>, _admit: impl Fn(&Shape) -> Result<()>) -> Result<Array<T>> {
    name.about(Err(Error::unsupported("reading a file needs the cargo feature `io`")))
}

pub(super) fn read_slab<T: Real>(name: &Value<'_>, _slab: &Shape) -> Result<Array<T>> {
    read(name, |_| Ok(()))
}
