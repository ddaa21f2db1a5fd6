//! The kinds of HDF5 file that majorant writes, such as paths and checkpoints.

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
}
