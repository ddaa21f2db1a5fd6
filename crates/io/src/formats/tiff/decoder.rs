//! The `tiff` crate's decoder, to which JPEG and Group 4 are left.

use std::fs::File;
use std::io::{BufReader, Seek};

use majorant_core::{Error, Result};
use tiff::TiffError;
use tiff::decoder::{Decoder, Limits};

use crate::fault::{damaged, unreadable};

/// It is started when it is first needed.
#[derive(Default)]
pub(super) struct Delegate(Option<Decoder<BufReader<File>>>);

impl Delegate {
    /// Fills `out` with the strip or tile numbered `chunk`, of the directory with this `index` in `file`.
    pub(super) fn decode(&mut self, file: &File, index: usize, chunk: usize, out: &mut [u8]) -> Result<()> {
        let decoder = match &mut self.0 {
            Some(decoder) => decoder,
            none => none.insert(start(file)?),
        };
        decoder
            .seek_to_image(index)
            .and_then(|()| decoder.read_chunk_bytes(chunk as u32, out))
            .map_err(refusal)
    }
}

fn start(file: &File) -> Result<Decoder<BufReader<File>>> {
    let mut reader = BufReader::new(file.try_clone().map_err(unreadable)?);
    reader.rewind().map_err(unreadable)?;
    // Strips have been checked against the file and the memory.
    let mut limits = Limits::default();
    limits.intermediate_buffer_size = usize::MAX;
    Ok(Decoder::new(reader).map_err(refusal)?.with_limits(limits))
}

fn refusal(cause: TiffError) -> Error {
    match cause {
        TiffError::IoError(cause) => unreadable(cause),
        TiffError::UnsupportedError(_) => Error::unsupported(cause.to_string()).caused_by(cause),
        cause => damaged(&cause).caused_by(cause),
    }
}
