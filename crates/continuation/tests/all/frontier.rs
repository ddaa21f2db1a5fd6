//! The frontier: how near it lies, what is chosen on it, and what it holds.

use majorant_continuation::{
    CondatVu, Context, Continuation, Driver, Frontier, Point, Result, Selection, Sequence, Start, Status,
    Stop,
};

use crate::fixtures::*;

fn downwards(count: usize) -> Continuation {
    Continuation::new().vary(1, Sequence::logarithmic(1.0, 1e-3, count).unwrap())
}

/// A frontier of two terms with these values.
fn drawn(values: impl IntoIterator<Item = [f64; 2]>) -> Frontier<f64> {
    let mut frontier = Frontier::new(vec!["f".into(), "h".into()]);
    values.into_iter().for_each(|at| frontier.push(Point::new(vec![1.0; 2], at.into(), 0.0)).unwrap());
    frontier
}

#[test]
fn the_sequence_is_the_papers() -> Result<()> {
    let sequence = Sequence::logarithmic(1e3, 1e-3, 1000)?;
    for n in 0..1000 {
        assert!((sequence.at(n) / 10_f64.powf(3.0 - 6.0 * n as f64 / 999.0) - 1.0).abs() < 1e-13);
    }
    assert_eq!([sequence.at(0), sequence.at(999), sequence.at(5000)], [1e3, 1e-3, 1e-3]);
    Ok(())
}

#[test]
fn a_slow_path_follows_the_minimisers() -> Result<()> {
    let problem = deblurring::<f64>(16, 1.0);
    let frontier = downwards(2000).keep([500]).trace(&problem, Start::auto(), Stop::default())?.frontier;
    assert_eq!(frontier.varied(), [1]);
    for n in [500, 1000, 1500] {
        let best = frontier.polish(n, &problem, &CondatVu::new(), Stop::default().tolerance(1e-6))?.report;
        let excess = frontier.points()[n].objective() / best.objective - 1.0;
        assert!(best.converged() && (-1e-5..0.01).contains(&excess), "{n}: {excess}, {best}");
    }
    Ok(())
}

#[test]
fn the_chosen_iterate_is_the_one_that_was_passed() -> Result<()> {
    let problem = deblurring::<f64>(16, 1.0);
    let trace = |path: Continuation| path.trace(&problem, Start::auto(), Stop::default());
    let all = trace(downwards(300).keep(0..300))?;
    let misfit = |n: usize| all.frontier.points()[n].values[0];
    // The nearer point of a crossing is known as it is passed, whichever side it lies on.
    for (selection, point, walks_twice) in [
        (Selection::discrepancy(0, 0.9 * misfit(100) + 0.1 * misfit(101))?, Some(100), false),
        (Selection::discrepancy(0, 0.1 * misfit(100) + 0.9 * misfit(101))?, Some(101), false),
        (Selection::l_curve(0, 1)?, None, true),
    ] {
        let chosen = trace(downwards(300).select(selection))?;
        let n = chosen.choice.unwrap().point;
        assert_eq!(n, point.unwrap_or(n));
        assert_eq!(chosen.frontier.iterate(n), all.frontier.iterate(n));
        assert_eq!(chosen.frontier.kept().map(|(n, _)| n).collect::<Vec<_>>(), [n, 299]);
        assert_eq!(chosen.report.iterations > all.report.iterations, walks_twice);
    }
    // The box and the ℓ1 term keep the misfit above that of the true noise.
    let sigma = 2.0 * SIGMA;
    let choice = Selection::noise(&problem, 0, sigma)?.choose(&all.frontier)?;
    assert!((misfit(choice.point) / (128.0 * sigma * sigma) - 1.0).abs() < 0.02 && choice.warning.is_none());
    assert!(Selection::noise(&problem, 1, SIGMA).is_err());
    Ok(())
}

#[test]
fn the_discrepancy_principle_takes_the_last_crossing_or_warns() -> Result<()> {
    let frontier = drawn([1.0, 3.0, 9.0, 5.0, 2.9, 2.0].map(|f| [f, 1.0]));
    for (target, point, warns) in [(3.0, 4, false), (4.5, 3, false), (20.0, 2, true)] {
        let choice = Selection::discrepancy(0, target)?.choose(&frontier)?;
        assert_eq!((choice.point, choice.warning.is_some()), (point, warns));
    }
    assert!(Selection::discrepancy(2, 1.0)?.choose(&frontier).is_err());
    assert!(Selection::discrepancy(0, 1.0)?.choose(&drawn([])).is_err());
    Ok(())
}

#[test]
fn the_corner_is_found_through_jitter_in_any_units_and_a_line_has_none() -> Result<()> {
    // `ln h · ln f = 0.1` is symmetric about its corner, which is point 120.
    let hyperbola = |n: usize, unit: f64| {
        let t = (120.0 - n as f64) / 50.0;
        [(t, n), (-t, n + 999)].map(|(t, i)| unit * (0.1_f64.sqrt() * t.exp() + 0.002 * jitter(i)).exp())
    };
    for unit in [1.0, 1e6] {
        let choice = Selection::l_curve(0, 1)?.choose(&drawn((0..280).map(|n| hyperbola(n, unit))))?;
        assert!(choice.point.abs_diff(120) <= 10 && choice.warning.is_none(), "{choice:?}");
    }
    for line in [drawn((1..50).map(|n| [f64::from(n), 1.0 / f64::from(n)])), drawn([[0.0; 2]; 3])] {
        assert!(Selection::l_curve(0, 1)?.choose(&line)?.warning.is_some());
    }
    Ok(())
}

#[test]
fn a_warm_up_that_falls_short_is_reported() -> Result<()> {
    for (iterations, warnings) in [(0, 0), (2, 1), (5000, 0)] {
        let path = downwards(5).warm_up(iterations);
        let report = path.trace(&deblurring::<f64>(16, 1.0), Start::auto(), Stop::default())?.report;
        assert_eq!(report.warnings.len(), warnings, "{iterations}: {:?}", report.warnings);
    }
    Ok(())
}

#[test]
fn a_path_that_is_cut_short_keeps_what_it_passed() -> Result<()> {
    let path = downwards(50).warm_up(10).select(Selection::l_curve(0, 1)?);
    for (limit, points) in [(4, 0), (30, 20)] {
        let trace = path.trace(&deblurring::<f64>(8, 1.0), Start::auto(), budget(limit))?;
        assert_eq!((trace.report.status, trace.choice), (Status::IterationLimit, None));
        assert_eq!((trace.frontier.points().len(), trace.frontier.kept().len()), (points, points.min(1)));
        assert!(trace.report.residual.is_finite());
    }
    Ok(())
}

/// The image is small enough that its arrays come from the counted heap.
#[test]
fn memory_does_not_grow_with_the_images_passed() {
    let (problem, image) = (deblurring::<f64>(128, 1.0), 8 * 128 * 128);
    let peak = |path: Continuation| {
        let cx = Context::with_threads(1).unwrap();
        let path = path.warm_up(0).select(Selection::noise(&problem, 0, 2.0 * SIGMA).unwrap());
        let driver = Driver::new(Stop::default()).context(&cx);
        allocation_counter::measure(|| drop(path.trace(&problem, Start::auto(), driver).unwrap())).bytes_max
    };
    let [short, long, keeping] = [downwards(40), downwards(400), downwards(40).keep(0..20)].map(peak);
    assert!(long < short + 2 * image, "{long} against {short}");
    assert!(keeping > short + 15 * image, "{keeping} against {short}");
}
