//! A paper as a list of what it shows and what it claims.

use majorant::Result;
use majorant::plot::{Chart, Figure, Panel};

use super::{Claim, Dataset, Export, Lab, Parameter, Table};

/// Everything that one binary reproduces.
#[derive(Debug)]
pub struct Paper {
    /// The name of the binary, and of its folder of results.
    pub name: &'static str,
    /// Authors, year and subject.
    pub title: &'static str,
    /// The inputs of its experiments.
    pub datasets: &'static [&'static Dataset],
    /// The numbers that `--set` changes.
    pub parameters: &'static [&'static Parameter],
    /// Its figures and tables.
    pub exhibits: &'static [Exhibit],
    /// What it says of them.
    pub claims: &'static [Claim],
}

/// A figure or a table.
#[derive(Clone, Copy, Debug)]
pub struct Exhibit {
    /// Its name on the command line, such as `fig3` or `table5`.
    pub name: &'static str,
    /// What it shows, in one line.
    pub caption: &'static str,
    pub(super) draw: fn(&Lab) -> Result<Drawing>,
    pub(super) problems: Option<Problems>,
    pub(super) is_race: bool,
    pub(super) is_tuning: bool,
}

type Problems = fn(&Lab) -> Result<Vec<Export>>;

impl Exhibit {
    /// What `draw` makes of [stored results](Lab::result).
    pub const fn new(name: &'static str, caption: &'static str, draw: fn(&Lab) -> Result<Drawing>) -> Self {
        Self { name, caption, draw, problems: None, is_race: false, is_tuning: false }
    }

    /// It shows the solutions of these problems, which `--export` writes.
    pub const fn solving(self, problems: Problems) -> Self {
        Self { problems: Some(problems), ..self }
    }

    /// It shows a race on these problems, which the [guests](Lab::guests) join.
    pub const fn racing(self, problems: Problems) -> Self {
        Self { is_race: true, ..self.solving(problems) }
    }

    /// It is a grid of trial settings, which is on no page and is made only by name.
    pub const fn tuning(self) -> Self {
        Self { is_tuning: true, ..self }
    }
}

/// What an [`Exhibit`] gives.
#[derive(Debug)]
pub enum Drawing {
    /// Written as SVG and PNG.
    Figure(Figure),
    /// Written as Markdown.
    Table(Table),
}

impl From<Figure> for Drawing {
    fn from(figure: Figure) -> Self {
        Self::Figure(figure)
    }
}

impl From<Chart> for Drawing {
    fn from(chart: Chart) -> Self {
        Self::Figure(chart.into())
    }
}

impl From<Panel> for Drawing {
    fn from(panel: Panel) -> Self {
        Self::Figure(panel.into())
    }
}

impl From<Table> for Drawing {
    fn from(table: Table) -> Self {
        Self::Table(table)
    }
}
