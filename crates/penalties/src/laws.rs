//! Seeded checks that a penalty keeps its promises. They run on ours and on users' own.
//!
//! They draw points around the penalty's data at scales from 1e-3 to 1e3, so a knee in that range is met
//! from both sides.

use majorant_core::internal::Probe;
use majorant_core::{Array, Context, Error, Real, Result, Shape, vector};

use crate::Penalty;

const SCALES: [f64; 7] = [1e-3, 1e-2, 0.1, 1.0, 10.0, 1e2, 1e3];

/// Draws points for a penalty.
struct Points<'a, T> {
    probe: Probe,
    center: Option<&'a Array<T>>,
    shape: &'a Shape,
}

impl<'a, T: Real> Points<'a, T> {
    fn new(penalty: &'a Penalty<'_, T>, shape: &'a Shape, seed: u64) -> Self {
        Self { probe: Probe::new(seed), center: penalty.data(), shape }
    }

    /// A point about `scale` from the data in each element. A likelihood's points stay positive.
    fn point(&mut self, scale: f64, positive: bool) -> Result<Array<T>> {
        let mut z = self.probe.array::<T>(self.shape)?.map(|value| value * T::of(scale));
        for (z, &center) in z.iter_mut().zip(self.center.map_or(&[][..], |center| center)) {
            *z = if positive { (*z + center).abs().max(T::of(0.25) * center) } else { *z + center };
        }
        Ok(z)
    }
}

fn difference<T: Real>(to: &Array<T>, from: &Array<T>) -> Result<Array<T>> {
    Array::new(to.shape(), to.iter().zip(from.iter()).map(|(&to, &from)| to - from).collect())
}

/// `Σ |aᵢ bᵢ|`, the scale of the rounding errors in `⟨a, b⟩`.
fn gross<T: Real>(a: &[T], b: &[T]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a.to_f64() * b.to_f64()).abs()).sum()
}

/// Checks that the gradient is the derivative of the value, on inputs of `shape` drawn from `seed`: its
/// integral along a short segment must give the change in value.
pub fn check_gradient<T: Real>(penalty: &Penalty<'_, T>, shape: &Shape, seed: u64) -> Result<()> {
    // A narrow well can hide between the nodes, so a failure must survive finer and stricter rules.
    const PANELS: [usize; 3] = [32, 1024, 16384];
    let (cx, mut points, positive) =
        (&Context::new(), Points::new(penalty, shape, seed), penalty.facts().needs_data);
    'scales: for scale in SCALES {
        let (from, mut to) = (points.point(scale, positive)?, points.point(scale, positive)?);
        vector::mix(&mut to, 0.125, 0.875, &from, cx)?;
        let (start, end) = (penalty.smooth_value(&from)?, penalty.smooth_value(&to)?);
        let (step, mut integral) = (difference(&to, &from)?, 0.0);
        for panels in PANELS {
            let error;
            [integral, error] = integrate(penalty, &from, &step, panels, cx)?;
            if (end - start - integral).abs() <= error + 16.0 * T::EPSILON * (start.abs() + end.abs()) {
                continue 'scales;
            }
        }
        return Err(Error::invalid(format!(
            "the gradient law fails at scale {scale}: the value changes by {:e}, but the gradient's \
             integral is {integral:e} (seed {seed})",
            end - start
        )));
    }
    Ok(())
}

/// The gradient's integral along `step` by the trapezoid rule, and a bound on its error.
fn integrate<T: Real>(
    penalty: &Penalty<'_, T>,
    from: &Array<T>,
    step: &Array<T>,
    panels: usize,
    cx: &Context,
) -> Result<[f64; 2]> {
    let (mut z, mut last) = (from.clone(), None::<Array<T>>);
    let (mut integral, mut variation, mut rounding) = (0.0, 0.0, 0.0);
    for node in 0..=panels {
        vector::combine(&mut z, 1.0, from, node as f64 / panels as f64, step, cx)?;
        let gradient = penalty.gradient(&z)?;
        let share = if node % panels == 0 { 0.5 } else { 1.0 } / panels as f64;
        integral += share * vector::dot(&gradient, step, cx)?;
        rounding += share * gross(&gradient, &z);
        if let Some(last) = last.replace(gradient.clone()) {
            variation += gross(&difference(&gradient, &last)?, step);
        }
    }
    // The rule errs by less than a panel times the variation of the integrand.
    Ok([integral, variation / panels as f64 + 16.0 * T::EPSILON * rounding])
}

