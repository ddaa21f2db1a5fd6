//! `internal::kernels` and `internal::vector`, against plain loops.

use majorant_core::internal::{Probe, kernels};
use majorant_core::{Context, Real, Result, vector, vector::BLOCK};

/// Three arrays, and a check of results made from them.
struct Case<T> {
    x: Vec<T>,
    y: Vec<T>,
    z: Vec<T>,
}

const A: f64 = 0.75;
const B: f64 = -2.5;

impl<T: Real> Case<T> {
    fn drawn(len: usize, value: impl Fn(&mut Probe) -> f64) -> Self {
        let mut probe = Probe::new(len as u64);
        let [x, y, z] = [(); 3].map(|()| (0..len).map(|_| T::of(value(&mut probe))).collect());
        Self { x, y, z }
    }

    /// Small whole numbers, on which no kernel rounds: one element dropped or repeated shows at any length.
    fn exact(len: usize) -> Self {
        Self::drawn(len, |probe| [-5.0, -3.0, -1.0, 1.0, 2.0, 7.0][probe.below(6)])
    }

    fn plain(&self, twin: impl Fn(f64, f64, f64) -> f64) -> impl Iterator<Item = f64> {
        (0..self.z.len()).map(move |i| twin(self.x[i].to_f64(), self.y[i].to_f64(), self.z[i].to_f64()))
    }

    fn total(&self, twin: impl Fn(f64, f64, f64) -> f64) -> f64 {
        self.plain(twin).sum()
    }

    /// Checks that `kernel` turns `z` into `twin(x, y, z)`.
    #[track_caller]
    fn updates<R>(&self, kernel: impl FnOnce(&mut [T]) -> R, twin: impl Fn(f64, f64, f64) -> f64) -> R {
        let mut out = self.z.clone();
        let result = kernel(&mut out);
        assert!(out.iter().map(|v| v.to_f64()).eq(self.plain(twin)), "{} × {}", out.len(), T::NAME);
        result
    }
}

fn kernels_match<T: Real>(len: usize) {
    // Only the first slice of a kernel gives the length.
    let mut case = Case::<T>::exact(len + 17);
    case.z.truncate(len);
    let (Case { x, y, z }, a, b) = (&case, T::of(A), T::of(B));
    assert_eq!(kernels::sum(z), case.total(|_, _, z| z), "{len}");
    assert_eq!(kernels::dot(z, x), case.total(|x, _, z| x * z), "{len}");
    assert_eq!(kernels::weighted_dot(z, x, y), case.total(|x, y, z| x * y * z), "{len}");
    assert_eq!(kernels::squared_distance(z, x), case.total(|x, _, z| (x - z).powi(2)), "{len}");
    assert_eq!(kernels::max_abs(z), case.plain(|_, _, z| z.abs()).fold(0.0, f64::max), "{len}");
    case.updates(|z| kernels::scale(z, a), |_, _, z| A * z);
    case.updates(|z| kernels::set_scaled(z, a, x), |x, _, _| A * x);
    case.updates(|z| kernels::add_scaled(z, a, x), |x, _, z| z + A * x);
    case.updates(|z| kernels::mix(z, b, a, x), |x, _, z| B * z + A * x);
    case.updates(|z| kernels::combine(z, a, x, b, y), |x, y, _| A * x + B * y);
    for count in 0..6 {
        let terms: Vec<_> = [(a, &y[..]), (b, &x[..])].into_iter().cycle().take(count).collect();
        let twin = |x: f64, y: f64, _| x + [A * y, B * x].iter().cycle().take(count).sum::<f64>();
        case.updates(|z| kernels::displace(z, x, &terms), twin);
    }
    case.updates(|z| kernels::product(z, x, y), |x, y, _| x * y);
    case.updates(|z| kernels::multiply(z, x), |x, _, z| x * z);
    case.updates(|z| kernels::add_product(z, x, y), |x, y, z| z + x * y);
    case.updates(|z| kernels::clamp(z, b, a), |_, _, z| z.clamp(B, A));
}

#[test]
fn kernels_match_plain_loops() {
    // The widest unrolled loop takes 64 elements a round.
    for len in (0..=145).chain(BLOCK - 1..=BLOCK + 1) {
        kernels_match::<f32>(len);
        kernels_match::<f64>(len);
    }
}

