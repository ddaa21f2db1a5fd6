//! Every method that has a name, on every problem that it accepts, against CVXPY's optimum.

use majorant::prelude::*;
use majorant::{ErrorKind, ProblemFile, method};

/// The problems of `fixtures/optima.txt` that a method accepts.
fn scope(name: &str) -> &'static [&'static str] {
    match name {
        "3mg" | "smg" | "pcd" | "ssf" | "gs" | "orth" | "sesop" | "qns" | "sesop-tn" | "mm-newton"
        | "l2-l0" | "nlcg" | "lbfgs" | "truncated-newton" | "half-quadratic" => &["smooth"],
        "projected-lbfgs" => &["smooth", "box", "poisson"],
        "p-mms" | "p-mms-local" => &["smooth", "box", "ball", "poisson"],
        "auto" | "mm-multipliers" | "semismooth-newton" | "fista" | "condat-vu" | "primal-dual" | "admm"
        | "ppxa" => &["smooth", "box", "sparse", "ball", "poisson"],
        _ => panic!("say here which problems {name} accepts"),
    }
}

/// All names, from the error that an unknown one gets.
fn names() -> Vec<String> {
    let message = method::<f64>("unknown").unwrap_err().to_string();
    let list = message.split_once("(known: ").unwrap().1.split_once(')').unwrap().0;
    let names = Vec::from_iter(list.split(", ").map(str::to_owned));
    assert!(names.iter().any(|name| name == "fista") && names[0] == "auto", "{message}");
    names
}

struct Case {
    problem: Problem<'static, f64>,
    objective: f64,
    x: Vec<f64>,
}

impl Case {
    fn named(name: &str) -> Self {
        let mut blocks = include_str!("../fixtures/optima.txt").split("=== ");
        let block = blocks.find_map(|block| block.strip_prefix(name)?.strip_prefix(';')).unwrap();
        let (optimum, text) = block.split_once('\n').unwrap();
        let (objective, x) = optimum.split_once(';').unwrap();
        Self {
            problem: ProblemFile::parse(text, "").unwrap().problem,
            objective: objective.parse().unwrap(),
            x: x.split_whitespace().map(|value| value.parse().unwrap()).collect(),
        }
    }

    /// What is wrong with a method's result under the default rule, if anything is.
    fn fault(&self, method: &dyn Method<f64>) -> Option<String> {
        let solution = match method.solve(&self.problem, Start::auto(), Stop::default()) {
            Ok(solution) => solution,
            Err(error) => return Some(error.to_string()),
        };
        let (report, worth) =
            (&solution.report, self.problem.evaluate(&solution.x, &Context::new()).unwrap());
        let gap = worth.objective / self.objective - 1.0;
        let misreported = report.objective / worth.objective - 1.0;
        let error: f64 = solution.x.iter().zip(&self.x).map(|(x, best)| (x - best).powi(2)).sum();
        let distance = (error / self.x.iter().map(|x| x * x).sum::<f64>()).sqrt();
        let is_near = gap.abs() < 1e-3 && worth.violation < 1e-3 && distance < 1e-2;
        let is_right = report.converged() && is_near && misreported.abs() < 1e-6;
        (!is_right).then(|| format!("gap {gap:.1e}, distance {distance:.1e}, {worth:?}, {report:?}"))
    }
}

fn check(problem: &str) {
    let (case, mut faults) = (Case::named(problem), Vec::new());
    for name in names() {
        let method = method(&name).unwrap();
        let fault = match (method.plan(&case.problem), scope(&name).contains(&problem)) {
            (Ok(_), true) => case.fault(&*method),
            (Ok(_), false) => Some("it accepts the problem".to_owned()),
            (Err(error), false) if error.kind() == ErrorKind::Unsupported => None,
            (Err(error), _) => Some(error.to_string()),
        };
        faults.extend(fault.map(|fault| format!("{name}: {fault}")));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn smooth_terms() {
    check("smooth");
}

#[test]
fn a_box() {
    check("box");
}

#[test]
fn l1_and_total_variation_in_a_box() {
    check("sparse");
}

#[test]
fn a_ball_around_the_data() {
    check("ball");
}

#[test]
fn poisson_counts() {
    check("poisson");
}
