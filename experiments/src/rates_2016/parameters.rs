//! The numbers that `--set` changes.

use crate::harness::Parameter;

pub(super) const SAMPLES: Parameter =
    Parameter::positive("samples", &[6400.0], "The length of the stream").whole(128, 1_000_000);
pub(super) const CORRELATION: Parameter = Parameter::positive(
    "correlation",
    &[0.8],
    "That of neighbouring inputs, which sets the condition number of R",
)
.between(0.0, 0.99);
pub(super) const NOISE: Parameter = Parameter::positive("noise", &[0.1], "The deviation of the noise");
pub(super) const LAMBDA: Parameter = Parameter::positive("lambda", &[0.05], "λ of the penalty");
pub(super) const DELTA: Parameter = Parameter::positive("delta", &[0.05], "δ of the penalty");
pub(super) const EPSILON: Parameter =
    Parameter::positive("epsilon", &[0.01], "ε, which must lie below the least eigenvalue of R");
pub(super) const BLOCK: Parameter =
    Parameter::positive("block", &[64.0], "The samples that arrive before each online step")
        .whole(32, 1_000_000);
pub(super) const ITERATIONS: Parameter =
    Parameter::positive("iterations", &[1000.0], "The most steps of a batch run").whole(1, 10_000_000);

pub(super) const ALL: &[&Parameter] =
    &[&SAMPLES, &CORRELATION, &NOISE, &LAMBDA, &DELTA, &EPSILON, &BLOCK, &ITERATIONS];
