//! Min-sum message passing: TRW-S (Kolmogorov 2006) and belief propagation.
//!
//! Both visit the pixels in a fixed order and back, and send to the neighbours still to come. Each edge
//! then needs only its latest message. They differ in the order and in the weight of a pixel's belief.

mod transform;

use std::ops::Range;

use majorant_core::internal::simd::Simd;
use majorant_core::{Result, memory, vectorized};

use self::transform::Transform;
use crate::Energy;
use crate::grid::{FORWARD, opposite};
use crate::minima::{cheapest, least};

/// The messages on every edge, and the labels read from them.
#[derive(Debug)]
pub(crate) struct Passer<'a> {
    energy: &'a Energy,
    reweighted: bool,
    order: Vec<usize>,
    /// Each pixel's place in `order`.
    rank: Vec<usize>,
    messages: Vec<f32>,
    transform: Transform<'a>,
    pub(crate) labels: Vec<u8>,
    /// The lower bound after the last iteration of TRW-S.
    pub(crate) bound: Option<f64>,
}

impl<'a> Passer<'a> {
    /// TRW-S, on the monotonic chains of the row-by-row order.
    pub(crate) fn tree_reweighted(energy: &'a Energy) -> Result<Self> {
        Self::new(energy, true, (0..energy.grid.pixels()).collect())
    }

    /// Belief propagation, on the chequerboard of Felzenszwalb and Huttenlocher (2006, section 4).
    pub(crate) fn belief_propagation(energy: &'a Energy) -> Result<Self> {
        let columns = energy.grid.columns;
        let mut order: Vec<usize> = (0..energy.grid.pixels()).collect();
        order.sort_by_key(|pixel| (pixel / columns + pixel % columns) % 2);
        Self::new(energy, false, order)
    }

    fn new(energy: &'a Energy, reweighted: bool, order: Vec<usize>) -> Result<Self> {
        let mut rank = vec![0; order.len()];
        for (place, &pixel) in order.iter().enumerate() {
            rank[pixel] = place;
        }
        let messages = memory::zeros(order.len() * FORWARD * energy.labels)?;
        let (transform, labels) = (Transform::new(energy), vec![0; order.len()]);
        Ok(Self { energy, reweighted, order, rank, messages, transform, labels, bound: None })
    }

    /// A forward pass, then a backward pass that also chooses the labels.
    pub(crate) fn iterate(&mut self) {
        let bound = vectorized!(simd => {
            self.pass(simd, false);
            self.pass(simd, true)
        });
        self.bound = self.reweighted.then_some(bound);
    }

    /// Returns the sum of the chains' minima, which for TRW-S is the lower bound.
    #[inline(always)]
    fn pass<S: Simd>(&mut self, simd: S, backward: bool) -> f64 {
        let (energy, pixels) = (self.energy, self.order.len());
        let (mut belief, mut choice) = (vec![0.0; energy.labels], vec![0.0; energy.labels]);
        let mut bound = 0.0;
        for step in 0..pixels {
            let pixel = self.order[if backward { pixels - 1 - step } else { step }];
            let (visited, waiting) = self.sides(pixel, backward);

            belief.copy_from_slice(energy.unary(pixel));
            for direction in directions(waiting) {
                add(&mut belief, &self.messages[self.edge(pixel, direction)]);
            }
            if backward {
                // Neighbours that have their label count by their pair cost, not by their message.
                choice.copy_from_slice(&belief);
                for direction in directions(visited) {
                    let other = energy.neighbours[pixel][direction] as usize;
                    add(&mut choice, energy.pair.row(self.labels[other]));
                }
                self.labels[pixel] = cheapest(simd, &choice);
            }
            for direction in directions(visited) {
                add(&mut belief, &self.messages[self.edge(pixel, direction)]);
            }

            let onward = waiting.count_ones();
            let chains = if self.reweighted { onward.max(visited.count_ones()).max(1) } else { 1 };
            for direction in directions(waiting) {
                let edge = self.edge(pixel, direction);
                let floor =
                    self.transform.reverse(simd, &mut self.messages[edge], &belief, 1.0 / chains as f32);
                bound += f64::from(floor);
            }
            if chains > onward {
                // Some chains end here.
                bound += f64::from(chains - onward) / f64::from(chains) * f64::from(least(simd, &belief));
            }
        }
        bound
    }

    /// The directions of the neighbours that this pass has visited and has yet to visit, as sets of bits.
    #[inline(always)]
    fn sides(&self, pixel: usize, backward: bool) -> (u8, u8) {
        let (mut earlier, mut later) = (0, 0);
        for (direction, &other) in self.energy.neighbours[pixel].iter().enumerate() {
            earlier |= u8::from(self.rank[other as usize] < self.rank[pixel]) << direction;
            later |= u8::from(self.rank[other as usize] > self.rank[pixel]) << direction;
        }
        if backward { (later, earlier) } else { (earlier, later) }
    }

    /// Where the message between `pixel` and its neighbour is kept.
    #[inline(always)]
    fn edge(&self, pixel: usize, direction: usize) -> Range<usize> {
        let edge = if direction < FORWARD {
            pixel * FORWARD + direction
        } else {
            self.energy.neighbours[pixel][direction] as usize * FORWARD + opposite(direction)
        };
        edge * self.energy.labels..(edge + 1) * self.energy.labels
    }
}

#[inline(always)]
fn directions(set: u8) -> impl Iterator<Item = usize> {
    (0..4).filter(move |direction| set >> direction & 1 == 1)
}

#[inline(always)]
fn add(sums: &mut [f32], terms: &[f32]) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum += term;
    }
}
