//! The undecimated wavelet frame.

use std::f64::consts::FRAC_1_SQRT_2;

use majorant_core::internal::kernels;
use majorant_core::{
    Array, Context, Operator, Real, Result, Scratch, Shape, Shaped, Structure, check, precompiled,
    vector::{self, BLOCK, band_len, blocks},
};

use super::grid::Grid;
use super::kernel::{mix, runs};
use super::{Band, Wavelet};

/// The periodic, shift-invariant wavelet transform (the algorithm *à trous* of Holschneider and others,
/// 1989), scaled to a Parseval frame: `WᵀW = I` at every size.
///
/// Level `j` filters the approximation along every axis as [`WaveletAnalysis`](super::WaveletAnalysis) does,
/// but keeps every sample and spreads the filters out:
///
/// ```text
/// a[i] = Σₖ h[k] x[(i + 2^(j − 1) (k + 1 − F/2)) mod n] / √2,
/// ```
///
/// and likewise for the details. With `d` transformed axes, not counting those of extent one, there are `1 +
/// levels · (2ᵈ − 1)` bands of the image's shape on a new leading axis. They are those of PyWavelets' `swtn`
/// with `norm` and `trim_approx`, the keys of each level in alphabetical order.
///
/// ```
/// use majorant_operators::{Shape, Shaped, UndecimatedAnalysis};
///
/// let frame = UndecimatedAnalysis::new(&Shape::new([30, 45])?, "db2".parse()?, 3)?;
/// assert_eq!(frame.codomain().dims(), [10, 30, 45]);
/// # Ok::<(), majorant_operators::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct UndecimatedAnalysis {
    grid: Grid,
    wavelet: Wavelet,
    codomain: Shape,
}

/// The image that undecimated bands describe: the adjoint, and a left inverse, of [`UndecimatedAnalysis`].
///
/// The diagonal that it gives preconditioners is the mean of the weights times each atom's squared norm,
/// which is exact if they are constant.
#[derive(Clone, Debug)]
pub struct UndecimatedSynthesis(UndecimatedAnalysis);

impl UndecimatedAnalysis {
    /// The frame along every axis of `shape`. `levels` is at least one, and at most the number of halvings
    /// that would bring the longest axis down to one sample.
    pub fn new(shape: &Shape, wavelet: Wavelet, levels: usize) -> Result<Self> {
        Self::on(Grid::new(shape, levels)?, wavelet)
    }

    /// Transforms along these axes only: all but a colour axis, for example.
    pub fn axes(self, axes: &[usize]) -> Result<Self> {
        Self::on(Grid::along(&self.grid.shape, axes, self.grid.levels)?, self.wavelet)
    }

    /// The bands in their order on the leading axis: the approximation, then the details from coarse to fine.
    pub fn bands(&self) -> Vec<Band> {
        let dims = self.grid.shape.dims();
        let band = |(index, (level, detail_axes))| {
            let start = [vec![index], vec![0; dims.len()]].concat();
            Band { level, detail_axes, start, dims: [&[1], dims].concat() }
        };
        self.grid.bands().enumerate().map(band).collect()
    }

    fn on(grid: Grid, wavelet: Wavelet) -> Result<Self> {
        let codomain = grid.shape.stacked(1 + grid.levels * ((1 << grid.axes.len()) - 1))?;
        Ok(Self { grid, wavelet, codomain })
    }

    fn gain(&self) -> f64 {
        1.0
    }

    /// The atoms of a band are shifts of one another, and mirror its response to an impulse.
    fn fill_atom_norms<T: Real>(&self, out: &mut [T], cx: &Context) -> Result<()> {
        let mut impulse = cx.scratch(self.grid.shape.size())?;
        impulse.fill(T::ZERO);
        impulse[0] = T::ONE;
        analyse(self, &impulse, out, cx)?;
        for band in out.chunks_mut(impulse.len()) {
            let squared_norm = band.chunks(BLOCK).map(|block| kernels::dot(block, block)).sum();
            vector::fill(band, squared_norm, cx)?;
        }
        Ok(())
    }

    /// The filters of `level` along `axis`, or with a `sign` of −1 their mirror images.
    fn comb<T: Real>(&self, level: usize, axis: usize, sign: isize) -> Comb<T> {
        let (extent, cell) = (self.grid.shape.dims()[axis], self.grid.shape.stride(axis));
        let step = (((1 << (level - 1)) % extent) * cell) as isize;
        let tap =
            |(q, weights): (isize, [f64; 2])| (sign * q * step, weights.map(|w| T::of(w * FRAC_1_SQRT_2)));
        Comb { period: extent * cell, taps: self.wavelet.taps().map(tap).collect() }
    }

    /// Filters `x` along `axes`, into the band that is low-pass along all of them and the others.
    fn split<T: Real>(
        &self,
        (level, axes): (usize, &[usize]),
        x: &[T],
        coarse: &mut [T],
        details: &mut [T],
        cx: &Context,
    ) -> Result<()> {
        let Some((&axis, later)) = axes.split_first() else { return vector::copy(coarse, x, cx) };
        let comb = self.comb(level, axis, 1);
        if later.is_empty() {
            return comb.apply([x], [coarse, details], |_, weights| weights, cx);
        }
        let (mut low, mut high) = (cx.scratch(x.len())?, cx.scratch(x.len())?);
        comb.apply([x], [&mut low, &mut high], |_, weights| weights, cx)?;
        let (of_low, of_high) = details.split_at_mut((details.len() - x.len()) / 2);
        let (first, others) = of_high.split_at_mut(x.len());
        self.split((level, later), &low, coarse, of_low, cx)?;
        self.split((level, later), &high, first, others, cx)
    }

