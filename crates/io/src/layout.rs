//! The kinds of HDF5 file that majorant writes, such as paths and checkpoints.

/// What one kind of HDF5 file has at its root.
///
/// [`Archive::save_as`](crate::Archive::save_as) replaces that part of an earlier file of the kind, and nothing else.
///
/// ```
/// use majorant_core::Array;
/// use majorant_io::{Archive, Layout, write};
/// # let folder = tempfile::tempdir()?;
/// # let target = folder.path().join("survey.h5");
///
/// let layout = Layout { format: "survey", members: &["/x"], numbered: &[], shared_with_attributes: None };
/// let mut archive = Archive::new();
/// archive.annotate("/", "format", layout.format).insert("/x", Array::filled([3], 1.0)?);
/// archive.save_as(&target, layout)?;
///
/// write(folder.path().join("survey.h5:/notes"), &Array::filled([2], 0.0)?)?;
/// assert!(layout.check(&target).is_err());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    /// The text of the attribute `format`, by which the kind is known.
    pub format: &'static str,
    /// All the groups and datasets that it may have at its root, by names such as `/x`.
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
