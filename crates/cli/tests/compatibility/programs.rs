//! Programs on the Rust API.

use std::fmt::Debug;
use std::ops::ControlFlow;
use std::time::Duration;

use majorant::classical::{HalfQuadratic, Lbfgs, Nlcg, Ppxa, TruncatedNewton};
use majorant::compare::{Comparison, Referee};
use majorant::continuation::{CondatVu, Continuation, Frontier, Selection, Sequence};
use majorant::io::{Archive, Loaded, Metadata, SlabReader, SlabWriter};
use majorant::prelude::*;
use majorant::simulate::{metrics, noise, phantom, psf};
use majorant::subspace::directions::{MmNewton, QuasiNewton, Sesop};
use majorant::subspace::{GemanYang, Graduated, MmStep};
use majorant::tasks::{DeblurBoundary, Noise, PenaltyKind, Restoration, TypicalSlice};
use majorant::{
    Auto, Cancellation, Checkpoints, FrontierFile, Iteration, Preconditioner, ProblemFile, Report, Result,
    Solution,
};

use crate::{assert_optimal, folder};

/// A `Driver` is the exception: its observers may borrow what cannot leave a thread.
#[test]
fn types_cross_threads_and_print() {
    macro_rules! shared {
        ($($type:ty),*) => {$({
            fn check<S: Send + Sync + Debug>() {}
            check::<$type>();
        })*};
    }
    shared!(
        Array<f32>,
        Shape,
        Error,
        Context,
        Stop,
        Report,
        Cancellation,
        Checkpoints,
        Metadata,
        Loaded<f64>,
        Archive
    );
    shared!(
        Problem<'_, f64>,
        ProblemFile<f64>,
        Solution<f64>,
        Start<'_, f64>,
        Box<dyn Method<f64>>,
        Preconditioner<f64>
    );
    shared!(
        Convolution<f32>,
        Gradient,
        Radon,
        Pet<f64>,
        WaveletAnalysis,
        SparseMatrix<f64>,
        Box<dyn Operator<f64>>
    );
    shared!(majorant::penalties::Penalty<'_, f64>, Auto, MemoryGradient, Mms<f64>, Fista, Admm, PrimalDual);
    shared!(Continuation, Frontier<f64>, FrontierFile<f64>, Comparison, Restoration<f64>);
    shared!(Deblur<'_, f64>, Denoise<'_, f64>, Ct<'_, f64>, PetScan<'_, f64>);
}

#[test]
fn a_problem_is_stated_solved_traced_and_raced() -> Result<()> {
    let folder = folder();
    let (y, psf) = (read::<f64>(folder.path().join("y.npy"))?, read(folder.path().join("psf.npy"))?);
    let blur = Convolution::with_boundary(y.shape(), &psf, Boundary::Reflect)?;
    let smooth = Problem::new(y.shape())
        .term(&blur, Quadratic.around(&y).named("misfit"))?
        .term(Gradient::new(y.shape()), Hyperbolic::new(0.5)?.grouped().weighted(0.3)?)?;
    let problem = smooth.clone().constraint(Identity::new(y.shape()), Bounds::new(10.0, 48.0)?)?;
    let stop = Stop::default().tolerance(1e-8).max_iterations(50_000).time_limit(Duration::from_secs(600));

    let constrained: [&dyn Method<f64>; _] = [
        &Auto::new(),
        &Multipliers::new(),
        &PrimalDual::new(),
        &CondatVu::new(),
        &Fista::new(),
        &Admm::new(),
        &Ppxa::new(),
    ];
    for method in constrained {
        assert_optimal(method.solve(&problem, Start::auto(), stop)?.report.objective);
    }
    let tuned = Mms::new()
        .step(MmStep::new().inner_iterations(2)?)
        .majorant(GemanYang)
        .preconditioner(Preconditioner::Diagonal);
    let free: [&dyn Method<f64>; _] = [
        &MemoryGradient::new().memory(2),
        &tuned.directions(Sesop::new(2)),
        &Mms::new().directions(QuasiNewton::new(1)),
        &Mms::new().directions(MmNewton::new(1, 0.5)?),
        &Nlcg::new(),
        &Lbfgs::new().memory(5),
        &TruncatedNewton::new(),
        &HalfQuadratic::new(),
        &Graduated::new().convex_steps(1).delta_factor(2.0)?.stages(2)?.stage_steps(1)?,
    ];
    let least = smooth.solve()?;
    for method in free {
        let solution = method.solve(&smooth, &least, stop.tolerance(1e-6))?;
        assert!(solution.report.converged() && solution.report.objective <= least.report.objective);
    }

    let (cx, files) = (Context::with_threads(2)?, Checkpoints::new().save_to(folder.path().join("own.h5")));
    let third = |it: &Iteration<'_, f64>| {
        Ok(if it.count == 3 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    };
    let driver =
        Driver::new(stop).context(&cx).cancellation(Cancellation::new()).checkpoints(&files).observer(third);
    assert_eq!(Auto::new().solve(&problem, &y, driver)?.report.status, Status::Interrupted);

    let path = Continuation::new().vary(1, Sequence::logarithmic(3.0, 0.01, 200)?).keep([0]);
    let trace = path.select(Selection::noise(&problem, 0, 1.0)?).trace(&problem, &y, Stop::default())?;
    assert!(trace.frontier.iterate(trace.choice.unwrap().point).is_some());
    let comparison = Referee::new(&smooth).method("3mg", majorant::method("3mg")?).run()?;
    assert!(comparison.to_string().contains("3mg"));
    Ok(())
}

#[test]
fn tasks_restore_what_is_simulated() -> Result<()> {
    let truth = phantom::shepp_logan::<f32>(&[32, 32], phantom::Contrast::Modified)?;
    let psf = psf::gaussian(&[0.8, 0.8])?;
    let blurred = noise::gaussian(&Convolution::new(truth.shape(), &psf)?.forward(&truth)?, 0.005, 1)?;
    let deblur = Deblur::new(&psf).boundary(DeblurBoundary::Reflect).penalty(PenaltyKind::TotalVariation);
    let noisy = noise::gaussian(&truth, 0.05, 2)?;
    let degrees = Vec::from_iter((0..60).map(|view| 3.0 * f64::from(view)));
    let sinogram = noise::gaussian(&Radon::new(truth.shape(), &degrees, 32)?.forward(&truth)?, 0.02, 3)?;
    let restorations = [
        deblur.noise(Noise::Gaussian).noise_sigma(0.005).bounds(0.0, 1.0).run(&blurred)?,
        Denoise::new().weight(0.03).delta(0.01).spacing(&[1.0, 1.0]).run_with(&noisy, Stop::default())?,
        Ct::new(0.0..180.0).center(15.5).run(&sinogram)?,
    ];
    for Restoration { x, unexplained, report, weight, .. } in restorations {
        assert!(report.converged() && weight > 0.0 && unexplained.iter().all(|rest| rest.abs() < 0.3));
        assert!(metrics::psnr(&x, &truth, 1.0)? > 26.5);
    }
    Ok(())
}

#[test]
fn a_scan_is_streamed() -> Result<()> {
    let truth =
        Array::from_fn([5, 16, 16], |at| f64::from(at[1].abs_diff(8) + at[2].abs_diff(7) < 3 + at[0] / 2))?;
    let degrees = Vec::from_iter((0..20).map(|view| 9.0 * f64::from(view)));
    let scan = Radon::new(truth.shape(), &degrees, 16)?.forward(&truth)?;
    let (task, mut slices) = (Ct::new(degrees).line_integrals().center(7.5).slab(2), Vec::new());
    let TypicalSlice { sinogram, restoration, .. } = task.stream(
        scan.shape(),
        |rows| scan.cropped(&[0, rows.start, 0], [20, rows.len(), 16]),
        |slab| {
            slices.extend_from_slice(slab);
            Ok(())
        },
        task.stop(&scan),
    )?;
    assert_eq!(slices, task.run(&scan)?.x.into_vec());
    assert!(
        sinogram.shape().dims() == [20, 16] && slices.chunks(256).any(|slice| slice == &restoration.x[..])
    );
    Ok(())
}

#[test]
fn files_are_read_and_written_whole_and_in_slabs() -> Result<()> {
    let folder = folder();
    let Loaded { array, metadata, .. } = majorant::io::load::<f64>(folder.path().join("x.tif"))?;
    let mut source = SlabReader::<f64>::open(folder.path().join("x.npy"))?;
    let mut target = SlabWriter::create(folder.path().join("own.h5:/copy"), source.shape(), &metadata)?;
    [0..5, 5..16].into_iter().try_for_each(|rows| target.append(&source.read(0, rows)?))?;
    assert!(target.finish()?.is_empty());
    assert_eq!(read::<f64>(folder.path().join("own.h5:/copy"))?, array);
    Ok(())
}
