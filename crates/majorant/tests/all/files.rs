use majorant::ProblemFile;
use majorant::prelude::*;

const PROBLEM: &str = r#"version = 1
shape = [2, 3]
start = [[0, 1, 2], [3, 4, 5.5]]

[[term]]
operator = [{ kind = "diagonal", values = [[1, 1, 1], [2, 2, 2]] }]
function = { kind = "quadratic" }
data = [[1, 1, 1], [1, 1, 1]]
weight = 2

[[term]]
operator = [{ values = [[1.0, 1, 1], [2, 2, 2]], kind = "diagonal" }, { kind = "gradient" }]
function = { kind = "huber", delta = 100 }
grouped = true
weight = [[1, 0, 0], [0, 0, 0]]
name = "café"

[solver]
method = "3mg"
max-iterations = 7
"#;

#[test]
fn a_file_means_what_it_says_and_shares_equal_operators() {
    let (file, cx) = (ProblemFile::<f64>::parse(PROBLEM, "").unwrap(), Context::new());
    let worth = file.problem.evaluate(file.start.as_ref().unwrap(), &cx).unwrap();
    assert_eq!(worth.objective, (1.0 + 0.0 + 1.0 + 25.0 + 49.0 + 100.0) + (36.0 + 1.0) / 2.0);
    assert_eq!((cx.products().forward, file.method.name()), (1, "3mg"));
    assert_eq!(file.stop, Stop::default().max_iterations(7));
}

