//! Chooses a format, by content to read and by extension to write.
//!
//! A format is a module with `recognises`, `read`, a way to list its arrays and, if it can be written, `write` and a `check` of what
//! it cannot hold.

mod fits;
mod foreign;
pub(crate) mod hdf5;
pub(crate) mod joint;
mod jpeg;
mod mat;
mod npy;
mod png;
pub(crate) mod slabs;
mod table;
mod tiff;

use std::fs::{self, File};
use std::io::{self, BufReader, Read, Seek};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use majorant_core::{Array, Error, Result, Shape};

use crate::atomic::Draft;
use crate::contents::narrowed;
use crate::fault::{damaged, unreadable};
use crate::location::Location;
use crate::sample::Float;
use crate::{Archive, Contents, Entry, Loaded, Metadata, atomic, text};
use hdf5::Claim;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Format {
    Npy,
    Png,
    Tiff,
    Hdf5,
    Jpeg,
    Mat5,
    Mat73,
    Fits,
    /// With the separator that it is written with.
    Text(u8),
}

const EXTENSIONS: [(&str, Format); 10] = [
    ("npy", Format::Npy),
    ("png", Format::Png),
    ("tif", Format::Tiff),
    ("tiff", Format::Tiff),
    ("h5", Format::Hdf5),
    ("hdf5", Format::Hdf5),
    ("hdf", Format::Hdf5),
    ("csv", Format::Text(b',')),
    ("tsv", Format::Text(b'\t')),
    ("txt", Format::Text(b' ')),
];

/// An ordinary file, open for reading.
struct Input {
    reader: BufReader<File>,
    len: u64,
}

impl Input {
    fn open(path: &Path) -> Result<Self> {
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

    /// The first few bytes from `offset`, enough for any signature.
    fn signature(&mut self, offset: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.reader.seek(io::SeekFrom::Start(offset)).map_err(unreadable)?;
        self.reader.by_ref().take(512).read_to_end(&mut bytes).map_err(unreadable)?;
        self.reader.rewind().map_err(unreadable)?;
        Ok(bytes)
    }
}

impl Format {
    fn of_content(input: &mut Input) -> Result<Self> {
        const KNOWN: &str = "NPY, PNG, JPEG, TIFF, HDF5, MAT (version 5 or later), FITS, \
            or a table in UTF-8 text without control characters";
        match &input.signature(0)?[..] {
            [] => Err(Error::invalid("the file is empty")),
            head if npy::recognises(head) => Ok(Self::Npy),
            head if png::recognises(head) => Ok(Self::Png),
            head if tiff::recognises(head) => Ok(Self::Tiff),
            head if jpeg::recognises(head) => Ok(Self::Jpeg),
            head if fits::recognises(head) => Ok(Self::Fits),
            head if mat::v5::recognises(head) => Ok(Self::Mat5),
            // Such a file would pass for HDF5, but transposed.
            head if mat::v73::recognises(head) => Ok(Self::Mat73),
            head => match foreign::refusal(head) {
                // An archive may hold an HDF5 file just where a user block would end.
                Some(refusal) if !text::is_text(head) && !head.starts_with(b"\x89HDF") => Err(refusal),
                _ if hdf5::recognises(input)? => Ok(Self::Hdf5),
                Some(refusal) => Err(refusal),
                None if text::is_text(head) => Ok(Self::Text(b',')),
                None => Err(Error::invalid(format!("the content is of no known format; expected {KNOWN}"))),
            },
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Npy => "NPY",
            Self::Png => "PNG",
            Self::Tiff => "TIFF",
            Self::Hdf5 => "HDF5",
            Self::Jpeg => "JPEG",
            Self::Mat5 => "MAT v5",
            Self::Mat73 => "MAT v7.3",
            Self::Fits => "FITS",
            Self::Text(_) => "text",
        }
    }

    fn of_extension(file: &Path) -> Result<Self> {
        let extension = file.extension().unwrap_or_default();
        let known = EXTENSIONS.iter().find(|(name, _)| extension.eq_ignore_ascii_case(name));
        known.map(|&(_, format)| format).ok_or_else(|| {
            let found =
                if extension.is_empty() { "missing".into() } else { format!(".{}", extension.display()) };
            let names = EXTENSIONS.map(|(name, _)| format!(".{name}")).join(", ");
            Error::argument("the extension", found, format!("one of {names}"))
        })
    }

