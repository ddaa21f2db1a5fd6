//! The finished slabs of a scan, on the disk, so that a run that was cut off need not solve them again.
//!
//! A record is a key, a [`Tally`], the slices and a checksum, all little-endian. The key is a hash of all that
//! decides the slab, so a record of another scan, or a torn one, is simply not used. Each slab's record has its own
//! place, so several processes can write theirs at once.

use std::fs::File;
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use majorant_core::{Error, ErrorKind, Real, Result};

use crate::tally::Tally;

const MAGIC: &[u8] = b"majorant ct slabs 1\n";

/// A hash of a description and of some arrays.
pub(super) fn key<'v, T: Real>(description: &str, arrays: impl IntoIterator<Item = &'v [T]>) -> u64 {
    let mut hasher = DefaultHasher::new();
    hasher.write(description.as_bytes());
    arrays.into_iter().flatten().for_each(|value| hasher.write_u64(value.to_f64().to_bits()));
    hasher.finish()
}

fn checksum(record: &[u8]) -> [u8; 8] {
    let mut hasher = DefaultHasher::new();
    hasher.write(record);
    hasher.finish().to_le_bytes()
}

#[derive(Clone, Copy)]
pub(super) struct Journal<'p> {
    path: &'p Path,
    /// Where the present slab's record begins.
    place: u64,
}

/// The bytes of a record besides its slices.
const FRAME: usize = 64;

impl<'p> Journal<'p> {
    /// Refuses a file that holds something else.
    pub(super) fn new(path: &'p Path) -> Result<Self> {
        let mut head = Vec::new();
        if File::open(path).and_then(|file| file.take(MAGIC.len() as u64).read_to_end(&mut head)).is_ok()
            && !MAGIC.starts_with(&head)
        {
            let message =
                format!("{} is in the way of the record of finished slabs; move it", path.display());
            return Err(Error::invalid(message));
        }
        Ok(Self { path, place: MAGIC.len() as u64 })
    }

    /// Turns to the slab with this `number`, before which lie so many `voxels`.
    pub(super) fn at<T: Real>(self, number: usize, voxels: usize) -> Self {
        Self { place: (MAGIC.len() + number * FRAME + voxels * size_of::<T>()) as u64, ..self }
    }

    /// Fills `slices` from the record, if that is whole and has this `key`.
    pub(super) fn recall<T: Real>(&self, key: u64, slices: &mut [T]) -> Option<Tally> {
        let (mut file, mut record) = (File::open(self.path).ok()?, vec![0; FRAME + size_of_val(slices)]);
        file.seek(SeekFrom::Start(self.place)).and_then(|_| file.read_exact(&mut record)).ok()?;
        let (body, sum) = record.split_last_chunk::<8>()?;
        if body[..8] != key.to_le_bytes() || *sum != checksum(body) {
            return None;
        }
        let number = |bytes: &[u8]| match *bytes {
            [a, b, c, d] => f32::from_le_bytes([a, b, c, d]).into(),
            _ => f64::from_le_bytes(bytes.try_into().unwrap_or_default()),
        };
        slices
            .iter_mut()
            .zip(body[56..].chunks_exact(size_of::<T>()))
            .for_each(|(x, bytes)| *x = T::of(number(bytes)));
        Some(Tally(std::array::from_fn(|i| number(&body[8 + 8 * i..][..8]))))
    }

    /// Writes the record.
    pub(super) fn note<T: Real>(&self, key: u64, tally: Tally, slices: &[T]) -> Result<()> {
        let mut record = key.to_le_bytes().to_vec();
        record.extend(tally.0.iter().flat_map(|number| number.to_le_bytes()));
        for value in slices.iter().map(|value| value.to_f64()) {
            match size_of::<T>() {
                4 => record.extend((value as f32).to_le_bytes()),
                _ => record.extend(value.to_le_bytes()),
            }
        }
        record.extend(checksum(&record));
        self.store(&record).map_err(|error| {
            Error::new(
                ErrorKind::Io,
                format!("{}: cannot record a finished slab: {error}", self.path.display()),
            )
        })
    }

    fn store(&self, record: &[u8]) -> io::Result<()> {
        let mut file = File::options().write(true).create(true).truncate(false).open(self.path)?;
        file.write_all(MAGIC)?;
        file.seek(SeekFrom::Start(self.place))?;
        file.write_all(record)?;
        file.sync_data()
    }
}
