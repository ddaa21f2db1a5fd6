//! Dates and clock times, as loggers write them. They are text to carry over, and no values.

use crate::text::SEPARATORS;

/// The digits of a time in nanoseconds since 1970, which are more than a double holds.
const NANOSECOND_DIGITS: usize = 19;

fn is_whole(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether `word` is such as `2024-03-01`, `1.3.2024`, `2024-03-01T12:00:00.5Z` or `00:01:30`.
fn is_date_or_clock(word: &str) -> bool {
    let is_date = |mark| {
        let parts: Vec<_> = word.split(mark).collect();
        matches!(parts[..], [a, b, c] if [a, b, c].into_iter().all(is_whole) && b.len() <= 2)
    };
    let is_clock = word.contains(':')
        && word.starts_with(|c: char| c.is_ascii_digit())
        && word.chars().all(|c| c.is_ascii_digit() || "-/.,:+TZAPM".contains(c));
    let is_epoch = word.len() == NANOSECOND_DIGITS && word.starts_with('1') && is_whole(word);
    is_clock || is_epoch || ['-', '/', '.'].into_iter().any(is_date)
}

/// Whether `word` may be one of those of a stamp.
pub(super) fn is_in_stamp(word: &str) -> bool {
    is_date_or_clock(word) || ["AM", "PM", "UTC"].contains(&word)
}

/// Whether `cell` is a date, a clock time or both, perhaps with its zone.
pub(super) fn is_stamp(cell: &str) -> bool {
    let is_offset =
        |word: &str| word.strip_prefix(['+', '-']).is_some_and(|zone| zone.len() == 4 && is_whole(zone));
    let mut words = cell.split_whitespace();
    words.next().is_some_and(is_date_or_clock) && words.all(|word| is_in_stamp(word) || is_offset(word))
}

/// `line` with a plain number for each stamp, whose spaces and digits tell nothing of the separator.
pub(super) fn masked(line: &str) -> String {
    let parts = line.split_inclusive(SEPARATORS).flat_map(|part| {
        let (cell, separator) = part.split_at(part.find(SEPARATORS).unwrap_or(part.len()));
        // With an exponent, this number and the next cannot be taken for one with a decimal comma.
        [if is_stamp(cell.trim().trim_matches('"')) { "0e0" } else { cell }, separator]
    });
    parts.collect()
}
