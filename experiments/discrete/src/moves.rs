//! Methods that improve a labelling by binary moves, each a minimum cut.

use std::ops::RangeInclusive;

use majorant_core::{Result, memory};

use crate::Energy;
use crate::cut::Network;
use crate::grid::FORWARD;

/// A labelling, and the moves that lower its energy.
#[derive(Debug)]
pub struct Mover<'a> {
    energy: &'a Energy,
    /// The unary costs label by label, since a move reads few labels at every pixel.
    planes: Vec<f32>,
    labels: Vec<u8>,
    /// The unary cost of each pixel's label.
    held: Vec<f32>,
    /// The label that the move offers to each pixel.
    offers: Vec<u8>,
    network: Network<'a>,
}

impl<'a> Mover<'a> {
    /// Starts from labels that fit the energy.
    pub fn new(energy: &'a Energy, start: &[u8]) -> Result<Self> {
        let pixels = start.len();
        let mut planes = memory::zeros::<f32>(pixels * energy.labels)?;
        for first in (0..pixels).step_by(16) {
            for (label, plane) in planes.chunks_exact_mut(pixels).enumerate() {
                for (pixel, cost) in (first..first + 16).zip(&mut plane[first..]) {
                    *cost = energy.unary(pixel)[label];
                }
            }
        }
        let held = (0..pixels).map(|pixel| energy.unary(pixel)[usize::from(start[pixel])]).collect();
        let network = Network::new(energy);
        Ok(Self { energy, planes, labels: start.to_vec(), held, offers: start.to_vec(), network })
    }

    /// The current labels.
    pub fn labels(&self) -> &[u8] {
        &self.labels
    }

    /// One cycle of α-expansion (Boykov, Veksler and Zabih 2001).
    pub(crate) fn expansion_cycle(&mut self) {
        for rank in 0..=u8::MAX {
            // Reversed bits take the labels from coarse to fine.
            let alpha = rank.reverse_bits();
            if usize::from(alpha) < self.energy.labels {
                self.expand(alpha);
            }
        }
    }

    /// One cycle of quantized-convex split moves (Jezierska, Talbot, Veksler and Wesierski 2011).
    pub(crate) fn split_cycle(&mut self, cycle: usize) {
        let (labels, width) = (self.energy.labels, self.energy.pair.threshold);
        // The intervals slide from cycle to cycle, so that no two close labels stay apart.
        for end in (width - cycle % width..labels + width).step_by(width) {
            self.quantize(end.saturating_sub(width) as u8..=(end.min(labels) - 1) as u8, cycle == 0);
        }
        while self.shift(1) | self.shift(-1) {}
    }

    /// The expansion move: any pixels may take the label `alpha`. Tells whether the energy fell.
    pub fn expand(&mut self, alpha: u8) -> bool {
        self.offers.fill(alpha);
        let pair = &self.energy.pair;
        self.try_offers(|a, b| pair.between(a, b))
    }

    /// The convex move: any pixels may add `step` to their label. Tells whether the energy fell.
    pub fn shift(&mut self, step: i8) -> bool {
        let fits = |label: &u8| usize::from(*label) < self.energy.labels;
        for (offer, &label) in self.offers.iter_mut().zip(&self.labels) {
            *offer = label.checked_add_signed(step).filter(fits).unwrap_or(label);
        }
        let pair = &self.energy.pair;
        self.try_offers(|a, b| pair.between(a, b))
    }

    /// The quantized move: any pixels outside `interval` may take its middle label. With `potts`, the cut
    /// counts only truncated differences. Tells whether the energy fell.
    pub fn quantize(&mut self, interval: RangeInclusive<u8>, potts: bool) -> bool {
        let middle = (u16::from(*interval.start()) + u16::from(*interval.end())).div_ceil(2) as u8;
        for (offer, &label) in self.offers.iter_mut().zip(&self.labels) {
            *offer = if interval.contains(&label) { label } else { middle };
        }
        let pair = &self.energy.pair;
        let free_below = if potts { pair.threshold } else { 0 };
        self.try_offers(|a, b| if usize::from(a.abs_diff(b)) < free_below { 0.0 } else { pair.between(a, b) })
    }

    /// Lets a cut choose who takes their offer, under the pair cost `pair`, and keeps the outcome
    /// if the energy falls.
    fn try_offers(&mut self, pair: impl Fn(u8, u8) -> f32) -> bool {
        self.cut(pair);
        let falls = self.change() < 0.0;
        if falls {
            for pixel in (0..self.labels.len()).filter(|&pixel| self.network.is_chosen(pixel)) {
                self.labels[pixel] = self.offers[pixel];
                self.held[pixel] = offered(&self.planes, &self.offers, pixel);
            }
        }
        falls
    }

    fn cut(&mut self, pair: impl Fn(u8, u8) -> f32) {
        let Self { energy, planes, labels, held, offers, network } = self;
        network.reset(held.iter().enumerate().map(|(pixel, held)| offered(planes, offers, pixel) - held));
        for (p, around) in energy.neighbours.iter().enumerate() {
            for (direction, &q) in around[..FORWARD].iter().enumerate() {
                let q = q as usize;
                if q == p {
                    continue;
                }
                let (neither, both) = (pair(labels[p], labels[q]), pair(offers[p], offers[q]));
                let (only_p, only_q) = (pair(offers[p], labels[q]), pair(labels[p], offers[q]));
                network.charge(p, 0.5 * ((both - neither) + (only_p - only_q)));
                network.charge(q, 0.5 * ((both - neither) - (only_p - only_q)));
                // A negative cost is a term that is not submodular. Clipping it raises `only_p` and
                // `only_q` alike: the truncation of Rother, Kumar, Kolmogorov and Blake (2005).
                network.link(p, direction, (0.5 * ((only_p + only_q) - (both + neither))).max(0.0));
            }
        }
        network.solve();
    }

    /// What the energy would gain if the chosen pixels took their offers.
    fn change(&self) -> f64 {
        let Self { energy, planes, labels, held, offers, network } = self;
        let mut change = 0.0;
        for p in (0..labels.len()).filter(|&p| network.is_chosen(p)) {
            change += f64::from(offered(planes, offers, p)) - f64::from(held[p]);
            for q in energy.neighbours[p].map(|q| q as usize) {
                // An edge between two chosen pixels is met from both ends.
                let (other, share) = if network.is_chosen(q) { (offers[q], 0.5) } else { (labels[q], 1.0) };
                let after = energy.pair.between(offers[p], other);
                change += share * (f64::from(after) - f64::from(energy.pair.between(labels[p], labels[q])));
            }
        }
        change
    }
}

/// The unary cost of the offer to `pixel`.
#[inline(always)]
fn offered(planes: &[f32], offers: &[u8], pixel: usize) -> f32 {
    planes[usize::from(offers[pixel]) * offers.len() + pixel]
}
