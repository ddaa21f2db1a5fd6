//! Files that are packed inside others: anything in gzip, and NPY files in NumPy's ZIP archives.
//!
//! They are unpacked into a nameless temporary file, so that they can be read in slabs as any other.

use std::fs::File;
use std::io::{self, BufReader, Read};

use majorant_core::{Error, ErrorKind, Result};
use zip::ZipArchive;
use zip::result::ZipError;

use super::npy;
use super::streaming::Opened;
use crate::contents::{Entry, choose};
use crate::fault::{damaged, unreadable};
use crate::input::Input;
use crate::location::Location;
use crate::sample::Float;

pub(super) fn is_gzip(head: &[u8]) -> bool {
    head.starts_with(b"\x1f\x8b\x08")
}

/// The name of an archive's first member begins at byte 30, and its length at byte 26.
pub(super) fn is_npz(head: &[u8]) -> bool {
    let len = head.get(26..28).map_or(0, |len| usize::from(u16::from_le_bytes([len[0], len[1]])));
    head.starts_with(b"PK\x03\x04") && head.get(30..30 + len).is_some_and(|name| name.ends_with(b".npy"))
}

pub(super) fn gunzipped(input: Input) -> Result<Input> {
    unpacked(flate2::bufread::MultiGzDecoder::new(input.reader))
}

fn unpacked(mut stream: impl Read) -> Result<Input> {
    let no_room = |cause: io::Error| {
        let folder = std::env::temp_dir();
        Error::new(ErrorKind::Io, format!("cannot unpack it into {}: {cause}; set TMPDIR", folder.display()))
    };
    let mut file = tempfile::tempfile().map_err(no_room)?;
    let len = io::copy(&mut stream, &mut file).map_err(|cause| match cause.kind() {
        io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData | io::ErrorKind::UnexpectedEof => {
            damaged(cause)
        }
        _ => no_room(cause),
    })?;
    io::Seek::rewind(&mut file).map_err(unreadable)?;
    Ok(Input { reader: BufReader::new(file), len })
}

pub(super) fn list(input: Input) -> Result<Vec<Entry>> {
    Ok(members(&mut ZipArchive::new(input.reader).map_err(refusal)?)?.0)
}

pub(super) fn open<T: Float>(input: Input, source: &Location) -> Result<Opened<T>> {
    let mut archive = ZipArchive::new(input.reader).map_err(refusal)?;
    let (entries, places) = members(&mut archive)?;
    let member = archive.by_index(places[choose(&entries, source)?]).map_err(refusal)?;
    npy::open(unpacked(member)?)
}

/// The arrays, and their places in the archive.
fn members(archive: &mut ZipArchive<BufReader<File>>) -> Result<(Vec<Entry>, Vec<usize>)> {
    let mut found = Vec::new();
    for place in 0..archive.len() {
        let mut member = archive.by_index(place).map_err(refusal)?;
        if let Some(name) = member.name_raw().strip_suffix(b".npy") {
            let name = format!("/{}", String::from_utf8_lossy(name));
            found.push((npy::entry(name, &mut member)?, place));
        }
    }
    Ok(found.into_iter().unzip())
}

fn refusal(cause: ZipError) -> Error {
    match cause {
        ZipError::Io(cause) => unreadable(cause),
        ZipError::InvalidArchive(_) => damaged(cause),
        _ => Error::unsupported(format!("cannot read this archive: {cause}")),
    }
}
