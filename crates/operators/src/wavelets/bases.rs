//! Unions of orthonormal wavelet bases.

use majorant_core::{
    Array, Context, Error, Operator, Real, Result, Shape, Shaped, Structure, check, precompiled, vector,
};

use super::band::rows;
use super::grid::Grid;
use super::level::{Axis, Bank, Direction};
use super::{Band, Wavelet};

/// The coefficients of an image in one or more periodic orthonormal wavelet bases, stacked on a new leading
/// axis, so that `WᵀW = count · I` (Mallat, 1989).
///
/// Each level splits the approximation along every axis. With a scaling filter `h` of length `F`, an even
/// number `n` of samples gives `n / 2` approximations followed by `n / 2` details,
///
/// ```text
/// a[i] = Σₖ h[k] x[(2i + k + 1 − F/2) mod n],
/// d[i] = Σₖ (−1)ᵏ h[F − 1 − k] x[(2i + k + 1 − F/2) mod n].
/// ```
///
/// Where `2^levels` divides the extents, this is PyWavelets' `wavedecn` in the mode `periodization`, laid out
/// by `coeffs_to_array`. Where an extent is odd, its last sample sits the level out and becomes the last
/// approximation, unscaled. So each basis is orthonormal at every size, but even a constant image then has
/// some details near the wrap at later levels. [`UndecimatedAnalysis`](super::UndecimatedAnalysis) has none.
///
/// ```
/// use majorant_operators::{Array, OperatorExt, WaveletAnalysis};
///
/// let x = Array::<f64>::filled([4], 1.0)?;
/// let haar = WaveletAnalysis::new(x.shape(), &["haar".parse()?], 2)?;
/// assert!((haar.forward(&x)?[0] - 2.0).abs() < 1e-15);
/// let details = haar.weights::<f64>(|band| if band.is_approximation() { 0.0 } else { 1.0 })?;
/// assert_eq!(details.as_slice(), [0.0, 1.0, 1.0, 1.0]);
/// # Ok::<(), majorant_operators::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct WaveletAnalysis {
    grid: Grid,
    wavelets: Vec<Wavelet>,
    codomain: Shape,
}

/// The sum of the images that the coefficients of each basis describe: the adjoint of [`WaveletAnalysis`].
///
/// The diagonal that it gives preconditioners is the mean of the weights, which is exact if they are
/// constant.
#[derive(Clone, Debug)]
pub struct WaveletSynthesis(WaveletAnalysis);

impl WaveletAnalysis {
    /// One basis for each of `wavelets`, along every axis of `shape`. `levels` is at least one, and at most
    /// the number of halvings that bring the longest axis down to one sample.
    pub fn new(shape: &Shape, wavelets: &[Wavelet], levels: usize) -> Result<Self> {
        if wavelets.is_empty() {
            return Err(Error::argument("the list of wavelets", "empty", "at least one"));
        }
        let codomain = shape.stacked(wavelets.len())?;
        Ok(Self { grid: Grid::new(shape, levels)?, wavelets: wavelets.to_vec(), codomain })
    }

    /// Transforms along these axes only: all but a colour axis, for example.
    pub fn axes(self, axes: &[usize]) -> Result<Self> {
        Ok(Self { grid: Grid::along(&self.grid.shape, axes, self.grid.levels)?, ..self })
    }

    /// The bands, which tile the coefficients: for each basis the approximation, then the details from coarse
    /// to fine. An axis that is down to one sample has no more details.
    pub fn bands(&self) -> Vec<Band> {
        let of_basis = |basis| {
            self.grid.bands().map(move |(level, detail_axes)| {
                let (whole, coarse) = (self.extents(level - 1), self.extents(level));
                let (mut start, mut dims) = (vec![0; coarse.len() + 1], [&[1], &coarse[..]].concat());
                start[0] = basis;
                for &axis in &detail_axes {
                    (start[axis + 1], dims[axis + 1]) = (coarse[axis], whole[axis] - coarse[axis]);
                }
                Band { level, detail_axes, start, dims }
            })
        };
        (0..self.wavelets.len()).flat_map(of_basis).filter(|band| !band.dims.contains(&0)).collect()
    }

