//! What the picture formats share: an array seen as pages of pixels with channels.

use std::borrow::Cow;

use majorant_core::{Array, Error, Real, Result, Shape};

use crate::fault::damaged;
use crate::metadata::Metadata;

pub(crate) const ALPHA_DROPPED: &str = "the alpha channel (transparency) was dropped";

/// No Deflate stream expands by more than this.
pub(crate) const DEFLATE_RATIO: u64 = 1032;

/// How an array is cut into pictures.
pub(crate) struct Layout {
    /// The extents of the axes that count pages.
    pub(crate) stack: Vec<usize>,
    pub(crate) height: usize,
    pub(crate) width: usize,
    pub(crate) channels: usize,
    /// The array's axes, with the channels last.
    order: Vec<usize>,
}

impl Layout {
    pub(crate) fn new(shape: &Shape, metadata: &Metadata) -> Result<Self> {
        let (dims, last) = (shape.dims(), shape.ndim() - 1);
        let axis = metadata.channel_axis().or((last >= 2 && dims[last] == 3).then_some(last));
        if let Some(axis) = axis.filter(|&axis| axis > last) {
            return Err(Error::argument("the channel axis", axis, format!("an axis of {shape}")));
        }
        let mut order: Vec<usize> = (0..=last).filter(|&other| Some(other) != axis).collect();
        let mut stack: Vec<usize> = order.iter().map(|&axis| dims[axis]).collect();
        let (width, height) = (stack.pop().unwrap_or(1), stack.pop().unwrap_or(1));
        order.extend(axis);
        if height.max(width) > i32::MAX as usize {
            return Err(Error::argument("the shape", shape, "a picture with sides below 2³¹"));
        }
        Ok(Self { stack, height, width, channels: axis.map_or(1, |axis| dims[axis]), order })
    }

    pub(crate) fn pages(&self) -> usize {
        self.stack.iter().product()
    }

    pub(crate) fn has_channels_last(&self) -> bool {
        self.order.is_sorted()
    }

    /// The array with its channels last. A warning tells if they had to move.
    pub(crate) fn arrange<'a, T: Real>(
        &self,
        array: &'a Array<T>,
        warnings: &mut Vec<String>,
    ) -> Result<Cow<'a, Array<T>>> {
        if self.has_channels_last() {
            return Ok(array.into());
        }
        let moved = array.permuted(&self.order)?;
        warnings.push(format!("pictures hold their channels last, so the file's shape is {}", moved.shape()));
        Ok(moved.into())
    }
}

/// The shape `stack × height × width × channels` without a lone channel, and its channel axis.
pub(crate) fn shape_of(stack: &[usize], page: [usize; 3]) -> Result<(Shape, Option<usize>)> {
    let coloured = page[2] > 1;
    let shape = Shape::new([stack, &page[..2 + usize::from(coloured)]].concat())?;
    Ok((shape, coloured.then_some(stack.len() + 2)))
}

/// The colour of a pixel that holds an index into `palette`.
pub(crate) fn look_up<T: Real>(palette: &[[u16; 3]], index: T) -> Result<[T; 3]> {
    match palette.get(index.to_f64() as usize) {
        Some(colour) => Ok(colour.map(|level| T::of(level.into()))),
        None => Err(damaged(format!("a pixel has the index {index} in a palette of {}", palette.len()))),
    }
}
