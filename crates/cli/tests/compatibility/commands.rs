//! Command lines, their exit codes, and the keys of their reports.

use crate::{assert_optimal, folder, majorant};

const REPORT: &str =
    "status method reason iterations objective violation residual duality_gap seconds products warnings";

#[test]
fn every_flag_is_taken_and_every_key_is_reported() {
    let folder = folder();
    let task = "weight delta noise_sigma";
    let lines = [
        (0, task, "deblur y.npy --psf psf.npy -o a.npy"),
        (
            0,
            task,
            "deblur y.npy --psf gaussian:0.8,0.6 --boundary reflect --weight 0.3 --noise gaussian --noise-sigma 1 \
                   --penalty huber --delta 2 --bounds 0..60 --spacing 2,1 --method primal-dual --tolerance 1e-3 \
                   --threads 1 --precision f32 --figure a.svg --quiet --output a.tif",
        ),
        (0, task, "denoise y.npy --noise poisson --penalty l2-l0 --channels 1 --weight auto -o a.h5:/clean"),
        (
            3,
            task,
            "denoise y.npy --bounds none --max-iterations 1 --gradient-norm 0 --time-limit 60 -o a.png \
                   --checkpoint own.h5 --checkpoint-every 9 --resume own.h5",
        ),
        (0, "center", "ct y.npy --angles 0..180 --center 9.5 --line-integrals --slab 1 --weight 9 -o a.npy"),
        (
            0,
            "center",
            "ct y.npy --angles 0..=3 --radians --centre 9.5 --flat 70 --dark 1 --weight 0.1 -o a.npy",
        ),
        (0, task, "pet counts.npy --detectors 24 --radius 7 --size 8 -o a.npy"),
        (
            0,
            "points chosen weight weights polish",
            "path problem.toml -o a.h5 --vary edges=3..0.01 --steps 60 --warm-up 20 \
                   --keep 3 --select noise:1 --misfit misfit --polish --method mm-multipliers --figure a.png",
        ),
        (
            0,
            "points",
            "path problem.toml -o a.h5 --vary 2=3..0.1 --steps 9 --keep-at 0,4 --alpha 0.1 --beta 0.1",
        ),
    ];
    for (expected, keys, line) in lines {
        let (code, report, messages) = majorant(folder.path(), &format!("{line} --json"));
        assert_eq!(code, expected, "{line}: {messages}");
        for key in REPORT.split(' ').chain(keys.split(' ')) {
            assert!(report.get(key).is_some(), "{line}: {key}");
        }
    }
    let others = [
        (
            0,
            "compare problem.toml -o race --methods fista,admm --trace own=trace.csv --optimum x.npy --accuracy 1e-3 \
             --repeats 1 --seed 1 --time-limit 0.2 --whole-budget",
        ),
        (0, "convert x.h5:/data a.csv"),
        (0, "info x.tif --scan --json"),
        (0, "completions bash"),
        (2, "denoise absent.npy -o a.npy"),
    ];
    for (expected, line) in others {
        let (code, _, messages) = majorant(folder.path(), line);
        assert_eq!(code, expected, "{line}: {messages}");
    }
}

#[test]
fn every_method_keeps_its_name() {
    let folder = folder();
    for name in ["auto", "mm-multipliers", "primal-dual", "condat-vu", "fista", "admm", "ppxa"] {
        let (code, report, messages) =
            majorant(folder.path(), &format!("solve problem.toml -o a.npy --json --method {name}"));
        assert_eq!(code, 0, "{messages}");
        assert_optimal(report["objective"].as_f64().unwrap());
    }
    let smooth = "3mg smg pcd ssf gs orth sesop qns sesop-tn mm-newton l2-l0 p-mms p-mms-local nlcg lbfgs truncated-newton \
                  half-quadratic smg:memory=2:preconditioner=none";
    let objectives = Vec::from_iter(smooth.split(' ').map(|name| {
        let line = format!(
            "denoise y.npy --weight 1 --bounds none --tolerance 1e-5 -o a.npy --json --method {name}"
        );
        majorant(folder.path(), &line).1["objective"].as_f64().expect(name)
    }));
    assert!(
        objectives.iter().all(|objective| (objective / objectives[0] - 1.0).abs() < 1e-6),
        "{objectives:?}"
    );
}
