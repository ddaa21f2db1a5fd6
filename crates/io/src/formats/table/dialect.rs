//! The first pass over a table: where its values begin, and what separates them.

use majorant_core::{Error, Result};

use super::cell::{could_be_one_number, is_blank, is_data, quoted, resembles_number, uncommented};
use super::stamps::masked;
use crate::text::{SEPARATORS, cells};

/// A line and its number.
pub(super) type Line = (usize, String);

pub(super) struct Dialect {
    /// A space stands for any run of spaces and tabs.
    pub(super) separator: char,
    /// The number of the first line of values.
    pub(super) start: usize,
    /// The last line before that one, blanks and comments aside.
    pub(super) heading: Option<Line>,
    /// The same, be it a comment.
    pub(super) names: String,
}

/// What the lines so far have shown.
#[derive(Default)]
pub(super) struct Survey {
    /// The separator of a `sep=` line.
    stated: Option<char>,
    first: Option<Line>,
    heading: Option<Line>,
    /// The last line before the values, be it a comment: NumPy writes its header behind a `#`.
    names: String,
    /// The first line that has both numbers and something else.
    mixed: Option<Line>,
    /// Which of [`SEPARATORS`] stand among the values, outside quotes.
    seen: [bool; 4],
    /// Whether spaces alone separate two values.
    has_gap: bool,
    /// Whether they do so in a line without a tab.
    has_plain_gap: bool,
    /// Whether some line cannot be one number.
    has_columns: bool,
    /// Whether some line cannot be two columns, as `45` and `1,05` cannot.
    has_lone_number: bool,
    /// The first line that could be either.
    doubtful: Option<Line>,
}

impl Survey {
    pub(super) fn see(&mut self, number: usize, text: &str) {
        let line = uncommented(text).unwrap_or_default();
        if is_data(line) || line == "\"\"" {
            self.first.get_or_insert_with(|| (number, line.into()));
            return self.see_values(number, line);
        }
        if self.first.is_some() || is_blank(text) {
            return;
        }
        if let Some(stated) = stated_separator(text) {
            self.stated = Some(stated);
            return;
        }
        self.names = text.into();
        if !line.is_empty() {
            self.heading = Some((number, line.into()));
            if self.mixed.is_none()
                && line.split(SEPARATORS).flat_map(|part| part.split(' ')).any(resembles_number)
            {
                self.mixed = self.heading.clone();
            }
        }
    }

    fn see_values(&mut self, number: usize, line: &str) {
        let unquoted = masked(line).split('"').step_by(2).collect::<Vec<_>>().join("0");
        let line = unquoted.trim();
        for (seen, separator) in self.seen.iter_mut().zip(SEPARATORS) {
            *seen |= line.contains(separator);
        }
        let has_gap = line.split(',').any(|part| part.trim().contains(' '));
        self.has_gap |= has_gap;
        self.has_plain_gap |= has_gap && !line.contains('\t');
        if could_be_one_number(line) {
            self.doubtful.get_or_insert_with(|| (number, line.into()));
            let is_padded = |(_, rest): (_, &str)| matches!(rest.as_bytes(), [b'0', b'0'..=b'9', ..]);
            self.has_lone_number |= line.split_once(',').is_some_and(is_padded);
        } else if has_gap || line.contains(',') {
            self.has_columns = true;
        } else {
            self.has_lone_number = true;
        }
    }

    pub(super) fn conclude(self) -> Result<Dialect> {
        let Some((start, _)) = self.first else {
            return Err(Error::invalid(match &self.mixed {
                Some((number, line)) => format!(
                    "no line holds only numbers: line {number} is {}; remove any labels, units and brackets",
                    quoted(line)
                ),
                None => "the file is text, but holds no numbers; expected a table".into(),
            }));
        };
        Ok(Dialect {
            separator: self.stated.map_or_else(|| self.separator(), Ok)?,
            start,
            heading: self.heading,
            names: self.names,
        })
    }

    fn separator(&self) -> Result<char> {
        let [comma, others @ ..] = self.seen;
        if let Some((&separator, _)) = SEPARATORS[1..].iter().zip(others).find(|&(_, seen)| seen) {
            return Ok(if separator == '\t' && self.has_plain_gap { ' ' } else { separator });
        }
        // A comma in prose has a space after it.
        let has_two_names = cells(&self.names, ',').len() == 2 && !self.names.contains(", ");
        match &self.doubtful {
            Some(_) if self.has_columns || has_two_names => Ok(if self.has_gap { ' ' } else { ',' }),
            Some(_) if self.has_lone_number => Ok(' '),
            Some((number, line)) => Err(Error::invalid(format!(
                "line {number}: {} may be two columns or one number with a decimal comma or thousands separator; \
                 add a first line `sep={}` for two columns, or `sep=;` for one",
                quoted(line),
                if self.has_gap { ' ' } else { ',' }
            ))),
            None => Ok(if comma && !self.has_gap { ',' } else { ' ' }),
        }
    }
}

/// The separator in a line such as `sep=;`, which Excel reads.
fn stated_separator(line: &str) -> Option<char> {
    let (key, rest) = line.trim_start_matches([' ', '"']).split_once('=')?;
    let separator = if rest.starts_with("\\t") { '\t' } else { rest.chars().next().unwrap_or(' ') };
    (key.eq_ignore_ascii_case("sep") && (separator == ' ' || SEPARATORS.contains(&separator)))
        .then_some(separator)
}
