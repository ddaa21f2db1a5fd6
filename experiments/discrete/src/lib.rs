//! Graph cuts and message passing on pixel grids: the discrete rivals in Chouzenoux, Jezierska, Pesquet
//! and Talbot (2013), section 5. This crate serves the experiments, and its API carries no promise.
//!
//! An [`Energy`] is a cost for each pixel's label plus a [`TruncatedQuadratic`] cost between neighbours.
//! A [`Method`] starts a [`Run`] on it, which the caller steps.
//!
//! ```
//! use majorant_discrete::{Border, Energy, Grid, Method, TruncatedQuadratic};
//!
//! let image = [10.0, 14.0, 200.0, 12.0, 9.0, 204.0];
//! let grid = Grid { rows: 2, columns: 3, border: Border::Periodic };
//! let pair = TruncatedQuadratic { lambda: 350.0, delta: 3.5 };
//! let energy = Energy::new(grid, 256, pair, |pixel, label| 0.5 * (f64::from(label) - image[pixel]).powi(2))?;
//! let start: Vec<u8> = energy.cheapest_labels();
//!
//! for method in Method::ALL {
//!     let mut run = method.start(&energy, &start)?;
//!     while !run.has_converged(1e-4) && run.iterations() < 50 {
//!         run.step();
//!         let (value, bound): (f64, Option<f64>) = (run.value(), run.lower_bound());
//!         println!("{}: {value} {bound:?} {:?}", method.name(), run.labels());
//!     }
//!     assert!(run.value() < energy.value(&start)?);
//! }
//! # Ok::<(), majorant_core::Error>(())
//! ```

mod cut;
mod energy;
mod grid;
mod messages;
mod minima;
mod moves;
mod run;

pub use energy::{Energy, TruncatedQuadratic};
pub use grid::{Border, Grid};
pub use run::{Method, Run};

/// The parts of the methods, for the tests.
#[doc(hidden)]
pub mod internal {
    pub use crate::cut::Network;
    pub use crate::moves::Mover;
}
