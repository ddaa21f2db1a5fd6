//! Seeded test vectors, for the law checks and for estimates of what an operator does not tell.

use super::vector;
use crate::{Array, Context, Operator, Real, Result, Shape};

/// The generator of Steele, Lea and Flood (2014). It is fixed here so that no dependency can change a result.
#[derive(Clone, Debug)]
pub struct Probe(u64);

impl Probe {
    /// The stream that `seed` names.
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    fn skip(&mut self, count: usize) {
        self.0 = self.0.wrapping_add((count as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    }

    fn bits(&mut self) -> u64 {
        self.skip(1);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ (z >> 31)
    }

    /// A number between −1 and 1.
    pub fn uniform(&mut self) -> f64 {
        self.bits() as i64 as f64 / i64::MAX as f64
    }

    /// A whole number below `bound`.
    pub fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.bits()) * bound as u128) >> 64) as usize
    }

    /// A [uniform](Self::uniform) number for each element of `shape`. A slab gets its part of the whole's.
    pub fn over(&mut self, shape: &Shape) -> impl Iterator<Item = f64> + use<> {
        let start = self.clone();
        self.skip(shape.whole().size());
        shape.spans().flat_map(move |span| {
            let mut stream = start.clone();
            stream.skip(span.start);
            span.map(move |_| stream.uniform())
        })
    }

    /// An array of numbers between −1 and 1.
    pub fn array<T: Real>(&mut self, shape: &Shape) -> Result<Array<T>> {
        let mut array = Array::zeros(shape)?;
        array.iter_mut().zip(self.over(shape)).for_each(|(value, number)| *value = T::of(number));
        Ok(array)
    }

    /// Fills `out` with −1 and 1.
    pub fn signs<T: Real>(&mut self, out: &mut [T]) {
        out.fill_with(|| T::ONE.copysign(T::of(self.uniform())));
    }
}

/// A lower bound on `‖L‖` that rises to it with the number of `steps`.
pub fn power_iteration<T: Real>(
    operator: &dyn Operator<T>,
    steps: usize,
    seed: u64,
    cx: &Context,
) -> Result<f64> {
    let mut x: Array<T> = Probe::new(seed).array(operator.domain())?;
    let mut y = cx.scratch(operator.codomain().size())?;
    let (mut length, mut estimate) = (vector::norm(&x, cx)?, 0.0);
    for _ in 0..steps {
        vector::scale(&mut x, 1.0 / length, cx)?;
        operator.apply(&x, &mut y, cx)?;
        let image = vector::norm(&y, cx)?;
        if image == 0.0 {
            break;
        }
        vector::scale(&mut y, 1.0 / image, cx)?;
        operator.adjoint(&y, &mut x, cx)?;
        length = vector::norm(&x, cx)?;
        estimate = length;
    }
    Ok(estimate)
}
