//! The kernels for dense matrices against the sums that define them. Small whole numbers make the sums exact.

use majorant_core::Real;
use majorant_core::internal::gram::{self, Entries};
use majorant_core::internal::{Probe, dense};

/// Extents on both sides of a vector, a group of rows, a tile and a pass.
const EXTENTS: [usize; 10] = [1, 3, 4, 7, 16, 23, 24, 25, 64, 131];

fn whole_numbers(count: usize, seed: u64) -> Vec<f64> {
    let mut probe = Probe::new(seed);
    (0..count).map(|_| probe.below(19) as f64 - 9.0).collect()
}

fn shapes() -> impl Iterator<Item = (usize, usize)> {
    EXTENTS.into_iter().flat_map(|rows| EXTENTS.map(|columns| (rows, columns)))
}

fn assert_products<T: Real>() {
    let cast = |values: &[f64]| Vec::from_iter(values.iter().map(|&value| T::of(value)));
    for (rows, columns) in shapes() {
        let (a, x, y) = (whole_numbers(rows * columns, 1), whole_numbers(columns, 2), whole_numbers(rows, 3));

        let mut out = vec![T::of(f64::NAN); rows];
        dense::multiply(&cast(&a), &cast(&x), &mut out);
        for (i, found) in out.iter().enumerate() {
            assert_eq!(found.to_f64(), (0..columns).map(|j| a[i * columns + j] * x[j]).sum::<f64>());
        }

        let mut out = vec![T::of(f64::NAN); columns];
        dense::multiply_transposed(&cast(&a), &cast(&y), &mut out);
        for (j, found) in out.iter().enumerate() {
            assert_eq!(found.to_f64(), (0..rows).map(|i| a[i * columns + j] * y[i]).sum::<f64>());
        }
    }
}

#[test]
fn products_are_their_sums() {
    assert_products::<f32>();
    assert_products::<f64>();
}

#[test]
fn a_gram_matrix_gains_the_products_of_the_columns() {
    for (rows, order) in shapes() {
        let (z, before) = (whole_numbers(rows * order, 1), whole_numbers(order * order, 2));
        for entries in [Entries::All, Entries::Lower] {
            let mut after = before.clone();
            gram::add(&mut after, &z, order, entries);
            for i in 0..order {
                for j in (0..order).filter(|&j| j <= i || entries == Entries::All) {
                    let product: f64 = z.chunks(order).map(|row| row[i] * row[j]).sum();
                    assert_eq!(after[i * order + j], before[i * order + j] + product);
                }
            }
        }
    }
}

#[test]
fn only_shifts_above_the_top_eigenvalue_exceed_them_all() {
    // I + 11ᵀ of order n has the top eigenvalue n + 1.
    for n in [1, 2, 16, 37] {
        let gram: Vec<f64> = (0..n * n).map(|at| if at % (n + 1) == 0 { 2.0 } else { 1.0 }).collect();
        assert!(dense::exceeds_eigenvalues(n as f64 + 1.001, &gram, n));
        assert!(!dense::exceeds_eigenvalues(n as f64 + 0.999, &gram, n));
    }
}