    /// This format, unless `location` names a dataset and the format has none.
    fn suiting(self, location: &Location) -> Result<Self> {
        match &location.dataset {
            Some(name) if !matches!(self, Self::Hdf5 | Self::Mat5 | Self::Mat73 | Self::Fits) => {
                Err(Error::invalid(format!(
                    "the dataset {name} is named, but only HDF5, MAT and FITS files have datasets"
                )))
            }
            _ => Ok(self),
        }
    }
}

pub(crate) fn load<T: Float>(source: &Path) -> Result<Loaded<T>> {
    let location = Location::parse(source);
    let read = || {
        let mut input = Input::open(&location.file)?;
        match Format::of_content(&mut input)?.suiting(&location)? {
            Format::Npy => npy::read(input),
            Format::Png => png::read(input),
            Format::Tiff => tiff::read(input),
            Format::Hdf5 => hdf5::read(&location),
            Format::Jpeg => jpeg::read(input),
            Format::Mat5 => mat::v5::read(input, &location),
            Format::Mat73 => mat::v73::read(&location),
            Format::Fits => fits::read(input, &location),
            Format::Text(_) => table::read(input),
        }
    };
    let mut loaded = guarded(read).map_err(|error| error.within(source.display()))?;
    loaded.warnings = naming(source, loaded.warnings);
    Ok(loaded)
}

pub(crate) fn contents(source: &Path) -> Result<Contents> {
    let location = Location::parse(source);
    let sole = |opened: slabs::Opened<f64>| vec![Entry::sole(&opened.shape, opened.metadata)];
    let list = || {
        let mut input = Input::open(&location.file)?;
        let format = Format::of_content(&mut input)?.suiting(&location)?;
        let arrays = match format {
            Format::Npy => sole(npy::open(input)?),
            Format::Png => vec![png::describe(input)?],
            Format::Tiff => sole(tiff::open(input)?),
            Format::Hdf5 => hdf5::list(&location)?,
            Format::Jpeg => vec![jpeg::describe(input)?],
            Format::Mat5 => narrowed(mat::v5::list(input)?, &location)?,
            Format::Mat73 => narrowed(mat::v73::list(&location)?, &location)?,
            Format::Fits => fits::list(input, &location)?,
            Format::Text(_) => vec![table::describe(input)?],
        };
        Ok(Contents { format: format.name(), arrays })
    };
    guarded(list).map_err(|error| error.within(source.display()))
}

/// The format of `target`, if an array of this shape can be written there.
pub(crate) fn check(target: &Location, shape: &Shape, metadata: &Metadata) -> Result<Format> {
    atomic::check(&target.file)?;
    let format = Format::of_extension(&target.file)?.suiting(target)?;
    match format {
        Format::Png => drop(png::check(shape, metadata)?),
        Format::Tiff => drop(tiff::check(shape, metadata)?),
        Format::Hdf5 => Claim::of(target).check(&target.file)?,
        Format::Text(_) => drop(table::check(shape)?),
        _ => {}
    }
    Ok(format)
}

pub(crate) fn save<T: Float>(target: &Path, array: &Array<T>, metadata: &Metadata) -> Result<Vec<String>> {
    if array.shape().slab().is_some() {
        return joint::save(target, array, metadata);
    }
    let location = Location::parse(target);
    let write = || {
        let format = check(&location, array.shape(), metadata)?;
        if format == Format::Hdf5 {
            return guarded(|| hdf5::write(&location, array)).map(|()| Vec::new());
        }
        atomic::replace(&location.file, |file, _| match format {
            Format::Npy => npy::write(file, array).map(|()| Vec::new()),
            Format::Png => png::write(file, array, metadata),
            Format::Tiff => tiff::write(file, array, metadata),
            Format::Text(separator) => table::write(file, array, separator).map(|()| Vec::new()),
            _ => Err(Error::unsupported(format!("cannot write {} files", format.name()))),
        })
    };
    write().map(|warnings| naming(target, warnings)).map_err(|error| error.within(target.display()))
}

pub(crate) fn save_archive(target: &Path, archive: &Archive, claim: Claim) -> Result<()> {
    let location = Location::parse(target);
    atomic::check(&location.file)?;
    if location.dataset.is_some() || !matches!(Format::of_extension(&location.file), Ok(Format::Hdf5)) {
        return Err(Error::invalid(
            "several datasets need a whole HDF5 file; expected a name that ends in .h5",
        ));
    }
    archive.group.agree(claim.check(&location.file))?;
    if !archive.group.is_alone() {
        return joint::save_archive(&location.file, archive, claim);
    }
    let draft = Draft::beside(&location.file)?;
    guarded(|| hdf5::write_archive(&draft.path, archive))?;
    hdf5::commit(draft, &claim)
}

/// Asks `question` of `source`, if that is in an HDF5 file.
pub(crate) fn inspect<R>(source: &Path, question: fn(&Location) -> Result<R>) -> Result<R> {
    let location = Location::parse(source);
    let ask = || match Format::of_content(&mut Input::open(&location.file)?)? {
        Format::Hdf5 => question(&location),
        _ => Err(Error::invalid("the file is not HDF5")),
    };
    guarded(ask).map_err(|error| error.within(source.display()))
}

/// Runs `parse`. Other crates' decoders run in it, and a panic of theirs on a damaged file must not end a program.
pub(crate) fn guarded<R>(parse: impl FnOnce() -> Result<R>) -> Result<R> {
    catch_unwind(AssertUnwindSafe(parse)).unwrap_or_else(|_| Err(damaged("the decoder panicked")))
}

fn naming(path: &Path, warnings: Vec<String>) -> Vec<String> {
    warnings.iter().map(|warning| format!("{}: {warning}", path.display())).collect()
}
