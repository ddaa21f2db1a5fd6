//! Times that can bear a verdict.

use std::fmt;

use majorant::Result;

use super::{Lab, Record, Verdict};

/// One timing is the mean of as many runs as take this many seconds together.
const LONG_ENOUGH: f64 = 0.2;

/// The number of timings; and that of a run which takes more than so many seconds.
const REPEATS: usize = 3;
const OF_A_LONG_RUN: (usize, f64) = (2, 3.0);

/// One time is less than another only if all its timings are, by this factor.
const CLEARLY: f64 = 1.1;

/// The columns, and the attributes, that hold a [`Timing`].
const NAMES: [&str; 3] = ["seconds", "seconds_min", "seconds_max"];

/// What it took to reach some point of a run.
#[derive(Clone, Copy, Debug)]
pub struct Timing {
    /// The median of the timings.
    pub seconds: f64,
    /// The least and the most, or NaN if there was only one.
    range: [f64; 2],
    /// The operator products, or NaN if they are not known.
    pub products: f64,
}

impl Timing {
    /// That of a point which was not reached.
    pub const NEVER: Self =
        Self { seconds: f64::INFINITY, range: [f64::INFINITY; 2], products: f64::INFINITY };

    /// That of a whole run.
    pub fn of(run: &Record) -> Result<Self> {
        let [seconds, least, most] = NAMES.map(|name| run.number(name));
        let products = run.number("products").unwrap_or(f64::NAN);
        Ok(Self { seconds: seconds?, range: [least.unwrap_or(f64::NAN), most.unwrap_or(f64::NAN)], products })
    }

    /// Those of two runs, to the least value in `column` that both reach.
    pub fn to_a_common_level(runs: [&Record; 2], column: &str) -> Result<[Self; 2]> {
        let [a, b] = runs.map(|run| {
            Ok::<_, majorant::Error>(run.array(column)?.iter().copied().fold(f64::INFINITY, f64::min))
        });
        let level = a?.max(b?);
        Ok([Self::to_reach(runs[0], column, level)?, Self::to_reach(runs[1], column, level)?])
    }

    /// That of the first sample of a run whose `column` is at most `level`.
    fn to_reach(run: &Record, column: &str, level: f64) -> Result<Self> {
        let Some(first) = run.array(column)?.iter().position(|&value| value <= level) else {
            return Ok(Self::NEVER);
        };
        let [seconds, least, most] =
            NAMES.map(|name| run.array(name).map_or(f64::NAN, |column| column[first]));
        Ok(Self { seconds, range: [least, most], products: run.array("products")?[first] })
    }

    /// That it is less than `other`. That is inconclusive if the two are near, or either was timed only once.
    pub fn beats(self, other: Self) -> Verdict {
        self.is_within(1.0, other)
    }

    /// That it is less than `factor` times `other`.
    pub fn is_within(self, factor: f64, other: Self) -> Verdict {
        let ([least, most], [low, high]) = (self.range, other.range.map(|seconds| factor * seconds));
        match (CLEARLY * most < low, CLEARLY * high < least) {
            (true, _) => Verdict::Holds,
            (_, true) => Verdict::DoesNotHold,
            _ => Verdict::Inconclusive,
        }
    }

    /// The ratios of its time and its products to those of `other`, in words.
    pub fn over(self, other: Self) -> String {
        let (time, products) = (self.seconds / other.seconds, self.products / other.products);
        if products.is_finite() {
            format!("{time:.2} in time, {products:.2} in products")
        } else {
            format!("{time:.2} in time")
        }
    }
}

impl fmt::Display for Timing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (seconds, spread) = (self.seconds, 50.0 * (self.range[1] - self.range[0]) / self.seconds);
        if seconds.is_infinite() {
            return f.write_str("never");
        }
        write!(f, "{seconds:.0$} s", if seconds < 0.1 { 3 } else { 2 })?;
        if spread.is_finite() {
            write!(f, " ±{spread:.0}%")?;
        }
        if self.products > 0.0 { write!(f, " for {} products", self.products) } else { Ok(()) }
    }
}

impl Record {
    /// The seconds of a run at each of its samples, and then at its end.
    pub fn times(&self) -> Result<Vec<f64>> {
        let samples = self.array("seconds").into_iter().flat_map(|samples| samples.to_vec());
        Ok(samples.chain([self.number("seconds")?]).collect())
    }
}

/// Times `run` again, unless this is a quick run. `again` gives the [times](Record::times) of one more.
pub fn repeated(lab: &Lab, run: Record, mut again: impl FnMut() -> Result<Vec<f64>>) -> Result<Record> {
    if lab.settings.quick {
        return Ok(run);
    }
    let whole = run.number("seconds")?;
    let first = run.times()?;
    let (end, batch) = (first.len() - 1, (LONG_ENOUGH / whole).ceil().min(1e4));
    let count = if whole > OF_A_LONG_RUN.1 { OF_A_LONG_RUN.0 } else { REPEATS };

    let mut timings = Vec::from_iter((batch == 1.0).then_some(first));
    while timings.len() < count {
        let mut means = vec![0.0; end + 1];
        for _ in 0..batch as usize {
            means.iter_mut().zip(again()?).for_each(|(mean, seconds)| *mean += seconds / batch);
        }
        timings.push(means);
    }

    let summary = |sample: usize| {
        let mut times: Vec<_> = timings.iter().map(|timing| timing[sample]).collect();
        times.sort_by(f64::total_cmp);
        [times[(count - 1) / 2].midpoint(times[count / 2]), times[0], times[count - 1]]
    };
    NAMES.into_iter().enumerate().try_fold(run, |run, (which, name)| {
        let run = run.with(name, summary(end)[which]);
        if end == 0 { Ok(run) } else { run.with_column(name, (0..end).map(|sample| summary(sample)[which])) }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_repeats_that_lie_well_apart_give_a_verdict() {
        let timing = |least: f64, most: f64| Timing { seconds: 1.0, range: [least, most], products: 0.0 };
        let quick = timing(0.9, 1.0);
        assert_eq!(quick.beats(timing(1.2, 3.0)), Verdict::Holds);
        assert_eq!(timing(1.2, 3.0).beats(quick), Verdict::DoesNotHold);
        assert_eq!(quick.beats(Timing::NEVER), Verdict::Holds);
        for other in [timing(1.05, 3.0), timing(0.5, 3.0), timing(f64::NAN, f64::NAN)] {
            assert_eq!([quick.beats(other), other.beats(quick)], [Verdict::Inconclusive; 2]);
        }
    }
}
