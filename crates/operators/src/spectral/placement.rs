//! Lays an array, or a part of it, on a grid whose transform is fast.
//!
//! A placement is a product of one sparse matrix for each axis, and each of those is a few weighted runs of samples.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};
use std::ops::Range;

use majorant_core::internal::{Towards, advance};
use majorant_core::{Array, Basis, Context, Real, Result, Shape, vector, vectorized};

use super::laps::{Laps, waves};
use super::{fast_len, work};

/// The fewest samples over which a mirror image fades out. Fewer would leak low frequencies into amplified ones.
const TAPER: usize = 24;

/// `out[to..][..len]` takes `weight × x[from..][..len]`.
#[derive(Clone, Copy, Debug)]
struct Run {
    from: usize,
    to: usize,
    len: usize,
    weight: f64,
    /// Whether an earlier run has written there.
    adds: bool,
    /// Whether an earlier run has read there.
    repeats: bool,
}

impl Run {
    fn copy(from: usize, to: usize, len: usize) -> Self {
        Self { from, to, len, weight: 1.0, adds: false, repeats: false }
    }

    fn zeros(places: Range<usize>) -> impl Iterator<Item = Self> {
        places.map(|to| Self { weight: 0.0, ..Self::copy(0, to, 1) })
    }
}

/// A linear map `E` from an array to a grid, and its transpose.
#[derive(Clone, Debug)]
pub struct Placement {
    shape: Shape,
    grid: Shape,
    /// The runs of each axis, in each direction. Those that add come last.
    there: Vec<Vec<Run>>,
    back: Vec<Vec<Run>>,
    laps: Option<Laps>,
}

impl Placement {
    /// Lengthens those axes of `gains` whose cosine transform is slow, unless that would hardly pay.
    ///
    /// The array goes on as its mirror image, under a window `w` with `w(n − 1 − j)² + w(n + j)² = 1`. So `EᵀE = I`,
    /// and since the window is smooth, `Eᵀ F E` is nearly the array's own filter, and positive definite as that is.
    ///
    /// Only a cosine basis allows that, and only if the filter `may_be_inexact`. A slab always overlaps its neighbours.
    pub fn lapped(shape: &Shape, gains: &Shape, basis: Basis, may_be_inexact: bool) -> Result<Option<Self>> {
        let cut = shape.slab().map(|slab| slab.axis).filter(|&axis| gains.dims()[axis] > 1);
        let mut grid = if cut.is_some() { waves(shape)?.dims().to_vec() } else { shape.dims().to_vec() };
        if basis == Basis::Cosine && (may_be_inexact || cut.is_some()) {
            lengthen(&mut grid, gains, cut);
        }
        if grid == shape.dims() {
            return Ok(None);
        }
        let laps = cut.map(|_| Laps::new(shape, &grid, basis == Basis::Fourier)).transpose()?.flatten();
        let runs = |(axis, (&n, &m)): (usize, (&usize, &usize))| -> Vec<Run> {
            if let Some(Laps { own, .. }) = laps.as_ref().filter(|_| cut == Some(axis)) {
                let around = Run::zeros(0..own.start).chain(Run::zeros(own.end..m));
                return [Run::copy(0, own.start, n)].into_iter().chain(around).collect();
            }
            let fading = (0..m - n)
                .map(|j| (j, FRAC_PI_4 * (1.0 - (FRAC_PI_2 * (j as f64 + 0.5) / (m - n) as f64).sin())));
            let run = |j: usize, to: usize, weight: f64| Run { weight, ..Run::copy(n - 1 - j, to, 1) };
            let inside = fading.clone().map(|(j, angle)| run(j, n - 1 - j, angle.cos()));
            let mirrored = fading.map(|(j, angle)| Run { repeats: true, ..run(j, n + j, angle.sin()) });
            [Run::copy(0, 0, 2 * n - m)].into_iter().chain(inside).chain(mirrored).collect()
        };
        let there = shape.dims().iter().zip(&grid).enumerate().map(runs).collect();
        Ok(Some(Self { laps, ..Self::new(shape, &grid, there)? }))
    }

