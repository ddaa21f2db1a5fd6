//! Where a run begins.

use majorant_core::internal::kernels;
use majorant_core::{Array, Context, Error, Real, Result, check, vector};

use crate::{Problem, Solution, Term};

/// Where a run begins: at an array, at an earlier [`Solution`] with its dual variables, or automatically.
#[derive(Clone, Copy, Debug, Default)]
pub struct Start<'a, T> {
    x: Option<&'a Array<T>>,
    duals: &'a [Option<Array<T>>],
}

impl<'a, T: Real> From<&'a Array<T>> for Start<'a, T> {
    fn from(x: &'a Array<T>) -> Self {
        Self { x: Some(x), duals: &[] }
    }
}

impl<'a, T: Real> From<&'a Solution<T>> for Start<'a, T> {
    fn from(solution: &'a Solution<T>) -> Self {
        Self::warm(&solution.x, &solution.duals)
    }
}

impl<'a, T: Real> Start<'a, T> {
    /// The back-projection of the data, scaled to fit them best; zero if there are no data.
    pub fn auto() -> Self {
        Self::default()
    }

    /// A start at `x`, with a dual variable or none for each term and constraint.
    pub fn warm(x: &'a Array<T>, duals: &'a [Option<Array<T>>]) -> Self {
        Self { x: Some(x), duals }
    }

    /// The first iterate, unless it is automatic.
    pub(crate) fn given(&self) -> Option<&'a Array<T>> {
        self.x
    }

    /// Its first iterate and its dual variables in another precision.
    pub(crate) fn cast<U: Real>(&self) -> (Option<Array<U>>, Vec<Option<Array<U>>>) {
        (self.x.map(Array::cast), self.duals.iter().map(|dual| dual.as_ref().map(Array::cast)).collect())
    }

    /// The same dual variables with another first iterate.
    pub(crate) fn moved_to(self, x: &'a Array<T>) -> Self {
        Self { x: Some(x), ..self }
    }

    /// Writes the first iterate for `problem` to `x`. It may lie outside the problem's bounds.
    pub fn write(&self, problem: &Problem<'_, T>, x: &mut [T], cx: &Context) -> Result<()> {
        check::length("x", x.len(), problem.shape())?;
        let Some(given) = self.x else { return back_project(problem, x, cx) };
        if !given.shape().matches(problem.shape()) {
            return Err(Error::argument("the shape of the start", given.shape(), problem.shape()));
        }
        check::all_finite("the start", given)?;
        vector::copy(x, given, cx)
    }

    /// The dual variable of the term with this number, if the start has one that fits.
    pub fn dual(&self, problem: &Problem<'_, T>, term: usize) -> Option<&'a [T]> {
        let (dual, term) = (self.duals.get(term)?.as_ref()?, problem.terms().get(term)?);
        dual.shape().matches(term.operator().codomain()).then_some(dual)
    }
}

/// `x = α b` with `b = Σ Lᵀ W y`, where `α` minimises `Σ ‖α L b − y‖²` in the weights `W`.
fn back_project<T: Real>(problem: &Problem<'_, T>, x: &mut [T], cx: &Context) -> Result<()> {
    let fits = || problem.terms().iter().filter_map(|term| Some((term, term.penalty().data()?)));
    let weigh =
        |term: &Term<'_, T>, z: &mut [T]| match term.penalty().weights().filter(|w| w.len() == z.len()) {
            Some(weights) => vector::update(z, cx, |range, z| kernels::multiply(z, &weights[range])),
            None => Ok(()),
        };
    vector::fill(x, 0.0, cx)?;
    for (term, data) in fits() {
        let (mut z, mut part) = (cx.scratch(data.len())?, cx.scratch(x.len())?);
        vector::copy(&mut z, data, cx)?;
        weigh(term, &mut z)?;
        term.operator().adjoint(&z, &mut part, cx)?;
        vector::add_scaled(x, 1.0, &part, cx)?;
    }
    let (mut overlap, mut energy) = (0.0, 0.0);
    for (term, data) in fits() {
        let (mut z, mut weighted) = (cx.scratch(data.len())?, cx.scratch(data.len())?);
        term.operator().apply(x, &mut z, cx)?;
        vector::copy(&mut weighted, &z, cx)?;
        weigh(term, &mut weighted)?;
        overlap += vector::dot(&weighted, data, cx)?;
        energy += vector::dot(&weighted, &z, cx)?;
        let stored = u64::from(term.operator().structure().stencil().is_none());
        cx.count_products(stored, stored);
    }
    let scale = overlap / energy;
    if scale.is_finite() { vector::scale(x, scale, cx) } else { vector::fill(x, 0.0, cx) }
}
