//! The file formats.
//!
//! A format is a module with `recognises`, `read`, a way to list its arrays and, if it can be written, `write` and a
//! `check` of what it cannot hold. None imports the modules that choose among them.

// What the formats implement.
pub(crate) mod streaming;

// The formats.
mod fits;
mod foreign;
pub(crate) mod hdf5;
mod jpeg;
mod mat;
mod npy;
mod png;
mod table;
mod tiff;

// The choice among them.
pub(crate) mod format;
pub(crate) mod joint;
pub(crate) mod read;
pub(crate) mod sink;
pub(crate) mod write;
