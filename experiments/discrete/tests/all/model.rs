//! Random problems, with a plain twin of the energy.

use majorant_discrete::{Border, Energy, Grid, TruncatedQuadratic};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Covers single-precision rounding: the costs are below 100, and there are few of them.
pub(crate) const ROUNDING: f64 = 1e-3;

pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(2013), failure_persistence: None, ..Default::default() }
}

#[derive(Clone, Debug)]
pub(crate) struct Model {
    pub(crate) grid: Grid,
    pub(crate) labels: usize,
    pub(crate) pair: TruncatedQuadratic,
    pub(crate) unary: Vec<Vec<f64>>,
    pub(crate) start: Vec<u8>,
}

pub(crate) fn grids(rows: usize, columns: usize) -> impl Strategy<Value = Grid> {
    (1..=rows, 1..=columns, prop_oneof![Just(Border::Free), Just(Border::Periodic)])
        .prop_map(|(rows, columns, border)| Grid { rows, columns, border })
}

pub(crate) fn models(
    grids: impl Strategy<Value = Grid>,
    labels: impl Strategy<Value = usize>,
    deltas: impl Strategy<Value = f64>,
) -> impl Strategy<Value = Model> {
    (grids, labels, 0.0..30.0, deltas).prop_flat_map(|(grid, labels, lambda, delta)| {
        let (pixels, pair) = (grid.rows * grid.columns, TruncatedQuadratic { lambda, delta });
        (vec(vec(-10.0..20.0, labels), pixels), vec(0..=(labels - 1) as u8, pixels))
            .prop_map(move |(unary, start)| Model { grid, labels, pair, unary, start })
    })
}

/// Each edge as its first pixel, its direction and its second pixel.
pub(crate) fn edges(Grid { rows, columns, border }: Grid) -> Vec<(usize, usize, usize)> {
    let mut edges = Vec::new();
    for (i, j) in (0..rows).flat_map(|i| (0..columns).map(move |j| (i, j))) {
        for (direction, (k, l)) in [(i, j + 1), (i + 1, j)].into_iter().enumerate() {
            if border == Border::Periodic || (k < rows && l < columns) {
                edges.push((i * columns + j, direction, k % rows * columns + l % columns));
            }
        }
    }
    edges.retain(|(p, _, q)| p != q);
    edges
}

impl Model {
    pub(crate) fn energy(&self) -> Energy {
        Energy::new(self.grid, self.labels, self.pair, |pixel, label| self.unary[pixel][usize::from(label)])
            .expect("a valid model")
    }

    pub(crate) fn pair(&self, a: u8, b: u8) -> f64 {
        let TruncatedQuadratic { lambda, delta } = self.pair;
        lambda * f64::min((f64::from(a) - f64::from(b)).powi(2) / (2.0 * delta * delta), 1.0)
    }

    pub(crate) fn value(&self, x: &[u8]) -> f64 {
        let unary: f64 = self.unary.iter().zip(x).map(|(costs, &label)| costs[usize::from(label)]).sum();
        unary + edges(self.grid).iter().map(|&(p, _, q)| self.pair(x[p], x[q])).sum::<f64>()
    }

    /// The least energy, by enumeration.
    pub(crate) fn optimum(&self) -> f64 {
        let pixels = self.unary.len() as u32;
        let digits = |code: usize| (0..pixels).map(move |p| (code / self.labels.pow(p) % self.labels) as u8);
        let value = |code| self.value(&digits(code).collect::<Vec<_>>());
        (0..self.labels.pow(pixels)).map(value).fold(f64::INFINITY, f64::min)
    }
}
