//! An operator from two closures.

use std::fmt;
use std::sync::Arc;

use majorant_core::{Context, Operator, Real, Result, Shape, Shaped, Structure, check};

type Product<'a, T> = Arc<dyn Fn(&[T], &mut [T]) -> Result<()> + Send + Sync + 'a>;

/// A linear map given by a closure for `L x` and one for `Lᵀy`.
///
/// Test the pair with [`check_adjoint`](majorant_core::check_adjoint). To tell solvers more than a norm
/// bound, implement [`Operator`] instead.
///
/// ```
/// use majorant_operators::{Array, FnOperator, OperatorExt, Shape};
///
/// let total = FnOperator::<f64>::new(
///     &Shape::new([4])?,
///     &Shape::new([1])?,
///     |x, out| Ok(out[0] = x.iter().sum()),
///     |y, out| Ok(out.fill(y[0])),
/// )
/// .with_norm_bound(2.0)?;
/// assert_eq!(total.forward(&Array::filled([4], 0.5)?)?.as_slice(), [2.0]);
/// # Ok::<(), majorant_operators::Error>(())
/// ```
#[derive(Clone)]
pub struct FnOperator<'a, T> {
    domain: Shape,
    codomain: Shape,
    apply: Product<'a, T>,
    adjoint: Product<'a, T>,
    norm_bound: Option<f64>,
}

impl<'a, T: Real> FnOperator<'a, T> {
    /// The operator for which `apply(x, out)` writes `L x` and `adjoint(y, out)` writes `Lᵀy`.
    ///
    /// The slices have the right lengths, and all of `out` must be overwritten. An error ends the solve and
    /// reaches its caller; wrap your own with [`Error::external`](crate::Error::external).
    pub fn new(
        domain: &Shape,
        codomain: &Shape,
        apply: impl Fn(&[T], &mut [T]) -> Result<()> + Send + Sync + 'a,
        adjoint: impl Fn(&[T], &mut [T]) -> Result<()> + Send + Sync + 'a,
    ) -> Self {
        let (domain, codomain) = (domain.clone(), codomain.clone());
        Self { domain, codomain, apply: Arc::new(apply), adjoint: Arc::new(adjoint), norm_bound: None }
    }

    /// States that `‖L x‖ ≤ bound ‖x‖` for every `x`, which spares solvers an estimate.
    pub fn with_norm_bound(self, bound: f64) -> Result<Self> {
        Ok(Self { norm_bound: Some(check::non_negative("the norm bound", bound)?), ..self })
    }
}

impl<T> Shaped for FnOperator<'_, T> {
    fn domain(&self) -> &Shape {
        &self.domain
    }

    fn codomain(&self) -> &Shape {
        &self.codomain
    }
}

impl<T: Real> Operator<T> for FnOperator<'_, T> {
    fn apply(&self, x: &[T], out: &mut [T], _: &Context) -> Result<()> {
        check::operands(self, x, out)?;
        (self.apply)(x, out)
    }

    fn adjoint(&self, y: &[T], out: &mut [T], _: &Context) -> Result<()> {
        check::operands(self, out, y)?;
        (self.adjoint)(y, out)
    }

    fn structure(&self) -> Structure<'_, T> {
        self.norm_bound.map_or_else(Structure::unknown, |bound| Structure::unknown().with_norm_bound(bound))
    }
}

impl<T> fmt::Debug for FnOperator<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "FnOperator({} → {})", self.domain, self.codomain)
    }
}
