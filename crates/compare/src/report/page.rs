//! A comparison as a page.

use super::figures::Picture;
use super::html::{self, element, image};
use crate::table::{HEADINGS, cells, findings};
use crate::words::{counted, duration};
use crate::{Comparison, Verdict};

const LEGEND: &str = "The error is the larger of the relative objective gap and the relative violation. Times \
    include set-up, and are medians; the spread is half the range of the repeats. The ratio is to the fastest \
    time. Products are those with operators and their adjoints, stencils apart.";

pub(super) fn html(comparison: &Comparison, pictures: &[Picture]) -> String {
    let mut page = String::new();
    page.extend(findings(comparison).iter().map(|line| element("p class=\"lead\"", line)));
    page.extend(
        comparison.warnings.iter().map(|text| element("p class=\"warning\"", &format!("Warning: {text}."))),
    );
    page += &results(comparison);
    page += &element("p class=\"aside\"", LEGEND);
    if !pictures.is_empty() {
        let images: String = pictures.iter().map(|picture| image(&picture.svg, &picture.caption)).collect();
        page += &format!("<h2>Convergence</h2>\n<div class=\"plots\">\n{images}</div>\n");
    }
    page += &notes("Notes", comparison, |verdict| verdict <= Verdict::Missed);
    page += &notes("Methods that failed", comparison, |verdict| verdict == Verdict::Failed);
    page += &notes("Methods that do not apply", comparison, |verdict| verdict == Verdict::Inapplicable);
    page += &list("Terms at the reference, without their weights", terms(comparison));
    page += &list("Conditions", conditions(comparison));
    html::page(&comparison.setting.title, &page)
}

fn results(comparison: &Comparison) -> String {
    let mut table = format!(
        "<div class=\"scroll\"><table>\n<thead><tr><th></th><th colspan=\"5\">To an error of {:e}</th>\
         <th colspan=\"3\">To its own stop</th><th></th></tr>\n<tr>",
        comparison.setting.accuracy
    );
    table.extend(["method"].iter().chain(&HEADINGS).map(|heading| element("th scope=\"col\"", heading)));
    table += "</tr></thead>\n<tbody>\n";
    for entry in comparison.entries.iter().filter(|entry| entry.last.is_some()) {
        let is_fastest = comparison.fastest().is_some_and(|fastest| fastest.name == entry.name);
        table += if is_fastest { "<tr class=\"fastest\">" } else { "<tr>" };
        table += &element("th scope=\"row\"", &entry.name);
        table.extend(cells(comparison, entry).iter().map(|cell| element("td", cell)));
        table += "</tr>\n";
    }
    table + "</tbody></table></div>\n"
}

/// A section of names and descriptions; nothing if there are none.
fn list(heading: &str, items: Vec<(&str, String)>) -> String {
    let items: String = items.iter().map(|(name, text)| element("dt", name) + &element("dd", text)).collect();
    if items.is_empty() { items } else { format!("{}<dl>\n{items}</dl>\n", element("h2", heading)) }
}

fn notes(heading: &str, comparison: &Comparison, belongs: fn(Verdict) -> bool) -> String {
    let entries = comparison.entries.iter().filter(|entry| belongs(entry.verdict) && !entry.notes.is_empty());
    list(heading, entries.map(|entry| (&*entry.name, entry.notes.join("; "))).collect())
}

fn terms(comparison: &Comparison) -> Vec<(&str, String)> {
    let describe = |value: Option<f64>| value.map_or("a constraint".into(), |value| format!("{value:.6e}"));
    comparison.reference.terms.iter().map(|term| (&*term.name, describe(term.value))).collect()
}

fn conditions(Comparison { setting, reference, .. }: &Comparison) -> Vec<(&'static str, String)> {
    let extents: Vec<_> = setting.shape.iter().map(usize::to_string).collect();
    let mut origin = reference.found_by.as_ref().map_or("given".into(), |name| format!("found by {name}"));
    origin.extend(reference.uncertainty.map(|doubt| format!(", confirmed to {doubt:.1e}")));
    let (objective, violation) = (reference.objective, reference.violation);
    vec![
        ("Unknown", format!("{}, in {}", extents.join(" × "), setting.precision)),
        ("Reference", format!("objective {objective:.10e}, violation {violation:.1e}; {origin}")),
        (
            "Runs",
            format!(
                "a warm-up and {}, on {}",
                counted(setting.repeats, "timed run"),
                counted(setting.threads, "thread")
            ),
        ),
        ("Budget", format!("{} a run", duration(setting.time_limit))),
        ("Seed", setting.seed.to_string()),
        ("Version", setting.release.clone()),
        ("Hardware", setting.hardware.clone()),
    ]
}
