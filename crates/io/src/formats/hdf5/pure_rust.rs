//! The backend on `rust-hdf5`, which needs no system library.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use majorant_core::{Array, Error, Result, Shape, memory};
use rust_hdf5::types::VarLenUnicode;
use rust_hdf5::{DatatypeMessage, H5Dataset, H5File, H5Group, Hdf5Error, LinkClass};

use super::backend::{Backend, Labels, no_group, undecodable, within};
use crate::attribute::Attribute;
use crate::fault::{damaged, unwritten};
use crate::sample::{Class, Float, SampleType};

/// The number of values that are converted at a time, if rows and chunks allow.
const SLAB: u64 = 1 << 20;

/// The filters that the crate undoes: HDF5's own six, LZF, Blosc, LZ4, bitshuffle, Zstandard, the two
/// that round bits, and Blosc2.
const FILTERS: [u16; 14] = [1, 2, 3, 4, 5, 6, 32000, 32001, 32004, 32008, 32015, 32022, 32023, 32026];

/// A file, and the path from which it was read.
pub(in crate::formats) struct Store(H5File, PathBuf);

impl Store {
    fn group(&self, name: &str) -> Result<H5Group, Hdf5Error> {
        if name == "/" { Ok(self.0.root_group()) } else { self.0.root_group().group(relative(name)) }
    }

    fn dataset(&self, name: &str) -> Result<H5Dataset> {
        self.0.dataset(relative(name)).map_err(refusal)
    }
}

impl Backend for Store {
    type Output = H5Dataset;

    fn open(path: &Path) -> Result<Self> {
        H5File::options()
            .best_effort_locking()
            .open(path)
            .map(|file| Self(file, path.into()))
            .map_err(refusal)
    }

    fn names(&self) -> Result<Vec<String>> {
        Ok(self
            .0
            .dataset_names()
            .map_err(refusal)?
            .iter()
            .map(|name| format!("/{}", relative(name)))
            .collect())
    }

    fn members(&self, group: &str) -> Result<Vec<String>> {
        Ok(within(group, &self.group(group).and_then(|group| group.link_names()).map_err(refusal)?))
    }

    fn describe(&self, name: &str) -> Result<(Vec<usize>, Option<SampleType>)> {
        let dataset = self.dataset(name)?;
        let dims = dataset.shape().map_err(refusal)?.into_iter().map(|n| n.try_into().unwrap_or(usize::MAX));
        let sample = sample_type(&dataset.datatype().map_err(refusal)?).filter(|_| !dataset.is_null());
        Ok((dims.collect(), sample))
    }

    fn read<T: Float>(&self, name: &str, out: &mut [T]) -> Result<()> {
        let (dims, sample) = self.describe(name)?;
        if dims.is_empty() {
            let value =
                read_scalar(&self.dataset(name)?, sample.unwrap_or(SampleType::F64)).map_err(refusal)?;
            out.fill(T::of(value.ok_or_else(|| damaged(format!("{name} has no value")))?));
            return Ok(());
        }
        self.read_block(name, &vec![0; dims.len()], &dims, out)
    }

    /// The crate's raw reads reinterpret bits, and its numeric reads only widen within a class. So slabs of
    /// whole chunks along the first axis are read in the stored type, and cast.
    fn read_block<T: Float>(&self, name: &str, start: &[usize], dims: &[usize], out: &mut [T]) -> Result<()> {
        let dataset = self.dataset(name)?;
        let sample = self.describe(name)?.1.unwrap_or(SampleType::F64);
        let (mut starts, mut counts) = (widened(start), widened(dims));
        let rows = counts[0];
        let row = out.len() as u64 / rows;
        let chunk = dataset.chunk_dims().unwrap_or_default();
        let chunk_bytes = chunk.iter().fold(sample.bytes(), |bytes, &n| bytes.saturating_mul(n as usize));
        memory::require(chunk_bytes, format_args!("a chunk of {chunk:?}"))?;
        let step =
            SLAB.div_ceil(row).next_multiple_of(chunk.first().map_or(1, |&n| n.clamp(1, rows))).min(rows);
        let slab_len = (step * row) as usize;
        memory::require(size_of_val(out) + slab_len * sample.bytes(), format_args!("reading {name}"))?;

        for (k, slab) in out.chunks_mut(slab_len).enumerate() {
            starts[0] = start[0] as u64 + k as u64 * step;
            counts[0] = slab.len() as u64 / row;
            macro_rules! cast {
                ($type:ty) => {{
                    let values: Vec<$type> =
                        dataset.read_numeric_slice_as(&starts, &counts).map_err(refusal)?;
                    slab.iter_mut().zip(values).for_each(|(x, value)| *x = T::of(value as f64));
                }};
            }
            match sample {
                SampleType::Bool | SampleType::U8 => cast!(u8),
                SampleType::U16 => cast!(u16),
                SampleType::U32 => cast!(u32),
                SampleType::U64 => cast!(u64),
                SampleType::I8 => cast!(i8),
                SampleType::I16 => cast!(i16),
                SampleType::I32 => cast!(i32),
                SampleType::I64 => cast!(i64),
                SampleType::F16 | SampleType::F32 => cast!(f32),
                SampleType::F64 => cast!(f64),
            }
        }
        Ok(())
    }

