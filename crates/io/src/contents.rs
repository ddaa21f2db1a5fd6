//! What a file holds, as its headers tell, and which of its arrays is meant.

use majorant_core::{Error, Result, Shape};

use crate::location::Location;
use crate::metadata::Metadata;
use crate::sample::SampleType;

/// The format of a file and the arrays in it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Contents {
    /// The name of the format, such as `"TIFF"`.
    pub format: &'static str,
    /// The arrays.
    pub arrays: Vec<Entry>,
}

/// An array whose values have not been read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Entry {
    /// The `/name` in `FILE:/name`, if the format names its arrays.
    pub name: Option<String>,
    /// The extents: none for a lone number, and a zero among them for an empty array.
    pub dims: Vec<usize>,
    /// What the file says about the values.
    pub metadata: Metadata,
    /// Why the values cannot be read, if the header shows that.
    pub obstacle: Option<&'static str>,
}

impl Entry {
    /// The only array of a format without names.
    pub(crate) fn sole(shape: &Shape, metadata: Metadata) -> Self {
        Self { name: None, dims: shape.dims().to_vec(), metadata, obstacle: None }
    }

    /// A named array of the type `stored`, or with the reason why it has none.
    pub(crate) fn named(name: String, dims: Vec<usize>, stored: Result<SampleType, &'static str>) -> Self {
        let obstacle = stored.err().or(dims.contains(&0).then_some("it is empty"));
        Self { name: Some(name), dims, metadata: Metadata::default().with_sample_type(stored.ok()), obstacle }
    }

    /// The number of values, saturating.
    pub fn size(&self) -> usize {
        self.dims.iter().fold(1, |size, &n| size.saturating_mul(n))
    }

    pub(crate) fn label(&self) -> &str {
        self.name.as_deref().unwrap_or_default()
    }

    /// The shape and type of an array that can be read.
    pub(crate) fn readable(&self) -> Result<(Shape, SampleType)> {
        match self.obstacle {
            Some(obstacle) => Err(Error::unsupported(format!(
                "cannot read {}: {obstacle}",
                self.name.as_deref().unwrap_or("it")
            ))),
            None => Ok((Shape::new(&self.dims)?, self.metadata.sample_type().unwrap_or(SampleType::F64))),
        }
    }
}

/// The index of the array that `source` names, or else of the only one. Lone numbers, empty arrays and
/// those that cannot be read do not count beside a larger array.
pub(crate) fn choose(arrays: &[Entry], source: &Location) -> Result<usize> {
    if let Some(name) = &source.dataset {
        return arrays.iter().position(|entry| entry.label() == name).ok_or_else(|| absent(name, arrays));
    }
    let largest = arrays.iter().filter(|entry| entry.obstacle.is_none()).map(Entry::size).max().unwrap_or(0);
    let counts = |entry: &Entry| entry.size() > 1 && (entry.obstacle.is_none() || entry.size() >= largest);
    let large: Vec<usize> = (0..arrays.len()).filter(|&k| counts(&arrays[k])).collect();
    match (arrays.len(), &large[..]) {
        (0, _) => Err(Error::invalid("the file holds no array of real numbers")),
        (1, _) => Ok(0),
        (_, &[only]) => Ok(only),
        _ => Err(Error::invalid(format!(
            "the file holds several arrays: {}; name one, as in {}:{}",
            listing(arrays),
            source.file.display(),
            arrays[large.first().copied().unwrap_or(0)].label()
        ))),
    }
}

/// All of `arrays`, or the one that `source` names.
pub(crate) fn narrowed(mut arrays: Vec<Entry>, source: &Location) -> Result<Vec<Entry>> {
    match source.dataset {
        Some(_) => choose(&arrays, source).map(|chosen| vec![arrays.swap_remove(chosen)]),
        None => Ok(arrays),
    }
}

/// The error for a name that is none of `arrays`.
pub(crate) fn absent(name: &str, arrays: &[Entry]) -> Error {
    Error::invalid(format!("there is no dataset {name} of numbers; the file holds {}", listing(arrays)))
}

fn listing(arrays: &[Entry]) -> String {
    const SHOWN: usize = 40;
    let entry = |entry: &Entry| format!("{} {:?}", entry.label().replace(char::is_control, "?"), entry.dims);
    let entries: Vec<_> = arrays.iter().take(SHOWN).map(entry).collect();
    match arrays.len() {
        0 => "no array".into(),
        1..=SHOWN => entries.join(", "),
        count => format!("{} and {} more", entries.join(", "), count - SHOWN),
    }
}
