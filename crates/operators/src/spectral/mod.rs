//! Cosine and Fourier transforms of whole arrays, and filters that are diagonal in those bases.
//!
//! FFT crates vectorise within one line, and leave the transposes and the cosine transform's rotations to
//! scalar code. Here each lane of a vector follows another line, so all of it is vectorised. A whole
//! 512 × 512 cosine filter takes about a third of the time that `rustdct` 0.7 needs in `f64` for its line
//! transforms alone. A signal has too few lines for that, and shares out its one line among the lanes.

mod coefficients;
mod cosine;
mod fft;
mod filter;
mod fourier;
mod lanes;
mod laps;
mod line;
mod lone;
mod partial;
mod placement;
mod plans;
mod rows;
mod transform;

pub use coefficients::Coefficients;
pub use cosine::Cosine;
pub(crate) use fft::{fast_len, root, work};
pub use filter::Filter;
pub use fourier::Fourier;
pub use laps::waves;
pub(crate) use line::Product;
pub use partial::PartialFourier;
pub use placement::Placement;
pub(crate) use transform::Transform;
