//! Each method and setting by name, against the same method built in Rust.

use majorant::prelude::*;
use majorant::subspace::directions::{
    GradientSubspace, MemoryDescent, MmNewton, QuasiNewton, Sesop, SesopTn,
};
use majorant::subspace::outer::PowerLaw;
use majorant::subspace::{GemanYang, Graduated, MmStep, NewtonSearch};
use majorant::{Preconditioner, ProblemFile, Result, method};

const SMOOTH: &str = "version = 1
shape = [3, 5]
[[term]]
operator = { kind = 'convolution', psf = [[0.3, 0.5, 0.2]] }
function.kind = 'quadratic'
data = [[0, 1, 5, 4, 4], [1, -1, 4, 6, 3], [0, 2, 1, 5, 7]]
[[term]]
operator.kind = 'gradient'
function = { kind = 'hyperbolic', delta = 0.2 }
weight = 0.3
";
const NONCONVEX: &str = "[[term]]\nfunction = { kind = 'welsch', delta = 1 }\n";
const CONSTRAINT: &str = "[[constraint]]\nset = { kind = 'box', lower = 0.5, upper = 4 }\n";

fn read(extra: &str) -> Result<ProblemFile<f64>> {
    ProblemFile::parse(&format!("{SMOOTH}{extra}"), "")
}

/// The `[solver]` table that says what `description` does.
fn solver(description: &str) -> String {
    let line = |setting: &str| match setting.split_once('=').unwrap() {
        (key, value) if value.parse::<f64>().is_ok() || value.parse::<bool>().is_ok() => {
            format!("{key} = {value}\n")
        }
        (key, value) => format!("{key} = '{value}'\n"),
    };
    format!("[solver]\n{}", String::from_iter(format!("method={description}").split(':').map(line)))
}

/// The objective at each of the first iterates.
fn trace(method: &dyn Method<f64>, problem: &Problem<'_, f64>) -> Vec<f64> {
    let mut trace = Vec::new();
    let driver = Driver::new(Stop::default().tolerance(0.0).max_iterations(30))
        .watch(|it| trace.push(it.progress.objective()));
    method.solve(problem, Start::auto(), driver).unwrap();
    trace
}

/// Each description runs as its method does, and as no other in the list.
fn check(extra: &str, cases: &[(&str, Mms<f64>)]) {
    let mut traces = Vec::new();
    for (description, expected) in cases {
        let file = read(&format!("{extra}{}", solver(description))).unwrap();
        let (named, ours) = (method(description).unwrap(), trace(expected, &file.problem));
        assert_eq!(named.name(), description.split(':').next().unwrap());
        assert_eq!(trace(&*named, &file.problem), ours, "{description}");
        assert_eq!(trace(&*file.method, &file.problem), ours, "{description}");
        assert!(!traces.contains(&ours), "{description} changes nothing");
        traces.push(ours);
    }
}

