//! The numbers that `--set` changes.

use crate::harness::Parameter;

pub(super) const SPARSE_SIDES: Parameter = Parameter::positive(
    "sparse.sides",
    &[128.0, 32.0, 64.0],
    "Section IV: the sides of deblurring, tomography and compressed sensing",
)
.whole(16, 1024)
.quick(&[32.0, 16.0, 32.0]);
pub(super) const SPARSE_NOISE: Parameter =
    Parameter::positive("sparse.noise", &[0.01], "The deviation of their noise");
pub(super) const SPARSE_LAMBDA: Parameter = Parameter::positive("sparse.lambda", &[0.002], "Their λ");
pub(super) const SPARSE_DELTA: Parameter = Parameter::positive("sparse.delta", &[0.001], "Their δ");
pub(super) const SPARSE_ITERATIONS: Parameter =
    Parameter::positive("sparse.iterations", &[200.0], "The iterations in Figures 1 to 3")
        .whole(1, 10_000_000);
pub(super) const SIDE: Parameter = Parameter::positive(
    "side",
    &[2048.0],
    "Section V: the most rows and columns that are taken from a picture",
)
.whole(16, 16384)
.quick(&[64.0]);
pub(super) const BLUR: Parameter =
    Parameter::positive("blur", &[2.24], "The deviation of the blur, in pixels").between(0.1, 10.0);
pub(super) const SNR: Parameter =
    Parameter::positive("snr", &[40.0], "The ratio of signal to noise, in decibels");
pub(super) const LAMBDA: Parameter = Parameter::positive("lambda", &[0.2], "λ");
pub(super) const DELTAS: Parameter =
    Parameter::positive("delta", &[13.0, 13.0, 8.0], "δ for boat, lena and peppers");
pub(super) const PRECONDITIONER: Parameter = Parameter::positive(
    "preconditioner",
    &[4.0],
    "c in the preconditioner, which inverts 2 HᵀH + c (λ / δ) VᵀV",
);
pub(super) const CAP: Parameter =
    Parameter::positive("iterations", &[600.0], "The most iterations of a run").whole(1, 10_000_000);

pub(super) const ALL: &[&Parameter] = &[
    &SPARSE_SIDES,
    &SPARSE_NOISE,
    &SPARSE_LAMBDA,
    &SPARSE_DELTA,
    &SPARSE_ITERATIONS,
    &SIDE,
    &BLUR,
    &SNR,
    &LAMBDA,
    &DELTAS,
    &PRECONDITIONER,
    &CAP,
];
