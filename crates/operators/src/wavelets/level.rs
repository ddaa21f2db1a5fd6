//! One level of the orthonormal transform, or its inverse, along all axes in one pass over memory.
//!
//! Along an axis, both directions map two phases to two phases: even and odd samples to low and high
//! coefficients, or back. A sample here is a cell, which spans all the later axes. Each pair of output cells
//! is transformed along those axes while it is still in the cache.

use majorant_core::{
    Context, Real, Result,
    vector::{BLOCK, band_len, blocks},
};

use super::Wavelet;
use super::filter::MAX_LEN;
use super::kernel::{mix, runs, unweave, weave};

/// Cells shorter than this are filtered many at a time.
const NARROW: usize = 64;

/// Room for a block of narrow cells and the filter's reach around it.
const PITCH: usize = BLOCK + (MAX_LEN / 2 + 2) * NARROW;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Direction {
    Analysis,
    Synthesis,
}

/// A transformed axis: its extent, at least two, and the number of values in each of its cells.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    pub(super) extent: usize,
    pub(super) cell: usize,
}

/// The weights, in both outputs of pair `i`, of pair `i + shift` of an input phase.
struct Tap<T> {
    phase: usize,
    shift: isize,
    weights: [T; 2],
}

/// The outputs of consecutive pairs.
enum Target<'a, T> {
    Apart([&'a mut [T]; 2]),
    Woven(&'a mut [T]),
}

impl<'a, T> Target<'a, T> {
    /// The number of values in each phase.
    fn len(&self) -> usize {
        match self {
            Self::Apart([low, _]) => low.len(),
            Self::Woven(both) => both.len() / 2,
        }
    }

    /// Cuts it into pieces with at most `len` values in each phase.
    fn pieces(mut self, len: usize) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || {
            let len = Some(len.min(self.len())).filter(|&len| len > 0)?;
            Some(match &mut self {
                Self::Apart([low, high]) => {
                    Self::Apart([low.split_off_mut(..len)?, high.split_off_mut(..len)?])
                }
                Self::Woven(both) => Self::Woven(both.split_off_mut(..2 * len)?),
            })
        })
    }
}

/// A wavelet's polyphase matrix, or its transpose.
pub(super) struct Bank<T> {
    direction: Direction,
    taps: Vec<Tap<T>>,
    /// The largest shift, either way.
    reach: usize,
}

impl<T: Real> Bank<T> {
    pub(super) fn new(wavelet: Wavelet, direction: Direction) -> Self {
        let mut taps: Vec<Tap<T>> = Vec::new();
        for (offset, weights) in wavelet.taps() {
            let (shift, parity) = (offset.div_euclid(2), offset.rem_euclid(2) as usize);
            for (band, weight) in weights.into_iter().enumerate() {
                let (phase, shift, output) = match direction {
                    Direction::Analysis => (parity, shift, band),
                    Direction::Synthesis => (band, -shift, parity),
                };
                let known = taps.iter().position(|tap| (tap.phase, tap.shift) == (phase, shift));
                let index = known.unwrap_or_else(|| {
                    taps.push(Tap { phase, shift, weights: [T::ZERO; 2] });
                    taps.len() - 1
                });
                taps[index].weights[output] = T::of(weight);
            }
        }
        let reach = taps.iter().fold(0, |most, tap| tap.shift.unsigned_abs().max(most));
        Self { direction, taps, reach }
    }

    /// Transforms `x` along `axes`, which are in increasing order. Threads share out the first of them.
    pub(super) fn apply(&self, axes: &[Axis], x: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        let Some((&axis, later)) = axes.split_first() else {
            out.copy_from_slice(x);
            return Ok(());
        };
        let room = axes[..later.len()].iter().map(|axis| 2 * axis.cell).sum::<usize>() + 4 * PITCH;
        let (slab, band) = (axis.extent * axis.cell, band_len(x.len()));
        if slab <= band {
            let len = band.next_multiple_of(slab);
            return cx.for_each(x.len(), x.chunks(len).zip(out.chunks_mut(len)), |(x, out)| {
                self.serial(axes, x, out, &mut cx.scratch(room)?);
                Ok(())
            });
        }
        let (mut parts, pairs) = (Vec::new(), band.div_ceil(2 * axis.cell));
        for (x, out) in x.chunks(slab).zip(out.chunks_mut(slab)) {
            let (target, unpaired, carried) = self.split(axis, x, out);
            parts.extend(target.pieces(pairs * axis.cell).enumerate().map(|(i, part)| (x, i * pairs, part)));
            if !carried.is_empty() {
                self.apply(later, unpaired, carried, cx)?;
            }
        }
        cx.for_each(x.len(), parts, |(x, first, target)| {
            self.pairs(axes, x, first, target, &mut cx.scratch(room)?);
            Ok(())
        })
    }

