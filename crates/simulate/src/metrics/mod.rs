//! How far an estimate `x` is from the truth `x̄`.
//!
//! Both arrays must be finite, and have one shape up to axes of extent one. Sums are taken in `f64`.

mod ssim;

use majorant_core::{Array, Error, Real, Result, check};

pub use self::ssim::{Window, ssim, ssim_with};
use crate::rms::rms;

/// The root-mean-square error, `‖x − x̄‖ / √N`.
pub fn rmse<T: Real>(x: &Array<T>, truth: &Array<T>) -> Result<f64> {
    comparable(x, truth)?;
    Ok(rms(x.iter().zip(truth.iter()).map(|(x, truth)| x.to_f64() - truth.to_f64())))
}

/// The peak signal-to-noise ratio in decibels, `10 log₁₀(N peak² / ‖x − x̄‖²)`; infinite if `x = x̄`.
///
/// `peak` is the range of possible values, such as 255 for 8-bit pictures.
pub fn psnr<T: Real>(x: &Array<T>, truth: &Array<T>, peak: f64) -> Result<f64> {
    Ok(decibels(check::positive("the peak", peak)?, rmse(x, truth)?))
}

/// The signal-to-noise ratio in decibels, `10 log₁₀(‖x̄‖² / ‖x − x̄‖²)`; infinite if `x = x̄`.
///
/// The truth's mean counts as signal, unlike in [`sigma_for_snr`](crate::noise::sigma_for_snr). A truth of
/// zeros is refused.
pub fn snr<T: Real>(x: &Array<T>, truth: &Array<T>) -> Result<f64> {
    let error = rmse(x, truth)?;
    let signal = check::positive("the norm of the truth", rms(truth.iter().map(|value| value.to_f64())))?;
    Ok(decibels(signal, error))
}

fn decibels(signal: f64, error: f64) -> f64 {
    20.0 * (signal.log10() - error.log10())
}

fn comparable<T: Real>(x: &Array<T>, truth: &Array<T>) -> Result<()> {
    if !x.shape().matches(truth.shape()) {
        let expected = format!("{}, the shape of the truth", truth.shape());
        return Err(Error::argument("the shape of the estimate", x.shape(), expected));
    }
    check::all_finite("the estimate", x)?;
    check::all_finite("the truth", truth)
}