#[test]
fn any_encoding_and_line_ending_reads_alike() {
    let folder = tempfile::tempdir().unwrap();
    let utf16 = format!("\u{feff}{PROBLEM}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin = PROBLEM.replace('\n', "\r").chars().map(|c| c as u8).collect();
    let utf8 = format!("\u{feff}{}", PROBLEM.replace('\n', "\r\n")).into_bytes();
    for (bytes, name) in [(utf8, "café"), (utf16, "café"), (latin, "caf\u{fffd}")] {
        std::fs::write(folder.path().join("p.toml"), bytes).unwrap();
        let file = ProblemFile::<f32>::read(folder.path().join("p.toml")).unwrap();
        assert_eq!(file.problem.terms()[1].penalty().name(), Some(name));
    }
}

#[test]
fn each_mistake_is_named_with_its_line() {
    let mistakes = [
        ("version = 1", "version = 2\nnovelty = 1", "line 1: `version` is 2"),
        ("shape = [2, 3]", "shape = [2, -3]", "line 2: `shape` is -3"),
        ("shape = [2, 3]", "shape = [3000000, 3000000]", "of memory"),
        ("shape = [2, 3]", "shape = [3, 2]", "line 6: `values` = [[1, 1, 1], [2, 2, 2]]: its shape is 2 × 3"),
        ("[3, 4, 5.5]", "[3, 4]", "rows of equal length"),
        ("[[0, 1, 2], [3, 4, 5.5]]", "[0, 1]", "line 3: `start` = [0, 1]: its shape is 2; expected 2 × 3"),
        ("5.5", "nan", "line 3: `start` = [[0, 1, 2], [3, 4, nan]]: element 5"),
        (
            "[[1, 1, 1], [1, 1, 1]]",
            "[1, 1]",
            "line 8: `data` = [1, 1]: the shape of the data is 2; expected 2 × 3",
        ),
        ("grouped = true", "grouped = 1", "line 14: `grouped` is 1; expected true, false or"),
        ("grouped = true", "grouped = [1]", "line 14: `grouped` = [1]: the list of grouped axes"),
        ("grouped = true", "grouped = false", "line 15: `weight` = [[1, 0, 0], [0, 0, 0]]: the shape"),
        ("weight = 2", "wieght = 2", "line 9: unknown key `wieght`; the nearest known is `weight`"),
        ("weight = 2", "weight =\u{a0}2", "a no-break or invisible space"),
        ("weight = 2", "weight = −2", "minus sign"),
        ("version = 1", "```toml", "Markdown fence"),
        ("version = 1", "version = '1'", "line 1: `version` is '1'; expected a number, without quotes"),
        ("\"café\"", "“café”", "straight quotes"),
        ("\"café\"", r#""C:\data""#, "backslashes in single quotes"),
        ("weight = 2", "weight = -2", "line 9: the weight is -2"),
        ("weight = 2", "weight = 2,5", "line 9: not valid TOML"),
        (
            "\"quadratic\"",
            "\"quadric\"",
            "line 7: unknown function `quadric`; the nearest known is `quadratic`",
        ),
        ("\"gradient\"", "\"gradient\", boundary = \"wrap\"", "line 12: unknown boundary `wrap`"),
        (", delta = 100", "", "line 13: function lacks the key `delta`"),
        ("delta = 100", "delta = 0", "line 13: delta is 0"),
        ("data = [[1, 1, 1], [1, 1, 1]]", "data = \"absent.npy\"", "absent.npy"),
        ("\"3mg\"", "\"3gm\"", "line 19: unknown method `3gm`; the nearest known is `3mg`"),
    ];
    for (right, wrong, expected) in mistakes {
        let message =
            ProblemFile::<f64>::parse(&PROBLEM.replacen(right, wrong, 1), "").unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn each_mistake_in_a_kind_is_named_with_its_line() {
    let operators = [
        (r#""wavelet-analysis", names = "db11", levels = 1"#, "the wavelet is \"db11\"; expected haar"),
        (r#""wavelet-analysis", names = [], levels = 1"#, "`names` is []; expected at least one"),
        (r#""wavelet-analysis", names = "haar", levels = 3"#, "levels is 3; expected 1 to 2"),
        (r#""wavelet-synthesis", names = "haar", levels = 1"#, "is 4 × 4; expected a leading axis of 1"),
        (r#""undecimated-synthesis", name = "haar", levels = 1"#, "is 4 × 4; expected a leading axis of 2"),
        (r#""radon", degrees = [0, nan], bins = 3"#, "`degrees` = [0, nan]: element 1"),
        (r#""radon", degrees = [[0, 9], [1, 8]], bins = 3"#, "is 2 × 2; expected one axis"),
        (r#""radon", degrees = [0], bins = 0"#, "bins is 0"),
        (r#""radon", degrees = [0], bins = 1e14"#, "`bins` = 1e14: the sinogram needs 800.0 TB"),
        (r#""radon", degrees = [0], bins = 1e30"#, "`bins` is 1e30; expected a smaller number"),
        (r#""pet", detectors = 1, radius = 3"#, "detectors is 1; expected 2 to"),
        (r#""pet", detectors = 8, radius = -3"#, "radius is -3"),
        (r#""mask", keep = [1, 0]"#, "`keep` = [1, 0]: its shape is 2; expected 4 × 4"),
        (r#""subsample", steps = [2]"#, "steps is [2]; expected a step"),
        (r#""matrix", values = [[1, 2]]"#, "`values` = [[1, 2]]: the "),
        (r#""sparse-matrix", indptr = [0, 1], indices = [16], values = [1]"#, "16"),
        (r#""scale", factor = inf"#, "is inf"),
        (r#""cosine", axes = [2]"#, "axes is [2]"),
    ];
    let functions = [
        (r#""poisson", background = -1"#, "the background is -1"),
        (r#""quadratic-form", matrix = [[1]]"#, "is 1; expected 16"),
        (r#""envelope", rho = 1, function = { kind = "tukey", delta = 1 }"#, "expected a convex function"),
        (r#""envelope", rho = 1, function = { kind = "smooth-max", rho = 1 }"#, "with a proximal map"),
        (r#""envelope", rho = 1, function = { kind = "envelope" }"#, "not itself an envelope"),
        (r#""squared-distance", set.kind = "sublevel""#, "expected a set with a projection"),
        (r#""envelope", rho = 0, function = { kind = "abs" }"#, "rho is 0"),
    ];
    let sets = [
        (r#""box", lower = 2, upper = 1"#, "the range is 2..1"),
        (r#""l1-ball", radius = -1"#, "the radius is -1"),
        (r#""l2-ball", radius = [1, 2]"#, "`radius` is [1, 2]; expected one number"),
        (r#""l2-ball", radius = [1, 2], block = [2, 3]"#, "the number of radii is 2; expected 1 or 4"),
        (r#""l2-ball", radius = 1, block = [2]"#, "the block is [2]; expected one size for each axis"),
        (r#""l2-ball", radius = 1, labels = [0.5]"#, "`labels` = [0.5]: element 0"),
        (r#""l2-ball", radius = 1, labels = [0], block = 1"#, "not both"),
        (r#""half-space", normal = [1], offset = 0"#, "the shape of the normal is 1; expected 4 × 4"),
        (r#""sublevel", function.kind = "abs", level = 1, slope = 4"#, "expected a differentiable function"),
        (r#""sublevel", function.kind = "quadratic", level = 1, slope = 4"#, "use `l2-ball`"),
        (r#""sublevel", function.kind = "envelope", level = 1, slope = 4"#, "or `smooth-max`"),
        (r#""sublevel", function = { kind = "fair", delta = 1 }, level = -1, slope = 4"#, "level is -1"),
        (r#""sublevel", function.kind = "poisson", level = 1, slope = 4"#, "differentiable"),
        (r#""sublevel", function.kind = "quadratic", level = nan, slope = 4"#, "the level is NaN"),
        (r#""sublevel", function.kind = "quadratic", level = 1, slope = 0"#, "`slope` is 0; expected"),
    ];
    let groups = [
        ("[[term]]\noperator", &operators[..]),
        ("[[term]]\nfunction", &functions),
        ("[[constraint]]\nset", &sets),
    ];
    for (entry, mistakes) in groups {
        for (table, expected) in mistakes {
            let text = format!("version = 1\nshape = [4, 4]\n{entry} = {{ kind = {table} }}");
            let message = ProblemFile::<f64>::parse(&text, "").unwrap_err().to_string();
            assert!(message.starts_with("line 4: ") && message.contains(expected), "{table}: {message}");
        }
    }
}

/// A file with a quadratic term on each list of operators.
fn terms_on(lists: &[&str]) -> majorant::Result<ProblemFile<f64>> {
    let term = |list: &&str| format!("[[term]]\noperator = [{list}]\nfunction.kind = 'quadratic'\n");
    ProblemFile::parse(
        &format!("version = 1\nshape = [4, 4]\n{}", String::from_iter(lists.iter().map(term))),
        "",
    )
}

#[test]
fn operators_are_shared_if_and_only_if_they_are_equal() {
    let radon = "{ kind = 'radon', degrees = [0, 50], bins = 5 }";
    let blur = "{ kind = 'convolution', psf = [[1, 2]] }";
    let cases = [
        (radon, "{ bins = 5.0, kind = 'radon', degrees = [0.0, 5e1], center = 2 }", 1),
        (radon, "{ kind = 'radon', degrees = [0, 50], bins = 5, center = 2.5 }", 2),
        (radon, &format!("{radon}, {blur}"), 2),
        (blur, &format!("{blur}, {blur}"), 2),
        ("{ kind = 'cosine', axes = 1 }", "{ kind = 'cosine', axes = [1] }", 1),
        (blur, "{ kind = 'convolution', psf = [[1, 2]], boundary = 'reflect' }", 1),
        (blur, "{ kind = 'convolution', psf = [[1, 2]], boundary = 'zero' }", 2),
        (blur, "{ kind = 'convolution', psf = [[1], [2]] }", 2),
    ];
    for (first, second, products) in cases {
        let cx = Context::new();
        terms_on(&[first, second]).unwrap().problem.evaluate(&[1.0; 16], &cx).unwrap();
        assert_eq!(cx.products().forward, products, "{second}");
    }
}

#[test]
fn an_output_too_large_for_memory_is_refused_as_it_is_read() {
    let error = terms_on(&[&["{ kind = 'gradient' }"; 15].join(",")]).unwrap_err();
    assert_eq!(error.kind(), majorant::ErrorKind::OutOfMemory);
    assert!(error.to_string().starts_with("line 4: `operator` = "), "{error}");
}

#[test]
fn radians_given_as_degrees_are_reported() {
    let warnings = |angles| {
        terms_on(&[&format!("{{ kind = 'radon', bins = 5, degrees = {angles} }}")]).unwrap().warnings
    };
    assert_eq!(
        warnings("[0, 1.05, 2.09]"),
        ["line 4: no angle of `degrees` exceeds 2.09; are they radians?"]
    );
    assert!(warnings("[0, 60, 120]").is_empty());
}

#[test]
fn a_method_names_the_entry_that_it_cannot_treat() {
    let entries = [
        ("[[term]]\nname = 'sparse'\nfunction.kind = 'abs'", "3mg cannot treat term \"sparse\""),
        ("[[constraint]]\nset = { kind = 'l1-ball', radius = 1 }", "3mg cannot treat constraint 1"),
    ];
    for (entry, expected) in entries {
        let file = ProblemFile::<f64>::parse(&format!("{PROBLEM}\n{entry}"), "").unwrap();
        let message = file.method.solve(&file.problem, file.start(), file.stop).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn no_cut_of_a_file_panics() {
    let ends = (0..PROBLEM.len()).filter(|&end| PROBLEM.is_char_boundary(end));
    let refused = ends.filter(|&end| ProblemFile::<f64>::parse(&PROBLEM[..end], "").is_err()).count();
    assert!(refused > PROBLEM.len() / 2);
}
