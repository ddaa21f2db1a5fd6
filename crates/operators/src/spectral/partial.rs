//! Some of the Fourier coefficients of a real array.

use std::fmt;
use std::sync::{Arc, OnceLock};

use majorant_core::internal::{advance, broadcast_index};
use majorant_core::{
    Array, Basis, Context, Fit, Operator, Real, Result, Shape, Shaped, Spectrum, Structure, check, memory,
    vector,
};

use super::{Fourier, Transform};
use crate::sampling::count_kept;

/// The coefficients of the unitary [`Fourier`] transform where a mask is true: NumPy's
/// `fftn(x, norm="ortho")[mask]`. It is the measurement of compressed sensing, as in Chouzenoux, Idier and
/// Moussaoui (2011), section IV.
///
/// The mask has the array's shape, with frequency zero first: apply `ifftshift` to a centred one. The output is
/// `count × 2`, the real and imaginary parts of the kept coefficients in row-major order.
///
/// The array is real, so a coefficient also tells that of the opposite frequency. `LᵀL` therefore has the gain
/// `(mask[k] + mask[−k]) / 2` at frequency `k`, which is the spectrum that preconditioners get.
///
/// ```
/// use majorant_operators::{Array, OperatorExt, PartialFourier};
///
/// let impulse = Array::<f64>::new([4], vec![0.0, 2.0, 0.0, 0.0])?;
/// let low = PartialFourier::new(impulse.shape(), &[true, true, false, false])?.forward(&impulse)?;
/// // The coefficients 1 and −i.
/// assert!(low.iter().zip([1.0, 0.0, 0.0, -1.0]).all(|(found, exact)| (found - exact).abs() < 1e-15));
/// # Ok::<(), majorant_operators::Error>(())
/// ```
pub struct PartialFourier {
    whole: Fourier,
    keep: Vec<bool>,
    codomain: Shape,
    /// Whether some frequency is kept together with its opposite.
    paired: bool,
    /// For `f32` and `f64`, whose half spectra are laid out differently.
    links: [OnceLock<Vec<Link>>; 2],
}

/// Where the half spectrum holds a kept coefficient.
#[derive(Clone, Copy)]
struct Link {
    /// The place of the real part. The imaginary part is a fixed distance further on.
    real: usize,
    /// The factor on the imaginary part. Its magnitude is the factor on the real part.
    factor: f64,
}

impl PartialFourier {
    /// The transform along every axis of `shape`. `keep` has one entry for each frequency, in row-major order,
    /// and at least one is true.
    pub fn new(shape: &Shape, keep: &[bool]) -> Result<Self> {
        let codomain = Shape::new([count_kept(shape, keep)?, 2])?;
        Ok(Self::on(Fourier::new(shape)?, keep.to_vec(), codomain))
    }

    /// Transforms along these axes only. The mask keeps the whole shape, so each frame of a film can have its own.
    pub fn axes(self, axes: &[usize]) -> Result<Self> {
        Ok(Self::on(self.whole.axes(axes)?, self.keep, self.codomain))
    }

    fn on(whole: Fourier, keep: Vec<bool>, codomain: Shape) -> Self {
        let mut partial = Self { whole, keep, codomain, paired: false, links: Default::default() };
        let mut paired = false;
        partial.each_gain(|_, gain| paired |= gain == 1.0);
        partial.paired = paired;
        partial
    }

    /// Calls `visit(index, position)` on each index in order, where `position` is that of the index with each
    /// entry `k` on a transformed axis of extent `n` replaced by `moved(k, n)`.
    fn each_moved(&self, moved: impl Fn(usize, usize) -> usize, mut visit: impl FnMut(&[usize], usize)) {
        let dims = self.domain().dims();
        let transformed: Vec<bool> =
            (0..dims.len()).map(|axis| self.whole.plans.axes.contains(&axis)).collect();
        let mut index = vec![0; dims.len()];
        loop {
            let axes = index.iter().zip(dims).zip(&transformed);
            visit(
                &index,
                axes.fold(0, |flat, ((&k, &n), &moves)| flat * n + if moves { moved(k, n) } else { k }),
            );
            if !advance(&mut index, dims) {
                return;
            }
        }
    }

    /// Calls `visit(index, gain of LᵀL)` on each frequency.
    fn each_gain(&self, mut visit: impl FnMut(&[usize], f64)) {
        let mut own = self.keep.iter();
        self.each_moved(
            |k, n| if k == 0 { 0 } else { n - k },
            |index, opposite| {
                visit(index, (f64::from(own.next() == Some(&true)) + f64::from(self.keep[opposite])) / 2.0)
            },
        );
    }