/// Checks that the tangent quadratic with the penalty's curvature lies above it, for near and far points
/// of `shape` drawn from `seed`; and so does the one with its Lipschitz constant, if it states one.
pub fn check_majorant<T: Real>(penalty: &Penalty<'_, T>, shape: &Shape, seed: u64) -> Result<()> {
    let (cx, mut points, facts) = (&Context::new(), Points::new(penalty, shape, seed), penalty.facts());
    let heaviest =
        penalty.weights().map_or(Ok(1.0), |weights| vector::max_abs(weights, cx))? * penalty.weight();
    for scale in SCALES {
        let z = points.point(scale, facts.needs_data)?;
        let (value, gradient, curvature) =
            (penalty.smooth_value(&z)?, penalty.gradient(&z)?, penalty.curvature(&z)?);
        // A potential's majorant also touches it at the mirror image of z, so any error shows there.
        let mut mirror = z.map(|value| -value);
        penalty.data().map_or(Ok(()), |data| vector::add_scaled(&mut mirror, 2.0, data, cx))?;
        let others = SCALES.map(|other| points.point(other, facts.needs_data));
        for other in others.into_iter().chain((!facts.needs_data).then_some(Ok(mirror))) {
            let other = other?;
            let (step, reached) = (difference(&other, &z)?, penalty.smooth_value(&other)?);
            let curvature_along: f64 =
                curvature.iter().zip(step.iter()).map(|(c, v)| c.to_f64() * v.to_f64().powi(2)).sum();
            let uniform = facts.lipschitz.map(|constant| constant * heaviest * gross(&step, &step));
            for curvature_along in [curvature_along].into_iter().chain(uniform) {
                let bound = value + vector::dot(&gradient, &step, cx)? + 0.5 * curvature_along;
                let gross = value.abs()
                    + reached.abs()
                    + gross(&gradient, &step)
                    + gross(&gradient, &z)
                    + curvature_along;
                let holds = reached <= bound + 32.0 * T::EPSILON * gross;
                if !holds {
                    return Err(Error::invalid(format!(
                        "the majorant law fails at scale {scale}: the value is {reached:e} where the majorant \
                         is {bound:e} (seed {seed})"
                    )));
                }
            }
        }
    }
    Ok(())
}

/// Checks that the proximal point minimises `step · f(p) + ½ ‖p − z‖²` against rivals near and far, on
/// inputs of `shape` drawn from `seed`. A set's projection must also count as inside, and then stay put.
pub fn check_proximal<T: Real>(penalty: &Penalty<'_, T>, shape: &Shape, seed: u64) -> Result<()> {
    /// A step with which the proximal map only moves a point into the domain.
    const NUDGE: f64 = 1e-20;
    let (cx, mut points, facts) = (&Context::new(), Points::new(penalty, shape, seed), penalty.facts());
    for (scale, step) in SCALES.into_iter().flat_map(|scale| [(scale, 0.3 * scale), (scale, 2.0)]) {
        let fail = |reason: &str| {
            Error::invalid(format!(
                "the proximal law fails at scale {scale}, step {step}: {reason} (seed {seed})"
            ))
        };
        let z = points.point(scale, false)?;
        let p = penalty.prox(&z, step)?;
        if facts.indicator && (penalty.outside(&p)?.contains(&T::ONE) || *penalty.prox(&p, step)? != *p) {
            return Err(fail("a projected point is outside the set, or moves again"));
        }
        // The cost of a point, and the scale of its rounding errors.
        let cost = |p: &Array<T>| -> Result<[f64; 2]> {
            let (value, moved) = (step * penalty.value(p)?, difference(p, &z)?);
            let rounding = value.abs() + gross(&moved, p) + gross(&moved, &z) + T::EPSILON * gross(p, p);
            let offset = penalty.data().map_or(0.0, |data| gross(&moved, data));
            Ok([value + 0.5 * gross(&moved, &moved), rounding + offset])
        };
        let ([least, rounding], mut rival) = (cost(&p)?, p.clone());
        for target in [z.clone(), points.point(scale, false)?, points.point(0.0, false)?] {
            for share in [1.0, 0.1, -0.1, 1e-2, -1e-2, 1e-4, -1e-4] {
                vector::combine(&mut rival, 1.0 - share, &p, share, &target, cx)?;
                if facts.indicator || facts.needs_data {
                    rival = penalty.prox(&rival, NUDGE)?;
                }
                let [other, more] = cost(&rival)?;
                let holds = least.is_finite() && least <= other + 64.0 * T::EPSILON * (rounding + more);
                if !holds {
                    return Err(fail(&format!("the proximal point costs {least:e}, and a rival {other:e}")));
                }
            }
        }
    }
    Ok(())
}
