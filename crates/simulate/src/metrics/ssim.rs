//! The structural similarity index.

use majorant_core::{Array, Error, Real, Result, check, memory};

use crate::psf;

/// The neighbourhood over which [`ssim_with`] takes local statistics.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Window {
    /// Gaussian weights of deviation 1.5 on 11 samples per axis, and population variances. In scikit-image:
    /// `gaussian_weights=True, sigma=1.5, use_sample_covariance=False`.
    Gaussian,
    /// Equal weights on this many samples per axis, odd and at least 3, and sample variances. In
    /// scikit-image: `win_size`, whose default is 7.
    Uniform(usize),
}

/// The mean structural similarity (MSSIM) of Wang, Bovik, Sheikh and Simoncelli (2004); one if `x = x̄`.
///
/// It is [`ssim_with`] their window, [`Window::Gaussian`].
pub fn ssim<T: Real>(x: &Array<T>, truth: &Array<T>, peak: f64) -> Result<f64> {
    ssim_with(x, truth, peak, Window::Gaussian)
}

/// The structural similarity, with `K₁ = 0.01` and `K₂ = 0.03`, averaged over the places where `window` fits.
///
/// `peak` is the range of possible values, scikit-image's `data_range`. The window spans every axis of extent
/// above one, so score the channels of a colour image one by one.
pub fn ssim_with<T: Real>(x: &Array<T>, truth: &Array<T>, peak: f64, window: Window) -> Result<f64> {
    check::positive("the peak", peak)?;
    super::comparable(x, truth)?;
    let width = match window {
        Window::Gaussian => 11,
        Window::Uniform(width) if width >= 3 && width % 2 == 1 => width,
        Window::Uniform(width) => {
            return Err(Error::argument("the SSIM window's width", width, "an odd number of at least 3"));
        }
    };
    let dims: Vec<usize> = truth.shape().dims().iter().copied().filter(|&n| n > 1).collect();
    if dims.iter().min().is_none_or(|&n| n < width) {
        let expected = format!("at least {width} samples along each axis, the width of the SSIM window");
        return Err(Error::argument("the shape of the truth", truth.shape(), expected));
    }
    let (taps, correction) = match window {
        Window::Gaussian => (psf::gaussian_sized(&[width], 1.5)?, 1.0),
        Window::Uniform(_) => {
            (psf::uniform(&[width])?, 1.0 / (1.0 - (width as f64).powi(-(dims.len() as i32))))
        }
    };
    memory::require(truth.len() * 5 * size_of::<f64>(), format_args!("the SSIM of {}", truth.shape()))?;

    // Measured from a sample in units of the peak, neither a large offset nor the scale costs digits.
    let origin = truth[0].to_f64();
    let unit = |value: &T| (value.to_f64() - origin) / peak;
    let local = |moment: fn(f64, f64) -> f64| {
        local_means(x.iter().zip(truth.iter()).map(|(a, b)| moment(unit(a), unit(b))).collect(), &dims, &taps)
    };
    let (means, true_means) = (local(|a, _| a), local(|_, b| b));
    let (squares, products) = (local(|a, b| a * a + b * b), local(|a, b| a * b));
    let (c1, c2) = (0.01 * 0.01, 0.03 * 0.03);
    let similarity = |i: usize| {
        let (a, b) = (means[i], true_means[i]);
        let variances = correction * (squares[i] - (a * a + b * b));
        let covariance = correction * (products[i] - a * b);
        let (a, b) = (a + origin / peak, b + origin / peak);
        (2.0 * a * b + c1) / (a * a + b * b + c1) * ((2.0 * covariance + c2) / (variances + c2))
    };
    let mean = (0..means.len()).map(similarity).sum::<f64>() / means.len() as f64;
    if !mean.is_finite() {
        return Err(Error::argument("the peak", format_args!("{peak:e}"), "the range of the values"));
    }
    Ok(mean)
}

/// `values` filtered by `taps` along each axis, wherever all the taps fit.
fn local_means(mut values: Vec<f64>, dims: &[usize], taps: &[f64]) -> Vec<f64> {
    for (axis, &extent) in dims.iter().enumerate() {
        let stride: usize = dims[axis + 1..].iter().product();
        let kept = (extent + 1 - taps.len()) * stride;
        let mut means = vec![0.0; values.len() / (extent * stride) * kept];
        for (means, block) in means.chunks_exact_mut(kept).zip(values.chunks_exact(extent * stride)) {
            for (k, tap) in taps.iter().enumerate() {
                means.iter_mut().zip(&block[k * stride..]).for_each(|(mean, value)| *mean += tap * value);
            }
        }
        values = means;
    }
    values
}
