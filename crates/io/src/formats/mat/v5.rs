//! The Level 5 format, which `save -v6` and `-v7` write: nested elements, each a tag of type and length and then
//! its bytes. A variable is one element, which may be compressed as a whole.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};

use flate2::bufread::ZlibDecoder;
use majorant_core::{Error, Real, Result};

use super::common::{CLASSES, COMPLEX, SPARSE, endian_of, from_columns};
use crate::contents::{Entry, choose};
use crate::fault::{check_claim, damaged, unreadable};
use crate::input::Input;
use crate::location::Location;
use crate::metadata::Loaded;
use crate::picture::DEFLATE_RATIO;
use crate::sample::{Endian, SampleType};

const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;

/// Limits on the nesting of structs and cells, the arrays in a file, and the bytes of a path or a list of fields.
const MAX_DEPTH: usize = 32;
const MAX_ARRAYS: usize = 100_000;
const MAX_PATH: usize = 1 << 9;
const MAX_FIELD_BYTES: u64 = 1 << 20;

/// The number of values that are converted at a time.
const RUN: usize = 1 << 15;

pub(in crate::formats) fn recognises(head: &[u8]) -> bool {
    endian_of(head, 1).is_some() || head.starts_with(b"MATLAB 5.0 MAT-file")
}

pub(in crate::formats) fn list(mut input: Input) -> Result<Vec<Entry>> {
    Ok(Index::read(&mut input)?.entries)
}

pub(in crate::formats) fn read<T: Real>(mut input: Input, source: &Location) -> Result<Loaded<T>> {
    let Index { entries, places, endian } = Index::read(&mut input)?;
    let chosen = choose(&entries, source)?;
    let (shape, sample) = entries[chosen].readable()?;
    let (mut stream, _) = Stream::open(&mut input, places[chosen].variable, endian)?;
    stream.skip_to(places[chosen].values)?;
    let tag = stream.tag()?;
    // Numbers may be stored in a smaller type than their class.
    let stored =
        stored_type(tag.kind).ok_or_else(|| damaged(format!("its values have type {}", tag.kind)))?;
    let needed = shape.size() as u64 * stored.bytes() as u64;
    if needed != tag.len {
        return Err(damaged(format!("an array of {shape} needs {needed} bytes, but has {}", tag.len)));
    }
    from_columns(&shape, sample, |out| {
        let mut bytes = Vec::new();
        for run in out.chunks_mut(RUN) {
            bytes.resize(run.len() * stored.bytes(), 0);
            stream.fill(&mut bytes)?;
            stored.decode(endian, &bytes, run);
        }
        stream.finish()
    })
}

fn stored_type(kind: u32) -> Option<SampleType> {
    use SampleType::{F32, F64, I8, I16, I32, I64, U8, U16, U32, U64};
    let types =
        [(1, I8), (2, U8), (3, I16), (4, U16), (5, I32), (6, U32), (7, F32), (9, F64), (12, I64), (13, U64)];
    types.into_iter().find_map(|(code, sample)| (code == kind).then_some(sample))
}

/// The arrays of a file, and where each lies.
struct Index {
    entries: Vec<Entry>,
    places: Vec<Place>,
    endian: Endian,
}

struct Place {
    /// The offset in the file of the variable that holds the array.
    variable: u64,
    /// The position of the values' tag in that variable's stream.
    values: u64,
}

impl Index {
    fn read(input: &mut Input) -> Result<Self> {
        let endian = endian_of(&input.signature(0)?, 1).ok_or_else(|| damaged("its header is incomplete"))?;
        let (mut index, mut offset) = (Self { entries: Vec::new(), places: Vec::new(), endian }, 128);
        while offset < input.len {
            let (mut stream, next) = Stream::open(input, offset, endian)?;
            index.visit(&mut stream, None, 0)?;
            offset = next;
        }
        Ok(index)
    }

