//! Named arrays and attributes, as one HDF5 file holds them.

use std::collections::BTreeMap;
use std::path::Path;

use majorant::internal::Fnv1a;
use majorant::io::{self, Archive, Attribute};
use majorant::{Array, Error, Result};

/// The version of the files' layout.
const VERSION: u64 = 1;

/// A data set or a result. Its file carries a checksum, so that damage is noticed.
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct Record {
    arrays: BTreeMap<String, Array<f64>>,
    attributes: BTreeMap<String, Attribute>,
}

impl Record {
    /// An empty record.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a number or a text.
    pub fn with(mut self, name: &str, value: impl Into<Attribute>) -> Self {
        self.attributes.insert(name.into(), value.into());
        self
    }

    /// Adds an array in full precision.
    pub fn with_array(mut self, name: &str, array: Array<f64>) -> Self {
        self.arrays.insert(name.into(), array);
        self
    }

    /// Adds an array rounded to single precision, which halves its file.
    pub fn with_image(self, name: &str, image: &Array<f64>) -> Self {
        self.with_array(name, image.cast::<f32>().cast())
    }

    /// Adds a list of at least one number.
    pub fn with_column(self, name: &str, values: impl IntoIterator<Item = f64>) -> Result<Self> {
        let values: Vec<_> = values.into_iter().collect();
        Ok(self.with_array(name, Array::new([values.len()], values).map_err(|error| error.within(name))?))
    }

    /// The array, image or column of this name.
    pub fn array(&self, name: &str) -> Result<&Array<f64>> {
        self.arrays.get(name).ok_or_else(|| absent("array", name))
    }

    /// The points (x, y) of two columns.
    pub fn curve(&self, x: &str, y: &str) -> Result<Vec<(f64, f64)>> {
        Ok(self.array(x)?.iter().copied().zip(self.array(y)?.iter().copied()).collect())
    }

    /// The last value of a column.
    pub fn last(&self, name: &str) -> Result<f64> {
        self.array(name)?.last().copied().ok_or_else(|| absent("value in", name))
    }

    /// Whether it is of a run that met its stopping rule.
    pub fn has_converged(&self) -> Result<bool> {
        Ok(self.text("status")? == majorant::Status::Converged.to_string())
    }

    /// The number of this name.
    pub fn number(&self, name: &str) -> Result<f64> {
        self.attributes.get(name).and_then(Attribute::number).ok_or_else(|| absent("number", name))
    }

    /// The text of this name.
    pub fn text(&self, name: &str) -> Result<&str> {
        self.attributes.get(name).and_then(Attribute::text).ok_or_else(|| absent("text", name))
    }

    /// The names of its arrays.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.arrays.keys().map(String::as_str)
    }

    /// The FNV-1a hash of all that it holds.
    pub(super) fn checksum(&self) -> u64 {
        let mut hash = Fnv1a::EMPTY;
        for (name, array) in &self.arrays {
            hash.update(format!("{name}{:?}", array.shape().dims()).as_bytes());
            array.iter().for_each(|value| hash.update(&value.to_le_bytes()));
        }
        for (name, attribute) in &self.attributes {
            hash.update(name.as_bytes());
            hash.update(attribute.text().unwrap_or_default().as_bytes());
            hash.update(&attribute.number().unwrap_or_default().to_le_bytes());
        }
        hash.value()
    }

    /// Replaces a file atomically, and makes its folder if need be.
    pub(super) fn save(&self, path: &Path) -> Result<()> {
        let mut archive = Archive::new();
        for (name, array) in &self.arrays {
            let single = array.cast::<f32>();
            match single.iter().zip(array.iter()).all(|(&single, &double)| f64::from(single) == double) {
                true => archive.insert(name, single),
                false => archive.insert(name, array.clone()),
            };
        }
        for (name, attribute) in &self.attributes {
            archive.annotate("/", name, attribute.clone());
        }
        archive.annotate("/", "version", VERSION).annotate(
            "/",
            "checksum",
            format!("{:016x}", self.checksum()),
        );
        path.parent().map_or(Ok(()), make_folder)?;
        archive.save(path)
    }

    /// Reads a data set or a stored result.
    pub fn open(path: &Path) -> Result<Self> {
        let mut record = Self { attributes: io::attributes(path)?, arrays: BTreeMap::new() };
        let version = record.attributes.remove("version").and_then(|version| version.number());
        if version != Some(VERSION as f64) {
            let found = version.map_or("missing".into(), |version| version.to_string());
            return Err(Error::argument("its version", found, VERSION).within(path.display()));
        }
        let checksum = record.attributes.remove("checksum");
        for name in io::datasets(path)? {
            let mut source = path.as_os_str().to_owned();
            source.push(format!(":{name}"));
            record.arrays.insert(name.trim_start_matches('/').into(), io::read(source)?);
        }
        if checksum != Some(format!("{:016x}", record.checksum()).into()) {
            return Err(Error::invalid("it is damaged: its checksum does not match").within(path.display()));
        }
        Ok(record)
    }
}

fn absent(kind: &str, name: &str) -> Error {
    Error::invalid(format!("a data set or stored result has no {kind} `{name}`; run again with --fresh"))
}

/// Makes a folder and its parents.
pub(super) fn make_folder(folder: &Path) -> Result<()> {
    std::fs::create_dir_all(folder)
        .map_err(|error| Error::new(majorant::ErrorKind::Io, format!("{}: {error}", folder.display())))
}
