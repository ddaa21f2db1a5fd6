//! What section 5 says of its experiments. The paper judges by eye, so the thresholds are ours.

use majorant::Result;

use super::deblurring::{iterate, last, rounded};
use super::one_weight::{self, Comparison};
use super::sizes::sizes;
use super::two_weights::{self, fixed, shown, steps, weights};
use crate::harness::{Claim, Finding, Lab, Verdict};
use crate::picture::distance;

pub(super) const CLAIMS: &[Claim] = &[
    Claim::asserted(
        "5.1: one path follows the frontier that the ten runs sample (objectives within 5%)",
        frontier,
    ).expecting(Verdict::HoldsInPart, Verdict::HoldsInPart).because("the path makes one step for each weight, and lags where the iteration is slow: at large μ, and at the very least")
    .main(),
    Claim::asserted("5.1: Figure 3's misfits are 2, 1 and 0.9 (within 15%)", misfits).main(),
    Claim::asserted(
        "5.1: the discrepancy principle chooses well; point 463 lacks detail, and 900 is acceptable \
               (errors within a quarter of the least, or not)",
        discrepancy,
    ),
    Claim::asserted(
        "5.1: the L-curve has no distinct bend (none of 20°), and is a poor guide (an error a quarter above the least)",
        l_curve,
    ).expecting(Verdict::DoesNotHold, Verdict::DoesNotHold).because("the paper judges by eye, on axes on which the bend is faint; measured on logarithmic axes it is there, and near the best point"),
    Claim::asserted(
        "5.2: Figure 5's first picture fits the data badly, and its last to the noise (within 10%, or not)",
        fits,
    ),
    Claim::asserted("5.2: a large λ spoils the picture (an error larger by a quarter)", sparsity).expecting(Verdict::DoesNotHold, Verdict::DoesNotHold).because("both weights fall together on the path. The shift that λ = 1 causes is λ / L, a hundredth of the range, so it is μ that spoils the picture"),
    Claim::asserted("5.2: with the last weights, (13) gives a better picture", refines).main(),
    Claim::asserted("5.2: that gain is modest (at most a third of the error)", modest).expecting(Verdict::HoldsInPart, Verdict::HoldsInPart).because("the paper gives no side, and the weights act more weakly on a larger picture"),
    Claim::asserted("5.2: the 20 steps come near the 20 minimisers (within 10% of their norm)", minimisers).expecting(Verdict::DoesNotHold, Verdict::DoesNotHold).because("our picture has bars as narrow as the blur, so that Figures 5 and 6 show what the weights do, and those take more than 20 steps. The paper asks for a simple picture")
        .main(),
];

fn list(values: impl IntoIterator<Item = f64>) -> String {
    values.into_iter().map(|value| format!("{value:.3}")).collect::<Vec<_>>().join(", ")
}

fn greatest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::NEG_INFINITY, f64::max)
}

/// The place of the least value.
fn least_at(values: impl IntoIterator<Item = f64>) -> usize {
    values.into_iter().enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(n, _)| n)
}

/// Whether the error of point `n` is within a quarter of the least.
fn is_good(errors: &[f64], n: usize) -> bool {
    errors.iter().all(|error| errors[n] <= 1.25 * error)
}

fn frontier(lab: &Lab) -> Result<Finding> {
    // The path starts at the first run's result, and the second run is far from converged.
    let comparisons = &one_weight::comparisons(lab)?[2..];
    let is_near = |comparison: &Comparison| comparison.best <= 0.05;
    let misses = comparisons.iter().filter(|comparison| !is_near(comparison));
    let misses: Vec<_> =
        misses.map(|miss| format!("{:.0}% at μ = {}", 100.0 * miss.best, rounded(miss.mu))).collect();
    let evidence = match misses.len() {
        0 => "It does for all but the two largest weights, which prove nothing".into(),
        count => {
            let (hits, misses) = (comparisons.len() - count, misses.join(", "));
            format!("Of the weights below the two largest it does for {hits}, and misses by {misses}")
        }
    };
    Ok(Finding::of(comparisons.iter().map(is_near), evidence))
}

fn misfits(lab: &Lab) -> Result<Finding> {
    let path = one_weight::whole_path(lab)?;
    let misfits = path.array("misfit")?;
    let cases = one_weight::shown(lab).map(|(n, printed)| (misfits[n] / printed - 1.0).abs() <= 0.15);
    Ok(Finding::of(cases, list(one_weight::shown(lab).map(|(n, _)| misfits[n]))))
}