    /// Lists the arrays in the next element. One inside another has a `path` and no name of its own.
    fn visit(&mut self, stream: &mut Stream, path: Option<String>, depth: usize) -> Result<()> {
        let tag = stream.tag()?;
        let end = std::mem::replace(&mut stream.next, stream.position);
        self.enter(stream, &tag, path, depth).map(|()| stream.next = end)
    }

    fn enter(&mut self, stream: &mut Stream, tag: &Tag, path: Option<String>, depth: usize) -> Result<()> {
        const CELL: u32 = 1;
        const STRUCT: u32 = 2;
        const SPARSE_CLASS: u32 = 5;
        const IS_LOGICAL: u32 = 0x200;
        const IS_COMPLEX: u32 = 0x800;
        if tag.kind != MATRIX {
            return Err(damaged(format!("an element of type {} stands in place of an array", tag.kind)));
        }
        if tag.len == 0 {
            return Ok(());
        }
        if depth > MAX_DEPTH || self.entries.len() >= MAX_ARRAYS {
            return Err(Error::unsupported(format!(
                "it nests more than {MAX_DEPTH} deep or holds more than {MAX_ARRAYS} arrays; save the array alone"
            )));
        }
        let flags = stream.words()?.first().copied().unwrap_or(0);
        let class = flags & 0xff;
        match class {
            CELL | STRUCT | SPARSE_CLASS..=15 => {}
            // Objects, text and functions.
            3 | 4 | 16..=18 => return Ok(()),
            _ => return Err(damaged(format!("an array has the class {class}"))),
        }
        let dims: Vec<usize> = stream.words()?.into_iter().map(|n| n as usize).collect();
        let name = name_in(&stream.bytes(1 << 12)?);
        // The variable without a name holds the innards of objects.
        let Some(path) = path.or((!name.is_empty()).then(|| format!("/{name}"))) else { return Ok(()) };
        if path.len() > MAX_PATH {
            return Err(Error::unsupported(format!(
                "the path of an array has {} bytes; expected at most {MAX_PATH}",
                path.len()
            )));
        }
        let count = dims.iter().fold(1_usize, |size, &n| size.saturating_mul(n));
        // A cell is like a struct with one field, which has no name.
        let (names, width) = match class {
            CELL => (vec![0], 1),
            STRUCT => stream.fields()?,
            _ => {
                let sample = match class {
                    SPARSE_CLASS => Err(SPARSE),
                    _ if flags & IS_COMPLEX != 0 => Err(COMPLEX),
                    _ if flags & IS_LOGICAL != 0 => Ok(SampleType::Bool),
                    _ => Ok(CLASSES[class as usize - 6].1),
                };
                self.entries.push(Entry::named(path, dims, sample));
                self.places.push(Place { variable: stream.offset, values: stream.next });
                return Ok(());
            }
        };
        let fields = names.len() / width;
        let total = count.saturating_mul(fields);
        check_claim((total as u64).saturating_mul(8), tag.len)?;
        for k in 0..total {
            let element =
                if class == CELL || count > 1 { format!("/{}", k / fields + 1) } else { String::new() };
            let field = name_in(&names[k % fields * width..][..width]);
            let slash = if field.is_empty() { "" } else { "/" };
            self.visit(stream, Some(format!("{path}{element}{slash}{field}")), depth + 1)?;
        }
        Ok(())
    }
}

fn name_in(bytes: &[u8]) -> String {
    let len = bytes.iter().take(MAX_PATH).take_while(|&&byte| byte != 0).count();
    String::from_utf8_lossy(&bytes[..len]).into_owned()
}

struct Tag {
    kind: u32,
    len: u64,
}

enum Source<'a> {
    Plain(&'a mut BufReader<File>),
    Packed(ZlibDecoder<io::Take<&'a mut BufReader<File>>>),
}

/// The bytes of one variable, decompressed only as far as they are wanted.
struct Stream<'a> {
    source: Source<'a>,
    endian: Endian,
    /// The variable's offset in the file.
    offset: u64,
    position: u64,
    /// The position of the next tag.
    next: u64,
    /// No position lies beyond this.
    limit: u64,
}

