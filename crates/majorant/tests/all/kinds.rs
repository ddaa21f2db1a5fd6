//! Each kind that a problem file can name, against numbers worked out from its definition.

use std::f64::consts::{FRAC_1_SQRT_2 as R, PI};

use majorant::prelude::*;
use majorant::{Evaluation, ProblemFile};

/// The point `[[3, -1], [0, 4]]`.
const X: [f64; 4] = [3.0, -1.0, 0.0, 4.0];

fn read<T: Real>(shape: &str, entry: &str) -> Problem<'static, T> {
    let text = format!("version = 1\nshape = {shape}\n{entry}");
    ProblemFile::parse(&text, "").unwrap_or_else(|error| panic!("{entry}: {error}")).problem
}

/// Checks one figure of the evaluation at `X`, in both precisions.
fn check(entry: &str, figure: fn(Evaluation) -> f64, expected: f64) {
    let cx = Context::new();
    let double = figure(read::<f64>("[2, 2]", entry).evaluate(&X, &cx).unwrap());
    let single = figure(read::<f32>("[2, 2]", entry).evaluate(&X.map(|x| x as f32), &cx).unwrap());
    let errors = [double, single].map(|value| (value - expected).abs() / expected.abs().max(1.0));
    assert!(errors[0] < 1e-13 && errors[1] < 1e-5, "{entry}: {double} and {single}, expected {expected}");
}

fn check_term(keys: &str, expected: f64) {
    check(&format!("[[term]]\n{keys}"), |worth| worth.objective, expected);
}

/// Checks the whole output of an operator on `X`.
fn check_operator(shape: &str, table: &str, output: &[f64]) {
    let entry = format!("[[term]]\nfunction.kind = 'quadratic'\noperator = {{ kind = {table} }}");
    let problem = read::<f64>(shape, &entry);
    let x = Array::new(problem.shape(), X.to_vec()).unwrap();
    let z = problem.terms()[0].operator().forward(&x).unwrap();
    let close = z.iter().zip(output).all(|(z, expected)| (z - expected).abs() < 1e-12);
    assert!(close && z.len() == output.len(), "{table}: {:?}, expected {output:?}", z.as_slice());
    let objective = problem.evaluate(&X, &Context::new()).unwrap().objective;
    assert!((objective - output.iter().map(|z| z * z / 2.0).sum::<f64>()).abs() < 1e-11, "{table}");
}