fn algebra_matches<T: Real>(len: usize, cx: &Context) -> Result<()> {
    let case = Case::<T>::exact(len);
    let Case { x, y, .. } = &case;
    assert_eq!(vector::sum(x, cx)?, case.total(|x, _, _| x), "{len}");
    assert_eq!(vector::dot(x, y, cx)?, case.total(|x, y, _| x * y), "{len}");
    assert_eq!(vector::norm(x, cx)?, case.total(|x, _, _| x * x).sqrt(), "{len}");
    assert_eq!(vector::distance(x, y, cx)?, case.total(|x, y, _| (x - y).powi(2)).sqrt(), "{len}");
    case.updates(|z| vector::fill(z, A, cx), |_, _, _| A)?;
    case.updates(|z| vector::copy(z, x, cx), |x, _, _| x)?;
    case.updates(|z| vector::scale(z, A, cx), |_, _, z| A * z)?;
    case.updates(|z| vector::set_scaled(z, A, x, cx), |x, _, _| A * x)?;
    case.updates(|z| vector::add_scaled(z, A, x, cx), |x, _, z| z + A * x)?;
    case.updates(|z| vector::mix(z, B, A, x, cx), |x, _, z| B * z + A * x)?;
    case.updates(|z| vector::combine(z, A, x, B, y, cx), |x, y, _| A * x + B * y)?;
    case.updates(|z| vector::product(z, x, y, cx), |x, y, _| x * y)?;
    case.updates(|z| vector::clamp(z, T::of(B), T::of(A), cx), |_, _, z| z.clamp(B, A))?;
    for place in [0, len / 2, len.saturating_sub(1)].into_iter().take(len) {
        let mut spiked = x.clone();
        spiked[place] = T::of(-99.0);
        assert_eq!(vector::max_abs(&spiked, cx)?, 99.0, "at {place} of {len}");
    }
    Ok(())
}

#[test]
fn whole_array_algebra_matches_plain_loops() -> Result<()> {
    let cx = Context::with_threads(2)?;
    // Around a block, a band, and the size at which threads start.
    for len in [1, BLOCK, vector::band_len(1), 1 << 16].into_iter().flat_map(|len| len - 1..=len + 1) {
        algebra_matches::<f32>(len, &cx)?;
        algebra_matches::<f64>(len, &cx)?;
    }
    Ok(())
}

#[test]
fn a_pass_visits_each_element_once_when_bands_grow() -> Result<()> {
    let (cx, shortest) = (Context::with_threads(2)?, vector::band_len(1));
    let len = 128 * shortest + 1;
    assert!(vector::band_len(len) > shortest);
    let (mut visits, mut places) = (vec![0_f32; len], vec![0_f32; len]);
    let [count] = vector::pass(len, [&mut visits, &mut places], &cx, |range, [visits, places]| {
        visits.iter_mut().for_each(|count| *count += 1.0);
        places.iter_mut().zip(range.clone()).for_each(|(place, i)| *place = i as f32);
        [range.len() as f64]
    })?;
    assert_eq!(count, len as f64);
    assert!((0..len).all(|i| visits[i] == 1.0 && places[i] == i as f32));
    Ok(())
}

fn threads_agree<T: Real>() -> Result<()> {
    let case = Case::<T>::drawn(200_003, Probe::uniform);
    let Case { x, y, z } = &case;
    let results = |threads| -> Result<_> {
        let (cx, mut z) = (&Context::with_threads(threads)?, z.clone());
        vector::mix(&mut z, 0.3, 0.7, x, cx)?;
        Ok(([vector::dot(x, y, cx)?, vector::sum(x, cx)?, vector::distance(x, y, cx)?], z))
    };
    let alone = results(1)?;
    assert!(alone == results(2)?);
    let error = alone.0[0] - case.total(|x, y, _| x * y);
    assert!(error.abs() <= T::EPSILON * case.total(|x, y, _| (x * y).abs()), "{error}");
    Ok(())
}

#[test]
fn threads_change_no_bit() -> Result<()> {
    threads_agree::<f32>()?;
    threads_agree::<f64>()
}

#[test]
fn nan_spoils_sums_survives_clamping_and_is_no_maximum() {
    let mut x = [1.0, f64::NAN, -3.0];
    assert!(kernels::sum(&x).is_nan());
    assert_eq!(kernels::max_abs(&x), 3.0);
    kernels::clamp(&mut x, 0.0, 0.5);
    assert!(x[0] == 0.5 && x[1].is_nan() && x[2] == 0.0);
}
