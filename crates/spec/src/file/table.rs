//! Typed access to TOML, with errors that give the line and the nearest known word.

mod arrays;
#[cfg_attr(not(feature = "io"), path = "table/no_files.rs")]
mod files;

use std::cell::{Cell, RefCell};
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use majorant_core::internal::memory;
use majorant_core::{Error, Result, Shape};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{Supplied, limits, text};
pub(super) use arrays::shaped;

/// The most characters of a word or a value that a message repeats.
const SHOWN: usize = 60;

/// The keys of operators under which a lone value is a list of one.
const LISTS: [&str; 6] = ["names", "axes", "spacing", "steps", "offsets", "output"];

/// The text being read, and what reading it has come across.
pub(super) struct Source<'s> {
    text: &'s str,
    /// `None` for text that is no file, and has no lines worth naming.
    folder: Option<&'s Path>,
    pub(super) warnings: RefCell<Vec<String>>,
    pub(super) inputs: RefCell<Vec<PathBuf>>,
    /// When the building of operators must have ended.
    pub(super) deadline: Cell<Option<Instant>>,
    /// The bytes of the arrays that have been read from files.
    #[cfg(feature = "io")]
    held: Cell<usize>,
    /// The arrays of a [`Description`](super::Description), which names no file.
    supplied: Option<&'s [Supplied]>,
}

impl<'s> Source<'s> {
    pub(super) fn new(text: &'s str, folder: Option<&'s Path>) -> Self {
        Self {
            text,
            folder,
            warnings: RefCell::default(),
            inputs: RefCell::default(),
            deadline: Cell::new(None),
            #[cfg(feature = "io")]
            held: Cell::new(0),
            supplied: None,
        }
    }

    pub(super) fn supplied(text: &'s str, arrays: &'s [Supplied]) -> Self {
        Self { supplied: Some(arrays), ..Self::new(text, None) }
    }

    pub(super) fn parse(&self) -> Result<Spanned<DeValue<'s>>> {
        let len = self.text.len();
        memory::require(len.saturating_mul(limits::PARSER_BYTES), format_args!("parsing {len} bytes"))?;
        match DeTable::parse(self.text) {
            Ok(table) => {
                let root = Spanned::new(0..0, DeValue::Table(table.into_inner()));
                limits::too_deep(&root).map_or(Ok(root), |(offset, error)| Err(self.at(offset, error)))
            }
            Err(error) => {
                let offset = error.span().map_or(0, |span| span.start);
                if let Some(refusal) = limits::too_deep_to_parse(error.message()) {
                    return Err(if error.span().is_some() { self.at(offset, refusal) } else { refusal });
                }
                let line = self.text.split('\n').nth(self.line(offset) - 1).unwrap_or_default();
                let advice = text::advice(line).map(|advice| format!("; {advice}")).unwrap_or_default();
                Err(self.at(offset, Error::invalid(format!("not valid TOML: {}{advice}", error.message()))))
            }
        }
    }

    fn line(&self, offset: usize) -> usize {
        1 + self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
    }

    fn at(&self, offset: usize, error: Error) -> Error {
        let line = self.line(offset);
        if self.folder.is_some() { error.within(format_args!("line {line}")) } else { error }
    }
}

/// An error for a `word` that is none of the `known` ones.
pub(super) fn unknown(what: &str, word: &str, known: &[&str]) -> Error {
    let word: String = word.chars().take(SHOWN).collect();
    let distance = |known: &&&str| strsim::damerau_levenshtein(&word.to_lowercase(), known);
    let advice = match known.iter().min_by_key(distance) {
        Some(nearest) => format!("the nearest known is `{nearest}` (known: {})", known.join(", ")),
        None => "none is expected here".to_owned(),
    };
    Error::invalid(format!("unknown {what} `{word}`; {advice}"))
}

