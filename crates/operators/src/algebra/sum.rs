//! The sum of two operators.

use std::sync::Arc;

use majorant_core::{Context, Operator, Real, Result, Shape, Shaped, Structure, check, vector};

use super::parts::{Part, expect_match, widest_reach};

/// `L x = A x + B x`, made by [`plus`](crate::Compose::plus).
///
/// It tells no spectrum or diagonal: those of `A` and `B` leave the cross terms `AᵀB` open.
#[derive(Clone, Debug)]
pub struct Sum<'a, T: Real> {
    parts: [Part<'a, T>; 2],
}

impl<'a, T: Real> Sum<'a, T> {
    pub(super) fn new(a: Part<'a, T>, b: Part<'a, T>) -> Result<Self> {
        let whose = "that of the operator it is added to";
        expect_match("the input of the added operator", b.domain(), a.domain(), whose)?;
        expect_match("the output of the added operator", b.codomain(), a.codomain(), whose)?;
        Ok(Self { parts: [a, b] })
    }

    fn add(
        &self,
        out: &mut [T],
        cx: &Context,
        write: impl Fn(&Part<'a, T>, &mut [T]) -> Result<()>,
    ) -> Result<()> {
        write(&self.parts[0], out)?;
        let mut other = cx.scratch(out.len())?;
        write(&self.parts[1], &mut other)?;
        vector::add_scaled(out, 1.0, &other, cx)
    }
}

impl<T: Real> Shaped for Sum<'_, T> {
    fn domain(&self) -> &Shape {
        self.parts[0].domain()
    }

    fn codomain(&self) -> &Shape {
        self.parts[0].codomain()
    }
}

impl<T: Real> Operator<T> for Sum<'_, T> {
    fn apply(&self, x: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        check::operands(self, x, out)?;
        self.add(out, cx, |part, out| part.apply(x, out, cx))
    }

    fn adjoint(&self, y: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        check::operands(self, out, y)?;
        self.add(out, cx, |part, out| part.adjoint(y, out, cx))
    }

    fn single_precision(&self) -> Option<Arc<dyn Operator<f32> + '_>> {
        let [a, b] = &self.parts;
        Some(Arc::new(Sum::new(a.single_precision()?, b.single_precision()?).ok()?))
    }

    fn structure(&self) -> Structure<'_, T> {
        let mut structure = Structure::unknown();
        if let Some(bound) = self.parts.iter().map(|part| part.structure().norm_bound()).sum() {
            structure = structure.with_norm_bound(bound);
        }
        if let Some(reach) = widest_reach(self.domain(), &self.parts) {
            structure = structure.with_reach(reach);
        }
        structure
    }
}
