//! What follows the HDF5 data in a checkpoint: the method's own state, its offset, and a checksum of all before it.
//!
//! The state is several times the size of the iterate and means nothing to another program. Here it goes straight
//! between the solver's arrays and the disk. Each process has an equal share of its room, and sums a share of the file.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Take, Write};
use std::path::Path;

use majorant_core::internal::checkpoint::StateWriter;
use majorant_core::{Error, ErrorKind, Group, Result};

/// The bytes that are summed at a time.
const BLOCK: u64 = 1 << 20;

fn unwritten(cause: io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("cannot write the file: {cause}")).caused_by(cause)
}

/// Counts the bytes that it is given.
struct Gauge(u64);

impl Write for Gauge {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Completes the file at `path`, and waits until it is on the disk.
pub(super) fn append(path: &Path, state: &mut StateWriter<'_>, group: &Group) -> Result<()> {
    let mut gauge = Gauge(0);
    let has_state = !group.any(!group.agree(state(&mut gauge))?);
    let offset = group.agree(File::open(path).and_then(|file| file.metadata()).map_err(unwritten))?.len();
    let mut share = [if has_state { gauge.0 } else { 0 }];
    group.reduce(&mut share, u64::max)?;
    let end = offset + share[0] * group.count() as u64;

    let write_at = |start: u64, is_own: bool, fill: &mut dyn FnMut(&mut dyn Write) -> Result<()>| {
        let write = || {
            let mut sink = BufWriter::new(File::options().write(true).open(path).map_err(unwritten)?);
            sink.seek(SeekFrom::Start(start)).map_err(unwritten)?;
            fill(&mut sink)?;
            sink.flush().and_then(|()| sink.get_ref().sync_all()).map_err(unwritten)
        };
        group.agree(is_own.then(write).transpose()).map(drop)
    };
    let is_last = group.rank() + 1 == group.count();
    write_at(offset + share[0] * group.rank() as u64, true, &mut |sink| {
        if has_state {
            state(sink)?;
            io::copy(&mut io::repeat(0).take(share[0] - gauge.0), sink).map_err(unwritten)?;
        }
        if is_last { sink.write_all(&offset.to_le_bytes()).map_err(unwritten) } else { Ok(()) }
    })?;
    let own = File::open(path).and_then(|file| checksum(&file, end + 8, group));
    let sum = total(group.agree(own.map_err(unwritten))?, group)?;
    write_at(end + 8, is_last, &mut |sink| sink.write_all(&sum.to_le_bytes()).map_err(unwritten))
}

/// This process's share of the state in `path`, which may be empty; or nothing if the file is not as it was written.
pub(super) fn verify(path: &Path, group: &Group) -> Result<Option<Take<BufReader<File>>>> {
    let unread = |cause: io::Error| Error::invalid(format!("cannot read the checkpoint: {cause}"));
    let read = || {
        let (mut file, mut words) = (File::open(path)?, [[0; 8]; 2]);
        let Some(end) = file.metadata()?.len().checked_sub(16) else { return Ok(None) };
        let sum = checksum(&file, end + 8, group)?;
        file.seek(SeekFrom::Start(end))?;
        file.read_exact(words.as_flattened_mut())?;
        Ok(Some((file, end, sum, words.map(u64::from_le_bytes))))
    };
    let Some((mut file, end, own, [offset, written])) = group.agree(read().map_err(unread))? else {
        return Ok(None);
    };
    if total(own, group)? != written || offset > end {
        return Ok(None);
    }
    let share = (end - offset) / group.count() as u64;
    file.seek(SeekFrom::Start(offset + share * group.rank() as u64)).map_err(unread)?;
    Ok(Some(BufReader::new(file).take(share)))
}

/// The sum of the hashes of this process's share of the blocks in the first `len` bytes. Each step of a hash is one to
/// one, so a change within one word always shows.
fn checksum(mut file: &File, len: u64, group: &Group) -> io::Result<u64> {
    let (blocks, count, rank) = (len.div_ceil(BLOCK), group.count() as u64, group.rank() as u64);
    let (mut sum, mut block) = (0_u64, Vec::new());
    for start in (blocks * rank / count..blocks * (rank + 1) / count).map(|number| number * BLOCK) {
        block.clear();
        file.seek(SeekFrom::Start(start))?;
        file.take(BLOCK.min(len - start)).read_to_end(&mut block)?;
        block.resize(block.len().next_multiple_of(8), 0);
        sum = sum.wrapping_add(block.as_chunks().0.iter().fold(len - start, |hash, &word| {
            (hash ^ u64::from_le_bytes(word)).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29)
        }));
    }
    Ok(sum)
}

fn total(own: u64, group: &Group) -> Result<u64> {
    let mut sum = [own];
    group.reduce(&mut sum, u64::wrapping_add).map(|()| sum[0])
}
