//! Runs that are stopped and resumed, against runs that are not.

use std::path::Path;
use std::time::Duration;

use majorant::continuation::{Continuation, Selection, Sequence};
use majorant::prelude::*;
use majorant::subspace::Directions;
use majorant::subspace::directions::Columns;
use majorant::{Auto, Cancellation, Checkpoints, ProblemFile, Result, Solution, io, method};

const BLUR: &str = "operator = { kind = 'convolution', psf = [[0.1, 0.2, 0.4, 0.2, 0.1]] }";
const EDGES: &str =
    "[[term]]\noperator.kind = 'gradient'\nfunction = { kind = 'hyperbolic', delta = 0.01 }\nweight = 0.3\n";
const SPARSE: &str = "[[term]]\nfunction = { kind = 'hyperbolic', delta = 0.02 }\nweight = 0.1\n";
const KINK: &str = "[[term]]\noperator.kind = 'gradient'\nfunction.kind = 'abs'\nweight = 0.2\n";
const NONCONVEX: &str = "[[term]]\noperator.kind = 'gradient'\nfunction = { kind = 'welsch', delta = 0.5 }\n";
const BOX: &str = "[[constraint]]\nset = { kind = 'box', lower = 0.5, upper = 6 }\n";

/// A blurred picture of 7 × 12 counts with this misfit, and then `rest`.
fn text(misfit: &str, rest: &[&str]) -> String {
    let row =
        |i: usize| Vec::from_iter((0..12).map(|j| (i / 3 + j / 4) % 3 * 3 + (i * i + 7 * j * j + i * j) % 3));
    let data = Vec::from_iter((0..7).map(row));
    format!(
        "version = 1\nshape = [7, 12]\n[[term]]\n{BLUR}\nfunction.kind = '{misfit}'\ndata = {data:?}\n{}",
        rest.concat()
    )
}

fn parsed<T: Real>(text: &str) -> Problem<'static, T> {
    ProblemFile::parse(text, "").unwrap().problem
}

fn until(count: usize) -> Stop {
    Stop::default().tolerance(0.0).max_iterations(count)
}

/// Goes on from `file`, if it is there, and saves to it.
fn requeued(file: &Path) -> Checkpoints {
    Checkpoints::new().save_to(file).resume_from(file).every(Duration::MAX)
}

fn leg<T: Real>(
    method: &dyn Method<T>,
    problem: &Problem<'_, T>,
    stop: Stop,
    file: &Path,
) -> Result<Solution<T>> {
    method.solve(problem, Start::auto(), Driver::new(stop).checkpoints(&requeued(file)))
}

/// All that a run gives, but for its time. The digits are those of the bits.
fn outcome<T: Real>(mut solution: Solution<T>) -> String {
    solution.report.seconds = 0.0;
    let duals = Vec::from_iter(solution.duals.iter().map(|dual| dual.as_ref().map(Array::as_slice)));
    format!("{:?} {:?} {duals:?}", solution.report, solution.x.as_slice())
}

/// Stops on both sides of the reviews, refreshes and outer updates. Later legs are given another start, so that
/// whatever a method derives from its start must come from the checkpoint.
fn resumes_to_the_bit<T: Real>(name: &str, problem: &Problem<'_, T>) {
    let (method, folder) = (method::<T>(name).unwrap(), tempfile::tempdir().unwrap());
    let (file, elsewhere) = (folder.path().join("run"), Array::filled(problem.shape(), T::of(2.0)).unwrap());
    let whole = method.solve(problem, Start::auto(), until(112)).unwrap();
    let mut last = leg(&*method, problem, until(1), &file).unwrap();
    for count in [7, 10, 23, 45, 99, 101, 112] {
        last = method
            .solve(problem, &elsewhere, Driver::new(until(count)).checkpoints(&requeued(&file)))
            .unwrap();
    }
    assert_eq!(outcome(last), outcome(whole), "{name}");
}