    /// The two ends of `axis`, each so deep, without what lies within the depths of earlier axes. The strips of all
    /// axes hold each sample of the rim once. Zeros fill the rest of the grid.
    pub fn strip(shape: &Shape, gains: &Shape, axis: usize, depths: &[usize]) -> Result<Option<Self>> {
        let (mut grid, mut there) = (Vec::new(), Vec::new());
        for (other, (&n, &depth)) in shape.dims().iter().zip(depths).enumerate() {
            // Where a slab has a neighbour, it has no rim.
            let [head, tail] = [Towards::Start, Towards::End].map(|side| {
                let cut = shape.slab().filter(|slab| slab.axis == other);
                if cut.is_some_and(|slab| slab.neighbour(side, false).is_some()) { 0 } else { depth }
            });
            let inner = n.saturating_sub(head + tail);
            let (first, last) = match other {
                _ if other < axis => (head..head + inner, 0),
                _ if other == axis && inner > 0 => (0..head, tail),
                _ => (0..n, 0),
            };
            let len = first.len() + last;
            if len == 0 {
                return Ok(None);
            }
            let m = if gains.dims()[other] > 1 { fast_len(len) } else { len };
            let zeros = Run::zeros(first.len()..m - last);
            let ends = [Run::copy(first.start, 0, first.len()), Run::copy(n - last, m - last, last)];
            there.push(ends.into_iter().chain(zeros).collect());
            grid.push(m);
        }
        Self::new(shape, &grid, there).map(Some)
    }

    fn new(shape: &Shape, grid: &[usize], there: Vec<Vec<Run>>) -> Result<Self> {
        let transposed = |runs: &Vec<Run>| {
            let runs = runs.iter().filter(|run| run.weight != 0.0);
            runs.map(|run| Run { from: run.to, to: run.from, adds: run.repeats, ..*run }).collect()
        };
        let back = there.iter().map(transposed).collect();
        Ok(Self { shape: shape.clone(), grid: Shape::new(grid)?, there, back, laps: None })
    }

    /// Whether it exchanges planes with other processes, which must then lay out theirs in the same precision.
    pub fn is_shared(&self) -> bool {
        self.laps.is_some()
    }

    /// The shape of the grid.
    pub fn grid(&self) -> &Shape {
        &self.grid
    }

    /// For each wave on the grid, the gain of the array's nearest wave.
    pub fn gains<T: Real>(&self, gains: &Array<T>, basis: Basis) -> Result<Array<T>> {
        let sources = |(&n, &m): (&usize, &usize)| -> Vec<usize> {
            let nearest = |k: usize| ((2 * k * n + m) / (2 * m)).min(n - 1);
            let source =
                |k| if basis == Basis::Fourier && 2 * k > m { (n - nearest(m - k)) % n } else { nearest(k) };
            (0..if n == 1 { 1 } else { m }).map(source).collect()
        };
        let mut sources: Vec<_> = gains.shape().dims().iter().zip(self.grid.dims()).map(sources).collect();
        let dims: Vec<_> = sources.iter().map(Vec::len).collect();
        let (mut resampled, last) = (Array::zeros(&dims)?, sources.pop().unwrap_or_default());
        let mut index = vec![0; sources.len()];
        for row in resampled.chunks_exact_mut(last.len()) {
            let start: usize = (0..index.len()).map(|a| sources[a][index[a]] * gains.shape().stride(a)).sum();
            row.iter_mut().zip(&last).for_each(|(gain, k)| *gain = gains[start + k]);
            advance(&mut index, &dims[..sources.len()]);
        }
        Ok(resampled)
    }

    /// Writes `scale × E x` to `grid`.
    pub fn place<U: Real, T: Real>(&self, x: &[U], scale: f64, grid: &mut [T], cx: &Context) -> Result<()> {
        Move { runs: &self.there, from: &self.shape, to: &self.grid }.run(x, scale, false, grid, cx)?;
        self.laps.as_ref().map_or(Ok(()), |laps| laps.open(grid))
    }

