//! FITS 4.0: a chain of units, each a header of 80-byte cards and big-endian data, in blocks of 2880 bytes.

use std::collections::HashMap;
use std::io::{Read, Seek, SeekFrom};

use majorant_core::{Array, Real, Result};

use crate::contents::{Entry, choose};
use crate::fault::{check_claim, damaged, unreadable};
use crate::input::Input;
use crate::location::Location;
use crate::metadata::Loaded;
use crate::sample::{Class, Endian, SampleType};
use crate::text::Decimal;

const BLOCK: u64 = 2880;

/// The number of values that are converted at a time.
const RUN: usize = 1 << 14;

pub(super) fn recognises(head: &[u8]) -> bool {
    head.starts_with(b"SIMPLE  =")
}

pub(super) fn list(mut input: Input, source: &Location) -> Result<Vec<Entry>> {
    let (mut entries, images) = images(&mut input)?;
    Ok(if source.dataset.is_some() {
        vec![entries.swap_remove(find(&entries, &images, source)?)]
    } else {
        entries
    })
}

pub(super) fn read<T: Real>(mut input: Input, source: &Location) -> Result<Loaded<T>> {
    let (entries, images) = images(&mut input)?;
    let chosen = find(&entries, &images, source)?;
    let (shape, sample) = entries[chosen].readable()?;
    let mut array = Array::zeros(shape)?;
    images[chosen].fill(&mut input, &mut array)?;
    Ok(Loaded::new(array, sample))
}

/// The index of the image that `source` means, which it may name in any case or by the number of its unit.
fn find(entries: &[Entry], images: &[Image], source: &Location) -> Result<usize> {
    let named = source.dataset.as_ref().and_then(|name| {
        let by_name = entries.iter().position(|entry| entry.label().eq_ignore_ascii_case(name));
        by_name.or_else(|| images.iter().position(|image| name[1..].parse() == Ok(image.unit)))
    });
    named.map_or_else(|| choose(entries, source), Ok)
}

/// The units that hold an image. One is named by its `EXTNAME`, with `,EXTVER` if need be, or else by its number.
fn images(input: &mut Input) -> Result<(Vec<Entry>, Vec<Image>)> {
    let (mut found, mut offset, mut uses) = (Vec::new(), 0, HashMap::<String, usize>::new());
    for unit in 0.. {
        // Anything may follow the last unit.
        if unit > 0 && (offset >= input.len || !input.signature(offset)?.starts_with(b"XTENSION")) {
            break;
        }
        let (header, start) = Header::read(input, offset)?;
        let (dims, stored) = (header.dims("NAXIS")?, header.stored()?);
        let bytes = header.data_bytes(&dims, stored)?;
        check_claim(bytes, input.len.saturating_sub(start))?;
        offset = (start + bytes).next_multiple_of(BLOCK);

        let image = Image::new(&header, unit, start, stored)?;
        let (dims, sample) = match header.text("XTENSION") {
            _ if header.text("ZIMAGE") == Some("T") => {
                (header.dims("ZNAXIS")?, Err("it is tile-compressed; unpack the file with `funpack`"))
            }
            _ if header.text("GROUPS") == Some("T") => (dims, Err("it holds random groups, not an image")),
            None | Some("IMAGE" | "IUEIMAGE") if bytes > 0 => (dims, Ok(image.physical())),
            _ => continue,
        };
        let name = header.text("EXTNAME").or((unit == 0).then_some("PRIMARY"));
        let name = name.filter(|name| !matches!(*name, "" | ".") && !name.contains('/'));
        let version = header.text("EXTVER").unwrap_or("1");
        let names = name.map_or(Vec::new(), |name| vec![name.to_owned(), format!("{name},{version}")]);
        names.iter().for_each(|name| *uses.entry(name.to_ascii_uppercase()).or_default() += 1);
        found.push((names, dims, sample, image));
    }
    let named = found.into_iter().map(|(names, dims, sample, image)| {
        let name = names.into_iter().find(|name| uses[&name.to_ascii_uppercase()] == 1);
        (Entry::named(format!("/{}", name.unwrap_or_else(|| image.unit.to_string())), dims, sample), image)
    });
    Ok(named.unzip())
}

/// The value of each keyword, without its quotes and comment.
struct Header(HashMap<String, String>);

impl Header {
    /// The header at `offset`, and the offset of its data.
    fn read(input: &mut Input, mut offset: u64) -> Result<(Self, u64)> {
        input.reader.seek(SeekFrom::Start(offset)).map_err(unreadable)?;
        let (mut values, mut card) = (HashMap::new(), [0; 80]);
        loop {
            input.reader.read_exact(&mut card).map_err(unreadable)?;
            offset += 80;
            let key = String::from_utf8_lossy(card[..8].trim_ascii());
            if key == "END" {
                return Ok((Self(values), offset.next_multiple_of(BLOCK)));
            }
            if key.contains(char::is_control) {
                return Err(damaged("a header has no END"));
            }
            if card[8] == b'=' {
                let field = String::from_utf8_lossy(card[9..].trim_ascii());
                let value = match field.strip_prefix('\'') {
                    Some(quoted) => quoted.split('\'').next(),
                    None => field.split('/').next(),
                };
                values.entry(key.into_owned()).or_insert_with(|| value.unwrap_or("").trim().to_owned());
            }
        }
    }