#[test]
fn every_method_resumes_to_the_bit() {
    // The refusal of an unknown name lists the known ones, so that a new method cannot be left out here.
    let known = method::<f64>("?").unwrap_err().to_string();
    let words = known.split(|c: char| !c.is_alphanumeric() && c != '-');
    let names = Vec::from_iter(words.filter(|word| method::<f64>(word).is_ok()));
    assert!(names.len() >= 24, "{known}");
    let variants = [
        "3mg:preconditioner=diagonal",
        "3mg:preconditioner=none:search=newton",
        "lbfgs:preconditioner=diagonal",
        "l2-l0:delta-factor=4:stages=3:stage-steps=8",
        "p-mms-local:preconditioner=diagonal",
        "p-mms:gamma-rate=1:gamma-power=2:epsilon=10:epsilon-power=0.5",
        "mm-multipliers:preconditioner=diagonal:directions=pcd",
        "admm:balanced=false",
    ];
    let texts = [
        text("quadratic", &[EDGES, SPARSE]),
        text("quadratic", &[NONCONVEX]),
        text("quadratic", &[EDGES, BOX]),
        text("quadratic", &[KINK, BOX]),
        text("quadratic", &[KINK]).replace("psf = [[0.1, 0.2, 0.4, 0.2, 0.1]]", "psf = [[0.5, 0.3, 0.2]]"),
        text("poisson", &[EDGES, BOX]),
    ];
    for name in names.into_iter().chain(variants) {
        let applies = |text: &&String| method(name).unwrap().plan(&parsed::<f64>(text)).is_ok();
        let mut texts = texts.iter().filter(applies);
        let first = texts.next().unwrap();
        resumes_to_the_bit(name, &parsed::<f32>(first));
        texts.chain([first]).for_each(|text| resumes_to_the_bit(name, &parsed::<f64>(text)));
    }
}

#[derive(Clone)]
struct Own;

impl Directions<f64> for Own {
    fn count(&self) -> usize {
        2
    }

    fn update(&mut self, d: &mut Columns<'_, '_, f64>) -> Result<()> {
        d.set_descent(0)
    }
}

#[test]
fn whatever_cannot_resume_to_the_bit_takes_a_warm_start_and_says_so() {
    let (folder, text) = (tempfile::tempdir().unwrap(), text("quadratic", &[EDGES]));
    let (problem, named) = (parsed::<f64>(&text), |name| method::<f64>(name).unwrap());
    let nudged = parsed(&text.replace("0.4", "0.40000000000000013"));
    let own = || Box::new(Mms::new().directions(Own)) as Box<dyn Method<f64>>;
    let cases = [
        (named("3mg"), named("lbfgs"), &problem, "written by 3mg"),
        (named("admm"), named("primal-dual"), &problem, "written by admm"),
        (named("lbfgs"), named("lbfgs:memory=2"), &problem, "other settings"),
        (named("smg"), named("smg:memory=4"), &problem, "other settings"),
        (named("3mg"), named("3mg:preconditioner=none"), &problem, "other settings"),
        (named("fista"), named("fista:restart=false"), &problem, "other settings"),
        (named("3mg"), named("3mg"), &nudged, "last digits"),
        (own(), own(), &problem, "could not save its state"),
    ];
    for (number, (first, second, later, reason)) in cases.into_iter().enumerate() {
        let file = folder.path().join(number.to_string());
        let stopped = leg(&*first, &problem, until(9), &file).unwrap();
        let resumed = leg(&*second, later, until(14), &file).unwrap();
        assert_eq!(resumed.x, second.solve(later, &stopped, until(5)).unwrap().x, "{reason}");
        let warning = resumed.report.warnings.concat();
        assert!(warning.contains(reason) && warning.contains("warm start"), "{warning}");
    }
}

