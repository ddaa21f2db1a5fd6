//! The planes that a process borrows from its neighbours.

use std::ops::Range;

use super::{Slab, Towards, kernels};
use crate::{Context, Real, Result, Shape};

/// Where one side of a halo lies in an array that holds a slab and its halo.
#[derive(Clone, Debug)]
struct Side {
    /// The process on this side, and the one on the other.
    near: Option<usize>,
    far: Option<usize>,
    /// The copies of the near one's planes.
    borrowed: Range<usize>,
    /// This process's planes that the far one borrows.
    lent: Range<usize>,
}

/// Copies planes into the halos of neighbouring processes, and has the adjoint of that.
#[derive(Clone, Debug)]
pub struct Halo {
    slab: Slab,
    sides: [Side; 2],
}

impl Halo {
    /// For an array that holds the slab `shape` from the position `own` on, and from the two `places` on so many planes,
    /// `depths`, from before and after it. `None` unless the shape is a slab of whole [planes](Shape::plane).
    pub fn new(
        shape: &Shape,
        own: usize,
        depths: [usize; 2],
        places: [usize; 2],
        wraps: bool,
    ) -> Option<Self> {
        let (slab, plane) = shape.slab().zip(shape.plane())?;
        let [before, after] = [Towards::Start, Towards::End].map(|towards| slab.neighbour(towards, wraps));
        let ([first, last], end) = (depths.map(|depth| depth * plane), own + shape.size());
        let sides = [
            Side { near: before, far: after, borrowed: places[0]..places[0] + first, lent: end - first..end },
            Side { near: after, far: before, borrowed: places[1]..places[1] + last, lent: own..own + last },
        ];
        Some(Self { slab: slab.clone(), sides })
    }

    /// Fills the halo in `array`. Where there is no neighbour it is left as it is.
    pub fn fetch<T: Real>(&self, array: &mut [T]) -> Result<()> {
        for Side { near, far, borrowed, lent } in self.sides() {
            let (source, target) = apart(array, far.map(|_| lent), near.map(|_| borrowed));
            self.slab.group.exchange(far.map(|to| (to, source)), near.map(|from| (from, target)))?;
        }
        Ok(())
    }

    /// Adds what the halo holds to the planes that it stands for. It lies in `array`, or in a `tail` that is taken to
    /// follow that.
    pub fn give_back<T: Real>(&self, array: &mut [T], tail: &[T], cx: &Context) -> Result<()> {
        for Side { near, far, borrowed, lent } in self.sides() {
            let halo = || match borrowed.start.checked_sub(array.len()) {
                Some(start) => &tail[start..][..borrowed.len()],
                None => &array[borrowed.clone()],
            };
            let mut share = cx.scratch(lent.len())?;
            self.slab.group.exchange(near.map(|to| (to, halo())), far.map(|from| (from, &mut share[..])))?;
            if far.is_some() {
                kernels::add_scaled(&mut array[lent.clone()], T::ONE, &share);
            }
        }
        Ok(())
    }

    fn sides(&self) -> impl Iterator<Item = &Side> {
        self.sides.iter().filter(|side| !side.lent.is_empty())
    }
}

/// Two ranges of `array` that do not overlap. One that is absent is empty.
fn apart<'a, T>(
    array: &'a mut [T],
    a: Option<&Range<usize>>,
    b: Option<&Range<usize>>,
) -> (&'a [T], &'a mut [T]) {
    let [a, b] = array
        .get_disjoint_mut([a, b].map(|range| range.cloned().unwrap_or(0..0)))
        .expect("a halo lies apart");
    (a, b)
}