/// The point whose misfit is nearest to the noise.
fn morozov(misfits: &[f64]) -> usize {
    least_at(misfits.iter().map(|misfit| (misfit - 1.0).abs()))
}

fn discrepancy(lab: &Lab) -> Result<Finding> {
    let path = one_weight::path(lab)?;
    let errors = path.array("error")?;
    let (chosen, best) = (morozov(path.array("misfit")?), least_at(errors.iter().copied()));
    let [early, _, late] = one_weight::shown(lab).map(|(n, _)| n);
    let evidence = format!(
        "It chooses point {chosen}, of error {:.3}; the least is {:.3}, at {best}. Figure 3's errors are {}",
        errors[chosen],
        errors[best],
        list(one_weight::shown(lab).map(|(n, _)| errors[n]))
    );
    Ok(Finding::of([is_good(errors, chosen), !is_good(errors, early), is_good(errors, late)], evidence))
}

fn l_curve(lab: &Lab) -> Result<Finding> {
    let path = one_weight::path(lab)?;
    let (errors, corner) = (path.array("error")?, path.number("corner")? as usize);
    let has_bend = path.text("corner_warning")? == "none";
    let evidence = format!(
        "The sharpest bend, of {} than 20°, is at point {corner}, whose error is {:.3}",
        if has_bend { "more" } else { "less" },
        errors[corner]
    );
    Ok(Finding::of([!has_bend, !is_good(errors, corner)], evidence))
}

fn fits(lab: &Lab) -> Result<Finding> {
    let path = two_weights::path(lab)?;
    let misfits = path.array("misfit")?;
    let [first, _, last] = shown(lab).map(|n| (misfits[n] - 1.0).abs() <= 0.1);
    Ok(Finding::of([!first, last], format!("Misfits {}", list(shown(lab).map(|n| misfits[n])))))
}

/// Both weights fall together on the path, so each is also raised alone.
fn sparsity(lab: &Lab) -> Result<Finding> {
    let ([large_lambda, large_mu], [lambda, mu]) = (weights(lab, 0)?, weights(lab, steps(lab) - 1)?);
    let error = |weights| fixed(lab, weights)?.last("error");
    let (base, sparse, flat) = (error([lambda, mu])?, error([large_lambda, mu])?, error([lambda, large_mu])?);
    let evidence = format!(
        "With the last weights (13) has an error of {base:.3}; with λ alone raised to {large_lambda}, \
         {sparse:.3}; with μ alone raised to {large_mu}, {flat:.3}"
    );
    Ok(Finding::of([sparse > 1.25 * base], evidence))
}

fn refines(lab: &Lab) -> Result<Finding> {
    let (path, fixed) =
        (two_weights::path(lab)?.last("error")?, fixed(lab, weights(lab, steps(lab) - 1)?)?.last("error")?);
    Ok(Finding::of([fixed < path], format!("The error falls from {path:.3} to {fixed:.3}")))
}

fn modest(lab: &Lab) -> Result<Finding> {
    let sizes = sizes(lab)?;
    let gains: Vec<_> =
        sizes.iter().map(|size| format!("{:.0}% at {}", 100.0 * size.gain(), size.side)).collect();
    let cases = sizes.iter().map(|size| (0.0..=1.0 / 3.0).contains(&size.gain()));
    Ok(Finding::of(cases, format!("It depends on the picture's side: {}", gains.join(", "))))
}

fn minimisers(lab: &Lab) -> Result<Finding> {
    let path = two_weights::path(lab)?;
    let apart = |n: usize| {
        Ok(distance(path.array(&iterate(n))?, fixed(lab, weights(lab, n)?)?.array(&iterate(last(lab)))?))
    };
    let distances = (0..steps(lab)).map(apart).collect::<Result<Vec<_>>>()?;
    let cases: Vec<_> = distances.iter().map(|&distance| distance <= 0.1).collect();
    let evidence = format!(
        "{} of them do. The distance is at most {:.0}%, and {:.0}% at the last step",
        cases.iter().filter(|&&is_near| is_near).count(),
        100.0 * greatest(distances.iter().copied()),
        100.0 * distances[steps(lab) - 1]
    );
    Ok(Finding::of(cases, evidence))
}
