//! The backend on the HDF5 C library.

use std::collections::BTreeMap;
use std::path::Path;

use hdf5_metno::types::{FixedAscii, TypeDescriptor, VarLenAscii, VarLenUnicode};
use hdf5_metno::{Dataset, File, Group, H5Type, Hyperslab, LocationType, SliceOrIndex};
use majorant_core::{Array, Error, Result, Shape};

use super::backend::{Backend, Labels, no_group, undecodable, within};
use crate::attribute::Attribute;
use crate::fault::unwritten;
use crate::sample::{Class, Float, SampleType};

/// Reads a block. The first arm settles the type as an array of any number of axes, which the crate does not name.
macro_rules! block {
    ($dataset:expr, $type:ty, $start:expr, $dims:expr) => {
        match $dims.len() {
            0 => $dataset.read_dyn::<$type>(),
            _ => $dataset.read_slice(hyperslab($start, $dims)),
        }
    };
}

pub(in crate::formats) struct Store(File);

impl Backend for Store {
    type Output = Dataset;

    fn open(path: &Path) -> Result<Self> {
        File::open(path).map(Self).map_err(refusal)
    }

    fn names(&self) -> Result<Vec<String>> {
        // Links can form cycles and give an object several names, so each object is visited once.
        let mut seen = vec![self.0.loc_info().map(|info| (info.fileno, info.token)).map_err(refusal)?];
        let (mut names, mut groups) = (Vec::new(), vec![String::new()]);
        while let Some(group) = groups.pop() {
            // A soft link is only another name, even for an object in another file, which has no lasting number.
            let mut members = Vec::new();
            let visit = |member: &str, link: hdf5_metno::LinkInfo| {
                members.extend(
                    (link.link_type != hdf5_metno::LinkType::Soft).then(|| format!("{group}/{member}")),
                );
                Ok(())
            };
            self.0
                .group(&format!("{group}/"))
                .and_then(|group| group.iter_visit_default(visit))
                .map_err(refusal)?;
            for name in members {
                // A link may lead nowhere.
                let Ok(info) = self.0.loc_info_by_name(&name) else { continue };
                match info.loc_type {
                    _ if seen.contains(&(info.fileno, info.token)) => continue,
                    LocationType::Group => groups.push(name),
                    LocationType::Dataset => names.push(name),
                    _ => {}
                }
                seen.push((info.fileno, info.token));
            }
        }
        Ok(names)
    }

    fn members(&self, group: &str) -> Result<Vec<String>> {
        Ok(within(group, &self.0.group(group).and_then(|group| group.member_names()).map_err(refusal)?))
    }

    fn describe(&self, name: &str) -> Result<(Vec<usize>, Option<SampleType>)> {
        let dataset = self.0.dataset(name).map_err(refusal)?;
        let space = dataset.space().map_err(refusal)?;
        let descriptor = dataset.dtype().map_err(refusal)?.to_descriptor().ok().filter(|_| !space.is_null());
        Ok((space.shape(), descriptor.and_then(sample_type)))
    }

    fn read<T: Float>(&self, name: &str, out: &mut [T]) -> Result<()> {
        self.0.dataset(name).and_then(|dataset| dataset.read_into_raw(out)).map(drop).map_err(refusal)
    }

    fn read_block<T: Float>(&self, name: &str, start: &[usize], dims: &[usize], out: &mut [T]) -> Result<()> {
        let dataset = self.0.dataset(name).map_err(refusal)?;
        let block = block!(dataset, T, start, dims).map_err(refusal)?;
        out.iter_mut().zip(block.iter()).for_each(|(x, &value)| *x = value);
        Ok(())
    }

    fn label(&self, name: &str, attribute: &str) -> Option<String> {
        let stored = self.0.dataset(name).ok()?.attr(attribute).ok()?;
        let fixed = || stored.read_scalar::<FixedAscii<64>>().ok().map(|text| text.as_str().to_owned());
        stored.read_scalar::<VarLenUnicode>().ok().map(|text| text.as_str().to_owned()).or_else(fixed)
    }

    fn numbers(&self, name: &str, attribute: &str) -> Vec<f64> {
        self.0.dataset(name).and_then(|dataset| dataset.attr(attribute)?.read_raw()).unwrap_or_default()
    }

