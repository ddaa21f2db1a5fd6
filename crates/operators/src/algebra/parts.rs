//! What a composite operator asks of its parts.

use std::sync::{Arc, OnceLock};

use majorant_core::{Array, Context, Error, Operator, Real, Result, Shape, check};

/// An operator within another.
pub(super) type Part<'a, T> = Arc<dyn Operator<T> + 'a>;

/// Fails unless the shape called `name` matches the `expected` one, which is `whose`.
pub(super) fn expect_match(name: &str, given: &Shape, expected: &Shape, whose: &str) -> Result<()> {
    if given.matches(expected) {
        return Ok(());
    }
    Err(Error::argument(name, given, format_args!("{expected}, {whose}")))
}

/// Whether the operator's matrix is diagonal.
pub(super) fn is_pointwise<T: Real>(operator: &dyn Operator<T>) -> bool {
    operator.domain().matches(operator.codomain())
        && operator.structure().reach().is_some_and(|reach| reach.iter().all(|&along| along == 0))
}

/// The farthest reach along each axis of `domain`, if every part is local on those very axes.
pub(super) fn widest_reach<T: Real>(domain: &Shape, parts: &[Part<'_, T>]) -> Option<Vec<usize>> {
    parts.iter().try_fold(vec![0; domain.ndim()], |widest, part| {
        let structure = part.structure();
        let reach = structure.reach().filter(|_| part.domain() == domain)?;
        Some(widest.into_iter().zip(reach).map(|(a, &b)| a.max(b)).collect())
    })
}

/// Remembers whether all of some parts tell the diagonal of `Lᵀ diag(w) L`, which only a trial shows.
#[derive(Clone, Debug, Default)]
pub(super) struct Diagonals(OnceLock<bool>);

impl Diagonals {
    pub(super) fn told<'p, 'a: 'p, T: Real>(
        &self,
        parts: impl IntoIterator<Item = &'p (dyn Operator<T> + 'a)>,
    ) -> bool {
        let trial = |part: &dyn Operator<T>| {
            let (weights, mut out) = (Array::zeros(part.codomain())?, Array::zeros(part.domain())?);
            diagonal(part, &weights, &mut out, &Context::with_threads(1)?)
        };
        *self.0.get_or_init(|| parts.into_iter().all(|part| trial(part).is_ok()))
    }
}

/// Writes the diagonal of `Lᵀ diag(weights) L` for a part that tells it.
pub(super) fn diagonal<T: Real>(
    part: &dyn Operator<T>,
    weights: &[T],
    out: &mut [T],
    cx: &Context,
) -> Result<()> {
    check::operands(part, out, weights)?;
    let told = part.structure().diagonal(weights, out, cx)?;
    if told { Ok(()) } else { Err(Error::unsupported("the operator does not tell its diagonal")) }
}
