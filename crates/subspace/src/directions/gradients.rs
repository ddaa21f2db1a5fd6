//! The subspaces that are made of gradients and past steps.

use majorant_core::{Real, Result, State, keep};

use super::{Columns, Directions};

/// `[−P gₖ, dₖ₋₁, …, dₖ₋ₘ]`: the memory gradient (MG) if `m = 1`, and the supermemory gradient (SMG) if more.
///
/// As a [`Method`](crate::Method) by itself it is 3MG. The objective falls at every step, which takes one product
/// each way of each operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MemoryGradient {
    memory: usize,
}

impl Default for MemoryGradient {
    fn default() -> Self {
        Self { memory: 1 }
    }
}

impl MemoryGradient {
    /// The subspace with `m = 1`.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets `m`. With no memory it is steepest descent.
    #[must_use]
    pub fn memory(self, memory: usize) -> Self {
        Self { memory }
    }

    pub(crate) fn label(&self) -> &'static str {
        if self.memory == 1 { "3mg" } else { "smg" }
    }
}

impl<T: Real> Directions<T> for MemoryGradient {
    fn count(&self) -> usize {
        self.memory.saturating_add(1)
    }

    fn update(&mut self, d: &mut Columns<'_, '_, T>) -> Result<()> {
        d.rotate(1..)?;
        d.set_descent(0)
    }

    fn name(&self) -> String {
        self.label().into()
    }

    fn checkpoint(&mut self, _: &mut State<'_>) -> Result<()> {
        Ok(())
    }
}

/// `[−P gₖ, −P gₖ₋₁, …, −P gₖ₋ₘ]`: the gradient subspace (GS).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GradientSubspace {
    memory: usize,
}

impl GradientSubspace {
    /// The subspace with `m = memory`.
    pub fn new(memory: usize) -> Self {
        Self { memory }
    }
}

impl<T: Real> Directions<T> for GradientSubspace {
    fn count(&self) -> usize {
        self.memory.saturating_add(1)
    }

    fn update(&mut self, d: &mut Columns<'_, '_, T>) -> Result<()> {
        d.rotate(..)?;
        d.set_descent(0)
    }

    fn name(&self) -> String {
        "gs".into()
    }

    fn checkpoint(&mut self, _: &mut State<'_>) -> Result<()> {
        Ok(())
    }
}

/// `[−P gₖ, xₖ − x₀, Σ wᵢ P gᵢ, dₖ₋₁, …, dₖ₋ₘ]` with the weights (6): SESOP, and ORTH if `m = 0`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sesop {
    memory: usize,
    weight: f64,
}

impl Sesop {
    /// The subspace with `m = memory`.
    pub fn new(memory: usize) -> Self {
        Self { memory, weight: 0.0 }
    }
}

impl<T: Real> Directions<T> for Sesop {
    fn count(&self) -> usize {
        self.memory.saturating_add(3)
    }

    fn update(&mut self, d: &mut Columns<'_, '_, T>) -> Result<()> {
        d.add(1, 1.0, Directions::<T>::spare(self))?;
        d.rotate(3..)?;
        d.set_descent(0)?;
        self.weight = 0.5 + (0.25 + self.weight * self.weight).sqrt();
        d.add(2, -self.weight, 0)
    }

    fn spare(&self) -> usize {
        if self.memory == 0 { 0 } else { self.memory + 2 }
    }

    fn name(&self) -> String {
        if self.memory == 0 { "orth" } else { "sesop" }.into()
    }

    fn checkpoint(&mut self, state: &mut State<'_>) -> Result<()> {
        keep!(state, self: weight; except memory)
    }
}

/// `[−P gₖ, δₖ₋₁, …, δₖ₋ₘ, dₖ₋₁, …, dₖ₋ₘ]` with `δᵢ = P gᵢ₊₁ − P gᵢ`: the quasi-Newton subspace (QNS), in which
/// L-BFGS takes its steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct QuasiNewton {
    memory: usize,
}

impl QuasiNewton {
    /// The subspace with `m = memory`.
    pub fn new(memory: usize) -> Self {
        Self { memory }
    }
}

impl<T: Real> Directions<T> for QuasiNewton {
    fn count(&self) -> usize {
        self.memory.saturating_mul(2).saturating_add(1)
    }

    fn update(&mut self, d: &mut Columns<'_, '_, T>) -> Result<()> {
        d.rotate(..=self.memory)?;
        d.rotate(self.memory + 1..)?;
        d.set_descent(0)?;
        if self.memory > 0 && d.iteration() > 0 { d.add(1, -1.0, 0) } else { Ok(()) }
    }

    fn name(&self) -> String {
        "qns".into()
    }

    fn checkpoint(&mut self, _: &mut State<'_>) -> Result<()> {
        Ok(())
    }
}
