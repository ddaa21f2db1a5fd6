//! Limits on memory, time and size.

use majorant::prelude::*;

use super::majorant;

/// The usual folder, with the counts of a ring of 16 detectors and a problem whose projector is large.
fn folder() -> tempfile::TempDir {
    let folder = super::folder();
    write(folder.path().join("counts.npy"), &Array::filled([120], 5.0).unwrap()).unwrap();
    let term = "operator = { kind = 'pet', detectors = 16, radius = 1000 }\nfunction.kind = 'quadratic'";
    let problem = format!("version = 1\nshape = [1500, 1500]\n[[term]]\n{term}\n");
    std::fs::write(folder.path().join("pet.toml"), problem).unwrap();
    folder
}

#[cfg(target_os = "linux")]
#[test]
fn under_any_limit_on_memory_a_command_runs_or_refuses() {
    let folder = folder();
    let picture = Array::from_fn([700, 700], |i| ((i[0] / 50 + i[1] / 70) % 2) as f64).unwrap();
    write(folder.path().join("large.npy"), &picture).unwrap();
    let run = |limit: &str, arguments: &str| {
        let script = format!("ulimit {limit}; exec \"$0\" {arguments}");
        let mut shell = std::process::Command::new("sh");
        shell.current_dir(folder.path()).args(["-c", &script, env!("CARGO_BIN_EXE_majorant")]);
        let end = shell.output().unwrap();
        (end.status.code(), String::from_utf8_lossy(&end.stderr).into_owned())
    };
    let denoise = "denoise large.npy -o x.npy --weight 1 --max-iterations 1";
    for flag in ["-v", "-d"] {
        let limits = (1..).map(|step| format!("{flag} {}", step * 6_000)).take(1000);
        // Below some limit the system cannot even load the program.
        let limits: Vec<_> = limits.skip_while(|limit| run(limit, "--version").0 != Some(0)).collect();
        for arguments in [denoise, &format!("{denoise} --threads 24"), "convert large.npy x.tif"] {
            let has_run = |limit: &String| match run(limit, arguments) {
                (Some(0 | 3), _) => true,
                (Some(2), messages) if messages.contains(&format!("ulimit {flag}")) => false,
                other => panic!("{arguments} under ulimit {limit}: {other:?}"),
            };
            assert!(limits.iter().any(has_run), "{arguments}");
        }
    }
}

#[test]
fn a_run_without_time_makes_no_iteration() {
    let folder = folder();
    let sinogram = Array::from_fn([12, 16], |i| (i[1] * (15 - i[1])) as f64).unwrap();
    write(folder.path().join("scan.npy"), &sinogram).unwrap();
    for task in [
        "deblur y.npy --psf gaussian:30",
        "denoise y.npy --penalty l2-l0",
        "ct scan.npy --angles 0..180",
        "pet counts.npy --detectors 16 --radius 9 --size 12",
    ] {
        let run = majorant(folder.path(), &format!("{task} -o x.npy --time-limit 0 --json"));
        assert!(run.code == 3 && run.messages.contains("cut short"), "{task}: {}", run.messages);
        assert_eq!((&run.report["status"], &run.report["iterations"]), (&"time-limit".into(), &0.into()));
    }
}

#[test]
fn a_warm_up_that_is_cut_short_leaves_the_checkpoint_alone() {
    let folder = folder();
    let pet =
        "pet counts.npy --detectors 16 --radius 9 --size 12 -o x.npy --checkpoint run.h5 --resume run.h5";
    for limit in ["--time-limit 0", "--max-iterations 2", "--time-limit 0", "--max-iterations 3"] {
        let run = majorant(folder.path(), &format!("{pet} --tolerance 0 {limit}"));
        assert_eq!(run.code, 3, "{limit}: {}", run.messages);
    }
}

#[test]
fn what_is_out_of_reach_is_refused_before_the_work() {
    let folder = folder();
    write(folder.path().join("wide.npy"), &Array::<f32>::zeros([2, 1_000_000]).unwrap()).unwrap();
    let pet = "pet counts.npy --detectors 16 --radius 1000";
    for (arguments, cause) in [
        ("ct wide.npy --angles 0..180", "the shape of the image is 1000000 × 1000000"),
        (&format!("{pet} --size 3000"), "the shape of the image is 3000 × 3000"),
        ("deblur y.npy --psf gaussian:5000", "the shape of the PSF is 40001 × 40001"),
        ("deblur y.npy --psf wide.npy", "the shape of the PSF is 2 × 1000000"),
        (&format!("{pet} --size 1500 --time-limit 0"), "the time limit passed"),
        ("solve pet.toml --time-limit 0", "the time limit passed"),
        ("path pet.toml --vary 1=1..2 --time-limit 0", "the time limit passed"),
    ] {
        let run = majorant(folder.path(), &format!("{arguments} -o x.npy"));
        assert!(run.code == 2 && run.messages.contains(cause), "{arguments}: {} {}", run.code, run.messages);
        assert_eq!(std::fs::read(folder.path().join("x.npy")).unwrap(), b"old");
    }
}
