//! The state of a run, on its way into a checkpoint or out of one.

use std::fmt::{self, Write as _};
use std::io::{self, Read, Write};

use crate::internal::{Buffer, Fnv1a};
use crate::{Error, ErrorKind, Real, Result};

/// Saves a run's state, or restores it. One routine serves both ways: it shows each variable in turn to
/// [`keep`](Self::keep), which reads it or overwrites it. Nothing is copied on the way.
///
/// An error of the kind [`Unsupported`](ErrorKind::Unsupported) says that the state cannot be saved, or does not
/// fit the run. The solve then resumes from the iterate and the dual variables, and gives the message as the reason.
///
/// ```
/// use majorant_core::{Result, State};
///
/// struct Momentum { damping: f64, count: usize, last: Vec<f64> }
///
/// impl Momentum {
///     fn checkpoint(&mut self, state: &mut State<'_>) -> Result<()> {
///         state.require(self.damping)?;
///         state.keep(&mut self.count)?;
///         state.values(&mut self.last)
///     }
/// }
/// ```
pub struct State<'a>(Stream<'a>);

enum Stream<'a> {
    Saving(&'a mut dyn Write),
    Restoring(&'a mut dyn Read),
}

/// A variable that a [`State`] can save and restore.
pub trait Variable {
    /// Shows each of its parts to `state`.
    fn keep(&mut self, state: &mut State<'_>) -> Result<()>;
}

/// Precedes each item, so that the state of another method is noticed before it is believed.
#[derive(Clone, Copy)]
enum Tag {
    Number,
    Count,
    Setting,
    Values,
}

impl<'a> State<'a> {
    #[doc(hidden)]
    pub fn saving(sink: &'a mut dyn Write) -> Self {
        Self(Stream::Saving(sink))
    }

    #[doc(hidden)]
    pub fn restoring(source: &'a mut dyn Read) -> Self {
        Self(Stream::Restoring(source))
    }

    /// Whether variables are being overwritten. What follows from them must then be computed again.
    pub fn is_restoring(&self) -> bool {
        matches!(self.0, Stream::Restoring(_))
    }

    /// Saves or restores a variable.
    pub fn keep<V: Variable + ?Sized>(&mut self, variable: &mut V) -> Result<()> {
        variable.keep(self)
    }

    /// Saves or restores an array whose length does not change.
    pub fn values<T: Real>(&mut self, values: &mut [T]) -> Result<()> {
        self.require(values.len())?;
        self.item(Tag::Values, bytemuck::cast_slice_mut(values))
    }

    /// Notes a setting, as it prints. The state then fits only a run that has the same.
    pub fn require(&mut self, setting: impl fmt::Debug) -> Result<()> {
        let mut digest = Fnv1a::EMPTY;
        write!(digest, "{setting:?}").map_err(Error::external)?;
        let mut bytes = digest.value().to_ne_bytes();
        self.item(Tag::Setting, &mut bytes)?;
        if bytes == digest.value().to_ne_bytes() { Ok(()) } else { Err(misfit()) }
    }

    /// The answer of whatever does not save its state.
    pub fn decline(&self) -> Result<()> {
        Err(Error::unsupported("the method, or a part of it, does not save its state"))
    }

    fn item(&mut self, tag: Tag, bytes: &mut [u8]) -> Result<()> {
        let fault = |cause: io::Error| match cause.kind() {
            io::ErrorKind::UnexpectedEof => misfit(),
            _ => Error::new(ErrorKind::Io, cause.to_string()).caused_by(cause),
        };
        let mut found = [tag as u8];
        match &mut self.0 {
            Stream::Saving(sink) => {
                sink.write_all(&found).and_then(|()| sink.write_all(bytes)).map_err(fault)
            }
            Stream::Restoring(source) => {
                source.read_exact(&mut found).map_err(fault)?;
                if found == [tag as u8] { source.read_exact(bytes).map_err(fault) } else { Err(misfit()) }
            }
        }
    }
}

fn misfit() -> Error {
    Error::unsupported("it was made with other settings")
}

impl fmt::Debug for State<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.is_restoring() { "State(restoring)" } else { "State(saving)" })
    }
}

impl Variable for f64 {
    fn keep(&mut self, state: &mut State<'_>) -> Result<()> {
        state.item(Tag::Number, bytemuck::bytes_of_mut(self))
    }
}

impl Variable for usize {
    fn keep(&mut self, state: &mut State<'_>) -> Result<()> {
        state.item(Tag::Count, bytemuck::bytes_of_mut(self))
    }
}

impl Variable for bool {
    fn keep(&mut self, state: &mut State<'_>) -> Result<()> {
        let mut count = usize::from(*self);
        state.keep(&mut count).map(|()| *self = count > 0)
    }
}

/// A slice keeps its length.
impl<V: Variable> Variable for [V] {
    fn keep(&mut self, state: &mut State<'_>) -> Result<()> {
        state.require(self.len())?;
        self.iter_mut().try_for_each(|item| state.keep(item))
    }
}

impl<V: Variable, const N: usize> Variable for [V; N] {
    fn keep(&mut self, state: &mut State<'_>) -> Result<()> {
        state.keep(&mut self[..])
    }
}

/// An empty vector takes the length that was saved. Any other keeps its own.
impl<V: Variable + Default> Variable for Vec<V> {
    fn keep(&mut self, state: &mut State<'_>) -> Result<()> {
        let mut len = self.len();
        state.keep(&mut len)?;
        if self.is_empty() {
            self.resize_with(len, V::default);
        }
        state.keep(&mut self[..])
    }
}

/// As a vector.
impl<T: Real> Variable for Buffer<T> {
    fn keep(&mut self, state: &mut State<'_>) -> Result<()> {
        let mut len = self.len();
        state.keep(&mut len)?;
        if self.is_empty() && len > 0 {
            *self = Self::zeros(len)?;
        }
        state.values(self)
    }
}

impl<V: Variable + Default> Variable for Option<V> {
    fn keep(&mut self, state: &mut State<'_>) -> Result<()> {
        let mut is_some = self.is_some();
        state.keep(&mut is_some)?;
        self.take_if(|_| !is_some);
        if is_some { state.keep(self.get_or_insert_default()) } else { Ok(()) }
    }
}

impl<A: Variable, B: Variable> Variable for (A, B) {
    fn keep(&mut self, state: &mut State<'_>) -> Result<()> {
        state.keep(&mut self.0).and_then(|()| state.keep(&mut self.1))
    }
}

/// `keep!(state, self: a, b; except c)` keeps the fields `a` and `b`. Every field must be named on one side, so
/// that a new one cannot be forgotten.
#[macro_export]
#[doc(hidden)]
macro_rules! keep {
    ($state:ident, $this:ident: $($kept:ident),+ $(; except $($other:ident),+)?) => {{
        let Self { $($kept,)+ $($($other: _,)+)? } = &mut *$this;
        $crate::Result::Ok(())$(.and_then(|()| $state.keep($kept)))+
    }};
}
