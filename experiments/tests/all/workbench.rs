//! Each paper's binary with other parameters, with guests, and as a source of problem files.
#![allow(clippy::unwrap_used)]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use majorant::prelude::*;
use majorant::{ProblemFile, Result};

const P2011: &str = env!("CARGO_BIN_EXE_mm-subspace-2011");
const P2013: &str = env!("CARGO_BIN_EXE_l2-l0-2013");
const P2016: &str = env!("CARGO_BIN_EXE_rates-2016");
const P2022: &str = env!("CARGO_BIN_EXE_local-mms-2022");
const P2024: &str = env!("CARGO_BIN_EXE_continuation-2024");

/// What a quick run in `folder` prints. It must succeed.
#[track_caller]
fn run(binary: &str, folder: &Path, arguments: &str) -> String {
    let output =
        Command::new(binary).current_dir(folder).arg("--quick").args(arguments.split(' ')).output().unwrap();
    assert!(output.status.success(), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

/// The `array` of the only stored result whose file's name has all these `parts`.
fn stored(out: &Path, parts: &[&str], array: &str) -> Result<Array<f64>> {
    let files = entries(out).filter(|path| path.is_dir()).flat_map(|folder| entries(&folder));
    let found: Vec<_> =
        files.filter(|path| parts.iter().all(|part| path.to_string_lossy().contains(part))).collect();
    assert_eq!(found.len(), 1, "{parts:?}: {found:?}");
    read(format!("{}:/{array}", found[0].display()))
}

/// The unknown that a problem file's own method finds, and the result of that.
fn solved(path: PathBuf) -> Result<[Array<f64>; 2]> {
    let file = ProblemFile::<f64>::read(path)?;
    let x = file.method.solve(&file.problem, file.start(), file.stop)?.x;
    Ok([x.clone(), file.result_of(x)?])
}

#[test]
fn an_exported_problem_is_solved_to_what_its_exhibit_shows() -> Result<()> {
    let cases: [(_, _, &[(_, &[&str], _)]); 4] = [
        (
            P2011,
            "fig1 fig2 fig3 fig4",
            &[
                ("2011-deblurring", &["deblurring", "SMG(7),_J"], "x"),
                ("2011-tomography", &["tomography", "SMG(7),_J"], "x"),
                ("2011-sensing", &["sensing", "SMG(7),_J"], "x"),
                ("2011-peppers", &["peppers", "MG"], "x"),
            ],
        ),
        (
            P2013,
            "fig3 fig5 fig9 fig11",
            &[
                ("2013-denoising-sc", &["denoising", "SC_"], "x"),
                ("2013-denoising-snc-ii", &["denoising", "SNC(ii)"], "x"),
                ("2013-segmentation-snc-iii", &["segmentation", "SNC(iii)"], "x"),
                ("2013-deblurring-snc-ii", &["deblurring", "SNC(ii)"], "x"),
                ("2013-tomography-snc-ii", &["tomography", "SNC(ii)"], "x"),
            ],
        ),
        (
            P2022,
            "fig2 fig6",
            &[
                ("2022-frame", &["frame", "restored"], "picture"),
                ("2022-pet", &["pet", "restored"], "picture"),
            ],
        ),
        (P2024, "fig6", &[("2024-shapes-19", &["mu=1.000000e0"], "u999")]),
    ];
    for (binary, exhibits, problems) in cases {
        let folder = tempfile::tempdir().unwrap();
        run(binary, folder.path(), &format!("{exhibits} --seed 5 --out out"));
        run(binary, folder.path(), &format!("{exhibits} --seed 5 --export suite"));
        for &(name, parts, array) in problems {
            let [x, result] = solved(folder.path().join(format!("suite/{name}.toml")))?;
            let shown = stored(&folder.path().join("out"), parts, array)?;
            let agreement = simulate::metrics::snr(if array == "x" { &x } else { &result }, &shown)?;
            assert!(agreement > 60.0, "{name}: {agreement} dB");
        }
    }
    Ok(())
}

#[test]
fn the_exported_filter_is_solved_to_the_gap_that_the_figure_closes() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    run(P2016, folder.path(), "rates --set lambda=0.1 --out out");
    run(P2016, folder.path(), "rates --set lambda=0.1 --export suite");
    let path = folder.path().join("suite/2016-filter.toml");
    let (problem, [x, _]) = (ProblemFile::<f64>::read(&path)?.problem, solved(path)?);
    let objective = |x: &Array<f64>| problem.evaluate(x, &Context::new()).map(|worth| worth.objective);
    let closed = objective(&x.map(|_| 0.0))? - objective(&x)?;
    assert!((closed / stored(&folder.path().join("out"), &["batch_full"], "gap")?[0] - 1.0).abs() < 1e-5);
    Ok(())
}

#[test]
fn a_method_and_a_trace_join_each_paper_s_race() -> Result<()> {
    for (binary, exhibit, problem, method) in [
        (P2011, "fig2.svg", "2011-tomography", "lbfgs"),
        (P2011, "table7.md", "2011-lena", "lbfgs"),
        (P2013, "table6.md", "2013-deblurring-sc", "sesop"),
        (P2016, "rates.svg", "2016-filter", "nlcg"),
        (P2022, "fig7.svg", "2022-pet", "primal-dual"),
        (P2024, "fig7.svg", "2024-shapes-19", "admm"),
    ] {
        let (folder, name) = (tempfile::tempdir().unwrap(), exhibit.split('.').next().unwrap());
        let folder = folder.path();
        run(binary, folder, &format!("{name} --seed 3 --export ."));
        write(folder.join("end.npy"), &solved(folder.join(format!("{problem}.toml")))?[0])?;
        fs::write(
            folder.join("t.csv"),
            format!("iteration,seconds,iterate\n0,0,{problem}.h5:/start\n9,0.01,end.npy\n"),
        )
        .unwrap();
        run(
            binary,
            folder,
            &format!("{name} --method {method} --seed 3 --trace outsider@{problem}=t.csv --out out"),
        );
        let drawn = fs::read_to_string(folder.join("out").join(exhibit)).unwrap();
        assert!(drawn.contains(method) && drawn.matches("outsider").count() >= 1, "{exhibit} of {binary}");
    }
    Ok(())
}

#[test]
fn the_seed_and_every_parameter_of_the_data_reach_the_exported_problems() {
    for (binary, changes) in [
        (
            P2011,
            "sparse.sides=16,16,32 sparse.noise=0.1 sparse.lambda=1 sparse.delta=1 sparse.iterations=7 side=40 blur=1 snr=30 lambda=1 delta=1,2,3",
        ),
        (
            P2013,
            "sides=40,56,56,32 denoising.snr=9 deblurring.noise=9 tomography.snr=9 iterations=5,5 denoising.snc-iv=9,9 tomography.sc=1,2,3",
        ),
        (P2016, "samples=640 correlation=0.1 noise=1 lambda=1 delta=1"),
        (
            P2022,
            "frame.side=32 frame.blur=1 frame.noise=1e-3,1e-3 frame.delta=1 frame.block=16 frame.bound=1 frame.schedule=1,1,1,1 frame.iterations=7 pet.side=32 pet.counts=1e5 pet.bound=1 pet.schedule=1,1,1,1 pet.iterations=7",
        ),
        (
            P2024,
            "one.side=128 one.blur=2e-4 one.noise=0.1 one.mu=9,1 one.steps=50 two.side=32 two.blur=2e-3 two.noise=0.2 two.lambda=2,1 two.mu=2,1 two.steps=9 iterations=20 step=1.5",
        ),
    ] {
        let exported = |arguments: &str| {
            let folder = tempfile::tempdir().unwrap();
            run(binary, folder.path(), &format!("all --export .{arguments}"));
            let mut files: Vec<_> = entries(folder.path()).collect();
            files.sort();
            Vec::from_iter(files.iter().map(|file| fs::read(file).unwrap()))
        };
        let (plain, list) = (exported(""), run(binary, Path::new("."), "--list"));
        assert!(plain == exported("") && plain != exported(" --seed 99"), "{binary}");
        for change in changes.split(' ') {
            assert!(list.contains(&format!("  {}=", change.split('=').next().unwrap())), "{change}");
            assert!(plain != exported(&format!(" --set {change}")), "{change}");
        }
    }
}
