//! The `tiff` crate's reader of directories, and its errors.

use std::fs::File;
use std::io::BufReader;

use majorant_core::Error;
use tiff::TiffError;

use crate::fault::{damaged, unreadable};

pub(super) type Decoder = tiff::decoder::Decoder<BufReader<File>>;

pub(super) fn refusal(cause: TiffError) -> Error {
    match cause {
        TiffError::IoError(cause) => unreadable(cause),
        TiffError::UnsupportedError(_) => Error::unsupported(cause.to_string()).caused_by(cause),
        cause => damaged(&cause).caused_by(cause),
    }
}
