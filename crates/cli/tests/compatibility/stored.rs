//! The files that the release wrote, and their like from a later one.

use majorant::compare::TraceFile;
use majorant::io::Archive;
use majorant::prelude::*;
use majorant::{Checkpoints, ErrorKind, FrontierFile, ProblemFile, Result};

use crate::{assert_optimal, folder, majorant};

#[test]
fn the_problem_file_has_the_stored_result_as_its_optimum() -> Result<()> {
    let folder = folder();
    let file = ProblemFile::<f64>::read(folder.path().join("problem.toml"))?;
    assert_optimal(file.method.solve(&file.problem, file.start(), file.stop)?.report.objective);
    for name in ["x.npy", "x.tif", "x.h5"] {
        assert_optimal(file.problem.evaluate(&read(folder.path().join(name))?, &Context::new())?.objective);
    }
    Ok(())
}

#[test]
fn the_path_opens_whole() -> Result<()> {
    let folder = folder();
    let problem = ProblemFile::<f64>::read(folder.path().join("problem.toml"))?.problem;
    let file = FrontierFile::<f64>::read(folder.path().join("path.h5"))?;
    let (frontier, chosen) = (&file.frontier, file.chosen.unwrap());
    assert_eq!(
        (&frontier.names()[..2], frontier.points().len()),
        (&["misfit".to_owned(), "edges".to_owned()][..], 60)
    );
    assert!(frontier.iterate(chosen).is_some() && file.polished.is_some() && frontier.kept().len() == 3);
    for (n, x) in frontier.kept() {
        let values = problem.evaluate(x, &Context::new())?.values;
        assert!((0..2).all(|term| (values[term] / frontier.points()[n].values[term] - 1.0).abs() < 1e-9));
    }
    Ok(())
}

#[test]
fn the_checkpoint_resumes() {
    let folder = folder();
    let (code, report, messages) =
        majorant(folder.path(), "solve problem.toml -o a.npy --json --resume run.h5");
    assert!(code == 0 && messages.contains("iteration 12"), "{messages}");
    assert_optimal(report["objective"].as_f64().unwrap());
}

#[test]
fn a_later_version_is_refused_by_name() -> Result<()> {
    let folder = folder();
    let path = |name: &str| folder.path().join(name);
    for (name, format) in [("path.h5", "majorant-path"), ("run.h5", "majorant-checkpoint")] {
        Archive::new().annotate("/", "format", format).annotate("/", "version", 9999_u64).save(path(name))?;
    }
    for (name, mark) in [("problem.toml", "version = "), ("trace.csv", "majorant-trace ")] {
        let text = std::fs::read_to_string(path(name)).unwrap();
        std::fs::write(path(name), text.replace(&format!("{mark}1"), &format!("{mark}9999"))).unwrap();
    }
    let refusals = [
        ("problem.toml", ProblemFile::<f64>::read(path("problem.toml")).unwrap_err()),
        ("path.h5", FrontierFile::<f64>::read(path("path.h5")).unwrap_err()),
        ("run.h5", Checkpoints::new().resume_from(path("run.h5")).check().unwrap_err()),
        ("trace.csv", TraceFile::read(path("trace.csv")).unwrap_err()),
    ];
    for (name, error) in refusals {
        assert!([name, "version", "9999"].iter().all(|word| error.to_string().contains(word)), "{error}");
        assert!([ErrorKind::InvalidInput, ErrorKind::Unsupported].contains(&error.kind()));
    }
    Ok(())
}
