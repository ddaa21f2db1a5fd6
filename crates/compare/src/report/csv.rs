//! A comparison as CSV tables. Each row ends with the version of the format.

use super::columns::VERSION;
use crate::{Comparison, Entry, Milestone, Sample, Suite};

/// A cell that a spreadsheet shows as text. A sign that would begin a formula gets an apostrophe before it,
/// also after the characters at which some spreadsheets begin a new cell whatever the quotes.
fn text(value: &str) -> String {
    let (mut cell, mut begins) = (String::from('"'), true);
    for c in value.chars() {
        match c {
            '=' | '+' | '-' | '@' if begins => cell.push('\''),
            '"' => cell.push('"'),
            _ => {}
        }
        cell.push(c);
        begins = matches!(c, ';' | '\t' | '\r' | '\n') || (begins && (c.is_whitespace() || c == '"'));
    }
    cell + "\""
}

/// The shortest digits that give the value back; an empty cell if it is unknown.
fn number(value: f64) -> String {
    match value {
        _ if value.is_nan() => String::new(),
        _ if value.fract() == 0.0 && value.abs() < 1e15 => format!("{value}"),
        _ => format!("{value:?}"),
    }
}

fn table(header: Vec<String>, rows: impl Iterator<Item = Vec<String>>) -> String {
    let rows = rows.map(|row| format!("{},{VERSION}\n", row.join(",")));
    format!("{},version\n{}", header.join(","), rows.collect::<String>())
}

pub(super) fn summary(comparison: &Comparison) -> String {
    let mut header = vec!["method".to_owned(), "verdict".to_owned()];
    header.extend(
        Entry::MILESTONES.iter().flat_map(|at| Milestone::COLUMNS.map(|column| format!("{at}_{column}"))),
    );
    header.push("notes".into());
    let rows = comparison.entries.iter().map(|entry| {
        let values = entry
            .milestones()
            .map(|(_, at)| at.map_or([f64::NAN; Milestone::COLUMNS.len()], |at| at.values()));
        let mut row = vec![text(&entry.name), entry.verdict.to_string()];
        row.extend(values.into_iter().flatten().map(number).chain([text(&entry.notes.join("; "))]));
        row
    });
    table(header, rows)
}

pub(super) fn curves(comparison: &Comparison) -> String {
    let fixed = ["method"].into_iter().chain(Sample::COLUMNS).map(String::from);
    let rows = comparison.entries.iter().flat_map(|entry| {
        let row = |sample: &Sample| {
            [text(&entry.name)].into_iter().chain(sample.values().into_iter().map(number)).collect()
        };
        entry.samples.iter().map(row)
    });
    table(fixed.chain(comparison.measures.iter().map(|name| text(name))).collect(), rows)
}

pub(super) fn suite(suite: &Suite) -> String {
    let rows = suite.problems().flat_map(|(problem, comparison)| {
        comparison.entries.iter().map(move |entry| {
            let seconds = entry.target.map(|at| at.seconds.median);
            let figures = [seconds, seconds.and(comparison.ratio(&entry.name))]
                .map(|value| number(value.unwrap_or(f64::NAN)));
            [text(problem), text(&entry.name), entry.verdict.to_string()].into_iter().chain(figures).collect()
        })
    });
    table(["problem", "method", "verdict", "seconds", "ratio"].map(String::from).into(), rows)
}

pub(super) fn terms(comparison: &Comparison) -> String {
    let terms = comparison.reference.terms.iter();
    let rows = terms.map(|term| vec![text(&term.name), number(term.value.unwrap_or(f64::NAN))]);
    table(vec!["term".into(), "value".into()], rows)
}
