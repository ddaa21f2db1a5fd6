//! The potentials that come with the crate.

/// Declares a potential whose one parameter is the scale `δ`.
macro_rules! scaled {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub struct $name {
            delta: f64,
        }

        impl $name {
            /// The potential with its knee at `delta`.
            pub fn new(delta: f64) -> majorant_core::Result<Self> {
                Ok(Self { delta: majorant_core::check::positive("delta", delta)? })
            }
        }
    };
}

mod abs;
mod bounded;
mod cauchy;
mod fair;
mod huber;
mod hyperbolic;
mod quadratic;
mod truncated;

pub use abs::Abs;
pub use bounded::{GemanMcClure, Tanh, Tukey, Welsch};
pub use cauchy::Cauchy;
pub use fair::Fair;
pub use huber::Huber;
pub use hyperbolic::Hyperbolic;
pub use quadratic::Quadratic;
pub use truncated::TruncatedQuadratic;
