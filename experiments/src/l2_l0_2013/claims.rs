//! What section 5 says of its experiments.

use majorant::classical::Conjugacy::{DaiYuan, FletcherReeves};
use majorant::simulate::metrics::rmse;
use majorant::{Array, Result};

use super::Potential::{Convex, GemanMcClure, Truncated, Welsch};
use super::Section::{Deblurring, Denoising, Segmentation, Tomography};
use super::algorithm::Algorithm;
use super::printed::{Block, TABLE_2, TABLE_3, TABLE_4, TABLE_5, TABLE_6, TABLE_7};
use super::runs::Outcome;
use super::section::gradient_norms;
use super::tables::outcomes;
use super::{Potential, Section};
use crate::harness::{Claim, Finding, Lab, Timing, Verdict};

/// A gradient's norm above this many grey levels is an edge.
const EDGE: f64 = 20.0;

pub(super) const CLAIMS: &[Claim] = &[
    Claim::asserted("5.1: every smooth nonconvex potential denoises better than SC", |lab| {
        better_than_convex(lab, Denoising, TABLE_2)
    })
    .main(),
    Claim::asserted("5.1: SNC(ii) is the best of the smooth potentials", best_potential).expecting(Verdict::DoesNotHold, Verdict::HoldsInPart).because("our lettering is not the paper's `word`, and the four lie within 0.3 dB of each other on both"),
    Claim::asserted("Table 2: a memory of one saves iterations over none", |lab| {
        lead(lab, Denoising, TABLE_2, |rival| rival == Algorithm::Memory(0), BY_ITERATIONS)
    }),
    Claim::timed("5.1.1: a memory of one takes the least time", |lab| {
        lead(lab, Denoising, TABLE_2, |_| true, BY_TIME)
    }),
    Claim::asserted("5.1.2: FR and DY suit nonconvex potentials badly", poor_formulas),
    Claim::timed("5.1.2: 3MG denoises in less time than any NLCG", |lab| {
        lead(lab, Denoising, TABLE_3, |_| true, BY_TIME)
    }).because("our NLCG has 3MG's kernels and needs about as many iterations, and its step on a line costs less than one in a plane. In the paper an iteration of NLCG costs the more"),
    Claim::asserted("Table 3: 3MG needs no more iterations than any NLCG (but for 10%)", as_few_iterations),
    Claim::timed("Table 4: 3MG takes the least time of the continuous methods", |lab| {
        lead(lab, Denoising, &TABLE_4[..5], |_| true, BY_TIME)
    }).because("as for NLCG above: a step on a line costs less than one in a plane")
    .main(),
    Claim::asserted(
        "5.1: the discrete methods reach much the same SNR as SNC(ii), here within 0.5 dB",
        discrete_quality,
    ),
    Claim::timed("5.1, 5.2: the discrete methods take longer than 3MG", discrete_time).main(),
    Claim::timed("Table 5: 3MG takes the least time of the continuous methods", |lab| {
        lead(lab, Segmentation, &TABLE_5[..2], |_| true, BY_TIME)
    }).because("as for NLCG above: a step on a line costs less than one in a plane"),
    Claim::timed(
        "5.2: SC with 3MG segments faster than any method with another potential",
        quickest_segmentation,
    ),
    Claim::asserted("5.2: nonconvex potentials give sharper outlines than SC", sharpness).main(),
    Claim::asserted("5.2: NSNC segments much as SNC(iii) does", likeness).expecting(Verdict::HoldsInPart, Verdict::DoesNotHold).because("our coins have a relief that `rice` lacks. TRW, which is nearly global, flattens it, while 3MG keeps some of it in a local minimum"),
    Claim::timed("5.3: 3MG deblurs in the least time", |lab| {
        lead(lab, Deblurring, TABLE_6, |_| true, BY_TIME)
    }).because("as for NLCG above: a step on a line costs less than one in a plane"),
    Claim::asserted("5.3: SNC(ii) deblurs better than SC", |lab| {
        better_than_convex(lab, Deblurring, &TABLE_6[1..])
    })
    .main(),
    Claim::asserted("5.3: SNC(ii) has less staircasing than SC", staircasing),
    Claim::asserted("5.4: SNC(ii) reconstructs better than SC", |lab| {
        better_than_convex(lab, Tomography, &TABLE_7[1..])
    })
    .main(),
    Claim::asserted("5.4: SNC(ii) recovers boundaries better than SC", boundaries),
    Claim::asserted(
        "5.4: 3MG reconstructs in the fewest iterations, counted here by their products",
        |lab| lead(lab, Tomography, TABLE_7, |_| true, BY_PRODUCTS),
    ),
    Claim::timed("5.4: 3MG reconstructs in the least time", |lab| {
        lead(lab, Tomography, TABLE_7, |_| true, BY_TIME)
    }),
    Claim::asserted("5.4: with SNC(ii), 3MG ends at the lowest F", lowest_minimum).expecting(Verdict::DoesNotHold, Verdict::DoesNotHold).because("the problem is not convex, and the methods end in minima that differ by 6e-5 of F; which is lowest is chance"),
];

