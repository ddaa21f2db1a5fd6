//! A filter on an array that is cut into slabs, as a sum of filters on overlapping ones.
//!
//! Each process filters its slab and a few planes of its neighbours', under a window `w` before and after. The squares
//! of all windows add up to one, so `Σ w F w` is nearly the whole array's filter, and positive definite as that is.

use std::f64::consts::FRAC_PI_4;
use std::ops::Range;

use majorant_core::internal::{Halo, Slab, Towards, kernels};
use majorant_core::{Context, Real, Result, Shape};

use super::fast_len;

/// The most planes that are borrowed on each side.
const DEPTH: usize = 12;

fn depth(slab: &Slab) -> usize {
    DEPTH.min(slab.thinnest())
}

fn extent(slab: &Slab) -> usize {
    fast_len(slab.range().len() + 2 * depth(slab))
}

/// The grid on whose waves an operator with this domain tells its spectrum: the domain, or a slab with its laps.
pub fn waves(domain: &Shape) -> Result<Shape> {
    let mut dims = domain.dims().to_vec();
    if let Some(slab) = domain.slab() {
        dims[slab.axis] = extent(slab);
    }
    Shape::new(dims)
}

/// One process's window.
#[derive(Clone, Debug)]
pub(super) struct Laps {
    /// The planes of the grid that hold the slab itself.
    pub(super) own: Range<usize>,
    plane: usize,
    halo: Halo,
    /// The planes at which the window is neither zero nor one, with its value.
    window: Vec<(usize, f64)>,
}

impl Laps {
    /// For the slab `shape` on a `grid`. Unless the axis `wraps`, the ends of the whole lie at the ends of the grid.
    pub(super) fn new(shape: &Shape, grid: &[usize], wraps: bool) -> Result<Option<Self>> {
        let Some(slab) = shape.slab() else { return Ok(None) };
        let (depth, len) = (depth(slab), slab.range().len());
        let [before, after] =
            [Towards::Start, Towards::End].map(|side| slab.neighbour(side, wraps).is_some());
        let start = if after { depth * usize::from(before) } else { extent(slab) - len };
        let laid = shape.shared_alike(grid, |axis| axis)?;
        let (own, plane) = (start..start + len, laid.stride(slab.axis));

        // The share of a plane that lies with the processes after a cut.
        let beyond = |p: usize, cut: usize| {
            let phase = ((p as f64 + 0.5 - cut as f64) / depth as f64).clamp(-1.0, 1.0);
            (FRAC_PI_4 * (1.0 + phase)).sin().powi(2)
        };
        let share = |p| {
            (if before { beyond(p, own.start) } else { 1.0 }) - if after { beyond(p, own.end) } else { 0.0 }
        };
        let window =
            (0..extent(slab)).map(|p| (p, share(p).max(0.0).sqrt())).filter(|&(_, w)| w > 0.0 && w < 1.0);
        let places = [start.saturating_sub(depth) * plane, own.end * plane];
        let halo = Halo::new(&laid, start * plane, [depth; 2], places, wraps);
        Ok(halo.map(|halo| Self { window: window.collect(), own: own.clone(), plane, halo }))
    }

    /// Completes a `grid` that holds the slab, and zeros around it.
    pub(super) fn open<T: Real>(&self, grid: &mut [T]) -> Result<()> {
        self.halo.fetch(grid).map(|()| self.fade(grid))
    }

    /// The adjoint of [`open`](Self::open).
    pub(super) fn close<T: Real>(&self, grid: &mut [T], cx: &Context) -> Result<()> {
        self.fade(grid);
        self.halo.give_back(grid, &[], cx)
    }

    fn fade<T: Real>(&self, grid: &mut [T]) {
        self.window
            .iter()
            .for_each(|&(p, w)| kernels::scale(&mut grid[p * self.plane..][..self.plane], T::of(w)));
    }
}
