//! Seeded test vectors, for the law checks and for estimates of what an operator does not tell.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::SplitMix64;

use crate::{Array, Context, Operator, Real, Result, Shape, vector};

/// What each draw adds to the state of [`SplitMix64`].
const INCREMENT: u64 = 0x9e37_79b9_7f4a_7c15;

/// A stream of random numbers from the generator of Steele, Lea and Flood (2014), which can skip ahead.
///
/// Checkpoints know their problem by its response to probes, so the [uniform](Self::uniform) draws must not change.
#[derive(Clone, Debug)]
pub struct Probe(SplitMix64);

impl Probe {
    /// The stream that `seed` names.
    pub fn new(seed: u64) -> Self {
        Self(SplitMix64::from_seed(seed.to_le_bytes()))
    }

    /// Passes over `count` draws at once.
    fn skip(&mut self, count: usize) {
        let state = u64::from_le_bytes(self.0.state());
        *self = Self::new(state.wrapping_add(INCREMENT.wrapping_mul(count as u64)));
    }

    /// A number between −1 and 1.
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        self.0.random::<i64>() as f64 / i64::MAX as f64
    }

    /// A whole number below `bound`, or zero if that is zero.
    pub fn below(&mut self, bound: usize) -> usize {
        self.0.random_range(0..bound.max(1) as u64) as usize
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
