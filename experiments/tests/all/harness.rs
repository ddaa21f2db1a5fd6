//! The binaries as a reader meets them, and the data sets that they read.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use majorant_experiments::PAPERS;

fn shipped() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../datasets")
}

/// The exit code and the messages of a quick run in `folder`.
fn run(folder: &Path, arguments: &[&str]) -> (Option<i32>, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_continuation-2024"));
    let output = command.current_dir(folder).args(["--quick", "--out", "out"]).args(arguments).output();
    let output = output.expect("the binary starts");
    (output.status.code(), String::from_utf8_lossy(&output.stderr).into_owned())
}

#[test]
fn shipped_data_sets_are_credited_small_and_what_their_recipes_give() {
    let mut bytes = 0;
    for dataset in PAPERS.iter().flat_map(|paper| paper.datasets) {
        let (file, remade) = (dataset.shipped(&shipped()).unwrap(), dataset.remade(&shipped()).unwrap());
        assert!(file.names().eq(remade.names()), "{}", dataset.name);
        for name in file.names() {
            let (old, new) = (file.array(name).unwrap(), remade.array(name).unwrap());
            assert_eq!(old.shape(), new.shape());
            // Another instruction set may round a value otherwise.
            let scale = old.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
            let is_same = old.iter().zip(new.iter()).all(|(old, new)| (old - new).abs() <= 1e-6 * scale);
            assert!(is_same, "{name} of {}", dataset.name);
        }
        assert!(!file.text("credit").unwrap().is_empty() && !file.text("licence").unwrap().is_empty());
        assert_eq!(file.number("seed").unwrap(), dataset.seed as f64);
        bytes += fs::metadata(dataset.path(&shipped())).unwrap().len();
    }
    assert!((1..24_000_000).contains(&bytes), "{bytes} bytes");
}

#[test]
fn a_claim_that_is_expected_to_fail_names_its_cause() {
    for claim in PAPERS.iter().flat_map(|paper| paper.claims) {
        let fails = claim.expected.is_some_and(|[full, _]| full.is_failure());
        assert!(!fails || claim.cause.is_some(), "{}", claim.text);
    }
}

#[test]
fn a_missing_cut_or_altered_data_file_is_named_with_its_remedy() {
    let folder = tempfile::tempdir().unwrap();
    let dataset = majorant_experiments::continuation_2024::PAPER.datasets[0];
    let sound = fs::read(dataset.path(&shipped())).unwrap();
    let mut altered = sound.clone();
    altered[sound.len() / 2] ^= 1;
    for content in [None, Some(&sound[..0]), Some(&sound[..sound.len() / 2]), Some(&altered[..])] {
        content.into_iter().for_each(|content| fs::write(dataset.path(folder.path()), content).unwrap());
        let mut command = Command::new(env!("CARGO_BIN_EXE_continuation-2024"));
        let output = command.current_dir(&folder).args(["all", "--datasets", "."]).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(2), "{message}");
        assert!(message.contains(&format!("{}.h5", dataset.name)) && message.contains("--bin datasets"));
    }
}

#[test]
fn a_run_computes_only_what_no_sound_file_holds() {
    let folder = tempfile::tempdir().unwrap();
    let computed = |arguments: &[&str]| {
        let (code, message) = run(folder.path(), arguments);
        assert_eq!(code, Some(0), "{message}");
        (message.matches("computing").count(), fs::read(folder.path().join("out/fig3.svg")).unwrap())
    };
    let (count, figure) = computed(&["fig3"]);
    assert!(count > 0);
    assert!(computed(&["fig3"]) == (0, figure.clone()));

    let entries = |folder: &Path| fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let results = entries(&folder.path().join("out")).find(|path| path.is_dir()).unwrap();
    entries(&results).for_each(|result| fs::write(result, "damaged").unwrap());
    assert!(computed(&["fig3"]) == (count, figure.clone()));
    assert_eq!(computed(&["fig3", "--fresh"]).0, count);

    // Another picture neither uses nor replaces those results.
    let image = format!("cameraman={}", shipped().join("photographs/astronaut.png").display());
    let (own_count, own_figure) = computed(&["fig3", "--image", &image]);
    assert!(own_count == count && own_figure != figure);
    assert!(computed(&["fig3"]) == (0, figure));
}

#[cfg(target_os = "linux")]
#[test]
fn another_build_reuses_no_stored_run() {
    let folder = tempfile::tempdir().unwrap();
    let count = run(folder.path(), &["fig3"]).1.matches("computing").count();
    let script = "cp \"$0\" other && echo >> other && ./other fig3 --quick --out out";
    let arguments = ["-c", script, env!("CARGO_BIN_EXE_continuation-2024")];
    let output = Command::new("sh").current_dir(&folder).args(arguments).output().unwrap();
    assert!(count > 0 && output.status.success());
    assert_eq!(String::from_utf8_lossy(&output.stderr).matches("computing").count(), count);
}

#[test]
fn a_mistaken_argument_is_named_before_any_work() {
    let folder = tempfile::tempdir().unwrap();
    for (arguments, words) in [
        (&["fig1", "fig99"][..], ["fig99", "fig7"]),
        (&["fig1", "--image", "cameraman"], ["--image", "NAME=FILE"]),
        (&["fig1", "--image", "boat=boat.png"], ["boat", "cameraman"]),
        (&["fig1", "--image", "cameraman=absent.png"], ["absent.png", "error"]),
        (&["fig1", "--set", "nonesuch=1"], ["nonesuch", "one.noise"]),
        (&["fig1", "--set", "one.noise"], ["--set", "KEY=VALUE"]),
        (&["fig1", "--set", "one.noise=-1"], ["one.noise", "above 0"]),
        (&["fig1", "--set", "one.mu=5"], ["one.mu", "2 values"]),
        (&["fig1", "--set", "two.side=20.5"], ["20.5", "whole"]),
        (&["fig1", "--set", "step=1", "--set", "step=1.5"], ["step", "twice"]),
        (&["fig1", "--method", "admm"], ["--method", "fig7"]),
        (&["fig7", "--method", "nonesuch"], ["nonesuch", "error"]),
        (&["fig7", "--trace", "mine=absent.csv"], ["absent.csv", "error"]),
        (&["fig1", "--page", "page.md"], ["--page", "--quick"]),
    ] {
        let (code, message) = run(folder.path(), arguments);
        assert!(code == Some(2) && words.iter().all(|word| message.contains(word)), "{message}");
        assert!(!folder.path().join("out").exists());
    }
}
