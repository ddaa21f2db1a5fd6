//! An operator in one precision.

use std::any::Any;
use std::sync::Arc;

use majorant::operators::{Compose, FnOperator, Identity, Stack};
use majorant::{Error, OperatorExt, Shape};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{Number, copied, given, lent, receive};
use crate::describe::description;
use crate::failure::{Outcome, call_back};

pub(crate) type Shared<T> = Arc<dyn majorant::Operator<T>>;

/// A built operator.
#[pyclass(frozen, module = "majorant._native")]
pub(crate) struct Operator {
    shared: Box<dyn Any + Send + Sync>,
    single: bool,
    #[pyo3(get)]
    domain: Vec<usize>,
    #[pyo3(get)]
    codomain: Vec<usize>,
    #[pyo3(get)]
    warnings: Vec<String>,
}

impl Operator {
    fn new<T: Number>(shared: Shared<T>) -> Self {
        let [domain, codomain] = [shared.domain(), shared.codomain()].map(|shape| shape.dims().to_vec());
        Self { shared: Box::new(shared), single: size_of::<T>() == 4, domain, codomain, warnings: Vec::new() }
    }

    pub(crate) fn shared<T: Number>(&self) -> Outcome<Shared<T>> {
        let shared = self.shared.downcast_ref::<Shared<T>>().cloned();
        Ok(shared.ok_or_else(|| Error::invalid(format!("the operator was not built in {}", T::NAME)))?)
    }
}

#[pymethods]
impl Operator {
    /// The operator of a problem file's table, or the identity for an empty one.
    #[staticmethod]
    fn named(single: bool, shape: Vec<usize>, settings: &Bound<'_, PyDict>) -> Outcome<Self> {
        by_precision!(single, named(&Shape::new(shape)?, settings))
    }

    /// The operator of two functions on vectors.
    #[staticmethod]
    fn foreign(
        single: bool,
        domain: Vec<usize>,
        codomain: Vec<usize>,
        forward: Py<PyAny>,
        adjoint: Py<PyAny>,
    ) -> Outcome<Self> {
        Ok(by_precision!(single, foreign(&Shape::new(domain)?, &Shape::new(codomain)?, forward, adjoint)))
    }

    /// The `chain`, `sum`, `stack` or `adjoint` of this operator and others.
    fn combined(&self, how: &str, others: Vec<PyRef<'_, Self>>) -> Outcome<Self> {
        by_precision!(self.single, combined(how, self, &others))
    }

    /// The product with an array, or that of the adjoint.
    fn apply(&self, x: &Bound<'_, PyAny>, adjoint: bool) -> Outcome<Py<PyAny>> {
        by_precision!(self.single, apply(self, x, adjoint))
    }

    /// Tests the adjoint.
    fn check(&self, py: Python<'_>, seed: u64) -> Outcome<()> {
        by_precision!(self.single, check(py, self, seed))
    }
}

/// The weights of a wavelet analysis's coefficients, from a term's `operator` and `weight` in a problem file.
#[pyfunction]
pub(crate) fn band_weights(image: Vec<usize>, term: &Bound<'_, PyDict>) -> Outcome<Py<PyAny>> {
    given(term.py(), description(term)?.band_weights::<f64>(&Shape::new(image)?)?)
}

fn named<T: Number>(shape: &Shape, settings: &Bound<'_, PyDict>) -> Outcome<Operator> {
    if settings.is_empty() {
        return Ok(Operator::new::<T>(Arc::new(Identity::new(shape))));
    }
    let description = description(settings)?;
    let (shared, warnings) = settings.py().detach(|| description.operator::<T>(shape))?;
    Ok(Operator { warnings, ..Operator::new(shared) })
}

fn foreign<T: Number>(domain: &Shape, codomain: &Shape, forward: Py<PyAny>, adjoint: Py<PyAny>) -> Operator {
    let product = |function: Py<PyAny>| {
        move |x: &[T], out: &mut [T]| {
            call_back(|py| receive(&function.bind(py).call1((copied(py, x),))?, out))
        }
    };
    Operator::new::<T>(Arc::new(FnOperator::new(domain, codomain, product(forward), product(adjoint))))
}

fn combined<T: Number>(how: &str, first: &Operator, others: &[PyRef<'_, Operator>]) -> Outcome<Operator> {
    let (first, others) = (first.shared::<T>()?, others.iter().map(|other| other.shared::<T>()));
    Ok(Operator::new::<T>(match (how, &others.collect::<Outcome<Vec<_>>>()?[..]) {
        ("adjoint", []) => Arc::new(first.transposed()),
        ("chain", [next]) => Arc::new(first.then(next.clone())?),
        ("sum", [other]) => Arc::new(first.plus(other.clone())?),
        ("stack", others) => Arc::new(Stack::new([first].into_iter().chain(others.iter().cloned()))?),
        _ => return Err(Error::argument("the combination", how, "adjoint, chain, sum or stack").into()),
    }))
}

fn apply<T: Number>(operator: &Operator, x: &Bound<'_, PyAny>, adjoint: bool) -> Outcome<Py<PyAny>> {
    let (py, operator, x) = (x.py(), operator.shared::<T>()?, lent(x)?);
    given(py, py.detach(|| if adjoint { operator.backward(&x) } else { operator.forward(&x) })?)
}

fn check<T: Number>(py: Python<'_>, operator: &Operator, seed: u64) -> Outcome<()> {
    let operator = operator.shared::<T>()?;
    Ok(py.detach(|| majorant::check_adjoint(&*operator, seed))?)
}
