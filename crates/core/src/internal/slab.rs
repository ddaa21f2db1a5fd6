//! Arrays of which each process holds a slab.
//!
//! A [`Shape`] may be such a slab. Its extents and its size are then those that this process holds, so code that
//! works element by element, and takes its totals through a [`Context`](crate::Context), need not know. Whatever is
//! made from the shape inherits the slab: arrays, operators, problems and their results.

use std::ops::Range;

use crate::{Error, Group, Result, Shape};

/// The fewest planes in a slab. With one, its axis could not be told from those along which nothing varies.
const LEAST_PLANES: usize = 2;

/// How an array is shared out.
#[derive(Clone, Debug)]
pub struct Slab {
    /// The axis across which it is cut.
    pub axis: usize,
    /// Where each process's planes begin, and then where the last one's end.
    cuts: Vec<usize>,
    /// The processes.
    pub group: Group,
}

impl PartialEq for Slab {
    fn eq(&self, other: &Self) -> bool {
        (self.axis, &self.cuts) == (other.axis, &other.cuts)
    }
}

impl Eq for Slab {}

/// The neighbour that holds the planes before a process's own, or after them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Towards {
    /// Lower indices.
    Start,
    /// Higher ones.
    End,
}

impl Slab {
    /// The planes that this process holds.
    pub fn range(&self) -> Range<usize> {
        self.cuts[self.group.rank()]..self.cuts[self.group.rank() + 1]
    }

    /// The number of planes in the whole.
    pub fn extent(&self) -> usize {
        self.cuts[self.group.count()]
    }

    /// The fewest planes that a process holds.
    pub fn thinnest(&self) -> usize {
        self.cuts.windows(2).map(|ends| ends[1].saturating_sub(ends[0])).min().unwrap_or(0)
    }

    /// Refuses slabs of fewer planes than the `halo` of `what`.
    pub fn require(&self, halo: usize, what: impl std::fmt::Display) -> Result<()> {
        let (extent, count, least) = (self.extent(), self.group.count(), halo.max(LEAST_PLANES));
        if self.thinnest() >= least {
            return Ok(());
        }
        Err(Error::unsupported(format!(
            "the {extent} planes of axis {} give {count} processes slabs as thin as {}, but {what} needs at least \
             {least}; use fewer processes",
            self.axis,
            self.thinnest()
        )))
    }

    /// The process next to this one. If the axis `wraps`, the last and the first are neighbours.
    pub fn neighbour(&self, towards: Towards, wraps: bool) -> Option<usize> {
        let (rank, count) = (self.group.rank(), self.group.count());
        let (next, is_edge) = match towards {
            Towards::Start => ((rank + count - 1) % count, rank == 0),
            Towards::End => ((rank + 1) % count, rank + 1 == count),
        };
        (wraps || !is_edge).then_some(next)
    }

    /// The same cuts across another axis.
    pub(crate) fn across(&self, axis: usize) -> Self {
        Self { axis, ..self.clone() }
    }
}

impl Shape {
    /// The processes that share it.
    pub fn group(&self) -> &Group {
        static ALONE: Group = Group::ALONE;
        self.slab().map_or(&ALONE, |slab| &slab.group)
    }

    /// The shape of the whole array, of which this process may hold only a slab.
    pub fn whole(&self) -> Self {
        let mut dims = self.dims().to_vec();
        if let Some(slab) = self.slab() {
            dims[slab.axis] = slab.extent();
        }
        Self::unchecked(dims)
    }
}

#[doc(hidden)]
impl Shape {
    /// This process's slab of an array of this shape, cut evenly across the first axis that has any extent and is not
    /// among the `uncut`.
    pub fn shared_among(&self, group: &Group, uncut: &[usize]) -> Result<Self> {
        if group.is_alone() {
            return Ok(self.clone());
        }
        let axis =
            (0..self.ndim()).find(|&axis| self.dims()[axis] > 1 && !uncut.contains(&axis)).unwrap_or(0);
        let cuts = (0..=group.count()).map(|rank| rank * self.dims()[axis] / group.count()).collect();
        Self::of_slab(self.dims(), Slab { axis, cuts, group: group.clone() })
    }

    /// The shape of an array with the `whole` extents, shared as this one is, with the cuts `shift` planes further on.
    pub fn resized(&self, whole: &[usize], shift: impl Fn(usize) -> isize) -> Result<Self> {
        let Some(slab) = self.slab() else { return Self::new(whole) };
        let inner =
            slab.cuts[1..slab.group.count()].iter().map(|cut| cut.saturating_add_signed(shift(slab.axis)));
        let cuts = [0].into_iter().chain(inner).chain([whole[slab.axis]]).collect();
        Self::of_slab(whole, Slab { cuts, ..slab.clone() })
    }

    /// The shape of an array of these `dims`, whose `axis` is shared as this one's is.
    pub fn shared_alike(&self, dims: &[usize], axis: impl FnOnce(usize) -> usize) -> Result<Self> {
        self.slab().map_or_else(|| Self::new(dims), |slab| Self::of_slab(dims, slab.across(axis(slab.axis))))
    }

    fn of_slab(whole: &[usize], slab: Slab) -> Result<Self> {
        slab.require(0, "a slab")?;
        let mut dims = whole.to_vec();
        dims[slab.axis] = slab.range().len();
        Ok(Self::new(dims)?.with_slab(slab))
    }

    /// The index in the whole of this process's first element.
    pub fn corner(&self) -> Vec<usize> {
        let mut corner = vec![0; self.ndim()];
        if let Some(slab) = self.slab() {
            corner[slab.axis] = slab.range().start;
        }
        corner
    }

    /// The length of a plane, if each slab is one run of whole planes in memory, as halos need.
    pub fn plane(&self) -> Option<usize> {
        let axis = self.slab()?.axis;
        self.dims()[..axis].iter().all(|&n| n == 1).then(|| self.stride(axis))
    }

    /// Where in the whole, in row-major order, this process's elements lie. The runs are equally long.
    pub fn spans(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let (period, span) = self.period_and_span();
        (0..self.size() / span.len()).map(move |run| run * period + span.start..run * period + span.end)
    }

    /// The whole is cut into equal periods, of each of which this process holds one span.
    pub(super) fn period_and_span(&self) -> (usize, Range<usize>) {
        let Some(slab) = self.slab() else { return (self.size(), 0..self.size()) };
        let (stride, range) = (self.stride(slab.axis), slab.range());
        (slab.extent() * stride, range.start * stride..range.end * stride)
    }
}
