//! The 2011 paper's criteria, scores and counts against plain twins.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use majorant::classical::Conjugacy;
use majorant::operators::FnOperator;
use majorant::prelude::*;
use majorant::{Preconditioner, Result};
use majorant_experiments::harness::{Dataset, Record};
use majorant_experiments::mm_subspace_2011::{
    DEBLURRING, Directions, PEPPERS, Quality, Restoration, SENSING, Search, Solver, Synthesis, TOMOGRAPHY,
};

const ROWS: usize = 20;
const COLUMNS: usize = 27;

fn shipped(dataset: &Dataset) -> Result<Record> {
    dataset.shipped(Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../datasets")))
}

/// A small part of `peppers`, with its parameters.
fn patch() -> Result<Record> {
    let data = shipped(&PEPPERS)?;
    let observed = data.array("observed")?.cropped(&[230, 320], [ROWS, COLUMNS])?;
    Ok(data.with_array("observed", observed))
}

#[track_caller]
fn assert_close(a: f64, b: f64, tolerance: f64) {
    assert!((a - b).abs() <= tolerance * b.abs(), "{a} is not {b}");
}

/// The Gaussian blur of section V, pixel by pixel.
fn blurred(x: &[f64]) -> Result<Array<f64>> {
    let mirror = |i: isize, n: usize| (if i < 0 { -1 - i } else { i.min(2 * n as isize - 1 - i) }) as usize;
    Array::from_fn([ROWS, COLUMNS], |at| {
        let (mut sum, mut mass) = (0.0, 0.0);
        for (i, j) in (-8..=8_isize).flat_map(|i| (-8..=8_isize).map(move |j| (i, j))) {
            let weight = (-((i * i + j * j) as f64) / (2.0 * 2.24 * 2.24)).exp();
            sum +=
                weight * x[mirror(at[0] as isize + i, ROWS) * COLUMNS + mirror(at[1] as isize + j, COLUMNS)];
            mass += weight;
        }
        sum / mass
    })
}

/// The pairs of neighbouring pixels.
fn neighbours() -> impl Iterator<Item = (usize, usize)> {
    let across = (0..ROWS * COLUMNS).filter(|i| (i + 1) % COLUMNS != 0).map(|i| (i, i + 1));
    across.chain((0..(ROWS - 1) * COLUMNS).map(|i| (i, i + COLUMNS)))
}

#[test]
fn the_restoration_criterion_is_that_of_section_v() -> Result<()> {
    let data = patch()?;
    let y = data.array("observed")?;
    let x = simulate::noise::gaussian(y, 10.0, 1)?;
    let misfit: f64 = blurred(&x)?.iter().zip(y.iter()).map(|(a, b)| (a - b).powi(2)).sum();
    let penalty: f64 = neighbours().map(|(i, j)| (x[i] - x[j]).hypot(8.0) - 8.0).sum();
    let found = Restoration::new(&data)?.problem.evaluate(&x, &Context::new())?.objective;
    assert_close(found, misfit + 0.2 * penalty, 1e-12);
    Ok(())
}

#[test]
fn the_preconditioner_inverts_the_curvature_at_a_flat_image() -> Result<()> {
    let data = patch()?;
    let x = simulate::noise::gaussian(&Array::zeros([ROWS, COLUMNS])?, 1.0, 2)?;
    let mut bent = blurred(&blurred(&x)?)?.map(|value| 2.0 * value);
    for (i, j) in neighbours() {
        bent[i] += 4.0 * 0.2 / 8.0 * (x[i] - x[j]);
        bent[j] -= 4.0 * 0.2 / 8.0 * (x[i] - x[j]);
    }
    let Preconditioner::Custom(p) = Restoration::new(&data)?.preconditioner else {
        panic!("it is not fixed")
    };
    assert!(simulate::metrics::rmse(&p.forward(&bent)?, &x)? < 1e-11);
    Ok(())
}

#[test]
fn every_family_reaches_the_same_minimum_with_either_search() -> Result<()> {
    use Directions::{Gs, Lbfgs, Nlcg, Qns, SesopTn, Smg, Tn};
    let (data, cx) = (patch()?, Context::new());
    let restoration = Restoration::new(&data)?;
    let minimum =
        Admm::new().solve(&restoration.problem, data.array("observed")?, Stop::default().tolerance(1e-8))?;
    for directions in [Smg(2), Gs(5), Qns(1), SesopTn(2, 0.5), Nlcg(Conjugacy::LiuStorey), Lbfgs(3), Tn(0.5)]
    {
        for search in [Search::Mm(2), Search::Newton] {
            let report = restoration.solve(Solver(directions, search), 2000, &cx)?.report;
            assert!(report.converged(), "{report}");
            assert_close(report.objective, minimum.report.objective, 1e-5);
        }
    }
    Ok(())
}

/// A step of conjugate gradients applies the preconditioner once, and so does SESOP-TN for its second column.
#[test]
fn the_count_of_conjugate_gradient_steps_agrees_with_the_preconditioners() -> Result<()> {
    let (data, cx) = (patch()?, Context::new());
    for (directions, per_iteration) in [(Directions::Tn(0.3), 0), (Directions::SesopTn(2, 0.3), 1)] {
        let (mut restoration, uses) = (Restoration::new(&data)?, Arc::new(AtomicU64::new(0)));
        let (shape, counter) = (restoration.problem.shape().clone(), Arc::clone(&uses));
        let identity = move |x: &[f64], out: &mut [f64]| {
            counter.fetch_add(1, Ordering::Relaxed);
            out.copy_from_slice(x);
            Ok(())
        };
        let counting = FnOperator::new(&shape, &shape, identity.clone(), identity);
        restoration.preconditioner = Preconditioner::Custom(Arc::new(counting));
        let report = restoration.solve(directions.mm(3), 6, &cx)?.report;
        let steps = uses.load(Ordering::Relaxed) - per_iteration * report.iterations as u64;
        assert!(steps > report.iterations as u64);
        assert_eq!(directions.mm(3).count(&report), steps, "{directions}");
    }
    Ok(())
}

#[test]
fn the_scores_take_their_scale_from_the_estimate() -> Result<()> {
    let quality = Quality::of(&Array::new([2], vec![6.0, 8.0])?, &Array::new([2], vec![4.0, 10.0])?)?;
    assert_close(quality.psnr, 20.0 * 4_f64.log10(), 1e-12);
    assert_close(quality.rmse, 0.08, 1e-12);
    Ok(())
}

#[test]
fn the_sparse_criteria_are_those_of_section_iv() -> Result<()> {
    for (dataset, unknowns, measurements) in [
        (&DEBLURRING, 10 * 128 * 128, 128 * 128),
        (&TOMOGRAPHY, 10 * 32 * 32, 64 * 45),
        (&SENSING, 64 * 64, 2 * 410),
    ] {
        let data = shipped(dataset)?;
        let (problem, original) = (Synthesis::new(&data)?.problem, data.array("original")?);
        assert_eq!((problem.shape().size(), data.array("observed")?.len()), (unknowns, measurements));

        // The frame is tight, so the coefficients of the original leave nothing but the noise.
        let frame = UndecimatedAnalysis::new(original.shape(), "db2".parse()?, 3)?;
        let z = if unknowns == original.len() { original.clone() } else { frame.forward(original)? };
        let penalty: f64 = z.iter().map(|u| u.abs() - 1e-3 * (u.abs() / 1e-3).ln_1p()).sum();
        let misfit = problem.evaluate(&z, &Context::new())?.objective - 2e-3 * penalty;
        let deviation = (2.0 / measurements as f64).sqrt();
        assert_close(misfit, 1e-4 * measurements as f64, 4.0 * deviation);
    }
    Ok(())
}
