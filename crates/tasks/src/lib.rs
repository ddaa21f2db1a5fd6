//! Ready-made tasks: from measurements to an image, without writing the problem down.
//!
//! A task says how the data arose. Its [`Task`] settings all have defaults, the weight included.
//!
//! ```
//! use majorant::prelude::*;
//! use majorant::simulate::{metrics::psnr, noise};
//!
//! let truth = Array::from_fn([48, 64], |i| (50 * (i[0] / 16 + i[1] / 16)) as f64)?;
//! let noisy = noise::gaussian(&truth, 10.0, 0)?;
//! let restored = Denoise::new().run(&noisy)?;
//! assert!(psnr(&restored.x, &truth, 255.0)? > psnr(&noisy, &truth, 255.0)? + 8.0);
//! # Ok::<(), Error>(())
//! ```

mod ct;
mod deblur;
mod denoise;
#[cfg(feature = "plot")]
mod figure;
mod measured;
mod mistakes;
mod noise;
mod noise_level;
mod path;
mod pet;
mod picture;
mod prior;
mod psf;
mod recipe;
mod restoration;
mod series;
mod sizes;
mod tally;
mod task;
mod weight;

pub use ct::{Angles, Ct, TypicalSlice};
pub use deblur::{Deblur, DeblurBoundary};
pub use denoise::Denoise;
pub use majorant_spec::PenaltyKind;
pub use noise::Noise;
pub use pet::PetScan;
pub use restoration::{ChannelFindings, Restoration, Trial};
pub use series::{ImageTask, TypicalFrame};
pub use sizes::check_psf_size;
pub use task::Task;
