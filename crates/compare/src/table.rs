//! The summary that the terminal and the page both show.

use std::fmt;

use super::words::duration;
use super::{Comparison, Entry, Milestone, Seconds};

/// The headings of the [`cells`]: five for the target, three for the method's own stop, and one more.
pub(super) const HEADINGS: [&str; 9] =
    ["time", "spread", "ratio", "iterations", "products", "time", "iterations", "error", "last error"];

/// A spread above this makes the ranking doubtful.
const WIDE: f64 = 0.2;

/// Half the range of the repeats, over their median.
fn spread(at: Milestone) -> Option<f64> {
    let Seconds { median, min, max, runs } = at.seconds;
    (runs > 1 && median > 0.0).then(|| 0.5 * (max - min) / median)
}

fn percent(spread: f64) -> String {
    format!("±{:.0}%", 100.0 * spread)
}

pub(super) fn cells(comparison: &Comparison, entry: &Entry) -> [String; 9] {
    let best = comparison.fastest().map(Entry::standing).filter(|&best| best > 0.0);
    let Entry { target, own_stop, last, .. } = *entry;
    let time = |at: Milestone| duration(at.seconds.median);
    let iterations = |at: Milestone| at.iterations.to_string();
    let error = |at: Milestone| format!("{:.1e}", at.error);
    [
        target.map(time),
        target.and_then(spread).map(percent),
        target.zip(best).map(|(at, best)| format!("{:.2}", at.seconds.median / best)),
        target.map(iterations),
        target.and_then(|at| at.products).map(|count| count.to_string()),
        own_stop.map(time),
        own_stop.map(iterations),
        own_stop.map(error),
        last.map(error),
    ]
    .map(|cell| cell.unwrap_or_else(|| "–".into()))
}

/// Who won, whether the times are steady, and how `auto` stands beside the best of the others.
pub(super) fn findings(comparison: &Comparison) -> Vec<String> {
    let (accuracy, limit) = (comparison.setting.accuracy, duration(comparison.setting.time_limit));
    if comparison.is_undecided() {
        return vec![format!(
            "No winner: the reference is not known to {accuracy:e}. Allow more than {limit}."
        )];
    }
    let Some(fastest) = comparison.fastest() else {
        return vec![format!("No method reached an error of {accuracy:e} within its budget of {limit}.")];
    };
    let time = duration(fastest.standing());
    let mut findings = vec![format!("Fastest to an error of {accuracy:e}: {}, in {time}.", fastest.name)];
    let spreads = comparison.entries.iter().filter_map(|entry| spread(entry.target?));
    if let Some(widest) = spreads.reduce(f64::max).filter(|&widest| widest > WIDE) {
        findings.push(format!(
            "Times vary by up to {}: rank by more repeats, on an idle machine.",
            percent(widest)
        ));
    }
    let Some(auto) = comparison.entry("auto") else { return findings };
    let others = || comparison.entries.iter().filter(|entry| entry.name != auto.name);
    let mut set_beside = |goal: &str, pick: fn(&Entry) -> Option<Milestone>| {
        // A stop short of the target, and less accurate than `auto`'s, is no rival.
        let Some(own) = pick(auto) else { return };
        let rivals = others().filter_map(|entry| Some((entry, pick(entry)?)));
        let rivals = rivals.filter(|(_, at)| at.error <= own.error.max(accuracy) && at.seconds.median > 0.0);
        if let Some((rival, at)) = rivals.min_by(|a, b| a.1.seconds.median.total_cmp(&b.1.seconds.median)) {
            let ratio = own.seconds.median / at.seconds.median;
            findings.push(format!("To {goal}, auto takes {ratio:.2} times as long as {}.", rival.name));
        }
    };
    set_beside("the target", |entry| entry.target);
    set_beside("its own stop", |entry| entry.own_stop);
    findings
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let printable = |text: &str| text.replace(char::is_control, " ");
        let ran = self.entries.iter().filter(|entry| entry.last.is_some());
        let mut rows = vec![("method".to_owned(), HEADINGS.map(String::from))];
        rows.extend(ran.map(|entry| (printable(&entry.name), cells(self, entry))));
        let first = rows.iter().map(|row| row.0.chars().count()).max().unwrap_or(0);
        let widths: [usize; 9] =
            std::array::from_fn(|i| 2 + rows.iter().map(|row| row.1[i].chars().count()).max().unwrap_or(0));
        let span = widths[..5].iter().sum();
        writeln!(f, "{:first$}  {:span$}| to its own stop", "", "to the target")?;
        for (name, cells) in &rows {
            write!(f, "{name:first$}")?;
            for (index, (cell, width)) in cells.iter().zip(widths).enumerate() {
                write!(f, "{}{cell:>width$}", if matches!(index, 5 | 8) { "  |" } else { "" })?;
            }
            writeln!(f)?;
        }
        writeln!(f)?;
        for entry in self.entries.iter().filter(|entry| !entry.notes.is_empty()) {
            writeln!(
                f,
                "{}",
                printable(&format!("{} ({}): {}", entry.name, entry.verdict, entry.notes.join("; ")))
            )?;
        }
        write!(f, "\n{}", findings(self).iter().map(|line| printable(line)).collect::<Vec<_>>().join("\n"))
    }
}
