//! Several operators on one input.

use std::ops::Range;
use std::sync::Arc;

use majorant_core::internal::broadcast_add;
use majorant_core::{
    Array, Basis, Context, Error, Fit, Operator, Real, Result, Shape, Shaped, Spectrum, Structure, check,
    vector,
};

use super::parts::{Diagonals, Part, diagonal, expect_match, widest_reach};

/// `L x = (A x, B x, …)`.
///
/// Outputs that all have the same shape lie along a new leading axis. Otherwise they are flattened and
/// joined into one vector.
///
/// ```
/// use majorant_operators::{Gradient, Identity, Shape, Shaped, Stack};
///
/// let shape = Shape::new([4, 5])?;
/// let copies = Stack::<f64>::new([Identity::new(&shape), Identity::new(&shape)])?;
/// assert_eq!(copies.codomain().dims(), [2, 4, 5]);
/// assert_eq!(copies.stack(Gradient::new(&shape))?.codomain().dims(), [80]);
/// # Ok::<(), majorant_operators::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Stack<'a, T: Real> {
    parts: Vec<Part<'a, T>>,
    codomain: Shape,
    diagonals: Diagonals,
}

impl<'a, T: Real> Stack<'a, T> {
    /// The stack of one or more `operators` with the same domain.
    pub fn new(operators: impl IntoIterator<Item = impl Operator<T> + 'a>) -> Result<Self> {
        Self::of(operators.into_iter().map(|operator| Arc::new(operator) as Part<'a, T>).collect())
    }

    /// This stack with one more operator, so that `a.stack(b)?.stack(c)?` has three parts. To nest a stack
    /// in another, give it to [`new`](Self::new).
    pub fn stack(mut self, other: impl Operator<T> + 'a) -> Result<Self> {
        self.parts.push(Arc::new(other));
        Self::of(self.parts)
    }

    fn of(parts: Vec<Part<'a, T>>) -> Result<Self> {
        let first =
            parts.first().ok_or_else(|| Error::argument("the number of operators", 0, "at least 1"))?;
        for (index, part) in parts.iter().enumerate() {
            let name = format!("the input of operator {index} of the stack");
            expect_match(&name, part.domain(), first.domain(), "that of operator 0")?;
        }
        let codomain = if have_one_shape(&parts) {
            first.codomain().stacked(parts.len())?
        } else {
            Shape::new([parts.iter().map(|part| part.codomain().size()).fold(0, usize::saturating_add)])?
        };
        Ok(Self { parts, codomain, diagonals: Diagonals::default() })
    }

    /// Each part, and where its output lies.
    fn placed(&self) -> impl Iterator<Item = (&Part<'a, T>, Range<usize>)> {
        self.parts.iter().scan(0, |end, part| {
            let start = *end;
            *end += part.codomain().size();
            Some((part, start..*end))
        })
    }

    /// The sum of what each part writes, given its share of `y`.
    fn gather(
        &self,
        y: &[T],
        out: &mut [T],
        cx: &Context,
        write: impl Fn(&Part<'a, T>, &[T], &mut [T]) -> Result<()>,
    ) -> Result<()> {
        check::operands(self, out, y)?;
        write(&self.parts[0], &y[..self.parts[0].codomain().size()], out)?;
        self.placed().skip(1).try_for_each(|(part, place)| {
            let mut other = cx.scratch(out.len())?;
            write(part, &y[place], &mut other)?;
            vector::add_scaled(out, 1.0, &other, cx)
        })
    }

    /// `LᵀL = AᵀA + BᵀB + …`, so gains add.
    fn spectrum(&self, basis: Basis) -> Result<Option<Spectrum<T>>> {
        let mut spectra = Vec::new();
        for part in &self.parts {
            match part.structure().spectrum(basis)? {
                Some(spectrum) if part.domain() == self.domain() => spectra.push(spectrum),
                _ => return Ok(None),
            }
        }
        let extent = |axis| spectra.iter().map(|s| s.values().shape().dims()[axis]).fold(1, usize::max);
        let mut total = Array::zeros((0..self.domain().ndim()).map(extent).collect::<Vec<_>>())?;
        spectra.iter().for_each(|spectrum| broadcast_add(&mut total, 1.0, spectrum.values()));
        let fit = spectra.iter().fold(Fit::Exact, |fit, spectrum| match (fit, spectrum.fit()) {
            (Fit::Exact, fit) | (fit, Fit::Exact) => fit,
            (Fit::Cropped, _) | (_, Fit::Cropped) => Fit::Cropped,
            _ => Fit::Approximate,
        });
        Ok(Some(Spectrum::new(total, fit)))
    }
}

fn have_one_shape<T: Real>(parts: &[Part<'_, T>]) -> bool {
    parts.windows(2).all(|pair| pair[0].codomain().matches(pair[1].codomain()))
}

impl<T: Real> Shaped for Stack<'_, T> {
    fn domain(&self) -> &Shape {
        self.parts[0].domain()
    }

    fn codomain(&self) -> &Shape {
        &self.codomain
    }
}

impl<T: Real> Operator<T> for Stack<'_, T> {
    fn apply(&self, x: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        check::operands(self, x, out)?;
        self.placed().try_for_each(|(part, place)| part.apply(x, &mut out[place], cx))
    }

    fn adjoint(&self, y: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        self.gather(y, out, cx, |part, y, out| part.adjoint(y, out, cx))
    }

    fn single_precision(&self) -> Option<Arc<dyn Operator<f32> + '_>> {
        let parts = self.parts.iter().map(|part| part.single_precision()).collect::<Option<_>>()?;
        Some(Arc::new(Stack::of(parts).ok()?))
    }

    fn structure(&self) -> Structure<'_, T> {
        let mut structure = Structure::unknown().with_spectrum(|basis| self.spectrum(basis));
        let bound =
            self.parts.iter().try_fold(0.0, |all, part| Some(part.structure().norm_bound()?.hypot(all)));
        if let Some(bound) = bound {
            structure = structure.with_norm_bound(bound);
        }
        // In a flat output, elements no longer have a position in the domain.
        if let Some(reach) = widest_reach(self.domain(), &self.parts).filter(|_| have_one_shape(&self.parts))
        {
            structure = structure.with_reach(reach);
        }
        if self.diagonals.told(self.parts.iter().map(|part| &**part)) {
            structure = structure.with_diagonal(|weights, out, cx| {
                self.gather(weights, out, cx, |part, weights, out| diagonal(&**part, weights, out, cx))
            });
        }
        structure
    }
}
