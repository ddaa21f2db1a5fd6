//! FITS 4.0: a chain of units, each a header of 80-byte cards and big-endian data, in blocks of 2880 bytes.

mod axes;
mod header;
mod image;
mod read;
mod write;

pub(crate) use header::Header;
pub(super) use read::{list, open};
pub(super) use write::{encoding, write_header};

const BLOCK: u64 = 2880;

pub(super) fn recognises(head: &[u8]) -> bool {
    head.starts_with(b"SIMPLE  =")
}
