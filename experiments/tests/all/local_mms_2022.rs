//! The binary `local-mms-2022` on traces and pictures of a user's, and the multipliers on its frame problem.

use std::fs;
use std::path::Path;
use std::process::Command;

use majorant::Result;
use majorant::prelude::*;
use majorant_experiments::budget;
use majorant_experiments::harness::Record;
use majorant_experiments::local_mms_2022::FrameRestoration;

use crate::photograph;

/// Whether a quick run in `folder` succeeded, and all that it printed.
fn run(folder: &Path, arguments: &[&str]) -> (bool, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_local-mms-2022"));
    let output = command
        .current_dir(folder)
        .args(["--quick", "--out", "out"])
        .args(arguments)
        .output()
        .expect("the binary starts");
    (output.status.success(), String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into())
}

#[test]
fn a_trace_joins_the_race_on_one_block_if_it_has_fitting_iterates() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let is_drawn =
        || fs::read_to_string(folder.join("out/fig3-block.svg")).unwrap().contains("my &lt;solver&gt;");
    assert!(run(folder, &["fig3-block"]).0 && !is_drawn());

    write(folder.join("first.npy"), &Array::filled([3, 32, 32], 0.1)?)?;
    write(folder.join("last.npy"), &Array::filled([3, 32, 32], 0.2)?)?;
    write(folder.join("flat.npy"), &Array::filled([32, 32], 0.2)?)?;
    let race = |trace: &str| {
        fs::write(folder.join("trace.csv"), trace).unwrap();
        run(folder, &["fig3-block", "--trace", "my <solver>=trace.csv"])
    };
    for (trace, words) in [
        ("iteration,seconds,iterate\n0,0,flat.npy\n", "shape"),
        ("iteration,seconds,objective,violation\n0,0,1,1\n", "`iterate`"),
    ] {
        let (succeeded, text) = race(trace);
        assert!(!succeeded && text.contains("trace.csv") && text.contains(words), "{text}");
    }
    assert!(race("iteration,seconds,iterate\n0,0.001,first.npy\n5,0.1,last.npy\n").0 && is_drawn());
    Ok(())
}

/// It is stored because it takes minutes. It must meet the constraints of the shipped data.
#[test]
fn the_shipped_optimum_is_that_of_the_shipped_frame_problem() -> Result<()> {
    let open = |name: &str| {
        Record::open(
            &Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../datasets/local-mms-2022-{name}.h5")),
        )
    };
    let (data, optimum) = (open("frame")?, open("frame-optimum")?);
    let (z, picture) = (data.array("observed")?, optimum.array("picture")?);
    let blurred = Convolution::new(z.shape(), data.array("psf")?)?.forward(picture)?;
    for corner in (0..256).map(|block| [block / 16 * 32, block % 16 * 32]) {
        let (z, blurred) = (z.cropped(&corner, [32; 2])?, blurred.cropped(&corner, [32; 2])?);
        let misfit: f64 = z.iter().zip(blurred.iter()).map(|(z, y)| (z - y).powi(2)).sum();
        let share = misfit / z.iter().map(|z| 1e-4 * z + 1e-3).sum::<f64>();
        assert!(share < 0.9 * 1.02, "{share} at {corner:?}");
    }
    Ok(())
}

#[test]
fn a_picture_of_any_size_is_cut_to_suit_the_wavelets() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let restore = |dims: [usize; 2]| {
        write(folder.join("own.npy"), &photograph(64, 1.0).cropped(&[0, 0], dims)?)?;
        Ok::<_, Error>(run(folder, &["fig2", "--image", "zaghouane=own.npy"]))
    };
    let (succeeded, text) = restore([37, 50])?;
    assert!(succeeded, "{text}");
    let mut entries = fs::read_dir(folder.join("out")).unwrap().map(|entry| entry.unwrap().path());
    let result = entries.find(|path| path.is_dir()).unwrap().join("restored_with_0.9.h5:/picture");
    assert_eq!(read::<f64>(result)?.shape().dims(), [32, 32]);

    let (succeeded, text) = restore([9, 50])?;
    assert!(!succeeded && text.contains("at least 16"), "{text}");
    Ok(())
}

#[test]
fn on_the_frame_problem_multipliers_leave_a_tenth_of_the_violation() -> Result<()> {
    let experiment = FrameRestoration::new(photograph(96, 1.0), 1)?;
    let (problem, start) = (experiment.problem()?, experiment.start()?);
    let penalised = FrameRestoration::method(PMms::new())?.solve(&problem, &start, budget(1000))?.report;
    let shifted = Multipliers::new().solve(&problem, &start, budget(1000))?;
    assert!(shifted.report.violation <= 0.1 * penalised.violation);

    let quality = |image| simulate::metrics::psnr(image, experiment.original(), 1.0);
    let restored = experiment.image(&shifted.x)?;
    assert!(quality(&restored)? > quality(experiment.observed())?);
    Ok(())
}
