//! Figures 1, 4 and 5, which need no data.

use std::f64::consts::TAU;

use majorant::Result;
use majorant::plot::{Axis, Chart, Figure, Panel, Series};
use majorant::prelude::*;

use crate::harness::{Drawing, Finding, Lab};

/// `ρ` and `γ` of Figure 1.
const RADIUS: f64 = 1.5;
const GAMMA: f64 = 2.0;
/// What Figure 1 shows of the line.
const LINE: [f64; 2] = [-6.0, 14.0];

/// Where the majorants of Figure 5 touch.
const TANGENT: f64 = -1.0;

fn spaced([from, to]: [f64; 2], steps: u32) -> impl Iterator<Item = f64> + Clone {
    (0..=steps).map(move |step| from + (to - from) * f64::from(step) / f64::from(steps))
}

/// `F + γ d²/2` of Figure 1.
fn penalised(x: f64, gamma: f64) -> f64 {
    let left = |x: f64| 14.4 * x.abs().sqrt() + x.abs().ln_1p() * x - x - 10.0;
    let slope = -7.2 / RADIUS.sqrt() + RADIUS.ln_1p() + RADIUS / (1.0 + RADIUS) - 1.0;
    // P′(x) = (x − 0.6)(x − 11.07)(p x + q), where P′(0) = −1 gives q, and P′(−ρ) = F′(−ρ) gives p.
    let (sum, product) = (0.6 + 11.07, 0.6 * 11.07);
    let q = -1.0 / product;
    let p = (q - slope / (RADIUS * RADIUS + sum * RADIUS + product)) / RADIUS;
    let [a, b, c] = [p / 4.0, (q - p * sum) / 3.0, (p * product - q * sum) / 2.0];
    let quartic = |x: f64| (((a * x + b) * x + c) * x - 1.0) * x;
    let f = if x <= -RADIUS { left(x) } else { quartic(x) - quartic(-RADIUS) + left(-RADIUS) };
    f + gamma * (x.abs() - RADIUS).max(0.0).powi(2) / 2.0
}

pub(super) fn figure_1(_: &Lab) -> Result<Drawing> {
    let curve = |name, gamma| Series::line(name, spaced(LINE, 400).map(|x| (x, penalised(x, gamma)))).solid();
    let chart = Chart::new(Axis::linear("x"), Axis::linear("value").max(50.0)?)
        .series(curve("F", 0.0).style(1))
        .series(curve("F + γ R, γ = 2", GAMMA).style(0));
    Ok(chart.vertical(-RADIUS, "−ρ").vertical(RADIUS, "ρ").into())
}

pub(super) fn penalty_convexifies(_: &Lab) -> Result<Finding> {
    const STEP: f64 = 1e-4;
    let least_bend = |span: [f64; 2], gamma: f64| {
        let f = |x| penalised(x, gamma);
        spaced(span, 20_000)
            .map(|x| (f(x - STEP) - 2.0 * f(x) + f(x + STEP)) / (STEP * STEP))
            .fold(f64::MAX, f64::min)
    };
    let inside = least_bend([STEP - RADIUS, RADIUS], 0.0);
    let (plain, with_penalty) = (least_bend(LINE, 0.0), least_bend(LINE, GAMMA));
    Ok(Finding::of(
        [inside >= 0.0, plain < 0.0, with_penalty >= 0.0],
        format!(
            "The least second derivative of F is {inside:.2} on C and {plain:.2} on the line. With γ = 2 it is \
             {with_penalty:.2}"
        ),
    ))
}

