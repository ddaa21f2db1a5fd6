//! An open file under the axes that a user names.

use majorant_core::AxisKind::{Channel, Colour, Depth, Time, X, Y};
use majorant_core::{Array, Axes, Real, Result, Shape};

use super::streaming::{Opened, Slab, Values};

/// A reader may have moved the file's channels behind X. Letters that end in `YX` are then in the file's order, and the
/// array is arranged as if the file had said so.
pub(crate) fn relabelled<T: Real>(opened: Opened<T>, axes: &Axes) -> Result<Opened<T>> {
    axes.check(&opened.shape)?;
    let stored = opened.metadata.stored_order.clone();
    if !axes.ends_with(&[Y, X]) || stored.len() != axes.len() {
        return Ok(Opened { metadata: opened.metadata.relabelled(axes.clone()), ..opened });
    }
    let meant = |kind| stored.iter().position(|&place| axes[place] == kind);
    let order: Vec<usize> = [Time, Depth, Y, X, Channel, Colour].into_iter().filter_map(meant).collect();
    Ok(Opened {
        shape: Shape::new(Vec::from_iter(order.iter().map(|&axis| opened.shape.dims()[axis])))?,
        metadata: opened.metadata.relabelled(Axes::new(order.iter().map(|&axis| axes[stored[axis]]))?),
        warnings: opened.warnings,
        values: Box::new(Permuted { values: opened.values, shape: opened.shape, order }),
    })
}

/// The `values` of an array of this `shape`, with its axes in another `order`.
struct Permuted<T> {
    values: Box<dyn Values<T>>,
    shape: Shape,
    order: Vec<usize>,
}

impl<T: Real> Values<T> for Permuted<T> {
    fn read(&mut self, slab: &Slab) -> Result<Array<T>> {
        self.values
            .read(&Slab::new(&self.shape, self.order[slab.axis], slab.range.clone())?)?
            .permuted(&self.order)
    }
}