    /// The gains, averaged over the axes that are not transformed. They are exact if they do not vary along those.
    fn spectrum<T: Real>(&self) -> Result<Spectrum<T>> {
        let (dims, axes) = (self.domain().dims(), &self.whole.plans.axes);
        let grid: Vec<usize> = (0..dims.len()).map(|a| if axes.contains(&a) { dims[a] } else { 1 }).collect();
        let mut sums = Array::<f64>::zeros(&grid)?;
        let (frames, mut exact) = ((self.keep.len() / sums.len()) as f64, true);
        self.each_gain(|index, gain| sums[broadcast_index(index, &grid)] += gain);
        if frames > 1.0 {
            self.each_gain(|index, gain| exact &= sums[broadcast_index(index, &grid)] == frames * gain);
        }
        Ok(Spectrum::new(
            sums.map(|sum| T::of(sum / frames)),
            if exact { Fit::Exact } else { Fit::Approximate },
        ))
    }

    /// With weights `u` and `v` on the two parts and `φ = 2π k·j / n`, entry `j` is the sum over kept `k` of
    /// `(u cos² φ + v sin² φ) / n = ((u + v) + (u − v) cos 2φ) / 2n`. Those are two adjoints, read at 0 and at `2j`.
    fn diagonal<T: Real>(&self, weights: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        let scale = T::of(self.whole.plans.get::<T>()?.scale / 2.0);
        let (mut mixed, mut waves) = (cx.scratch(weights.len())?, cx.scratch(out.len())?);
        vector::fill(out, 0.0, cx)?;
        for (sign, multiple) in [(T::ONE, 0), (-T::ONE, 2)] {
            for (mixed, pair) in mixed.chunks_exact_mut(2).zip(weights.chunks_exact(2)) {
                mixed.copy_from_slice(&[scale * (pair[0] + sign * pair[1]), T::ZERO]);
            }
            self.adjoint(&mixed, &mut waves, cx)?;
            let mut at = 0;
            self.each_moved(
                |j, n| multiple * j % n,
                |_, source| {
                    out[at] += waves[source];
                    at += 1;
                },
            );
        }
        Ok(())
    }

    /// The transform, the kept coefficients in order, and the distance from a real part to its imaginary part.
    fn plan<T: Real>(&self) -> Result<(&Transform<T>, &[Link], usize)> {
        let transform = self.whole.plans.get::<T>()?;
        let (cell, count) = (&self.links[usize::from(T::NAME == "f64")], self.codomain.dims()[0]);
        if cell.get().is_none() {
            memory::require(
                count.saturating_mul(2 * size_of::<(usize, Link)>()),
                "a table of the kept frequencies",
            )?;
        }
        let links = cell.get_or_init(|| {
            let mut placed = Vec::with_capacity(count);
            self.whole.links(transform, |at, [real, _], [_, factor]| {
                if self.keep[at / 2] {
                    placed.push((at, Link { real, factor: factor.to_f64() }));
                }
            });
            placed.sort_unstable_by_key(|&(at, _)| at);
            placed.iter().map(|&(_, link)| link).collect()
        });
        Ok((transform, links, transform.parts(0, 0)[1]))
    }
}

impl Shaped for PartialFourier {
    fn domain(&self) -> &Shape {
        self.whole.domain()
    }

    fn codomain(&self) -> &Shape {
        &self.codomain
    }
}

impl<T: Real> Operator<T> for PartialFourier {
    fn apply(&self, x: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        check::operands(self, x, out)?;
        let (transform, links, gap) = self.plan::<T>()?;
        let half = &mut cx.scratch(transform.len())?[..];
        transform.forward(x, half, cx)?;
        for (out, link) in out.chunks_exact_mut(2).zip(links) {
            let factor = T::of(link.factor);
            (out[0], out[1]) = (factor.abs() * half[link.real], factor * half[link.real + gap]);
        }
        Ok(())
    }

    fn adjoint(&self, y: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        check::operands(self, out, y)?;
        let (transform, links, gap) = self.plan::<T>()?;
        let half = &mut cx.scratch(transform.len())?[..];
        vector::fill(half, 0.0, cx)?;
        for (y, link) in y.chunks_exact(2).zip(links) {
            let factor = T::of(link.factor);
            half[link.real] += factor.abs() * y[0];
            half[link.real + gap] += factor * y[1];
        }
        transform.backward(half, out, cx)
    }

    fn single_precision(&self) -> Option<Arc<dyn Operator<f32> + '_>> {
        Some(Arc::new(self))
    }

    fn structure(&self) -> Structure<'_, T> {
        Structure::unknown()
            .with_norm_bound(if self.paired { 1.0 } else { std::f64::consts::FRAC_1_SQRT_2 })
            .with_spectrum(|basis| (basis == Basis::Fourier).then(|| self.spectrum()).transpose())
            .with_diagonal(|weights, out, cx| self.diagonal(weights, out, cx))
    }
}

impl fmt::Debug for PartialFourier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "PartialFourier({} → {})", self.domain(), self.codomain)
    }
}
