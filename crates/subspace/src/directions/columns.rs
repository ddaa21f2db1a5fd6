//! The matrix of directions, as a rule sees it.

use std::ops::RangeBounds;

use majorant_core::{Context, Error, Real, Result, State, keep};
use majorant_problem::engine::{CachedVector, Iterate, Leaf};

use super::separable::Separable;

/// The columns of `D`, numbered from zero, with the iterate at which a [`Directions`](super::Directions) rule
/// updates them.
#[derive(Debug)]
pub struct Columns<'a, 'p, T: Real> {
    pub(crate) at: &'a Iterate<'p, T>,
    pub(crate) d: &'a mut [CachedVector<T>],
    pub(crate) workspace: &'a mut Workspace<'p, T>,
    pub(crate) cx: &'a Context,
}

/// What is kept between iterations besides the columns.
#[derive(Debug)]
pub(crate) struct Workspace<'p, T: Real> {
    pub(super) vectors: Option<[CachedVector<T>; 2]>,
    pub(super) separable: Option<Separable<'p, T>>,
    /// For each column, an estimate of its products' relative error, in units of a fresh product's.
    pub(crate) drift: Vec<f64>,
}

impl<'p, T: Real> Workspace<'p, T> {
    pub(crate) fn new(count: usize) -> Self {
        Self { vectors: None, separable: None, drift: vec![1.0; count] }
    }

    pub(crate) fn checkpoint(&mut self, state: &mut State<'_>, leaves: &[Leaf<'p, T>]) -> Result<()> {
        keep!(state, self: drift; except vectors, separable)?;
        Separable::checkpoint(&mut self.separable, state, leaves)
    }
}

impl<T: Real> Columns<'_, '_, T> {
    pub(crate) fn check_index(column: usize, count: usize) -> Result<()> {
        if column < count {
            return Ok(());
        }
        Err(Error::argument("the column's number", column, format_args!("less than {count}")))
    }

    /// The number `k` of steps made.
    pub fn iteration(&self) -> usize {
        self.at.count
    }

    /// The iterate.
    pub fn x(&self) -> &[T] {
        self.at.x.root()
    }

    /// The gradient `g` there.
    pub fn gradient(&self) -> &[T] {
        &self.at.gradient
    }

    /// Sets a column to `−P g`, at the cost of one forward product.
    pub fn set_descent(&mut self, column: usize) -> Result<()> {
        let (at, cx) = (self.at, self.cx);
        self.set(column, |_, gradient, out| at.precondition(gradient, -1.0, out, cx))
    }

    /// Sets a column to what `write(x, g, column)` leaves there, at the cost of one forward product.
    pub fn set(
        &mut self,
        column: usize,
        write: impl FnOnce(&[T], &[T], &mut [T]) -> Result<()>,
    ) -> Result<()> {
        Self::check_index(column, self.d.len())?;
        write(self.at.x.root(), &self.at.gradient, self.d[column].root_mut())?;
        self.workspace.drift[column] = 1.0;
        self.at.objective.tree.apply_operators(&mut self.d[column], self.cx)
    }

    /// Sets a column to the iterate.
    pub fn set_iterate(&mut self, column: usize) -> Result<()> {
        Self::check_index(column, self.d.len())?;
        self.workspace.drift[column] = 1.0;
        self.d[column].combine(0.0, &[(1.0, &self.at.x)], self.cx)
    }

    /// Adds `weight` times the column `other` to `column`.
    pub fn add(&mut self, column: usize, weight: f64, other: usize) -> Result<()> {
        Self::check_index(column.max(other), self.d.len())?;
        let drift = &mut self.workspace.drift;
        drift[column] = drift[column].max(drift[other]);
        match self.d.get_disjoint_mut([column, other]) {
            Ok([column, other]) => column.combine(1.0, &[(weight, other)], self.cx),
            Err(_) => self.d[column].combine(1.0 + weight, &[], self.cx),
        }
    }

    /// Moves each of these columns on by one place, and the last of them to their front.
    pub fn rotate(&mut self, columns: impl RangeBounds<usize>) -> Result<()> {
        let (range, count) = ((columns.start_bound().cloned(), columns.end_bound().cloned()), self.d.len());
        let Some(columns) = self.d.get_mut(range) else {
            let expected = format!("a range within 0..{count}");
            return Err(Error::argument("the range of columns", format_args!("{range:?}"), expected));
        };
        let places = columns.len().min(1);
        columns.rotate_right(places);
        self.workspace.drift[range].rotate_right(places);
        Ok(())
    }
}
