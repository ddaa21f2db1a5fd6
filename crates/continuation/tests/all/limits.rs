//! Where the iterates end, and the steps that take them there.

use majorant_continuation::operators::{Gradient, Identity};
use majorant_continuation::penalties::{Abs, Huber, IntoPenalty, L2Ball, Quadratic, Welsch};
use majorant_continuation::{
    Array, CondatVu, Continuation, Method, MethodExt, Problem, Result, Sequence, Start, Stop,
};

use crate::fixtures::*;

/// Eight zeros and then eight ones.
fn edge() -> Array<f64> {
    Array::from_fn([16], |i| f64::from(i[0] >= 8)).unwrap()
}

#[test]
fn the_limit_is_the_optimum_however_the_problem_splits() -> Result<()> {
    let (y, shape) = (edge(), &edge().shape().clone());
    let (identity, differences) = (|| Identity::new(shape), || Gradient::new(shape));
    let fit = || Problem::new(shape).term(identity(), Quadratic.around(&y));
    let variation = || Problem::new(shape).term(differences(), Abs.weighted(0.8)?);
    // Each problem, the term to vary, and the two levels of its minimiser.
    let cases = [
        (fit()?.term(differences(), Abs.weighted(0.8)?)?, 1, [0.1, 0.9]),
        (fit()?.term(identity(), Abs.weighted(0.25)?)?, 1, [0.0, 0.75]),
        (
            fit()?.term(differences(), Abs.weighted(0.8)?)?.term(identity(), Abs.weighted(0.25)?)?,
            2,
            [0.0, 0.65],
        ),
        (fit()?.term(identity(), Huber::new(10.0)?.weighted(3.0)?)?, 1, [0.0, 0.25]),
        (variation()?.term(identity(), Quadratic.around(&y))?, 1, [0.1, 0.9]),
        (variation()?.term(identity(), Abs.around(&y))?, 0, [0.0, 1.0]),
        (variation()?.constraint(identity(), L2Ball::new(0.8)?.around(&y))?, 0, [0.2, 0.8]),
    ];
    for (case, (problem, term, levels)) in cases.iter().enumerate() {
        let weight = problem.terms()[*term].penalty().weight();
        let path = Continuation::new().vary(*term, Sequence::logarithmic(20.0 * weight, 0.5 * weight, 50)?);
        for method in [&path as &dyn Method<f64>, &CondatVu::new()] {
            let solution = method.solve(problem, Start::auto(), Stop::default().tolerance(1e-9))?;
            let error = distance(&solution.x, &y.map(|y| levels[y as usize]));
            assert!(
                solution.report.converged() && error < 1e-6,
                "case {case}: {error:e}, {}",
                solution.report
            );
        }
    }
    Ok(())
}

#[test]
fn the_default_steps_do_not_depend_on_the_units() -> Result<()> {
    let run = |unit| CondatVu::new().solve(&deblurring::<f64>(16, unit), Start::auto(), Stop::default());
    let plain = run(1.0)?;
    assert!(plain.report.converged());
    for unit in [1e-4, 1e3] {
        let scaled = run(unit)?;
        assert_eq!(scaled.report.iterations, plain.report.iterations);
        assert!(distance(&scaled.x.map(|x| x / unit), &plain.x) < 1e-9);
    }
    let single = CondatVu::new().solve(&deblurring::<f32>(16, 1.0), Start::auto(), Stop::default())?.report;
    assert!(single.converged() && (single.objective / plain.report.objective - 1.0).abs() < 1e-3, "{single}");
    Ok(())
}

#[test]
fn one_given_step_decides_the_other_and_a_bad_pair_is_refused() -> Result<()> {
    let problem = deblurring::<f64>(12, 1.0);
    let solve = |steps: CondatVu| steps.solve(&problem, Start::auto(), Stop::default());
    let best = solve(CondatVu::new())?.report.objective;
    for steps in [CondatVu::new().alpha(0.3)?, CondatVu::new().beta(1.0)?] {
        let report = solve(steps)?.report;
        assert!(report.converged() && (report.objective / best - 1.0).abs() < 1e-3, "{report}");
    }
    for steps in [CondatVu::new().alpha(2.5)?, CondatVu::new().alpha(1.0)?.beta(0.1)?] {
        assert!(solve(steps).unwrap_err().to_string().contains("1/α − L/2"));
    }
    Ok(())
}

#[test]
fn bad_paths_are_refused_by_name() -> Result<()> {
    let (problem, down) = (deblurring::<f64>(8, 1.0), || Sequence::logarithmic(1.0, 0.1, 5).unwrap());
    for (path, cause) in [
        (Continuation::new(), "whose weight varies"),
        (Continuation::new().vary(4, down()), "number is 4"),
        (Continuation::new().vary(3, down()), "constraint 1 has no weight"),
        (Continuation::new().vary(1, down()).vary(1, down()), "term 2 is varied twice"),
        (Continuation::new().vary(1, down()).keep([5]), "to keep is 5"),
    ] {
        let error = path.trace(&problem, Start::auto(), Stop::default()).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    for bad in [
        Sequence::new([]),
        Sequence::new([1.0, 0.0]),
        Sequence::constant(f64::NAN),
        Sequence::logarithmic(-1.0, 1.0, 5),
        Sequence::logarithmic(1.0, 2.0, 1),
        Sequence::logarithmic(1.0, 2.0, usize::MAX),
    ] {
        assert!(bad.is_err());
    }
    let bent = problem.clone().term(Gradient::new(problem.shape()), Welsch::new(1.0)?)?;
    assert!(CondatVu::new().plan(&bent).unwrap_err().to_string().contains("term 4"));
    Ok(())
}
