//! A matrix with only its nonzero entries stored.

use std::fmt;
use std::sync::Arc;

use majorant_core::{
    Context, Error, Operator, Real, Result, Shape, Shaped, Structure, check, memory, precompiled, vector,
};

use super::{norm, reshape};
use crate::twin::Twin;

/// The most rows or columns, and the most entries in a band, so that indices and offsets fit in 32 bits.
const MAX_INDEX: usize = i32::MAX as usize;

/// Independent sums within a row, which hide the latency of an addition.
const CHAINS: usize = 4;

/// A row, a column and the value there.
type Entry<T> = (usize, usize, T);

/// `L x = A x`, for a sparse matrix `A` and the input flattened in row-major order.
///
/// It keeps `A` by rows and by columns, so that both products run on all threads. Its norm bound is that of
/// the matrix of magnitudes: tight if no entry is negative, and loose where signs cancel.
///
/// ```
/// use majorant_operators::{Array, OperatorExt, SparseMatrix};
///
/// let matrix = SparseMatrix::from_triplets([2, 3], [(0, 2, 1.0), (1, 0, 2.0), (0, 2, 0.5)])?;
/// let x = Array::new([3], vec![1.0, 10.0, 100.0])?;
/// assert_eq!(matrix.forward(&x)?.as_slice(), [150.0, 2.0]);
/// # Ok::<(), majorant_operators::Error>(())
/// ```
#[derive(Clone)]
pub struct SparseMatrix<T> {
    rows: Vec<Band<T>>,
    columns: Vec<Band<T>>,
    domain: Shape,
    codomain: Shape,
    norm_bound: f64,
    twin: Twin,
}

/// Consecutive rows of the matrix or of its transpose: one thread's task.
#[derive(Clone)]
struct Band<T> {
    /// Row `i` has the `indices` and `values` in `offsets[i]..offsets[i + 1]`.
    offsets: Vec<u32>,
    /// The column of each value.
    indices: Vec<u32>,
    values: Vec<T>,
}

impl<T: Real> Band<T> {
    fn rows(&self) -> usize {
        self.offsets.len() - 1
    }

    fn rounded(&self) -> Band<f32> {
        let values = self.values.iter().map(|value| value.to_f64() as f32).collect();
        Band { offsets: self.offsets.clone(), indices: self.indices.clone(), values }
    }

    /// `outᵢ ← Σⱼ entry(aᵢⱼ) xⱼ`.
    fn multiply(&self, entry: impl Fn(T) -> T, x: &[T], out: &mut [T]) {
        for (out, ends) in out.iter_mut().zip(self.offsets.windows(2)) {
            let row = ends[0] as usize..ends[1] as usize;
            let (indices, last_indices) = self.indices[row.clone()].as_chunks::<CHAINS>();
            let (values, last_values) = self.values[row].as_chunks::<CHAINS>();
            let mut sums = [T::ZERO; CHAINS];
            for (indices, values) in indices.iter().zip(values) {
                for chain in 0..CHAINS {
                    sums[chain] += entry(values[chain]) * x[indices[chain] as usize];
                }
            }
            let last = last_indices.iter().zip(last_values);
            *out = last.fold((sums[0] + sums[1]) + (sums[2] + sums[3]), |sum, (&j, &a)| {
                sum + entry(a) * x[j as usize]
            });
        }
    }
}

impl<T: Real> SparseMatrix<T> {
    /// The map between vectors whose matrix has the `shape` `[rows, columns]` and these entries
    /// `(row, column, value)`, in any order. Values at the same place are summed.
    pub fn from_triplets(
        shape: [usize; 2],
        entries: impl IntoIterator<Item = (usize, usize, T)>,
    ) -> Result<Self> {
        build(shape, entries.into_iter().collect())
    }

    /// As [`from_triplets`](Self::from_triplets), from compressed sparse rows (SciPy's `indptr`, `indices`
    /// and `data`): row `i` has the `columns` and `values` in `offsets[i]..offsets[i + 1]`.
    pub fn from_csr(shape: [usize; 2], offsets: &[usize], columns: &[usize], values: &[T]) -> Result<Self> {
        if offsets.len().checked_sub(1) != Some(shape[0]) {
            let expected = format!("one more than the {} rows", shape[0]);
            return Err(Error::argument("the number of offsets", offsets.len(), expected));
        }
        if columns.len() != values.len() {
            let expected = format!("{}, one for each value", values.len());
            return Err(Error::argument("the number of column indices", columns.len(), expected));
        }
        let misplaced = |&i: &usize| {
            let rises = if i == 0 { offsets[0] == 0 } else { offsets[i - 1] <= offsets[i] };
            !rises || (i == shape[0] && offsets[i] != values.len())
        };
        if let Some(i) = (0..offsets.len()).find(misplaced) {
            let expected = format!("offsets that rise from 0 to {}, the number of values", values.len());
            return Err(Error::argument(&format!("offset {i}"), offsets[i], expected));
        }
        let row = |i: usize| (offsets[i]..offsets[i + 1]).map(move |at| (i, columns[at], values[at]));
        Self::from_triplets(shape, (0..shape[0]).flat_map(row))
    }

    /// Takes inputs of this shape, which has one element for each column.
    pub fn with_domain(self, shape: &Shape) -> Result<Self> {
        Ok(Self {
            domain: reshape("the domain", &self.domain, shape, "columns")?,
            twin: Twin::default(),
            ..self
        })
    }

    /// Gives outputs of this shape, which has one element for each row.
    pub fn with_codomain(self, shape: &Shape) -> Result<Self> {
        Ok(Self {
            codomain: reshape("the codomain", &self.codomain, shape, "rows")?,
            twin: Twin::default(),
            ..self
        })
    }
}

