//! The referee, on a method and a problem whose every iterate is known in closed form.

use std::path::Path;
use std::time::Duration;

use majorant::compare::{Comparison, Referee, TraceFile, Verdict};
use majorant::io::attributes;
use majorant::prelude::*;
use majorant::{Cancellation, Plan, Progress, Result, Run};

/// Moves this share of the way to (2, 2) at each step, for one product, and fails at the step `fails_at`.
#[derive(Clone)]
struct Approach {
    share: f64,
    fails_at: usize,
    x: Vec<f64>,
    count: usize,
}

fn approach(share: f64) -> Box<Approach> {
    Box::new(Approach { share, fails_at: usize::MAX, x: vec![0.0; 2], count: 0 })
}

impl Method<f64> for Approach {
    fn name(&self) -> &str {
        "approach"
    }

    fn plan(&self, _: &Problem<'_, f64>) -> Result<Plan> {
        Ok(Plan::default())
    }

    fn start<'p>(
        &self,
        problem: &'p Problem<'_, f64>,
        from: Start<'_, f64>,
        cx: &Context,
    ) -> Result<Box<dyn Run<f64> + 'p>> {
        let mut run = self.clone();
        from.write(problem, &mut run.x, cx)?;
        Ok(Box::new(run))
    }
}

impl Run<f64> for Approach {
    fn step(&mut self, cx: &Context) -> Result<()> {
        self.count += 1;
        cx.count_products(1, 0);
        self.x.iter_mut().for_each(|x| *x += self.share * (2.0 - *x));
        if self.count == self.fails_at { Err(Error::external("out of fuel")) } else { Ok(()) }
    }

    /// Its objective is a lie, which the referee must not believe.
    fn progress(&self) -> Progress {
        Progress::new(-1.0, (1.0 - self.x[0] / 2.0).abs())
    }

    fn x(&self) -> &[f64] {
        &self.x
    }
}

fn constant(value: f64) -> Array<f64> {
    Array::filled([2], value).unwrap()
}

/// `½‖x‖² + ½‖x − 4‖²` is least at (2, 2), where it is 8. At the relative distance `d` its gap is `d²`.
fn problem(name: &str) -> Problem<'static, f64> {
    let shape = constant(0.0).shape().clone();
    let problem = Problem::new(&shape).term(Identity::new(&shape), Quadratic.named(name)).unwrap();
    problem.term(Identity::new(&shape), Quadratic.around(constant(4.0))).unwrap()
}

fn trace(folder: &Path, text: &str) -> Result<TraceFile> {
    std::fs::write(folder.join("trace.csv"), text).unwrap();
    TraceFile::read(folder.join("trace.csv"))
}

/// A budget that no pause of the machine exhausts.
fn referee<'a>(problem: &'a Problem<'a, f64>, start: &'a Array<f64>) -> Referee<'a, f64> {
    Referee::new(problem).start(start).time_limit(Duration::from_secs(600))
}

#[test]
fn scores_and_milestones_match_the_closed_form() {
    let (problem, start) = (problem("size"), constant(0.0));
    let referee = referee(&problem, &start).method("fast", approach(0.5)).method("slow", approach(0.002));
    let comparison = referee.measure("first", |x| Ok(x[0])).run().unwrap();
    assert!((comparison.reference.objective - 8.0).abs() < 1e-12 && comparison.warnings.is_empty());
    for (name, rate) in [("fast", 0.5_f64), ("slow", 0.998)] {
        let entry = comparison.entry(name).unwrap();
        for sample in &entry.samples {
            let distance = rate.powi(sample.iteration as i32);
            assert!(
                (sample.distance - distance).abs() < 1e-7 && (sample.gap - distance.powi(2)).abs() < 1e-12
            );
            assert!((sample.measures[0] - 2.0 * (1.0 - distance)).abs() < 1e-12);
            assert_eq!((sample.products, sample.seconds.runs), (Some(sample.iteration as u64), 3));
        }
        let steps_to = |distance: f64| distance.log(rate).ceil();
        assert!((1.0..1.05).contains(&(entry.target.unwrap().iterations as f64 / steps_to(1e-2))));
        assert_eq!(entry.own_stop.unwrap().iterations as f64, steps_to(1e-4));
        assert!(entry.samples.len() < 160 && entry.samples.is_sorted_by_key(|sample| sample.seconds.median));
    }
}

