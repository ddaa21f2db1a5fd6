//! Adds noise of three levels to the Shepp-Logan phantom, and scores each result.

use majorant_core::{Array, Result};
use majorant_simulate::phantom::{self, Contrast};
use majorant_simulate::{metrics, noise};

const SEED: u64 = 1;
/// The phantom's largest value.
const PEAK: f64 = 1.0;

fn main() -> Result<()> {
    let truth: Array<f64> = phantom::shepp_logan(&[128, 128], Contrast::Modified)?;
    for decibels in [10.0, 20.0, 30.0] {
        let sigma = noise::sigma_for_snr(&truth, decibels)?;
        let noisy = noise::gaussian(&truth, sigma, SEED)?;
        let psnr = metrics::psnr(&noisy, &truth, PEAK)?;
        let ssim = metrics::ssim(&noisy, &truth, PEAK)?;
        println!("SNR {decibels} dB: σ = {sigma:.4}, PSNR {psnr:.1} dB, SSIM {ssim:.3}");
    }
    Ok(())
}
