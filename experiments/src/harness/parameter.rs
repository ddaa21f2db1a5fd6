//! The numbers of an experiment, which `--set` changes.

use std::collections::BTreeMap;
use std::fmt;

use majorant::{Error, Result};

/// One of a paper's numbers, or a few that belong together.
#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    /// Its name for `--set`.
    pub key: &'static str,
    /// What it is, in a few words.
    pub about: &'static str,
    full: &'static [f64],
    quick: &'static [f64],
    range: Range,
}

/// The values that a parameter may take.
#[derive(Clone, Copy, Debug)]
enum Range {
    Positive,
    Between(f64, f64),
    Whole(usize, usize),
}

impl Parameter {
    /// Numbers above zero.
    pub const fn positive(key: &'static str, default: &'static [f64], about: &'static str) -> Self {
        Self { key, about, full: default, quick: default, range: Range::Positive }
    }

    /// The same, but from `least` to `most`.
    pub const fn between(self, least: f64, most: f64) -> Self {
        Self { range: Range::Between(least, most), ..self }
    }

    /// The same, but whole numbers from `least` to `most`.
    pub const fn whole(self, least: usize, most: usize) -> Self {
        Self { range: Range::Whole(least, most), ..self }
    }

    /// The same, with another default under `--quick`.
    pub const fn quick(self, quick: &'static [f64]) -> Self {
        Self { quick, ..self }
    }

    fn parse(&self, text: &str) -> Result<Vec<f64>> {
        let number = |word: &str| word.trim().parse().ok().filter(|&value| self.range.contains(value));
        let values: Option<Vec<_>> = text.split(',').map(number).collect();
        values.filter(|values| values.len() == self.full.len()).ok_or_else(|| {
            let expected = match self.full.len() {
                1 => format!("a {}", self.range),
                count => format!("{count} values with commas between them, each a {}", self.range),
            };
            Error::argument(self.key, format_args!("{text:?}"), expected)
        })
    }
}

impl Range {
    fn contains(self, value: f64) -> bool {
        match self {
            Self::Positive => value > 0.0 && value.is_finite(),
            Self::Between(least, most) => (least..=most).contains(&value),
            Self::Whole(least, most) => value.fract() == 0.0 && (least as f64..=most as f64).contains(&value),
        }
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Positive => f.write_str("number above 0"),
            Self::Between(least, most) => write!(f, "number from {least} to {most}"),
            Self::Whole(least, most) => write!(f, "whole number from {least} to {most}"),
        }
    }
}

/// The values of the parameters in one run. By default they are the paper's.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// Whether data are small and runs short.
    pub quick: bool,
    /// The seed of the noise, in place of each data set's own.
    pub seed: Option<u64>,
    changed: BTreeMap<&'static str, Vec<f64>>,
}

impl Settings {
    /// The defaults, with this seed.
    pub fn new(quick: bool, seed: Option<u64>) -> Self {
        Self { quick, seed, changed: BTreeMap::new() }
    }

    /// Gives a parameter the values in `text`, which has commas between them.
    pub fn set(&mut self, parameter: &Parameter, text: &str) -> Result<()> {
        match self.changed.insert(parameter.key, parameter.parse(text)?) {
            Some(_) => Err(Error::invalid(format!("--set gives {} twice", parameter.key))),
            None => Ok(()),
        }
    }

    /// The same settings, but for one value.
    #[must_use]
    pub fn with(&self, parameter: &Parameter, value: f64) -> Self {
        let mut settings = self.clone();
        settings.changed.insert(parameter.key, vec![value]);
        settings
    }

    /// Whether a parameter was [set](Self::set).
    pub fn is_set(&self, parameter: &Parameter) -> bool {
        self.changed.contains_key(parameter.key)
    }

    /// Whether any was, or a seed given.
    pub fn is_varied(&self) -> bool {
        self.seed.is_some() || !self.changed.is_empty()
    }

    /// A parameter's values.
    pub fn values(&self, parameter: &Parameter) -> &[f64] {
        let default = if self.quick { parameter.quick } else { parameter.full };
        self.changed.get(parameter.key).map_or(default, Vec::as_slice)
    }

    /// The first `N` of them.
    pub fn numbers<const N: usize>(&self, parameter: &Parameter) -> [f64; N] {
        std::array::from_fn(|index| self.values(parameter)[index])
    }

    /// Its only value.
    pub fn number(&self, parameter: &Parameter) -> f64 {
        self.values(parameter)[0]
    }

    /// Its only value, which is whole.
    pub fn count(&self, parameter: &Parameter) -> usize {
        self.number(parameter) as usize
    }
}