type Cost = fn(&Outcome) -> f64;
const ITERATIONS: Cost = |run| run.iterations;
const PRODUCTS: Cost = |run| run.timing.products;
const TIME: Cost = |run| run.timing.seconds;

/// A cost; and whether ours is less than a rival's, with the ratio of the rival's to ours.
type Contest = (Cost, fn(&Outcome, &Outcome) -> (Verdict, String));
const BY_ITERATIONS: Contest = (ITERATIONS, |ours, rival| fewer(ours.iterations, rival.iterations));
const BY_PRODUCTS: Contest = (PRODUCTS, |ours, rival| fewer(PRODUCTS(ours), PRODUCTS(rival)));
const BY_TIME: Contest = (TIME, |ours, rival| {
    // Without an operator, each iteration takes the differences once each way.
    let work = if PRODUCTS(ours) > 0.0 {
        String::new()
    } else {
        format!(", {:.2} in iterations", rival.iterations / ours.iterations)
    };
    (
        ours.timing.beats(if rival.converged { rival.timing } else { Timing::NEVER }),
        rival.timing.over(ours.timing) + &work,
    )
});

fn fewer(ours: f64, rival: f64) -> (Verdict, String) {
    ((ours < rival).into(), format!("{:.2}", rival / ours))
}

fn least(runs: impl IntoIterator<Item = Outcome>, cost: Cost) -> Result<Outcome> {
    let least = runs.into_iter().min_by(|a, b| cost(a).total_cmp(&cost(b)));
    least.ok_or_else(|| majorant::Error::invalid("a claim has no run to compare with"))
}

/// The runs of a block, other than that of 3MG, whose algorithm `is_chosen`.
fn rivals(
    lab: &Lab,
    section: Section,
    block: &Block,
    is_chosen: impl Fn(Algorithm) -> bool,
) -> Result<Vec<Outcome>> {
    let algorithms = block
        .rows
        .iter()
        .map(|row| row.0)
        .filter(|&algorithm| algorithm != Algorithm::THREE_MG && is_chosen(algorithm));
    algorithms.map(|algorithm| Outcome::of(lab, section, block.potential, algorithm)).collect()
}

/// Whether 3MG converges at less cost than the rivals, for each potential.
fn lead(
    lab: &Lab,
    section: Section,
    blocks: &[Block],
    is_rival: fn(Algorithm) -> bool,
    (cost, less): Contest,
) -> Result<Finding> {
    let case = |block: &Block| {
        let ours = Outcome::shown(lab, section, block.potential)?;
        let rival = least(rivals(lab, section, block, is_rival)?, cost)?;
        let (verdict, ratio) = less(&ours, &rival);
        let verdict = if ours.converged { verdict } else { Verdict::DoesNotHold };
        Ok((verdict, format!("{} {ratio} ({})", block.potential.label(), rival.label)))
    };
    Finding::of_each("Best rival over 3MG-1", blocks.iter().map(case))
}

/// Whether each block's SNR stands in this relation to that of a `reference`.
fn compare_snr(
    lab: &Lab,
    section: Section,
    reference: Potential,
    blocks: &[Block],
    holds: fn(f64) -> bool,
) -> Result<Finding> {
    let base = Outcome::shown(lab, section, reference)?.snr;
    let case = |block: &Block| {
        let gain = Outcome::shown(lab, section, block.potential)?.snr - base;
        Ok((holds(gain), format!("{} {gain:+.2}", block.potential.label())))
    };
    Finding::of_each(&format!("dB over {}", reference.label()), blocks.iter().map(case))
}

fn better_than_convex(lab: &Lab, section: Section, blocks: &[Block]) -> Result<Finding> {
    compare_snr(lab, section, Convex, blocks, |gain| gain > 0.0)
}

fn best_potential(lab: &Lab) -> Result<Finding> {
    compare_snr(lab, Denoising, GemanMcClure, &TABLE_2[1..], |gain| gain < 0.0)
}

fn as_few_iterations(lab: &Lab) -> Result<Finding> {
    lead(
        lab,
        Denoising,
        TABLE_3,
        |_| true,
        (ITERATIONS, |ours, rival| {
            ((ours.iterations <= 1.1 * rival.iterations).into(), fewer(ours.iterations, rival.iterations).1)
        }),
    )
}

fn poor_formulas(lab: &Lab) -> Result<Finding> {
    let case = |block: &Block| {
        let is_poor = |algorithm| matches!(algorithm, Algorithm::Nlcg(FletcherReeves | DaiYuan));
        let (poor, others) = (
            rivals(lab, Denoising, block, is_poor)?,
            rivals(lab, Denoising, block, |other| !is_poor(other))?,
        );
        let (poor, other) = (least(poor, ITERATIONS)?, least(others, |run| -run.iterations)?);
        let evidence = format!("{} {} and {}", block.potential.label(), poor.iterations, other.iterations);
        Ok((poor.iterations > other.iterations, evidence))
    };
    Finding::of_each(
        "Iterations of the better of the two, and of the worst other formula",
        TABLE_3[1..].iter().map(case),
    )
}