#[test]
fn operators() {
    let on_image: &[(&str, &[f64])] = &[
        ("'convolution', psf = [[1, 2]], boundary = 'zero'", &[5.0, -2.0, 4.0, 8.0]),
        ("'gradient'", &[-3.0, 5.0, 0.0, 0.0, -4.0, 0.0, 4.0, 0.0]),
        ("'gradient', axes = [1], boundary = 'periodic'", &[-4.0, 4.0, 4.0, -4.0]),
        (
            "'wavelet-analysis', names = ['haar', 'db1'], levels = 1",
            &[3.0, 0.0, -1.0, 4.0, 3.0, 0.0, -1.0, 4.0],
        ),
        (
            "'wavelet-analysis', names = 'haar', levels = 1, axes = [1]",
            &[2.0 * R, 4.0 * R, 4.0 * R, -4.0 * R],
        ),
        ("'wavelet-synthesis', names = ['haar', 'haar'], levels = 1", &[6.0 * R, 0.0]),
        (
            "'undecimated-analysis', name = 'haar', levels = 1, axes = [1]",
            &[1., 1., 2., 2., 2., -2., -2., 2.],
        ),
        ("'undecimated-synthesis', name = 'haar', levels = 1", &[-1.0, 3.0]),
        ("'cosine'", &[3.0, 0.0, -1.0, 4.0]),
        ("'cosine', axes = [0]", &[3.0 * R, 3.0 * R, 3.0 * R, -5.0 * R]),
        ("'radon', degrees = [0, 90], bins = 2", &[3.0, 3.0, 4.0, 2.0]),
        ("'radon', degrees = [90], bins = 3, center = 0.75", &[3.0, 2.5, 0.5]),
        // Opposite detectors see the whole image. Neighbours see one pixel, and half of each next to it.
        ("'pet', detectors = 4, radius = 10", &[0.625, 1.5, 0.875, 0.625, 1.5, 0.875]),
        ("'diagonal', values = [[1, 2], [3, 4]]", &[3.0, -2.0, 0.0, 16.0]),
        ("'hessian', axes = [1], spacing = [2]", &[-1.0, 1.0, 1.0, -1.0]),
        ("'hessian', axes = [0], boundary = 'periodic'", &[-6.0, 10.0, 6.0, -10.0]),
        ("'partial-fourier', keep = [[1, 0], [0, 1]]", &[3.0, 0.0, 4.0, 0.0]),
        ("'partial-fourier', keep = [[0, 0], [0, 1]], axes = [0]", &[-5.0 * R, 0.0]),
        ("'mask', keep = [[0, 255], [0, 1]]", &[-1.0, 4.0]),
        ("'subsample', steps = [2, 1]", &[3.0, -1.0]),
        ("'subsample', steps = [1, 2], offsets = [0, 1]", &[-1.0, 4.0]),
        ("'scale', factor = -2", &[-6.0, 2.0, 0.0, -8.0]),
        ("'matrix', values = [[1, 2, 3, 4], [0, 1, 0, 0]]", &[17.0, -1.0]),
        ("'matrix', values = [[1, 2, 3, 4], [0, 1, 0, 0]], output = [1, 2]", &[17.0, -1.0]),
        (
            "'sparse-matrix', indptr = [0, 2, 2, 3], indices = [0, 3, 1], values = [1, 2, 5]",
            &[11.0, 0.0, -5.0],
        ),
        ("'diagonal', values = 2", &[6.0, -2.0, 0.0, 8.0]),
    ];
    on_image.iter().for_each(|(table, output)| check_operator("[2, 2]", table, output));

    let wave = |k: usize, part: fn(f64) -> f64| {
        (0..4).map(|j| X[j] * part(-PI * (k * j) as f64 / 2.0) / 2.0).sum::<f64>()
    };
    let spectrum = Vec::from_iter((0..4).flat_map(|k| [wave(k, f64::cos), wave(k, f64::sin)]));
    check_operator("[4]", "'fourier'", &spectrum);
}

#[test]
fn potentials() {
    type Formula = fn(f64) -> f64;
    let formulas: [(&str, Formula); 12] = [
        ("'quadratic'", |t| t * t / 2.0),
        ("'abs'", |t| t),
        ("'hyperbolic', delta = 2", |t| (4.0 + t * t).sqrt() - 2.0),
        ("'huber', delta = 2", |t| if t <= 2.0 { t * t / 2.0 } else { 2.0 * (t - 1.0) }),
        ("'fair', delta = 2", |t| t - 2.0 * (1.0 + t / 2.0).ln()),
        ("'cauchy', delta = 2", |t| (1.0 + t * t / 4.0).ln()),
        ("'geman-mcclure', delta = 2", |t| t * t / (8.0 + t * t)),
        ("'welsch', delta = 2", |t| 1.0 - (-t * t / 8.0).exp()),
        ("'tanh', delta = 2", |t| (t * t / 8.0).tanh()),
        ("'tukey', delta = 1.5", |t| 1.0 - (1.0 - t * t / 13.5).max(0.0).powi(3)),
        ("'truncated-quadratic', delta = 2", |t| (t * t / 8.0).min(1.0)),
        ("'envelope', rho = 0.5, function.kind = 'abs'", |t| if t <= 2.0 { t * t / 4.0 } else { t - 1.0 }),
    ];
    for (table, f) in formulas {
        let function = format!("function = {{ kind = {table} }}");
        check_term(&function, f(3.0) + f(1.0) + f(4.0));
        check_term(&format!("{function}\ndata = 1\nweight = 3"), 3.0 * (2.0 * f(2.0) + f(1.0) + f(3.0)));
        check_term(&format!("{function}\ngrouped = true"), f(3.0) + f(17_f64.sqrt()));
        check_term(&format!("{function}\ngrouped = [1]"), f(10_f64.sqrt()) + f(4.0));
    }
}

