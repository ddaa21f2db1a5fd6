//! Reading and writing an array a slab at a time.

use std::fmt;
use std::marker::PhantomData;
use std::ops::Range;
use std::path::{Path, PathBuf};

use majorant_core::internal::retype;
use majorant_core::{Array, Error, ErrorKind, Group, Real, Result, Shape};

use crate::fault::guarded;
use crate::formats::joint;
use crate::formats::read::open;
use crate::formats::sink::create;
use crate::formats::streaming::{Opened, Sink, Slab};
use crate::joint::Joint;
use crate::metadata::{Loaded, Metadata};

/// An open array, of which any range along one axis can be read.
///
/// NPY, TIFF and HDF5 files stay on the disk. A file of another format is loaded when it is opened.
pub struct SlabReader<T> {
    source: PathBuf,
    opened: Opened<T>,
}

impl<T: Real> SlabReader<T> {
    /// Opens `FILE` or `FILE:/dataset`.
    ///
    /// # Errors
    ///
    /// Those of [`load`](crate::load), except that the array need not fit in memory.
    pub fn open(source: impl AsRef<Path>) -> Result<Self> {
        let source = source.as_ref();
        let opened =
            if size_of::<T>() == 4 { open_f32(source).map(retype) } else { open_f64(source).map(retype) };
        Ok(Self { source: source.to_owned(), opened: opened? })
    }

    /// The shape of the whole array.
    pub fn shape(&self) -> &Shape {
        &self.opened.shape
    }

    /// What the file says about the array.
    pub fn metadata(&self) -> &Metadata {
        &self.opened.metadata
    }

    /// What is left out, such as an alpha channel. Each warning names the file.
    pub fn warnings(&self) -> &[String] {
        &self.opened.warnings
    }

    /// The part whose index along `axis` is in `range`. It has all the axes of the whole.
    ///
    /// # Errors
    ///
    /// `InvalidInput` for a range that is empty or not inside the array, and those of [`load`](crate::load).
    pub fn read(&mut self, axis: usize, range: Range<usize>) -> Result<Array<T>> {
        let Opened { shape, values, .. } = &mut self.opened;
        guarded(|| values.read(&Slab::new(shape, axis, range)?))
            .map_err(|error| error.within(self.source.display()))
    }

    /// The array under this `shape`, or this process's slab of it. The shapes may differ by axes of extent one.
    ///
    /// # Errors
    ///
    /// `InvalidInput` if they differ otherwise, and those of [`read`](Self::read).
    pub fn read_as(&mut self, shape: &Shape) -> Result<Array<T>> {
        if !self.shape().matches(&shape.whole()) {
            return Err(Error::argument("its shape", self.shape(), shape));
        }
        let dims = self.shape().dims();
        let (axis, range) = shape.slab().map_or((0, 0..dims[0]), |slab| {
            let place = shape.dims()[..slab.axis].iter().filter(|&&n| n > 1).count();
            ((0..dims.len()).filter(|&axis| dims[axis] > 1).nth(place).unwrap_or(0), slab.range())
        });
        self.read(axis, range)?.reshaped(shape)
    }

    /// Shares the array among the processes of `group`, and reads this one's slab.
    ///
    /// The axis `colours` is never cut. Without one, the file's channel axis is not.
    ///
    /// # Errors
    ///
    /// Those of [`read`](Self::read), and an array that cannot be shared among so many processes.
    pub fn load_among(mut self, group: &Group, colours: Option<usize>) -> Result<Loaded<T>> {
        let shape = self.shape().shared_among(group, colours.or(self.metadata().channel_axis()));
        let array = self.read_as(&shape.map_err(|error| error.within(self.source.display()))?)?;
        Ok(Loaded { array, metadata: self.opened.metadata, warnings: self.opened.warnings })
    }
}

/// An array whose slices several processes write, in any order.
///
/// A slice is one index of the first axis. All the processes of the group call [`create`](Self::create) and
/// [`finish`](Self::finish), and between them write every slice once. They must share a file system.
pub struct JointWriter<T> {
    target: PathBuf,
    /// The number of values in a slice, and of slices.
    slice: usize,
    slices: usize,
    joint: Joint,
    warnings: Vec<String>,
    precision: PhantomData<T>,
}

impl<T: Real> JointWriter<T> {
    /// Begins an array of this `shape`, in an NPY, TIFF or HDF5 file.
    ///
    /// # Errors
    ///
    /// Those of [`save`](crate::save), and `Unsupported` for another format.
    pub fn create(target: &Path, shape: &Shape, metadata: &Metadata, group: &Group) -> Result<Self> {
        let create = if size_of::<T>() == 4 { joint::create::<f32> } else { joint::create::<f64> };
        let refusal =
            || Error::unsupported("several processes can write slices only to NPY, TIFF or HDF5 files");
        let created = create(target, shape, metadata, group).and_then(|created| created.ok_or_else(refusal));
        let (joint, warnings) = created.map_err(|error| error.within(target.display()))?;
        Ok(Self {
            target: target.to_owned(),
            slice: shape.stride(0),
            slices: shape.dims()[0],
            joint,
            warnings,
            precision: PhantomData,
        })
    }

