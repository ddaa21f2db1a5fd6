//! Complex arithmetic on many lines at once, and the moves that bring lines into that form.
//!
//! A *panel* is a sequence of elements, each a vector of real parts and then a vector of imaginary parts.
//! Every lane belongs to another line, so a transform never shuffles lanes.

use std::ops::{Add, Mul, Neg, Sub};

use majorant_core::internal::simd::{Simd, SimdBase, SimdFloat, Vector};
use majorant_core::{Real, precompiled, vectorized};

/// The most lanes that any vector has.
pub(super) const MAX_LANES: usize = 16;

/// The number of lanes in a vector of `T` on this processor.
pub(crate) fn native_lanes<T: Real>() -> usize {
    fn count<T: Real, S: Simd>(_: S) -> usize {
        Vector::<T, S>::LEN
    }
    vectorized!(simd => count::<T, _>(simd))
}

/// A vector type: the processor's widest, or a lone number for arrays that have few lines.
pub(super) trait Lanes<T: Real>: Copy {
    type V: Copy
        + Add<Output = Self::V>
        + Sub<Output = Self::V>
        + Mul<Output = Self::V>
        + Neg<Output = Self::V>;
    const LEN: usize;

    fn splat(self, value: T) -> Self::V;
    fn load(self, values: &[T]) -> Self::V;
    fn store(self, vector: Self::V, values: &mut [T]);
    fn mul_add(self, a: Self::V, b: Self::V, c: Self::V) -> Self::V;
    fn interleave(self, a: Self::V, b: Self::V) -> (Self::V, Self::V);

    /// The element that begins at `values[at]`.
    #[inline(always)]
    fn get(self, values: &[T], at: usize) -> Complex<Self::V> {
        let (re, im) = values[at..at + 2 * Self::LEN].split_at(Self::LEN);
        Complex { re: self.load(re), im: self.load(im) }
    }

    #[inline(always)]
    fn set(self, values: &mut [T], at: usize, z: Complex<Self::V>) {
        let (re, im) = values[at..at + 2 * Self::LEN].split_at_mut(Self::LEN);
        self.store(z.re, re);
        self.store(z.im, im);
    }

    #[inline(always)]
    fn constant(self, [re, im]: [T; 2]) -> Complex<Self::V> {
        Complex { re: self.splat(re), im: self.splat(im) }
    }

    /// `z w`.
    #[inline(always)]
    fn times(self, z: Complex<Self::V>, w: Complex<Self::V>) -> Complex<Self::V> {
        Complex { re: self.mul_add(z.re, w.re, -(z.im * w.im)), im: self.mul_add(z.re, w.im, z.im * w.re) }
    }

    /// `z w̄`.
    #[inline(always)]
    fn times_conjugate(self, z: Complex<Self::V>, w: Complex<Self::V>) -> Complex<Self::V> {
        Complex { re: self.mul_add(z.re, w.re, z.im * w.im), im: self.mul_add(z.im, w.re, -(z.re * w.im)) }
    }