#[test]
fn each_subspace_has_its_name_and_settings() -> Result<()> {
    let mms = Mms::new;
    let cases = [
        ("3mg", mms()),
        ("smg", mms().directions(MemoryGradient::new().memory(2))),
        ("smg:memory=0", mms().directions(MemoryGradient::new().memory(0))),
        ("pcd", mms().directions(MemoryDescent::pcd(1))),
        ("pcd:memory=3", mms().directions(MemoryDescent::pcd(3))),
        ("ssf", mms().directions(MemoryDescent::ssf(1))),
        ("ssf:memory=3", mms().directions(MemoryDescent::ssf(3))),
        ("gs", mms().directions(GradientSubspace::new(15))),
        ("gs:memory=3", mms().directions(GradientSubspace::new(3))),
        ("orth", mms().directions(Sesop::new(0))),
        ("sesop", mms().directions(Sesop::new(1))),
        ("sesop:memory=3", mms().directions(Sesop::new(3))),
        ("qns", mms().directions(QuasiNewton::new(1))),
        ("qns:memory=3", mms().directions(QuasiNewton::new(3))),
        ("sesop-tn", mms().directions(SesopTn::new(2, 0.5)?)),
        ("sesop-tn:memory=1:forcing=0.1", mms().directions(SesopTn::new(1, 0.1)?)),
        ("mm-newton", mms().directions(MmNewton::new(1, 0.5)?)),
        ("mm-newton:memory=0:forcing=0", mms().directions(MmNewton::new(0, 0.0)?)),
        ("3mg:preconditioner=none", mms().preconditioner(Preconditioner::None)),
        ("3mg:preconditioner=diagonal", mms().preconditioner(Preconditioner::Diagonal)),
        ("3mg:majorant=geman-yang:preconditioner=spectral", mms().majorant(GemanYang)),
        ("3mg:inner-iterations=3:majorant=geman-reynolds", mms().step(MmStep::new().inner_iterations(3)?)),
        ("3mg:relaxation=1.5:search=mm", mms().step(MmStep::new().relaxation(1.5)?)),
        ("3mg:predicted=false:preconditioner=auto", mms().step(MmStep::new().predicted(false))),
        ("3mg:search=newton", mms().step(NewtonSearch::new())),
        ("3mg:search=newton:inner-iterations=1", mms().step(NewtonSearch::new().inner_iterations(1)?)),
    ];
    check("", &cases);
    Ok(())
}

#[test]
fn each_outer_loop_has_its_name_and_settings() -> Result<()> {
    let (mms, law) = (Mms::new, PowerLaw::new(3.0, 0.8, 2.0, 0.25)?);
    let newton = mms().directions(MmNewton::new(1, 0.1)?);
    let constrained = [
        ("p-mms", mms().outer(PMms::new())),
        ("p-mms:extrapolated=false", mms().outer(PMms::new().extrapolated(false))),
        ("p-mms:gamma=7", mms().outer(PMms::new().schedule(|_| (7.0, 0.0)))),
        ("p-mms-local", mms().outer(PMms::local())),
        (
            "p-mms-local:gamma-rate=3:gamma-power=0.8:epsilon=2:epsilon-power=0.25",
            mms().outer(PMms::local().schedule(law)),
        ),
        ("p-mms-local:directions=qns", mms().directions(QuasiNewton::new(1)).outer(PMms::local())),
        ("mm-multipliers", mms().outer(Multipliers::new())),
        (
            "mm-multipliers:memory=3",
            mms().directions(MemoryGradient::new().memory(3)).outer(Multipliers::new()),
        ),
        ("mm-multipliers:directions=mm-newton:forcing=0.1", newton.outer(Multipliers::new())),
        (
            "mm-multipliers:preconditioner=none",
            mms().preconditioner(Preconditioner::None).outer(Multipliers::new()),
        ),
    ];
    check(CONSTRAINT, &constrained);
    let graduated = [
        ("l2-l0", mms().outer(Graduated::new())),
        ("l2-l0:convex-steps=2", mms().outer(Graduated::new().convex_steps(2))),
        ("l2-l0:convex-weight=2:convex-delta=0.5", mms().outer(Graduated::new().convex_potential(2.0, 0.5)?)),
        (
            "l2-l0:delta-factor=8",
            mms().outer(Graduated::new().delta_factor(8.0)?.stages(5)?.stage_steps(20)?),
        ),
        (
            "l2-l0:delta-factor=8:stages=2:stage-steps=3",
            mms().outer(Graduated::new().delta_factor(8.0)?.stages(2)?.stage_steps(3)?),
        ),
        ("l2-l0:directions=gs:memory=2", mms().directions(GradientSubspace::new(2)).outer(Graduated::new())),
    ];
    check(NONCONVEX, &graduated);
    Ok(())
}

#[test]
fn every_subspace_reaches_the_constrained_optimum() {
    let problem = read(CONSTRAINT).unwrap().problem;
    let objective = |description: &str| {
        let report =
            method(description).unwrap().solve(&problem, Start::auto(), Stop::default()).unwrap().report;
        assert!(report.converged(), "{description}: {report:?}");
        report.objective
    };
    let best = objective("mm-multipliers");
    for directions in ["3mg", "smg", "pcd", "ssf", "gs", "orth", "sesop", "qns", "sesop-tn", "mm-newton"] {
        for outer in ["mm-multipliers", "p-mms-local"] {
            let description = format!("{outer}:directions={directions}");
            assert!((objective(&description) / best - 1.0).abs() < 1e-3, "{description}");
        }
    }
}