    fn obstacle(&self, name: &str) -> Option<&'static str> {
        let filters = self.0.dataset(name).ok()?.filters();
        (!filters.iter().all(|filter| filter.is_available()))
            .then_some("it is packed by a filter whose plugin is not installed")
    }

    /// The listing of names follows every link that leads somewhere.
    fn is_external(&self, name: &str) -> bool {
        self.0.loc_info_by_name(name).is_err()
    }

    fn attributes(&self, group: &str) -> Result<BTreeMap<String, Attribute>> {
        let group = self.0.group(group).map_err(|cause| no_group(group).caused_by(cause))?;
        let mut found = BTreeMap::new();
        for name in group.attr_names().map_err(refusal)? {
            let stored = group.attr(&name).map_err(refusal)?;
            let descriptor = stored.dtype().and_then(|dtype| dtype.to_descriptor());
            let value = match descriptor.ok().filter(|_| stored.is_scalar()) {
                Some(TypeDescriptor::Unsigned(_)) => stored.read_scalar::<u64>().map(Attribute::Count),
                Some(TypeDescriptor::Integer(_)) => stored.read_scalar::<i64>().map(Attribute::integer),
                Some(TypeDescriptor::Float(_)) => stored.read_scalar::<f64>().map(Attribute::Number),
                Some(TypeDescriptor::VarLenUnicode) => {
                    stored.read_scalar::<VarLenUnicode>().map(|text| Attribute::from(text.as_str()))
                }
                Some(TypeDescriptor::VarLenAscii) => {
                    stored.read_scalar::<VarLenAscii>().map(|text| Attribute::from(text.as_str()))
                }
                _ => continue,
            };
            found.insert(name, value.map_err(refusal)?);
        }
        Ok(found)
    }

    fn attribute_names(&self, group: &str) -> Result<Vec<String>> {
        self.0.group(group).and_then(|group| group.attr_names()).map_err(refusal)
    }

    fn edit(path: &Path, keep: bool) -> Result<Self> {
        if keep { File::open_rw(path) } else { File::create(path) }.map(Self).map_err(unwritten)
    }

    fn require_group(&self, name: &str) -> Result<()> {
        self.0.group(name).or_else(|_| self.0.create_group(name)).map(drop).map_err(unwritten)
    }

    fn write<T: Float>(&self, name: &str, array: &Array<T>, labels: &Labels) -> Result<()> {
        self.create::<T>(name, array.shape(), labels)?.write_raw(array.as_slice()).map_err(unwritten)
    }

    fn create<T: Float>(&self, name: &str, shape: &Shape, labels: &Labels) -> Result<Dataset> {
        if self.0.dataset(name).is_ok() {
            self.0.unlink(name).map_err(unwritten)?;
        }
        let dataset = self.0.new_dataset::<T>().shape(shape.dims()).create(name).map_err(unwritten)?;
        for (name, text) in labels {
            let text: VarLenUnicode = text.parse().map_err(unwritten)?;
            let attribute = dataset.new_attr::<VarLenUnicode>().create(*name);
            attribute.and_then(|attribute| attribute.write_scalar(&text)).map_err(unwritten)?;
        }
        Ok(dataset)
    }

    /// The crate writes a slice only from an array of its own, which reading the unwritten slab provides.
    fn write_slab<T: Float>(output: &Dataset, first: usize, slab: &Array<T>) -> Result<()> {
        let dims = slab.shape().dims();
        let mut start = vec![0; dims.len()];
        start[0] = first;
        let mut block = block!(output, T, &start, dims).map_err(unwritten)?;
        block.iter_mut().zip(slab.iter()).for_each(|(x, &value)| *x = value);
        output.write_slice(block.view(), hyperslab(&start, dims)).map_err(unwritten)
    }

    fn remove(&self, name: &str) -> Result<()> {
        self.0.unlink(name).map_err(unwritten)
    }

    fn annotate(&self, group: &str, name: &str, value: &Attribute) -> Result<()> {
        fn put<V: H5Type>(group: &Group, name: &str, value: &V) -> Result<()> {
            group
                .new_attr::<V>()
                .create(name)
                .and_then(|stored| stored.write_scalar(value))
                .map_err(unwritten)
        }
        let group = self.0.group(group).map_err(unwritten)?;
        if group.attr(name).is_ok() {
            group.delete_attr(name).map_err(unwritten)?;
        }
        match value {
            Attribute::Count(count) => put(&group, name, count),
            Attribute::Number(number) => put(&group, name, number),
            Attribute::Text(text) => put(&group, name, &text.parse::<VarLenUnicode>().map_err(unwritten)?),
        }
    }

    fn close(self) -> Result<()> {
        self.0.flush().and_then(|()| self.0.close()).map_err(unwritten)
    }
}

fn hyperslab(start: &[usize], dims: &[usize]) -> Hyperslab {
    let ranges = start.iter().zip(dims).map(|(&start, &extent)| SliceOrIndex::from(start..start + extent));
    Hyperslab::from(ranges.collect::<Vec<_>>())
}

fn sample_type(descriptor: TypeDescriptor) -> Option<SampleType> {
    let class = match descriptor {
        TypeDescriptor::Boolean => return Some(SampleType::Bool),
        TypeDescriptor::Enum(labels) => return sample_type(labels.base_type()),
        TypeDescriptor::Unsigned(_) => Class::Unsigned,
        TypeDescriptor::Integer(_) => Class::Signed,
        TypeDescriptor::Float(_) => Class::Float,
        _ => return None,
    };
    SampleType::of(class, 8 * descriptor.size())
}

fn refusal(cause: hdf5_metno::Error) -> Error {
    if cause.to_string().contains("bad version number") {
        return Error::unsupported("the file seems to be in a newer format than this HDF5 library reads")
            .caused_by(cause);
    }
    undecodable(&cause).caused_by(cause)
}
