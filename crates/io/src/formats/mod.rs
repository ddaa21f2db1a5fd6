//! The file formats.
//!
//! A format is a module with `recognises`, `read` or `open`, a way to list its arrays and, if it can be written,
//! `write` or an `encoding` with a `write_header`. None imports the modules that choose among them.

// What the formats implement.
mod decoding;
pub(crate) mod encoding;
pub(crate) mod streaming;

// The formats.
pub(crate) mod fits;
mod foreign;
pub(crate) mod hdf5;
mod jpeg;
mod levels;
mod mat;
mod npy;
mod packed;
pub(crate) mod png;
mod table;
pub(crate) mod tiff;

// The choice among them.
pub(crate) mod format;
pub(crate) mod joint;
pub(crate) mod read;
pub(crate) mod relabel;
pub(crate) mod sink;
pub(crate) mod write;
