//! Algebra on whole arrays: blocked for the cache, spread over threads, and summed across processes.
//!
//! Blocks depend on the length alone and their sums are added in order, so threads change no bit. The first array
//! gives the length, and it is an error if another is shorter.
//!
//! ```
//! use majorant_core::{Context, vector};
//!
//! let (cx, x, mut y) = (Context::new(), [3.0, 4.0], [0.0; 2]);
//! vector::update(&mut y, &cx, |range, y| y.copy_from_slice(&x[range]))?;
//! assert_eq!(vector::dot(&x, &y, &cx)?, 25.0);
//! assert!(vector::dot(&x, &y[1..], &cx).is_err());
//! # Ok::<(), majorant_core::Error>(())
//! ```

use std::ops::Range;

use crate::internal::kernels;
use crate::{Context, Error, Real, Result};

/// Elements in a block: a few such slices fit the first-level cache.
pub const BLOCK: usize = 1024;
const MIN_BAND: usize = 16 * BLOCK;
const MAX_BANDS: usize = 128;

/// The length of the bands, each one thread's task, into which `len` elements are cut.
pub fn band_len(len: usize) -> usize {
    len.div_ceil(MAX_BANDS).max(MIN_BAND).next_multiple_of(BLOCK)
}

/// `range` cut into consecutive ranges of at most `step` elements.
pub fn blocks(range: Range<usize>, step: usize) -> impl Iterator<Item = Range<usize>> + Clone {
    let step = step.max(1);
    range.clone().step_by(step).map(move |start| start..range.end.min(start.saturating_add(step)))
}

/// Fails if one of `arrays` is shorter than `len`.
fn cover<T>(len: usize, arrays: &[&[T]]) -> Result<()> {
    match arrays.iter().find(|array| array.len() < len) {
        Some(short) => {
            Err(Error::argument("the length of an array", short.len(), format_args!("at least {len}")))
        }
        None => Ok(()),
    }
}

/// Calls `task(range, outputs cut to range)` on each block of `0..len`, and joins the `N` totals that it
/// returns with `join`, within this process.
fn fold<T: Real, const M: usize, const N: usize>(
    len: usize,
    outputs: [&mut [T]; M],
    cx: &Context,
    join: fn(f64, f64) -> f64,
    task: impl Fn(Range<usize>, [&mut [T]; M]) -> [f64; N] + Sync,
) -> Result<[f64; N]> {
    cover(len, &outputs.each_ref().map(|output| &**output))?;
    let join = |a: [f64; N], b: [f64; N]| std::array::from_fn(|i| join(a[i], b[i]));
    let mut totals = [[0.0; N]; MAX_BANDS];
    let mut rest = outputs.map(|output| output.chunks_mut(band_len(len)));
    let bands = blocks(0..len, band_len(len)).zip(&mut totals);
    let parts = bands.map(|band| (band, rest.each_mut().map(|chunks| chunks.next().unwrap_or_default())));
    cx.for_each(len, parts, |((band, total), mut outputs)| {
        for block in blocks(band.clone(), BLOCK) {
            let within = block.start - band.start..block.end - band.start;
            *total = join(*total, task(block, outputs.each_mut().map(|output| &mut output[within.clone()])));
        }
        Ok(())
    })?;
    Ok(totals[..len.div_ceil(band_len(len))].iter().copied().fold([0.0; N], join))
}

/// One fused pass: calls `task(range, outputs cut to range)` on each block of `0..len`, and adds up the
/// `N` sums that it returns.
pub fn pass<T: Real, const M: usize, const N: usize>(
    len: usize,
    outputs: [&mut [T]; M],
    cx: &Context,
    task: impl Fn(Range<usize>, [&mut [T]; M]) -> [f64; N] + Sync,
) -> Result<[f64; N]> {
    let mut sums = fold(len, outputs, cx, |a, b| a + b, task)?;
    if N > 0 {
        cx.sum(&mut sums)?;
    }
    Ok(sums)
}

/// Calls `task(range, &mut out[range])` on each block of `out`.
pub fn update<T: Real>(
    out: &mut [T],
    cx: &Context,
    task: impl Fn(Range<usize>, &mut [T]) + Sync,
) -> Result<()> {
    let [] = pass(out.len(), [out], cx, |range, [out]| {
        task(range, out);
        []
    })?;
    Ok(())
}

