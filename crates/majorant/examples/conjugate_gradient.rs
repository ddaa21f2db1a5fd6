//! A method of your own, raced against ours: conjugate gradients for least squares, `Σ w/2 ‖L x − y‖²`.

use majorant::compare::Referee;
use majorant::prelude::*;
use majorant::{Plan, Progress, Result, Run, Term, vector};

struct ConjugateGradient;

/// The `w` of a term `w/2 ‖L x − y‖²`, unless it is another kind.
fn curvature(term: &Term<'_, f64>) -> Option<f64> {
    let (penalty, facts) = (term.penalty(), term.penalty().facts());
    let is_plain = facts.quadratic && facts.takes_groups && penalty.weights().is_none();
    facts.lipschitz.filter(|_| is_plain).map(|second_derivative| penalty.weight() * second_derivative)
}

impl Method<f64> for ConjugateGradient {
    fn name(&self) -> &str {
        "cg"
    }

    fn plan(&self, problem: &Problem<'_, f64>) -> Result<Plan> {
        match problem.terms().iter().find(|term| curvature(term).is_none()) {
            Some(term) => Err(Error::unsupported(format!("cg cannot treat {term}: it needs plain squares"))),
            None => Ok(Plan::holding::<f64>(5 * problem.shape().size())),
        }
    }

    fn start<'p>(
        &self,
        problem: &'p Problem<'_, f64>,
        from: Start<'_, f64>,
        cx: &Context,
    ) -> Result<Box<dyn Run<f64> + 'p>> {
        let mut x = vec![0.0; problem.shape().size()];
        from.write(problem, &mut x, cx)?;
        let mut gradient = x.clone();
        let objective = differentiate(problem, &x, true, &mut gradient, cx)?;
        let square = vector::dot(&gradient, &gradient, cx)?;
        let direction = gradient.iter().map(|g| -g).collect();
        Ok(Box::new(Iterations { problem, x, gradient, direction, objective, square, first_square: square }))
    }
}

/// Writes `Σ w Lᵀ(L v − y)`, and returns `Σ w/2 ‖L v − y‖²`. Without the data, that is the Hessian times `v`.
fn differentiate(
    problem: &Problem<'_, f64>,
    v: &[f64],
    has_data: bool,
    out: &mut [f64],
    cx: &Context,
) -> Result<f64> {
    let mut value = 0.0;
    let mut share = cx.scratch(v.len())?;
    vector::fill(out, 0.0, cx)?;
    for term in problem.terms() {
        let (operator, weight) = (term.operator(), curvature(term).unwrap_or(0.0));
        let mut residual = cx.scratch(operator.codomain().size())?;
        operator.apply(v, &mut residual, cx)?;
        if let Some(y) = term.penalty().data().filter(|_| has_data) {
            vector::add_scaled(&mut residual, -1.0, y, cx)?;
        }
        value += 0.5 * weight * vector::dot(&residual, &residual, cx)?;
        operator.adjoint(&residual, &mut share, cx)?;
        vector::add_scaled(out, weight, &share, cx)?;
        cx.count_products(1, 1);
    }
    Ok(value)
}

struct Iterations<'p> {
    problem: &'p Problem<'p, f64>,
    x: Vec<f64>,
    gradient: Vec<f64>,
    direction: Vec<f64>,
    objective: f64,
    /// `‖g‖²`, now and at the start.
    square: f64,
    first_square: f64,
}

impl Run<f64> for Iterations<'_> {
    fn step(&mut self, cx: &Context) -> Result<()> {
        let mut product = cx.scratch(self.x.len())?;
        let curvature = 2.0 * differentiate(self.problem, &self.direction, false, &mut product, cx)?;
        let alpha = self.square / curvature;
        vector::add_scaled(&mut self.x, alpha, &self.direction, cx)?;
        vector::add_scaled(&mut self.gradient, alpha, &product, cx)?;
        self.objective -= 0.5 * alpha * self.square;

        let square = vector::dot(&self.gradient, &self.gradient, cx)?;
        let beta = square / self.square;
        vector::mix(&mut self.direction, beta, -1.0, &self.gradient, cx)?;
        self.square = square;
        Ok(())
    }

    fn progress(&self) -> Progress {
        Progress::new(self.objective, (self.square / self.first_square.max(f64::MIN_POSITIVE)).sqrt())
    }

    fn x(&self) -> &[f64] {
        &self.x
    }
}

fn main() -> Result<()> {
    let scene = Array::from_fn([96, 96], |i| ((i[0] / 16 + i[1] / 24) % 3) as f64)?;
    let blur = Convolution::new(scene.shape(), &simulate::psf::gaussian(&[1.5, 1.5])?)?;
    let y = simulate::noise::gaussian(&blur.forward(&scene)?, 0.02, 1)?;
    let problem = Problem::new(y.shape())
        .term(blur, Quadratic.around(&y))?
        .term(Gradient::new(y.shape()), Quadratic.weighted(0.01)?)?;

    let comparison = Referee::new(&problem)
        .method("cg", Box::new(ConjugateGradient))
        .method("3mg", Box::new(MemoryGradient::new()))
        .run()?;
    for entry in &comparison.entries {
        let target = entry.target.as_ref().expect("both methods reach the accuracy");
        println!("{}: {} iterations, {:.1e} s", entry.name, target.iterations, target.seconds.median);
    }
    Ok(())
}
