//! Room in an HDF5 file, for values that other processes will write as plain bytes.
//!
//! A new dataset is one run of bytes, but the pure Rust backend does not tell where. So its first values are written
//! as a random mark, which is then sought in the closed file.

use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use majorant_core::internal::Probe;
use majorant_core::{Array, Result, Shape};

use super::backend::{Backend, Labels};
use super::store::Store;
use crate::fault::unwritten;
use crate::sample::Float;

/// The values in a mark. Any array that is shared has as many.
const MARK: usize = 4;

/// The room of one dataset.
pub(super) struct Room {
    mark: Vec<u8>,
    len: u64,
}

impl Room {
    /// Adds the dataset `name`, of this whole `shape`.
    pub(super) fn make<T: Float>(store: &Store, name: &str, shape: &Shape, labels: &Labels) -> Result<Self> {
        let (mut dims, mut wanted) = (shape.dims().to_vec(), MARK);
        for extent in dims.iter_mut().rev() {
            *extent = wanted.min(*extent);
            wanted = wanted.div_ceil(*extent);
        }
        let mark: Array<T> = Probe::new(RandomState::new().hash_one(name)).array(&Shape::new(dims)?)?;
        Store::write_slab(&store.create::<T>(name, shape, labels)?, 0, &mark)?;
        Ok(Self { mark: bytemuck::cast_slice(&mark).to_vec(), len: (shape.size() * size_of::<T>()) as u64 })
    }

    /// Where each of these rooms begins in `file`, in which they follow one another.
    pub(super) fn find_all(rooms: &[Self], file: &Path) -> Result<Vec<u64>> {
        let find = || {
            let (mut file, mut offsets) = (BufReader::with_capacity(1 << 16, File::open(file)?), Vec::new());
            for room in rooms {
                let offset = room.find(&mut file)?;
                file.seek(SeekFrom::Start(offset + room.len))?;
                offsets.push(offset);
            }
            Ok::<_, io::Error>(offsets)
        };
        find().map_err(unwritten)
    }

    fn find(&self, file: &mut BufReader<File>) -> io::Result<u64> {
        let (mut start, mut seen) = (file.stream_position()?, Vec::new());
        while file.by_ref().take(1 << 16).read_to_end(&mut seen)? > 0 {
            if let Some(at) = seen.windows(self.mark.len()).position(|bytes| bytes == self.mark) {
                return Ok(start + at as u64);
            }
            start += seen.drain(..seen.len().saturating_sub(self.mark.len())).len() as u64;
        }
        Err(io::Error::other("the dataset is not stored in one piece"))
    }
}