#[test]
fn a_bad_or_idle_setting_is_named_with_its_line() {
    let mistakes = [
        ("3mg:memory=2", "unknown key `memory`"),
        ("smg:memory=1.5", "`memory` is 1.5; expected a whole number"),
        ("smg:memory=1e9", "`memory` is 1"),
        ("mm-newton:forcing=1", "the forcing term is 1"),
        ("sesop-tn:forcing=-1", "the forcing term is -1"),
        ("3mg:relaxation=2", "the relaxation is 2"),
        ("3mg:inner-iterations=0", "inner iterations is 0"),
        ("3mg:predicted=1", "expected true or false"),
        ("3mg:majorant=yang", "unknown majorant `yang`"),
        ("3mg:search=newton:relaxation=1", "`relaxation` has no effect with the Newton search"),
        ("p-mms:directions=orth:memory=2", "`memory` has no effect with the directions of orth"),
        ("p-mms:forcing=0.1", "`forcing` has no effect with the directions of 3mg"),
        ("p-mms:gamma=0", "`gamma` is 0"),
        ("p-mms:gamma=1:epsilon=1", "`epsilon` has no effect with a fixed `gamma`"),
        ("p-mms:epsilon=1", "a schedule also needs `gamma-rate`, `gamma-power`, `epsilon-power`"),
        ("p-mms:gamma-rate=1:gamma-power=1:epsilon=1:epsilon-power=0", "`epsilon-power` is 0"),
        ("mm-multipliers:directions=sesoptn", "the nearest known is `sesop-tn`"),
        ("nlcg:conjugacy=pr", "unknown conjugacy `pr`"),
        ("nlcg:search=mm:curvature=0.5", "`curvature` has no effect with the MM search"),
        ("lbfgs:search=wolfe:relaxation=1", "`relaxation` has no effect with the Wolfe search"),
        ("lbfgs:curvature=1", "the Wolfe search's curvature is 1"),
        ("half-quadratic:forcing=1", "the forcing term is 1"),
        ("l2-l0:stages=3", "`stages` has no effect without `delta-factor`"),
        ("l2-l0:delta-factor=0.5", "the first factor on δ is 0.5"),
        ("l2-l0:delta-factor=2:stages=0", "`stages` is 0"),
        ("l2-l0:delta-factor=2:stage-steps=0", "`stage-steps` is 0"),
    ];
    assert!(method::<f64>("smg:memory=1:memory=2").unwrap_err().to_string().contains("given twice"));
    for (description, expected) in mistakes {
        let message = method::<f64>(description).unwrap_err().to_string();
        assert!(message.contains(expected), "{description}: {message}");
        let (table, message) = (solver(description), read(&solver(description)).unwrap_err().to_string());
        let line = format!("line {}: ", SMOOTH.lines().count() + table.lines().count());
        assert!(message.starts_with(&line) && message.contains(expected), "{description}: {message}");
    }
}

#[test]
fn a_constraints_weight_scales_its_penalty() {
    let run = |weight: f64, gamma: f64| {
        let problem = read(&format!("{CONSTRAINT}weight = {weight}")).unwrap().problem;
        let description = format!("p-mms:gamma={gamma}:preconditioner=none");
        trace(&*method(&description).unwrap(), &problem)
    };
    assert_eq!(run(4.0, 0.5), run(1.0, 2.0));
    assert_ne!(run(4.0, 0.5), run(1.0, 0.5));
    for weight in ["0", "-1", "inf", "[1, 2]"] {
        let message = read(&format!("{CONSTRAINT}weight = {weight}")).unwrap_err().to_string();
        assert!(message.starts_with(&format!("line 13: `weight` is {weight}; expected a")), "{message}");
    }
}

