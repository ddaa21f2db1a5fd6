//! The kernels and the structure of any choice of distinct samples.

use std::fmt;

use majorant_core::{Array, Context, Fit, Real, Result, Shape, Spectrum, Structure, memory, vector};

/// Implements `Shaped` and `Operator` for a type with the field `selection`.
macro_rules! selection_operator {
    ($type:ty) => {
        impl crate::Shaped for $type {
            fn domain(&self) -> &crate::Shape {
                &self.selection.domain
            }
            fn codomain(&self) -> &crate::Shape {
                &self.selection.codomain
            }
        }

        impl<T: crate::Real> crate::Operator<T> for $type {
            fn apply(&self, x: &[T], out: &mut [T], cx: &crate::Context) -> crate::Result<()> {
                majorant_core::check::operands(self, x, out)?;
                self.selection.gather(x, out, cx)
            }
            fn adjoint(&self, y: &[T], out: &mut [T], cx: &crate::Context) -> crate::Result<()> {
                majorant_core::check::operands(self, out, y)?;
                self.selection.scatter(y, out, cx)
            }
            fn single_precision(&self) -> Option<std::sync::Arc<dyn majorant_core::Operator<f32> + '_>> {
                Some(std::sync::Arc::new(self))
            }
            fn structure(&self) -> crate::Structure<'_, T> {
                self.selection.structure()
            }
        }
    };
}
pub(super) use selection_operator;

/// *Lines* of `len` samples, `step` apart. Each line ends before the next begins.
#[derive(Clone)]
pub(super) struct Selection {
    pub(super) domain: Shape,
    pub(super) codomain: Shape,
    starts: Vec<usize>,
    len: usize,
    step: usize,
}

impl Selection {
    /// `starts` gives the first position of as many lines as fill the codomain.
    pub(super) fn new(
        domain: &Shape,
        codomain: Shape,
        starts: impl Iterator<Item = usize>,
        len: usize,
        step: usize,
    ) -> Result<Self> {
        let lines = codomain.size() / len;
        memory::require(lines * size_of::<usize>(), format_args!("a choice of {codomain} samples"))?;
        let mut table = Vec::with_capacity(lines);
        table.extend(starts);
        Ok(Self { domain: domain.clone(), codomain, starts: table, len, step })
    }

    pub(super) fn gather<T: Real>(&self, x: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        vector::update(out, cx, |range, mut out| {
            if self.len == 1 {
                return out.iter_mut().zip(&self.starts[range]).for_each(|(out, &at)| *out = x[at]);
            }
            let (mut line, mut skipped) = (range.start / self.len, range.start % self.len);
            while !out.is_empty() {
                let (part, rest) = out.split_at_mut((self.len - skipped).min(out.len()));
                let source = &x[self.starts[line] + skipped * self.step..];
                copy_strided(part.len(), (source, self.step), (part, 1));
                (out, line, skipped) = (rest, line + 1, 0);
            }
        })
    }

    /// Each block of the output is cleared and filled while it is in cache.
    pub(super) fn scatter<T: Real>(&self, y: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        let span = (self.len - 1) * self.step;
        vector::update(out, cx, |range, out| {
            out.fill(T::ZERO);
            let first = self.starts.partition_point(|&start| start + span < range.start);
            let starts = self.starts[first..].iter().take_while(|&&start| start < range.end);
            if self.len == 1 {
                return starts.zip(&y[first..]).for_each(|(&at, &y)| out[at - range.start] = y);
            }
            for (&start, line) in starts.zip(y[first * self.len..].chunks_exact(self.len)) {
                let before = |end: usize| end.saturating_sub(start).div_ceil(self.step).min(self.len);
                let (from, to) = (before(range.start), before(range.end));
                if from < to {
                    let target = &mut out[start + from * self.step - range.start..];
                    copy_strided(to - from, (&line[from..], 1), (target, self.step));
                }
            }
        })
    }

    /// `LᵀL` is one on the kept samples and zero elsewhere, so every wave keeps about their share of its energy.
    /// There is no reach, since a kept sample moves to another position.
    pub(super) fn structure<T: Real>(&self) -> Structure<'_, T> {
        let (kept, all) = (self.codomain.size(), self.domain.size());
        let fit = if kept == all { Fit::Exact } else { Fit::Approximate };
        Structure::unknown()
            .with_norm_bound(1.0)
            .with_spectrum(move |_| {
                let share = Array::filled(vec![1; self.domain.ndim()], T::of(kept as f64 / all as f64))?;
                Ok(Some(Spectrum::new(share, fit)))
            })
            .with_diagonal(|weights, out, cx| self.scatter(weights, out, cx))
    }
}

/// Copies `count` values, at least one, between slices that each come with their step.
#[inline(always)]
fn copy_strided<T: Copy>(count: usize, (from, a): (&[T], usize), (to, b): (&mut [T], usize)) {
    if a == 1 && b == 1 {
        return to[..count].copy_from_slice(&from[..count]);
    }
    // The last value has no whole step after it.
    let last = count - 1;
    to[..last * b]
        .chunks_exact_mut(b)
        .zip(from[..last * a].chunks_exact(a))
        .for_each(|(to, from)| to[0] = from[0]);
    to[last * b] = from[last * a];
}

impl fmt::Debug for Selection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Selection({} → {})", self.domain, self.codomain)
    }
}