    fn label(&self, name: &str, attribute: &str) -> Option<String> {
        self.dataset(name).ok()?.attr(attribute).ok()?.read_string().ok()
    }

    fn numbers(&self, name: &str, attribute: &str) -> Vec<f64> {
        let Some(stored) = self.dataset(name).ok().and_then(|dataset| dataset.attr(attribute).ok()) else {
            return Vec::new();
        };
        // Each read refuses the types of the others.
        let unsigned =
            |_| stored.read_numeric_as::<u64>().map(|all| all.into_iter().map(|n| n as f64).collect());
        let signed =
            |_| stored.read_numeric_as::<i64>().map(|all| all.into_iter().map(|n| n as f64).collect());
        stored.read_numeric_as::<f64>().or_else(unsigned).or_else(signed).unwrap_or_default()
    }

    fn obstacle(&self, name: &str) -> Option<&'static str> {
        let dataset = self.dataset(name).ok()?;
        if dataset.filters().ok()?.iter().any(|filter| !FILTERS.contains(&filter.id)) {
            return Some(
                "it is packed by a filter other than gzip, szip, LZF, LZ4, Blosc, bitshuffle or Zstandard",
            );
        }
        // HDF5 fills in for a source that it cannot find. `.` is the file itself, and `%b` stands for any number.
        let is_missing = |source: &Path| {
            let places = [
                self.1.with_file_name(source.file_name().unwrap_or_default()),
                self.1.with_file_name(source),
            ];
            !source.exists() && !places.iter().any(|place| place.exists())
        };
        let sources = dataset.virtual_mappings().ok()?.into_iter().map(|mapping| mapping.source_file_name);
        let mut sources = sources.filter(|source| source != "." && !source.contains('%'));
        sources
            .any(|source| is_missing(source.as_ref()))
            .then_some("it is virtual, and a file with a part of it is missing")
    }

    fn is_external(&self, name: &str) -> bool {
        matches!(self.0.root_group().link_class(relative(name)), Ok(LinkClass::External { .. }))
    }

    fn attributes(&self, group: &str) -> Result<BTreeMap<String, Attribute>> {
        let group = self.group(group).map_err(|cause| no_group(group).caused_by(cause))?;
        let mut found = BTreeMap::new();
        for name in group.attr_names().map_err(refusal)? {
            let stored = group.attr(&name).map_err(refusal)?;
            if !stored.shape().map_err(refusal)?.is_empty() {
                continue;
            }
            // Each read refuses the types of the others.
            let count = || stored.read_numeric_as().ok()?.pop().map(Attribute::Count);
            let integer = || stored.read_numeric_as().ok()?.pop().map(Attribute::integer);
            let number = || stored.read_numeric_as().ok()?.pop().map(Attribute::Number);
            let text = || stored.read_string().ok().map(Attribute::Text);
            found.extend(count().or_else(integer).or_else(number).or_else(text).map(|value| (name, value)));
        }
        Ok(found)
    }

    fn attribute_names(&self, group: &str) -> Result<Vec<String>> {
        self.group(group).and_then(|group| group.attr_names()).map_err(refusal)
    }

    fn edit(path: &Path, keep: bool) -> Result<Self> {
        // No one else knows the draft's name.
        let options = H5File::options().no_locking();
        if keep { options.open_rw(path) } else { options.create(path) }
            .map(|file| Self(file, path.into()))
            .map_err(unwritten)
    }

    fn require_group(&self, name: &str) -> Result<()> {
        let (root, name) = (self.0.root_group(), relative(name));
        root.group(name).or_else(|_| root.create_group(name)).map(drop).map_err(unwritten)
    }

    fn write<T: Float>(&self, name: &str, array: &Array<T>, labels: &Labels) -> Result<()> {
        self.create::<T>(name, array.shape(), labels)?.write_raw(array).map_err(unwritten)
    }

    fn create<T: Float>(&self, name: &str, shape: &Shape, labels: &Labels) -> Result<H5Dataset> {
        if self.names()?.iter().any(|old| old == name) {
            self.0.delete_dataset(relative(name)).map_err(unwritten)?;
        }
        let dataset = self
            .0
            .new_dataset::<T>()
            .shape(widened(shape.dims()))
            .create(relative(name))
            .map_err(unwritten)?;
        for (name, text) in labels {
            let attribute = dataset.new_attr::<VarLenUnicode>().shape(()).create(name);
            attribute.and_then(|attribute| attribute.write_string(text)).map_err(unwritten)?;
        }
        Ok(dataset)
    }

    fn write_slab<T: Float>(output: &H5Dataset, first: usize, slab: &Array<T>) -> Result<()> {
        let mut starts = vec![0; slab.shape().ndim()];
        starts[0] = first as u64;
        output.write_slice(&starts, &widened(slab.shape().dims()), slab).map_err(unwritten)
    }

    fn remove(&self, name: &str) -> Result<()> {
        self.0.delete_link(relative(name)).map_err(unwritten)
    }

    fn annotate(&self, group: &str, name: &str, value: &Attribute) -> Result<()> {
        let group = self.group(group).map_err(unwritten)?;
        match value {
            Attribute::Count(count) => group.set_attr_numeric(name, count),
            Attribute::Number(number) => group.set_attr_numeric(name, number),
            Attribute::Text(text) => group.set_attr_string(name, text),
        }
        .map_err(unwritten)
    }

    fn close(self) -> Result<()> {
        self.0.close_no_sync().map_err(unwritten)
    }
}

