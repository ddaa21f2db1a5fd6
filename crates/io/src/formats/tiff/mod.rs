//! TIFF 6.0 and BigTIFF, with the descriptions by which ImageJ and tifffile make pages into stacks.
//!
//! The `tiff` crate parses and writes directories. It decodes neither palettes nor depths such as 12 bits,
//! so strips and tiles are decoded here.

mod codec;
mod decoder;
mod description;
mod page;
mod read;
mod write;

pub(super) use read::{open, read};
pub(super) use write::{check, write, write_header};

pub(super) fn recognises(head: &[u8]) -> bool {
    matches!(head, [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..])
}
