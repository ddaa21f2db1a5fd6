//! Minima of costs, which are never NaN.

use majorant_core::internal::simd::backend::f32x16;
use majorant_core::internal::simd::{Simd, SimdBase};

/// One instruction, unlike `f32::min`.
#[inline(always)]
pub(crate) fn lesser(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// The least of `costs`.
#[inline(always)]
pub(crate) fn least<S: Simd>(simd: S, costs: &[f32]) -> f32 {
    let (blocks, rest) = costs.as_chunks::<16>();
    let mut lanes = f32x16::splat(simd, f32::INFINITY);
    for block in blocks {
        lanes = lanes.min(f32x16::from_slice(simd, block));
    }
    rest.iter().copied().fold(lanes.reduce_min(), lesser)
}

/// The first label of least cost.
#[inline(always)]
pub(crate) fn cheapest<S: Simd>(simd: S, costs: &[f32]) -> u8 {
    let floor = least(simd, costs);
    let mut first = 0;
    while first + 16 < costs.len() && least(simd, &costs[first..first + 16]) > floor {
        first += 16;
    }
    (first + costs[first..].iter().position(|&cost| cost == floor).unwrap_or_default()) as u8
}
