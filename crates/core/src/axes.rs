//! What the axes of an image mean.

use std::fmt::{self, Write};
use std::ops::Deref;
use std::str::FromStr;

use crate::{Error, Result, Shape};

/// The meaning of one axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum AxisKind {
    /// `T`: the frames of a series.
    Time,
    /// `Z`: the planes of a volume.
    Depth,
    /// `C`: measurements of their own, such as dyes or spectral bands.
    Channel,
    /// `S`: the samples of one pixel, such as red, green and blue, which share their edges.
    Colour,
    /// `Y`: the rows of a picture.
    Y,
    /// `X`: its columns, or the samples of a signal.
    X,
}

impl AxisKind {
    const ALL: [Self; 6] = [Self::Time, Self::Depth, Self::Channel, Self::Colour, Self::Y, Self::X];

    /// Its letter.
    pub fn letter(self) -> char {
        match self {
            Self::Time => 'T',
            Self::Depth => 'Z',
            Self::Channel => 'C',
            Self::Colour => 'S',
            Self::Y => 'Y',
            Self::X => 'X',
        }
    }

    /// Whether it is `Z`, `Y` or `X`.
    pub fn is_spatial(self) -> bool {
        matches!(self, Self::Depth | Self::Y | Self::X)
    }
}

/// The meaning of each axis of an array, slowest first. It parses from and prints as their letters.
///
/// ```
/// use majorant_core::{Axes, AxisKind};
///
/// let axes: Axes = "TZYXC".parse()?;
/// assert_eq!(axes.position(AxisKind::Channel), Some(4));
/// # Ok::<(), majorant_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Axes(Vec<AxisKind>);

impl Axes {
    /// These axes. None may come twice, and at least one must be spatial.
    pub fn new(kinds: impl IntoIterator<Item = AxisKind>) -> Result<Self> {
        let axes = Self(kinds.into_iter().collect());
        let is_repeated = (0..axes.len()).any(|axis| axes[..axis].contains(&axes[axis]));
        if is_repeated || !axes.iter().any(|kind| kind.is_spatial()) {
            return Err(refusal(&axes.to_string()));
        }
        Ok(axes)
    }

    /// The index of the axis of this kind.
    pub fn position(&self, kind: AxisKind) -> Option<usize> {
        self.iter().position(|&other| other == kind)
    }

    /// Refuses a shape with another number of axes.
    pub fn check(&self, shape: &Shape) -> Result<()> {
        if self.len() == shape.ndim() {
            return Ok(());
        }
        let expected = format_args!("{} letters, one for each axis of {}", shape.ndim(), shape.whole());
        Err(Error::argument("`axes`", self, expected))
    }
}

fn refusal(letters: &str) -> Error {
    let expected = "letters for T (time), Z (depth), C (channel), S (colour), Y and X, each at most once, \
                    with at least one of Z, Y and X";
    Error::argument("`axes`", format_args!("{letters:?}"), expected)
}

impl Deref for Axes {
    type Target = [AxisKind];

    fn deref(&self) -> &[AxisKind] {
        &self.0
    }
}

impl FromStr for Axes {
    type Err = Error;

    fn from_str(letters: &str) -> Result<Self> {
        let kind = |letter: char| {
            let found = AxisKind::ALL.into_iter().find(|kind| kind.letter() == letter.to_ascii_uppercase());
            found.ok_or_else(|| refusal(letters))
        };
        Self::new(letters.trim().chars().map(kind).collect::<Result<Vec<_>>>()?)
    }
}

impl fmt::Display for Axes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter().try_for_each(|kind| f.write_char(kind.letter()))
    }
}