    fn text(&self, key: &str) -> Option<&str> {
        self.0.get(key).map(String::as_str).filter(|value| !value.is_empty())
    }

    /// The value of `key`, or `default` if there is none.
    fn get<V>(&self, key: &str, default: Option<V>, parse: impl Fn(&str) -> Option<V>) -> Result<V> {
        match self.text(key) {
            Some(text) => parse(text).ok_or_else(|| damaged(format!("its {key} is {text:?}"))),
            None => default.ok_or_else(|| damaged(format!("a header has no {key}"))),
        }
    }

    fn count(&self, key: &str, default: Option<usize>) -> Result<usize> {
        self.get(key, default, |text| text.parse().ok())
    }

    fn real(&self, key: &str, default: f64) -> Result<f64> {
        self.get(key, Some(default), |text| Decimal::default().parse(text).filter(|value| value.is_finite()))
    }

    /// The extents, slowest first: the header lists the fastest first.
    fn dims(&self, key: &str) -> Result<Vec<usize>> {
        (1..=self.count(key, None)?).rev().map(|axis| self.count(&format!("{key}{axis}"), None)).collect()
    }

    fn stored(&self) -> Result<SampleType> {
        self.get("BITPIX", None, |text| match text.parse::<i8>().ok()? {
            8 => Some(SampleType::U8),
            bits @ (16 | 32 | 64) => SampleType::of(Class::Signed, bits as usize),
            bits @ (-32 | -64) => SampleType::of(Class::Float, -bits as usize),
            _ => None,
        })
    }

    /// The length of the data, without padding (the standard's equations 1, 2 and 4).
    fn data_bytes(&self, dims: &[usize], stored: SampleType) -> Result<u64> {
        let Some((_, slower)) = dims.split_last() else { return Ok(0) };
        let dims = if self.text("GROUPS") == Some("T") { slower } else { dims };
        let values = dims.iter().fold(1_u64, |size, &n| size.saturating_mul(n as u64));
        let group = values.saturating_add(self.count("PCOUNT", Some(0))? as u64);
        let groups = self.count("GCOUNT", Some(1))?.max(1) as u64;
        Ok(group.saturating_mul(groups).saturating_mul(stored.bytes() as u64))
    }
}

/// Where an image lies, and how its stored numbers become `BZERO + BSCALE × number`.
struct Image {
    unit: usize,
    start: u64,
    stored: SampleType,
    /// Whether `BZERO` only moves integers between signed and unsigned. Flipping their top bit does that exactly.
    flipped: bool,
    zero: f64,
    scale: f64,
    /// The integer that stands for a missing value.
    blank: Option<i64>,
}

impl Image {
    fn new(header: &Header, unit: usize, start: u64, stored: SampleType) -> Result<Self> {
        let (zero, scale) = (header.real("BZERO", 0.0)?, header.real("BSCALE", 1.0)?);
        let (bits, mut blank) = (8 * stored.bytes(), None);
        let mut other_sign = None;
        if !matches!(stored, SampleType::F32 | SampleType::F64) {
            blank = header.get("BLANK", Some(None), |text| text.parse().ok().map(Some))?;
            let (class, shift) = if bits == 8 {
                (Class::Signed, -128.0)
            } else {
                (Class::Unsigned, (1_u64 << (bits - 1)) as f64)
            };
            other_sign = SampleType::of(class, bits).filter(|_| (zero, scale) == (shift, 1.0));
        }
        let (flipped, stored) = (other_sign.is_some(), other_sign.unwrap_or(stored));
        Ok(Self { unit, start, stored, flipped, zero: if flipped { 0.0 } else { zero }, scale, blank })
    }

    fn is_scaled(&self) -> bool {
        (self.zero, self.scale) != (0.0, 1.0)
    }

    /// The type that holds the values after scaling.
    fn physical(&self) -> SampleType {
        if self.is_scaled() { SampleType::F64 } else { self.stored }
    }

    fn fill<T: Real>(&self, input: &mut Input, out: &mut [T]) -> Result<()> {
        let size = self.stored.bytes();
        // Bytes are unsigned, and the other integers signed. A `BLANK` out of range marks nothing.
        let range = if size == 1 { 0..256 } else { -1_i128 << (8 * size - 1)..1 << (8 * size - 1) };
        let blank = self.blank.filter(|&blank| range.contains(&blank.into()));
        let blank = blank.map(|blank| (blank ^ i64::from(self.flipped) << (8 * size - 1)).to_be_bytes());

        input.reader.seek(SeekFrom::Start(self.start)).map_err(unreadable)?;
        let (mut bytes, mut numbers) = (Vec::new(), vec![0.0_f64; RUN]);
        for run in out.chunks_mut(RUN) {
            bytes.resize(run.len() * size, 0);
            input.reader.read_exact(&mut bytes).map_err(unreadable)?;
            if self.flipped {
                bytes.iter_mut().step_by(size).for_each(|top| *top ^= 0x80);
            }
            self.stored.decode(Endian::Big, &bytes, &mut numbers);
            for ((x, &number), stored) in run.iter_mut().zip(&numbers).zip(bytes.chunks_exact(size)) {
                *x = T::of(match blank {
                    Some(blank) if blank.ends_with(stored) => f64::NAN,
                    _ if self.is_scaled() => self.zero + self.scale * number,
                    _ => number,
                });
            }
        }
        Ok(())
    }
}
