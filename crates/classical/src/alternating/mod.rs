//! The methods that alternate between one linear system and each term's proximal map: ADMM and PPXA+.

mod balance;
mod part;
mod residuals;
mod run;
mod schedule;
mod system;

use majorant_core::{Context, Error, Real, Result, Run, check, precompiled};
use majorant_problem::engine::{Side, Split, Started, Tree};
use majorant_problem::{Method, Plan, Problem, Start};

use part::Kind;
use run::AdmmRun;
use system::Form;

/// What the two methods share.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Settings {
    relaxation: f64,
    /// The factor on each block's first `ρ`.
    scale: f64,
    balanced: bool,
    /// Whether the iterate is that of PPXA+.
    averaged: bool,
}

/// The alternating direction method of multipliers, over-relaxed (Eckstein and Bertsekas, 1992), for convex
/// problems whose terms have proximal maps.
///
/// Each iteration minimises the quadratic terms plus `Σ ρ/2 ‖L x − p + u/ρ‖²` over `x`, and then moves each other
/// term's point `p` and dual variable `u`. The system is solved exactly if the cosine basis, the Fourier basis or
/// the samples diagonalise it, and otherwise by conjugate gradients. Each term's `ρ` chooses itself.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Admm(Settings);

/// The parallel proximal algorithm PPXA+ (Pesquet and Pustelnik, 2012), without inertia.
///
/// With `pᵢ = prox_{fᵢ/ωᵢ}(tᵢ)` and `c` the minimiser of `Σ ωᵢ ‖Lᵢ c − pᵢ‖²`, it sets
/// `tᵢ ← tᵢ + λ (Lᵢ (2c − y) − pᵢ)` and `y ← y + λ (c − y)`. The points `2c − y` are the iterates of [`Admm`] with
/// `ρ = ω`, and are computed as such, so quadratic terms go into the linear system here too.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Ppxa(Settings);

macro_rules! method {
    ($method:ident, $name:literal, $averaged:literal) => {
        impl Default for $method {
            fn default() -> Self {
                Self(Settings { relaxation: 1.8, scale: 1.0, balanced: true, averaged: $averaged })
            }
        }

        impl $method {
            /// The method, with no setting to guess.
            pub fn new() -> Self {
                Self::default()
            }

            /// Sets the relaxation, above 0 and below 2. The default is 1.8.
            pub fn relaxation(self, relaxation: f64) -> Result<Self> {
                if relaxation > 0.0 && relaxation < 2.0 {
                    return Ok(Self(Settings { relaxation, ..self.0 }));
                }
                Err(Error::argument("the relaxation", relaxation, "a number above 0 and below 2"))
            }

            /// Multiplies the first weight that the method chooses for each term in the linear system.
            pub fn scale(self, factor: f64) -> Result<Self> {
                Ok(Self(Settings { scale: check::positive("the scale", factor)?, ..self.0 }))
            }

            /// Whether those weights follow the run, as they do by default, or stay as they begin.
            pub fn balanced(self, balanced: bool) -> Self {
                Self(Settings { balanced, ..self.0 })
            }
        }

        impl<T: Real> Method<T> for $method {
            fn name(&self) -> &str {
                $name
            }

            fn single_precision(&self) -> Option<&dyn Method<f32>> {
                Some(self)
            }

            fn plan(&self, problem: &Problem<'_, T>) -> Result<Plan> {
                plan($name, problem)
            }

            fn start<'p>(
                &self,
                problem: &'p Problem<'_, T>,
                from: Start<'_, T>,
                cx: &Context,
            ) -> Result<Box<dyn Run<T> + 'p>> {
                start($name, self.0, problem, from, cx)
            }
        }
    };
}

method!(Admm, "admm", false);
method!(Ppxa, "ppxa", true);

impl Admm {
    /// Whether the linear system of `problem` is solved exactly, with one pair of transforms or none. It takes
    /// no operator product, and says nothing of whether the method applies.
    pub fn solves_exactly<T: Real>(problem: &Problem<'_, T>) -> Result<bool> {
        Ok(Form::of(&Tree::new(problem)?)? != Form::General)
    }
}

precompiled! {
    fn start<'p, T>(name: &str, settings: Settings, problem: &'p Problem<'_, T>, from: Start<'_, T>, cx: &Context) -> Started<'p, T> {
        Ok(Box::new(AdmmRun::new(settings, split(name, problem)?, problem, from, cx)?))
    }
}

/// Splits `problem` so that all but its quadratic terms are blocks, or refuses it on behalf of `method`.
fn split<'p, T: Real>(method: &str, problem: &'p Problem<'_, T>) -> Result<Split<'p, T>> {
    let mut split = Split::new(method, problem, |_| false)?;
    if let Some(term) = problem.terms().iter().find(|term| !term.penalty().is_proximable()) {
        return Err(Error::unsupported(format!(
            "{method} cannot treat {term}: it needs a proximal map; use primal-dual"
        )));
    }
    // Every leaf has a dual variable of its own, and none is absorbed by a proximal map on the unknown.
    split.sides.fill(Side::Dual);
    split.primal = None;
    Ok(split)
}

fn plan<T: Real>(method: &str, problem: &Problem<'_, T>) -> Result<Plan> {
    let tree = split(method, problem)?.tree;
    let blocks =
        tree.leaves.iter().filter(|leaf| Kind::of(leaf) == Some(Kind::Block)).map(|leaf| leaf.size());
    let counts =
        [(4, blocks.fold(0, usize::saturating_add)), (6, tree.cached_size()), (6, problem.shape().size())];
    Ok(Plan::holding::<T>(
        counts.into_iter().fold(0, |sum, (count, size)| size.saturating_mul(count).saturating_add(sum)),
    ))
}
