//! Moves rows between an array and a spectrum, changing their precision and transforming them on the way.

use std::ops::Range;

use majorant_core::{Context, Real, Result, vector::blocks, vectorized};

use super::Transform;
use super::lanes::{panel_to_rows, rows_to_panel};

const MAX_BANDS: usize = 16;

impl<T: Real> Transform<T> {
    /// Fills `spectrum` with the rows of `scale × x`, transformed if `transform`. Where the extents `dims` of
    /// `x` fall short of the grid, it is continued by zeros.
    pub(super) fn import<U: Real>(
        &self,
        x: &[U],
        dims: &[usize],
        scale: f64,
        transform: bool,
        spectrum: &mut [T],
        cx: &Context,
    ) -> Result<()> {
        let (lanes, pitch, width) = (self.row.lanes, self.pitch(), self.width);
        let (n, stride) = (dims[self.axis], dims[self.axis + 1..].iter().product());
        let cut =
            spectrum.chunks_exact_mut(self.strip_len).map(|strip| strip.chunks_mut(self.band() * width));
        let mut cut: Vec<_> = cut.collect();
        let parts = self.bands().map(|band| (band, cut.iter_mut().flat_map(Iterator::next).collect()));
        cx.for_each(self.len(), parts, |(band, mut strips): (_, Vec<&mut [T]>)| {
            let (mut lines, mut panel) = (cx.scratch(2 * lanes * pitch)?, cx.scratch(self.row.panel_len())?);
            for first in band.clone().step_by(2 * lanes) {
                for (rows, start) in self.runs(first, dims) {
                    let lines = &mut lines[rows.start * pitch..rows.end * pitch];
                    start.inspect(|&start| read(&x[start..], stride, scale, lines, pitch, n));
                    let zeros = start.map_or(0, |_| n)..self.samples.len();
                    lines.chunks_exact_mut(pitch).for_each(|line| line[zeros.clone()].fill(T::ZERO));
                }
                if transform {
                    rows_to_panel(lanes, &lines, pitch, &self.samples, &mut panel);
                    panel[2 * lanes * self.row.spare()..].fill(T::ZERO);
                    self.row.forward(&mut panel);
                }
                for (index, (strip, slots)) in strips.iter_mut().zip(self.slots.chunks(width)).enumerate() {
                    let rows = &mut strip[(first - band.start) * width..];
                    if transform {
                        panel_to_rows(lanes, &panel, slots, rows, width);
                    } else {
                        copy_rows((&lines[index * width..], pitch), (rows, width), 2 * lanes, slots.len());
                    }
                }
            }
            Ok(())
        })
    }

    /// The adjoint of [`import`](Self::import).
    pub(super) fn export<U: Real>(
        &self,
        spectrum: &[T],
        transform: bool,
        scale: f64,
        mut out: &mut [U],
        dims: &[usize],
        cx: &Context,
    ) -> Result<()> {
        let (lanes, pitch, width) = (self.row.lanes, self.pitch(), self.width);
        let (n, stride) = (dims[self.axis], dims[self.axis + 1..].iter().product());
        let mut done = 0;
        let parts = self.bands().filter_map(|band| {
            // The last row of a band ends the band's part of the array.
            let end = band.clone().rev().find_map(|row| self.start(row, dims))? + (n - 1) * stride + 1;
            let offset = std::mem::replace(&mut done, end);
            Some((band, offset, out.split_off_mut(..end - offset)?))
        });
        cx.for_each(self.len(), parts, |(band, offset, out)| {
            let (mut lines, mut panel) = (cx.scratch(2 * lanes * pitch)?, cx.scratch(self.row.panel_len())?);
            for first in band.step_by(2 * lanes) {
                for (index, slots) in self.slots.chunks(width).enumerate() {
                    let rows = &spectrum[index * self.strip_len + first * width..];
                    if transform {
                        rows_to_panel(lanes, rows, width, slots, &mut panel);
                    } else {
                        copy_rows(
                            (rows, width),
                            (&mut lines[index * width..], pitch),
                            2 * lanes,
                            slots.len(),
                        );
                    }
                }
                if transform {
                    self.row.backward(&mut panel);
                    panel_to_rows(lanes, &panel, &self.samples, &mut lines, pitch);
                }
                for (rows, start) in self.runs(first, dims) {
                    if let Some(start) = start {
                        let lines = &lines[rows.start * pitch..rows.end * pitch];
                        write(lines, pitch, n, scale, &mut out[start - offset..], stride);
                    }
                }
            }
            Ok(())
        })
    }

