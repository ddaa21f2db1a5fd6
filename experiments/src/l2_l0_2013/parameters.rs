//! The numbers that `--set` changes.

use super::Potential::{self, Convex, GemanMcClure, Tanh, Truncated, Tukey, Welsch};
use super::Section::{self, Deblurring, Denoising, Segmentation, Tomography};
use crate::harness::Parameter;

pub(super) const SIDES: Parameter = Parameter::positive(
    "sides",
    &[4096.0, 256.0, 4096.0, 4096.0],
    "The most rows and columns that are taken from the picture of each section",
)
.whole(16, 16384)
.quick(&[48.0, 56.0, 56.0, 32.0]);
pub(super) const DENOISING_SNR: Parameter =
    Parameter::positive("denoising.snr", &[15.0], "The ratio of signal to noise, in decibels");
pub(super) const DEBLURRING_NOISE: Parameter =
    Parameter::positive("deblurring.noise", &[4.0], "The deviation of the noise");
pub(super) const TOMOGRAPHY_SNR: Parameter =
    Parameter::positive("tomography.snr", &[23.5], "The ratio of the sinogram to its noise, in decibels");
pub(super) const CAPS: Parameter = Parameter::positive(
    "iterations",
    &[4000.0, 2000.0],
    "The most iterations of a continuous method, without an operator and with one",
)
.whole(1, 10_000_000)
.quick(&[1000.0, 2000.0]);

/// Each problem's own numbers. Those of segmentation are the paper's, but for SNC(iii)'s, which we chose by eye as it did. The others
/// are the best that `tuning` found.
#[expect(clippy::approx_constant, reason = "a tuned δ happens to be 3.14")]
pub(super) const WEIGHTS: [(Section, Potential, Parameter); 13] = [
    (Denoising, Convex, Parameter::positive("denoising.sc", &[0.3, 0.0652], "λ and δ")),
    (Denoising, GemanMcClure, Parameter::positive("denoising.snc-ii", &[283.0, 3.14], "λ and δ")),
    (Denoising, Welsch, Parameter::positive("denoising.snc-iii", &[804.0, 4.41], "λ and δ")),
    (Denoising, Tanh, Parameter::positive("denoising.snc-iv", &[531.0, 6.01], "λ and δ")),
    (Denoising, Tukey, Parameter::positive("denoising.snc-v", &[723.0, 6.09], "λ and δ")),
    (Denoising, Truncated, Parameter::positive("denoising.nsnc", &[119.0, 3.1], "λ and δ")),
    (Segmentation, Convex, Parameter::positive("segmentation.sc", &[2.0, 0.2], "λ and δ")),
    (Segmentation, Welsch, Parameter::positive("segmentation.snc-iii", &[3500.0, 12.0], "λ and δ")),
    (Segmentation, Truncated, Parameter::positive("segmentation.nsnc", &[1550.0, 3.5], "λ and δ")),
    (
        Deblurring,
        Convex,
        Parameter::positive("deblurring.sc", &[0.00536, 1.79, 0.129, 0.228], "ρ, θ, λ and δ"),
    ),
    (
        Deblurring,
        GemanMcClure,
        Parameter::positive("deblurring.snc-ii", &[3.4, 1.7, 36.9, 14.4], "ρ, θ, λ and δ"),
    ),
    (Tomography, Convex, Parameter::positive("tomography.sc", &[0.0522, 3.52, 149.0], "λ, δ and ρ")),
    (Tomography, GemanMcClure, Parameter::positive("tomography.snc-ii", &[1.59, 35.0, 156.0], "λ, δ and ρ")),
];

pub(super) const ALL: &[&Parameter] = &[
    &SIDES,
    &DENOISING_SNR,
    &DEBLURRING_NOISE,
    &TOMOGRAPHY_SNR,
    &CAPS,
    &WEIGHTS[0].2,
    &WEIGHTS[1].2,
    &WEIGHTS[2].2,
    &WEIGHTS[3].2,
    &WEIGHTS[4].2,
    &WEIGHTS[5].2,
    &WEIGHTS[6].2,
    &WEIGHTS[7].2,
    &WEIGHTS[8].2,
    &WEIGHTS[9].2,
    &WEIGHTS[10].2,
    &WEIGHTS[11].2,
    &WEIGHTS[12].2,
];