/// A value, with the key under which it stands.
#[derive(Clone, Copy)]
pub(super) struct Value<'a> {
    source: &'a Source<'a>,
    key: &'a str,
    value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Value<'a> {
    pub(super) fn root(source: &'a Source<'a>, value: &'a Spanned<DeValue<'a>>) -> Self {
        Self { source, key: "the file", value }
    }

    /// The time that is left for building operators.
    pub(super) fn time_left(&self) -> Duration {
        let deadline = self.source.deadline.get();
        deadline.map_or(Duration::MAX, |deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// Puts this value's line before an error.
    pub(super) fn blame<R>(&self, result: Result<R>) -> Result<R> {
        result.map_err(|error| self.source.at(self.value.span().start, error))
    }

    /// Puts this value's line, key and text before an error that does not name them itself.
    pub(super) fn about<R>(&self, result: Result<R>) -> Result<R> {
        let place = || match self.source.supplied {
            Some(_) => format!(
                "`{}`",
                self.any_table().ok().and_then(|t| t.get("kind")?.text().ok()).unwrap_or(self.key)
            ),
            None => format!("`{}` = {}", self.key, self.shown()),
        };
        self.blame(result.map_err(|error| error.within(place())))
    }

    pub(super) fn expected<R>(&self, expected: impl Display) -> Result<R> {
        self.blame(Err(Error::argument(&format!("`{}`", self.key), self.shown(), expected)))
    }

    /// Adds a warning that begins with this value's line.
    pub(super) fn warn(&self, message: impl Display) {
        let located = self.source.at(self.value.span().start, Error::invalid(message.to_string()));
        self.source.warnings.borrow_mut().push(located.to_string());
    }

    /// The beginning of its text.
    fn shown(&self) -> String {
        if self.supplied().is_some() {
            return "an array".into();
        }
        let text = self.source.text.get(self.value.span()).unwrap_or_default();
        let shown: String = text.chars().take_while(|&c| c != '\n').take(SHOWN).collect();
        format!("{}{}", shown.trim_end(), if shown.len() < text.len() { " …" } else { "" })
    }

    fn supplied(&self) -> Option<&'a Supplied> {
        self.source.supplied?.get(self.value.get_ref().as_str()?.strip_prefix('#')?.parse::<usize>().ok()?)
    }

    pub(super) fn is_number(&self) -> bool {
        matches!(self.value.get_ref(), DeValue::Integer(_) | DeValue::Float(_))
    }

    pub(super) fn number(&self) -> Result<f64> {
        let number = match self.value.get_ref() {
            DeValue::Integer(n) => i128::from_str_radix(n.as_str(), n.radix()).ok().map(|n| n as f64),
            DeValue::Float(x) => x.as_str().parse().ok(),
            DeValue::String(_) if self.source.supplied.is_none() => {
                return self.expected("a number, without quotes");
            }
            _ => None,
        };
        number.map_or_else(|| self.expected("a number"), Ok)
    }

    pub(super) fn positive(&self) -> Result<f64> {
        let number = self.number()?;
        if number > 0.0 && number.is_finite() { Ok(number) } else { self.expected("a finite number above 0") }
    }

    pub(super) fn count_within(&self, least: usize, most: usize) -> Result<usize> {
        match self.count()? {
            count if count < least => self.expected(format_args!("at least {least}")),
            count if count > most => self.expected(format_args!("at most {most}")),
            count => Ok(count),
        }
    }

    pub(super) fn count(&self) -> Result<usize> {
        match self.number() {
            Ok(number) if number >= usize::MAX as f64 => self.expected("a smaller number"),
            Ok(number) if number >= 0.0 && number.fract() == 0.0 => Ok(number as usize),
            Err(error) if self.text().is_ok() => Err(error),
            _ => self.expected("a whole number of at least 0"),
        }
    }

    pub(super) fn flag(&self) -> Result<bool> {
        self.value.get_ref().as_bool().map_or_else(|| self.expected("true or false"), Ok)
    }

    pub(super) fn text(&self) -> Result<&'a str> {
        self.value.get_ref().as_str().map_or_else(|| self.expected("text in quotes"), Ok)
    }

    /// The option that this value names.
    pub(super) fn choice<C: Clone>(&self, options: &[(&str, C)]) -> Result<C> {
        let (word, known): (_, Vec<_>) = (self.text()?, options.iter().map(|(name, _)| *name).collect());
        let found = options.iter().find(|(name, _)| *name == word).map(|(_, option)| option.clone());
        self.blame(found.ok_or_else(|| unknown(self.key, word, &known)))
    }

    /// Reads each item of a list. A lone value is a list of one.
    pub(super) fn list<R>(&self, read: impl FnMut(&Self) -> Result<R>) -> Result<Vec<R>> {
        self.items().unwrap_or_else(|| vec![*self]).iter().map(read).collect()
    }

    fn items(&self) -> Option<Vec<Self>> {
        Some(self.value.get_ref().as_array()?.iter().map(|value| Self { value, ..*self }).collect())
    }

    pub(super) fn shape(&self) -> Result<Shape> {
        self.blame(Shape::new(self.list(Self::count)?))
    }

    /// This value as a table whose keys are all among `known`.
    pub(super) fn table(&self, known: &[&str]) -> Result<Table<'a>> {
        let table = self.any_table()?;
        match table.entries.keys().find(|key| !known.contains(&key.get_ref().as_ref())) {
            Some(key) => Err(self.source.at(key.span().start, unknown("key", key.get_ref(), known))),
            None => Ok(table),
        }
    }

    /// This value as a table, whatever its keys.
    pub(super) fn any_table(&self) -> Result<Table<'a>> {
        match self.value.get_ref().as_table() {
            Some(entries) => Ok(Table { whole: *self, entries }),
            None => self.expected("a table, such as { kind = \"…\" }"),
        }
    }

    /// This value as a table that is one of several kinds: the kind's builder, and the checked table.
    pub(super) fn kind<B: Clone>(&self, kinds: &[Kind<B>]) -> Result<(B, Table<'a>)> {
        let options: Vec<_> = kinds.iter().map(|kind| (kind.0, kind)).collect();
        let name = Self { key: self.key, ..self.any_table()?.require("kind")? };
        let (_, keys, builder) = name.choice(&options)?;
        Ok((builder.clone(), self.table(&[&["kind"], *keys].concat())?))
    }

    /// Text that is equal for equal values, however they are written.
    fn canonical(&self) -> String {
        match (self.items(), self.value.get_ref()) {
            (Some(items), _) if items.len() == 1 && LISTS.contains(&self.key) => items[0].canonical(),
            (Some(items), _) => {
                format!("[{}]", items.iter().map(Self::canonical).collect::<Vec<_>>().join(","))
            }
            (_, DeValue::Table(entries)) => Table { whole: *self, entries }.canonical(&|_, _| true),
            (_, DeValue::String(text)) => format!("{:?}", text.trim_start_matches("./")),
            _ if self.is_number() => format!("{:?}", self.number().ok()),
            (_, other) => format!("{other:?}"),
        }
    }
}

