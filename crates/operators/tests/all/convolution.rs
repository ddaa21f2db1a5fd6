use std::f64::consts::PI;

use majorant_core::{Basis, Fit, check_structure};
use majorant_operators::Boundary::{self, Periodic, Reflect, Valid, Zero};
use majorant_operators::internal::Method;
use majorant_operators::{Array, Convolution, Operator, OperatorExt, Result, Shape};
use proptest::prelude::*;

use crate::support::*;

const BOUNDARIES: [Boundary; 4] = [Reflect, Periodic, Zero, Valid];

/// The definition, term by term.
fn twin(x: &Array<f64>, psf: &Array<f64>, boundary: Boundary) -> Result<Array<f64>> {
    let (dims, taps) = (x.shape().dims(), psf.shape().dims());
    let extent = |(n, k): (&usize, &usize)| if boundary == Valid { n + 1 - k } else { *n };
    Array::from_fn(dims.iter().zip(taps).map(extent).collect::<Vec<_>>(), |i| {
        let mut sum = 0.0;
        each_index(taps, |j| {
            let source = (0..dims.len()).try_fold(0, |flat, a| {
                let centre = if boundary == Valid { taps[a] - 1 } else { taps[a] / 2 };
                let (mut p, n) = ((i[a] + centre) as isize - j[a] as isize, dims[a] as isize);
                while !(0..n).contains(&p) {
                    p = match boundary {
                        Reflect if p < 0 => -1 - p,
                        Reflect => 2 * n - 1 - p,
                        Periodic => p - n * p.signum(),
                        _ => return None,
                    };
                }
                Some(flat * n + p)
            });
            sum += source.map_or(0.0, |source| psf[flat(j, taps)] * x[source as usize]);
        });
        sum
    })
}

/// A random PSF of rank one, symmetric along each axis if asked.
fn rank_one(taps: &[usize], symmetric: bool, seed: u64) -> Result<Array<f64>> {
    let lines = random([taps.len(), 64], seed)?;
    let tap = |a: usize, t: usize| lines[64 * a + if symmetric { t.min(taps[a] - 1 - t) } else { t }];
    Array::from_fn(taps, |j| (0..taps.len()).map(|a| tap(a, j[a])).product())
}

/// The extents of an array and of a PSF, which may be the larger unless the boundary is valid.
fn geometry(most: usize) -> impl Strategy<Value = (Vec<usize>, Vec<usize>, Boundary)> {
    (extents(most), [1..=7_usize, 1..=7, 1..=4], prop::sample::select(&BOUNDARIES[..])).prop_map(
        |(dims, taps, boundary)| {
            let taps = dims.iter().zip(taps).map(|(&n, k)| if boundary == Valid { k.min(n) } else { k });
            (dims.clone(), taps.collect(), boundary)
        },
    )
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn every_method_matches_the_definition((dims, taps, boundary) in geometry(21), symmetric: bool, seed: u64) {
        let x = random(&dims, seed)?;
        let (separable, full) = (rank_one(&taps, symmetric, !seed)?, random(&taps, !seed)?);
        for (method, psf) in [(Method::Separable, &separable), (Method::Direct, &full), (Method::Fft, &full)] {
            let (expected, method) = (twin(&x, psf, boundary)?, Some(method));
            assert_operator(&Convolution::by_method(x.shape(), psf, boundary, method)?, &x, &expected, seed)?;
            let single = Convolution::by_method(x.shape(), &psf.cast::<f32>(), boundary, method)?;
            assert_operator(&single, &x, &expected, seed)?;
        }
    }

    #[test]
    fn gains_are_the_mean_power_over_signs((dims, taps, boundary) in geometry(6), separable: bool, seed: u64) {
        let psf = if separable { rank_one(&taps, false, seed)? } else { random(&taps, seed)? };
        let blur = Convolution::with_boundary(&Shape::new(&dims)?, &psf, boundary)?;
        let grid: Vec<usize> = dims.iter().zip(&taps).map(|(&n, &k)| if k == 1 { 1 } else { n }).collect();
        for (basis, turn, signs) in [(Basis::Cosine, PI, 1 << dims.len()), (Basis::Fourier, 2.0 * PI, 1)] {
            let power = |wave: &[usize], flips: usize| {
                let (mut re, mut im) = (0.0, 0.0);
                each_index(&taps, |j| {
                    let sign = |a: usize| if flips >> a & 1 == 1 { -turn } else { turn };
                    let phase: f64 = (0..j.len()).map(|a| sign(a) * (wave[a] * j[a]) as f64 / dims[a] as f64).sum();
                    (re, im) = (re + psf[flat(j, &taps)] * phase.cos(), im + psf[flat(j, &taps)] * phase.sin());
                });
                (re * re + im * im) / signs as f64
            };
            let expected = Array::from_fn(&grid, |wave| (0..signs).map(|flips| power(wave, flips)).sum())?;
            let spectrum = blur.structure().spectrum(basis)?.unwrap();
            assert_eq!(spectrum.values().shape(), expected.shape());
            assert_close(spectrum.values(), &expected);
        }
    }
}

#[test]
fn large_arrays_match_the_definition_on_any_threads() -> Result<()> {
    let cases: [(&[usize], &[usize]); 4] = [
        (&[283, 251], &[6, 3]),
        (&[150, 167, 3], &[3, 4, 1]),
        (&[37, 41, 47], &[2, 3, 2]),
        (&[70_001], &[9]),
    ];
    for ((dims, taps), boundary) in cases.into_iter().flat_map(|case| BOUNDARIES.map(|b| (case, b))) {
        let (x, psf) = (random(dims, 1)?, rank_one(taps, false, 2)?);
        let expected = twin(&x, &psf, boundary)?;
        for method in [Method::Separable, Method::Direct, Method::Fft] {
            let blur = Convolution::by_method(x.shape(), &psf, boundary, Some(method))?;
            assert_close(&blur.forward(&x)?, &expected);
            assert_threads_agree(&blur)?;
        }
    }
    Ok(())
}

