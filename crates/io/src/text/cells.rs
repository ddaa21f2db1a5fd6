//! From a line to its cells.

use std::borrow::Cow;
use std::io::{Cursor, SeekFrom};

use csv::{Position, Reader, ReaderBuilder, StringRecord};

/// The characters that separate cells, besides spaces.
pub const SEPARATORS: [char; 4] = [',', ';', '\t', '|'];

/// The cells of one line, unquoted and trimmed.
///
/// `separator` is an ASCII character; any other separates nothing. A space stands for any run of spaces and tabs.
pub fn cells(line: &str, separator: char) -> Vec<Cow<'_, str>> {
    Splitter::new(separator).split(line).into_iter().map(|cell| cell.to_owned().into()).collect()
}

/// Splits many lines with one CSV reader, which takes much longer to build than a line takes to split.
pub(crate) struct Splitter {
    separator: char,
    reader: Reader<Cursor<String>>,
    record: StringRecord,
}

impl Splitter {
    pub(crate) fn new(separator: char) -> Self {
        let delimiter = if separator.is_ascii() { separator as u8 } else { b'\n' };
        let mut builder = ReaderBuilder::new();
        builder.delimiter(delimiter).has_headers(false).flexible(true);
        Self { separator, reader: builder.from_reader(Cursor::default()), record: StringRecord::new() }
    }

    /// As [`cells`].
    pub(crate) fn split(&mut self, line: &str) -> Vec<&str> {
        let is_spaced = self.separator == ' ';
        *self.reader.get_mut().get_mut() =
            if is_spaced { line.replace('\t', " ") } else { unpadded(line, self.separator) };
        // Neither step can fail on a string in memory.
        let _ = self.reader.seek_raw(SeekFrom::Start(0), Position::new());
        let _ = self.reader.read_record(&mut self.record);
        self.record.iter().map(str::trim).filter(|cell| !(is_spaced && cell.is_empty())).collect()
    }
}

/// `line` without the spaces between a separator and a quote, which in CSV opens a cell only as its first character.
fn unpadded(line: &str, separator: char) -> String {
    let parts = line.split_inclusive(separator);
    parts.map(|part| if part.trim_start().starts_with('"') { part.trim_start() } else { part }).collect()
}