#[test]
fn the_fingerprint_bears_another_precision() {
    let folder = tempfile::tempdir().unwrap();
    let potentials = ["hyperbolic", "huber", "fair", "cauchy", "welsch", "tanh", "tukey", "geman-mcclure"];
    let smooth =
        potentials.map(|kind| text("quadratic", &[&EDGES.replace("hyperbolic", kind).replace("0.01", "30")]));
    for (number, text) in smooth.into_iter().chain([text("poisson", &[KINK, BOX])]).enumerate() {
        let file = folder.path().join(number.to_string());
        leg(&Auto::new(), &parsed::<f32>(&text), until(2), &file).unwrap();
        let resumed = leg(&Auto::new(), &parsed::<f64>(&text), until(4), &file).unwrap();
        assert!(resumed.report.warnings.concat().contains("written in f32"), "{text}");
    }
}

#[test]
fn a_checkpoint_of_another_problem_is_refused_with_the_difference() {
    let (folder, text) = (tempfile::tempdir().unwrap(), text("quadratic", &[EDGES, BOX]));
    let file = folder.path().join("run.h5");
    leg(&Auto::new(), &parsed::<f64>(&text), until(3), &file).unwrap();
    let before = std::fs::read(&file).unwrap();
    for (other, difference) in [
        (format!("version = 1\nshape = [12, 7]\n{EDGES}"), "is 7 × 12, not 12 × 7"),
        (text.replace(BOX, ""), "constraints is 3, not 2"),
        (text.replace("data = [[0,", "data = [[0.001,"), "term 1 differs in its data"),
        (text.replace("0.1, 0.2, 0.4", "0.2, 0.1, 0.4"), "term 1 differs in its operator"),
        (text.replace("delta = 0.01", "delta = 0.011"), "term 2 differs in its function"),
        (text.replace("hyperbolic", "huber"), "term 2 differs in its function"),
        (text.replace("weight = 0.3", "weight = 0.301"), "the weight of term 2 was 0.3, not 0.301"),
        (text.replace("upper = 6", "upper = inf"), "constraint 1 differs in its bounds"),
    ] {
        let refusal = leg(&Auto::new(), &parsed::<f64>(&other), until(9), &file).unwrap_err().to_string();
        assert!(refusal.contains("run.h5") && refusal.ends_with(difference), "{refusal}");
        assert_eq!(std::fs::read(&file).unwrap(), before);
    }
}

#[test]
fn provisional_weights_neither_block_a_resumption_nor_spoil_a_checkpoint() {
    let (folder, text) = (tempfile::tempdir().unwrap(), text("quadratic", &[EDGES]));
    let (file, problem) = (folder.path().join("run"), parsed::<f64>(&text));
    let (provisional, cancellation) =
        (parsed::<f64>(&text.replace("weight = 0.3", "weight = 5")), Cancellation::new());
    cancellation.cancel();
    for count in [6, 12] {
        let files = requeued(&file);
        let driver = Driver::new(until(99)).cancellation(cancellation.clone()).checkpoints(&files);
        let report = Auto::new().solve(&provisional, Start::auto(), driver).unwrap().report;
        assert_eq!((report.status, report.iterations), (Status::Interrupted, count - 6));
        let whole = Auto::new().solve(&problem, Start::auto(), until(count)).unwrap();
        assert_eq!(outcome(leg(&Auto::new(), &problem, until(count), &file).unwrap()), outcome(whole));
    }
}