impl<T> Shaped for SparseMatrix<T> {
    fn domain(&self) -> &Shape {
        &self.domain
    }

    fn codomain(&self) -> &Shape {
        &self.codomain
    }
}

impl<T: Real> Operator<T> for SparseMatrix<T> {
    fn apply(&self, x: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        check::operands(self, x, out)?;
        multiply(&self.rows, false, x, out, cx)
    }

    fn adjoint(&self, y: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        check::operands(self, out, y)?;
        multiply(&self.columns, false, y, out, cx)
    }

    fn single_precision(&self) -> Option<Arc<dyn Operator<f32> + '_>> {
        self.twin.get(|| {
            memory::require(count(&self.rows) * 4 * size_of::<f32>(), "the sparse matrix").ok()?;
            let [rows, columns] =
                [&self.rows, &self.columns].map(|bands| bands.iter().map(Band::rounded).collect());
            let (domain, codomain) = (self.domain.clone(), self.codomain.clone());
            Some(SparseMatrix {
                rows,
                columns,
                domain,
                codomain,
                norm_bound: self.norm_bound,
                twin: Twin::default(),
            })
        })
    }

    fn structure(&self) -> Structure<'_, T> {
        Structure::unknown().with_norm_bound(self.norm_bound).with_diagonal(|weights, out, cx| {
            check::operands(self, out, weights)?;
            multiply(&self.columns, true, weights, out, cx)
        })
    }
}

impl<T> fmt::Debug for SparseMatrix<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "SparseMatrix({} → {}, {} entries)", self.domain, self.codomain, count(&self.rows))
    }
}

fn count<T>(bands: &[Band<T>]) -> usize {
    bands.iter().map(|band| band.values.len()).sum()
}

precompiled! {
    fn build<T>(shape: [usize; 2], entries: Vec<Entry<T>>) -> Result<SparseMatrix<T>> {
        let [rows, columns] = shape;
        if !shape.iter().all(|extent| (1..=MAX_INDEX).contains(extent)) {
            let expected = format!("1 to {MAX_INDEX} rows and columns");
            return Err(Error::argument("the shape of the matrix", format_args!("{shape:?}"), expected));
        }
        memory::require(rows.saturating_add(columns).saturating_mul(16), "the sparse matrix")?;
        let mut entries = merged(shape, entries)?;
        let widened = entries.iter().map(|&(i, j, a)| (i, j, a.to_f64()));
        let norm_bound = norm::from_magnitudes(shape, widened, 12)?;
        let by_rows = bands(rows, &entries);
        entries.iter_mut().for_each(|(i, j, _)| std::mem::swap(i, j));
        entries.sort_unstable_by_key(|&(i, j, _)| (i, j));
        let by_columns = bands(columns, &entries);
        let (domain, codomain) = (Shape::new([columns])?, Shape::new([rows])?);
        Ok(SparseMatrix { rows: by_rows, columns: by_columns, domain, codomain, norm_bound, twin: Twin::default() })
    }

    /// The product of `x` with the bands, or with the squares of their entries.
    fn multiply<T>(bands: &[Band<T>], squared: bool, x: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        let (size, mut rest) = (count(bands) + out.len(), out);
        let parts = bands.iter().map_while(|band| Some((band, rest.split_off_mut(..band.rows())?)));
        cx.for_each(size, parts, |(band, out)| {
            if squared {
                band.multiply(|a| a * a, x, out);
            } else {
                band.multiply(|a| a, x, out);
            }
            Ok(())
        })
    }
}

/// The entries checked, in row-major order, and with one for each place.
fn merged<T: Real>([rows, columns]: [usize; 2], mut entries: Vec<Entry<T>>) -> Result<Vec<Entry<T>>> {
    if let Some(&(i, j, _)) = entries.iter().find(|&&(i, j, _)| i >= rows || j >= columns) {
        let expected = format!("a row below {rows} and a column below {columns}");
        return Err(Error::argument("the place of an entry", format_args!("({i}, {j})"), expected));
    }
    // A stable sort, so that duplicates are summed in the order given.
    entries.sort_by_key(|&(i, j, _)| (i, j));
    entries.dedup_by(|next, kept| {
        let same = (next.0, next.1) == (kept.0, kept.1);
        if same {
            kept.2 += next.2;
        }
        same
    });
    match entries.iter().find(|entry| !entry.2.is_finite()) {
        Some((i, j, a)) => {
            Err(Error::argument(&format!("entry ({i}, {j}) of the matrix"), a, "a finite number"))
        }
        None => Ok(entries),
    }
}

/// Cuts [`merged`] entries into bands of whole rows, with about as many entries in each.
fn bands<T: Real>(rows: usize, mut entries: &[Entry<T>]) -> Vec<Band<T>> {
    let most = vector::band_len(entries.len()).min(MAX_INDEX);
    let (mut bands, mut first) = (Vec::new(), 0);
    while first < rows {
        let end = entries.get(most).map_or(rows, |&(i, ..)| i.max(first + 1));
        let (band, rest) = entries.split_at(entries.partition_point(|&(i, ..)| i < end));
        let mut offsets = vec![0_u32; end - first + 1];
        band.iter().for_each(|&(i, ..)| offsets[i - first + 1] += 1);
        (1..offsets.len()).for_each(|i| offsets[i] += offsets[i - 1]);
        let indices = band.iter().map(|&(_, j, _)| j as u32).collect();
        bands.push(Band { offsets, indices, values: band.iter().map(|&(.., a)| a).collect() });
        (entries, first) = (rest, end);
    }
    bands
}
