//! The values that every front end hands to the registry.

use std::fmt;
use std::ops::Range;

use majorant_core::Array;

/// An operator, a function or a set by name, with the keys of problem files; or one value within such a table.
///
/// ```
/// use majorant::Shape;
/// use majorant::spec::Spec;
///
/// let gradient = Spec::table([("kind", "gradient".into()), ("axes", Spec::list([1.0.into()]))]);
/// let (operator, _warnings) = gradient.operator::<f64>(&Shape::new([4, 6])?)?;
/// assert_eq!(operator.codomain().dims(), [1, 4, 6]);
///
/// let misspelt = Spec::table([("kind", "huber".into()), ("detla", 0.1.into())]);
/// assert!(misspelt.function::<f64>().is_err_and(|error| error.to_string().contains("`delta`")));
/// # Ok::<(), majorant::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Spec {
    pub(crate) content: Content,
    /// Its bytes in a problem file, if it comes from one.
    pub(crate) span: Range<usize>,
}

#[derive(Clone, Debug)]
pub(crate) enum Content {
    Flag(bool),
    Number(f64),
    Text(String),
    List(Vec<Spec>),
    Table(Vec<Entry>),
    F32(Box<Array<f32>>),
    F64(Box<Array<f64>>),
    /// What TOML allows and no key takes, such as a date.
    Other,
}

/// A key of a table, with its value.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub(crate) key: String,
    /// Where the key begins in a problem file, if it comes from one.
    pub(crate) offset: usize,
    pub(crate) value: Spec,
}

impl Spec {
    /// A table of keys and their values. That of an operator, a function or a set has the key `kind`.
    pub fn table<K: Into<String>>(entries: impl IntoIterator<Item = (K, Self)>) -> Self {
        let entries = entries.into_iter().map(|(key, value)| Entry { key: key.into(), offset: 0, value });
        Self::new(Content::Table(entries.collect()))
    }

    /// A list of values.
    pub fn list(items: impl IntoIterator<Item = Self>) -> Self {
        Self::new(Content::List(items.into_iter().collect()))
    }

    fn new(content: Content) -> Self {
        Self { content, span: 0..0 }
    }
}

impl From<bool> for Spec {
    fn from(flag: bool) -> Self {
        Self::new(Content::Flag(flag))
    }
}

impl From<f64> for Spec {
    fn from(number: f64) -> Self {
        Self::new(Content::Number(number))
    }
}

impl From<&str> for Spec {
    fn from(text: &str) -> Self {
        Self::new(Content::Text(text.to_owned()))
    }
}

impl From<Array<f32>> for Spec {
    fn from(array: Array<f32>) -> Self {
        Self::new(Content::F32(Box::new(array)))
    }
}

impl From<Array<f64>> for Spec {
    fn from(array: Array<f64>) -> Self {
        Self::new(Content::F64(Box::new(array)))
    }
}

/// The value as a message shows it.
impl fmt::Display for Content {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Flag(flag) => write!(f, "{flag}"),
            // The debugging form has an exponent where that is shorter.
            Self::Number(number) => f.write_str(format!("{number:?}").trim_end_matches(".0")),
            Self::Text(text) => write!(f, "{text:?}"),
            Self::List(items) => {
                let shown: Vec<_> = items.iter().map(|item| item.content.to_string()).collect();
                write!(f, "[{}]", shown.join(", "))
            }
            Self::Table(_) => f.write_str("a table"),
            Self::F32(_) | Self::F64(_) => f.write_str("an array"),
            Self::Other => f.write_str("of another type"),
        }
    }
}
