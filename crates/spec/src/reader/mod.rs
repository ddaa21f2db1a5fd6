//! Typed access to a [`Spec`], with errors that give the line and the nearest known word.

mod arrays;
#[cfg_attr(not(feature = "io"), path = "no_files.rs")]
mod files;

use std::cell::{Cell, RefCell};
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use majorant_core::{Error, Result, Shape};

use crate::tree::{Content, Entry, Spec};
pub(crate) use arrays::shaped;

/// The most characters of a word or a value that a message repeats.
const SHOWN: usize = 60;

/// The keys of operators under which a lone value is a list of one.
const LISTS: [&str; 6] = ["names", "axes", "spacing", "steps", "offsets", "output"];

/// Where the values come from, and what reading them has come across. By default they come from no file.
#[derive(Default)]
pub(crate) struct Source<'s> {
    /// The text of the problem file.
    text: Option<&'s str>,
    /// The folder to which the names of arrays are relative.
    folder: Option<&'s Path>,
    pub(crate) warnings: RefCell<Vec<String>>,
    pub(crate) inputs: RefCell<Vec<PathBuf>>,
    /// When the building of operators must have ended.
    pub(crate) deadline: Cell<Option<Instant>>,
    /// The bytes of the arrays that have been read from files.
    #[cfg(feature = "io")]
    held: Cell<usize>,
}

impl<'s> Source<'s> {
    pub(crate) fn file(text: &'s str, folder: &'s Path) -> Self {
        Self { text: Some(text), folder: Some(folder), ..Self::default() }
    }

    fn is_file(&self) -> bool {
        self.folder.is_some()
    }

    fn at(&self, offset: usize, error: Error) -> Error {
        match self.text {
            Some(text) => at_line(text, offset, error),
            None => error,
        }
    }
}

/// Puts the number of the line that holds the byte at `offset` before an error.
pub(crate) fn at_line(text: &str, offset: usize, error: Error) -> Error {
    error.within(format_args!("line {}", 1 + lines_before(text, offset)))
}

/// The number of lines that end before the byte at `offset`.
pub(crate) fn lines_before(text: &str, offset: usize) -> usize {
    text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}

/// An error for a `word` that is none of the `known` ones.
pub(crate) fn unknown(what: &str, word: &str, known: &[&str]) -> Error {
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
pub(crate) struct Value<'a> {
    source: &'a Source<'a>,
    key: &'a str,
    value: &'a Spec,
}

impl<'a> Value<'a> {
    /// The outermost value, which messages call `key`.
    pub(crate) fn root(source: &'a Source<'a>, key: &'a str, value: &'a Spec) -> Self {
        Self { source, key, value }
    }

    /// The time that is left for building operators.
    pub(crate) fn time_left(&self) -> Duration {
        let deadline = self.source.deadline.get();
        deadline.map_or(Duration::MAX, |deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// Puts this value's line before an error.
    pub(crate) fn blame<R>(&self, result: Result<R>) -> Result<R> {
        result.map_err(|error| self.source.at(self.value.span.start, error))
    }

    /// Puts this value's line, key and text before an error that does not name them itself.
    pub(crate) fn about<R>(&self, result: Result<R>) -> Result<R> {
        let kind = || self.any_table().ok()?.get("kind")?.text().ok();
        let place = || match self.source.is_file() {
            true => format!("`{}` = {}", self.key, self.shown()),
            false => format!("`{}`", kind().unwrap_or(self.key)),
        };
        self.blame(result.map_err(|error| error.within(place())))
    }

    pub(crate) fn expected<R>(&self, expected: impl Display) -> Result<R> {
        self.blame(Err(Error::argument(&format!("`{}`", self.key), self.shown(), expected)))
    }

    /// Adds a warning that begins with this value's line.
    pub(crate) fn warn(&self, message: impl Display) {
        let located = self.source.at(self.value.span.start, Error::invalid(message.to_string()));
        self.source.warnings.borrow_mut().push(located.to_string());
    }

    /// The beginning of its text.
    fn shown(&self) -> String {
        let text = match self.source.text {
            Some(text) => text.get(self.value.span.clone()).unwrap_or_default(),
            None => &self.value.content.to_string(),
        };
        let shown: String = text.chars().take_while(|&c| c != '\n').take(SHOWN).collect();
        format!("{}{}", shown.trim_end(), if shown.len() < text.len() { " …" } else { "" })
    }

    pub(crate) fn is_number(&self) -> bool {
        matches!(self.value.content, Content::Number(_))
    }

    pub(crate) fn number(&self) -> Result<f64> {
        match self.value.content {
            Content::Number(number) => Ok(number),
            Content::Text(_) if self.source.is_file() => self.expected("a number, without quotes"),
            _ => self.expected("a number"),
        }
    }

    pub(crate) fn positive(&self) -> Result<f64> {
        let number = self.number()?;
        if number > 0.0 && number.is_finite() { Ok(number) } else { self.expected("a finite number above 0") }
    }

    pub(crate) fn count_within(&self, least: usize, most: usize) -> Result<usize> {
        match self.count()? {
            count if count < least => self.expected(format_args!("at least {least}")),
            count if count > most => self.expected(format_args!("at most {most}")),
            count => Ok(count),
        }
    }

    pub(crate) fn count(&self) -> Result<usize> {
        match self.number() {
            Ok(number) if number >= usize::MAX as f64 => self.expected("a smaller number"),
            Ok(number) if number >= 0.0 && number.fract() == 0.0 => Ok(number as usize),
            Err(error) if self.text().is_ok() => Err(error),
            _ => self.expected("a whole number of at least 0"),
        }
    }

    pub(crate) fn flag(&self) -> Result<bool> {
        match self.value.content {
            Content::Flag(flag) => Ok(flag),
            _ => self.expected("true or false"),
        }
    }

    pub(crate) fn text(&self) -> Result<&'a str> {
        match &self.value.content {
            Content::Text(text) => Ok(text),
            _ => self.expected("text in quotes"),
        }
    }

    /// The option that this value names.
    pub(crate) fn choice<C: Clone>(&self, options: &[(&str, C)]) -> Result<C> {
        let (word, known): (_, Vec<_>) = (self.text()?, options.iter().map(|(name, _)| *name).collect());
        let found = options.iter().find(|(name, _)| *name == word).map(|(_, option)| option.clone());
        self.blame(found.ok_or_else(|| unknown(self.key, word, &known)))
    }

    /// Reads each item of a list. A lone value is a list of one.
    pub(crate) fn list<R>(&self, read: impl FnMut(&Self) -> Result<R>) -> Result<Vec<R>> {
        self.items().unwrap_or_else(|| vec![*self]).iter().map(read).collect()
    }

    fn items(&self) -> Option<Vec<Self>> {
        let Content::List(items) = &self.value.content else { return None };
        Some(items.iter().map(|value| Self { value, ..*self }).collect())
    }

    pub(crate) fn axes(&self) -> Result<Vec<usize>> {
        self.list(Self::count)
    }

    pub(crate) fn shape(&self) -> Result<Shape> {
        self.blame(Shape::new(self.list(Self::count)?))
    }

    /// This value as a table whose keys are all among `known`.
    pub(crate) fn table(&self, known: &[&str]) -> Result<Table<'a>> {
        let table = self.any_table()?;
        for (index, Entry { key, offset, .. }) in table.entries.iter().enumerate() {
            if !known.contains(&key.as_str()) {
                return Err(self.source.at(*offset, unknown("key", key, known)));
            }
            if table.entries[..index].iter().any(|earlier| earlier.key == *key) {
                return Err(Error::invalid(format!("the key `{key}` is given twice")));
            }
        }
        Ok(table)
    }

