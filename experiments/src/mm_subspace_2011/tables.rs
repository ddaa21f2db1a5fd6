//! Tables III to X, one on the preconditioner, and two that tune the rivals.

use majorant::Result;

use super::cost::{self, Cost, RESTORER};
use super::figures::by_memory;
use super::parameters::{CAP, PRECONDITIONER};
use super::printed::{self, Grid, LENGTHS, Row};
use super::restoration::PICTURES;
use super::solver::ETA;
use super::{Directions, PEPPERS, Quality, Restoration, Search, Solver};
use crate::harness::{Dataset, Drawing, Lab, Record, Table};

/// The values of `η` that are tried.
pub(super) const FORCINGS: [f64; 5] = [0.1, 0.3, ETA, 0.7, 0.9];

/// The searches that are tried, which are those of Table IV.
pub(super) const SEARCHES: [Search; 5] =
    [Search::Mm(1), Search::Mm(2), Search::Mm(5), Search::Mm(10), Search::Newton];

/// A table of costs, which says so if a run was cut short.
struct Costs<'a> {
    lab: &'a Lab,
    table: Table,
    is_cut: bool,
}

impl<'a> Costs<'a> {
    fn new(lab: &'a Lab, corner: &str, columns: impl IntoIterator<Item = impl ToString>) -> Self {
        let header = [corner.to_owned()].into_iter().chain(columns.into_iter().map(|name| name.to_string()));
        Self { lab, table: Table::new(header), is_cut: false }
    }

    /// Adds runs, each with a remark in brackets unless that is empty.
    fn row<'d>(
        &mut self,
        name: impl ToString,
        runs: impl IntoIterator<Item = (&'d Dataset, Solver, impl AsRef<str>)>,
    ) -> Result<()> {
        let mut cells = vec![name.to_string()];
        for (dataset, solver, remark) in runs {
            let cost = Cost::of(self.lab, dataset, solver)?;
            self.is_cut |= !cost.converged;
            cells.push(match remark.as_ref() {
                "" => cost.to_string(),
                remark => format!("{cost} ({remark})"),
            });
        }
        self.table.row(cells);
        Ok(())
    }

    fn on_peppers<const N: usize>(
        &mut self,
        name: impl ToString,
        solvers: [Solver; N],
        printed: [&str; N],
    ) -> Result<()> {
        self.row(name, solvers.into_iter().zip(printed).map(|(solver, printed)| (&PEPPERS, solver, printed)))
    }

    fn by_picture(lab: &'a Lab, rows: &[Row]) -> Result<Self> {
        let mut costs =
            Self::new(lab, "K/T (paper)", PICTURES.map(|(name, dataset)| heading(lab, name, dataset)));
        for &(solver, printed) in rows {
            let runs = PICTURES.into_iter().zip(printed).map(|((_, data), printed)| (data, solver, printed));
            costs.row(solver.0, runs)?;
        }
        costs.with_guests(&PICTURES.map(|(_, dataset)| dataset))
    }

    /// Adds a row for each guest, with a cell for each of these pictures.
    fn with_guests(mut self, datasets: &[&Dataset]) -> Result<Self> {
        let mut rows = std::collections::BTreeMap::<_, Vec<_>>::new();
        for (column, dataset) in datasets.iter().enumerate() {
            for (label, cost) in cost::guests(self.lab, dataset)? {
                self.is_cut |= !cost.converged;
                rows.entry(label).or_insert_with(|| vec![String::new(); datasets.len()])[column] =
                    cost.to_string();
            }
        }
        for (label, cells) in rows {
            self.table.row([label].into_iter().chain(cells));
        }
        Ok(self)
    }

    fn finish(mut self) -> Result<Drawing> {
        if self.is_cut {
            let cap = self.lab.settings.count(&CAP);
            self.table
                .note(format!("A run marked `>` ended before it converged. The cap is {cap} iterations."));
        }
        Ok(self.table.into())
    }
}

fn grid(lab: &Lab, grid: &Grid) -> Result<Drawing> {
    let mut costs = Costs::new(lab, "K/T (paper)", grid.columns);
    for &(search, printed) in grid.rows {
        costs.on_peppers(search, grid.row(search), printed)?;
    }
    costs.with_guests(&[&PEPPERS])?.finish()
}

fn heading(lab: &Lab, name: &str, dataset: &Dataset) -> String {
    if lab.has_own_picture(dataset) { name.to_owned() } else { format!("stand-in for {name}") }
}

/// Table III.
pub(super) fn quality(lab: &Lab) -> Result<Drawing> {
    let mut rows = ["Ours (paper)", "λ", "δ", "PSNR, dB", "RMSE"].map(|name| vec![name.to_owned()]);
    for ((name, dataset), (psnr, rmse)) in PICTURES.into_iter().zip(printed::TABLE_3) {
        let data = lab.data(dataset)?;
        let ours = Quality::of(cost::run(lab, dataset, RESTORER)?.array("x")?, data.array("picture")?)?;
        let column = [
            heading(lab, name, dataset),
            data.number("lambda")?.to_string(),
            data.number("delta")?.to_string(),
            format!("{:.2} ({psnr})", ours.psnr),
            format!("{:.1e} ({rmse})", ours.rmse),
        ];
        rows.iter_mut().zip(column).for_each(|(row, cell)| row.push(cell));
    }
    let [header, rows @ ..] = rows;
    let mut table = Table::new(header);
    for row in rows {
        table.row(row);
    }
    Ok(table.into())
}

