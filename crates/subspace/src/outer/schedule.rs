//! The sequences `γⱼ` and `εⱼ` of P-MMS.

use majorant_core::{Result, check};

/// The subproblems of [`PMms`](super::PMms). For convergence `γⱼ` must grow without bound and `εⱼ` tend to zero
/// (Chouzenoux, Martin and Pesquet, 2022, Assumption 7).
///
/// Any closure is one. `|_| (gamma, 0.0)` stays with one subproblem, and so gives the paper's Algorithm 1 or 2.
pub trait Schedule: Send + Sync {
    /// `(γⱼ, εⱼ)`, for `j` from one: the weight of the penalties, and the gradient's norm at which to go on.
    fn stage(&self, j: usize) -> (f64, f64);
}

impl<F: Fn(usize) -> (f64, f64) + Send + Sync> Schedule for F {
    fn stage(&self, j: usize) -> (f64, f64) {
        self(j)
    }
}

/// `γⱼ = (rate · j)^power` and `εⱼ = epsilon / γⱼ^epsilon_power`: the family of the paper's (120), (121), (143) and (144).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PowerLaw {
    rate: f64,
    power: f64,
    epsilon: f64,
    epsilon_power: f64,
}

impl PowerLaw {
    /// The schedule with these four positive numbers.
    pub fn new(rate: f64, power: f64, epsilon: f64, epsilon_power: f64) -> Result<Self> {
        Ok(Self {
            rate: check::positive("the schedule's rate", rate)?,
            power: check::positive("the schedule's power", power)?,
            epsilon: check::positive("the schedule's epsilon", epsilon)?,
            epsilon_power: check::positive("the power of the schedule's epsilon", epsilon_power)?,
        })
    }
}

impl Schedule for PowerLaw {
    fn stage(&self, j: usize) -> (f64, f64) {
        let gamma = (self.rate * j as f64).powf(self.power);
        (gamma, self.epsilon / gamma.powf(self.epsilon_power))
    }
}
