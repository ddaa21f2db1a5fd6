//! Each problem against the formulas of its paper, and against its file.

use majorant::prelude::*;
use majorant::{ProblemFile, Result};
use majorant_experiments::budget;
use majorant_experiments::local_mms_2022::{FrameRestoration, PetReconstruction};

use crate::photograph;

#[track_caller]
fn assert_close(a: f64, b: f64) {
    assert!((a - b).abs() <= 1e-9 * b.abs(), "{a} is not {b}");
}

/// Each term's value or each constraint's violation at `x`.
fn parts(problem: &Problem<'_, f64>, x: &Array<f64>) -> Result<Vec<f64>> {
    let part = |term: &majorant::Term<'_, f64>| {
        let z = term.operator().forward(x)?;
        if term.is_constraint() { term.penalty().violation(&z) } else { term.penalty().value(&z) }
    };
    problem.terms().iter().map(part).collect()
}

/// A frame problem whose last blocks are smaller.
fn uneven_frame() -> Result<FrameRestoration> {
    FrameRestoration::new(photograph(80, 1.0).cropped(&[0, 0], [48, 80])?, 3)
}

#[test]
fn the_frame_problem_is_111() -> Result<()> {
    let experiment = uneven_frame()?;
    let (problem, z) = (experiment.problem()?, experiment.observed());
    assert_eq!(problem.shape().dims(), [3, 48, 80]);
    assert!(simulate::metrics::rmse(&experiment.image(&experiment.start()?)?, z)? < 1e-10);

    // At zero the misfit is the observation itself.
    let mut worst = 0.0_f64;
    for (row, column) in [0, 32].into_iter().flat_map(|row| [0, 32, 64].map(|column| (row, column))) {
        let block = z.cropped(&[row, column], [32.min(48 - row), 32.min(80 - column)])?;
        let size = block.len() as f64;
        let alpha = 0.9 * (1e-4 / size * block.iter().sum::<f64>() + 1e-3) * size;
        worst = worst.max((block.iter().map(|z| z * z).sum::<f64>() / alpha).sqrt() - 1.0);
    }
    assert_close(parts(&problem, &Array::zeros(problem.shape())?)?[1], worst);

    // Four levels leave 3 × 5 approximations in each basis.
    let weights = 3.0 * (48.0 * 80.0 - 15.0 + 15.0 * 1e-4);
    let objective = parts(&problem, &Array::filled(problem.shape(), 0.02)?)?[0];
    assert_close(objective, weights * ((1e-4_f64 + 0.02 * 0.02).sqrt() - 0.01));
    Ok(())
}

#[test]
fn the_frame_constraints_share_their_synthesis() -> Result<()> {
    let experiment = uneven_frame()?;
    let (problem, start) = (experiment.problem()?, experiment.start()?);
    let method = FrameRestoration::method(PMms::new())?;
    let products = |count| method.solve(&problem, &start, budget(count)).map(|s| s.report.products);
    // One synthesis and one blur in each iteration.
    assert_eq!(products(20)?.forward - products(10)?.forward, 2 * 10);
    Ok(())
}

#[test]
fn the_pet_problem_is_131() -> Result<()> {
    let experiment = PetReconstruction::brain(3)?;
    let (problem, y) = (experiment.problem()?, experiment.counts());
    assert_eq!(y.len(), 10296);
    assert!((y.iter().sum::<f64>() - 4e5).abs() < 4.0 * 4e5_f64.sqrt());
    assert_close(experiment.activity().iter().copied().fold(0.0, f64::max), 200.0);

    let anscombe = |u: f64| 2.0 * (u + 0.375).sqrt();
    let at_zero = y.iter().map(|&y| (anscombe(0.0) - anscombe(y)).powi(2)).sum();
    assert_close(parts(&problem, &Array::zeros(problem.shape())?)?[0], at_zero);
    assert_close(parts(&problem, experiment.activity())?[1], 1.0 / 0.9 - 1.0);
    Ok(())
}

#[test]
fn the_files_hold_the_same_problems() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let (frame, pet) = (uneven_frame()?, PetReconstruction::new(&photograph(24, 1.0), 3)?);
    let cases = [
        (frame.export("frame")?.write(&folder)?, frame.problem()?, frame.start()?),
        (pet.export("pet")?.write(&folder)?, pet.problem()?, pet.start()?),
    ];
    for (path, problem, start) in cases {
        let file = ProblemFile::<f64>::read(path)?;
        assert_eq!(file.start.as_deref(), Some(start.as_slice()));
        let x = simulate::noise::gaussian(&start, 200.0, 5)?;
        let (read, built) = (parts(&file.problem, &x)?, parts(&problem, &x)?);
        assert!(read.len() == built.len() && built.iter().all(|&part| part > 0.0));
        read.into_iter().zip(built).for_each(|(read, built)| assert_close(read, built));
    }
    Ok(())
}

#[test]
fn unfit_pictures_are_refused() -> Result<()> {
    let colour = Array::filled([32, 32, 3], 0.5)?;
    let refusals = [
        (FrameRestoration::new(colour.clone(), 1).err(), "shape"),
        (FrameRestoration::new(photograph(32, 255.0), 1).err(), "0 to 1"),
        (PetReconstruction::new(&colour, 1).err(), "shape"),
        (PetReconstruction::new(&Array::zeros([32, 32])?, 1).err(), "largest value"),
        (PetReconstruction::new(&Array::filled([32, 32], -1.0)?, 1).err(), "is -1"),
    ];
    for (error, words) in refusals {
        let message = error.unwrap().to_string();
        assert!(message.contains(words), "{message}");
    }
    Ok(())
}
