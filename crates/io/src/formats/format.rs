//! Chooses a format, by content to read and by extension to write.

use std::path::{Path, PathBuf};

use majorant_core::{Error, Result};

use super::{fits, foreign, hdf5, jpeg, mat, npy, packed, png, tiff};
use crate::input::Input;
use crate::location::Location;
use crate::text;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Format {
    Npy,
    Npz,
    Png,
    Tiff,
    /// Only to write. A file that is read is TIFF, whatever its description.
    OmeTiff,
    Hdf5,
    Jpeg,
    Mat5,
    Mat73,
    Fits,
    /// With the separator that it is written with.
    Text(u8),
}

const EXTENSIONS: [(&str, Format); 13] = [
    ("npy", Format::Npy),
    ("png", Format::Png),
    ("tif", Format::Tiff),
    ("tiff", Format::Tiff),
    ("h5", Format::Hdf5),
    ("hdf5", Format::Hdf5),
    ("hdf", Format::Hdf5),
    ("fits", Format::Fits),
    ("fit", Format::Fits),
    ("fts", Format::Fits),
    ("csv", Format::Text(b',')),
    ("tsv", Format::Text(b'\t')),
    ("txt", Format::Text(b' ')),
];

impl Format {
    pub(crate) fn of_content(input: &mut Input) -> Result<Self> {
        const KNOWN: &str = "NPY, NPZ, PNG, JPEG, TIFF, HDF5, MAT (version 5 or later), FITS, \
            or a table in UTF-8 text without control characters";
        match &input.signature(0)?[..] {
            [] => Err(Error::invalid("the file is empty")),
            head if npy::recognises(head) => Ok(Self::Npy),
            head if packed::is_npz(head) => Ok(Self::Npz),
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

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Npy => "NPY",
            Self::Npz => "NPZ",
            Self::Png => "PNG",
            Self::Tiff | Self::OmeTiff => "TIFF",
            Self::Hdf5 => "HDF5",
            Self::Jpeg => "JPEG",
            Self::Mat5 => "MAT v5",
            Self::Mat73 => "MAT v7.3",
            Self::Fits => "FITS",
            Self::Text(_) => "text",
        }
    }

    pub(crate) fn of_extension(file: &Path) -> Result<Self> {
        let extension = file.extension().unwrap_or_default();
        let known = EXTENSIONS.iter().find(|(name, _)| extension.eq_ignore_ascii_case(name));
        let is_ome =
            file.with_extension("").extension().is_some_and(|inner| inner.eq_ignore_ascii_case("ome"));
        known
            .map(|&(_, format)| if format == Self::Tiff && is_ome { Self::OmeTiff } else { format })
            .ok_or_else(|| {
                let found =
                    if extension.is_empty() { "missing".into() } else { format!(".{}", extension.display()) };
                let names = EXTENSIONS.map(|(name, _)| format!(".{name}")).join(", ");
                Error::argument("the extension", found, format!("one of {names}"))
            })
    }

    /// The name for a result of a `source` in this format. Only in HDF5 does it keep its dataset apart.
    pub(crate) fn result_name(self, source: &Location) -> PathBuf {
        let mut name = PathBuf::from(source.file.file_name().unwrap_or_default());
        if name
            .extension()
            .is_some_and(|packing| ["gz", "fz"].iter().any(|known| packing.eq_ignore_ascii_case(known)))
        {
            name.set_extension("");
        }
        let usual = match self {
            Self::Npy | Self::Npz | Self::Mat5 | Self::Mat73 => "npy",
            Self::Png | Self::Jpeg => "png",
            Self::Tiff | Self::OmeTiff => "tif",
            Self::Hdf5 => "h5",
            Self::Fits => "fits",
            Self::Text(_) => "csv",
        };
        let is_kept = Self::of_extension(&name).is_ok_and(|named| named.name() == self.name());
        let extension = name.extension().filter(|_| is_kept).unwrap_or(usual.as_ref());
        let (suffix, dataset) = match &source.dataset {
            Some(dataset) if self == Self::Hdf5 => (String::new(), format!(":{dataset}")),
            Some(dataset) => (dataset.replace(std::path::is_separator, "-"), String::new()),
            None => Default::default(),
        };
        let mut result = name.file_stem().unwrap_or_default().to_owned();
        result.extend([suffix.as_ref(), ".".as_ref(), extension, dataset.as_ref()]);
        result.into()
    }

    /// This format, unless `location` names a dataset and the format has none.
    pub(crate) fn suiting(self, location: &Location) -> Result<Self> {
        match &location.dataset {
            Some(name) if matches!(self, Self::Npy | Self::Png | Self::Jpeg | Self::Text(_)) => {
                Err(Error::invalid(format!(
                    "the dataset {name} is named, but only HDF5, MAT, FITS, NPZ and TIFF files have datasets"
                )))
            }
            _ => Ok(self),
        }
    }
}