    /// `a z + sum` for a real `a`.
    #[inline(always)]
    fn add_scaled(self, sum: Complex<Self::V>, a: T, z: Complex<Self::V>) -> Complex<Self::V> {
        let a = self.splat(a);
        Complex { re: self.mul_add(a, z.re, sum.re), im: self.mul_add(a, z.im, sum.im) }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Wide<S>(pub(super) S);

impl<T: Real, S: Simd> Lanes<T> for Wide<S> {
    type V = Vector<T, S>;
    const LEN: usize = Vector::<T, S>::LEN;

    #[inline(always)]
    fn splat(self, value: T) -> Self::V {
        SimdBase::splat(self.0, value)
    }
    #[inline(always)]
    fn load(self, values: &[T]) -> Self::V {
        SimdBase::from_slice(self.0, values)
    }
    #[inline(always)]
    fn store(self, vector: Self::V, values: &mut [T]) {
        vector.store_slice(values);
    }
    #[inline(always)]
    fn mul_add(self, a: Self::V, b: Self::V, c: Self::V) -> Self::V {
        a.mul_add(b, c)
    }
    #[inline(always)]
    fn interleave(self, a: Self::V, b: Self::V) -> (Self::V, Self::V) {
        a.interleave(b)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Single;

impl<T: Real> Lanes<T> for Single {
    type V = T;
    const LEN: usize = 1;

    #[inline(always)]
    fn splat(self, value: T) -> T {
        value
    }
    #[inline(always)]
    fn load(self, values: &[T]) -> T {
        values[0]
    }
    #[inline(always)]
    fn store(self, vector: T, values: &mut [T]) {
        values[0] = vector;
    }
    #[inline(always)]
    fn mul_add(self, a: T, b: T, c: T) -> T {
        a * b + c
    }
    #[inline(always)]
    fn interleave(self, a: T, b: T) -> (T, T) {
        (a, b)
    }
}

/// `on_lanes!(count, lanes => kernel(lanes, …))` runs a kernel on one lane, or else on the native vectors.
macro_rules! on_lanes {
    ($count:expr, $lanes:ident => $body:expr) => {
        if $count == 1 {
            let $lanes = $crate::spectral::lanes::Single;
            $body
        } else {
            majorant_core::vectorized!(simd => {
                let $lanes = $crate::spectral::lanes::Wide(simd);
                $body
            })
        }
    };
}
pub(super) use on_lanes;

#[derive(Clone, Copy)]
pub(super) struct Complex<V> {
    pub(super) re: V,
    pub(super) im: V,
}

impl<V: Copy + Add<Output = V> + Sub<Output = V> + Mul<Output = V>> Complex<V> {
    /// `self ± z`.
    #[inline(always)]
    pub(super) fn plus_minus(self, z: Self) -> (Self, Self) {
        (Self { re: self.re + z.re, im: self.im + z.im }, Self { re: self.re - z.re, im: self.im - z.im })
    }

    /// `self ∓ i z`.
    #[inline(always)]
    pub(super) fn minus_plus_i(self, z: Self) -> (Self, Self) {
        (Self { re: self.re + z.im, im: self.im - z.re }, Self { re: self.re - z.im, im: self.im + z.re })
    }

    /// The two parts exchanged if `swap`. Around a transform, that reverses its direction.
    #[inline(always)]
    pub(super) fn swapped(self, swap: bool) -> Self {
        if swap { Self { re: self.im, im: self.re } } else { self }
    }

    /// Each part times the same part of `gains`.
    #[inline(always)]
    pub(super) fn partwise(self, gains: Self) -> Self {
        Self { re: self.re * gains.re, im: self.im * gains.im }
    }
}

precompiled! {
    /// Makes value `j` of each of `2 lanes` rows, `pitch` apart, the panel's element `places[j]`.
    pub(super) fn rows_to_panel<T>(lanes: usize, rows: &[T], pitch: usize, places: &[usize], panel: &mut [T]) {
        on_lanes!(lanes, l => read_tiles(l, rows, pitch, places, panel));
    }

    /// The reverse of [`rows_to_panel`].
    pub(super) fn panel_to_rows<T>(lanes: usize, panel: &[T], places: &[usize], rows: &mut [T], pitch: usize) {
        on_lanes!(lanes, l => write_tiles(l, panel, places, rows, pitch));
    }
}

#[inline(always)]
fn read_tiles<T: Real, L: Lanes<T>>(l: L, rows: &[T], pitch: usize, places: &[usize], panel: &mut [T]) {
    for (index, places) in places.chunks_exact(L::LEN).enumerate() {
        for half in [0, L::LEN] {
            let mut tile = [l.splat(T::ZERO); MAX_LANES];
            for (row, vector) in tile[..L::LEN].iter_mut().enumerate() {
                let at = (half + row) * pitch + index * L::LEN;
                *vector = l.load(&rows[at..at + L::LEN]);
            }
            for (&vector, place) in transposed(l, tile).iter().zip(places) {
                let at = 2 * L::LEN * place + half;
                l.store(vector, &mut panel[at..at + L::LEN]);
            }
        }
    }
}

#[inline(always)]
fn write_tiles<T: Real, L: Lanes<T>>(l: L, panel: &[T], places: &[usize], rows: &mut [T], pitch: usize) {
    for (index, places) in places.chunks_exact(L::LEN).enumerate() {
        for half in [0, L::LEN] {
            let mut tile = [l.splat(T::ZERO); MAX_LANES];
            for column in 0..L::LEN {
                let at = 2 * L::LEN * places[column] + half;
                tile[column] = l.load(&panel[at..at + L::LEN]);
            }
            for (row, &vector) in transposed(l, tile)[..L::LEN].iter().enumerate() {
                let at = (half + row) * pitch + index * L::LEN;
                l.store(vector, &mut rows[at..at + L::LEN]);
            }
        }
    }
}

/// `log₂ LEN` perfect shuffles transpose a square tile.
#[inline(always)]
pub(super) fn transposed<T: Real, L: Lanes<T>>(l: L, mut tile: [L::V; MAX_LANES]) -> [L::V; MAX_LANES] {
    for _ in 0..L::LEN.ilog2() {
        let old = tile;
        for i in 0..L::LEN / 2 {
            (tile[2 * i], tile[2 * i + 1]) = l.interleave(old[i], old[i + L::LEN / 2]);
        }
    }
    tile
}