    /// The adjoint of [`split`](Self::split).
    fn merge<T: Real>(
        &self,
        (level, axes): (usize, &[usize]),
        coarse: &[T],
        details: &[T],
        out: &mut [T],
        cx: &Context,
    ) -> Result<()> {
        let Some((&axis, later)) = axes.split_first() else { return vector::copy(out, coarse, cx) };
        let (comb, size) = (self.comb(level, axis, -1), out.len());
        let join =
            |inputs: [&[T]; 2], out: &mut [T]| comb.apply(inputs, [out], |i, weights| [weights[i]], cx);
        if later.is_empty() {
            return join([coarse, details], out);
        }
        let (of_low, of_high) = details.split_at((details.len() - size) / 2);
        let (mut low, mut high) = (cx.scratch(size)?, cx.scratch(size)?);
        self.merge((level, later), coarse, of_low, &mut low, cx)?;
        self.merge((level, later), &of_high[..size], &of_high[size..], &mut high, cx)?;
        join([&low, &high], out)
    }
}

/// A low-pass and a high-pass filter that wrap round within each `period` values of a flat array.
struct Comb<T> {
    period: usize,
    taps: Vec<(isize, [T; 2])>,
}

impl<T: Real> Comb<T> {
    /// Sums the filtered inputs. `pick(input, weights)` gives a tap's weight in each output.
    fn apply<const I: usize, const R: usize>(
        &self,
        inputs: [&[T]; I],
        outs: [&mut [T]; R],
        pick: impl Fn(usize, [T; 2]) -> [T; R] + Sync,
        cx: &Context,
    ) -> Result<()> {
        let (size, period, pick) = (inputs[0].len(), self.period, &pick);
        let reach = self.taps.iter().fold(0, |most, (offset, _)| offset.unsigned_abs().max(most));
        let mut outs = outs.map(|out| out.chunks_mut(band_len(size)));
        let parts = blocks(0..size, band_len(size))
            .map(|band| (band, outs.each_mut().map(|chunks| chunks.next().unwrap_or_default())));
        cx.for_each(size, parts, |(band, mut outs)| {
            let (mut unwrapped, mut at) = (cx.scratch(I * 2 * BLOCK)?, band.start);
            while at < band.end {
                let (base, place) = (at - at % period, at % period);
                let mut len = (band.end - at).min(period - place).min(BLOCK);
                let wrapped = |offset: isize| (place as isize + offset).rem_euclid(period as isize) as usize;
                // A short filter would cut the block into slivers, one for each tap that wraps.
                let copied = 2 * reach <= BLOCK;
                if copied {
                    for (x, row) in inputs.iter().zip(unwrapped.chunks_mut(2 * BLOCK)) {
                        for (done, from, run) in
                            runs(place as isize - reach as isize, len + 2 * reach, period)
                        {
                            row[done..][..run].copy_from_slice(&x[base + from..][..run]);
                        }
                    }
                } else {
                    len = self.taps.iter().fold(len, |len, &(offset, _)| len.min(period - wrapped(offset)));
                }
                let source = |input: usize, offset| match copied {
                    true => &unwrapped[input * 2 * BLOCK + reach.wrapping_add_signed(offset)..],
                    false => &inputs[input][base + wrapped(offset)..],
                };
                let terms = (0..I).flat_map(|input| {
                    self.taps
                        .iter()
                        .map(move |&(offset, weights)| (source(input, offset), pick(input, weights)))
                });
                mix(terms, outs.each_mut().map(|out| &mut out[at - band.start..][..len]));
                at += len;
            }
            Ok(())
        })
    }
}

precompiled! {
    fn analyse<T>(frame: &UndecimatedAnalysis, x: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        let (Grid { axes, levels, .. }, (coarse, details)) = (&frame.grid, out.split_at_mut(x.len()));
        let (each, mut previous) = (details.len() / levels, None::<Scratch<T>>);
        for level in 1..=*levels {
            let mut next = (level < *levels).then(|| cx.scratch(x.len())).transpose()?;
            let (from, to) = (previous.as_deref().unwrap_or(x), next.as_deref_mut().unwrap_or(coarse));
            frame.split((level, axes), from, to, &mut details[(levels - level) * each..][..each], cx)?;
            previous = next;
        }
        Ok(())
    }

    fn synthesise<T>(frame: &UndecimatedAnalysis, y: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        let (Grid { axes, levels, .. }, (coarse, details)) = (&frame.grid, y.split_at(out.len()));
        let (each, mut previous) = (details.len() / levels, None::<Scratch<T>>);
        for level in (1..=*levels).rev() {
            let mut next = (level > 1).then(|| cx.scratch(out.len())).transpose()?;
            let (from, to) = (previous.as_deref().unwrap_or(coarse), next.as_deref_mut().unwrap_or(out));
            frame.merge((level, axes), from, &details[(levels - level) * each..][..each], to, cx)?;
            previous = next;
        }
        Ok(())
    }
}

super::operator::tight_frame!(UndecimatedAnalysis, UndecimatedSynthesis, analyse, synthesise);