    /// Adds `scale × Eᵀ grid` to `out`, or if not `adds` writes it wherever the placement reaches. It uses up `grid`.
    pub fn lift<U: Real, T: Real>(
        &self,
        grid: &mut [T],
        scale: f64,
        adds: bool,
        out: &mut [U],
        cx: &Context,
    ) -> Result<()> {
        self.laps.as_ref().map_or(Ok(()), |laps| laps.close(grid, cx))?;
        Move { runs: &self.back, from: &self.grid, to: &self.shape }.run(grid, scale, adds, out, cx)
    }
}

/// Gives each axis of `gains` but the `cut` one a length that is fast to transform, if all that pays.
fn lengthen(grid: &mut [usize], gains: &Shape, cut: Option<usize>) {
    let axes = || (0..gains.ndim()).filter(|&axis| gains.dims()[axis] > 1 && Some(axis) != cut);
    // Every process must come to the same planes, so the cut axis does not count.
    let cost = |dims: &[usize]| {
        axes().map(|axis| dims[axis] as f64).product::<f64>()
            * (4.0 + axes().map(|axis| work(dims[axis])).sum::<f64>())
    };
    let mut longer = grid.to_vec();
    for axis in axes() {
        let (n, before) = (longer[axis], cost(&longer));
        longer[axis] = fast_len(n + TAPER);
        if longer[axis] > 2 * n || cost(&longer) > before {
            longer[axis] = n;
        }
    }
    if (if cut.is_some() { 1.0 } else { 1.25 }) * cost(&longer) <= cost(grid) {
        grid.copy_from_slice(&longer);
    }
}

/// One direction of a placement.
struct Move<'a> {
    runs: &'a [Vec<Run>],
    from: &'a Shape,
    to: &'a Shape,
}

impl Move<'_> {
    fn run<A: Real, B: Real>(
        &self,
        x: &[A],
        scale: f64,
        adds: bool,
        out: &mut [B],
        cx: &Context,
    ) -> Result<()> {
        let (slab, size) = (self.to.stride(0), x.len().min(out.len()));
        let count = vector::band_len(out.len()).div_ceil(slab);
        cx.for_each(size, out.chunks_mut(count * slab).enumerate(), |(band, out)| {
            self.along(0, band * count..band * count + out.len() / slab, x, scale, adds, out);
            Ok(())
        })
    }

    /// Fills `out`, which holds the `wanted` indices of `axis`.
    fn along<A: Real, B: Real>(
        &self,
        axis: usize,
        wanted: Range<usize>,
        x: &[A],
        scale: f64,
        adds: bool,
        out: &mut [B],
    ) {
        let (from, to, later) = (self.from.stride(axis), self.to.stride(axis), &self.runs[axis + 1..]);
        let is_whole = |(runs, &n): (&Vec<Run>, &usize)| runs[0].len == n;
        let is_plain = from == to && later.iter().zip(&self.to.dims()[axis + 1..]).all(is_whole);
        for run in &self.runs[axis] {
            let (first, end) = (run.to.max(wanted.start), (run.to + run.len).min(wanted.end));
            if first >= end {
                continue;
            }
            let x = &x[(run.from + first - run.to) * from..][..(end - first) * from];
            let out = &mut out[(first - wanted.start) * to..][..(end - first) * to];
            let (scale, adds) = (scale * run.weight, adds || run.adds);
            if !is_plain {
                let slabs = x.chunks_exact(from).zip(out.chunks_exact_mut(to));
                slabs.for_each(|(x, out)| {
                    self.along(axis + 1, 0..self.to.dims()[axis + 1], x, scale, adds, out)
                });
            } else if x.len() < 8 {
                convert(x, scale, adds, out);
            } else {
                vectorized!(_ => convert(x, scale, adds, out));
            }
        }
    }
}

#[inline(always)]
fn convert<A: Real, B: Real>(x: &[A], scale: f64, adds: bool, out: &mut [B]) {
    for (out, x) in out.iter_mut().zip(x) {
        let value = B::of(scale * x.to_f64());
        *out = if adds { *out + value } else { value };
    }
}
