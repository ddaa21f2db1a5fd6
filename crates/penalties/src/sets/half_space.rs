use majorant_core::{Array, Context, Error, Real, Result, check, vector};

use super::{convex_set, flag};
use crate::{Described, Excess, Facts, Layout, Pieces, Proximal, Tile};

/// The half-space `⟨normal, z⟩ ≤ offset`. Its violation is relative to `max(|offset|, Σ |normalᵢ zᵢ|)`.
#[derive(Clone, Debug)]
pub struct HalfSpace<T: Real> {
    normal: Array<T>,
    offset: f64,
}

impl<T: Real> HalfSpace<T> {
    /// The half-space whose outward normal, of any length but zero, has the shape of the input.
    pub fn new(normal: Array<T>, offset: f64) -> Result<Self> {
        check::all_finite("the normal", &normal)?;
        if normal.iter().all(|&value| value == T::ZERO) {
            return Err(Error::argument("the normal", "zero", "an element that is not zero"));
        }
        Ok(Self { normal, offset: check::finite("the offset", offset)? })
    }

    /// The excess, which is zero inside; its scale; and `‖normal‖²`.
    fn measure(&self, z: &[T], cx: &Context) -> Result<[f64; 3]> {
        let [product, gross, square] = vector::sums(z.len(), cx, |range| {
            let pairs =
                self.normal[range.clone()].iter().zip(&z[range]).map(|(a, z)| (a.to_f64(), z.to_f64()));
            pairs.fold([0.0; 3], |sums, (a, z)| [sums[0] + a * z, sums[1] + (a * z).abs(), sums[2] + a * a])
        })?;
        let (excess, scale) = (product - self.offset, gross.max(self.offset.abs()));
        let slack = (2.0 * T::EPSILON + 32.0 * f64::EPSILON) * scale;
        Ok([if excess <= slack { 0.0 } else { excess }, scale, square])
    }
}

impl<T: Real> Described for HalfSpace<T> {
    fn facts(&self) -> Facts {
        convex_set()
    }

    fn pieces(&self, layout: &Layout) -> Result<Pieces> {
        if self.normal.shape().matches(layout.shape()) {
            return Ok(Pieces::whole());
        }
        Err(Error::argument("the shape of the normal", self.normal.shape(), layout.shape()))
    }
}

projected!(HalfSpace<T>, _ => None);

impl<T: Real> Proximal<T> for HalfSpace<T> {
    fn prox(&self, z: Tile<'_, T>, _: f64, out: &mut [T], cx: &Context) -> Result<()> {
        out.copy_from_slice(z.values());
        // From far away, rounding can leave the projection outside. A reflection then brings it in.
        for stride in [1.0, 2.0, 2.0] {
            let [excess, _, square] = self.measure(out, cx)?;
            if excess == 0.0 {
                break;
            }
            vector::add_scaled(out, -stride * excess / square, &self.normal, cx)?;
        }
        Ok(())
    }

    fn envelope_hessian(&self, z: Tile<'_, T>, _: f64, v: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        let [excess, _, square] = self.measure(z.values(), cx)?;
        let share = if excess > 0.0 { vector::dot(&self.normal, v, cx)? / square } else { 0.0 };
        vector::set_scaled(out, share, &self.normal, cx)
    }

    fn outside(&self, z: Tile<'_, T>, flags: &mut [T], cx: &Context) -> Result<()> {
        self.measure(z.values(), cx).map(|[excess, ..]| flags.fill(flag(excess > 0.0)))
    }

    fn excess(&self, z: Tile<'_, T>, cx: &Context) -> Result<Excess> {
        self.measure(z.values(), cx).map(|[excess, scale, _]| Excess::new(excess, scale))
    }
}
