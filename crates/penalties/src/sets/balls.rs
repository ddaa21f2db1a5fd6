//! Euclidean balls on the parts of a partition. The sets differ only in how they find a part's elements.

use majorant_core::internal::kernels;
use majorant_core::{Context, Error, Real, Result, Scratch, check, precompiled, vector, vectorized};

use super::{convex_set, flag, overshoot};
use crate::{Described, Facts, Layout, Pieces, Tile};

/// One radius for all parts, or one for each.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Radii(Vec<f64>);

impl Radii {
    pub(super) fn new(radii: &[f64]) -> Result<Self> {
        if radii.is_empty() {
            return Err(Error::argument("the number of radii", 0, "at least 1"));
        }
        let checked = radii.iter().map(|&radius| check::non_negative("the radius", radius));
        checked.collect::<Result<_>>().map(Self)
    }

    pub(super) fn check_count(&self, parts: usize) -> Result<()> {
        if [1, parts].contains(&self.0.len()) {
            return Ok(());
        }
        Err(Error::argument(
            "the number of radii",
            self.0.len(),
            format_args!("1 or {parts}, one for each ball"),
        ))
    }

    pub(super) fn are_zero(&self) -> bool {
        self.0.iter().all(|&radius| radius == 0.0)
    }

    fn get(&self, part: usize) -> f64 {
        self.0[if self.0.len() == 1 { 0 } else { part }]
    }
}

/// The parts in a tile.
pub(super) struct Measured<'a> {
    /// The squared norm of each, in double precision.
    pub(super) squares: Scratch<'a, f64>,
    /// The number of the first.
    pub(super) first: usize,
    /// The most additions in a row that went into one of the sums.
    pub(super) chain: usize,
    pub(super) radii: &'a Radii,
}

impl<'a> Measured<'a> {
    /// `map(overshoot, radius / norm)` for each part.
    pub(super) fn mapped<T: Real>(mut self, map: impl Fn(f64, f64) -> f64) -> Scratch<'a, f64> {
        let slack = 2.0 * T::EPSILON + (2 + self.chain) as f64 * f64::EPSILON;
        for (part, square) in self.squares.iter_mut().enumerate() {
            let (norm, radius) = (square.sqrt(), self.radii.get(self.first + part));
            *square = map(overshoot(norm, radius, slack), radius / norm);
        }
        self.squares
    }
}

/// `⟨z, v⟩` over each part, from the parts' `squares` of `z ± a v`. With both of a size, nothing cancels.
pub(super) fn part_products<T: Real>(
    z: Tile<'_, T>,
    v: &[T],
    cx: &Context,
    squares: &dyn Fn(Tile<'_, T>) -> Result<Vec<f64>>,
) -> Result<Vec<f64>> {
    let total = |values: &[T]| squares(Tile { values, ..z }).map(|parts| parts.iter().sum::<f64>());
    let a = Some((total(z.values())? / total(v)?).sqrt()).filter(|a| a.is_normal()).unwrap_or(1.0);
    let mut moved = cx.scratch(v.len())?;
    kernels::combine(&mut moved, T::ONE, z.values(), T::of(a), v);
    let plus = squares(Tile { values: &moved, ..z })?;
    kernels::combine(&mut moved, T::ONE, z.values(), T::of(-a), v);
    let minus = squares(Tile { values: &moved, ..z })?;
    Ok(plus.iter().zip(minus).map(|(plus, minus)| (plus - minus) / (4.0 * a)).collect())
}

/// Gives a projection to a set with the methods `measure`, and `spread`, which copies a number for each
/// part to its elements.
macro_rules! balls {
    ($set:ty) => {
        projected!($set);

        impl<T: Real> crate::Proximal<T> for $set {
            fn prox(&self, z: Tile<'_, T>, _: f64, out: &mut [T], cx: &Context) -> Result<()> {
                let factor = |overshoot, ratio| if overshoot > 0.0 { ratio } else { 1.0 };
                self.spread(z, &self.measure(z, cx)?.mapped::<T>(factor), out);
                kernels::multiply(out, z.values());
                Ok(())
            }

            /// Outside a ball that is `(1 − r / t) v + r ⟨z, v⟩ z / t³`, where `t = ‖z‖`.
            fn envelope_hessian(
                &self,
                z: Tile<'_, T>,
                _: f64,
                v: &[T],
                out: &mut [T],
                cx: &Context,
            ) -> Result<()> {
                let mut along =
                    super::balls::part_products(z, v, cx, &|z| Ok(self.measure(z, cx)?.squares.to_vec()))?;
                let measured = self.measure(z, cx)?;
                along.iter_mut().zip(measured.squares.iter()).for_each(|(along, square)| *along /= square);
                let mut across =
                    measured.mapped::<T>(|overshoot, ratio| if overshoot > 0.0 { ratio } else { 1.0 });
                for (along, ratio) in along.iter_mut().zip(across.iter_mut()) {
                    *along = if *ratio < 1.0 { *ratio * *along } else { 0.0 };
                    *ratio = 1.0 - *ratio;
                }
                let mut radial = cx.scratch(out.len())?;
                self.spread(z, &along, &mut radial);
                self.spread(z, &across, out);
                kernels::multiply(out, v);
                kernels::add_product(out, &radial, z.values());
                Ok(())
            }

            fn outside(&self, z: Tile<'_, T>, flags: &mut [T], cx: &Context) -> Result<()> {
                self.spread(
                    z,
                    &self.measure(z, cx)?.mapped::<T>(|overshoot, _| flag(overshoot > 0.0)),
                    flags,
                );
                Ok(())
            }

            fn excess(&self, z: Tile<'_, T>, cx: &Context) -> Result<$crate::Excess> {
                let measured = self.measure(z, cx)?;
                let scale = f64::from(!measured.radii.are_zero());
                Ok($crate::Excess::new(
                    kernels::max_abs(&measured.mapped::<T>(|overshoot, _| overshoot)),
                    scale,
                ))
            }
        }
    };
}
pub(super) use balls;

/// The ball `‖z‖ ≤ radius`. Its violation is `‖z‖ / radius − 1`.
///
/// With radius zero it is an equality, and its violation is `‖z‖`, over the largest magnitude
/// of its centre if it has one.
#[derive(Clone, Debug, PartialEq)]
pub struct L2Ball {
    radii: Radii,
}

impl L2Ball {
    /// The ball of this radius around the origin, or [around](crate::IntoPenalty::around) the data.
    pub fn new(radius: f64) -> Result<Self> {
        Ok(Self { radii: Radii::new(&[radius])? })
    }

    fn measure<'a, T: Real>(&'a self, z: Tile<'_, T>, cx: &'a Context) -> Result<Measured<'a>> {
        let mut squares = cx.scratch(1)?;
        squares[0] = squared_norm(z.values(), cx)?;
        Ok(Measured {
            squares,
            first: 0,
            chain: 128 + z.layout().shape().whole().size() / (64 * vector::BLOCK),
            radii: &self.radii,
        })
    }

    fn spread<T: Real>(&self, _: Tile<'_, T>, numbers: &[f64], out: &mut [T]) {
        out.fill(T::of(numbers[0]));
    }
}

