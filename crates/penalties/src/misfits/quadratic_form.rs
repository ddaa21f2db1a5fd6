use majorant_core::internal::kernels;
use majorant_core::{Array, Context, Error, Real, Result, check};

use crate::sums::dot;
use crate::{Described, Facts, Function, Layout, Pieces, Smooth, Tile};

/// `½ zᵀ Λ z` on the flattened input: least squares with a dense, symmetric, positive semi-definite matrix
/// (Chouzenoux, Jezierska, Pesquet and Talbot, 2013, Table 1).
///
/// The majorant's curvatures are the absolute sums of the rows. For a diagonal `Λ`, give
/// [`Quadratic`](crate::Quadratic) an array of weights; if a factor `Λ = BᵀB` is at hand, make `B` part of the
/// operator, and the majorant is exact.
#[derive(Clone, Debug)]
pub struct QuadraticForm<T: Real> {
    matrix: Array<T>,
    row_sums: Vec<T>,
}

impl<T: Real> QuadraticForm<T> {
    /// The form of an `n × n` matrix. Checking that it is semi-definite takes `n³ / 6` products.
    pub fn new(matrix: Array<T>) -> Result<Self> {
        let n = matrix.shape().dims()[0];
        if matrix.shape().dims() != [n, n] {
            return Err(Error::argument("the shape of the matrix", matrix.shape(), "a square"));
        }
        check::all_finite("the matrix", &matrix)?;
        let absolute = |row: &[T]| T::of(row.iter().map(|entry| entry.to_f64().abs()).sum());
        let row_sums: Vec<T> = matrix.chunks_exact(n).map(absolute).collect();
        let slack = 4.0 * (T::EPSILON + n as f64 * f64::EPSILON) * kernels::max_abs(&row_sums);
        check_semi_definite(matrix.cast(), n, slack + f64::MIN_POSITIVE)?;
        Ok(Self { matrix, row_sums })
    }

    fn multiply(&self, v: &[T], out: &mut [T]) {
        out.iter_mut()
            .zip(self.matrix.chunks_exact(v.len()))
            .for_each(|(out, row)| *out = T::of(dot(row, v)));
    }
}

/// Fails unless `a` is symmetric to within `slack`, and `a + slack I` has a Cholesky factor.
fn check_semi_definite(mut a: Array<f64>, n: usize, slack: f64) -> Result<()> {
    for (i, j) in (0..n).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        let (entry, mirror) = (a[i * n + j], a[j * n + i]);
        if (entry - mirror).abs() > slack {
            let expected = format!("{mirror}, for symmetry");
            return Err(Error::argument(&format!("entry ({i}, {j}) of the matrix"), entry, expected));
        }
        let rest = entry - dot(&a[i * n..][..j], &a[j * n..][..j]);
        a[i * n + j] = if j < i { rest / a[j * n + j] } else { (rest + slack).sqrt() };
        if !a[i * n + j].is_finite() {
            return Err(Error::invalid(format!("the matrix is not positive semi-definite, from row {i} on")));
        }
    }
    Ok(())
}

impl<T: Real> Described for QuadraticForm<T> {
    fn facts(&self) -> Facts {
        Facts { convex: true, lipschitz: Some(kernels::max_abs(&self.row_sums)), ..Facts::default() }
    }

    fn pieces(&self, layout: &Layout) -> Result<Pieces> {
        check::length("a row of the matrix", self.row_sums.len(), layout.shape()).map(|()| Pieces::whole())
    }
}

impl<T: Real> Function<T> for QuadraticForm<T> {
    fn smooth(&self) -> Option<&dyn Smooth<T>> {
        Some(self)
    }

    fn total(&self, z: Tile<'_, T>, cx: &Context) -> Result<f64> {
        self.gradient(z, &mut cx.scratch(self.row_sums.len())?, cx)
    }
}

impl<T: Real> Smooth<T> for QuadraticForm<T> {
    fn gradient(&self, z: Tile<'_, T>, gradient: &mut [T], _: &Context) -> Result<f64> {
        self.multiply(z.values(), gradient);
        Ok(0.5 * dot(z.values(), gradient))
    }

    fn majorant(&self, z: Tile<'_, T>, gradient: &mut [T], curvature: &mut [T], cx: &Context) -> Result<()> {
        self.gradient(z, gradient, cx).map(|_| curvature.copy_from_slice(&self.row_sums))
    }

    fn hessian(&self, _: Tile<'_, T>, v: &[T], out: &mut [T], _: &Context) -> Result<()> {
        self.multiply(v, out);
        Ok(())
    }
}
