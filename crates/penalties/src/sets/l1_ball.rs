use majorant_core::internal::kernels;
use majorant_core::{Context, Real, Result, check, elementwise, precompiled, vector, vectorized};

use super::{convex_set, flag, overshoot};
use crate::radial::{group_products, magnitudes, radial_product};
use crate::scalar::next_down;
use crate::{Described, Excess, Facts, Layout, Pieces, Proximal, Tile};

/// The ball `Σ |zᵢ| ≤ radius`, or with groups the ℓ1,2 ball `Σ ‖zᵍ‖ ≤ radius`, which on a gradient bounds
/// total variation (Chouzenoux, Martin and Pesquet, 2022, (135)).
///
/// The projection is a soft threshold. Its level comes from Michelot's iteration, started at the answer for
/// a sample: a few passes and no sort. The violation is the norm over the radius less one, or the norm
/// itself if the radius is zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct L1Ball {
    radius: f64,
}

impl L1Ball {
    /// The ball of this radius around the origin, or [around](crate::IntoPenalty::around) the data.
    pub fn new(radius: f64) -> Result<Self> {
        Ok(Self { radius: check::non_negative("the radius", radius)? })
    }
}

impl Described for L1Ball {
    fn facts(&self) -> Facts {
        Facts { takes_groups: true, ..convex_set() }
    }

    fn pieces(&self, _: &Layout) -> Result<Pieces> {
        Ok(Pieces::joined())
    }
}

projected!(L1Ball);

impl<T: Real> Proximal<T> for L1Ball {
    fn prox(&self, z: Tile<'_, T>, _: f64, out: &mut [T], cx: &Context) -> Result<()> {
        project(z, self.radius, out, cx)
    }

    /// That of the soft threshold, and a term of rank one for the change in its level.
    fn envelope_hessian(&self, z: Tile<'_, T>, _: f64, v: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        let mut scratch = cx.scratch(4 * z.width())?;
        let (t, rest) = scratch.split_at_mut(z.width());
        let (across, rest) = rest.split_at_mut(z.width());
        let (along, outwards) = rest.split_at_mut(z.width());
        magnitudes(z, t);
        let Some((level, rest)) = threshold(t, self.radius * z.layout().run() as f64, T::ZERO, cx)? else {
            return vector::fill(out, 0.0, cx);
        };
        let level = level + rest;
        elementwise!(across = |_, t| if t > level { level / t } else { T::ONE });
        elementwise!(along = |_, t| flag(t <= level));
        radial_product(z, across, along, v, out, cx)?;

        // The level rises by the mean of the survivors' outward moves.
        group_products(z, z.values(), v, outwards);
        elementwise!(outwards = |product, t| if t > level { product / t } else { T::ZERO });
        let mut totals = [kernels::sum(outwards), z.width() as f64 - kernels::sum(along)];
        cx.sum(&mut totals)?;
        let rise = T::of(totals[0] / totals[1]);
        elementwise!(outwards = |_, t| if t > level { rise / t } else { T::ZERO });
        for (out, row) in out.chunks_exact_mut(z.width()).zip(z.values().chunks_exact(z.width())) {
            kernels::add_product(out, outwards, row);
        }
        Ok(())
    }

    fn outside(&self, z: Tile<'_, T>, flags: &mut [T], cx: &Context) -> Result<()> {
        self.excess(z, cx).map(|excess| flags.fill(flag(excess.amount > 0.0)))
    }

    fn excess(&self, z: Tile<'_, T>, cx: &Context) -> Result<Excess> {
        let [.., norm] = with_magnitudes(z, cx, |t| survey(t, T::ZERO, cx))?;
        let amount = overshoot(norm / z.layout().run() as f64, self.radius, slack::<T>());
        Ok(Excess::new(amount, f64::from(self.radius > 0.0)))
    }
}

/// Sums kept side by side. Each takes 32 terms of a block, which sets the slack.
const LANES: usize = 32;

fn slack<T: Real>() -> f64 {
    32.0 * T::EPSILON
}

/// Calls `task` on the magnitude of each column's group, up to its sign.
fn with_magnitudes<T: Real, R>(
    z: Tile<'_, T>,
    cx: &Context,
    task: impl FnOnce(&[T]) -> Result<R>,
) -> Result<R> {
    if !z.is_grouped() {
        return task(z.values());
    }
    let mut norms = cx.scratch(z.width())?;
    magnitudes(z, &mut norms);
    task(&norms)
}

