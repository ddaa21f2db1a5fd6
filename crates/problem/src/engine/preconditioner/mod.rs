//! Builds the preconditioner that was asked for from the operators' structure, and keeps it up to date.

mod diagonal;
mod spectral;

use std::sync::Arc;

use majorant_core::internal::kernels;
use majorant_core::{Context, Error, Operator, Real, Result, State, keep, vector};

use super::{CachedVector, Objective};
use crate::Preconditioner;
use diagonal::Diagonal;
pub use diagonal::inverse_diagonal;
pub use spectral::Spectral;

/// The factor by which a term's mean curvature may drift before the preconditioner is built again.
const DRIFT: f64 = 1.5;

/// Iterations between adjustments of a diagonal to the constraints that are violated, which change quickly.
const ADJUSTMENT: usize = 4;

/// A [`Preconditioner`] at work on one objective.
#[derive(Debug)]
pub struct PreconditionerState<T: Real> {
    choice: Preconditioner<T>,
    inverse: Inverse<T>,
    /// The terms' mean curvatures when it was built.
    curvatures: Vec<f64>,
    uses: usize,
    next_review: usize,
}

#[derive(Debug)]
enum Inverse<T: Real> {
    Identity,
    Diagonal(Diagonal<T>),
    Spectral(Box<Spectral<T>>),
    Custom(Arc<dyn Operator<T>>),
}

impl<T: Real> PreconditionerState<T> {
    /// The arrays of the unknown's size that it may hold or borrow.
    pub const ARRAYS: usize = 3;

    /// The preconditioner for `objective` near `x`.
    pub fn new(
        choice: &Preconditioner<T>,
        objective: &Objective<'_, T>,
        x: &CachedVector<T>,
        cx: &Context,
    ) -> Result<Self> {
        let (choice, inverse) = (choice.clone(), Inverse::Identity);
        let mut preconditioner = Self { choice, inverse, curvatures: Vec::new(), uses: 0, next_review: 8 };
        match &preconditioner.choice {
            Preconditioner::None => {}
            Preconditioner::Custom(operator) => {
                let shape = objective.tree.shape();
                if !operator.domain().matches(shape) || !operator.codomain().matches(shape) {
                    let given = format!("{} → {}", operator.domain(), operator.codomain());
                    return Err(Error::argument(
                        "the preconditioner",
                        given,
                        format_args!("{shape} → {shape}"),
                    ));
                }
                preconditioner.inverse = Inverse::Custom(operator.clone());
            }
            _ => {
                let curvatures = objective.mean_curvatures(Some(x).filter(|_| objective.local), cx)?;
                preconditioner.rebuild(curvatures, objective, x, cx)?;
            }
        }
        Ok(preconditioner)
    }

    /// To be called once an iteration. It reviews the curvature ever more rarely, since each change of
    /// preconditioner costs a method some of its memory.
    pub fn follow(&mut self, objective: &Objective<'_, T>, x: &CachedVector<T>, cx: &Context) -> Result<()> {
        self.uses += 1;
        if self.uses < self.next_review {
            let is_cheap = matches!(&self.inverse, Inverse::Diagonal(diagonal) if diagonal.is_adjustable());
            let is_due = is_cheap && self.uses.is_multiple_of(ADJUSTMENT);
            return if is_due { self.review(objective, x, cx) } else { Ok(()) };
        }
        self.next_review *= 3;
        self.update(true, objective, x, cx)
    }

    /// To be called when the objective has changed. It avoids operator products where it can.
    pub fn review(&mut self, objective: &Objective<'_, T>, x: &CachedVector<T>, cx: &Context) -> Result<()> {
        self.update(false, objective, x, cx)
    }

    /// Builds it again if the curvature at `x` calls for that.
    fn update(
        &mut self,
        fully: bool,
        objective: &Objective<'_, T>,
        x: &CachedVector<T>,
        cx: &Context,
    ) -> Result<()> {
        if matches!(self.choice, Preconditioner::None | Preconditioner::Custom(_)) {
            return Ok(());
        }
        let curvatures = objective.mean_curvatures(Some(x), cx)?;
        let near = |(&new, &old): (&f64, &f64)| new <= DRIFT * old && old <= DRIFT * new;
        match &mut self.inverse {
            Inverse::Spectral(_) if curvatures.iter().zip(&self.curvatures).all(near) => Ok(()),
            Inverse::Diagonal(diagonal) if !fully && diagonal.is_adjustable() => {
                diagonal.adjust(objective, x, &curvatures, cx)
            }
            _ => self.rebuild(curvatures, objective, x, cx),
        }
    }

    fn rebuild(
        &mut self,
        curvatures: Vec<f64>,
        objective: &Objective<'_, T>,
        x: &CachedVector<T>,
        cx: &Context,
    ) -> Result<()> {
        // Free the old one first.
        self.inverse = Inverse::Identity;
        let spectral = match self.choice {
            Preconditioner::Diagonal => None,
            _ => Spectral::new(&objective.tree, &curvatures, false, cx)?,
        };
        self.inverse = match spectral {
            Some(spectral) => Inverse::Spectral(Box::new(spectral)),
            None if matches!(self.choice, Preconditioner::Spectral) => {
                return Err(Error::unsupported(
                    "the spectral preconditioner needs operators that are nearly convolutions; use the diagonal one",
                ));
            }
            None => Inverse::Diagonal(Diagonal::new(objective, x, &curvatures, cx)?),
        };
        self.curvatures = curvatures;
        Ok(())
    }

    /// Writes `scale · P g`, where `norm` is about `‖g‖`.
    pub fn apply(&self, g: &[T], norm: f64, scale: f64, out: &mut [T], cx: &Context) -> Result<()> {
        match &self.inverse {
            Inverse::Identity => vector::set_scaled(out, scale, g, cx),
            Inverse::Diagonal(diagonal) => vector::update(out, cx, |range, out| {
                kernels::product(out, &diagonal.inverse[range.clone()], &g[range]);
                kernels::scale(out, T::of(scale));
            }),
            Inverse::Spectral(spectral) => spectral.apply(g, norm, scale, out, cx),
            Inverse::Custom(operator) => {
                operator.apply(g, out, cx)?;
                vector::scale(out, scale, cx)
            }
        }
    }

    /// Saves or restores it. A spectral inverse is not saved, since it follows from the curvatures.
    pub fn checkpoint(
        &mut self,
        state: &mut State<'_>,
        objective: &Objective<'_, T>,
        cx: &Context,
    ) -> Result<()> {
        state.require(&self.choice)?;
        keep!(state, self: curvatures, uses, next_review; except choice, inverse)?;
        if matches!(self.choice, Preconditioner::None | Preconditioner::Custom(_)) {
            return Ok(());
        }
        let mut is_diagonal = matches!(self.inverse, Inverse::Diagonal(_));
        state.keep(&mut is_diagonal)?;
        if state.is_restoring() {
            self.inverse = Inverse::Diagonal(Diagonal::default());
            if !is_diagonal {
                let Some(spectral) = Spectral::new(&objective.tree, &self.curvatures, false, cx)? else {
                    return state.decline();
                };
                self.inverse = Inverse::Spectral(Box::new(spectral));
            }
        }
        if let Inverse::Diagonal(diagonal) = &mut self.inverse { state.keep(diagonal) } else { Ok(()) }
    }
}
