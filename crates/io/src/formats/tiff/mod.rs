//! TIFF 6.0 and BigTIFF, with the descriptions by which programs make pages into stacks.
//!
//! A file has directories, a directory has a page or the several of a volume, and a description gathers pages into
//! series. The `tiff` crate writes directories, and decodes JPEG and Group 4.

mod codec;
mod decoder;
mod directory;
pub(crate) mod imagej;
mod microscopes;
pub(crate) mod ome;
mod orientation;
mod page;
mod pictures;
mod pixels;
mod read;
mod series;
mod shaped;
mod write;
mod xml;

pub(super) use orientation::Orientation;
pub(super) use read::{list, open};
pub(super) use write::{encoding, write_header};

/// An open file.
type Source = directory::TiffFile<std::io::BufReader<std::fs::File>>;

pub(super) fn recognises(head: &[u8]) -> bool {
    matches!(head, [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..])
}