/// The numbers are those of `scipy.ndimage.convolve` and `scipy.signal.convolve`.
#[test]
fn an_even_psf_is_centred_as_in_scipy() -> Result<()> {
    let x = Array::new([5], vec![1.0, 2.0, 3.0, 4.0, 5.0])?;
    let psf = Array::new([4], vec![1.0, 10.0, 100.0, 1000.0])?;
    let expected: [&[f64]; 4] = [
        &[1123.0, 1234.0, 2345.0, 3455.0, 4554.0],
        &[5123.0, 1234.0, 2345.0, 3451.0, 4512.0],
        &[123.0, 1234.0, 2345.0, 3450.0, 4500.0],
        &[1234.0, 2345.0],
    ];
    for (boundary, expected) in BOUNDARIES.into_iter().zip(expected) {
        assert_close(&Convolution::with_boundary(x.shape(), &psf, boundary)?.forward(&x)?, expected);
    }
    Ok(())
}

#[test]
fn the_structure_is_tight() -> Result<()> {
    let shape = Shape::new([9, 8])?;
    let cross = Array::new([3, 3], [0.0, 1.0, 0.0, 1.0, 4.0, 1.0, 0.0, 1.0, 0.0].map(|h| h / 8.0).to_vec())?;
    let fits = [
        [Fit::Exact, Fit::Approximate],
        [Fit::Approximate, Fit::Exact],
        [Fit::Approximate; 2],
        [Fit::Cropped; 2],
    ];
    for (boundary, fits) in BOUNDARIES.into_iter().zip(fits) {
        let blur = Convolution::with_boundary(&shape, &cross, boundary)?;
        let structure = blur.structure();
        assert_eq!(structure.norm_bound(), Some(1.0));
        assert_eq!(structure.reach(), Some(&[if boundary == Valid { 2 } else { 1 }; 2][..]));
        assert_eq!(
            [Basis::Cosine, Basis::Fourier].map(|b| structure.spectrum(b).unwrap().unwrap().fit()),
            fits
        );
        check_structure(&blur, 1)?;
        if boundary != Reflect {
            assert_diagonal(&Convolution::with_boundary(&shape, &random([3, 4], 1)?, boundary)?, 2)?;
        }
    }
    // A shift along both axes reads one corner four times.
    let shift = Convolution::new(&shape, &Array::new([2, 2], vec![1.0, 0.0, 0.0, 0.0])?)?;
    assert_eq!(shift.structure().norm_bound(), Some(2.0));
    check_structure(&shift, 1)
}

#[test]
fn the_spectrum_of_a_long_psf_is_exact() -> Result<()> {
    for (n, boundary) in [(40, Reflect), (101, Reflect), (40, Periodic), (101, Periodic)] {
        let blur = Convolution::with_boundary(&Shape::new([n])?, &rank_one(&[61], true, 1)?, boundary)?;
        let basis = if boundary == Reflect { Basis::Cosine } else { Basis::Fourier };
        assert_eq!(blur.structure().spectrum(basis)?.map(|s| s.fit()), Some(Fit::Exact));
        check_structure(&blur, 1)?;
    }
    Ok(())
}

#[test]
fn the_method_suits_the_psf() -> Result<()> {
    let psfs = [rank_one(&[17, 17], true, 1)?, random([3, 3], 1)?, random([17, 17], 1)?];
    for (psf, method) in psfs.iter().zip(["Separable", "Direct", "Fft"]) {
        assert!(format!("{:?}", Convolution::new(&Shape::new([256, 256])?, psf)?).contains(method));
    }
    Ok(())
}

#[test]
fn bad_psfs_are_refused_by_name() -> Result<()> {
    let shape = Shape::new([4, 4])?;
    for psf in [random([3], 1)?, random([5, 3], 1)?, Array::filled([3, 3], f64::NAN)?] {
        assert!(Convolution::with_boundary(&shape, &psf, Valid).unwrap_err().to_string().contains("the PSF"));
    }
    assert!(Convolution::new(&Shape::new([1 << 25, 1 << 25])?, &random([3, 3], 1)?).is_err());
    Ok(())
}

#[test]
fn a_wide_psf_on_a_small_frame_is_not_applied_tap_by_tap() {
    let (scene, psf) = (Shape::new([432, 432]).unwrap(), Array::filled([401, 401], 1.0).unwrap());
    let blur = Convolution::with_boundary(&scene, &psf, Boundary::Valid).unwrap();
    assert!(format!("{blur:?}").contains("Fft"), "{blur:?}");
}

#[test]
fn the_spectrum_of_a_wide_psf_is_that_of_its_core() -> Result<()> {
    let (shape, core) = (Shape::new([7, 140, 2])?, random([9, 5, 1], 3)?);
    let wide = Array::from_fn([9, 131, 1], |i| if i[1] < 5 { core[5 * i[0] + i[1]] } else { 0.0 })?;
    let (narrow, wide) = (Convolution::new(&shape, &core)?, Convolution::new(&shape, &wide)?);
    for basis in [Basis::Cosine, Basis::Fourier] {
        let (summed, transformed) = (narrow.structure().spectrum(basis)?, wide.structure().spectrum(basis)?);
        assert_close(transformed.unwrap().values(), summed.unwrap().values());
    }
    Ok(())
}
