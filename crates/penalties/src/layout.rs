//! How a function's input is grouped, and cut into tiles.

use majorant_core::internal::kernels;
use majorant_core::{Context, Error, Real, Result, Scratch, Shape, check};

/// The shape of a function's input, and which of its elements form groups.
///
/// The input is read as [`rows`](Self::rows) rows. A group is [`run`](Self::run) neighbouring columns,
/// in every row. The gradient of a colour image, `2 × H × W × 3`, grouped over its first and last axes,
/// has two rows and runs of three. Without groups both numbers are one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    shape: Shape,
    rows: usize,
    run: usize,
    groups: Shape,
}

impl Layout {
    /// The layout with groups over `axes`, which must be leading or trailing ones.
    pub(crate) fn new(shape: &Shape, axes: &[usize]) -> Result<Self> {
        if !axes.is_empty() {
            check::axes(axes, shape)?;
        }
        let dims = shape.dims();
        let leading = (0..dims.len()).take_while(|axis| axes.contains(axis)).count();
        let trailing = (leading..dims.len()).rev().take_while(|axis| axes.contains(axis)).count();
        if leading + trailing != axes.len() {
            let expected = format!("leading or trailing axes of {shape}");
            return Err(Error::argument("the list of grouped axes", format_args!("{axes:?}"), expected));
        }
        let (front, rest) = dims.split_at(leading);
        let (middle, back) = rest.split_at(rest.len() - trailing);
        if let Some(slab) = shape.slab().filter(|slab| axes.contains(&slab.axis)) {
            return Err(Error::unsupported(format!(
                "groups over axis {} cannot be split among processes",
                slab.axis
            )));
        }
        let groups =
            shape.shared_alike(if middle.is_empty() { &[1] } else { middle }, |axis| axis - leading)?;
        Ok(Self { shape: shape.clone(), rows: front.iter().product(), run: back.iter().product(), groups })
    }

    /// The shape of the whole input.
    pub fn shape(&self) -> &Shape {
        &self.shape
    }

    /// The product of the leading grouped axes.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The product of the trailing grouped axes.
    pub fn run(&self) -> usize {
        self.run
    }

    /// The shape with one element for each group: the axes that are not grouped.
    pub fn groups(&self) -> &Shape {
        &self.groups
    }

    /// The length of a row.
    pub(crate) fn columns(&self) -> usize {
        self.shape.size() / self.rows
    }
}

/// The parts into which a function splits, as far as tiling needs to know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pieces {
    columns: Option<usize>,
    /// Whether each process can be handed its own slab of the input.
    pub(crate) takes_slabs: bool,
}

impl Pieces {
    /// It is a sum over elements, or over groups.
    pub fn separable() -> Self {
        Self::spanning(1)
    }

    /// It is a sum over runs of this many columns, of which the last may be shorter.
    pub fn spanning(columns: usize) -> Self {
        Self { columns: Some(columns.max(1)), takes_slabs: columns <= 1 }
    }

    /// It does not split: its one tile is the whole input.
    pub fn whole() -> Self {
        Self { columns: None, takes_slabs: false }
    }

    /// As [`whole`](Self::whole), for a function that takes every total through its context.
    pub(crate) fn joined() -> Self {
        Self { columns: None, takes_slabs: true }
    }

    /// The number of columns of which a tile has a multiple.
    pub(crate) fn span(self, layout: &Layout) -> usize {
        let span = self.columns.map_or(usize::MAX, |columns| columns.saturating_mul(layout.run));
        span.min(layout.columns())
    }
}

/// Some neighbouring columns of a function's input, in every row of its [`Layout`]. It holds whole pieces.
#[derive(Clone, Copy, Debug)]
pub struct Tile<'a, T> {
    pub(crate) layout: &'a Layout,
    pub(crate) start: usize,
    pub(crate) values: &'a [T],
    pub(crate) data: Option<&'a [T]>,
    pub(crate) weights: Option<&'a [T]>,
}

impl<'a, T: Real> Tile<'a, T> {
    /// The values, row after row.
    #[inline]
    pub fn values(&self) -> &'a [T] {
        self.values
    }

    /// The layout of the whole input.
    #[inline]
    pub fn layout(&self) -> &'a Layout {
        self.layout
    }

    /// The first column. Without groups, that is the first value's position in the whole input.
    #[inline]
    pub fn start(&self) -> usize {
        self.start
    }

    /// The number of columns.
    #[inline]
    pub fn width(&self) -> usize {
        self.values.len() / self.layout.rows
    }

    /// The datum of each value, for a function that [needs data](crate::Facts::needs_data).
    #[inline]
    pub fn data(&self) -> Option<&'a [T]> {
        self.data
    }

    /// The weight of each column, if the penalty has an array of them. It is the same across a group.
    #[inline]
    pub fn weights(&self) -> Option<&'a [T]> {
        self.weights
    }

    /// Writes the norm of each column's group to `out`, which has the tile's [width](Self::width).
    pub fn magnitudes(&self, out: &mut [T]) -> Result<()> {
        if out.len() != self.width() {
            return Err(Error::argument("the length of the magnitudes", out.len(), self.width()));
        }
        crate::radial::magnitudes(*self, out);
        Ok(())
    }

    /// Whether a group has several elements.
    pub(crate) fn is_grouped(&self) -> bool {
        self.layout.rows * self.layout.run > 1
    }

    /// `step` times the weight of each column.
    pub(crate) fn steps<'c>(&self, step: f64, cx: &'c Context) -> Result<Scratch<'c, T>> {
        let mut steps = cx.scratch(self.width())?;
        match self.weights {
            Some(weights) => kernels::set_scaled(&mut steps, T::of(step), weights),
            None => steps.fill(T::of(step)),
        }
        Ok(steps)
    }
}
