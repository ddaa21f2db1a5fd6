//! `Rₙ` and `rₙ`, the running means of a stream. They are `f64` whatever the samples are.

use majorant_core::internal::gram::{self, Entries};
use majorant_core::internal::{Buffer, dense, kernels};
use majorant_core::{Error, Real, Result, check};

/// The most samples that one update takes in.
pub(super) const PANEL: usize = 64;

/// Moments that have faded below this are dropped, before they become subnormal and lose their digits.
const FADED: f64 = 1e-200;

pub(super) struct Moments {
    /// `Rₙ`, both triangles.
    matrix: Buffer<f64>,
    /// `rₙ`.
    pub(super) vector: Buffer<f64>,
    /// The latest samples, each times the root of its share of the means.
    panel: Buffer<f64>,
    forgetting: f64,
    /// The sum of the weights of all samples, where the latest weighs one.
    weight: f64,
    /// The number of products by `Rₙ`.
    pub(super) products: u64,
}

/// The change `R ← keep · R + Σ z zᵀ`, over the `rows` z.
#[derive(Clone, Copy)]
pub(super) struct Update<'a> {
    pub(super) keep: f64,
    pub(super) rows: &'a [f64],
}

impl Moments {
    pub(super) fn new(size: usize, forgetting: f64) -> Result<Self> {
        Ok(Self {
            matrix: Buffer::zeros(size.saturating_mul(size))?,
            vector: Buffer::zeros(size)?,
            panel: Buffer::zeros(size.saturating_mul(PANEL))?,
            forgetting,
            weight: 0.0,
            products: 0,
        })
    }

    /// Takes in from one to [`PANEL`] samples, oldest first.
    pub(super) fn absorb<T: Real>(&mut self, inputs: &[T], outputs: &[T]) -> Update<'_> {
        let size = self.vector.len();
        let past = self.weight * self.forgetting.powi(outputs.len() as i32);
        self.weight = outputs.iter().fold(self.weight, |weight, _| self.forgetting * weight + 1.0);
        let has_faded = self.matrix.iter().step_by(size + 1).all(|&power| power < FADED);
        let keep = if has_faded { 0.0 } else { past / self.weight };

        kernels::scale(&mut self.vector, keep);
        let (rows, mut share) = (&mut self.panel[..inputs.len()], self.weight.recip());
        for ((z, x), y) in rows.chunks_exact_mut(size).zip(inputs.chunks_exact(size)).zip(outputs).rev() {
            widen(z, x);
            kernels::add_scaled(&mut self.vector, share * y.to_f64(), z);
            kernels::scale(z, share.sqrt());
            share *= self.forgetting;
        }
        let update = Update { keep, rows };
        update.apply(&mut self.matrix, size);
        update
    }

    /// Takes these for the means after one more sample.
    pub(super) fn replace<T: Real>(&mut self, matrix: &[T], vector: &[T]) {
        for (i, row) in self.matrix.chunks_exact_mut(vector.len()).enumerate() {
            for (j, entry) in row.iter_mut().enumerate() {
                *entry =
                    0.5 * (matrix[i * vector.len() + j].to_f64() + matrix[j * vector.len() + i].to_f64());
            }
        }
        widen(&mut self.vector, vector);
        self.weight = self.forgetting * self.weight + 1.0;
    }

    /// `out ← Rₙ v`.
    pub(super) fn multiply(&mut self, v: &[f64], out: &mut [f64]) {
        dense::multiply(&self.matrix, v, out);
        self.products += 1;
    }
}

impl Update<'_> {
    fn apply(self, matrix: &mut [f64], size: usize) {
        // A lone sample needs only one pass over the matrix.
        if self.rows.len() == size {
            let rows = matrix.chunks_exact_mut(size).zip(self.rows);
            return rows.for_each(|(row, &z)| kernels::mix(row, self.keep, z, self.rows));
        }
        kernels::scale(matrix, self.keep);
        gram::add(matrix, self.rows, size, Entries::All);
    }
}

/// `out ← values`.
pub(super) fn widen<T: Real>(out: &mut [f64], values: &[T]) {
    out.iter_mut().zip(values).for_each(|(out, value)| *out = value.to_f64());
}

/// Fails unless `values`, which are products of `degree` samples, are small enough for a step not to overflow.
fn check_size<T: Real>(name: &str, values: &[T], degree: usize) -> Result<()> {
    let limits = if T::EPSILON > 1e-10 { [1e8, 1e16] } else { [1e40, 1e80] };
    let limit = limits[degree - 1];
    check::all_finite(name, values)?;
    match values.iter().position(|value| value.to_f64().abs() > limit) {
        None => Ok(()),
        Some(index) => Err(Error::argument(
            &format!("element {index} of {name}"),
            format_args!("{:e}", values[index].to_f64()),
            format_args!("a magnitude of at most {limit:e} in {}; rescale the data", T::NAME),
        )),
    }
}

/// Fails unless these are samples for an unknown of this size.
pub(super) fn check_samples<T: Real>(inputs: &[T], outputs: &[T], size: usize) -> Result<()> {
    if outputs.len().checked_mul(size) != Some(inputs.len()) {
        let expected = format!("{} × {size}: the size of the unknown for each y", outputs.len());
        return Err(Error::argument("the length of x", inputs.len(), expected));
    }
    check_size("x", inputs, 1).and_then(|()| check_size("y", outputs, 1))
}

/// Fails unless these can be moments for an unknown of this size, as far as one pass can tell.
pub(super) fn check_moments<T: Real>(matrix: &[T], vector: &[T], size: usize) -> Result<()> {
    if matrix.len() != size * size {
        return Err(Error::argument("the length of R", matrix.len(), format_args!("{size} × {size}")));
    }
    if vector.len() != size {
        return Err(Error::argument("the length of r", vector.len(), size));
    }
    check_size("R", matrix, 2)?;
    check_size("r", vector, 2)?;
    let entry = |i: usize, j: usize| matrix[i * size + j].to_f64();
    let refuse =
        |i, j, expected: String| Err(Error::argument(&format!("R[{i}, {j}]"), entry(i, j), expected));
    if let Some(i) = (0..size).find(|&i| entry(i, i) < 0.0) {
        return refuse(i, i, "at least 0, as R must be positive semidefinite".into());
    }
    let roots: Vec<f64> = (0..size).map(|i| entry(i, i).sqrt()).collect();
    for (i, j) in (0..size).flat_map(|i| (0..i).map(move |j| (i, j))) {
        let bound = roots[i] * roots[j];
        let rounding = T::EPSILON.sqrt() * bound;
        if (entry(i, j) - entry(j, i)).abs() > rounding {
            return refuse(i, j, format!("{} like R[{j}, {i}], as R must be symmetric", entry(j, i)));
        }
        if entry(i, j).abs() > bound + rounding {
            return refuse(
                i,
                j,
                format!("a magnitude of at most {bound}, as R must be positive semidefinite"),
            );
        }
    }
    Ok(())
}
