//! The attributes of HDF5 groups.

/// A value attached to a group of an HDF5 file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Attribute {
    /// A count, a version or a seed.
    Count(u64),
    /// Any other number.
    Number(f64),
    /// Text, stored as UTF-8. HDF5 cannot hold the null character, which is written as U+FFFD.
    Text(String),
}

impl Attribute {
    /// Its value, unless it is text.
    pub fn number(&self) -> Option<f64> {
        match *self {
            Self::Count(count) => Some(count as f64),
            Self::Number(number) => Some(number),
            Self::Text(_) => None,
        }
    }

    /// Its value, if it is text.
    pub fn text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    pub(crate) fn integer(value: i64) -> Self {
        u64::try_from(value).map_or(Self::Number(value as f64), Self::Count)
    }
}

impl From<u64> for Attribute {
    fn from(count: u64) -> Self {
        Self::Count(count)
    }
}

impl From<usize> for Attribute {
    fn from(count: usize) -> Self {
        Self::Count(count as u64)
    }
}

impl From<f64> for Attribute {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<&str> for Attribute {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<String> for Attribute {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}