fn discrete_quality(lab: &Lab) -> Result<Finding> {
    let smooth = Outcome::shown(lab, Denoising, GemanMcClure)?.snr;
    let case = |run: Outcome| {
        Ok(((run.snr - smooth).abs() <= 0.5, format!("{} {:+.2}", run.label, run.snr - smooth)))
    };
    Finding::of_each("dB over SNC(ii)", outcomes(lab, Denoising, &TABLE_4[5])?.into_iter().map(case))
}

fn discrete_time(lab: &Lab) -> Result<Finding> {
    let case = |(section, smooth, block): (Section, Potential, &Block)| {
        let rival = least(outcomes(lab, section, block)?, TIME)?;
        let ours = Outcome::shown(lab, section, smooth)?.timing;
        Ok((
            ours.beats(rival.timing),
            format!("{section:?} {} ({}, {})", rival.timing.over(ours), rival.label, smooth.label()),
        ))
    };
    let cases = [(Denoising, GemanMcClure, &TABLE_4[5]), (Segmentation, Welsch, &TABLE_5[2])];
    Finding::of_each("The quickest over 3MG-1", cases.map(case))
}

fn quickest_segmentation(lab: &Lab) -> Result<Finding> {
    let case = |block: &Block| {
        let rival = least(outcomes(lab, Segmentation, block)?, TIME)?;
        let ours = Outcome::shown(lab, Segmentation, Convex)?.timing;
        Ok((
            ours.beats(rival.timing),
            format!("{} {} ({})", block.potential.label(), rival.timing.over(ours), rival.label),
        ))
    };
    Finding::of_each("The quickest over 3MG-1 with SC", TABLE_5[1..].iter().map(case))
}

fn sharpness(lab: &Lab) -> Result<Finding> {
    let slopes = |potential| -> Result<f64> {
        let norms = gradient_norms(Outcome::shown(lab, Segmentation, potential)?.image()?)?;
        Ok(100.0 * norms.iter().filter(|norm| (3.0..EDGE).contains(*norm)).count() as f64
            / norms.len() as f64)
    };
    let convex = slopes(Convex)?;
    let case = |potential: Potential| {
        slopes(potential).map(|share| (share < convex, format!("{} {share:.1}%", potential.label())))
    };
    Finding::of_each(
        &format!("Pixels with a gradient from 3 to {EDGE}, against {convex:.1}% for SC"),
        [Welsch, Truncated].map(case),
    )
}

fn likeness(lab: &Lab) -> Result<Finding> {
    let smooth = Outcome::shown(lab, Segmentation, Welsch)?;
    let distance = |run: &Outcome| rmse(run.image()?, smooth.image()?);
    let convex = distance(&Outcome::shown(lab, Segmentation, Convex)?)?;
    let case = |run: &Outcome| distance(run).map(|rms| (rms < convex, format!("{} {rms:.1}", run.label)));
    let preface = format!("RMS distance from SNC(iii), against {convex:.1} for SC");
    Finding::of_each(&preface, outcomes(lab, Segmentation, &TABLE_5[2])?.iter().map(case))
}

/// Whether a `measure` of the error has a lower RMS for SNC(ii) than for SC, where the original's gradient is `chosen`.
fn local_error(
    lab: &Lab,
    section: Section,
    what: &str,
    measure: fn(Array<f64>) -> Result<Array<f64>>,
    chosen: fn(f64) -> bool,
) -> Result<Finding> {
    let original = section.instance(lab)?.original;
    let norms = gradient_norms(&original)?;
    let rms = |potential| -> Result<f64> {
        let mut error = Outcome::shown(lab, section, potential)?.image()?.clone();
        error.iter_mut().zip(original.iter()).for_each(|(x, truth)| *x -= truth);
        let measured = measure(error)?;
        let squares: Vec<_> = measured
            .iter()
            .zip(norms.iter())
            .filter(|pair| chosen(*pair.1))
            .map(|pair| pair.0.powi(2))
            .collect();
        Ok((squares.iter().sum::<f64>() / squares.len() as f64).sqrt())
    };
    let (convex, nonconvex) = (rms(Convex)?, rms(GemanMcClure)?);
    Ok(Finding::of([nonconvex < convex], format!("RMS {what}: SNC(ii) {nonconvex:.2}; SC {convex:.2}")))
}

fn staircasing(lab: &Lab) -> Result<Finding> {
    let what = "error of the gradient on the original's slopes";
    local_error(lab, Deblurring, what, |error| gradient_norms(&error), |norm| norm > 0.0 && norm < EDGE)
}

fn boundaries(lab: &Lab) -> Result<Finding> {
    local_error(lab, Tomography, "error on the original's edges", Ok, |norm| norm >= EDGE)
}

fn lowest_minimum(lab: &Lab) -> Result<Finding> {
    let ours = Outcome::shown(lab, Tomography, GemanMcClure)?;
    let rival = least(rivals(lab, Tomography, &TABLE_7[1], |_| true)?, |run| run.objective)?;
    let evidence =
        format!("3MG-1 {:.2}; the lowest rival {:.2} ({})", ours.objective, rival.objective, rival.label);
    Ok(Finding::of([ours.objective < rival.objective], evidence))
}
