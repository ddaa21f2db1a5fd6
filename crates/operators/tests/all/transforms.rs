use std::f64::consts::PI;

use majorant_core::Basis;
use majorant_core::internal::broadcast_index;
use majorant_operators::internal::{Filter, Placement};
use majorant_operators::{Array, Context, Cosine, Fourier, OperatorExt, Real, Result, Shape};
use proptest::prelude::*;

use crate::support::*;

type Complex = [f64; 2];

/// The dense matrix of the orthonormal transform, or of its inverse, along each of `axes`.
fn dense(mut z: Vec<Complex>, shape: &Shape, axes: &[usize], basis: Basis, inverse: bool) -> Vec<Complex> {
    for &axis in axes {
        let (n, stride) = (shape.dims()[axis], shape.stride(axis));
        let entry = |at: usize| {
            let (k, j) = if inverse { (at % n, at / n) } else { (at / n, at % n) };
            if basis == Basis::Cosine {
                let scale = (if k == 0 { 1.0 } else { 2.0 } / n as f64).sqrt();
                return [scale * (PI * (k * (2 * j + 1) % (4 * n)) as f64 / (2 * n) as f64).cos(), 0.0];
            }
            let (sin, cos) = (2.0 * PI * (k * j % n) as f64 / n as f64).sin_cos();
            [cos, if inverse { sin } else { -sin }].map(|part| part / (n as f64).sqrt())
        };
        let matrix: Vec<Complex> = (0..n * n).map(entry).collect();
        let output = |at: usize| {
            let k = at / stride % n;
            let terms = matrix[k * n..][..n].iter().zip(z[at - k * stride..].iter().step_by(stride));
            terms.fold([0.0; 2], |[re, im], ([a, b], [c, d])| [re + a * c - b * d, im + a * d + b * c])
        };
        z = (0..z.len()).map(output).collect();
    }
    z
}

fn assert_filter<T: Real>(x: &Array<f64>, basis: Basis, gains: &Array<f64>, expected: &[f64]) -> Result<()> {
    let (filter, mut same) = (Filter::<T>::new(x.shape(), basis, gains)?, x.cast());
    filter.apply_in_place(&mut same, &Context::new())?;
    assert_close(&same, expected);
    // The input is far outside the range of f32, and the scales bring it back.
    let (huge, mut out) = (x.map(|x| x * 1e60), x.map(|_| f64::NAN));
    filter.apply(&huge, 1e-60, 2.0, &mut out, &Context::new())?;
    assert_close(&out.map(|value| T::of(value / 2.0)), expected);
    Ok(())
}

