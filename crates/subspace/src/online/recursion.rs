//! `Rₙ h` and `Rₙ D`, kept by linearity as `Rₙ`, `h` and `D` change, so that only a new column costs a product.

use majorant_core::internal::{Buffer, kernels};
use majorant_core::{Real, Result};
use majorant_problem::engine::CachedVector;

use super::moments::{Moments, Update, widen};

/// A vector `v` and its image `Rₙ v`.
struct Pair {
    v: Buffer<f64>,
    image: Buffer<f64>,
}

impl Pair {
    fn zeros(size: usize) -> Result<Self> {
        Ok(Self { v: Buffer::zeros(size)?, image: Buffer::zeros(size)? })
    }
}

pub(super) struct Recursion {
    h: Pair,
    columns: Vec<Pair>,
    /// Room for the next columns.
    spare: Vec<Pair>,
}

impl Recursion {
    /// For `R = 0` and `count` columns.
    pub(super) fn new<T: Real>(h: &[T], count: usize) -> Result<Self> {
        let pairs = || (0..count).map(|_| Pair::zeros(h.len())).collect::<Result<_>>();
        let mut recursion = Self { h: Pair::zeros(h.len())?, columns: pairs()?, spare: pairs()? };
        widen(&mut recursion.h.v, h);
        Ok(recursion)
    }

    /// `Rₙ h`.
    pub(super) fn image(&self) -> &[f64] {
        &self.h.image
    }

    /// Follows a change of `Rₙ` by samples.
    pub(super) fn absorb(&mut self, update: Update<'_>) {
        for Pair { v, image } in self.columns.iter_mut().chain([&mut self.h]) {
            kernels::scale(image, update.keep);
            for z in update.rows.chunks_exact(v.len()) {
                kernels::add_scaled(image, kernels::dot(z, v), z);
            }
        }
    }

    /// Computes `Rₙ h` afresh, and forgets the columns.
    pub(super) fn restart<T: Real>(&mut self, h: &[T], moments: &mut Moments) {
        widen(&mut self.h.v, h);
        moments.multiply(&self.h.v, &mut self.h.image);
        for Pair { v, image } in &mut self.columns {
            v.fill(0.0);
            image.fill(0.0);
        }
    }

    /// Finds `Rₙ D`. Columns that are known are told by their values, so a rule may move them as it likes.
    pub(super) fn set_columns<T: Real>(&mut self, d: &[CachedVector<T>], moments: &mut Moments) {
        for (Pair { v, image }, column) in self.spare.iter_mut().zip(d) {
            widen(v, column.root());
            match self.columns.iter().chain([&self.h]).find(|known| known.v[..] == v[..]) {
                Some(known) => image.copy_from_slice(&known.image),
                None => moments.multiply(v, image),
            }
        }
        std::mem::swap(&mut self.columns, &mut self.spare);
    }

    /// The slope `Dᵀ(Rₙh − rₙ)`, given that `misfit`, and then the lower triangle of `DᵀRₙD`.
    pub(super) fn quadratic(&self, misfit: &[f64]) -> Vec<f64> {
        let d = &self.columns;
        let slope = d.iter().map(|a| kernels::dot(&a.v, misfit));
        let row = |i: usize| d[..=i].iter().map(move |b| kernels::dot(&d[i].v, &b.image));
        slope.chain((0..d.len()).flat_map(row)).collect()
    }

    /// Follows the move to `h` by the `step` `D s`, which has replaced the column `over`.
    pub(super) fn advance<T: Real>(&mut self, s: &[f64], over: usize, step: &[T], h: &[T]) {
        let moved = &mut self.spare[0];
        widen(&mut moved.v, step);
        moved.image.fill(0.0);
        s.iter().zip(&self.columns).for_each(|(&s, d)| kernels::add_scaled(&mut moved.image, s, &d.image));
        widen(&mut self.h.v, h);
        kernels::add_scaled(&mut self.h.image, 1.0, &moved.image);
        std::mem::swap(moved, &mut self.columns[over]);
    }
}