    /// Writes the slices from the one numbered `first` on.
    ///
    /// # Errors
    ///
    /// `InvalidInput` for slices beyond the array's end, and `Io` if the system fails.
    pub fn write(&mut self, first: usize, slices: &[T]) -> Result<()> {
        let end = first.saturating_add(slices.len().div_ceil(self.slice));
        if end > self.slices {
            let error = Error::argument("the end of the slices", end, format!("at most {}", self.slices));
            return Err(error.within(self.target.display()));
        }
        self.joint.write(0, first * self.slice, slices).map_err(|error| error.within(self.target.display()))
    }

    /// Replaces the target once all processes have called it, and returns the warnings.
    ///
    /// # Errors
    ///
    /// `Io` if the system fails in any process. The old file is then left whole.
    pub fn finish(self) -> Result<Vec<String>> {
        self.joint.commit(Ok(())).map(|()| self.warnings).map_err(|error| error.within(self.target.display()))
    }
}

impl<T> fmt::Debug for JointWriter<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "JointWriter({})", self.target.display())
    }
}

/// An array that is being written in slabs along its first axis.
///
/// The target is replaced by [`finish`](Self::finish), atomically. A writer that is dropped leaves no trace.
/// NPY, TIFF and HDF5 slabs go straight to the disk. Those of other formats, and of a TIFF file whose channels
/// have to move to the last axis, are gathered in memory.
pub struct SlabWriter<T> {
    target: PathBuf,
    shape: Shape,
    /// The index along the first axis at which the next slab begins.
    next: usize,
    /// `None` after a failure of the system, which may have left part of a slab in the file.
    sink: Option<Box<dyn Sink<T>>>,
}

impl<T: Real> SlabWriter<T> {
    /// Begins an array of this `shape`, in the format of the extension of `target`.
    ///
    /// # Errors
    ///
    /// Those of [`save`](crate::save).
    pub fn create(target: impl AsRef<Path>, shape: &Shape, metadata: &Metadata) -> Result<Self> {
        let target = target.as_ref();
        let sink = match size_of::<T>() {
            4 => create_f32(target, shape, metadata).map(retype),
            _ => create_f64(target, shape, metadata).map(retype),
        };
        let sink = sink.map_err(|error| error.within(target.display()))?;
        Ok(Self { target: target.to_owned(), shape: shape.clone(), next: 0, sink: Some(sink) })
    }

    /// Writes the next slab, whose shape is that of the whole but for the first extent.
    ///
    /// # Errors
    ///
    /// `InvalidInput` for a slab that does not fit, and `Io` if the system fails.
    pub fn append(&mut self, slab: &Array<T>) -> Result<()> {
        self.put(slab).map_err(|error| error.within(self.target.display()))
    }

    fn put(&mut self, slab: &Array<T>) -> Result<()> {
        let (dims, whole) = (slab.shape().dims(), self.shape.dims());
        let left = whole[0] - self.next;
        if dims[1..] != whole[1..] || dims[0] > left {
            let expected = format!("at most the last {left} of the {} slices of {}", whole[0], self.shape);
            return Err(Error::argument("the shape of the slab", slab.shape(), expected));
        }
        let mut sink = self.sink.take().ok_or_else(broken)?;
        guarded(|| sink.append(self.next, slab))?;
        (self.next, self.sink) = (self.next + dims[0], Some(sink));
        Ok(())
    }

    /// Replaces the target, and returns the warnings.
    ///
    /// # Errors
    ///
    /// `InvalidInput` if slabs are missing, and `Io` if the system fails. The old file is then left whole.
    pub fn finish(self) -> Result<Vec<String>> {
        let slices = self.shape.dims()[0];
        let sink = match self.sink {
            Some(_) if self.next < slices => {
                Err(Error::argument("the number of slices written", self.next, slices))
            }
            sink => sink.ok_or_else(broken),
        };
        sink.map_err(|error| error.within(self.target.display()))?.finish(&self.target)
    }
}

fn broken() -> Error {
    Error::new(ErrorKind::Io, "an earlier slab could not be written")
}

impl<T> fmt::Debug for SlabReader<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "SlabReader({}, {})", self.source.display(), self.opened.shape)
    }
}

impl<T> fmt::Debug for SlabWriter<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "SlabWriter({}, {} at {})", self.target.display(), self.shape, self.next)
    }
}

// As for whole arrays, these settle the precision and compile the formats once.

fn open_f32(source: &Path) -> Result<Opened<f32>> {
    open(source)
}

fn open_f64(source: &Path) -> Result<Opened<f64>> {
    open(source)
}

fn create_f32(target: &Path, shape: &Shape, metadata: &Metadata) -> Result<Box<dyn Sink<f32>>> {
    create(target, shape, metadata)
}

fn create_f64(target: &Path, shape: &Shape, metadata: &Metadata) -> Result<Box<dyn Sink<f64>>> {
    create(target, shape, metadata)
}