/// Both operators and both filters against dense matrices, in both precisions.
fn assert_transforms(dims: &[usize], axes: &[usize], seed: u64) -> Result<()> {
    let x = random(dims, seed)?;
    let grid: Vec<usize> = (0..dims.len()).map(|a| if axes.contains(&a) { dims[a] } else { 1 }).collect();
    let noise = random(&grid, !seed)?;
    let gains = Array::from_fn(&grid, |k| {
        let opposite: Vec<usize> = k.iter().zip(&grid).map(|(k, n)| (n - k) % n).collect();
        noise[flat(k, &grid)] + noise[flat(&opposite, &grid)]
    })?;
    for basis in [Basis::Cosine, Basis::Fourier] {
        let mut z = dense(x.iter().map(|&x| [x, 0.0]).collect(), x.shape(), axes, basis, false);
        let real = |z: &[Complex]| z.iter().map(|z| z[0]).collect::<Vec<_>>();
        let gains = if basis == Basis::Cosine {
            let cosine = Cosine::new(x.shape())?.axes(axes)?;
            assert_operator::<f64>(&cosine, &x, &real(&z), seed)?;
            assert_operator::<f32>(&cosine, &x, &real(&z), seed)?;
            &noise
        } else {
            let fourier = Fourier::new(x.shape())?.axes(axes)?;
            assert_operator::<f64>(&fourier, &x, z.as_flattened(), seed)?;
            assert_operator::<f32>(&fourier, &x, z.as_flattened(), seed)?;
            &gains
        };
        each_index(dims, |k| {
            z[flat(k, dims)] = z[flat(k, dims)].map(|z| z * gains[broadcast_index(k, &grid)]);
        });
        let expected = real(&dense(z, x.shape(), axes, basis, true));
        assert_filter::<f64>(&x, basis, gains, &expected)?;
        assert_filter::<f32>(&x, basis, gains, &expected)?;
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn transforms_match_dense_matrices(dims in extents(19), mask: u8, seed: u64) {
        assert_transforms(&dims, &some_axes(dims.len(), mask), seed)?;
    }
}

#[test]
fn every_radix_and_large_primes_work_along_every_kind_of_axis() -> Result<()> {
    for n in (1..=70).chain([121, 128, 134, 169, 255, 509, 528]) {
        assert_transforms(&[n], &[0], 1)?;
    }
    for dims in [[67, 128], [122, 71], [77, 90], [64, 65], [3, 300], [300, 3]] {
        assert_transforms(&dims, &[0, 1], 2)?;
    }
    assert_transforms(&[40, 70, 3], &[0, 1], 3)?;
    assert_transforms(&[5, 70, 3], &[2, 0, 1], 4)
}

#[test]
fn large_transforms_invert_on_any_threads() -> Result<()> {
    for dims in [&[301, 257][..], &[160, 150, 3], &[41, 42, 43], &[9, 8_200], &[70_000]] {
        let x = random(dims, 1)?;
        let (cosine, fourier) = (Cosine::new(x.shape())?, Fourier::new(x.shape())?);
        assert_close(&cosine.backward(&cosine.forward(&x)?)?, &x);
        assert_close(&fourier.backward(&fourier.forward(&x)?)?, &x);
        assert_threads_agree(&cosine)?;
        assert_threads_agree(&fourier)?;

        let (gains, mut product) = (random(dims, 2)?, cosine.forward(&x)?);
        product.iter_mut().zip(gains.iter()).for_each(|(value, gain)| *value *= gain);
        assert_filter::<f64>(&x, Basis::Cosine, &gains, &cosine.backward(&product)?)?;
    }
    Ok(())
}

#[test]
fn misfits_are_refused() -> Result<()> {
    let shape = Shape::new([4, 5])?;
    assert!(Cosine::new(&shape)?.axes(&[2]).is_err() && Fourier::new(&shape)?.axes(&[]).is_err());
    assert!(Filter::<f64>::new(&shape, Basis::Cosine, &random([4, 2], 1)?).is_err());
    let filter = Filter::<f64>::new(&shape, Basis::Cosine, &random([4, 1], 1)?)?;
    assert!(filter.apply(&[0.0; 20], 1.0, 1.0, &mut [0.0; 19], &Context::new()).is_err());
    Ok(())
}

#[test]
fn a_lapped_filter_is_symmetric_and_nearly_the_exact_one() -> Result<()> {
    let cx = &Context::new();
    for (dims, waves) in
        [(&[509][..], &[509][..]), (&[131, 257], &[131, 257]), (&[2, 199, 64, 3], &[1, 199, 64, 1])]
    {
        let (x, y) = (random(dims, 1)?, random(dims, 2)?);
        let bend = |k: &[usize]| {
            k.iter().zip(waves).map(|(&k, &n)| 1.0 - (PI * k as f64 / n as f64).cos()).sum::<f64>()
        };
        let gains = Array::from_fn(waves, |k| 1.0 / (0.2 + bend(k)))?;
        let placement = Placement::lapped(x.shape(), gains.shape(), Basis::Cosine, true)?.unwrap();
        let filter =
            Filter::<f64>::new(placement.grid(), Basis::Cosine, &placement.gains(&gains, Basis::Cosine)?)?;
        let lapped = |x: &Array<f64>| -> Result<Array<f64>> {
            let (mut grid, mut out) = (vec![f64::NAN; placement.grid().size()], x.map(|_| f64::NAN));
            placement.place(x, 2.0, &mut grid, cx)?;
            filter.apply_in_place(&mut grid, cx)?;
            placement.lift(&mut grid, 0.5, false, &mut out, cx).map(|()| out)
        };
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let (near, mut exact) = (lapped(&x)?, x.clone());
        assert!((dot(&near, &y) - dot(&x, &lapped(&y)?)).abs() < 1e-12 * dot(&near, &x));
        Filter::<f64>::new(x.shape(), Basis::Cosine, &gains)?.apply_in_place(&mut exact, cx)?;
        let error: Vec<_> = near.iter().zip(exact.iter()).map(|(a, b)| a - b).collect();
        assert!(dot(&error, &error) < 1e-3 * dot(&exact, &exact), "{dims:?}");
    }
    let fast = Shape::new([512, 360])?;
    assert!(Placement::lapped(&fast, &fast, Basis::Cosine, true)?.is_none());
    Ok(())
}

#[test]
fn strips_hold_each_sample_of_the_rim_once() -> Result<()> {
    let cx = &Context::new();
    for (dims, depths) in [
        ([40, 47, 3], [4, 13, 0]),
        ([9, 53, 31], [5, 2, 7]),
        ([37, 1, 41], [0, 0, 6]),
        ([13, 13, 13], [1, 6, 13]),
    ] {
        let x = random(dims, 3)?;
        let mut sum = x.map(|_| 0.0);
        for strip in (0..3).filter_map(|axis| Placement::strip(x.shape(), x.shape(), axis, &depths).unwrap())
        {
            let mut grid = vec![f64::NAN; strip.grid().size()];
            strip.place(&x, 1.0, &mut grid, cx)?;
            assert!(grid.iter().all(|value| value.is_finite()));
            strip.lift(&mut grid, 1.0, true, &mut sum, cx)?;
        }
        let is_rim = |at: &[usize]| (0..3).any(|a| at[a] < depths[a] || at[a] + depths[a] >= dims[a]);
        assert_eq!(sum, Array::from_fn(dims, |at| if is_rim(at) { x[flat(at, &dims)] } else { 0.0 })?);
    }
    Ok(())
}
