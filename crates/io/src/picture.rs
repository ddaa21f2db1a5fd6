//! What the picture formats share: an array seen as pages of pixels with channels.

use majorant_core::{Axes, AxisKind, Error, Real, Result, Shape};

use crate::fault::damaged;
use crate::metadata::Metadata;
use crate::sample::SampleType;

pub(crate) const ALPHA_DROPPED: &str = "the alpha channel (transparency) was dropped";

/// No Deflate stream expands by more than this.
pub(crate) const DEFLATE_RATIO: u64 = 1032;

/// The axes of an array that is to be written, by their meaning.
pub(crate) struct Layout {
    dims: Vec<usize>,
    /// Those that come before time, in an array of unknown axes, have none.
    kinds: Vec<Option<AxisKind>>,
}

impl Layout {
    pub(crate) fn new(shape: &Shape, metadata: &Metadata) -> Result<Self> {
        let (dims, last) = (shape.dims(), shape.ndim() - 1);
        let colours = metadata.channel_axis().or((last >= 2 && dims[last] == 3).then_some(last));
        if let Some(axis) = colours.filter(|&axis| axis > last) {
            return Err(Error::argument("the channel axis", axis, format!("an axis of {shape}")));
        }
        let layout = Self { dims: dims.to_vec(), kinds: metadata.kinds(shape, colours) };
        if layout.extent(AxisKind::Y).max(layout.extent(AxisKind::X)) > i32::MAX as usize {
            return Err(Error::argument("the shape", shape, "a picture with sides below 2³¹"));
        }
        Ok(layout)
    }

    /// The extent of the axis of this kind, or one if there is none.
    pub(crate) fn extent(&self, kind: AxisKind) -> usize {
        self.kinds.iter().position(|&other| other == Some(kind)).map_or(1, |axis| self.dims[axis])
    }

    /// The number of channels and colours together.
    pub(crate) fn channels(&self) -> usize {
        self.extent(AxisKind::Channel) * self.extent(AxisKind::Colour)
    }

    /// The meaning of each axis.
    pub(crate) fn kinds(&self) -> &[Option<AxisKind>] {
        &self.kinds
    }

    /// The array's axes in the order of these kinds. Any others come first.
    pub(crate) fn order(&self, kinds: &[AxisKind]) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.dims.len()).collect();
        order.sort_by_key(|&axis| kinds.iter().position(|&kind| Some(kind) == self.kinds[axis]));
        order
    }
}

/// The shape and description of one picture, grey or in colour.
pub(crate) fn described(
    [height, width, colours]: [usize; 3],
    stored: SampleType,
) -> Result<(Shape, Metadata)> {
    let ndim = if colours > 1 { 3 } else { 2 };
    let axes = Axes::new([AxisKind::Y, AxisKind::X, AxisKind::Colour].into_iter().take(ndim))?;
    Ok((Shape::new(&[height, width, colours][..ndim])?, Metadata::of_type(stored).with_axes(Some(axes))))
}

/// The colour of a pixel that holds an index into `palette`.
pub(crate) fn look_up<T: Real>(palette: &[[u16; 3]], index: T) -> Result<[T; 3]> {
    match palette.get(index.to_f64() as usize) {
        Some(colour) => Ok(colour.map(|level| T::of(level.into()))),
        None => Err(damaged(format!("a pixel has the index {index} in a palette of {}", palette.len()))),
    }
}
