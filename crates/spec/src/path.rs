//! A path as the command line and Python ask for one, with their defaults.

use std::str::FromStr;

use majorant_continuation::{CondatVu, Continuation, Selection, Sequence};
use majorant_core::{Error, Real, Result};
use majorant_problem::Problem;

/// How a point of a path is chosen. It parses from `noise:SIGMA`, `misfit:VALUE` and `l-curve`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum SelectionRule {
    /// Where the misfit matches noise of this deviation.
    Noise(f64),
    /// Where the misfit has this value.
    Misfit(f64),
    /// At the corner.
    LCurve,
}

impl FromStr for SelectionRule {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let positive =
            |text: &str| text.trim().parse().ok().filter(|number: &f64| *number > 0.0 && number.is_finite());
        let rule = match text.split_once(':') {
            Some(("noise", sigma)) => positive(sigma).map(Self::Noise),
            Some(("misfit", value)) => positive(value).map(Self::Misfit),
            _ => (text == "l-curve").then_some(Self::LCurve),
        };
        let expected = "noise:SIGMA or misfit:VALUE with a number above 0, or l-curve";
        rule.ok_or_else(|| Error::argument("the rule", format_args!("{text:?}"), expected))
    }
}

/// The settings of `majorant path`, from which a [`Continuation`] is built. Terms have their numbers in the problem.
#[derive(Clone, Debug)]
pub struct PathRequest {
    /// Each varied term, with its first and last weights.
    pub vary: Vec<(usize, f64, f64)>,
    /// The number of points.
    pub steps: usize,
    /// The most iterations before the path begins.
    pub warm_up: Option<usize>,
    /// The number of evenly spaced iterates to keep, unless `keep_at` names some.
    pub keep: usize,
    /// The points whose iterates to keep.
    pub keep_at: Vec<usize>,
    /// How to choose a point.
    pub select: Option<SelectionRule>,
    /// The term that measures the misfit.
    pub misfit: Option<usize>,
    /// The primal step.
    pub alpha: Option<f64>,
    /// The dual step.
    pub beta: Option<f64>,
}

impl Default for PathRequest {
    fn default() -> Self {
        Self {
            vary: Vec::new(),
            steps: Self::STEPS,
            warm_up: None,
            keep: Self::KEEP,
            keep_at: Vec::new(),
            select: None,
            misfit: None,
            alpha: None,
            beta: None,
        }
    }
}

impl PathRequest {
    /// The default of `steps`.
    pub const STEPS: usize = 1000;
    /// The default of `keep`.
    pub const KEEP: usize = 5;

    /// The path, and the term that measures the misfit. Messages put `dashes` before the name of a setting.
    pub fn continuation<T: Real>(
        &self,
        problem: &Problem<'_, T>,
        dashes: &str,
    ) -> Result<(Continuation, usize)> {
        let mut steps = CondatVu::new();
        if let Some(alpha) = self.alpha {
            steps = steps.alpha(alpha)?;
        }
        if let Some(beta) = self.beta {
            steps = steps.beta(beta)?;
        }
        let mut path = Continuation::new().step_sizes(steps);
        if let Some(iterations) = self.warm_up {
            path = path.warm_up(iterations);
        }
        let within =
            |setting: &'static str| move |error: Error| error.within(format_args!("{dashes}{setting}"));
        for &(term, from, to) in &self.vary {
            path = path.vary(term, Sequence::logarithmic(from, to, self.steps).map_err(within("steps"))?);
        }

        let (count, last) = (self.keep.min(path.points()), self.steps.saturating_sub(1) as f64);
        let evenly =
            (0..count).map(|back| (last * (1.0 - back as f64 / (count - 1).max(1) as f64)).round() as usize);
        path =
            if self.keep_at.is_empty() { path.keep(evenly) } else { path.keep(self.keep_at.iter().copied()) };

        let varied = || self.vary.iter().map(|&(term, ..)| term);
        let terms = || problem.terms().iter().enumerate().filter(|(_, term)| !term.is_constraint());
        let usual =
            terms().min_by_key(|&(at, term)| (term.penalty().data().is_none(), varied().any(|v| v == at)));
        let misfit = self.misfit.or(usual.map(|(at, _)| at)).unwrap_or(0);
        let selection = self.select.map(|rule| match rule {
            SelectionRule::Noise(sigma) => Selection::noise(problem, misfit, sigma),
            SelectionRule::Misfit(value) => Selection::discrepancy(misfit, value),
            SelectionRule::LCurve => {
                let mut others = varied().chain(terms().map(|(at, _)| at));
                Selection::l_curve(misfit, others.find(|&term| term != misfit).unwrap_or(misfit))
            }
        });
        if let Some(selection) = selection {
            path = path.select(selection.map_err(within("select"))?);
        }
        Ok((path, misfit))
    }
}
