//! The binary, run as a user would.
#![allow(clippy::unwrap_used)]

mod compare;
mod files;
mod floors;
mod limits;
#[cfg(unix)]
mod long_runs;
#[cfg(unix)]
mod manual;
mod path;
mod tomography;

use std::path::Path;
use std::process::Command;

use majorant::prelude::*;
use majorant::simulate::metrics;

struct Outcome {
    code: i32,
    report: serde_json::Value,
    messages: String,
}

fn majorant(folder: &Path, arguments: &str) -> Outcome {
    let output = Command::new(env!("CARGO_BIN_EXE_majorant"))
        .current_dir(folder)
        .args(arguments.split(' '))
        .output()
        .unwrap();
    let report = serde_json::from_slice(&output.stdout).unwrap_or_default();
    Outcome {
        code: output.status.code().unwrap(),
        report,
        messages: String::from_utf8(output.stderr).unwrap(),
    }
}

/// A folder with `y.npy`, a few bad inputs, and an old `x.npy`.
fn folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    write(path("y.npy"), &Array::from_fn([20, 24], |i| ((i[0] / 6 + i[1] / 7) % 2) as f64).unwrap()).unwrap();
    write(path("zero.npy"), &Array::<f64>::zeros([3, 3]).unwrap()).unwrap();
    write(path("cube.npy"), &Array::filled([3, 3, 3], 1.0).unwrap()).unwrap();
    std::fs::write(path("cut.npy"), &std::fs::read(path("y.npy")).unwrap()[..500]).unwrap();
    std::fs::write(path("huge.toml"), "version = 1\nshape = [900000, 900000]\n").unwrap();
    std::fs::write(path("x.npy"), "old").unwrap();
    folder
}

#[test]
fn the_readme_command_restores_the_photograph() {
    let (root, scratch) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("../.."), tempfile::tempdir().unwrap());
    std::fs::create_dir(scratch.path().join("datasets")).unwrap();
    for name in ["datasets/camera-shaken.png", "datasets/shake.npy"] {
        std::fs::copy(root.join(name), scratch.path().join(name)).unwrap();
    }
    let readme = std::fs::read_to_string(root.join("README.md")).unwrap();
    let command = readme.lines().find_map(|line| line.strip_prefix("cargo run --release -- ")).unwrap();
    assert_eq!(majorant(scratch.path(), command).code, 0);
    let x = read::<f64>(scratch.path().join("restored.png")).unwrap();
    let truth =
        read(root.join("datasets/photographs/camera.png")).unwrap().cropped(&[9, 9], x.shape()).unwrap();
    assert!(metrics::psnr(&x, &truth, 255.0).unwrap() > 32.0);
}

#[test]
fn the_report_and_the_exit_code_tell_how_a_run_ended() {
    let folder = folder();
    for (flags, code, status) in [
        ("--precision f32", 0, "converged"),
        ("--max-iterations 2", 3, "iteration-limit"),
        ("--time-limit 0", 3, "time-limit"),
    ] {
        let run = majorant(
            folder.path(),
            &format!("deblur y.npy --psf gaussian:1 --weight 0.01 -o x.npy --json {flags}"),
        );
        assert_eq!((run.code, run.report["status"].as_str()), (code, Some(status)), "{}", run.messages);
        for key in ["iterations", "objective", "violation", "seconds", "weight", "delta"] {
            assert!(run.report[key].is_number(), "{key}");
        }
        assert_eq!(read::<f64>(folder.path().join("x.npy")).unwrap().shape().dims(), [20, 24]);
    }
}

#[test]
fn bad_input_is_named_and_touches_nothing() {
    let folder = folder();
    for (arguments, cause) in [
        ("deblur absent.npy --psf gaussian:1 --weight 1 -o x.npy", "absent.npy"),
        ("deblur cut.npy --psf gaussian:1 --weight 1 -o x.npy", "cut.npy"),
        ("deblur y.npy --psf zero.npy --weight 1 -o x.npy", "zero.npy: the sum of the PSF is 0"),
        ("deblur y.npy --psf cube.npy --weight 1 -o x.npy", "3 × 3 × 3"),
        ("deblur y.npy --psf gaussian:wide --weight 1 -o x.npy", "gaussian:wide"),
        ("deblur y.npy --psf gaussian:1 --weight -1 -o x.npy", "the weight is -1"),
        ("deblur y.npy --psf gaussian:1 --weight 1 -o x.npy --tolerance -1", "the tolerance is -1"),
        ("deblur y.npy --psf gaussian:1 --weight 1 -o x.npy --method simplex", "simplex"),
        ("deblur y.npy --psf gaussian:1 --weight 1 -o ./y.npy", "also an input"),
        ("deblur y.npy --psf gaussian:1 --weight 1 -o nowhere/x.npy", "nowhere"),
        ("solve huge.toml -o x.npy", "of memory"),
    ] {
        let run = majorant(folder.path(), arguments);
        assert!(run.code == 2 && run.messages.contains(cause), "{arguments}: {} {}", run.code, run.messages);
        assert_eq!(std::fs::read(folder.path().join("x.npy")).unwrap(), b"old");
    }
}

#[test]
fn completions_know_the_commands_and_their_flags() {
    for shell in ["bash", "fish", "zsh", "powershell"] {
        let output =
            Command::new(env!("CARGO_BIN_EXE_majorant")).args(["completions", shell]).output().unwrap();
        let script = String::from_utf8(output.stdout).unwrap();
        assert!(["deblur", "psf", "resume"].iter().all(|word| script.contains(word)), "{shell}");
    }
}