impl<'a> Stream<'a> {
    /// The variable at `offset`, before the tag of its array, and the offset of the following variable.
    fn open(input: &'a mut Input, offset: u64, endian: Endian) -> Result<(Self, u64)> {
        let mut bytes = [[0; 4]; 2];
        input.reader.seek(SeekFrom::Start(offset)).map_err(unreadable)?;
        input.reader.read_exact(bytes.as_flattened_mut()).map_err(unreadable)?;
        let (kind, len) = (word(bytes[0], endian), u64::from(word(bytes[1], endian)));
        check_claim(len, input.len.saturating_sub(offset + 8))?;
        let (source, limit) = if kind == COMPRESSED {
            (Source::Packed(ZlibDecoder::new((&mut input.reader).take(len))), len * DEFLATE_RATIO)
        } else {
            input.reader.seek_relative(-8).map_err(unreadable)?;
            (Source::Plain(&mut input.reader), 8 + len)
        };
        Ok((Self { source, endian, offset, position: 0, next: 0, limit }, offset + 8 + len))
    }

    fn fill(&mut self, bytes: &mut [u8]) -> Result<()> {
        check_claim(bytes.len() as u64, self.limit.saturating_sub(self.position))?;
        self.position += bytes.len() as u64;
        match &mut self.source {
            Source::Plain(reader) => reader.read_exact(bytes).map_err(unreadable),
            Source::Packed(reader) => reader.read_exact(bytes).map_err(damaged),
        }
    }

    fn skip_to(&mut self, position: u64) -> Result<()> {
        let gap = position.checked_sub(self.position).ok_or_else(|| damaged("two elements overlap"))?;
        (self.position, self.next) = (position, position);
        match &mut self.source {
            Source::Plain(reader) => reader.seek_relative(gap as i64).map_err(unreadable),
            Source::Packed(_) if gap == 0 => Ok(()),
            Source::Packed(reader) => {
                io::copy(&mut reader.take(gap), &mut io::sink()).map(drop).map_err(damaged)
            }
        }
    }

    /// Only a stream that is read to its end has its checksum tested.
    fn finish(&mut self) -> Result<()> {
        match &mut self.source {
            Source::Plain(_) => Ok(()),
            Source::Packed(reader) => io::copy(reader, &mut io::sink()).map(drop).map_err(damaged),
        }
    }

    /// The next tag. That of an element of up to four bytes is one word, with the length in its upper half.
    fn tag(&mut self) -> Result<Tag> {
        self.skip_to(self.next)?;
        let mut bytes = [0; 4];
        self.fill(&mut bytes)?;
        let first = word(bytes, self.endian);
        let (kind, len) = match first >> 16 {
            0 => (first, self.fill(&mut bytes).map(|()| word(bytes, self.endian))?),
            len => (first & 0xffff, len),
        };
        check_claim(len.into(), self.limit.saturating_sub(self.position))?;
        self.next = (self.position + u64::from(len)).next_multiple_of(8);
        Ok(Tag { kind, len: len.into() })
    }

    /// The next element, which is part of an array's header.
    fn bytes(&mut self, most: u64) -> Result<Vec<u8>> {
        let len = self.tag()?.len;
        if len > most {
            return Err(damaged(format!(
                "a part of an array's header claims {len} bytes; expected at most {most}"
            )));
        }
        let mut bytes = vec![0; len as usize];
        self.fill(&mut bytes).map(|()| bytes)
    }

    fn words(&mut self) -> Result<Vec<u32>> {
        Ok(self.bytes(256)?.as_chunks().0.iter().map(|&bytes| word(bytes, self.endian)).collect())
    }

    /// The names of a struct's fields, and the bytes that each takes up.
    fn fields(&mut self) -> Result<(Vec<u8>, usize)> {
        let width = self.words()?.first().map_or(1, |&width| width.max(1) as usize);
        Ok((self.bytes(MAX_FIELD_BYTES)?, width))
    }
}

fn word(bytes: [u8; 4], endian: Endian) -> u32 {
    if endian == Endian::Big { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) }
}
