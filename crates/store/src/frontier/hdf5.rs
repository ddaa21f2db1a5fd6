//! The layout of a frontier in HDF5, which `docs/continuation.md` describes.

use std::path::Path;

use majorant_continuation::{Frontier, Point};
use majorant_core::{Array, Error, Group, Real, Result};
use majorant_io::{self as io, Archive, Attribute, Layout};

use super::file::FrontierFile;

const FORMAT: &str = "majorant-path";
const VERSION: usize = 1;

const LAYOUT: Layout = Layout {
    format: FORMAT,
    members: &["/names", "/weights", "/values", "/residual", "/iterates", "/polished"],
    numbered: &["/iterates"],
    shared_with_attributes: Some(&["format", "version", "software", "terms", "points", "chosen"]),
};

impl<T: Real> FrontierFile<T> {
    /// Reads what [`write`](Self::write) wrote.
    pub fn read(source: impl AsRef<Path>) -> Result<Self> {
        read(source.as_ref())
    }

    /// Writes HDF5, whole or not at all. Other data in the file are kept, and an earlier path is replaced.
    pub fn write(&self, target: impl AsRef<Path>) -> Result<()> {
        self.write_among(target.as_ref(), &Group::ALONE)
    }

    /// The same for one of the processes in `group`, each of which holds a slab of the iterates.
    pub fn write_among(&self, target: &Path, group: &Group) -> Result<()> {
        archive(self, group)?.save_as(target, LAYOUT)
    }

    /// Refuses a target that [`write`](Self::write) would refuse. Call it before a long run.
    pub fn check_target(target: impl AsRef<Path>) -> Result<()> {
        let target = target.as_ref();
        let is_hdf5 =
            target.extension().is_some_and(|end| ["h5", "hdf5"].iter().any(|e| end.eq_ignore_ascii_case(e)));
        if !is_hdf5 || io::file_of(target) != target {
            return Err(Error::argument(
                "the path's file",
                target.display(),
                "a name that ends in .h5 or .hdf5",
            ));
        }
        io::check_writable(target)?;
        LAYOUT.check(target)
    }
}

fn archive<T: Real>(file: &FrontierFile<T>, group: &Group) -> Result<Archive> {
    let (names, points, mut archive) = (file.frontier.names(), file.frontier.points(), Archive::among(group));
    archive.annotate("/", "format", FORMAT).annotate("/", "version", VERSION);
    archive.annotate("/", "software", concat!("majorant ", env!("CARGO_PKG_VERSION")));
    archive.annotate("/", "terms", names.len()).annotate("/", "points", points.len());
    for (term, name) in names.iter().enumerate() {
        archive.annotate("/names", &term.to_string(), name.as_str());
    }
    if !points.is_empty() {
        let table = |row: fn(&Point) -> &Vec<f64>| {
            Array::new([points.len(), names.len()], points.iter().flat_map(row).copied().collect())
        };
        archive
            .insert("/weights", table(|point| &point.weights)?)
            .insert("/values", table(|point| &point.values)?);
        archive.insert(
            "/residual",
            Array::new([points.len()], points.iter().map(|point| point.residual).collect())?,
        );
    }
    for (n, x) in file.frontier.kept() {
        archive.insert(&format!("/iterates/{n}"), x.clone());
    }
    if let Some(n) = file.chosen {
        archive.annotate("/", "chosen", n);
    }
    if let Some(x) = &file.polished {
        archive.insert("/polished", x.clone());
    }
    Ok(archive)
}

fn read<T: Real>(source: &Path) -> Result<FrontierFile<T>> {
    let fault = |error: Error| error.within(source.display());
    let at = |name: &str| {
        let mut location = source.as_os_str().to_owned();
        location.push(format!(":{name}"));
        location
    };
    let root = io::attributes(source)?;
    if root.get("format").and_then(Attribute::text) != Some(FORMAT) {
        return Err(fault(Error::invalid(format!("it holds no path: its `format` is not {FORMAT:?}"))));
    }
    let count = |key: &str| match root.get(key) {
        Some(&Attribute::Count(count)) => Ok(usize::try_from(count).unwrap_or(usize::MAX)),
        _ => Err(fault(Error::invalid(format!("its attribute `{key}` is missing or is not a count")))),
    };
    if count("version")? != VERSION {
        let expected = format!("{VERSION}, the only version that this release reads");
        return Err(fault(Error::argument("its version", count("version")?, expected)));
    }

    let (terms, points, names) = (count("terms")?, count("points")?, io::attributes(at("/names"))?);
    let name = |term: usize| {
        let name = names.get(&term.to_string()).and_then(Attribute::text).map(str::to_owned);
        name.ok_or_else(|| fault(Error::invalid(format!("/names has no text under `{term}`"))))
    };
    let mut file = FrontierFile::new(Frontier::new((0..terms).map(name).collect::<Result<_>>()?));
    if points > 0 {
        let table = |name: &str, dims: &[usize]| match io::read::<f64>(at(name))? {
            table if table.shape().dims() == dims => Ok(table),
            table => Err(fault(Error::argument(
                &format!("the shape of {name}"),
                table.shape(),
                format!("{dims:?}"),
            ))),
        };
        let (weights, values) = (table("/weights", &[points, terms])?, table("/values", &[points, terms])?);
        let rows = weights.chunks(terms).zip(values.chunks(terms));
        for ((weights, values), &residual) in rows.zip(table("/residual", &[points])?.iter()) {
            file.frontier.push(Point::new(weights.to_vec(), values.to_vec(), residual))?;
        }
    }
    for name in io::datasets(source)? {
        if let Some(n) = name.strip_prefix("/iterates/").and_then(|n| n.parse().ok()) {
            file.frontier.keep(n, io::read(at(&name))?).map_err(fault)?;
        } else if name == "/polished" {
            file.polished = Some(io::read(at(&name))?);
        }
    }
    // In a file that holds other data too, an earlier path's choice is blanked and not removed.
    let is_chosen = root.get("chosen").is_some_and(|chosen| chosen.text() != Some(""));
    file.chosen = is_chosen.then(|| count("chosen")).transpose()?;
    match file.chosen {
        Some(n) if n >= points => {
            Err(fault(Error::argument("`chosen`", n, format_args!("less than {points}"))))
        }
        _ => Ok(file),
    }
}