    /// This value as a table, whatever its keys.
    pub(crate) fn any_table(&self) -> Result<Table<'a>> {
        match &self.value.content {
            Content::Table(entries) => Ok(Table { whole: *self, entries }),
            _ => self.expected("a table, such as { kind = \"…\" }"),
        }
    }

    /// This value as a table that is one of several kinds: the kind's builder, and the checked table.
    pub(crate) fn kind<B: Clone>(&self, kinds: &[Kind<B>]) -> Result<(B, Table<'a>)> {
        let options: Vec<_> = kinds.iter().map(|kind| (kind.0, kind)).collect();
        let name = Self { key: self.key, ..self.any_table()?.require("kind")? };
        let (_, keys, builder) = name.choice(&options)?;
        Ok((builder.clone(), self.table(&[&["kind"], *keys].concat())?))
    }

    /// Text that is equal for equal values, however they are written.
    fn canonical(&self) -> String {
        match (self.items(), &self.value.content) {
            (Some(items), _) if items.len() == 1 && LISTS.contains(&self.key) => items[0].canonical(),
            (Some(items), _) => {
                format!("[{}]", items.iter().map(Self::canonical).collect::<Vec<_>>().join(","))
            }
            (_, Content::Table(entries)) => Table { whole: *self, entries }.canonical(&|_, _| true),
            (_, Content::Text(text)) => format!("{:?}", text.trim_start_matches("./")),
            (_, other) => format!("{other:?}"),
        }
    }
}

/// A kind's name, its keys, and what builds it.
pub(crate) type Kind<B> = (&'static str, &'static [&'static str], B);

/// A table of values.
#[derive(Clone, Copy)]
pub(crate) struct Table<'a> {
    pub(crate) whole: Value<'a>,
    entries: &'a [Entry],
}

impl<'a> Table<'a> {
    pub(crate) fn get(&self, key: &str) -> Option<Value<'a>> {
        self.values().find(|value| value.key == key)
    }

    fn values(&self) -> impl Iterator<Item = Value<'a>> {
        let source = self.whole.source;
        self.entries.iter().map(move |Entry { key, value, .. }| Value { source, key, value })
    }

    /// Text that is equal for tables whose `kept` entries are equal, however they are written.
    pub(crate) fn canonical(&self, kept: &dyn Fn(&str, &Value<'a>) -> bool) -> String {
        let values = self.values().filter(|value| kept(value.key, value));
        let mut entries: Vec<_> =
            values.map(|value| format!("{:?}={}", value.key, value.canonical())).collect();
        entries.sort();
        format!("{{{}}}", entries.join(","))
    }

    pub(crate) fn require(&self, key: &str) -> Result<Value<'a>> {
        let missing = || Error::invalid(format!("{} lacks the key `{key}`", self.whole.key));
        self.whole.blame(self.get(key).ok_or_else(missing))
    }

    /// Reads the key, if it is there.
    pub(crate) fn optional<R>(
        &self,
        key: &str,
        read: impl FnOnce(&Value<'a>) -> Result<R>,
    ) -> Result<Option<R>> {
        self.get(key).as_ref().map(read).transpose()
    }

    /// Reads the key, if it is there, and changes `settings` by it.
    pub(crate) fn set<S, R>(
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
