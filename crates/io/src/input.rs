//! The file that a format reads.

use std::fs::{self, File};
use std::io::{self, BufReader, Read, Seek};
use std::path::Path;

use majorant_core::{Error, Result, memory};

use crate::fault::unreadable;

/// The bytes that hold any signature.
const SIGNATURE_BYTES: u64 = 512;

/// An ordinary file, open for reading.
pub(crate) struct Input {
    pub(crate) reader: BufReader<File>,
    pub(crate) len: u64,
}

impl Input {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        if path.to_str().is_some_and(|name| name.contains(char::REPLACEMENT_CHARACTER)) && !path.exists() {
            return Err(Error::invalid("the name is garbled; save the file that gives it as UTF-8"));
        }
        let status = fs::metadata(path).map_err(unreadable)?;
        if !status.is_file() {
            let what = if status.is_dir() { "a directory" } else { "a pipe or a device" };
            return Err(Error::invalid(format!("this is {what}; expected a file")));
        }
        Ok(Self { reader: BufReader::new(File::open(path).map_err(unreadable)?), len: status.len() })
    }

    /// The whole file, if there is memory for so many `copies` of it.
    pub(crate) fn into_bytes(mut self, copies: usize) -> Result<Vec<u8>> {
        let len = usize::try_from(self.len).unwrap_or(usize::MAX);
        memory::require(len.saturating_mul(copies), "decoding the file")?;
        let mut bytes = Vec::with_capacity(len);
        self.reader.rewind().and_then(|()| self.reader.read_to_end(&mut bytes)).map_err(unreadable)?;
        Ok(bytes)
    }

    /// The first few bytes from `offset`, enough for any signature.
    pub(crate) fn signature(&mut self, offset: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.reader.seek(io::SeekFrom::Start(offset)).map_err(unreadable)?;
        self.reader.by_ref().take(SIGNATURE_BYTES).read_to_end(&mut bytes).map_err(unreadable)?;
        self.reader.rewind().map_err(unreadable)?;
        Ok(bytes)
    }
}
