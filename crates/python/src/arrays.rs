//! Arrays between NumPy and Rust, without copies.

use majorant::{Array, Error, Real, Shape, check};
use numpy::{Element, PyArray1, PyArrayDyn, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::failure::Outcome;

/// `f32` or `f64`.
pub(crate) trait Number: Real + Element {}

impl<T: Real + Element> Number for T {}

/// The memory of a contiguous, aligned NumPy array that has elements.
struct Lent<T> {
    _owner: Py<PyAny>,
    start: *const T,
    len: usize,
}

#[allow(unsafe_code, reason = "a copy of a volume's data would add an array to every solve")]
mod lending {
    use super::Lent;

    // SAFETY: a `Lent` is only ever read, as a `&[T]` is.
    unsafe impl<T: Sync> Send for Lent<T> {}
    // SAFETY: likewise.
    unsafe impl<T: Sync> Sync for Lent<T> {}

    impl<T> AsRef<[T]> for Lent<T> {
        fn as_ref(&self) -> &[T] {
            // SAFETY: these were a slice of the owner, and NumPy neither frees nor moves the memory of an array that
            // has another reference. As with NumPy's own functions, the user must not write to it during a call.
            unsafe { std::slice::from_raw_parts(self.start, self.len) }
        }
    }
}

/// The same memory as an [`Array`].
pub(crate) fn lent<T: Number>(object: &Bound<'_, PyAny>) -> Outcome<Array<T>> {
    let array = object.cast::<PyArrayDyn<T>>().map_err(PyErr::from)?;
    let shape = Shape::new(array.shape())?;
    let refusal = || Error::invalid("the array is not contiguous, aligned and readable");
    let view = array.try_readonly().ok().filter(|_| array.is_c_contiguous() && array.data().is_aligned());
    let values = view.as_ref().and_then(|view| view.as_slice().ok()).ok_or_else(refusal)?;
    Ok(Array::shared(
        shape,
        Lent { _owner: object.clone().unbind(), start: values.as_ptr(), len: values.len() },
    )?)
}

/// Gives an array's memory to NumPy.
pub(crate) fn given<T: Number>(py: Python<'_>, array: Array<T>) -> Outcome<Py<PyAny>> {
    let dims = array.shape().dims().to_vec();
    Ok(PyArray1::from_vec(py, array.into_vec()).reshape(dims)?.into_any().unbind())
}

/// A copy for Python code to keep or change.
pub(crate) fn copied<'py, T: Number>(py: Python<'py>, values: &[T]) -> Bound<'py, PyAny> {
    PyArray1::from_slice(py, values).into_any()
}

/// Writes what Python code has returned to `out`.
pub(crate) fn receive<T: Number>(answer: &Bound<'_, PyAny>, out: &mut [T]) -> Outcome<()> {
    let values = lent::<T>(answer)?;
    check::length("the answer", values.len(), &Shape::new([out.len()])?)?;
    out.copy_from_slice(&values);
    Ok(())
}