#[test]
fn damage_and_a_newer_version_are_named() {
    let (folder, problem) = (tempfile::tempdir().unwrap(), parsed::<f64>(&text("quadratic", &[EDGES])));
    let file = folder.path().join("run.h5");
    let stopped = leg(&Auto::new(), &problem, until(3), &file).unwrap();
    assert_eq!(read::<f64>(folder.path().join("run.h5:/x")).unwrap(), stopped.x);
    let (whole, refusal) =
        (std::fs::read(&file).unwrap(), || leg(&Auto::new(), &problem, until(9), &file).unwrap_err());
    for at in (0..whole.len()).step_by(97).chain(whole.len() - 17..whole.len()) {
        let mut flipped = whole.clone();
        flipped[at] ^= 1 << (at % 8);
        for bytes in [&flipped, &whole[..at]] {
            std::fs::write(&file, bytes).unwrap();
            assert!(refusal().to_string().contains("damaged"), "{at}: {}", refusal());
        }
    }
    let mut newer = io::Archive::new();
    newer.annotate("/", "format", "majorant-checkpoint").annotate("/", "version", 2_u64);
    newer.annotate("/", "build", "majorant 9.0.0").save(&file).unwrap();
    assert!(refusal().to_string().contains("format version 2, from majorant 9.0.0"));
}

#[test]
fn a_checkpoint_that_cannot_be_written_does_not_lose_the_run() {
    let (folder, problem) = (tempfile::tempdir().unwrap(), parsed::<f64>(&text("quadratic", &[EDGES])));
    let files = Checkpoints::new().save_to(folder.path().join("gone/run")).every(Duration::ZERO);
    let solution =
        Auto::new().solve(&problem, Start::auto(), Driver::new(until(9)).checkpoints(&files)).unwrap();
    assert_eq!(solution.x, Auto::new().solve(&problem, Start::auto(), until(9)).unwrap().x);
    assert!(solution.report.warnings.concat().contains("was not written") && files.saved() == Some(false));
}

#[test]
fn a_path_resumes_with_its_frontier() -> Result<()> {
    let (folder, problem) = (tempfile::tempdir().unwrap(), parsed::<f64>(&text("quadratic", &[KINK])));
    let path = |last| {
        Ok::<_, Error>(
            Continuation::new().vary(1, Sequence::logarithmic(3.0, last, 40)?).warm_up(10).keep([3, 30]),
        )
    };
    let values = path(0.01)?.trace(&problem, Start::auto(), until(99))?.frontier.points()[20].values.clone();
    let rule = Selection::discrepancy(0, values[0])?;
    let (files, whole) = (
        requeued(&folder.path().join("run")),
        path(0.01)?.select(rule).trace(&problem, Start::auto(), until(99))?,
    );
    let trace = |last, count| {
        path(last)?.select(rule).trace(&problem, Start::auto(), Driver::new(until(count)).checkpoints(&files))
    };
    for count in [4, 10, 17, 30, 44] {
        assert_eq!(trace(0.01, count)?.report.iterations, count);
    }
    let resumed = trace(0.01, 99)?;
    assert_eq!(
        (resumed.frontier, resumed.choice, resumed.report.warnings),
        (whole.frontier, whole.choice, whole.report.warnings)
    );

    let other = trace(0.02, 99)?;
    assert_eq!(other.frontier, path(0.02)?.select(rule).trace(&problem, Start::auto(), until(99))?.frontier);
    assert!(other.report.warnings.concat().contains("began again"));
    Ok(())
}

#[test]
fn work_of_several_solves_resumes_at_the_one_in_hand() -> Result<()> {
    let (folder, problem) = (tempfile::tempdir().unwrap(), parsed::<f64>(&text("quadratic", &[EDGES])));
    let (files, seen) = (requeued(&folder.path().join("run")), std::cell::RefCell::new(Vec::new()));
    Auto::new().solve(&problem, Start::auto(), Driver::new(until(4)).checkpoints(&files).stage(2)?)?;
    let mut driver = Driver::new(until(6)).checkpoints(&files);
    assert_eq!(driver.resumed_stage()?, Some(2));
    for stage in [2, 3] {
        let driver = driver.stage(stage)?.watch(|iteration| seen.borrow_mut().push(iteration.count));
        Auto::new().solve(&problem, Start::auto(), driver)?;
    }
    assert_eq!(*seen.borrow(), [4, 5, 6, 0, 1, 2, 3, 4, 5, 6]);
    Ok(())
}
