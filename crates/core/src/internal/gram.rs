//! The Gram matrix `ZᵀZ = Σ z zᵀ` of the rows `z` of a dense matrix, on one thread.

use super::simd::*;
use crate::vectorized;

/// The rows of `Z` that one pass over the Gram matrix takes in.
pub const DEPTH: usize = 64;
/// The rows of the block of sums that is kept in registers.
const ROWS: usize = 4;
/// The vectors in each of those rows. Twelve sums and their operands fill the sixteen registers of AVX2.
const VECTORS: usize = 3;
/// The side of a square tile: a multiple of [`ROWS`], and of [`VECTORS`] vectors in every instruction set.
const TILE: usize = 24;

/// [`TILE`] adjacent columns of `Z`, copied together so that they stay in the first cache.
type Strip = [[f64; TILE]];

/// The entries of the Gram matrix that are wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Entries {
    /// Both triangles.
    All,
    /// Those on and below the diagonal, for half the work. The others are left meaningless.
    Lower,
}

/// `G ← G + ZᵀZ`, for the row-major `gram` G of this `order` and a row-major `z` with as many columns.
pub fn add(gram: &mut [f64], z: &[f64], order: usize, entries: Entries) {
    let mut strips = [[[0.0; TILE]; DEPTH]; 2];
    vectorized!(simd => for z in z.chunks(DEPTH * order) {
        let [left, right] = strips.each_mut().map(|strip| &mut strip[..z.len() / order]);
        for (top, band) in (0..order).step_by(TILE).zip(gram.chunks_mut(TILE * order)) {
            pack(left, z, order, top);
            let end = if entries == Entries::Lower { top + 1 } else { order };
            for first in (0..end).step_by(TILE) {
                pack(right, z, order, first);
                add_tile(simd, band, order, first, left, right);
            }
        }
    });
}

/// Copies the columns of `z` from `first` on. Past the last column the strip keeps old values, whose sums
/// are discarded.
#[inline(always)]
fn pack(strip: &mut Strip, z: &[f64], order: usize, first: usize) {
    for (packed, row) in strip.iter_mut().zip(z.chunks_exact(order)) {
        match row[first..].first_chunk() {
            Some(whole) => *packed = *whole,
            None => packed[..order - first].copy_from_slice(&row[first..]),
        }
    }
}

/// Adds `leftᵀ right` to the columns of `band` from `first` on.
#[inline(always)]
fn add_tile<S: Simd>(simd: S, band: &mut [f64], order: usize, first: usize, left: &Strip, right: &Strip) {
    let width = Vector::<f64, S>::LEN;
    for (i, rows) in (0..TILE).step_by(ROWS).zip(band.chunks_mut(ROWS * order)) {
        for j in (0..TILE.min(order - first)).step_by(VECTORS * width) {
            let block = block_product(simd, left, i, right, j);
            for (row, values) in rows.chunks_mut(order).enumerate() {
                for (column, out) in values[first + j..].chunks_mut(width).take(VECTORS).enumerate() {
                    add_vector(simd, out, block[row][column]);
                }
            }
        }
    }
}

/// The block of `leftᵀ right` that begins at row `i` and column `j`.
#[inline(always)]
#[allow(clippy::needless_range_loop, reason = "indices keep the sums in registers, and zipped chunks do not")]
fn block_product<S: Simd>(
    simd: S,
    left: &Strip,
    i: usize,
    right: &Strip,
    j: usize,
) -> [[Vector<f64, S>; VECTORS]; ROWS] {
    let width = Vector::<f64, S>::LEN;
    let mut block = [[Vector::<f64, S>::splat(simd, 0.0); VECTORS]; ROWS];
    for (left, right) in left.iter().zip(right) {
        let (left, right) = (&left[i..][..ROWS], &right[j..][..VECTORS * width]);
        for row in 0..ROWS {
            let factor = Vector::<f64, S>::splat(simd, left[row]);
            for column in 0..VECTORS {
                let values = Vector::<f64, S>::from_slice(simd, &right[column * width..][..width]);
                block[row][column] = factor.mul_add(values, block[row][column]);
            }
        }
    }
    block
}

/// Adds to `out` as many lanes as it has room for.
#[inline(always)]
fn add_vector<S: Simd>(simd: S, out: &mut [f64], vector: Vector<f64, S>) {
    if out.len() == Vector::<f64, S>::LEN {
        let sum = Vector::<f64, S>::from_slice(simd, out) + vector;
        out.copy_from_slice(sum.as_slice());
    } else {
        out.iter_mut().zip(vector.as_slice()).for_each(|(out, lane)| *out += lane);
    }
}