impl Described for L2Ball {
    fn facts(&self) -> Facts {
        convex_set()
    }

    fn pieces(&self, _: &Layout) -> Result<Pieces> {
        Ok(Pieces::joined())
    }
}

balls!(L2Ball);

precompiled! {
    /// `‖z‖²` over all processes. In double precision no square of an `f32` overflows or vanishes.
    fn squared_norm<T>(z: &[T], cx: &Context) -> Result<f64> {
        let [square] = vector::sums(z.len(), cx, |range| {
            let mut wide = [0.0; vector::BLOCK];
            let (z, wide) = (&z[range.clone()], &mut wide[..range.len()]);
            vectorized!(_ => for (wide, z) in wide.iter_mut().zip(z) {
                *wide = z.to_f64();
            });
            [kernels::dot(wide, wide)]
        })?;
        Ok(square)
    }
}

/// One Euclidean ball on each part of any partition of the elements (Chouzenoux, Martin and Pesquet, 2022,
/// Remark 4). Each part is a piece of its own, and the violation is the largest of [`L2Ball`]'s.
#[derive(Clone, Debug, PartialEq)]
pub struct PartitionBalls {
    labels: Vec<usize>,
    parts: usize,
    radii: Radii,
}

impl PartitionBalls {
    /// Element `i`, in row-major order, belongs to part `labels[i]`. There is one radius for all parts, or
    /// one for each label from zero to the largest.
    pub fn new(labels: Vec<usize>, radii: &[f64]) -> Result<Self> {
        let (largest, limit) = (labels.iter().copied().max().unwrap_or(0), labels.len().max(radii.len()));
        let radii = Radii::new(radii)?;
        if largest >= limit {
            return Err(Error::argument("the largest label", largest, format_args!("less than {limit}")));
        }
        radii.check_count(largest + 1)?;
        Ok(Self { labels, parts: largest + 1, radii })
    }

    fn measure<'a, T: Real>(&'a self, z: Tile<'_, T>, cx: &'a Context) -> Result<Measured<'a>> {
        let mut squares = cx.scratch(self.parts)?;
        squares.fill(0.0);
        self.labels.iter().zip(z.values()).for_each(|(&label, z)| squares[label] += z.to_f64().powi(2));
        cx.sum(&mut squares)?;
        Ok(Measured { squares, first: 0, chain: z.width(), radii: &self.radii })
    }

    fn spread<T: Real>(&self, _: Tile<'_, T>, numbers: &[f64], out: &mut [T]) {
        out.iter_mut().zip(&self.labels).for_each(|(out, &label)| *out = T::of(numbers[label]));
    }
}

impl Described for PartitionBalls {
    fn facts(&self) -> Facts {
        convex_set()
    }

    fn pieces(&self, layout: &Layout) -> Result<Pieces> {
        check::length("the labels", self.labels.len(), layout.shape()).map(|()| Pieces::whole())
    }
}

balls!(PartitionBalls);
