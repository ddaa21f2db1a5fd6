//! A convolution across the cuts between slabs: a valid one, on the slab with its halo.

use majorant_core::internal::{Halo, Towards, kernels};
use majorant_core::{Context, Error, Real, Result, Shape, vector};

use super::Boundary;
use super::extension::Margins;

/// Continues a slab along its cut axis: with its neighbours' planes, and by the boundary rule where it has none.
#[derive(Debug)]
pub(super) struct Seams {
    pub(super) axis: usize,
    margins: Margins,
    plane: usize,
    halo: Halo,
    /// Whether the planes before the slab, and after it, are this process's own to fill.
    is_edge: [bool; 2],
}

impl Seams {
    /// `None` unless `shape` is a slab whose cuts a PSF of these `taps` crosses.
    pub(super) fn new(shape: &Shape, taps: &[usize], boundary: Boundary) -> Result<Option<Self>> {
        let Some(slab) = shape.slab().filter(|slab| taps[slab.axis] > 1) else { return Ok(None) };
        let (axis, wraps) = (slab.axis, boundary == Boundary::Periodic);
        let depths = [(taps[axis] - 1) / 2, taps[axis] / 2];
        slab.require(depths[1], format_args!("the halo of a PSF that is {} planes deep", taps[axis]))?;
        let is_edge = [Towards::Start, Towards::End].map(|towards| slab.neighbour(towards, wraps).is_none());
        let [before, after] = [0, 1].map(|side| match boundary {
            Boundary::Valid if is_edge[side] => 0,
            _ => depths[side],
        });
        let (margins, plane) =
            (Margins { n: shape.dims()[axis], before, after, boundary }, shape.stride(axis));
        let own = before * plane;
        let halo = Halo::new(shape, own, depths, [0, own + shape.size()], wraps).ok_or_else(|| {
            Error::unsupported(format!(
                "a convolution can be cut only across its first axis, not axis {axis}"
            ))
        })?;
        Ok(Some(Self { axis, margins, plane, halo, is_edge }))
    }

    /// The margins of the continued slab, which needs no more.
    pub(super) fn margins(&self) -> Margins {
        Margins::new(self.margins.len(), 1, Boundary::Valid)
    }

    /// The planes beyond the ends of the whole, each with the one that it repeats unless it is zero.
    fn rim(&self) -> impl Iterator<Item = (usize, Option<usize>)> {
        let Margins { n, before, .. } = self.margins;
        let sides = [0..before, before + n..self.margins.len()].into_iter().zip(self.is_edge);
        let planes = sides.filter(|(_, is_edge)| *is_edge).flat_map(|(planes, _)| planes);
        planes.map(|p| (p, self.margins.source(p)))
    }

    /// Calls `convolve` on the continuation of `x`.
    pub(super) fn forward<T: Real>(
        &self,
        x: &[T],
        cx: &Context,
        convolve: impl FnOnce(&[T]) -> Result<()>,
    ) -> Result<()> {
        let (plane, mut long) = (self.plane, cx.scratch(self.margins.len() * self.plane)?);
        vector::copy(&mut long[self.margins.before * plane..][..x.len()], x, cx)?;
        self.halo.fetch(&mut long)?;
        for (p, source) in self.rim() {
            match source {
                Some(i) => long[p * plane..][..plane].copy_from_slice(&x[i * plane..][..plane]),
                None => long[p * plane..][..plane].fill(T::ZERO),
            }
        }
        convolve(&long)
    }

    /// Folds the continuation that `correlate` writes into `out`.
    pub(super) fn backward<T: Real>(
        &self,
        out: &mut [T],
        cx: &Context,
        correlate: impl FnOnce(&mut [T]) -> Result<()>,
    ) -> Result<()> {
        let (plane, mut long) = (self.plane, cx.scratch(self.margins.len() * self.plane)?);
        correlate(&mut long)?;
        self.halo.give_back(&mut long, &[], cx)?;
        vector::copy(out, &long[self.margins.before * plane..][..out.len()], cx)?;
        for (p, i) in self.rim().filter_map(|(p, source)| Some((p, source?))) {
            kernels::add_scaled(&mut out[i * plane..][..plane], T::ONE, &long[p * plane..][..plane]);
        }
        Ok(())
    }
}
