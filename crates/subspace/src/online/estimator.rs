//! The shared descent on `Ψ`, with the quadratic of the data added to each gradient and each subspace.

use std::fmt;

use majorant_core::internal::{Buffer, kernels};
use majorant_core::{Context, Error, Real, Result};
use majorant_problem::engine::{Iterate, Objective, REFRESH};
use majorant_problem::{Problem, Start};

use super::moments::{Moments, PANEL, check_moments, check_samples};
use super::recursion::Recursion;
use super::{NAME, OnlineMms};
use crate::Directions;
use crate::subspace::Descent;

/// The relative error that rounding may leave in `Rₙh − rₙ`, with that of the recursion.
const NOISE: f64 = 1e-13;

/// [`OnlineMms`] at work on one stream.
///
/// For `N` unknowns it holds `Rₙ`, which is `N²` values of `f64`, and some vectors. A sample costs one update of
/// `Rₙ` and one product by it.
///
/// Data that are refused change nothing. If instead the step fails, as when an operator of `Ψ` does, the data have
/// been taken in.
pub struct OnlineEstimator<'p, T: Real> {
    descent: Descent<'p, T>,
    moments: Moments,
    recursion: Recursion,
    /// `Rₙh − rₙ`.
    misfit: Buffer<f64>,
    cx: Context,
}

impl<'p, T: Real> OnlineEstimator<'p, T> {
    pub(super) fn new(
        method: &OnlineMms<T>,
        directions: Box<dyn Directions<T>>,
        penalty: &'p Problem<'_, T>,
        from: Start<'_, T>,
    ) -> Result<Self> {
        let (size, cx) = (penalty.shape().size(), Context::new());
        let moments = Moments::new(size, method.forgetting)?;
        let (mut objective, h) = Objective::start(penalty, from, &cx)?;
        objective.majorant = method.parts.majorant.clone();
        Ok(Self {
            recursion: Recursion::new(h.root(), directions.count())?,
            descent: method.parts.descent(directions, objective, h, &cx)?,
            misfit: Buffer::zeros(size)?,
            moments,
            cx,
        })
    }

    /// Takes in one sample of `y ≈ xᵀh`, and makes a step.
    pub fn push(&mut self, x: &[T], y: T) -> Result<()> {
        self.push_block(x, &[y])
    }

    /// Takes in several samples, oldest first, and makes one step. `x` holds a row for each element of `y`. The means
    /// are the same as if the samples had come one by one. An empty block changes nothing.
    pub fn push_block(&mut self, x: &[T], y: &[T]) -> Result<()> {
        let size = self.misfit.len();
        check_samples(x, y, size)?;
        for (x, y) in x.chunks(PANEL * size).zip(y.chunks(PANEL)) {
            self.recursion.absorb(self.moments.absorb(x, y));
        }
        if y.is_empty() { Ok(()) } else { self.step() }
    }

    /// Replaces `Rₙ` by `matrix`, given row after row, and `rₙ` by `vector`, and makes a step, which costs a
    /// product by `Rₙ` for each direction. If samples follow, these stand for the means up to and including one more.
    ///
    /// The matrix must be symmetric to within rounding, and positive semidefinite. Of the latter only the minors
    /// of order one and two are checked.
    pub fn push_moments(&mut self, matrix: &[T], vector: &[T]) -> Result<()> {
        check_moments(matrix, vector, self.misfit.len())?;
        self.moments.replace(matrix, vector);
        self.recursion.restart(self.descent.at.x.root(), &mut self.moments);
        self.step()
    }

    /// Makes one more step on `Fₙ`, with no new data. Repeated, this is the batch method.
    pub fn step(&mut self) -> Result<()> {
        self.measure()?;
        if self.descent.refine_surrogates(&self.cx)? {
            self.measure()?;
        }
        let Self { descent, moments, recursion, misfit, cx } = self;
        // Such a gradient is rounding error, which would lead far astray where `Rₙ` is singular.
        if descent.at.info.optimality.stationarity <= (4.0 * T::EPSILON).max(NOISE) {
            return Ok(());
        }
        descent.choose_directions(cx)?;
        recursion.set_columns(&descent.d, moments);
        let moved = descent
            .search(Some(&recursion.quadratic(misfit)), cx)
            .and_then(|is_finite| is_finite.then(|| descent.advance(cx)).transpose());
        match moved {
            Ok(Some(())) if !descent.at.count.is_multiple_of(REFRESH) => {
                let spare = descent.rule.directions.spare();
                recursion.advance(&descent.s, spare, descent.d[spare].root(), descent.at.x.root());
            }
            // Against drift, and after a failure that may have come before or after the move.
            _ => recursion.restart(descent.at.x.root(), moments),
        }
        if moved?.is_some() {
            return Ok(());
        }
        descent.s.fill(0.0);
        let expected = "R must be positive semidefinite, and the penalty finite";
        Err(Error::invalid(format!("the step of {NAME} is not finite; {expected}")))
    }

    /// Finds `∇Fₙ(h) = Rₙh − rₙ + ∇Ψ(h)`, and its size beside those three.
    fn measure(&mut self) -> Result<()> {
        self.descent.at.update_gradient(&self.cx)?;
        let Iterate { gradient, info, .. } = &mut self.descent.at;
        let (image, vector) = (self.recursion.image(), &self.moments.vector[..]);
        kernels::combine(&mut self.misfit, 1.0, image, -1.0, vector);
        let mut square = 0.0;
        for (g, misfit) in gradient.iter_mut().zip(self.misfit.iter()) {
            let sum = g.to_f64() + misfit;
            *g = T::of(sum);
            square += sum * sum;
        }
        let scale = info.norm.max(kernels::dot(image, image).max(kernels::dot(vector, vector)).sqrt());
        info.norm = square.sqrt();
        info.optimality.stationarity = if square == 0.0 { 0.0 } else { info.norm / scale };
        Ok(())
    }

    /// The estimate `h`.
    pub fn estimate(&self) -> &[T] {
        self.descent.at.x.root()
    }

    /// `‖∇Fₙ(hₙ)‖`, where the last step began.
    pub fn gradient_norm(&self) -> f64 {
        self.descent.at.info.norm
    }

    /// The number of products of `Rₙ` with a vector so far.
    pub fn products(&self) -> u64 {
        self.moments.products
    }
}

impl<T: Real> fmt::Debug for OnlineEstimator<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OnlineEstimator")
            .field("shape", self.descent.at.objective.tree.shape())
            .field("steps", &self.descent.at.count)
            .finish_non_exhaustive()
    }
}
