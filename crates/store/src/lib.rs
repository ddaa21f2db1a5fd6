//! What a run leaves on disk besides its result: checkpoints, traced paths and figures.

mod checkpoint;
#[cfg(feature = "plot")]
pub mod figures;
mod frontier;

pub use checkpoint::Checkpoints;
pub use frontier::FrontierFile;