/// A small scanner, one event, and the row of `H` that counts it.
pub(super) fn figure_4(_: &Lab) -> Result<Drawing> {
    const DETECTORS: usize = 24;
    const RING: f64 = 26.0;
    const SIDE: usize = 32;
    const PAIR: [usize; 2] = [3, 13];
    let on_ring = |place: f64| {
        let (sin, cos) = (TAU * place / DETECTORS as f64).sin_cos();
        (RING * cos, RING * sin)
    };
    let arc = |name, detector: usize| {
        Series::line(name, spaced([-0.42, 0.42], 6).map(|offset| on_ring(detector as f64 + offset))).solid()
    };
    let scanner = |title: &str| -> Result<Chart> {
        let axis = || Axis::linear("pixels").limits(-30.0, 30.0);
        let half = SIDE as f64 / 2.0;
        let corners = [(-half, -half), (half, -half), (half, half), (-half, half), (-half, -half)];
        let ring = (0..DETECTORS).map(|k| match k {
            0 => arc("detectors", k).style(5),
            _ => arc("", k).style(if PAIR.contains(&k) { 1 } else { 5 }),
        });
        let chart = Chart::new(axis()?, axis()?).title(title).size(256, 256);
        Ok(chart.all_series(ring).series(Series::line("image", corners).style(3)))
    };
    let [i, j] = PAIR.map(|detector| detector as f64);
    let (one, other) = (on_ring(i + 0.2), on_ring(j - 0.1));
    let event = (0.45 * one.0 + 0.55 * other.0, 0.45 * one.1 + 0.55 * other.1);
    let emission = scanner("(a) One annihilation")?
        .series(Series::line("two photons", [one, other]).solid().style(0))
        .series(Series::points("annihilation", [event]).style(4));
    let strip = scanner("(b) Its line of response")?
        .series(Series::line("edges of the strip", [on_ring(i - 0.5), on_ring(j + 0.5)]).solid().style(2))
        .series(Series::line("", [on_ring(i + 0.5), on_ring(j - 0.5)]).solid().style(2))
        .series(Series::points("annihilation", [event]).style(4));

    let projector = Pet::<f64>::new(&Shape::new([SIDE; 2])?, DETECTORS, RING)?;
    let pairs = (0..DETECTORS).flat_map(|i| (i + 1..DETECTORS).map(move |j| [i, j]));
    let unit = pairs.map(|pair| if pair == PAIR { DETECTORS as f64 } else { 0.0 }).collect();
    let areas = projector.backward(&Array::new(projector.codomain(), unit)?)?;
    let row =
        Panel::new(&areas)?.title("(c) Its row of H").caption("Each pixel's area in the strip").colour_bar();
    Ok(Figure::new(3).chart(emission).chart(strip).panel(row).into())
}

/// `v`, `ρ̄(v)` and its majorants by Proposition 3 and by the descent lemma, all from the library's [`Anscombe`].
fn majorants() -> Result<Vec<[f64; 4]>> {
    // For the count 5/8, T(y) = 2, and so (130) is 4 (v + 3/8) + 8 ρ̄(v) + 4.
    let count = Array::filled([1], 0.625)?;
    let term = Anscombe.around(&count);
    let at = |v: f64| Array::filled([1], v);
    let rho = |v: f64| Ok::<_, Error>((term.value(&at(v)?)? - 4.0 * (v + 0.375) - 4.0) / 8.0);
    let (value, slope) = (rho(TANGENT)?, (term.gradient(&at(TANGENT)?)?[0] - 4.0) / 8.0);
    // The second derivative is largest at zero, where it is also ω.
    let (omega, lipschitz) = (term.curvature(&at(TANGENT)?)?[0] / 8.0, term.curvature(&at(0.0)?)?[0] / 8.0);
    let parabola = |v: f64, curvature: f64| value + (v - TANGENT) * (slope + curvature * (v - TANGENT) / 2.0);
    spaced([-4.0, 4.0], 320).map(|v| Ok([v, rho(v)?, parabola(v, omega), parabola(v, lipschitz)])).collect()
}

pub(super) fn figure_5(_: &Lab) -> Result<Drawing> {
    let rows = majorants()?;
    let curve =
        |name, column: usize| Series::line(name, rows.iter().map(|row| (row[0], row[column]))).solid();
    let chart = Chart::new(Axis::linear("v"), Axis::linear("value").max(5.0)?)
        .series(curve("ρ, continued by its tangent", 1).style(1))
        .series(curve("majorant of Proposition 3", 2).style(0))
        .series(curve("majorant of the descent lemma", 3).style(2));
    Ok(chart.vertical(TANGENT, "").into())
}

pub(super) fn majorant_is_tighter(_: &Lab) -> Result<Finding> {
    let rows: Vec<_> = majorants()?.into_iter().filter(|row| row[0] != TANGENT).collect();
    let share = rows.iter().map(|[_, rho, ours, lemma]| (ours - rho) / (lemma - rho)).fold(0.0, f64::max);
    Ok(Finding::of(
        [rows.iter().all(|[_, rho, ours, lemma]| rho <= ours && ours < lemma)],
        format!("From −4 to 4 its excess over the function is at most {:.0}% of the lemma's", 100.0 * share),
    ))
}
