//! Seeded checks that an operator keeps its promises. They run on ours and on users' own.

use std::f64::consts::PI;

use crate::internal::{Probe, broadcast_index};
use crate::{Array, Basis, Context, Error, Fit, Operator, Real, Result, Spectrum, vector};

const TRIALS: usize = 3;

/// The error allowed, relative to the norms involved.
fn tolerance<T: Real>() -> f64 {
    500.0 * T::EPSILON
}

/// The operator's product, written over NaNs so that an element left unwritten shows.
fn product<T: Real>(
    len: usize,
    write: impl FnOnce(&mut [T]) -> Result<()>,
    cx: &Context,
) -> Result<(Array<T>, f64)> {
    let mut out = Array::filled([len], T::of(f64::NAN))?;
    write(&mut out)?;
    let norm = vector::norm(&out, cx)?;
    if norm.is_nan() {
        return Err(Error::invalid("the operator gave NaN, or did not overwrite all of its output"));
    }
    Ok((out, norm))
}

/// Checks that `⟨L x, y⟩ = ⟨x, Lᵀy⟩` to rounding, on random arrays drawn from `seed`.
pub fn check_adjoint<T: Real>(operator: &dyn Operator<T>, seed: u64) -> Result<()> {
    let (cx, mut probe) = (&Context::new(), Probe::new(seed));
    for trial in 0..TRIALS {
        let x: Array<T> = probe.array(operator.domain())?;
        let (lx, lx_norm) = product(operator.codomain().size(), |out| operator.apply(&x, out, cx), cx)?;
        // Random arrays are nearly orthogonal, which hides a wrong scale; y = L x shows it.
        let y: Array<T> = if trial == 0 { lx.clone() } else { probe.array(operator.codomain())? };
        let (ly, ly_norm) = product(x.len(), |out| operator.adjoint(&y, out, cx), cx)?;
        let (left, right) = (vector::dot(&lx, &y, cx)?, vector::dot(&x, &ly, cx)?);
        let scale = lx_norm * vector::norm(&y, cx)? + ly_norm * vector::norm(&x, cx)?;
        let agree = (left - right).abs() <= tolerance::<T>() * scale;
        if !agree {
            return Err(Error::invalid(format!(
                "the adjoint law fails: ⟨L x, y⟩ is {left:e} but ⟨x, Lᵀy⟩ is {right:e} (seed {seed})"
            )));
        }
    }
    Ok(())
}

/// Checks the operator's [`Structure`](crate::Structure): power iteration never exceeds the norm bound,
/// and each spectrum that claims to be exact gives the gain on random waves.
pub fn check_structure<T: Real>(operator: &dyn Operator<T>, seed: u64) -> Result<()> {
    let (cx, mut probe, structure) = (&Context::new(), Probe::new(seed), operator.structure());
    if let Some(bound) = structure.norm_bound() {
        let reached = crate::internal::power_iteration(operator, 50, seed, cx)?;
        let holds = reached <= bound * (1.0 + tolerance::<T>());
        if !holds {
            return Err(Error::invalid(format!(
                "the norm bound is {bound}, but the norm is at least {reached}"
            )));
        }
    }
    for basis in [Basis::Cosine, Basis::Fourier] {
        let Some(spectrum) = structure.spectrum(basis)? else { continue };
        let (dims, domain) = (spectrum.values().shape().dims(), operator.domain());
        if dims.len() != domain.ndim() || dims.iter().zip(domain.dims()).any(|(&m, &n)| m != 1 && m != n) {
            let expected = format!("{domain}, with any axis at extent one");
            return Err(Error::argument("the shape of the spectrum", spectrum.values().shape(), expected));
        }
        for _ in 0..if spectrum.fit() == Fit::Exact { 2 * TRIALS } else { 0 } {
            let wave: Vec<usize> = domain.dims().iter().map(|&n| probe.below(n)).collect();
            check_wave(operator, basis, &spectrum, &wave, cx)?;
        }
    }
    Ok(())
}

fn check_wave<T: Real>(
    operator: &dyn Operator<T>,
    basis: Basis,
    spectrum: &Spectrum<T>,
    wave: &[usize],
    cx: &Context,
) -> Result<()> {
    let dims = operator.domain().dims();
    let x = Array::from_fn(dims, |index| {
        let axes = index.iter().zip(wave).zip(dims).map(|((&i, &k), &n)| (i as f64, k as f64 / n as f64));
        T::of(match basis {
            Basis::Cosine => axes.map(|(i, f)| (PI * f * (i + 0.5)).cos()).product(),
            Basis::Fourier => (axes.map(|(i, f)| 2.0 * PI * f * i).sum::<f64>() + 0.3).cos(),
        })
    })?;
    let (lx, _) = product(operator.codomain().size(), |out| operator.apply(&x, out, cx), cx)?;
    let (mut error, _) = product(x.len(), |out| operator.adjoint(&lx, out, cx), cx)?;
    let gains = spectrum.values();
    let gain = gains[broadcast_index(wave, gains.shape().dims())].to_f64();
    vector::add_scaled(&mut error, -gain, &x, cx)?;
    if vector::norm(&error, cx)?
        <= 20.0 * tolerance::<T>() * vector::max_abs(gains, cx)? * vector::norm(&x, cx)?
    {
        return Ok(());
    }
    Err(Error::invalid(format!(
        "the {basis:?} spectrum is not exact: wave {wave:?} does not have gain {gain:e}"
    )))
}
