//! The numbers that `--set` changes.

use crate::harness::Parameter;

pub(super) const FRAME_SIDE: Parameter =
    Parameter::positive("frame.side", &[512.0], "The side of the part of the picture that is restored")
        .whole(16, 4096)
        .quick(&[96.0]);
pub(super) const BLUR: Parameter =
    Parameter::positive("frame.blur", &[1.7], "The deviation of the blur, in pixels").between(0.1, 5.0);
pub(super) const NOISE: Parameter = Parameter::positive("frame.noise", &[0.0001, 0.001], "a and b of (106)");
pub(super) const DELTA: Parameter = Parameter::positive("frame.delta", &[0.0001], "δ of (112)");
pub(super) const BLOCK: Parameter =
    Parameter::positive("frame.block", &[32.0], "The side of a block").whole(1, 4096);
pub(super) const NOISE_SHARE: Parameter = Parameter::positive("frame.bound", &[0.9], "α over σ²B");
pub(super) const FRAME_SCHEDULE: Parameter = Parameter::positive(
    "frame.schedule",
    &[3.0, 0.8, 40.0, 0.25],
    "r, p, e and d of γ = (r j)^p and ε = e / γ^d: (120) and (121)",
);
pub(super) const FRAME_ITERATIONS: Parameter =
    Parameter::positive("frame.iterations", &[800.0], "The iterations of local P-MMS in Figure 2")
        .whole(1, 10_000_000)
        .quick(&[200.0]);
pub(super) const FRAME_PRODUCTS: Parameter =
    Parameter::positive("frame.products", &[3200.0], "The operator products of each method in Figure 3")
        .whole(1, 10_000_000)
        .quick(&[160.0]);
pub(super) const PET_SIDE: Parameter =
    Parameter::positive("pet.side", &[128.0], "The side of the drawn phantom").whole(16, 512).quick(&[64.0]);
pub(super) const COUNTS: Parameter =
    Parameter::positive("pet.counts", &[400000.0], "The expected counts, for a side of 128");
pub(super) const VARIATION_SHARE: Parameter =
    Parameter::positive("pet.bound", &[0.9], "α over the true total variation");
pub(super) const PET_SCHEDULE: Parameter =
    Parameter::positive("pet.schedule", &[0.002, 0.6, 0.01, 0.15], "r, p, e and d as above: (143) and (144)");
pub(super) const PET_ITERATIONS: Parameter =
    Parameter::positive("pet.iterations", &[500.0], "The iterations of local P-MMS in Figure 6")
        .whole(1, 10_000_000)
        .quick(&[250.0]);
pub(super) const PET_PRODUCTS: Parameter =
    Parameter::positive("pet.products", &[6000.0], "The operator products of each method in Figure 7")
        .whole(1, 10_000_000)
        .quick(&[300.0]);

pub(super) const ALL: &[&Parameter] = &[
    &FRAME_SIDE,
    &BLUR,
    &NOISE,
    &DELTA,
    &BLOCK,
    &NOISE_SHARE,
    &FRAME_SCHEDULE,
    &FRAME_ITERATIONS,
    &FRAME_PRODUCTS,
    &PET_SIDE,
    &COUNTS,
    &VARIATION_SHARE,
    &PET_SCHEDULE,
    &PET_ITERATIONS,
    &PET_PRODUCTS,
];
