//! A comparison as an HDF5 file. Groups are numbered, so that a name may be any text.

use majorant_core::{Array, Result};
use majorant_io::{Archive, Layout};

use super::columns::VERSION;
use crate::{Comparison, Entry, Milestone, Sample};

/// The file's name in a comparison's folder.
pub(super) const NAME: &str = "comparison.h5";

pub(super) const LAYOUT: Layout = Layout {
    format: "majorant-comparison",
    members: &["/reference", "/methods"],
    numbered: &[],
    shared_with_attributes: None,
};

pub(super) fn of(comparison: &Comparison) -> Result<Archive> {
    let Comparison { setting, reference, entries, measures, warnings } = comparison;
    let mut archive = Archive::new();
    archive
        .annotate("/", "format", LAYOUT.format)
        .annotate("/", "version", VERSION)
        .annotate("/", "title", &*setting.title)
        .annotate("/", "precision", &*setting.precision)
        .annotate("/", "accuracy", setting.accuracy)
        .annotate("/", "time_limit", setting.time_limit)
        .annotate("/", "repeats", setting.repeats)
        .annotate("/", "seed", setting.seed)
        .annotate("/", "threads", setting.threads)
        .annotate("/", "release", &*setting.release)
        .annotate("/", "hardware", &*setting.hardware)
        .annotate("/", "warnings", warnings.join("\n"))
        .insert("/reference/x", reference.x.clone())
        .annotate("/reference", "objective", reference.objective)
        .annotate("/reference", "violation", reference.violation)
        .annotate("/reference", "found_by", reference.found_by.as_deref().unwrap_or_default())
        .annotate("/reference", "uncertainty", reference.uncertainty.unwrap_or(f64::NAN));
    let mut columns = Sample::COLUMNS.map(String::from).to_vec();
    for (index, name) in measures.iter().enumerate() {
        columns.push(format!("measure_{index}"));
        archive.annotate("/", &format!("measure_{index}"), &**name);
    }
    for (rank, entry) in entries.iter().enumerate() {
        add(&mut archive, &format!("/methods/{rank}"), entry, &columns)?;
    }
    Ok(archive)
}

fn add(archive: &mut Archive, group: &str, entry: &Entry, columns: &[String]) -> Result<()> {
    archive
        .annotate(group, "name", &*entry.name)
        .annotate(group, "verdict", entry.verdict.to_string())
        .annotate(group, "notes", entry.notes.join("\n"));
    for (name, milestone) in entry.milestones() {
        for (column, value) in Milestone::COLUMNS.iter().zip(milestone.iter().flat_map(Milestone::values)) {
            archive.annotate(&format!("{group}/{name}"), column, value);
        }
    }
    let rows: Vec<_> = entry.samples.iter().map(Sample::values).collect();
    for (index, column) in columns.iter().enumerate().filter(|_| !rows.is_empty()) {
        let values = rows.iter().map(|row| row[index]).collect();
        archive.insert(&format!("{group}/{column}"), Array::new([rows.len()], values)?);
    }
    Ok(())
}