/// Table IV.
pub(super) fn supermemory(lab: &Lab) -> Result<Drawing> {
    grid(lab, &printed::TABLE_4)
}

/// Table V.
pub(super) fn gradient_subspace(lab: &Lab) -> Result<Drawing> {
    grid(lab, &printed::TABLE_5)
}

/// Table VI.
pub(super) fn conjugacy(lab: &Lab) -> Result<Drawing> {
    let mut costs = Costs::new(lab, "K/T (paper)", LENGTHS.map(Search::Mm));
    for (directions, printed) in printed::TABLE_6 {
        costs.on_peppers(directions, LENGTHS.map(|j| directions.mm(j)), printed)?;
    }
    costs.with_guests(&[&PEPPERS])?.finish()
}

/// Table VII.
pub(super) fn conjugate_gradients(lab: &Lab) -> Result<Drawing> {
    Costs::by_picture(lab, &printed::TABLE_7)?.finish()
}

/// Table VIII, and L-BFGS with the memory that needs the fewest iterations on each picture.
pub(super) fn quasi_newton(lab: &Lab) -> Result<Drawing> {
    let mut costs = Costs::by_picture(lab, &printed::TABLE_8)?;
    let mut runs = Vec::new();
    for (_, dataset) in PICTURES {
        let best = Cost::least(lab, dataset, by_memory(Directions::Lbfgs), Cost::count)?.0;
        runs.push((dataset, best, best.0.to_string()));
    }
    costs.row("L-BFGS, least K", runs)?;
    costs.finish()
}

/// Table IX.
pub(super) fn sesop_tn(lab: &Lab) -> Result<Drawing> {
    grid(lab, &printed::TABLE_9)
}

/// Table X.
pub(super) fn truncated_newton(lab: &Lab) -> Result<Drawing> {
    Costs::by_picture(lab, &printed::TABLE_10)?.finish()
}

/// The iterations of MG by `J`: with the tables' preconditioner, with the Hessian's inverse at a flat picture, and with the library's.
pub(super) fn preconditioners(lab: &Lab) -> Result<Drawing> {
    let mut table =
        Table::new(["K on peppers".into()].into_iter().chain(LENGTHS.map(|j| Search::Mm(j).to_string())));
    let printed =
        printed::TABLE_4.rows[1..].iter().map(|(_, cells)| cells[0].split('/').next().unwrap_or_default());
    table.row(["The paper"].into_iter().chain(printed));
    let own = Cost::of_each(lab, &PEPPERS, LENGTHS.map(|j| Directions::MG.mm(j)))?;
    table.row(
        [format!("c = {}, as in the tables", lab.settings.number(&PRECONDITIONER))]
            .into_iter()
            .chain(own.iter().map(|cost| cost.count().to_string())),
    );
    for (label, c) in [("c = 1", Some(1.0)), ("The library's `spectral`", None)] {
        let count = |j: usize| {
            let run = lab.result(&PEPPERS, &format!("{label}, J = {j}"), |data| {
                let mut restoration = Restoration::preconditioned(data, c.unwrap_or(1.0))?;
                if c.is_none() {
                    restoration.preconditioner = majorant::Preconditioner::Spectral;
                }
                let solution =
                    restoration.solve(Directions::MG.mm(j), lab.settings.count(&CAP), lab.context())?;
                Ok(Record::new().with("iterations", solution.report.iterations))
            })?;
            Ok(run.number("iterations")?.to_string())
        };
        table.row([Ok(label.into())].into_iter().chain(LENGTHS.map(count)).collect::<Result<Vec<String>>>()?);
    }
    Ok(table.into())
}

/// The methods whose search no table of the paper varies.
pub(super) fn searches(lab: &Lab) -> Result<Drawing> {
    let mut costs = Costs::new(lab, "K/T (paper)", SEARCHES);
    for (directions, printed) in [
        (Directions::Lbfgs(3), ["83/164", "", "", "", ""]),
        (Directions::Qns(1), ["68/124", "", "", "", "75/>1000"]),
        (Directions::Tn(ETA), ["", "", "", "137/322", ""]),
    ] {
        costs.on_peppers(directions, SEARCHES.map(|search| Solver(directions, search)), printed)?;
    }
    costs.finish()
}

/// The two methods of Table X by `η`.
pub(super) fn forcing(lab: &Lab) -> Result<Drawing> {
    let mut costs = Costs::new(lab, "K/T", FORCINGS.map(|eta| format!("η = {eta}")));
    for family in [Directions::Tn, |eta| Directions::SesopTn(2, eta)] {
        costs.on_peppers(family(ETA), FORCINGS.map(|eta| family(eta).mm(10)), [""; FORCINGS.len()])?;
    }
    costs.finish()
}
