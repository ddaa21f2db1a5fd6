//! The numbers that `--set` changes.

use crate::harness::Parameter;

pub(super) const ONE_SIDE: Parameter = Parameter::positive(
    "one.side",
    &[256.0],
    "Section 5.1: the side towards which the photograph is shrunk, by a whole factor",
)
.whole(16, 16384);
pub(super) const ONE_BLUR: Parameter =
    Parameter::positive("one.blur", &[0.0001], "The variance of its blur, on [−1, 1]²").between(1e-6, 0.01);
pub(super) const ONE_NOISE: Parameter =
    Parameter::positive("one.noise", &[0.01], "The norm of its noise over that of the blurred picture");
pub(super) const ONE_MU: Parameter =
    Parameter::positive("one.mu", &[1000.0, 0.001], "The first and the last μ of the path");
pub(super) const ONE_STEPS: Parameter =
    Parameter::positive("one.steps", &[1000.0], "The points of the path").whole(10, 1_000_000);
pub(super) const TWO_SIDE: Parameter =
    Parameter::positive("two.side", &[80.0], "Section 5.2: the side of the drawn picture").whole(16, 4096);
pub(super) const TWO_BLUR: Parameter =
    Parameter::positive("two.blur", &[0.001], "The variance of its blur").between(1e-6, 0.01);
pub(super) const TWO_NOISE: Parameter = Parameter::positive("two.noise", &[0.1], "The share of its noise");
pub(super) const TWO_LAMBDA: Parameter =
    Parameter::positive("two.lambda", &[1.0, 0.02], "The first and the last λ");
pub(super) const TWO_MU: Parameter = Parameter::positive("two.mu", &[10.0, 1.0], "The first and the last μ");
pub(super) const TWO_STEPS: Parameter =
    Parameter::positive("two.steps", &[20.0], "The points of that path").whole(3, 1000);
pub(super) const ITERATIONS: Parameter = Parameter::positive(
    "iterations",
    &[1000.0],
    "The iterations of a run with fixed weights, and of the warm-up",
)
.whole(10, 10_000_000);
pub(super) const STRIDE: Parameter =
    Parameter::positive("step", &[1.0], "α L, which must be below 2").between(0.001, 1.99);

pub(super) const ALL: &[&Parameter] = &[
    &ONE_SIDE,
    &ONE_BLUR,
    &ONE_NOISE,
    &ONE_MU,
    &ONE_STEPS,
    &TWO_SIDE,
    &TWO_BLUR,
    &TWO_NOISE,
    &TWO_LAMBDA,
    &TWO_MU,
    &TWO_STEPS,
    &ITERATIONS,
    &STRIDE,
];