#[test]
fn auto_chooses_by_the_structure() {
    use majorant::penalties::{Abs, Cauchy, Penalty, Poisson};
    let y = Array::from_fn([8, 8], |i| (i[0] / 4 + i[1] / 4) as f64).unwrap();
    let (shape, psf) = (y.shape(), Array::filled([3, 3], 1.0 / 9.0).unwrap());
    let chosen =
        |boundary, fit: Penalty<'_, f64>, edges: Penalty<'_, f64>, bounded: bool| -> majorant::Result<_> {
            let blur = Convolution::with_boundary(shape, &psf, boundary)?;
            let mut problem =
                Problem::new(shape).term(blur, fit.around(y.clone()))?.term(Gradient::new(shape), edges)?;
            if bounded {
                problem = problem.constraint(Identity::new(shape), Bounds::non_negative())?;
            }
            let report = problem.solve()?.report;
            assert!(report.converged() && report.reason.is_some(), "{report}");
            Ok(report.method)
        };
    let (squares, counts) = (Quadratic.into_penalty(), Poisson::new(0.1).unwrap().into_penalty());
    let (soft, sharp) = (Huber::new(0.1).unwrap().into_penalty(), Abs.weighted(0.1).unwrap());
    let rough = Cauchy::new(0.5).unwrap().weighted(0.1).unwrap();
    for (boundary, fit, edges, bounded, expected) in [
        (Boundary::Reflect, &squares, &soft, false, "3mg"),
        (Boundary::Reflect, &squares, &rough, false, "l2-l0"),
        (Boundary::Reflect, &squares, &rough, true, "projected-lbfgs"),
        (Boundary::Reflect, &squares, &soft, true, "admm"),
        (Boundary::Reflect, &squares, &sharp, true, "admm"),
        (Boundary::Reflect, &counts, &sharp, true, "admm"),
        (Boundary::Reflect, &counts, &soft, true, "projected-lbfgs"),
        (Boundary::Zero, &squares, &soft, true, "projected-lbfgs"),
        (Boundary::Zero, &counts, &sharp, true, "fista"),
        (Boundary::Zero, &squares, &sharp, true, "primal-dual"),
    ] {
        assert_eq!(chosen(boundary, fit.clone(), edges.clone(), bounded).unwrap(), expected);
    }
}

#[test]
fn a_refusal_names_the_term_and_a_method_that_takes_it() -> Result<()> {
    let range = "[[constraint]]\nname = 'range'\nset = { kind = 'box', lower = 0, upper = 1 }\n";
    let exterior = "[[constraint]]
set = { kind = 'sublevel', function = { kind = 'huber', delta = 1 }, level = 9, slope = 4 }\n";
    let sparse = "[[term]]\nfunction.kind = 'abs'\n";
    let cases = [
        ("3mg", range, "constraint \"range\"", "mm-multipliers"),
        ("l2-l0", range, "constraint \"range\"", "mm-multipliers"),
        ("lbfgs", range, "constraint \"range\"", "mm-multipliers"),
        ("3mg", exterior, "constraint 1", "p-mms-local"),
        ("mm-multipliers", exterior, "constraint 1", "p-mms-local"),
        ("admm", exterior, "constraint 1", "p-mms-local"),
        ("3mg", sparse, "term 3", "mm-multipliers"),
        ("p-mms", sparse, "term 3", "mm-multipliers"),
        ("primal-dual", NONCONVEX, "term 3", "l2-l0"),
    ];
    for (name, extra, term, advised) in cases {
        let file = read(&format!("{extra}{}", solver(name)))?;
        for refusing in [&method(name)?, &file.method] {
            let error = refusing.solve(&file.problem, Start::auto(), Stop::default()).unwrap_err();
            let message = error.to_string();
            assert!(message.starts_with(&format!("{name} cannot treat {term}: ")), "{message}");
            assert_eq!(message.matches(&format!("use {advised}")).count(), 1, "{message}");
            assert_eq!(error.kind(), majorant::ErrorKind::Unsupported);
        }
        assert!(method(advised)?.plan(&file.problem).is_ok());
    }
    Ok(())
}
