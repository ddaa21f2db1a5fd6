//! The reports of several solves as one, in one process and in all.

use majorant_core::{Group, Report, Result, Status};

/// Each status, from the one that says least about the whole to the one that says most.
const STATUSES: [Status; 7] = [
    Status::Converged,
    Status::Stalled,
    Status::IterationLimit,
    Status::Infeasible,
    Status::NotFinite,
    Status::TimeLimit,
    Status::Interrupted,
];

fn gravity(status: Status) -> usize {
    STATUSES.iter().position(|&other| other == status).unwrap_or(0)
}

/// Gives `report` the graver status, and the `warnings` that it lacks.
pub(crate) fn absorb(report: &mut Report, status: Status, mut warnings: Vec<String>) {
    report.status = std::cmp::max_by_key(report.status, status, |&status| gravity(status));
    warnings.retain(|warning| !report.warnings.contains(warning));
    report.warnings.extend(warnings);
}

/// Has each process's report, if it has one, absorb those of the processes after the first.
pub(crate) fn absorb_others(mut report: Option<&mut Report>, group: &Group) -> Result<()> {
    for rank in 1..group.count() {
        let own = report.iter().flat_map(|report| {
            [gravity(report.status) as u8].into_iter().chain(report.warnings.join("\0").into_bytes())
        });
        let theirs = group.bytes_of(rank, own.collect())?;
        if let Some((report, (&gravity, text))) = report.as_mut().zip(theirs.split_first()) {
            let warnings = String::from_utf8_lossy(text).split_terminator('\0').map(str::to_owned).collect();
            absorb(report, STATUSES[usize::from(gravity)], warnings);
        }
    }
    Ok(())
}

/// The iterations, objective, forward and adjoint products, which add up; then the violation and the residual.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally(pub(crate) [f64; 6]);

impl Tally {
    pub(crate) fn of(report: &Report) -> Self {
        let Report { iterations, objective, products, violation, residual, .. } = *report;
        Self([
            iterations as f64,
            objective,
            products.forward as f64,
            products.adjoint as f64,
            violation,
            residual,
        ])
    }

    pub(crate) fn and(self, other: Self) -> Self {
        Self(std::array::from_fn(|i| if i < 4 { self.0[i] + other.0[i] } else { self.0[i].max(other.0[i]) }))
    }

    /// The tally of all processes.
    pub(crate) fn joined(self, group: &Group) -> Self {
        let (sums, maxima) = (group.totals(self.0), group.maxima(self.0));
        Self(std::array::from_fn(|i| if i < 4 { sums[i] } else { maxima[i] }))
    }

    pub(crate) fn write(self, report: &mut Report) {
        let [iterations, objective, forward, adjoint, violation, residual] = self.0;
        (report.iterations, report.objective) = (iterations as usize, objective);
        (report.products.forward, report.products.adjoint) = (forward as u64, adjoint as u64);
        (report.violation, report.residual) = (violation, residual);
    }
}