/// The `N` sums of `task(range)` over the blocks of `0..len`.
pub fn sums<const N: usize>(
    len: usize,
    cx: &Context,
    task: impl Fn(Range<usize>) -> [f64; N] + Sync,
) -> Result<[f64; N]> {
    pass::<f64, 0, N>(len, [], cx, |range, []| task(range))
}

/// The `N` maxima, at least zero, of `task(range)` over the blocks of `0..len`.
pub fn maxima<const N: usize>(
    len: usize,
    cx: &Context,
    task: impl Fn(Range<usize>) -> [f64; N] + Sync,
) -> Result<[f64; N]> {
    let mut most = fold::<f64, 0, N>(len, [], cx, f64::max, |range, []| task(range))?;
    cx.max(&mut most)?;
    Ok(most)
}

crate::precompiled! {
    /// `Σ xᵢ`.
    pub fn sum<T>(x: &[T], cx: &Context) -> Result<f64> {
        Ok(sums(x.len(), cx, |r| [kernels::sum(&x[r])])?[0])
    }

    /// `⟨x, y⟩`.
    pub fn dot<T>(x: &[T], y: &[T], cx: &Context) -> Result<f64> {
        cover(x.len(), &[y])?;
        Ok(sums(x.len(), cx, |r| [kernels::dot(&x[r.clone()], &y[r])])?[0])
    }

    /// `‖x‖`.
    pub fn norm<T>(x: &[T], cx: &Context) -> Result<f64> {
        dot(x, x, cx).map(f64::sqrt)
    }

    /// `‖x − y‖`.
    pub fn distance<T>(x: &[T], y: &[T], cx: &Context) -> Result<f64> {
        cover(x.len(), &[y])?;
        Ok(sums(x.len(), cx, |r| [kernels::squared_distance(&x[r.clone()], &y[r])])?[0].sqrt())
    }

    /// `max |xᵢ|`, ignoring NaN.
    pub fn max_abs<T>(x: &[T], cx: &Context) -> Result<f64> {
        Ok(maxima(x.len(), cx, |r| [kernels::max_abs(&x[r])])?[0])
    }

    /// `y ← value`.
    pub fn fill<T>(y: &mut [T], value: f64, cx: &Context) -> Result<()> {
        update(y, cx, |_, y| y.fill(T::of(value)))
    }

    /// `y ← x`.
    pub fn copy<T>(y: &mut [T], x: &[T], cx: &Context) -> Result<()> {
        cover(y.len(), &[x])?;
        update(y, cx, |r, y| y.copy_from_slice(&x[r]))
    }

    /// `y ← a y`.
    pub fn scale<T>(y: &mut [T], a: f64, cx: &Context) -> Result<()> {
        update(y, cx, |_, y| kernels::scale(y, T::of(a)))
    }

    /// `y ← a x`.
    pub fn set_scaled<T>(y: &mut [T], a: f64, x: &[T], cx: &Context) -> Result<()> {
        cover(y.len(), &[x])?;
        update(y, cx, |r, y| kernels::set_scaled(y, T::of(a), &x[r]))
    }

    /// `y ← y + a x`.
    pub fn add_scaled<T>(y: &mut [T], a: f64, x: &[T], cx: &Context) -> Result<()> {
        cover(y.len(), &[x])?;
        update(y, cx, |r, y| kernels::add_scaled(y, T::of(a), &x[r]))
    }

    /// `y ← b y + a x`.
    pub fn mix<T>(y: &mut [T], b: f64, a: f64, x: &[T], cx: &Context) -> Result<()> {
        cover(y.len(), &[x])?;
        update(y, cx, |r, y| kernels::mix(y, T::of(b), T::of(a), &x[r]))
    }

    /// `out ← a x + b y`.
    pub fn combine<T>(out: &mut [T], a: f64, x: &[T], b: f64, y: &[T], cx: &Context) -> Result<()> {
        cover(out.len(), &[x, y])?;
        update(out, cx, |r, out| kernels::combine(out, T::of(a), &x[r.clone()], T::of(b), &y[r]))
    }

    /// `out ← x y`, element by element.
    pub fn product<T>(out: &mut [T], x: &[T], y: &[T], cx: &Context) -> Result<()> {
        cover(out.len(), &[x, y])?;
        update(out, cx, |r, out| kernels::product(out, &x[r.clone()], &y[r]))
    }

    /// Moves each element into `[lower, upper]`.
    pub fn clamp<T>(y: &mut [T], lower: T, upper: T, cx: &Context) -> Result<()> {
        update(y, cx, |_, y| kernels::clamp(y, lower, upper))
    }
}