/// A kind's name, its keys, and what builds it.
pub(super) type Kind<B> = (&'static str, &'static [&'static str], B);

/// A table of values.
#[derive(Clone, Copy)]
pub(super) struct Table<'a> {
    pub(super) whole: Value<'a>,
    entries: &'a DeTable<'a>,
}

impl<'a> Table<'a> {
    pub(super) fn get(&self, key: &str) -> Option<Value<'a>> {
        self.values().find(|value| value.key == key)
    }

    fn values(&self) -> impl Iterator<Item = Value<'a>> {
        let source = self.whole.source;
        self.entries.iter().map(move |(key, value)| Value { source, key: key.get_ref(), value })
    }

    /// Text that is equal for tables whose `kept` entries are equal, however they are written.
    pub(super) fn canonical(&self, kept: &dyn Fn(&str, &Value<'a>) -> bool) -> String {
        let values = self.values().filter(|value| kept(value.key, value));
        let mut entries: Vec<_> =
            values.map(|value| format!("{:?}={}", value.key, value.canonical())).collect();
        entries.sort();
        format!("{{{}}}", entries.join(","))
    }

    pub(super) fn require(&self, key: &str) -> Result<Value<'a>> {
        let missing = || Error::invalid(format!("{} lacks the key `{key}`", self.whole.key));
        self.whole.blame(self.get(key).ok_or_else(missing))
    }

    /// Reads the key, if it is there.
    pub(super) fn optional<R>(
        &self,
        key: &str,
        read: impl FnOnce(&Value<'a>) -> Result<R>,
    ) -> Result<Option<R>> {
        self.get(key).as_ref().map(read).transpose()
    }

    /// Reads the key, if it is there, and changes `settings` by it.
    pub(super) fn set<S, R>(
        &self,
        settings: S,
        key: &str,
        read: impl FnOnce(&Value<'a>) -> Result<R>,
        change: impl FnOnce(S, R) -> Result<S>,
    ) -> Result<S> {
        match self.get(key) {
            Some(value) => value.blame(change(settings, read(&value)?)),
            None => Ok(settings),
        }
    }
}
