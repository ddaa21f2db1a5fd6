//! The extents of a row-major array.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::internal::Slab;
use crate::{Error, Result};

const MAX_AXES: usize = 16;

/// The extents of a row-major array: one to sixteen axes, none of them empty.
///
/// ```
/// let shape = majorant_core::Shape::new([480, 640])?;
/// assert_eq!((shape.ndim(), shape.size(), shape.stride(0)), (2, 307_200, 640));
/// assert_eq!(shape.to_string(), "480 × 640");
/// # Ok::<(), majorant_core::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Shape {
    dims: Vec<usize>,
    size: usize,
    /// Set if these are the extents of this process's part of a larger array.
    slab: Option<Arc<Slab>>,
}

/// What gives an array its shape: a [`Shape`], or a list of extents.
pub trait Extents {
    /// That shape, or why there is none.
    fn to_shape(&self) -> Result<Shape>;
}

impl Extents for Shape {
    fn to_shape(&self) -> Result<Shape> {
        Ok(self.clone())
    }
}

impl Extents for [usize] {
    fn to_shape(&self) -> Result<Shape> {
        Shape::new(self)
    }
}

impl<const N: usize> Extents for [usize; N] {
    fn to_shape(&self) -> Result<Shape> {
        Shape::new(self)
    }
}

impl Extents for Vec<usize> {
    fn to_shape(&self) -> Result<Shape> {
        Shape::new(self)
    }
}

impl<E: Extents + ?Sized> Extents for &E {
    fn to_shape(&self) -> Result<Shape> {
        (**self).to_shape()
    }
}

impl Shape {
    /// The shape with these extents, slowest axis first.
    pub fn new(dims: impl AsRef<[usize]>) -> Result<Self> {
        let dims = dims.as_ref();
        let refuse = |expected: &str| Error::argument("the shape", format_args!("{dims:?}"), expected);
        if dims.is_empty() || dims.len() > MAX_AXES {
            return Err(refuse(&format!("1 to {MAX_AXES} axes")));
        }
        if dims.contains(&0) {
            return Err(refuse("at least one element along each axis"));
        }
        // The margin keeps byte counts, and the sizes of arrays derived from this one, from overflowing.
        let size = dims.iter().try_fold(1_usize, |size, &n| size.checked_mul(n));
        match size.filter(|&size| size <= usize::MAX >> 6) {
            Some(size) => Ok(Self { dims: dims.to_vec(), size, slab: None }),
            None => Err(refuse("a size that memory can hold")),
        }
    }

    /// For extents whose size is refused when it is allocated, if it is too large.
    pub(crate) fn unchecked(dims: Vec<usize>) -> Self {
        Self { size: dims.iter().fold(1, |size, &n| size.saturating_mul(n)), dims, slab: None }
    }

    pub(crate) fn with_slab(self, slab: Slab) -> Self {
        Self { slab: Some(Arc::new(slab)), ..self }
    }

    #[doc(hidden)]
    pub fn slab(&self) -> Option<&Slab> {
        self.slab.as_deref()
    }

    /// The extent of each axis.
    pub fn dims(&self) -> &[usize] {
        &self.dims
    }

    /// The number of axes.
    pub fn ndim(&self) -> usize {
        self.dims.len()
    }

    /// The number of elements.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The distance in memory between neighbours along `axis`.
    pub fn stride(&self, axis: usize) -> usize {
        self.dims.iter().skip(axis).skip(1).product()
    }

    /// The shape of `count` such arrays stacked on a new leading axis.
    #[doc(hidden)]
    pub fn stacked(&self, count: usize) -> Result<Self> {
        Self::new([&[count], self.dims()].concat()).map(|_| self.with_components(count))
    }

    /// As [`stacked`](Self::stacked) for the few components of a stencil, which need no check: a size too
    /// large for memory is refused when it is allocated.
    #[doc(hidden)]
    pub fn with_components(&self, count: usize) -> Self {
        let slab = self.slab().map(|slab| Arc::new(slab.across(slab.axis + 1)));
        Self { slab, ..Self::unchecked([&[count], self.dims()].concat()) }
    }

    /// Whether the two shapes differ only by axes of extent one, and so order their elements alike.
    pub fn matches(&self, other: &Self) -> bool {
        self.dims.iter().filter(|&&n| n > 1).eq(other.dims.iter().filter(|&&n| n > 1))
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let dims: Vec<String> = self.whole().dims.iter().map(usize::to_string).collect();
        f.write_str(&dims.join(" × "))
    }
}

impl fmt::Debug for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.dims.fmt(f)
    }
}

impl Hash for Shape {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.dims.hash(state);
    }
}

impl AsRef<[usize]> for Shape {
    fn as_ref(&self) -> &[usize] {
        &self.dims
    }
}
