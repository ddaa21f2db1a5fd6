//! What one line or cell of a table looks like, whatever its neighbours are.

use super::stamps::is_in_stamp;
use crate::text::{Decimal, SEPARATORS};

/// What programs write for a missing value, besides `NaN`.
const MISSING: [&str; 7] = ["NA", "N/A", "#N/A", "#NV", "<NA>", "null", "None"];

/// What people put between thousands, besides points and commas.
const GROUPING: [char; 6] = [' ', '\u{a0}', '\u{2009}', '\u{202f}', '\'', '’'];

/// What may stand before the digits of a number. U+FFFD is what remains of a dash in Windows-1252.
const PREFIXES: [char; 15] =
    ['+', '-', '−', '–', '\u{fffd}', '.', '~', '<', '>', '(', '[', '\'', '=', '$', ' '];

pub(super) fn is_missing(cell: &str) -> bool {
    cell.is_empty() || MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// Whether `cell` is a number, perhaps with thousands separators.
pub(super) fn is_number(cell: &str) -> bool {
    let parses = |text: &str| Decimal::default().parse(text).is_some();
    parses(cell) || parses(&cell.replace(|c| GROUPING.contains(&c) || matches!(c, '.' | ','), ""))
}

/// Whether `cell` is a spreadsheet's `#DIV/0!`, `#NAME?` or `####`.
fn is_fault(cell: &str) -> bool {
    cell.starts_with('#')
        && cell.ends_with(['!', '?'])
        && !cell.contains(|c: char| c.is_lowercase() || c == ' ')
}

/// Whether `cell` may be a number with a unit or a slip in it, as `90°` and `~5` are.
pub(super) fn resembles_number(cell: &str) -> bool {
    let rest = cell.trim_start_matches(PREFIXES);
    rest.starts_with(char::is_numeric) || is_fault(cell) || is_number(cell)
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    let words = line.split(|c| SEPARATORS.contains(&c) || matches!(c, ' ' | '"'));
    words.map(str::trim).filter(|word| !word.is_empty())
}

/// Whether `line` has values, perhaps their times, and nothing else, whatever its separator is.
pub(super) fn is_data(line: &str) -> bool {
    let is_value = |word| is_missing(word) || is_number(word);
    words(line).any(is_value) && words(line).all(|word| is_value(word) || is_in_stamp(word))
}

/// Whether `line` has separators and spaces at most.
pub(super) fn is_blank(line: &str) -> bool {
    words(line).next().is_none()
}

/// `line` without a comment at its end, or nothing if it is all comment.
pub(super) fn uncommented(line: &str) -> Option<&str> {
    let first = words(line).next().unwrap_or_default();
    let is_marked = ["#", "%", "//", "```"]
        .iter()
        .any(|mark| line.trim_start_matches([' ', '\t', '"']).starts_with(mark));
    (!is_marked || is_fault(first) || (first.starts_with('#') && is_missing(first))).then(|| {
        line.split_once(" # ").or_else(|| line.split_once("\t# ")).map_or(line, |(values, _)| values)
    })
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether `text` is a whole number with `mark` between its thousands.
pub(super) fn is_grouped(text: &str, mark: char) -> bool {
    text.trim_start_matches(['+', '-', '−']).split_once(mark).is_some_and(|(first, rest)| {
        let leads = is_digits(first) && first.len() <= 3 && !first.starts_with('0');
        leads && rest.split(mark).all(|group| is_digits(group) && group.len() == 3)
    })
}

/// Whether `line` has one comma and could be one number: `1,5`, `1.234,5`, `1 234,5` or `1,234.5`.
pub(super) fn could_be_one_number(line: &str) -> bool {
    let Some((whole, fraction)) = line.split_once(',').filter(|(_, rest)| !rest.contains(',')) else {
        return false;
    };
    match line.split_once('.') {
        _ if is_grouped(whole, '.') || is_grouped(whole, ' ') => is_digits(fraction),
        Some((whole, fraction)) => is_grouped(whole, ',') && is_digits(fraction),
        None => {
            is_digits(whole.trim_start_matches(['+', '-', '−'])) && Decimal::default().parse(line).is_some()
        }
    }
}

/// The start of `text`, in quotes and without control characters.
pub(super) fn quoted(text: &str) -> String {
    let start: String = text.trim().chars().take(40).collect();
    format!("{start:?}{}", if start.len() < text.trim().len() { "…" } else { "" })
}