    fn gain(&self) -> f64 {
        self.wavelets.len() as f64
    }

    fn fill_atom_norms<T: Real>(&self, out: &mut [T], cx: &Context) -> Result<()> {
        vector::fill(out, 1.0, cx)
    }

    /// The extents of the approximation after `level` levels.
    fn extents(&self, level: usize) -> Vec<usize> {
        let mut dims = self.grid.shape.dims().to_vec();
        self.grid.axes.iter().for_each(|&axis| dims[axis] = dims[axis].div_ceil(1 << level));
        dims
    }

    /// The axes that the next level splits in the approximation after `level` levels.
    fn split_axes(&self, level: usize) -> Vec<Axis> {
        let dims = self.extents(level);
        let axis = |&axis: &usize| Axis { extent: dims[axis], cell: dims[axis + 1..].iter().product() };
        self.grid.axes.iter().map(axis).filter(|axis| axis.extent > 1).collect()
    }

    /// Applies the levels after the first `level` to `x`, the approximation that those left.
    fn descend<T: Real>(
        &self,
        bank: &Bank<T>,
        level: usize,
        x: &[T],
        out: &mut [T],
        cx: &Context,
    ) -> Result<()> {
        bank.apply(&self.split_axes(level), x, out, cx)?;
        self.in_corner(level, out, cx, |x, out| self.descend(bank, level + 1, x, out, cx))
    }

    /// The inverse of [`descend`](Self::descend). It spoils `y`.
    fn ascend<T: Real>(
        &self,
        bank: &Bank<T>,
        level: usize,
        y: &mut [T],
        out: &mut [T],
        cx: &Context,
    ) -> Result<()> {
        self.in_corner(level, y, cx, |y, out| self.ascend(bank, level + 1, y, out, cx))?;
        bank.apply(&self.split_axes(level), y, out, cx)
    }

    /// Unless the level after `level` is the last, replaces the approximation among its `coefficients` by
    /// what `transform` makes of it.
    fn in_corner<T: Real>(
        &self,
        level: usize,
        coefficients: &mut [T],
        cx: &Context,
        transform: impl FnOnce(&mut [T], &mut [T]) -> Result<()>,
    ) -> Result<()> {
        if level + 1 == self.grid.levels {
            return Ok(());
        }
        let (whole, corner) = (self.extents(level), self.extents(level + 1));
        let (origin, size) = (vec![0; whole.len()], corner.iter().product());
        let (mut before, mut after) = (cx.scratch(size)?, cx.scratch(size)?);
        for (i, row) in rows(&whole, &origin, &corner).enumerate() {
            before[i * row.len()..][..row.len()].copy_from_slice(&coefficients[row]);
        }
        transform(&mut before, &mut after)?;
        for (i, row) in rows(&whole, &origin, &corner).enumerate() {
            coefficients[row.clone()].copy_from_slice(&after[i * row.len()..][..row.len()]);
        }
        Ok(())
    }
}

precompiled! {
    fn analyse<T>(bases: &WaveletAnalysis, x: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        for (&wavelet, out) in bases.wavelets.iter().zip(out.chunks_mut(x.len())) {
            bases.descend(&Bank::new(wavelet, Direction::Analysis), 0, x, out, cx)?;
        }
        Ok(())
    }

    fn synthesise<T>(bases: &WaveletAnalysis, y: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        let mut copy = cx.scratch(out.len())?;
        for (index, (&wavelet, y)) in bases.wavelets.iter().zip(y.chunks(out.len())).enumerate() {
            let bank = Bank::new(wavelet, Direction::Synthesis);
            vector::copy(&mut copy, y, cx)?;
            if index == 0 {
                bases.ascend(&bank, 0, &mut copy, out, cx)?;
            } else {
                let mut image = cx.scratch(out.len())?;
                bases.ascend(&bank, 0, &mut copy, &mut image, cx)?;
                vector::add_scaled(out, 1.0, &image, cx)?;
            }
        }
        Ok(())
    }
}

super::operator::tight_frame!(WaveletAnalysis, WaveletSynthesis, analyse, synthesise);
