//! The function that the methods minimise.

use std::fmt;

use majorant_core::{Error, Result, check, memory, vectorized};

use crate::grid::{FORWARD, Grid};
use crate::minima::cheapest;

/// Larger costs could overflow single precision once they are added up.
const LARGEST_COST: f64 = 1e25;

/// The cost λ min(t²/(2δ²), 1) of a difference t between neighbouring labels
/// (Chouzenoux, Jezierska, Pesquet and Talbot 2013, Example 2(i)).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TruncatedQuadratic {
    /// The largest cost, λ.
    pub lambda: f64,
    /// The scale δ. The cost reaches λ at |t| = √2 δ.
    pub delta: f64,
}

/// The cost of each difference of labels, from −255 to 255.
#[derive(Clone, Debug)]
pub(crate) struct PairCost {
    table: [f32; 511],
    /// The cost of a truncated difference.
    pub(crate) ceiling: f32,
    /// The least positive difference that is truncated, or the number of labels if none is.
    pub(crate) threshold: usize,
}

impl PairCost {
    fn new(TruncatedQuadratic { lambda, delta }: TruncatedQuadratic, labels: usize) -> Self {
        let cost = |t: f64| (lambda * (0.5 * (t / delta).powi(2)).min(1.0)) as f32;
        let table = std::array::from_fn(|i| cost(i as f64 - 255.0));
        let ceiling = lambda as f32;
        let threshold = (1..labels).find(|t| table[255 + t] >= ceiling).unwrap_or(labels);
        Self { table, ceiling, threshold }
    }

    #[inline(always)]
    pub(crate) fn between(&self, a: u8, b: u8) -> f32 {
        self.table[255 + usize::from(a) - usize::from(b)]
    }

    /// The costs between `label` and the labels 0, 1, 2, …
    #[inline(always)]
    pub(crate) fn row(&self, label: u8) -> &[f32] {
        &self.table[255 - usize::from(label)..]
    }
}

/// The sum of a unary cost at every pixel and a pair cost on every edge of a grid.
///
/// Costs are rounded to single precision and summed in double precision.
#[derive(Clone)]
pub struct Energy {
    pub(crate) grid: Grid,
    pub(crate) labels: usize,
    pub(crate) pair: PairCost,
    pub(crate) neighbours: Vec<[u32; 4]>,
    unary: Vec<f32>,
}

impl Energy {
    /// Tabulates `unary(pixel, label)` for the labels `0..labels`.
    ///
    /// # Errors
    /// The grid is empty or too large, `labels` is not from 1 to 256, λ is negative, δ is not positive,
    /// or a cost is NaN or exceeds 10²⁵ in size.
    pub fn new(
        grid: Grid,
        labels: usize,
        pair: TruncatedQuadratic,
        mut unary: impl FnMut(usize, u8) -> f64,
    ) -> Result<Self> {
        if grid.pixels() == 0 || u32::try_from(grid.pixels()).is_err() {
            let size = format_args!("{} × {}", grid.rows, grid.columns);
            return Err(Error::argument("the grid", size, format_args!("1 to {} pixels", u32::MAX)));
        }
        if !(1..=256).contains(&labels) {
            return Err(Error::argument("labels", labels, "1 to 256"));
        }
        if !(0.0..=LARGEST_COST).contains(&pair.lambda) {
            return Err(Error::argument("lambda", pair.lambda, format_args!("0 to {LARGEST_COST:e}")));
        }
        check::positive("delta", pair.delta)?;
        let mut table = memory::zeros::<f32>(grid.pixels().saturating_mul(labels))?;
        for (pixel, costs) in table.chunks_exact_mut(labels).enumerate() {
            for (label, slot) in costs.iter_mut().enumerate() {
                let cost = unary(pixel, label as u8);
                if !(-LARGEST_COST..=LARGEST_COST).contains(&cost) {
                    let name = format!("the cost of label {label} at pixel {pixel}");
                    return Err(Error::argument(
                        &name,
                        cost,
                        format_args!("a size of at most {LARGEST_COST:e}"),
                    ));
                }
                *slot = cost as f32;
            }
        }
        let pair = PairCost::new(pair, labels);
        Ok(Self { grid, labels, pair, neighbours: grid.neighbours(), unary: table })
    }

    /// The energy of `labels`.
    ///
    /// # Errors
    /// There is not one label for each pixel, or a label is out of range.
    pub fn value(&self, labels: &[u8]) -> Result<f64> {
        if labels.len() != self.grid.pixels() {
            return Err(Error::argument("the length of labels", labels.len(), self.grid.pixels()));
        }
        if let Some(pixel) = labels.iter().position(|&label| usize::from(label) >= self.labels) {
            let name = format!("the label of pixel {pixel}");
            return Err(Error::argument(&name, labels[pixel], format_args!("less than {}", self.labels)));
        }
        Ok(self.sum(labels))
    }

    /// The labels of least unary cost. For denoising, this is the rounded image.
    pub fn cheapest_labels(&self) -> Vec<u8> {
        self.unary.chunks_exact(self.labels).map(|costs| vectorized!(simd => cheapest(simd, costs))).collect()
    }

    /// The energy of labels that are known to fit.
    pub(crate) fn sum(&self, labels: &[u8]) -> f64 {
        let mut sum = 0.0;
        for (pixel, (&label, around)) in labels.iter().zip(&self.neighbours).enumerate() {
            sum += f64::from(self.unary(pixel)[usize::from(label)]);
            for &other in &around[..FORWARD] {
                sum += f64::from(self.pair.between(label, labels[other as usize]));
            }
        }
        sum
    }

    /// The cost of each label at `pixel`.
    #[inline(always)]
    pub(crate) fn unary(&self, pixel: usize) -> &[f32] {
        &self.unary[pixel * self.labels..][..self.labels]
    }
}

impl fmt::Debug for Energy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Energy")
            .field("grid", &self.grid)
            .field("labels", &self.labels)
            .finish_non_exhaustive()
    }
}
