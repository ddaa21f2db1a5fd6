//! Convolution with a product of one-dimensional PSFs.
//!
//! A few slabs of the output are summed along the first axis, and each is finished along the remaining axes
//! while it is in cache. The boundary of a leading axis lives in its weights, so only rows get margins.

use std::collections::BTreeMap;
use std::ops::Range;

use majorant_core::{Context, Real, Result, vector};

use super::extension::{Margins, Row};
use super::taps::{GROUP, Tap, combine, combine_group};

/// Values in a cache line, in the smaller precision.
const LINE: usize = 16;

/// The banded matrix of one leading axis, in groups of [`GROUP`] outputs.
#[derive(Debug)]
struct Banded<T> {
    /// The taps of the groups near the ends, and once for all those in `interior`.
    groups: Vec<Vec<Tap<T, GROUP>>>,
    interior: Range<usize>,
}

impl<T: Real> Banded<T> {
    /// Correlation with `weights` or its adjoint, between slabs of `slab` values.
    fn new(weights: &[f64], margins: &Margins, slab: usize, adjoint: bool) -> Self {
        let (k, copies) = (weights.len(), margins.copies());
        let shrunk = margins.len() + 1 - k;
        let outputs = if adjoint { margins.n } else { shrunk };
        let group = |group: usize| {
            let mut taps = BTreeMap::<usize, [f64; GROUP]>::new();
            for (r, i) in (GROUP * group..outputs).take(GROUP).enumerate() {
                let mut add = |source: Option<usize>, weight: f64| {
                    source.into_iter().for_each(|source| taps.entry(source).or_default()[r] += weight);
                };
                if adjoint {
                    let images = copies.iter().filter(|copy| copy.1 == i).map(|copy| copy.0);
                    for p in images.chain([margins.before + i]) {
                        (0..k).for_each(|t| add(p.checked_sub(t).filter(|&o| o < shrunk), weights[t]));
                    }
                } else {
                    (0..k).for_each(|t| add(margins.source(i + t), weights[t]));
                }
            }
            taps.into_iter().map(|(source, weights)| (source * slab, weights.map(T::of))).collect()
        };
        let (count, first) = (outputs.div_ceil(GROUP), k.div_ceil(GROUP));
        let interior = first..(shrunk.saturating_sub(k) / GROUP).max(first + 1);
        let distinct = (0..count.min(first + 1)).chain(interior.end..count);
        Self { groups: distinct.map(group).collect(), interior }
    }

    /// The taps of a group, and the slab from which their offsets count.
    fn group(&self, group: usize) -> (&[Tap<T, GROUP>], usize) {
        let past = group.saturating_sub(self.interior.start);
        if self.interior.contains(&group) {
            return (&self.groups[self.interior.start], GROUP * past);
        }
        (&self.groups[group - past.min(self.interior.len() - 1)], 0)
    }
}

/// A leading axis.
#[derive(Debug)]
struct Level<T> {
    /// None where the PSF does not act.
    matrix: Option<Banded<T>>,
    /// The number of values under one index of this axis, in the input and in the output.
    slab_in: usize,
    slab_out: usize,
}

/// The convolution or its adjoint.
#[derive(Debug)]
pub(super) struct Separable<T> {
    levels: Vec<Level<T>>,
    row: Row,
    taps: Vec<Tap<T>>,
    /// For the adjoint, the margins that the row's result is folded from.
    fold: Option<Row>,
}

