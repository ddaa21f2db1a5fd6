//! The paper's five methods, and the settings that were tuned for them.

use majorant::Result;

use super::course::{BLOCK, Course, Judge, MIDDLE, PET, after};
use crate::harness::{Drawing, Entrant, Lab, Table};
use crate::{PLAIN, budget};

/// A method in the form that the paper runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    Local,
    Global,
    CondatVu,
    Ppxa,
    Fista,
}

/// Two numbers that tune a method: for P-MMS, factors on `r` and `e` of its schedule; for Condat-Vũ, the dual step; for
/// PPXA+, a factor on its weights; and for FISTA, the damping and the most inner iterations.
type Setting = [f64; 2];

/// The best setting that [`tuning`] found for each [`Form`].
pub(super) type Kept = [Setting; 5];

pub(super) const FOR_THE_FRAME: Kept = [[1e4, 10.0], [1e3, 100.0], [100.0, 0.0], [0.5, 0.0], [4.0, 100.0]];
pub(super) const FOR_ITS_COEFFICIENTS: Kept = [[1.0, 1.0], [1.0, 1.0], [0.25, 0.0], [0.001, 0.0], [2.1, 3.0]];
pub(super) const FOR_ONE_BLOCK: Kept = [[1e3, 0.1], [100.0, 1.0], [10.0, 0.0], [0.05, 0.0], [2.1, 3.0]];
pub(super) const FOR_PET: Kept = [[0.1, 10.0], [0.1, 100.0], [1e-4, 0.0], [0.05, 0.0], [2.1, 3.0]];

impl Form {
    pub(super) const ALL: [Self; 5] = [Self::Local, Self::Global, Self::CondatVu, Self::Ppxa, Self::Fista];

    pub(super) fn label(self) -> &'static str {
        ["local P-MMS", "P-MMS", "Condat-Vũ", "PPXA+", "FISTA"][self as usize]
    }

    /// Its description for [`majorant::method`].
    fn with(self, [a, b]: Setting, [r, p, e, d]: [f64; 4]) -> String {
        let schedule =
            format!("gamma-rate={:.3e}:gamma-power={p}:epsilon={:.3e}:epsilon-power={d}", a * r, b * e);
        match self {
            Self::Local => format!("p-mms-local:{PLAIN}:{schedule}"),
            Self::Global => format!("p-mms:{PLAIN}:{schedule}"),
            Self::CondatVu => format!("condat-vu:beta={a:e}"),
            Self::Ppxa => format!("ppxa:balanced=false:scale={a}"),
            Self::Fista => format!("fista:restart=false:backtracking=false:damping={a}:inner-iterations={b}"),
        }
    }

    /// As the paper runs it. That prints the `schedule`, but no setting of a rival, which therefore has its best
    /// by the paper's measure.
    pub(super) fn printed(self, course: &Course, schedule: [f64; 4]) -> String {
        match self {
            Self::Local | Self::Global => self.with([1.0; 2], schedule),
            _ => self.with(course.kept[1][self as usize], schedule),
        }
    }

    /// With its best setting for the picture.
    pub(super) fn tuned(self, course: &Course, schedule: [f64; 4]) -> String {
        self.with(course.kept[0][self as usize], schedule)
    }

    /// Nine settings around the `kept` one.
    fn grid(self, [a, b]: Setting) -> Vec<Setting> {
        let pairs = |first: [f64; 3], second: [f64; 3]| {
            first.into_iter().flat_map(|a| second.map(|b| [a, b])).collect()
        };
        match self {
            Self::Local | Self::Global => pairs([0.1 * a, a, 10.0 * a], [0.1 * b, b, 10.0 * b]),
            Self::CondatVu | Self::Ppxa => (-4..=4).map(|steps| [a * 2_f64.powi(steps), b]).collect(),
            Self::Fista => pairs([2.1, 4.0, 10.0], [3.0, 15.0, 100.0]),
        }
    }
}

/// Nine settings of each method on each problem, with the kept one in bold.
pub(super) fn tuning(lab: &Lab) -> Result<Drawing> {
    let mut table =
        Table::new(["Problem", "Distance of", "Method", "Each setting, and the distance in % that it left"]);
    for (course, score) in
        [(&MIDDLE, "unknown"), (&MIDDLE, "picture"), (&BLOCK, "picture"), (&PET, "picture")]
    {
        let products = if course.name == PET.name { lab.size(1200, 100) } else { lab.size(3000, 200) };
        let setup = course.setup(lab)?;
        let judge = Judge::new(lab, course, &*setup)?;
        let recorder = judge.recorder(budget(usize::MAX)).thinned(1.0).until(after(products));
        for (form, kept) in Form::ALL.into_iter().zip(course.kept[usize::from(score == "unknown")]) {
            // By the paper's measure P-MMS keeps its printed schedule.
            if score == "unknown" && matches!(form, Form::Local | Form::Global) {
                continue;
            }
            let cell = |setting: Setting| {
                let entrant = Entrant::method(form.label(), form.with(setting, setup.schedule()));
                let run = lab.run_of(&entrant, course.dataset, "trial", |_| {
                    recorder.enter(&entrant, &judge.problem, &judge.start)
                })?;
                let (mark, [a, b]) = (if setting == kept { "**" } else { "" }, setting);
                let numbers = if b > 0.0 { format!("{a:.1e}, {b:.1e}") } else { format!("{a:.1e}") };
                Ok(format!("{mark}{numbers}: {:.2}{mark}", 100.0 * run.last(score)?))
            };
            let cells = form.grid(kept).into_iter().map(cell).collect::<Result<Vec<_>>>()?;
            table.row([course.title, score, form.label(), &cells.join("; ")]);
        }
    }
    table.note(
        "A setting of P-MMS is factors on r and e of its schedule; of Condat-Vũ, the dual step; of PPXA+, a factor on its \
         weights; and of FISTA, the damping and the most inner iterations.",
    );
    Ok(table.into())
}
