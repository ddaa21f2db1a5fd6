//! Rules that choose one point of a frontier.

use majorant_core::{Error, Real, Result, check};
use majorant_problem::Problem;

use crate::{Frontier, Point};

/// The longest arc, in natural logarithms, on each side of a point over which the L-curve's bend is measured.
/// Nearer neighbours would measure the iterates' jitter.
const REACH: f64 = 0.5;

/// A bend of fewer degrees is no corner.
const LEAST_BEND: f64 = 20.0;

/// A rule that chooses one point of a [`Frontier`]. Terms are numbered from zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Selection(Rule);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Rule {
    Discrepancy { misfit: usize, target: f64 },
    LCurve { misfit: usize, penalty: usize },
}

/// The point that a [`Selection`] chose.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Choice {
    /// Its number.
    pub point: usize,
    /// Why it should not be trusted, if the rule was not truly met.
    pub warning: Option<String>,
}

impl Selection {
    /// Morozov's discrepancy principle: where the value of the term `misfit`, without its weight, crosses
    /// `target`. Of several crossings it takes the last, since the first steps may still be leaving the start.
    pub fn discrepancy(misfit: usize, target: f64) -> Result<Self> {
        Ok(Self(Rule::Discrepancy { misfit, target: check::positive("the misfit's target", target)? }))
    }

    /// The discrepancy principle for a quadratic term `misfit` whose data have noise of deviation `sigma`. The
    /// target is `½ σ²` for each sample, times that sample's own weight.
    pub fn noise<T: Real>(problem: &Problem<'_, T>, misfit: usize, sigma: f64) -> Result<Self> {
        let sigma = check::positive("the noise's deviation", sigma)?;
        let term = &problem.terms()[require_term(misfit, problem.terms().len())?];
        let (penalty, shape) = (term.penalty(), term.operator().codomain());
        // Of the quadratic functions, only the sum of squares takes groups.
        if !(penalty.facts().quadratic && penalty.facts().takes_groups) {
            return Err(Error::invalid(format!(
                "{term} is not a sum of squares, so a deviation does not give its target; give the target itself"
            )));
        }
        let mean = |weights: &[T]| weights.iter().map(|w| w.to_f64()).sum::<f64>() / weights.len() as f64;
        let [samples] =
            shape.group().totals([shape.size() as f64 * penalty.weights().map_or(1.0, |w| mean(w))]);
        Self::discrepancy(misfit, 0.5 * sigma * sigma * samples)
    }

    /// The corner of the L-curve: where the term `penalty` against the term `misfit`, both on logarithmic scales,
    /// bends most sharply towards the origin.
    pub fn l_curve(misfit: usize, penalty: usize) -> Result<Self> {
        if misfit == penalty {
            return Err(Error::invalid("an L-curve needs two different terms"));
        }
        Ok(Self(Rule::LCurve { misfit, penalty }))
    }

    /// Applies the rule.
    pub fn choose<T: Real>(&self, frontier: &Frontier<T>) -> Result<Choice> {
        self.check(frontier.names().len())?;
        let points = frontier.points();
        if points.is_empty() {
            return Err(Error::invalid("the frontier has no point to choose"));
        }
        Ok(match self.0 {
            Rule::Discrepancy { misfit, target } => {
                match (1..=points.len()).rev().find_map(|end| self.crossing(&points[..end])) {
                    Some(point) => Choice { point, warning: None },
                    None => nearest(points, misfit, target),
                }
            }
            Rule::LCurve { misfit, penalty } => corner(points, misfit, penalty),
        })
    }

    /// Refuses a rule that names a term beyond this many.
    pub(crate) fn check(&self, count: usize) -> Result<()> {
        match self.0 {
            Rule::Discrepancy { misfit, .. } => require_term(misfit, count),
            Rule::LCurve { misfit, penalty } => require_term(misfit.max(penalty), count),
        }
        .map(drop)
    }

    /// Whether [`crossing`](Self::crossing) can tell the choice while the path is being traced.
    pub(crate) fn is_local(&self) -> bool {
        matches!(self.0, Rule::Discrepancy { .. })
    }

    /// If the target lies between the last two points, the nearer of them.
    pub(crate) fn crossing(&self, points: &[Point]) -> Option<usize> {
        let (Rule::Discrepancy { misfit, target }, [earlier @ .., before, after]) = (self.0, points) else {
            return None;
        };
        let [before, after] = [before, after].map(|point| point.values[misfit] - target);
        (before.min(after) <= 0.0 && before.max(after) >= 0.0)
            .then(|| earlier.len() + usize::from(after.abs() <= before.abs()))
    }
}

pub(crate) fn require_term(term: usize, count: usize) -> Result<usize> {
    if term < count {
        Ok(term)
    } else {
        Err(Error::argument("the term's number", term, format_args!("less than {count}")))
    }
}

fn nearest(points: &[Point], misfit: usize, target: f64) -> Choice {
    let distance = |&n: &usize| (points[n].values[misfit] - target).abs();
    let point = (0..points.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or_default();
    let value = points[point].values[misfit];
    let warning = format!(
        "the misfit never crosses its target of {target:.4e}; the nearest, {value:.4e}, was chosen: widen the \
         range of weights, or take more steps"
    );
    Choice { point, warning: (value != target).then_some(warning) }
}

fn corner(points: &[Point], misfit: usize, penalty: usize) -> Choice {
    let logarithms = points.iter().map(|point| [misfit, penalty].map(|term| point.values[term].ln()));
    let mut curve: Vec<_> =
        logarithms.enumerate().filter(|(_, at)| at.iter().all(|v| v.is_finite())).collect();
    // Only points that no other beats in both terms can be on the frontier.
    curve.sort_by(|(_, a), (_, b)| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
    curve.dedup_by(|(_, next), (_, best)| next[1] >= best[1]);

    let mut arcs = vec![0.0];
    for pair in curve.windows(2) {
        let (a, b) = (pair[0].1, pair[1].1);
        arcs.push(arcs[arcs.len() - 1] + (b[0] - a[0]).hypot(b[1] - a[1]));
    }
    let reach = REACH.min(arcs[arcs.len() - 1] / 8.0);
    let heading = |from: [f64; 2], to: [f64; 2]| (to[1] - from[1]).atan2(to[0] - from[0]).to_degrees();
    let bends = curve.iter().zip(&arcs).filter_map(|(&(point, at), &here)| {
        let before = curve[arcs.partition_point(|&arc| arc < here - reach).checked_sub(1)?].1;
        let after = curve.get(arcs.partition_point(|&arc| arc <= here + reach))?.1;
        Some((point, heading(at, after) - heading(before, at)))
    });
    let (point, bend) = bends.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((points.len() - 1, 0.0));
    let warning = || {
        format!(
            "the L-curve has no clear corner: it bends towards the origin by {:.0}° at most",
            bend.max(0.0)
        )
    };
    Choice { point, warning: (bend < LEAST_BEND).then(warning) }
}