    /// As [`apply`](Self::apply), on this thread.
    fn serial(&self, axes: &[Axis], x: &[T], out: &mut [T], work: &mut [T]) {
        let Some((&axis, later)) = axes.split_first() else { return out.copy_from_slice(x) };
        let slab = axis.extent * axis.cell;
        for (x, out) in x.chunks(slab).zip(out.chunks_mut(slab)) {
            let (target, unpaired, carried) = self.split(axis, x, out);
            self.pairs(axes, x, 0, target, work);
            self.serial(later, unpaired, carried, work);
        }
    }

    /// The outputs of all pairs, then the input and output of the cell that an odd extent leaves over.
    fn split<'a>(&self, axis: Axis, x: &'a [T], out: &'a mut [T]) -> (Target<'a, T>, &'a [T], &'a mut [T]) {
        let (half, odd) = (axis.extent / 2 * axis.cell, axis.extent % 2 * axis.cell);
        if self.direction == Direction::Synthesis {
            let (both, carried) = out.split_at_mut(2 * half);
            return (Target::Woven(both), &x[half..half + odd], carried);
        }
        let (coarse, high) = out.split_at_mut(half + odd);
        let (low, carried) = coarse.split_at_mut(half);
        (Target::Apart([low, high]), &x[2 * half..], carried)
    }

    /// The input from pair `index` of `phase` onwards.
    fn input<'a>(&self, axis: Axis, x: &'a [T], phase: usize, index: usize) -> &'a [T] {
        match self.direction {
            Direction::Analysis => &x[(2 * index + phase) * axis.cell..],
            Direction::Synthesis => &x[(phase * axis.extent.div_ceil(2) + index) * axis.cell..],
        }
    }

    /// Fills `target` with the pairs from `first` on along `axes[0]`, transformed along the later axes too.
    fn pairs(&self, axes: &[Axis], x: &[T], first: usize, target: Target<T>, work: &mut [T]) {
        let (axis, later) = (axes[0], &axes[1..]);
        if later.is_empty() && axis.cell < NARROW {
            let count = BLOCK / axis.cell;
            let ranges = blocks(first..first + target.len() / axis.cell, count);
            for (range, target) in ranges.zip(target.pieces(count * axis.cell)) {
                self.narrow_pairs(axis, x, range.start, range.len(), target, work);
            }
            return;
        }
        for (i, target) in (first as isize..).zip(target.pieces(axis.cell)) {
            let outs = match target {
                Target::Apart(outs) => outs,
                Target::Woven(both) => both.split_at_mut(axis.cell).into(),
            };
            let terms = self.taps.iter().map(|tap| {
                let index = (i + tap.shift).rem_euclid(axis.extent as isize / 2);
                (self.input(axis, x, tap.phase, index as usize), tap.weights)
            });
            if later.is_empty() {
                mix(terms, outs);
                continue;
            }
            let (cells, work) = work.split_at_mut(2 * axis.cell);
            mix(terms, cells.split_at_mut(axis.cell).into());
            for (cell, out) in cells.chunks(axis.cell).zip(outs) {
                self.serial(later, cell, out, work);
            }
        }
    }

    /// Lays each input phase out in a row, without its wrap, so that vectors can run along the axis itself.
    fn narrow_pairs(
        &self,
        axis: Axis,
        x: &[T],
        first: usize,
        count: usize,
        target: Target<T>,
        work: &mut [T],
    ) {
        let cell = axis.cell;
        let (phases, results) = work.split_at_mut(2 * PITCH);
        let start = first as isize - self.reach as isize;
        for (done, index, len) in runs(start, count + 2 * self.reach, axis.extent / 2) {
            let ((a, b), len) = (phases[done * cell..].split_at_mut(PITCH), len * cell);
            if self.direction == Direction::Analysis {
                unweave(&self.input(axis, x, 0, index)[..2 * len], cell, a, b);
            } else {
                a[..len].copy_from_slice(&self.input(axis, x, 0, index)[..len]);
                b[..len].copy_from_slice(&self.input(axis, x, 1, index)[..len]);
            }
        }
        let terms = self.taps.iter().map(|tap| {
            (&phases[tap.phase * PITCH + self.reach.wrapping_add_signed(tap.shift) * cell..], tap.weights)
        });
        match target {
            Target::Apart(outs) => mix(terms, outs),
            Target::Woven(out) => {
                let (even, odd) = results.split_at_mut(PITCH);
                mix(terms, [&mut even[..count * cell], &mut odd[..count * cell]]);
                weave(even, odd, cell, out);
            }
        }
    }
}