#[test]
fn a_run_goes_on_past_its_own_stop_until_the_target_or_the_budget() {
    let (problem, start, optimum) = (problem("size"), constant(0.0), constant(2.0));
    let stop = Stop::default().tolerance(0.3).max_iterations(30);
    let enter = || referee(&problem, &start).optimum(&optimum).stop(stop).method("fast", approach(0.5));
    let comparison = enter().method("slow", approach(0.01)).run().unwrap();
    let [fast, slow] = &comparison.entries[..] else { panic!() };
    assert_eq!([fast.own_stop, fast.target, fast.last].map(|at| at.unwrap().iterations), [2, 7, 7]);
    assert_eq!((slow.verdict, slow.last.unwrap().iterations), (Verdict::Missed, 30));
    assert!(slow.notes[0].contains("iteration limit") && slow.own_stop.is_none());
    assert_eq!(enter().whole_budget(true).run().unwrap().entries[0].last.unwrap().iterations, 30);
}

#[test]
fn refusals_and_failures_are_listed_with_their_reasons() {
    let (shape, start) = (constant(0.0).shape().clone(), constant(0.0));
    let ball = L2Ball::new(2.0_f64.sqrt()).unwrap().named("ball");
    let problem = problem("size").constraint(Identity::new(&shape), ball).unwrap();
    let smooth_only = || referee(&problem, &start).method("3mg", Box::new(MemoryGradient::new()));
    assert!(smooth_only().run().unwrap_err().to_string().contains("\"ball\""));

    let comparison = smooth_only()
        .stop(Stop::default().max_iterations(500))
        .time_limit(Duration::from_secs(2))
        .method("fails", Box::new(Approach { fails_at: 3, ..*approach(0.5) }))
        .method("cheats", approach(0.5))
        .method("auto", majorant::method("auto").unwrap())
        .run()
        .unwrap();
    // The optimum is (1, 1). The point outside the ball has the lower objective, and must not be taken.
    assert!((comparison.reference.objective - 10.0).abs() < 1e-5);
    let verdicts: Vec<_> = comparison.entries.iter().map(|entry| (&*entry.name, entry.verdict)).collect();
    use Verdict::{Failed, Inapplicable, Missed, Reached};
    assert_eq!(verdicts, [("auto", Reached), ("cheats", Missed), ("fails", Failed), ("3mg", Inapplicable)]);
    assert!(comparison.entries[2].notes[0].contains("out of fuel"));
    assert!(comparison.entries[3].notes[0].contains("\"ball\""));
}

#[test]
fn a_doubtful_reference_is_reported() {
    let (problem, start, wrong) = (problem("size"), constant(0.0), constant(1.5));
    let given = referee(&problem, &start).optimum(&wrong).method("fast", approach(0.5));
    let warnings = given.stop(Stop::default().max_iterations(20)).run().unwrap().warnings;
    assert!(warnings[0].contains("below the reference"), "{warnings:?}");
    let hurried = referee(&problem, &start).method("slow", approach(1e-4)).time_limit(Duration::ZERO);
    let comparison = hurried.run().unwrap();
    assert!(comparison.warnings[0].contains("confirmed only"), "{:?}", comparison.warnings);
    assert!(comparison.fastest().is_none() && comparison.to_string().contains("No winner"));
}

#[test]
fn an_interruption_keeps_the_timed_runs_made_so_far() {
    let (problem, start) = (problem("size"), constant(0.0));
    let run = |at: &'static str| {
        let cancellation = Cancellation::new();
        let referee =
            referee(&problem, &start).method("fast", approach(0.5)).cancellation(cancellation.clone());
        referee
            .watch(move |stage| {
                if stage.contains(at) {
                    cancellation.cancel()
                }
            })
            .run()
    };
    assert!(run("warming").unwrap_err().to_string().contains("interrupted"));
    let comparison = run("round 3").unwrap();
    assert_eq!(comparison.entries[0].target.unwrap().seconds.runs, 2);
    assert!(comparison.warnings[0].contains("interrupted"));
}

