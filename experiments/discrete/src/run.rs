//! The four methods behind one interface.

use majorant_core::Result;

use crate::Energy;
use crate::messages::Passer;
use crate::moves::Mover;

/// A way to minimise an [`Energy`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// α-expansion. An iteration expands every label once.
    AlphaExpansion,
    /// Quantized-convex split moves, meant for convex unary costs. An iteration makes a quantized move
    /// for every interval of labels, then convex moves until they fail.
    Qcsm,
    /// Sequential tree-reweighted message passing. An iteration sends a message each way on every edge.
    Trws,
    /// Min-sum belief propagation. An iteration sends a message each way on every edge.
    BeliefPropagation,
}

impl Method {
    /// Every method, in the order of the paper's tables.
    pub const ALL: [Self; 4] = [Self::AlphaExpansion, Self::Qcsm, Self::Trws, Self::BeliefPropagation];

    /// The name in the paper's tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::AlphaExpansion => "α-EXP",
            Self::Qcsm => "QCSM",
            Self::Trws => "TRW",
            Self::BeliefPropagation => "BP",
        }
    }

    /// Prepares a run from the labels `start`. Message passing starts from zero messages, and for it
    /// `start` is only the labelling to beat.
    ///
    /// # Errors
    /// `start` does not fit the energy, or memory is short.
    pub fn start<'a>(self, energy: &'a Energy, start: &[u8]) -> Result<Run<'a>> {
        let value = energy.value(start)?;
        let state = match self {
            Self::AlphaExpansion => State::Expansion(Mover::new(energy, start)?),
            Self::Qcsm => State::Split(Mover::new(energy, start)?),
            Self::Trws => State::Messages(Passer::tree_reweighted(energy)?),
            Self::BeliefPropagation => State::Messages(Passer::belief_propagation(energy)?),
        };
        Ok(Run { energy, state, iterations: 0, labels: start.to_vec(), value, latest: value, change: None })
    }
}

#[derive(Debug)]
enum State<'a> {
    Expansion(Mover<'a>),
    Split(Mover<'a>),
    Messages(Passer<'a>),
}

/// A method at work, on one thread. It keeps the best labels so far, since the energy of message passing
/// can rise.
#[derive(Debug)]
pub struct Run<'a> {
    energy: &'a Energy,
    state: State<'a>,
    iterations: usize,
    labels: Vec<u8>,
    value: f64,
    /// The energy of the last iteration's labels, and its distance from the one before.
    latest: f64,
    change: Option<f64>,
}

impl Run<'_> {
    /// Makes one iteration.
    pub fn step(&mut self) {
        let (labels, continues) = match &mut self.state {
            State::Expansion(mover) => {
                mover.expansion_cycle();
                (mover.labels(), true)
            }
            State::Split(mover) => {
                mover.split_cycle(self.iterations);
                (mover.labels(), true)
            }
            State::Messages(passer) => {
                passer.iterate();
                // The first labels owe nothing to the start, so matching its energy proves nothing.
                (&passer.labels[..], self.iterations > 0)
            }
        };
        let value = self.energy.sum(labels);
        if value < self.value {
            self.labels.copy_from_slice(labels);
            self.value = value;
        }
        self.change = continues.then_some((value - self.latest).abs());
        self.latest = value;
        self.iterations += 1;
    }

    /// The number of iterations made.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// The best labels so far.
    pub fn labels(&self) -> &[u8] {
        &self.labels
    }

    /// The energy of [`labels`](Self::labels).
    pub fn value(&self) -> f64 {
        self.value
    }

    /// A bound below every labelling's energy, up to single-precision rounding. Only TRW-S has one,
    /// from its first iteration on.
    pub fn lower_bound(&self) -> Option<f64> {
        match &self.state {
            State::Messages(passer) => passer.bound,
            State::Expansion(_) | State::Split(_) => None,
        }
    }

    /// Whether the last iteration changed the energy by at most `tolerance` times its size. Message passing
    /// may never get there, so limit the iterations too.
    pub fn has_converged(&self, tolerance: f64) -> bool {
        self.change.is_some_and(|change| change <= tolerance * self.latest.abs())
    }
}