impl<T: Real> Separable<T> {
    /// Correlation with `factors`, one for each axis up to that of the rows, or its adjoint.
    pub(super) fn new(factors: &[Vec<f64>], margins: &[Margins], adjoint: bool) -> Self {
        let axis = factors.len() - 1;
        let taps = |a: usize| factors.get(a).map_or(1, Vec::len);
        let slab = |axis: usize, shrunk: bool| -> usize {
            let extent = |a: usize| if shrunk { margins[a].len() + 1 - taps(a) } else { margins[a].n };
            (axis + 1..margins.len()).map(extent).product()
        };
        let level = |a: usize| Level {
            matrix: (taps(a) > 1).then(|| Banded::new(&factors[a], &margins[a], slab(a, adjoint), adjoint)),
            slab_in: slab(a, adjoint),
            slab_out: slab(a, !adjoint),
        };
        let (k, stride) = (taps(axis), slab(axis, false));
        let tap = |t: usize| (t * stride, [T::of(factors[axis][if adjoint { k - 1 - t } else { t }])]);
        let read = if adjoint { margins[axis].of_adjoint(k) } else { margins[axis] };
        Self {
            levels: (0..axis).map(level).collect(),
            row: Row::new(&read, stride),
            taps: (0..k).map(tap).collect(),
            fold: adjoint.then(|| Row::new(&margins[axis], stride)),
        }
    }

    pub(super) fn apply(&self, x: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        let slab = self.levels.first().map_or(out.len(), |level| level.slab_out);
        let slabs = vector::band_len(out.len()).div_ceil(slab).next_multiple_of(GROUP);
        let memory: usize = (0..=self.levels.len()).map(|depth| self.memory(depth)).sum();
        cx.for_each(out.len(), out.chunks_mut(slabs * slab).enumerate(), |(band, out)| {
            self.descend(0, x, band * slabs, out, &mut cx.scratch(memory)?);
            Ok(())
        })
    }

    /// Where the slabs of a level start, and how far apart they are. Rows have room for their margins, and
    /// start on a cache line.
    fn layout(&self, depth: usize) -> (usize, usize) {
        if depth + 1 < self.levels.len() {
            return (0, self.levels[depth].slab_in.next_multiple_of(LINE) + LINE);
        }
        let start = self.row.before.next_multiple_of(LINE);
        (start, (start - self.row.before + self.row.len).next_multiple_of(LINE))
    }

    /// The working memory of one level, or of the rows.
    fn memory(&self, depth: usize) -> usize {
        match self.levels.get(depth) {
            Some(level) => level.matrix.as_ref().map_or(0, |_| GROUP * self.layout(depth).1),
            None => 2 * self.row.len,
        }
    }

    /// Writes the slabs of one level from index `first` on.
    fn descend(&self, depth: usize, x: &[T], first: usize, out: &mut [T], memory: &mut [T]) {
        let Some(level) = self.levels.get(depth) else {
            let (row, memory) = memory.split_at_mut(self.row.len);
            row[self.row.before..][..self.row.inner].copy_from_slice(&x[..self.row.inner]);
            return self.finish(row, out, memory);
        };
        let Some(matrix) = &level.matrix else {
            let slabs = x.chunks(level.slab_in).skip(first).zip(out.chunks_exact_mut(level.slab_out));
            return slabs.for_each(|(x, out)| self.descend(depth + 1, x, 0, out, memory));
        };
        let ((sums, memory), (start, pitch)) = (memory.split_at_mut(self.memory(depth)), self.layout(depth));
        for (group, out) in (first / GROUP..).zip(out.chunks_mut(GROUP * level.slab_out)) {
            let (taps, origin) = matrix.group(group);
            combine_group(taps, &x[origin * level.slab_in..], &mut sums[start..], pitch, level.slab_in);
            for (sum, out) in sums.chunks_exact_mut(pitch).zip(out.chunks_exact_mut(level.slab_out)) {
                if depth + 1 < self.levels.len() {
                    self.descend(depth + 1, sum, 0, out, memory);
                } else {
                    self.finish(&mut sum[start - self.row.before..], out, memory);
                }
            }
        }
    }

    /// Filters a row that has room for its margins.
    fn finish(&self, row: &mut [T], out: &mut [T], memory: &mut [T]) {
        self.row.extend(row);
        match self.fold.as_ref().filter(|fold| fold.len > fold.inner) {
            None => combine(&self.taps, row, out),
            Some(fold) => {
                combine(&self.taps, row, &mut memory[..fold.len]);
                fold.fold(memory, out);
            }
        }
    }
}
