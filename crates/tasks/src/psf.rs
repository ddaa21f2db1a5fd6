//! The checks on a point spread function.

use std::borrow::Cow;

use majorant_core::internal::advance;
use majorant_core::{Array, Error, Real, Result, Shape, check};

use super::series::{Split, section};

/// One PSF for all channels or colours, or one for each if they differ.
pub(super) fn per_channel<'p, T: Real>(
    given: &[&'p Array<T>],
    split: &Split,
) -> Result<Vec<Cow<'p, Array<T>>>> {
    let own = split.channel.or(split.colour);
    let (count, spatial) = (own.map_or(1, |axis| split.dims[axis]), split.space());
    let mut psfs: Vec<_> = given.iter().map(|&psf| Cow::Borrowed(psf)).collect();
    if let (&[psf], Some(own)) = (given, own.filter(|_| count > 1)) {
        // Its channels are where those of the data are among space, or else last.
        let (dims, place) = (psf.shape().dims(), spatial.iter().filter(|&&axis| axis < own).count());
        let has_channels = |&axis: &usize| dims.len() == spatial.len() + 1 && dims[axis] == count;
        if let Some(axis) = [place, spatial.len()].into_iter().find(has_channels) {
            let shape = Shape::new([&dims[..axis], &dims[axis + 1..]].concat())?;
            let channel = |index| section(psf, Some(axis), index, shape.clone()).map(Cow::Owned);
            psfs = (0..count).map(channel).collect::<Result<_>>()?;
        }
    }
    if psfs.iter().all(|psf| *psf == psfs[0]) {
        psfs.truncate(1);
    }
    if ![1, count].contains(&psfs.len()) {
        return Err(Error::argument(
            "the number of PSFs",
            psfs.len(),
            format_args!("1, or {count} for as many channels"),
        ));
    }
    Ok(psfs)
}

/// The PSF scaled to sum one, with an axis for each of the `data`'s, of which the first `spatial` are blurred.
pub(super) fn normalised<T: Real>(psf: &Array<T>, data: &[usize], spatial: usize) -> Result<Array<T>> {
    check::all_finite("the PSF", psf)?;
    let (sum, gross) =
        psf.iter().fold((0.0, 0.0), |(sum, gross), h| (sum + h.to_f64(), gross + h.abs().to_f64()));
    if sum <= 1e-6 * gross {
        return Err(Error::argument(
            "the sum of the PSF",
            sum,
            "a sum above 0, so that it can be scaled to 1",
        ));
    }
    let mut dims = psf.shape().dims().to_vec();
    let long = |dims: &[usize]| dims.iter().filter(|&&n| n > 1).count();
    if dims.len() != spatial && long(&dims) == long(&data[..spatial]) {
        // The two differ only in axes of one sample.
        let mut extents = dims.iter().copied().filter(|&n| n > 1);
        dims = data[..spatial].iter().map(|&n| if n > 1 { extents.next().unwrap_or(1) } else { 1 }).collect();
    }
    while let Some(axis) = dims.iter().position(|&n| n == 1).filter(|_| dims.len() > spatial) {
        dims.remove(axis);
    }
    if dims.len() != spatial {
        let advice = match dims.len() < spatial {
            true => "; if one axis holds colours, channels or times, name the axes, as TYX or CYX",
            false => "; if an axis that the file calls channels or time is depth, name the axes, as ZYX",
        };
        let expected = format!("{spatial} axes for data of {}{advice}", Shape::new(data)?);
        return Err(Error::argument("the shape of the PSF", psf.shape(), expected));
    }
    dims.resize(data.len(), 1);
    psf.map(|h| T::of(h.to_f64() / sum)).reshaped(dims)
}

/// What looks mistaken about a PSF of sum one.
pub(super) fn warnings<T: Real>(psf: &Array<T>) -> Vec<String> {
    let dims = psf.shape().dims();
    let (mut at, mut centroid, mut rim) = (vec![0; dims.len()], vec![0.0; dims.len()], 0.0);
    let (mut peak, mut highest) = (at.clone(), f64::NEG_INFINITY);
    for h in psf.iter().map(|h| h.to_f64()) {
        centroid.iter_mut().zip(&at).for_each(|(sum, &i)| *sum += h * i as f64);
        if h > highest {
            (peak, highest) = (at.clone(), h);
        }
        if at.iter().zip(dims).any(|(&i, &n)| n > 4 && (i == 0 || i == n - 1)) {
            rim += h.abs();
        }
        advance(&mut at, dims);
    }
    let centre: Vec<_> = dims.iter().map(|n| n / 2).collect();
    let mut warnings = Vec::new();
    // A shake's path need not be balanced, so a small offset proves nothing.
    let is_off =
        |axis: usize| (centroid[axis] - centre[axis] as f64).abs() > (0.15 * dims[axis] as f64).max(1.5);
    let far_corner = psf[psf.len() - 1].to_f64();
    if peak.iter().all(|&i| i == 0) && rim > 0.5 && far_corner > 2.0 / psf.len() as f64 {
        warnings.push(format!(
            "the PSF has its light in the corners, as an FFT would want it; its centre must be the sample \
             {centre:?}, so shift it there (`fftshift`)"
        ));
    } else if (0..dims.len()).any(is_off) {
        warnings.push(format!(
            "the PSF is off centre: its centroid is at {centroid:.1?} and not at {centre:?}, so the result is \
             shifted by the difference"
        ));
    }
    let least = psf.iter().fold(f64::INFINITY, |least, h| least.min(h.to_f64()));
    let pedestal = least * psf.len() as f64;
    if pedestal > 0.3 && highest > 4.0 * least && psf.len() >= 49 {
        warnings.push(format!(
            "{:.0}% of the PSF is a level background; if that is a camera's offset, subtract it",
            100.0 * pedestal
        ));
    }
    warnings
}
