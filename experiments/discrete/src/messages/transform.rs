//! Messages as distance transforms (Felzenszwalb and Huttenlocher 2006, section 3).

use majorant_core::internal::simd::Simd;

use crate::Energy;
use crate::energy::PairCost;
use crate::minima::{least, lesser};

/// Up to this threshold, trying every untruncated difference with vector instructions takes the place of
/// the lower envelope, whose cost is linear but serial.
const WIDEST_WINDOW: usize = 64;

/// Computes m(l) = minₖ h(k) + pair(k, l), less its minimum.
#[derive(Debug)]
pub(super) struct Transform<'a> {
    pair: &'a PairCost,
    /// h, between two infinite margins of `WIDEST_WINDOW`.
    padded: Vec<f32>,
    labels: usize,
    /// The parabolas of the lower envelope: the label at the vertex, and where each takes over.
    envelope: Vec<(u8, f64)>,
}

impl<'a> Transform<'a> {
    pub(super) fn new(energy: &'a Energy) -> Self {
        let (pair, labels) = (&energy.pair, energy.labels);
        Self { pair, padded: vec![f32::INFINITY; labels + 2 * WIDEST_WINDOW], labels, envelope: Vec::new() }
    }

    /// Turns the message that came in along an edge into the one that goes out, with
    /// h = `weight` × `belief` − `message`. Returns the minimum that was taken off.
    #[inline(always)]
    pub(super) fn reverse<S: Simd>(
        &mut self,
        simd: S,
        message: &mut [f32],
        belief: &[f32],
        weight: f32,
    ) -> f32 {
        let h = &mut self.padded[WIDEST_WINDOW..][..self.labels];
        for ((h, &belief), &message) in h.iter_mut().zip(belief).zip(&*message) {
            *h = weight * belief - message;
        }
        let (floor, ceiling) = (least(simd, h), self.pair.ceiling);
        for (message, h) in message.iter_mut().zip(h) {
            *h -= floor;
            *message = lesser(*h, ceiling);
        }
        if self.pair.threshold <= WIDEST_WINDOW {
            self.lower_by_window(message);
        } else {
            self.lower_by_envelope(message);
        }
        floor
    }

    #[inline(always)]
    fn lower_by_window(&self, message: &mut [f32]) {
        for t in 1..self.pair.threshold {
            let cost = self.pair.row(0)[t];
            let (below, above) = (&self.padded[WIDEST_WINDOW - t..], &self.padded[WIDEST_WINDOW + t..]);
            for ((message, &below), &above) in message.iter_mut().zip(below).zip(above) {
                // With `lesser` outside too, this compiles to masked stores, which are far slower.
                *message = message.min(lesser(below, above) + cost);
            }
        }
    }

    fn lower_by_envelope(&mut self, message: &mut [f32]) {
        let h = &self.padded[WIDEST_WINDOW..][..self.labels];
        let curvature = f64::from(self.pair.between(0, 1)).max(1e-100);
        let crossing = |a: u8, b: u8| {
            let rise = f64::from(h[usize::from(b)]) - f64::from(h[usize::from(a)]);
            0.5 * (rise / (curvature * f64::from(b - a)) + f64::from(a) + f64::from(b))
        };
        self.envelope.clear();
        // A parabola whose vertex is above the ceiling lowers nothing.
        for label in (0..h.len()).filter(|&label| h[label] < self.pair.ceiling).map(|label| label as u8) {
            while self.envelope.pop_if(|&mut (last, from)| crossing(last, label) <= from).is_some() {}
            let from = self.envelope.last().map_or(f64::NEG_INFINITY, |&(last, _)| crossing(last, label));
            self.envelope.push((label, from));
        }
        for (label, message) in message.iter_mut().enumerate().rev() {
            while self.envelope.pop_if(|&mut (_, from)| from > label as f64).is_some() {}
            if let Some(&(vertex, _)) = self.envelope.last() {
                *message = lesser(*message, h[usize::from(vertex)] + self.pair.row(vertex)[label]);
            }
        }
    }
}