precompiled! {
    fn project<T>(z: Tile<'_, T>, radius: f64, out: &mut [T], cx: &Context) -> Result<()> {
        if radius == 0.0 {
            return vector::fill(out, 0.0, cx);
        }
        with_magnitudes(z, cx, |t| {
            // Every column of a run repeats its group's magnitude.
            let radius = radius * z.layout().run() as f64;
            let Some((level, rest)) = threshold(t, radius, estimate(t, radius, cx)?, cx)? else {
                return vector::copy(out, z.values(), cx);
            };
            let mut rows = out.chunks_exact_mut(t.len()).zip(z.values().chunks_exact(t.len()));
            rows.try_for_each(|(out, row)| vector::update(out, cx, |range, out| {
                let (t, row) = (&t[range.clone()], &row[range]);
                if z.is_grouped() {
                    elementwise!(out = |_, t, row| {
                        let kept = t - level - rest;
                        if kept <= T::ZERO { T::ZERO } else { row * (kept / t) }
                    });
                } else {
                    elementwise!(out = |_, row| {
                        let kept = row.abs() - level - rest;
                        if kept <= T::ZERO { T::ZERO } else { kept.copysign(row) }
                    });
                }
            }))
        })
    }

    /// `Σ max(|tᵢ| − level, 0)`, the number of `|tᵢ| > level`, and `Σ |tᵢ|`, over all processes.
    fn survey<T>(t: &[T], level: T, cx: &Context) -> Result<[f64; 3]> {
        vector::sums(t.len(), cx, |range| {
            let (chunks, rest) = t[range].as_chunks::<LANES>();
            let mut padded = [T::ZERO; LANES];
            padded[..rest.len()].copy_from_slice(rest);
            let lanes = vectorized!(_ => {
                let [mut above, mut count, mut norm] = [[T::ZERO; LANES]; 3];
                for index in 0..chunks.len() + usize::from(!rest.is_empty()) {
                    let chunk = chunks.get(index).unwrap_or(&padded);
                    for lane in 0..LANES {
                        let t = chunk[lane].abs();
                        above[lane] += if t > level { t - level } else { T::ZERO };
                        count[lane] += flag::<T>(t > level);
                        norm[lane] += t;
                    }
                }
                [above, count, norm]
            });
            lanes.map(|lanes| kernels::sum(&lanes))
        })
    }
}

/// The threshold for a thirtieth of the magnitudes and as much of the radius.
fn estimate<T: Real>(t: &[T], radius: f64, cx: &Context) -> Result<T> {
    // A prime period does not fall into step with the rows of an image.
    const PERIOD: usize = 499;
    const TAKEN: usize = 16;
    const WORTHWHILE: f64 = 256.0;
    let mut sample = cx.scratch(t.len() / PERIOD * TAKEN)?;
    let mut sizes = [sample.len() as f64, t.len() as f64];
    cx.sum(&mut sizes)?;
    if sizes[0] < WORTHWHILE {
        return Ok(T::ZERO);
    }
    for (sample, period) in sample.chunks_exact_mut(TAKEN).zip(t.chunks_exact(PERIOD)) {
        sample.copy_from_slice(&period[..TAKEN]);
    }
    Ok(threshold(&sample, radius * sizes[0] / sizes[1], T::ZERO, cx)?.map_or(T::ZERO, |(level, _)| level))
}

/// The root of `Σ max(|tᵢ| − θ, 0) = radius`, or `None` inside the ball. It comes as a level and a small
/// rest, because one rounding of `θ`, taken from every survivor, can be large beside the radius.
///
/// The sum is convex in `θ`. So Newton's method lands below the root from any start, then rises, and is
/// exact once a step drops no magnitude. Each step divides the product of the residual and the count by
/// four, so the precision and the logarithm of the size bound their number.
fn threshold<T: Real>(t: &[T], radius: f64, start: T, cx: &Context) -> Result<Option<(T, T)>> {
    let (mut level, mut guessed, mut survivors) = (start, start > T::ZERO, f64::INFINITY);
    loop {
        let [above, count, norm] = survey(t, level, cx)?;
        if overshoot(norm, radius, slack::<T>()) == 0.0 {
            return Ok(None);
        }
        let step = (above - radius) / count;
        let nearest = T::of(level.to_f64() + step);
        let next = if (nearest - level).to_f64() > step { next_down(nearest) } else { nearest };
        if !guessed && (count >= survivors || count == 0.0 || next == level) {
            return Ok(Some((level, T::of(step.max(0.0)))));
        }
        survivors = if guessed { f64::INFINITY } else { count };
        (level, guessed) = (next.max(T::ZERO), false);
    }
}
