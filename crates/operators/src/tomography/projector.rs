//! Runs the kernels over slices, views and lines, in parts that threads can share.

use majorant_core::internal::simd::Simd;
use majorant_core::{Context, Real, Result, precompiled, vector::blocks, vectorized};

use super::footprint::{Footprints, LEAD, TAIL};
use super::view::View;

/// The views that share a line of pixels, or the lines that share a view, while it is in the cache.
const GROUP: usize = 8;

/// The most parts that threads share.
const PARTS: usize = 256;

/// Parallel-beam projections of a stack of slices onto views × slices × bins.
#[derive(Clone, Debug)]
pub(super) struct Projector {
    pub(super) views: Vec<View>,
    /// The height and width of a slice.
    pub(super) dims: [usize; 2],
    pub(super) bins: usize,
}

impl Projector {
    pub(super) fn new(degrees: &[f64], dims: [usize; 2], bins: usize, center: f64) -> Self {
        Self {
            views: degrees.iter().map(|&angle| View::new(angle, dims, bins, center)).collect(),
            dims,
            bins,
        }
    }

    fn pixels(&self) -> usize {
        self.dims[0] * self.dims[1]
    }

    fn work(&self) -> usize {
        self.pixels().saturating_mul(self.views.len())
    }
}

precompiled! {
    /// Writes the projections of `x` to `out`.
    pub(super) fn project<T>(projector: &Projector, x: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        let (Projector { views, dims: [height, width], bins }, margins) = (projector, LEAD + TAIL);
        let strides = [width + margins, height + margins];
        let (mut rows, mut columns) = (cx.scratch(height * strides[0])?, cx.scratch(width * strides[1])?);
        rows.fill(T::ZERO);
        columns.fill(T::ZERO);
        let (view_len, group) = (out.len() / views.len(), views.len().div_ceil(PARTS).max(GROUP));
        for (slice, image) in x.chunks_exact(projector.pixels()).enumerate() {
            for (padded, row) in rows.chunks_exact_mut(strides[0]).zip(image.chunks_exact(*width)) {
                padded[LEAD..LEAD + width].copy_from_slice(row);
            }
            each_tiled(projector.dims, |i, j| columns[j * strides[1] + LEAD + i] = image[i * width + j]);
            let lines = [(&rows[..], strides[0]), (&columns[..], strides[1])];
            let parts = views.chunks(group).zip(out.chunks_mut(group * view_len));
            cx.for_each(projector.work(), parts, |(views, out)| {
                let mut sums = cx.scratch(views.len() * (bins + TAIL))?;
                sums.fill(T::ZERO);
                vectorized!(simd => project_views(simd, views, lines, &mut sums));
                let targets = views.iter().zip(out.chunks_exact_mut(view_len));
                for ((view, out), sums) in targets.zip(sums.chunks_exact(bins + TAIL)) {
                    orient(view, &sums[..*bins], &mut out[slice * bins..][..*bins]);
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    /// Writes the back-projection of `y` to `out`, with the areas squared if `squared`.
    pub(super) fn back_project<T>(
        projector: &Projector,
        squared: bool,
        y: &[T],
        out: &mut [T],
        cx: &Context,
    ) -> Result<()> {
        let Projector { views, dims: [height, width], bins } = projector;
        let (strides, padded_len) = ([width + TAIL, height + TAIL], LEAD + bins + TAIL);
        let (mut rows, mut columns) = (cx.scratch(height * strides[0])?, cx.scratch(width * strides[1])?);
        let mut sinogram = cx.scratch(views.len() * padded_len)?;
        sinogram.fill(T::ZERO);
        let band = height.max(width).div_ceil(PARTS).max(GROUP);
        for (slice, image) in out.chunks_exact_mut(projector.pixels()).enumerate() {
            let sources = views.iter().zip(y.chunks_exact(y.len() / views.len()));
            for ((view, y), padded) in sources.zip(sinogram.chunks_exact_mut(padded_len)) {
                orient(view, &y[slice * bins..][..*bins], &mut padded[LEAD..LEAD + bins]);
            }
            let sides = [(false, &mut rows[..], strides[0]), (true, &mut columns[..], strides[1])];
            let parts = sides.into_iter().flat_map(|(transposed, sums, stride)| {
                let bands = sums.chunks_mut(band * stride).enumerate();
                bands.map(move |(index, sums)| Band { transposed, first: index * band, stride, sums })
            });
            cx.for_each(projector.work(), parts, |band| {
                if squared {
                    vectorized!(simd => band.gather::<_, true>(simd, views, &sinogram));
                } else {
                    vectorized!(simd => band.gather::<_, false>(simd, views, &sinogram));
                }
                Ok(())
            })?;
            each_tiled(projector.dims, |i, j| {
                image[i * width + j] = rows[i * strides[0] + j] + columns[j * strides[1] + i];
            });
        }
        Ok(())
    }
}

/// Adds the views' projections to `sums`. `lines` has the padded rows and columns, each with its stride.
#[inline(always)]
fn project_views<T: Real, S: Simd>(simd: S, views: &[View], lines: [(&[T], usize); 2], sums: &mut [T]) {
    let (footprints, len) = (Footprints::new(simd), sums.len() / views.len());
    for (transposed, (lines, stride)) in [false, true].into_iter().zip(lines) {
        for (line, pixels) in lines.chunks_exact(stride).enumerate() {
            for (index, view) in views.iter().enumerate().filter(|(_, view)| view.transposed == transposed) {
                footprints.project(view, line, pixels, &mut sums[index * len..][..len]);
            }
        }
    }
}

/// Neighbouring rows of a slice, or columns if `transposed`.
struct Band<'a, T> {
    transposed: bool,
    first: usize,
    stride: usize,
    sums: &'a mut [T],
}

impl<T: Real> Band<'_, T> {
    /// Back-projects the views that run along these lines.
    #[inline(always)]
    fn gather<S: Simd, const SQUARED: bool>(self, simd: S, views: &[View], sinogram: &[T]) {
        let (footprints, lines) = (Footprints::new(simd), self.sums.len() / self.stride);
        self.sums.fill(T::ZERO);
        let projections = views.iter().zip(sinogram.chunks_exact(sinogram.len() / views.len()));
        for (view, bins) in projections.filter(|(view, _)| view.transposed == self.transposed) {
            for line in 0..lines {
                let pixels = &mut self.sums[line * self.stride..][..self.stride];
                footprints.spread::<SQUARED>(view, self.first + line, bins, pixels);
            }
        }
    }
}

/// Copies a projection between the detector's order and the view's.
fn orient<T: Real>(view: &View, from: &[T], to: &mut [T]) {
    to.copy_from_slice(from);
    if view.reversed {
        to.reverse();
    }
}

/// Visits each pixel, in an order that suits both an image and its transpose.
fn each_tiled([height, width]: [usize; 2], mut visit: impl FnMut(usize, usize)) {
    for rows in blocks(0..height, GROUP) {
        (0..width).for_each(|j| rows.clone().for_each(|i| visit(i, j)));
    }
}
