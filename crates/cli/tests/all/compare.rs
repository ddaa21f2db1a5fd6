//! `majorant compare`.

use super::{folder, majorant};

const PROBLEM: &str = r#"version = 1
shape = [20, 24]
[[term]]
data = "y.npy"
function = { kind = "quadratic" }
[[term]]
name = "<b>=1+1"
operator = [{ kind = "gradient" }]
weight = 0.1
function = { kind = "hyperbolic", delta = 0.5 }
"#;

#[test]
fn the_default_methods_and_a_trace_are_compared() {
    let folder = folder();
    std::fs::write(folder.path().join("p.toml"), PROBLEM).unwrap();
    std::fs::write(folder.path().join("t=1.csv"), "iteration,seconds,iterate\n0,0.5,y.npy\n").unwrap();
    let arguments = "compare p.toml -o a/b --repeats 1 --threads 1 --seed 7 --trace a=b=t=1.csv --json";
    let outcome = majorant(folder.path(), arguments);
    assert_eq!(outcome.code, 0, "{}", outcome.messages);
    let entries = outcome.report["entries"].as_array().unwrap();
    let verdict = |name: &str| &entries.iter().find(|entry| entry["name"] == name).unwrap()["verdict"];
    assert_eq!([verdict("auto"), verdict("3mg"), verdict("a=b")], ["reached", "reached", "missed"]);
    let page = std::fs::read_to_string(folder.path().join("a/b/index.html")).unwrap();
    assert!(
        page.contains("<dt>Seed</dt>\n<dd>7</dd>") && page.contains("&lt;b&gt;=1+1") && !page.contains("<b>")
    );

    let short = majorant(folder.path(), "compare p.toml -o a/b --methods 3mg --max-iterations 0 -q");
    assert_eq!(short.code, 3, "{}", short.messages);
}

#[test]
fn bad_input_is_refused_and_nothing_is_written() {
    let folder = folder();
    std::fs::write(folder.path().join("p.toml"), PROBLEM).unwrap();
    std::fs::write(folder.path().join("curves.csv"), "iteration,seconds,objective\n0,0,1\n").unwrap();
    for (arguments, words) in [
        ("-o out --methods 3mg,nonesuch", "nonesuch"),
        ("-o out --methods 3mg,3mg", "two entrants"),
        ("-o out --repeats 0", "repeats"),
        ("-o out --accuracy -1", "accuracy"),
        ("-o out --tolerance -1", "tolerance"),
        ("-o out --optimum zero.npy", "shape of the optimum"),
        ("-o out --trace t", "NAME=FILE"),
        ("-o out --trace t=absent.csv", "absent.csv"),
        ("-o x.npy/out", "expected a folder"),
        ("-o . --trace t=curves.csv", "also an input"),
    ] {
        let outcome = majorant(folder.path(), &format!("compare p.toml {arguments}"));
        assert!(outcome.code == 2 && outcome.messages.contains(words), "{arguments}: {}", outcome.messages);
        assert!(!folder.path().join("out").exists() && !folder.path().join("index.html").exists());
    }
}

#[test]
fn several_problems_give_a_table_and_a_profile_that_agree_with_their_own_pages() {
    let folder = folder();
    let bounded = format!("{PROBLEM}[[constraint]]\nset = {{ kind = \"box\", upper = 0.5 }}\n");
    std::fs::write(folder.path().join("free.toml"), PROBLEM).unwrap();
    std::fs::write(folder.path().join("=a&b#.toml"), bounded).unwrap();
    let outcome = majorant(
        folder.path(),
        "compare free.toml =a&b#.toml -o out --methods 3mg,admm --repeats 1 --threads 1 --json",
    );
    assert_eq!(outcome.code, 0, "{}", outcome.messages);

    let read = |name: &str| std::fs::read_to_string(folder.path().join("out").join(name)).unwrap();
    let (page, table) = (read("index.html"), read("suite.csv"));
    assert!(
        page.contains("<a href=\"./%3Da%26b%23/index.html\">=a&amp;b#</a>")
            && read("=a&b#/index.html").contains("admm")
    );
    assert!(
        table.contains("\"'=a&b#\",\"3mg\",inapplicable,,,1") && read("profile.svg").contains("admm"),
        "{table}"
    );
    let time = |rank: usize| {
        outcome.report["problems"][0]["entries"][rank]["target"]["seconds"]["median"].as_f64().unwrap()
    };
    let ratio: f64 = table.lines().nth(2).unwrap().split(',').nth(4).unwrap().parse().unwrap();
    assert!((ratio * time(0) / time(1) - 1.0).abs() < 1e-9, "{table}");

    for (arguments, words) in [
        ("free.toml ./free.toml", "two problems"),
        ("free.toml absent.toml", "absent.toml"),
        ("free.toml =a&b#.toml --optimum y.npy", "one problem"),
    ] {
        let refused = majorant(folder.path(), &format!("compare {arguments} -o new"));
        assert!(
            refused.code == 2 && refused.messages.contains(words) && !folder.path().join("new").exists(),
            "{}",
            refused.messages
        );
    }
}

#[test]
fn solve_writes_the_result_that_a_file_names() {
    let folder = folder();
    let problem = "version = 1\nshape = [20, 24]\nresult = [{ kind = \"subsample\", steps = [2, 3] }, { kind = \"scale\", factor = 5 }]\n\
                   [[term]]\ndata = \"y.npy\"\nfunction = { kind = \"quadratic\" }\n";
    std::fs::write(folder.path().join("p.toml"), problem).unwrap();
    assert_eq!(majorant(folder.path(), "solve p.toml -o r.npy").code, 0);
    let [y, result] =
        ["y.npy", "r.npy"].map(|name| majorant::io::read::<f64>(folder.path().join(name)).unwrap());
    assert_eq!(result.shape().dims(), [10, 8]);
    assert!((0..80).all(|i| (result[i] - 5.0 * y[i / 8 * 48 + i % 8 * 3]).abs() < 1e-9));
}
