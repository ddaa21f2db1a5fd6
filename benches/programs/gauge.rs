//! Measurements for `benches/race` that a whole process does not show. Each prints one JSON object.
//!
//! - `gauge memory PROBLEM.toml`: the bytes that a solve is estimated to need.
//! - `gauge iteration PROBLEM.toml METHOD`: the seconds of an iteration in `f32`, and of the operator products in it.
//! - `gauge bandwidth`: the bytes a second that one thread moves to and from memory.

use std::time::Instant;

use majorant::internal::Buffer;
use majorant::{Context, Error, ProblemFile, Result, vector};
use majorant_problem::engine::Tree;

/// An iteration is timed over so many, after as many that are not.
const ITERATIONS: usize = 25;

fn main() -> Result<()> {
    let (arguments, cx) = (std::env::args().skip(1).collect::<Vec<_>>(), &Context::with_threads(1)?);
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["memory", file] => memory(&ProblemFile::read(file)?),
        ["iteration", file, method] => iteration(&ProblemFile::read(file)?, method, cx),
        ["bandwidth"] => bandwidth(cx),
        _ => Err(Error::invalid(format!(
            "the arguments are {arguments:?}; expected memory, iteration or bandwidth"
        ))),
    }
}

/// The least time of a few runs.
fn seconds(mut work: impl FnMut() -> Result<()>) -> Result<f64> {
    (0..10).try_fold(f64::INFINITY, |best, _| {
        let clock = Instant::now();
        work().map(|()| best.min(clock.elapsed().as_secs_f64()))
    })
}

fn memory(file: &ProblemFile<f64>) -> Result<()> {
    let data = file.problem.terms().iter().filter_map(|term| term.penalty().data());
    let held: usize = data.map(|data| size_of_val(data.as_slice())).sum();
    println!(r#"{{"bytes": {}}}"#, file.method.plan(&file.problem)?.bytes() + held);
    Ok(())
}

fn iteration(file: &ProblemFile<f32>, method: &str, cx: &Context) -> Result<()> {
    let mut run = majorant::method::<f32>(method)?.start(&file.problem, file.start(), cx)?;
    let mut steps = || (0..ITERATIONS).try_for_each(|_| run.step(cx));
    steps()?;
    let (before, clock) = (cx.products(), Instant::now());
    steps()?;
    let (whole, after) = (clock.elapsed().as_secs_f64(), cx.products());

    let tree = Tree::new(&file.problem)?;
    let mut x = tree.cached_from(run.x(), cx)?;
    let count = (cx.products().forward - after.forward) as f64;
    let forward = seconds(|| tree.apply_operators(&mut x, cx))?;
    // Each accumulator is whatever the last product left in its buffer.
    let adjoint = seconds(|| {
        let summed = tree.apply_adjoints(x.root_mut(), cx, |index, accumulator| {
            *accumulator.written |= tree.leaves[index].is_stored();
            Ok(())
        });
        summed.map(drop)
    })?;
    let inside =
        (after.forward - before.forward) as f64 * forward + (after.adjoint - before.adjoint) as f64 * adjoint;
    let [whole, inside] = [whole, inside / count.max(1.0)].map(|total| total / ITERATIONS as f64);
    println!(r#"{{"iteration": {whole}, "operators": {inside}}}"#);
    Ok(())
}

fn bandwidth(cx: &Context) -> Result<()> {
    const LEN: usize = 1 << 25;
    let (mut x, mut y) = (Buffer::<f64>::zeros(LEN)?, Buffer::zeros(LEN)?);
    vector::fill(&mut x, 1.0, cx)?;
    let best = seconds(|| vector::add_scaled(&mut y, 0.5, &x, cx))?;
    println!(r#"{{"bytes_per_second": {}}}"#, 3.0 * size_of_val(&*x) as f64 / best);
    Ok(())
}
