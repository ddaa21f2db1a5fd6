//! The 4-connected grid of pixels.

/// What lies beyond the last row and column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Border {
    /// Nothing.
    Free,
    /// The first row and column. Along an axis of two pixels, the pair therefore counts twice.
    Periodic,
}

/// A 4-connected grid. Pixels are numbered row by row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    /// The height.
    pub rows: usize,
    /// The width.
    pub columns: usize,
    /// Whether the grid wraps around.
    pub border: Border,
}

/// Directions are numbered right, down, left, up. Each edge leaves one pixel in one of the first two.
pub(crate) const FORWARD: usize = 2;

pub(crate) fn opposite(direction: usize) -> usize {
    direction ^ 2
}

impl Grid {
    pub(crate) fn pixels(self) -> usize {
        self.rows.saturating_mul(self.columns)
    }

    /// Each pixel's neighbour in each direction, or the pixel itself where it has none.
    pub(crate) fn neighbours(self) -> Vec<[u32; 4]> {
        let Self { rows, columns, border } = self;
        let wraps = border == Border::Periodic;
        let after = |i, len| if wraps { (i + 1) % len } else { usize::min(i + 1, len - 1) };
        let before = |i: usize, len| if wraps { (i + len - 1) % len } else { i.saturating_sub(1) };
        let around = |pixel| {
            let (i, j) = (pixel / columns, pixel % columns);
            [(i, after(j, columns)), (after(i, rows), j), (i, before(j, columns)), (before(i, rows), j)]
                .map(|(i, j)| (i * columns + j) as u32)
        };
        (0..self.pixels()).map(around).collect()
    }
}