    /// The rows of the panel that begins at row `first`, each with its [`start`](Self::start). The three
    /// channels of a colour image come together where they can, since that vectorises.
    fn runs(&self, first: usize, dims: &[usize]) -> impl Iterator<Item = (Range<usize>, Option<usize>)> {
        let colour = [dims, self.grid.dims()].iter().all(|dims| dims[self.axis + 1..] == [3]);
        let (count, mut next) = (2 * self.row.lanes, 0);
        std::iter::from_fn(move || {
            let row = next;
            next += if colour && (first + row).is_multiple_of(3) && row + 3 <= count { 3 } else { 1 };
            (row < count).then(|| (row..next, self.start(first + row, dims)))
        })
    }

    /// Where a row of the grid starts in an array of extents `dims`, if it passes through that array.
    fn start(&self, mut row: usize, dims: &[usize]) -> Option<usize> {
        let (mut start, mut stride) = (0, 1);
        for (axis, (&n, &grid)) in dims.iter().zip(self.grid.dims()).enumerate().rev() {
            if axis != self.axis {
                start += stride * Some(row % grid).filter(|&index| index < n)?;
                row /= grid;
            }
            stride *= n;
        }
        (row == 0).then_some(start)
    }

    /// The distance between staged rows. The extra cache line keeps them from sharing cache sets.
    fn pitch(&self) -> usize {
        self.samples.len() + 64 / size_of::<T>()
    }

    /// The rows in one thread's task: whole panels, and all or none of the rows that interleave in the array.
    fn band(&self) -> usize {
        let unit = 2 * self.row.lanes * self.grid.stride(self.axis);
        self.rows().1.div_ceil(MAX_BANDS).next_multiple_of(unit)
    }

    fn bands(&self) -> impl Iterator<Item = Range<usize>> {
        blocks(0..self.rows().1, self.band())
    }
}

fn copy_rows<T: Real>(from: (&[T], usize), to: (&mut [T], usize), count: usize, len: usize) {
    for (from, to) in from.0.chunks(from.1).zip(to.0.chunks_mut(to.1)).take(count) {
        to[..len].copy_from_slice(&from[..len]);
    }
}

/// Sets the first `n` values of one line to `scale × x[i × stride]`, or of three lines to the three channels.
fn read<T: Real, U: Real>(x: &[U], stride: usize, scale: f64, lines: &mut [T], pitch: usize, n: usize) {
    if lines.len() > pitch {
        let [a, b, c] =
            lines.get_disjoint_mut([0, 1, 2].map(|c| c * pitch..c * pitch + n)).expect("three lines");
        vectorized!(_ => for (((from, a), b), c) in x.as_chunks::<3>().0.iter().zip(a).zip(b).zip(c) {
            (*a, *b, *c) = (scaled(from[0], scale), scaled(from[1], scale), scaled(from[2], scale));
        });
    } else if stride == 1 {
        convert(x, scale, &mut lines[..n]);
    } else {
        (0..n).for_each(|i| lines[i] = scaled(x[i * stride], scale));
    }
}

/// The reverse of [`read`].
fn write<T: Real, U: Real>(lines: &[T], pitch: usize, n: usize, scale: f64, out: &mut [U], stride: usize) {
    if lines.len() > pitch {
        let [a, b, c] = [0, 1, 2].map(|c| &lines[c * pitch..][..n]);
        vectorized!(_ => for (((to, &a), &b), &c) in out.as_chunks_mut().0.iter_mut().zip(a).zip(b).zip(c) {
            *to = [scaled(a, scale), scaled(b, scale), scaled(c, scale)];
        });
    } else if stride == 1 {
        convert(&lines[..n], scale, out);
    } else {
        (0..n).for_each(|i| out[i * stride] = scaled(lines[i], scale));
    }
}

fn convert<A: Real, B: Real>(from: &[A], scale: f64, to: &mut [B]) {
    // Within one precision there is no need to go through f64, unless the scale is out of range.
    let narrow = B::of(scale);
    if size_of::<A>() == size_of::<B>() && (narrow.to_f64() as f32).is_normal() {
        return vectorized!(_ => for (to, &from) in to.iter_mut().zip(from) {
            *to = narrow * B::of(from.to_f64());
        });
    }
    vectorized!(_ => for (to, &from) in to.iter_mut().zip(from) {
        *to = scaled(from, scale);
    });
}

#[inline(always)]
fn scaled<A: Real, B: Real>(value: A, scale: f64) -> B {
    B::of(scale * value.to_f64())
}