/// The value of a dataset without axes. It is read in the widest type of its class, since the crate's whole reader is
/// compiled again for each type.
fn read_scalar(dataset: &H5Dataset, sample: SampleType) -> Result<Option<f64>, Hdf5Error> {
    use SampleType::{Bool, F16, F32, F64, I8, I16, I32, I64, U8, U16, U32, U64};
    Ok(match sample {
        Bool | U8 | U16 | U32 | U64 => dataset.read_numeric_as::<u64>()?.pop().map(|value| value as f64),
        I8 | I16 | I32 | I64 => dataset.read_numeric_as::<i64>()?.pop().map(|value| value as f64),
        F16 | F32 | F64 => dataset.read_numeric_as::<f64>()?.pop(),
    })
}

fn widened(numbers: &[usize]) -> Vec<u64> {
    numbers.iter().map(|&n| n as u64).collect()
}

fn relative(name: &str) -> &str {
    name.trim_start_matches('/')
}

fn sample_type(datatype: &DatatypeMessage) -> Option<SampleType> {
    let (class, size) = match *datatype {
        DatatypeMessage::FixedPoint { size, signed: true, .. } => (Class::Signed, size),
        DatatypeMessage::FixedPoint { size, .. } => (Class::Unsigned, size),
        DatatypeMessage::FloatingPoint { size, .. } => (Class::Float, size),
        // h5py stores booleans as an enumeration.
        DatatypeMessage::Enum { ref members, .. }
            if members.iter().map(|m| &m.name).eq(["FALSE", "TRUE"]) =>
        {
            return Some(SampleType::Bool);
        }
        DatatypeMessage::Enum { ref base, .. } => return sample_type(base),
        _ => return None,
    };
    SampleType::of(class, (size as usize).saturating_mul(8))
}

fn refusal(cause: Hdf5Error) -> Error {
    match cause {
        Hdf5Error::Unsupported(_) | Hdf5Error::TypeMismatch(_) => Error::unsupported(cause.to_string()),
        Hdf5Error::DanglingLink { .. } | Hdf5Error::ExternalFileNotFound { .. } => {
            Error::invalid(cause.to_string())
        }
        _ => undecodable(&cause),
    }
    .caused_by(cause)
}
