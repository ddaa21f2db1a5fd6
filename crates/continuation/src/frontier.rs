//! The Pareto frontier, as a path samples it.

use std::collections::BTreeMap;

use majorant_core::{Array, Driver, Error, Real, Result, Shape, State, Variable, keep};
use majorant_problem::{Method, MethodExt, Problem, Solution, Start};

/// The terms' values at one iterate of a path. Point `n` is `uₙ₊₁`, the iterate made with the weights of step `n`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// The weight of each term and constraint.
    pub weights: Vec<f64>,
    /// The value of each term without its weight; zero for a constraint.
    pub values: Vec<f64>,
    /// How far the iterate lags behind the frontier, as a relative residual. Its gradients have the weights of the next
    /// step, so the relative change of a weight in one step is part of it.
    pub residual: f64,
}

impl Point {
    /// A point with one weight and one value for each term and constraint.
    #[doc(hidden)]
    pub fn new(weights: Vec<f64>, values: Vec<f64>, residual: f64) -> Self {
        Self { weights, values, residual }
    }

    /// The weighted sum of the terms.
    pub fn objective(&self) -> f64 {
        self.weights.iter().zip(&self.values).map(|(weight, value)| weight * value).sum()
    }
}

impl Variable for Point {
    fn keep(&mut self, state: &mut State<'_>) -> Result<()> {
        keep!(state, self: weights, values, residual)
    }
}

/// Every [`Point`] of a path, and the few iterates that were kept.
#[derive(Clone, Debug, PartialEq)]
pub struct Frontier<T> {
    names: Vec<String>,
    points: Vec<Point>,
    kept: BTreeMap<usize, Array<T>>,
}

impl<T: Real> Frontier<T> {
    /// A frontier, as yet without points, of terms and constraints with these names.
    #[doc(hidden)]
    pub fn new(names: Vec<String>) -> Self {
        Self { names, points: Vec::new(), kept: BTreeMap::new() }
    }

    /// Adds the next point.
    #[doc(hidden)]
    pub fn push(&mut self, point: Point) -> Result<()> {
        let (lens, count) = ([point.weights.len(), point.values.len()], self.names.len());
        if lens != [count; 2] {
            let name = "the number of a point's weights and of its values";
            return Err(Error::argument(name, format_args!("{lens:?}"), format_args!("{count} of each")));
        }
        self.points.push(point);
        Ok(())
    }

    /// Keeps `x` as the iterate of point `n`.
    #[doc(hidden)]
    pub fn keep(&mut self, n: usize, x: Array<T>) -> Result<()> {
        self.point(n)?;
        self.kept.insert(n, x);
        Ok(())
    }

    /// The name of each term and constraint: its own, or else such as "term 2".
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The points, in the order they were passed.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// The terms whose weight changes along the path.
    #[doc(hidden)]
    pub fn varied(&self) -> Vec<usize> {
        let changes =
            |&term: &usize| self.points.windows(2).any(|w| w[0].weights[term] != w[1].weights[term]);
        (0..self.names.len()).filter(changes).collect()
    }

    /// The kept iterates in order, each with the number of its point.
    pub fn kept(&self) -> impl ExactSizeIterator<Item = (usize, &Array<T>)> {
        self.kept.iter().map(|(&n, x)| (n, x))
    }

    /// The iterate of point `n`, if it was kept.
    pub fn iterate(&self, n: usize) -> Option<&Array<T>> {
        self.kept.get(&n)
    }

    /// `problem` with the weights of point `n`.
    pub(crate) fn problem_at<'a>(&self, n: usize, problem: &Problem<'a, T>) -> Result<Problem<'a, T>> {
        let (weights, mut problem) = (&self.point(n)?.weights, problem.clone());
        if problem.terms().len() != weights.len() {
            let expected = format!("{}, as on the frontier", weights.len());
            return Err(Error::argument(
                "the number of terms and constraints",
                problem.terms().len(),
                expected,
            ));
        }
        weights.iter().enumerate().try_for_each(|(term, &weight)| problem.set_weight(term, weight))?;
        Ok(problem)
    }

    /// Solves `problem` with the weights of point `n` by `method`, from the kept iterate that is nearest along
    /// the path.
    pub fn polish<'d>(
        &self,
        n: usize,
        problem: &Problem<'_, T>,
        method: &dyn Method<T>,
        driver: impl Into<Driver<'d, T>>,
    ) -> Result<Solution<T>> {
        let problem = self.problem_at(n, problem)?;
        let nearest = self.kept().min_by_key(|(kept, _)| kept.abs_diff(n));
        method.solve(&problem, nearest.map_or_else(Start::auto, |(_, x)| x.into()), driver)
    }

    fn point(&self, n: usize) -> Result<&Point> {
        let refusal =
            || Error::argument("the point's number", n, format_args!("less than {}", self.points.len()));
        self.points.get(n).ok_or_else(refusal)
    }

    /// Saves it, or restores it if it is empty. Its iterates have this shape.
    pub(crate) fn checkpoint(&mut self, state: &mut State<'_>, shape: &Shape) -> Result<()> {
        let mut numbers = (self.points.len(), self.kept.keys().copied().collect::<Vec<_>>());
        state.keep(&mut numbers)?;
        if state.is_restoring() {
            self.points = vec![Point::new(Vec::new(), Vec::new(), 0.0); numbers.0];
            numbers.1.into_iter().try_for_each(|n| self.keep(n, Array::zeros(shape)?))?;
        }
        state.keep(&mut self.points[..])?;
        self.kept.values_mut().try_for_each(|x| state.values(x))
    }
}
