//! The constraint sets that come with the crate.
//!
//! Each counts a point as inside if it misses by no more than the rounding of a projection and of the
//! test itself. So a projected point is inside, and a point inside does not move.

/// Makes a [`Function`](crate::Function) of a set that has a projection. One that holds an array has its own precision.
macro_rules! projected {
    ($set:ty) => {
        projected!($set, set => Some(set));
    };
    ($set:ty, $this:pat => $twin:expr) => {
        impl<T: majorant_core::Real> crate::Function<T> for $set {
            fn total(&self, _: crate::Tile<'_, T>, _: &crate::Context) -> crate::Result<f64> {
                Ok(0.0)
            }

            fn proximal(&self) -> Option<&dyn crate::Proximal<T>> {
                Some(self)
            }

            fn single_precision<'a>(
                self: std::sync::Arc<Self>,
            ) -> Option<std::sync::Arc<dyn crate::Function<f32> + 'a>>
            where
                Self: 'a,
            {
                let $this = self;
                $twin
            }
        }
    };
}

mod balls;
mod blocks;
mod bounds;
mod half_space;
mod l1_ball;

pub use balls::{L2Ball, PartitionBalls};
pub use blocks::BlockBalls;
pub use bounds::Bounds;
pub use half_space::HalfSpace;
pub use l1_ball::L1Ball;
use majorant_core::Real;

use crate::Facts;

fn convex_set() -> Facts {
    Facts { convex: true, indicator: true, ..Facts::default() }
}

/// One if a piece is outside, and zero if not.
#[inline(always)]
pub(crate) fn flag<T: Real>(outside: bool) -> T {
    if outside { T::ONE } else { T::ZERO }
}

/// By how much a norm exceeds a radius, relative to the radius unless that is zero. Within the relative
/// `slack` it is zero.
fn overshoot(norm: f64, radius: f64, slack: f64) -> f64 {
    match radius {
        _ if norm <= radius * (1.0 + slack) => 0.0,
        0.0 => norm,
        _ => norm / radius - 1.0,
    }
}
