//! The commands and snippets of the README and of `docs/*.md`. Those in Python are run by `python/tests/test_docs.py`,
//! and those that need MPI by `tests/cluster.rs`.

use std::path::{Path, PathBuf};

use majorant::compare::{Referee, TraceFile};
use majorant::prelude::*;
use majorant::simulate::{noise, psf};
use majorant::{Auto, Checkpoints, ProblemFile, Result};

use crate::tomography::scans;

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// The name of each page, with each of its blocks in this language.
fn blocks(language: &str) -> Vec<(String, String)> {
    let pages = std::fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut pages = Vec::from_iter(pages.filter(|page| page.is_file()).chain([root().join("README.md")]));
    pages.sort();
    let mut found = Vec::new();
    for page in pages {
        let (name, text) =
            (page.file_name().unwrap().to_str().unwrap(), std::fs::read_to_string(&page).unwrap());
        for (tag, block) in text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')) {
            assert!(
                ["sh", "rust", "python", "toml", "text"].contains(&tag),
                "no test runs `{tag}`, in {name}"
            );
            found.extend((tag == language).then(|| (name.to_owned(), block.to_owned())));
        }
    }
    assert!(!found.is_empty());
    found
}

const PROBLEM: &str = "version = 1
shape = [24, 32]
[[term]]
data = 'y.npy'
function.kind = 'quadratic'
[[term]]
name = 'variation'
operator.kind = 'gradient'
function = { kind = 'hyperbolic', delta = 0.1 }
weight = 0.05
";

/// A folder with a small file for each that the manual takes its reader to have.
fn stand_ins() -> Result<tempfile::TempDir> {
    let (folder, _) = scans();
    let path = |name: &str| folder.path().join(name);
    let blocks = |dims: &[usize]| {
        let levels = Array::from_fn(dims, |at| (at.iter().map(|i| i / 8).sum::<usize>() % 3) as f64)?;
        noise::gaussian(&levels, 0.05, 0)
    };
    let ring = Pet::new(&Shape::new([128, 128])?, 144, 95.0)?;
    let arrays = [
        ("y.npy", blocks(&[24, 32])?),
        ("iterates.h5:/0", blocks(&[24, 32])?),
        ("iterates.h5:/10", blocks(&[24, 32])?),
        ("blurred.tif", blocks(&[256, 256])?),
        ("stack.tif", blocks(&[12, 20, 20])?),
        ("psf.npy", psf::gaussian(&[0.7; 2])?),
        ("psf.tif", psf::gaussian(&[0.7; 3])?),
        ("radii.npy", Array::filled([32, 32], 0.5)?),
        ("sinogram.npy", read(path("s.npy"))?),
        ("views.tif", read::<f64>(path("readings.tif"))?.map(|reading| reading + 50.0)),
        ("flats.tif", Array::filled([2, 6, 32], 2100.0)?),
        ("angles.txt", read(path("degrees.npy"))?),
        ("counts.npy", noise::poisson(&ring.forward(&Array::filled([128, 128], 20.0)?)?, 0)?),
    ];
    arrays.iter().try_for_each(|(name, array)| write(path(name), array).map(drop))?;
    std::fs::write(path("problem.toml"), PROBLEM).unwrap();
    std::fs::write(path("other.toml"), PROBLEM).unwrap();
    write(path("x.npy"), &ProblemFile::<f64>::read(path("problem.toml"))?.problem.solve()?.x)?;
    let trace = self::blocks("text").into_iter().find(|(_, block)| block.starts_with("# majorant-trace"));
    std::fs::write(path("scipy.csv"), trace.unwrap().1).unwrap();
    std::fs::copy(root().join("crates/io/tests/fixtures/single.mat"), path("results.mat")).unwrap();
    std::os::unix::fs::symlink(root().join("datasets"), path("datasets")).unwrap();
    Ok(folder)
}

#[test]
fn each_command_runs_here_or_in_a_script_of_the_checks() {
    let folder = stand_ins().unwrap();
    let scripts = ["run", "full", "packages", "install-python"].map(|name| root().join(".ci").join(name));
    let scripts = scripts.map(|script| std::fs::read_to_string(script).unwrap()).concat();
    for (page, block) in blocks("sh").into_iter().filter(|(_, block)| !block.contains("big.h5")) {
        for line in block.lines().map(|line| line.split(" #").next().unwrap().trim()) {
            let Some(arguments) =
                line.strip_prefix("majorant ").or(line.strip_prefix("cargo run --release -- "))
            else {
                assert!(scripts.contains(line), "{page}: nothing runs `{line}`");
                continue;
            };
            let run = crate::majorant(folder.path(), arguments);
            assert_eq!(run.code, 0, "{page}: {line}: {}", run.messages);
        }
    }
}

#[test]
fn each_problem_file_is_read() {
    let folder = stand_ins().unwrap();
    for (page, block) in blocks("toml") {
        let head = if block.starts_with("version") { "" } else { "version = 1\nshape = [256, 256]\n" };
        let file = ProblemFile::<f64>::parse(&format!("{head}{block}"), folder.path()).expect(&page);
        file.method.solve(&file.problem, file.start(), file.stop.max_iterations(2)).expect(&page);
    }
}

/// They name their files without a folder, so they run in a process of their own.
#[test]
fn each_snippet_in_rust_stands_below_and_runs() {
    let squeezed = |text: &str| text.split_whitespace().collect::<String>();
    for (page, block) in blocks("rust") {
        let mut parts = block.split("\n\n").map(squeezed);
        assert!(parts.all(|part| squeezed(include_str!("manual.rs")).contains(&part)), "{page}: {block}");
    }
    let folder = stand_ins().unwrap();
    let mut own = std::process::Command::new(std::env::current_exe().unwrap());
    let output =
        own.current_dir(&folder).args(["--ignored", "--exact", "manual::snippets"]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stdout));
    assert!(
        ["automatic.tif", "run.h5", "results/index.html"]
            .iter()
            .all(|name| folder.path().join(name).exists())
    );
}

#[test]
#[ignore = "another test runs it, among its files"]
#[rustfmt::skip]
fn snippets() -> Result<()> {
    let (y, psf) = (read::<f64>("blurred.tif")?, read("psf.npy")?);
    let problem = Problem::new(y.shape())
        .term(Convolution::new(y.shape(), &psf)?, Quadratic.around(&y))?
        .term(Gradient::new(y.shape()), Hyperbolic::new(0.1)?.grouped().weighted(0.02)?)?;
    write("restored.tif", &problem.solve()?.x)?;
    write("automatic.tif", &Deblur::new(&psf).run(&y)?.x)?; // the whole task, weight included

    let files = Checkpoints::new().save_to("run.h5").resume_from("run.h5");
    let solution = Auto::new().solve(&problem, Start::auto(), Driver::new(Stop::default()).checkpoints(&files))?;
    assert!(solution.report.converged());

    let (problem, mine) = (ProblemFile::read("problem.toml")?.problem, Fista::new());
    let comparison = Referee::new(&problem)
        .method("mine", Box::new(mine))
        .method("3mg", majorant::method("3mg")?)
        .trace("scipy", TraceFile::read("scipy.csv")?)
        .measure("mean", |x| Ok(x.iter().sum::<f64>() / x.len() as f64))
        .run()?;
    println!("{comparison}");
    comparison.write("results")?;
    Ok(())
}