#[test]
fn a_trace_is_scored_like_a_method_however_it_was_saved() {
    let (folder, problem, optimum) = (tempfile::tempdir().unwrap(), problem("size"), constant(2.0));
    write(folder.path().join("x.h5:/0"), &constant(1.0)).unwrap();
    write(folder.path().join("x, 9.npy"), &optimum).unwrap();
    for text in [
        "# majorant-trace 1\niteration,seconds,iterate,objective\n0,0,x.h5:/0,-5\n9,1.5,\"x, 9.npy\",-5\n",
        "\u{feff}My run;;\r\n\r\nSeconds;Objective;Iteration;\r\n0;10,0;0;\r\n;;\r\n1,5;8;9;\r\n",
        "# iteration\tseconds\tobjective\n0.0e+00\t0.0\t1e1\n9.0e+00\t 1.5\t8.0",
    ] {
        let referee =
            Referee::new(&problem).optimum(&optimum).trace("t", trace(folder.path(), text).unwrap());
        let entry = &referee.run().unwrap().entries[0];
        let target = entry.target.unwrap();
        assert_eq!(
            (entry.samples[0].gap, target.iterations, target.seconds.median),
            (0.25, 9, 1.5),
            "{text}"
        );
        assert_eq!(entry.samples[0].distance == 0.5, text.contains("iterate"));
    }
    for (text, words) in [
        ("# majorant-trace 2\n", "line 1: the version is 2"),
        ("0,0,1\n", "no line names the columns"),
        ("iteration,seconds\n0,0\n", "`iterate` or `objective`"),
        ("iteration,seconds,objective\n", "no row"),
        ("iteration,seconds,objective\n0,2,1\n1,1,1\n", "line 3: `seconds` is 1"),
        ("iteration,seconds,objective\n0,0,5,1\n", "line 2: the number of cells is 4"),
        ("iteration,seconds,objective\n0,0,\"1,234\"\n", "line 2: `objective` is \"1,234\""),
        ("iteration;seconds;objective\n0;0,5;1.234\n", "line 2: `objective` is \"1.234\""),
        ("iteration,seconds,iterate\n0,0,absent.npy\n", "absent.npy"),
    ] {
        let run = |trace| Referee::new(&problem).optimum(&optimum).trace("t", trace).run();
        let error = trace(folder.path(), text).and_then(run).unwrap_err().to_string();
        assert!(error.contains("trace.csv") && error.contains(words), "{error}");
    }
}

#[test]
fn names_stay_text_in_every_file() {
    const NAME: &str = "<b>=1+1";
    let (folder, problem, start) = (tempfile::tempdir().unwrap(), problem(NAME), constant(0.0));
    let names = [NAME, "=1+1", "+1", "-1", "@A1", " \t=1", "a;=1", "a/b,\"c\""];
    let referee = referee(&problem, &start).title(NAME).measure("=2", |x| Ok(x[0]));
    let comparison = names.iter().fold(referee, |all, &name| all.method(name, approach(0.5))).run().unwrap();
    comparison.write(folder.path()).unwrap();
    let text = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap();

    let page = text("index.html");
    assert!(page.contains("<dt>&lt;b&gt;=1+1</dt>") && page.contains("\"row\">&lt;b&gt;=1+1</th>"));
    assert!(!page.contains("<b>") && !page.contains("%3Cb%3E") && !text("gap-time.svg").contains("<b>"));
    assert!(text("terms.csv").contains("\n\"<b>=1+1\",") && text("curves.csv").contains(",\"'=2\","));
    for cell in [NAME, "'=1+1", "'+1", "'-1", "'@A1", " \t'=1", "a;'=1", "a/b,\"\"c\"\""] {
        for table in ["summary.csv", "curves.csv"] {
            assert!(text(table).contains(&format!("\n\"{cell}\",")), "{cell} in {table}");
        }
    }
    for (rank, entry) in comparison.entries.iter().enumerate() {
        let group = folder.path().join(format!("comparison.h5:/methods/{rank}"));
        assert_eq!(attributes(&group).unwrap()["name"].text(), Some(&*entry.name));
        assert_eq!(read::<f64>(group.join("gap")).unwrap()[1], entry.samples[1].gap);
    }
    let written = std::fs::read_dir(folder.path()).unwrap().map(|file| file.unwrap().file_name());
    assert!(written.into_iter().all(|name| Comparison::files().iter().any(|known| name == **known)));
}
