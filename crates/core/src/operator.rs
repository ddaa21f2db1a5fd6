//! Linear maps between arrays.

use std::fmt;
use std::sync::Arc;

use crate::{Array, Context, Error, Real, Result, Shape, Structure};

/// The shapes that an operator maps between. They do not depend on the precision.
pub trait Shaped {
    /// The shape of the input.
    fn domain(&self) -> &Shape;

    /// The shape of the output.
    fn codomain(&self) -> &Shape;
}

/// A linear map `L` and its exact adjoint, on row-major arrays.
///
/// Solvers pass slices of the right lengths. `out` holds arbitrary values and must be overwritten.
/// Test an implementation with [`check_adjoint`](crate::check_adjoint).
///
/// ```
/// use majorant_core::{Context, Operator, Result, Shape, Shaped, check_adjoint};
///
/// /// Reverses a signal.
/// struct Flip(Shape);
///
/// impl Shaped for Flip {
///     fn domain(&self) -> &Shape { &self.0 }
///     fn codomain(&self) -> &Shape { &self.0 }
/// }
///
/// impl Operator<f64> for Flip {
///     fn apply(&self, x: &[f64], out: &mut [f64], _: &Context) -> Result<()> {
///         out.iter_mut().zip(x.iter().rev()).for_each(|(out, x)| *out = *x);
///         Ok(())
///     }
///     fn adjoint(&self, y: &[f64], out: &mut [f64], cx: &Context) -> Result<()> {
///         self.apply(y, out, cx)
///     }
/// }
///
/// check_adjoint(&Flip(Shape::new([9])?), 1)?;
/// # Ok::<(), majorant_core::Error>(())
/// ```
pub trait Operator<T: Real>: Shaped + Send + Sync {
    /// Writes `L x` to `out`.
    fn apply(&self, x: &[T], out: &mut [T], cx: &Context) -> Result<()>;

    /// Writes `Lᵀy` to `out`.
    fn adjoint(&self, y: &[T], out: &mut [T], cx: &Context) -> Result<()>;

    /// What the operator knows about itself. Solvers estimate what it does not tell.
    fn structure(&self) -> Structure<'_, T> {
        Structure::unknown()
    }

    /// The same operator in `f32`, for [`Precision::Auto`](crate::Precision::Auto). Without one, which is the default,
    /// its problems run in their own precision. A type that serves both answers `Some(Arc::new(self))`.
    fn single_precision(&self) -> Option<Arc<dyn Operator<f32> + '_>> {
        None
    }

    /// Equal for all references to one operator, so that terms can share its products. The type's name
    /// tells a wrapper from the field at its own address.
    #[doc(hidden)]
    fn handle(&self) -> (usize, &'static str) {
        (std::ptr::from_ref(self).addr(), std::any::type_name::<Self>())
    }
}

macro_rules! forward_through {
    ($($pointer:ty),*) => {$(
        impl<L: Shaped + ?Sized> Shaped for $pointer {
            fn domain(&self) -> &Shape {
                (**self).domain()
            }
            fn codomain(&self) -> &Shape {
                (**self).codomain()
            }
        }

        impl<T: Real, L: Operator<T> + ?Sized> Operator<T> for $pointer {
            fn apply(&self, x: &[T], out: &mut [T], cx: &Context) -> Result<()> {
                (**self).apply(x, out, cx)
            }
            fn adjoint(&self, y: &[T], out: &mut [T], cx: &Context) -> Result<()> {
                (**self).adjoint(y, out, cx)
            }
            fn structure(&self) -> Structure<'_, T> {
                (**self).structure()
            }
            fn single_precision(&self) -> Option<Arc<dyn Operator<f32> + '_>> {
                (**self).single_precision()
            }
            fn handle(&self) -> (usize, &'static str) {
                (**self).handle()
            }
        }
    )*};
}

forward_through!(&L, Box<L>, Arc<L>);

impl<T: Real> fmt::Debug for dyn Operator<T> + '_ {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Operator({} → {})", self.domain(), self.codomain())
    }
}

/// Applies any [`Operator`] to whole arrays, allocating the result.
pub trait OperatorExt<T: Real>: Operator<T> {
    /// `L x`.
    fn forward(&self, x: &Array<T>) -> Result<Array<T>> {
        expect_shape(x.shape(), self.domain())?;
        let mut out = Array::zeros(self.codomain())?;
        self.apply(x, &mut out, &Context::new())?;
        Ok(out)
    }

    /// `Lᵀy`.
    fn backward(&self, y: &Array<T>) -> Result<Array<T>> {
        expect_shape(y.shape(), self.codomain())?;
        let mut out = Array::zeros(self.domain())?;
        self.adjoint(y, &mut out, &Context::new())?;
        Ok(out)
    }
}

impl<T: Real, L: Operator<T> + ?Sized> OperatorExt<T> for L {}

fn expect_shape(given: &Shape, expected: &Shape) -> Result<()> {
    if given.matches(expected) {
        return Ok(());
    }
    Err(Error::argument("the shape of the operator's input", given, expected))
}
