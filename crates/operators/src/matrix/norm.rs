//! Upper bounds on the spectral norm of a matrix. They hold despite rounding.

use std::ops::Range;

use majorant_core::internal::dense::exceeds_eigenvalues;
use majorant_core::internal::gram::{self, Entries};
use majorant_core::internal::{kernels, power_iteration};
use majorant_core::{Array, Context, Result, memory, precompiled, vector::blocks};

use super::Matrix;

/// The largest order of a Gram matrix. It keeps the work in proportion to the size of the matrix.
const SLAB: usize = 2048;
/// How far each trial value for the top eigenvalue lies above the one before.
const STEP: f64 = 1.04;

/// Bounds the norm of the matrix of magnitudes `|A|`, which is at least that of `A`, from the `entries`
/// (row, column, value).
///
/// For any positive `v`, no eigenvalue of `|A|ᵀ|A|` exceeds `maxⱼ (|A|ᵀ|A| v)ⱼ / vⱼ` (Collatz, 1942). The
/// first round has `v = 1`, and gives at most `√(‖A‖₁ ‖A‖∞)`; the others improve `v` by power iteration.
pub(super) fn from_magnitudes(
    [rows, columns]: [usize; 2],
    entries: impl Iterator<Item = (usize, usize, f64)> + Clone,
    rounds: usize,
) -> Result<f64> {
    let unit = entries.clone().fold(0.0, |most, (_, _, a)| a.abs().max(most));
    if unit == 0.0 {
        return Ok(0.0);
    }
    let entries = entries.map(|(i, j, a)| (i, j, a.abs() / unit));
    let mut v = Array::filled([columns], 1.0)?;
    let (mut image, mut next) = (memory::zeros::<f64>(rows)?, memory::zeros::<f64>(columns)?);
    let mut least = f64::INFINITY;
    for _ in 0..rounds {
        image.fill(0.0);
        next.fill(0.0);
        entries.clone().for_each(|(i, j, a)| image[i] += a * v[j]);
        entries.clone().for_each(|(i, j, a)| next[j] += a * image[i]);
        let ratio = next.iter().zip(v.iter()).fold(0.0, |most, (next, v)| (next / v).max(most));
        v.iter_mut().zip(&next).for_each(|(v, next)| *v = (next / ratio).max(1e-100));
        least = least.min(ratio);
    }
    Ok(unit * least.sqrt() * (1.0 + (rows + columns + 4) as f64 * f64::EPSILON))
}

precompiled! {
    /// Bounds the norm of a row-major matrix: to about 2% if its shorter side is at most [`SLAB`]. A larger
    /// one is cut into slabs, whose squared norms add up to at least its own.
    pub(super) fn dense<T>(values: &[T], rows: usize, columns: usize) -> Result<f64> {
        let unit = kernels::max_abs(values);
        if unit == 0.0 {
            return Ok(0.0);
        }
        let entries = values.chunks(columns).enumerate().flat_map(|(i, row)| {
            row.iter().enumerate().map(move |(j, a)| (i, j, a.to_f64()))
        });
        let rough = from_magnitudes([rows, columns], entries, 1)?;
        let (short, long) = (rows.min(columns), rows.max(columns));
        let (down, along) = if rows <= columns { (columns, 1) } else { (1, columns) };
        let entry = |i: usize, j: usize| values[i * down + j * along].to_f64() / unit;
        let mut square = 0.0_f64;
        for slab in blocks(0..short, short.div_ceil(short.div_ceil(SLAB))) {
            // Forming and factoring the Gram matrix each move its eigenvalues by less than half of this.
            let rounding = 4.0 * (long + 4) as f64 * slab.len() as f64 * f64::EPSILON;
            square += above_eigenvalues(&gram(slab, long, entry)?)? * (1.0 + rounding);
        }
        Ok(rough.min(unit * square.sqrt()))
    }
}

/// The inner products of these `rows`, each of `len` entries.
fn gram(rows: Range<usize>, len: usize, entry: impl Fn(usize, usize) -> f64) -> Result<Array<f64>> {
    let order = rows.len();
    let mut gram = Array::zeros([order; 2])?;
    let mut transposed = Vec::new();
    for columns in blocks(0..len, gram::DEPTH) {
        transposed.clear();
        columns.for_each(|j| transposed.extend(rows.clone().map(|i| entry(i, j))));
        gram::add(&mut gram, &transposed, order, Entries::Lower);
    }
    for i in 0..order {
        for j in 0..i {
            gram[j * order + i] = gram[i * order + j];
        }
    }
    Ok(gram)
}

/// A number just above the eigenvalues of a Gram matrix: power iteration proposes it, and Cholesky proves it.
fn above_eigenvalues(gram: &Array<f64>) -> Result<f64> {
    let order = gram.shape().dims()[0];
    let diagonal = gram.iter().step_by(order + 1);
    let (trace, largest) = diagonal.fold((0.0, 0.0), |(sum, most), &g| (sum + g, g.max(most)));
    // The caller's largest entry is one, so a slab this faint needs no care.
    if trace < 1e-6 {
        return Ok(trace);
    }
    let estimate = power_iteration(&Matrix::new(gram)?, 30, 1, &Context::with_threads(1)?)?;
    let mut trial = STEP * estimate.max(largest);
    while trial < trace && !exceeds_eigenvalues(trial, gram, order) {
        trial *= STEP;
    }
    Ok(trial.min(trace))
}
