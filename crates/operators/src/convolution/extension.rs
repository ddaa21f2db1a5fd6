//! Continues an array past its ends, and the adjoint of that.

use majorant_core::internal::kernels;
use majorant_core::{Context, Real, Result, Shape, vector};

use super::Boundary;

/// An axis of extent `n` with samples added at both ends.
#[derive(Clone, Copy, Debug)]
pub(super) struct Margins {
    pub(super) n: usize,
    pub(super) before: usize,
    pub(super) after: usize,
    pub(super) boundary: Boundary,
}

impl Margins {
    /// The margins after which a PSF of `taps` samples needs no boundary.
    pub(super) fn new(n: usize, taps: usize, boundary: Boundary) -> Self {
        let (before, after) = if boundary == Boundary::Valid { (0, 0) } else { ((taps - 1) / 2, taps / 2) };
        Self { n, before, after, boundary }
    }

    /// The zeros around the output, after which the adjoint is a correlation without boundary too.
    pub(super) fn of_adjoint(&self, taps: usize) -> Self {
        Self { n: self.len() + 1 - taps, before: taps - 1, after: taps - 1, boundary: Boundary::Zero }
    }

    pub(super) fn len(&self) -> usize {
        self.before + self.n + self.after
    }

    /// The sample that position `p` of the extended axis repeats, unless it is zero.
    pub(super) fn source(&self, p: usize) -> Option<usize> {
        let (i, n) = (p as isize - self.before as isize, self.n as isize);
        let source = match self.boundary {
            _ if (0..n).contains(&i) => i,
            Boundary::Reflect if (-n..2 * n).contains(&i) => (if i < 0 { -1 } else { 2 * n - 1 }) - i,
            Boundary::Reflect => i.rem_euclid(2 * n).min((-1 - i).rem_euclid(2 * n)),
            Boundary::Periodic => i.rem_euclid(n),
            Boundary::Zero | Boundary::Valid => return None,
        };
        Some(source as usize)
    }

    /// Each position in the margins that repeats a sample, with that sample.
    pub(super) fn copies(&self) -> Vec<(usize, usize)> {
        let outside = (0..self.before).chain(self.before + self.n..self.len());
        outside.filter_map(|p| Some((p, self.source(p)?))).collect()
    }
}

/// The margins of a contiguous *row*: the last axis that the PSF acts on, with the axes after it.
#[derive(Debug)]
pub(super) struct Row {
    /// The number of values before the row, in it, and in all.
    pub(super) before: usize,
    pub(super) inner: usize,
    pub(super) len: usize,
    /// As [`Margins::copies`], value by value and in the extended row.
    copies: Vec<(usize, usize)>,
}

impl Row {
    /// A row whose samples each have `stride` values.
    pub(super) fn new(margins: &Margins, stride: usize) -> Self {
        let values = |(p, i)| (0..stride).map(move |c| (p * stride + c, (margins.before + i) * stride + c));
        let copies = margins.copies().into_iter().flat_map(values).collect();
        let [before, inner, len] = [margins.before, margins.n, margins.len()].map(|count| count * stride);
        Self { before, inner, len, copies }
    }

    /// Fills the margins of an extended row.
    pub(super) fn extend<T: Real>(&self, row: &mut [T]) {
        if self.copies.is_empty() {
            row[..self.before].fill(T::ZERO);
            row[self.before + self.inner..self.len].fill(T::ZERO);
        }
        self.copies.iter().for_each(|&(to, from)| row[to] = row[from]);
    }

    /// Writes to `out` the adjoint of extending it. It overwrites `row`.
    pub(super) fn fold<T: Real>(&self, row: &mut [T], out: &mut [T]) {
        self.copies.iter().for_each(|&(from, to)| row[to] += row[from]);
        out.copy_from_slice(&row[self.before..][..self.inner]);
    }
}

/// The margins of a whole array.
#[derive(Debug)]
pub(super) struct Extension {
    /// The axes before the rows.
    leading: Vec<Margins>,
    row: Row,
    /// The shape with the margins.
    pub(super) shape: Shape,
}

impl Extension {
    /// The rows begin at `axis`; later axes must have no margins.
    pub(super) fn new(margins: &[Margins], axis: usize) -> Result<Self> {
        let shape = Shape::new(margins.iter().map(Margins::len).collect::<Vec<_>>())?;
        Ok(Self {
            leading: margins[..axis].to_vec(),
            row: Row::new(&margins[axis], shape.stride(axis)),
            shape,
        })
    }

    /// Calls `then` on `x` with its margins.
    pub(super) fn extend<T: Real>(
        &self,
        x: &[T],
        cx: &Context,
        then: impl FnOnce(&[T]) -> Result<()>,
    ) -> Result<()> {
        if x.len() == self.shape.size() {
            return then(x);
        }
        let (mut extended, row) = (cx.scratch(self.shape.size())?, &self.row);
        for_each_row(&mut extended, row.len, cx, |mut index, out| {
            let (mut start, mut stride) = (0, row.inner);
            for margins in self.leading.iter().rev() {
                let Some(source) = margins.source(index % margins.len()) else { return out.fill(T::ZERO) };
                (start, stride, index) = (start + source * stride, stride * margins.n, index / margins.len());
            }
            out[row.before..][..row.inner].copy_from_slice(&x[start..][..row.inner]);
            row.extend(out);
        })?;
        then(&extended)
    }

    /// The adjoint of [`extend`](Self::extend): `first` writes an array with margins, which is folded into `out`.
    pub(super) fn fold<T: Real>(
        &self,
        out: &mut [T],
        cx: &Context,
        first: impl FnOnce(&mut [T]) -> Result<()>,
    ) -> Result<()> {
        if out.len() == self.shape.size() {
            return first(out);
        }
        let (mut extended, row) = (cx.scratch(self.shape.size())?, &self.row);
        first(&mut extended)?;
        for (axis, margins) in self.leading.iter().enumerate() {
            let (stride, copies) = (self.shape.stride(axis), margins.copies());
            for block in extended.chunks_exact_mut(stride * margins.len()) {
                for &(from, to) in &copies {
                    let slabs = [from, margins.before + to].map(|p| p * stride..(p + 1) * stride);
                    let [from, to] = block.get_disjoint_mut(slabs).expect("a margin is not inside");
                    kernels::add_scaled(to, T::ONE, from);
                }
            }
        }
        for_each_row(out, row.inner, cx, |mut index, out| {
            let (mut start, mut stride) = (0, row.len);
            for margins in self.leading.iter().rev() {
                start += (margins.before + index % margins.n) * stride;
                (stride, index) = (stride * margins.len(), index / margins.n);
            }
            out.copy_from_slice(&extended[start + row.before..][..row.inner]);
            row.copies.iter().for_each(|&(from, to)| out[to - row.before] += extended[start + from]);
        })
    }
}

/// Calls `task(index, row)` on each row of `len` values.
pub(super) fn for_each_row<T: Real>(
    array: &mut [T],
    len: usize,
    cx: &Context,
    task: impl Fn(usize, &mut [T]) + Sync,
) -> Result<()> {
    let rows = vector::band_len(array.len()).div_ceil(len);
    cx.for_each(array.len(), array.chunks_mut(rows * len).enumerate(), |(band, part)| {
        (band * rows..).zip(part.chunks_exact_mut(len)).for_each(|(index, row)| task(index, row));
        Ok(())
    })
}