#[test]
fn likelihoods_and_other_functions() {
    let counts = "data = [[2, 1], [0, 9]]";
    let over_counts =
        |f: fn(f64, f64) -> f64| X.iter().zip([2.0, 1.0, 0.0, 9.0]).map(|(&z, y)| f(z, y)).sum();
    let poisson = over_counts(|z, y| z + 1.5 - y + if y > 0.0 { y * (y / (z + 1.5)).ln() } else { 0.0 });
    check_term(&format!("function = {{ kind = 'poisson', background = 1.5 }}\n{counts}"), poisson);
    let no_background = 4.0 - 2.0 * 3_f64.ln() - 4_f64.ln() + 2.0 * 2_f64.ln();
    let flip = "operator = { kind = 'diagonal', values = [[1, -1], [1, 1]] }";
    check_term(&format!("function.kind = 'poisson'\n{flip}\ndata = [[2, 1], [0, 1]]"), no_background);
    let anscombe = over_counts(|z, y| {
        let (root, origin) = ((y + 0.375).sqrt(), 0.375_f64.sqrt());
        4.0 * ((z.max(0.0) + 0.375).sqrt() - root).powi(2) + z.min(0.0) * 4.0 * (1.0 - root / origin)
    });
    check_term(&format!("function.kind = 'anscombe'\n{counts}"), anscombe);

    let smooth_max = 2.0 * X.iter().map(|z| (z / 2.0).exp()).sum::<f64>().ln();
    check_term("function = { kind = 'smooth-max', rho = 2 }", smooth_max);
    let matrix = "[[2, 1, 0, 0], [1, 2, 0, 0], [0, 0, 1, 0], [0, 0, 0, 3]]";
    check_term(&format!("function = {{ kind = 'quadratic-form', matrix = {matrix} }}"), (14.0 + 48.0) / 2.0);
    let distance =
        |set: &str| format!("function = {{ kind = 'squared-distance', set = {{ kind = {set} }} }}");
    check_term(&distance("'box', lower = 0, upper = 2"), (1.0 + 1.0 + 4.0) / 2.0);
    check_term(&distance("'l2-ball', radius = 1"), (26_f64.sqrt() - 1.0).powi(2) / 2.0);
}

#[test]
fn weights_of_bands() {
    let haar = "operator = { kind = 'wavelet-analysis', names = 'haar', levels = 1 }\nfunction.kind = 'abs'";
    check_term(&format!("{haar}\nweight = {{ approximation = 10, details = 2 }}"), 30.0 + 2.0 * 5.0);
    // The fine details are (2, −1, 1, −2), and the coarse ones (½, −½, −½, ½).
    let entry = "[[term]]\noperator = { kind = 'undecimated-analysis', name = 'haar', levels = 2 }
        function.kind = 'abs'\nweight = { approximation = 0, details = [1, 100] }";
    let objective =
        read::<f64>("[4]", entry).evaluate(&[4.0, 0.0, 2.0, 0.0], &Context::new()).unwrap().objective;
    assert!((objective - (6.0 + 100.0 * 2.0)).abs() < 1e-11, "{objective}");
}

#[test]
fn sets() {
    let cases = [
        ("'box', lower = 0, upper = 3.5", "", 0.25),
        ("'box', upper = 2", "data = -1", 0.6),
        ("'box', lower = -1", "", 0.0),
        ("'l2-ball', radius = 2", "", 26_f64.sqrt() / 2.0 - 1.0),
        ("'l2-ball', radius = [2]", "data = [[0, -1], [0, 0]]", 1.5),
        ("'l2-ball', radius = 2, block = [2, 1]", "", 17_f64.sqrt() / 2.0 - 1.0),
        ("'l2-ball', radius = [[1], [3]], block = [1, 5]", "", 10_f64.sqrt() - 1.0),
        ("'l2-ball', radius = [2, 0.5], labels = [[0, 1], [1, 0]]", "", 1.5),
        ("'l1-ball', radius = 2", "", 3.0),
        ("'l1-ball', radius = 2", "grouped = true\ndata = [[0, 2], [0, 0]]", 3.0),
        ("'l1-ball', radius = 2", "grouped = true\noperator.kind = 'gradient'", 6.0),
        ("'half-space', normal = [[1, 1], [1, 2]], offset = 4", "", 0.5),
        ("'sublevel', function = { kind = 'huber', delta = 1 }, level = 2, slope = 2", "", 2.25),
    ];
    for (table, keys, violation) in cases {
        let entry = format!("[[constraint]]\nset = {{ kind = {table} }}\n{keys}");
        check(&entry, |worth| worth.violation, violation);
        check(&entry, |worth| worth.objective, 0.0);
    }
}
