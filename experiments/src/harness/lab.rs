//! Where an exhibit gets its data, and keeps its results.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt;
use std::hash::{DefaultHasher, Hasher};
use std::path::PathBuf;
use std::rc::Rc;

use majorant::{Array, Context, Error, ErrorKind, Result, Shape};

use super::entrant::Kind;
use super::{Dataset, Entrant, Record, Settings};

/// The conditions of one run of a binary, and the store of its results.
pub struct Lab {
    /// The paper's parameters.
    pub settings: Settings,
    pub(super) fresh: bool,
    /// The hash of the program that computes the results.
    pub(super) build: u64,
    pub(super) datasets: PathBuf,
    pub(super) out: PathBuf,
    /// The user's pictures, by the papers' names.
    pub(super) images: BTreeMap<String, Array<f64>>,
    /// The user's entrants.
    pub(super) guests: Vec<Entrant>,
    pub(super) context: Context,
    pub(super) announce: fn(&str),
    pub(super) memory: RefCell<Memory>,
}

/// What this run has already read.
#[derive(Default)]
pub(super) struct Memory {
    /// Each data set, with the folder of its results.
    data: BTreeMap<&'static str, (Rc<Record>, PathBuf)>,
    results: BTreeMap<PathBuf, Rc<Record>>,
}

impl Lab {
    /// Whether no picture, parameter or seed is the user's.
    pub fn is_as_shipped(&self) -> bool {
        self.images.is_empty() && !self.settings.is_varied()
    }

    /// One of two sizes or budgets.
    pub fn size<S>(&self, full: S, quick: S) -> S {
        if self.settings.quick { quick } else { full }
    }

    /// Whether a data set is made from a picture that `--image` gave.
    pub fn has_own_picture(&self, dataset: &Dataset) -> bool {
        self.own_picture(dataset).is_some()
    }

    /// The entrants of `--method` and `--trace` that join the race on the problem of this exported `name` and `shape`.
    pub fn guests(&self, name: &str, shape: &Shape) -> Vec<&Entrant> {
        self.guests.iter().filter(|guest| guest.joins(name, shape)).collect()
    }

    /// The threads on which all methods run.
    pub fn context(&self) -> &Context {
        &self.context
    }

    /// A data set: the shipped one, or one made for the settings or from the user's picture.
    pub fn data(&self, dataset: &Dataset) -> Result<Rc<Record>> {
        Ok(self.data_and_folder(dataset)?.0)
    }

    /// The result named `key` on a data set, as its file holds it. `compute` is called only if no sound file
    /// was left by this build on the same data, and may ask for other results.
    pub fn result(
        &self,
        dataset: &Dataset,
        key: &str,
        compute: impl FnOnce(&Record) -> Result<Record>,
    ) -> Result<Rc<Record>> {
        let (data, folder) = self.data_and_folder(dataset)?;
        let path = folder.join(format!("{}.h5", file_name(key)));
        if let Some(known) = self.memory.borrow().results.get(&path) {
            return Ok(Rc::clone(known));
        }
        let stored = (!self.fresh).then(|| Record::open(&path).ok()).flatten();
        let result = Rc::new(match stored {
            Some(result) => result,
            None => {
                let name = format!("{}: {key}", dataset.name);
                (self.announce)(&name);
                compute(&data).map_err(|error| error.within(name))?.with("key", key).save(&path)?;
                Record::open(&path)?
            }
        });
        self.memory.borrow_mut().results.insert(path, Rc::clone(&result));
        Ok(result)
    }

    /// The same for the run of an `entrant` in a `race`. That of a trace is never stored, since its files may change.
    pub fn run_of(
        &self,
        entrant: &Entrant,
        dataset: &Dataset,
        race: &str,
        compute: impl FnOnce(&Record) -> Result<Record>,
    ) -> Result<Rc<Record>> {
        match &entrant.kind {
            Kind::Method(description) => self.result(dataset, &format!("{race} by {description}"), compute),
            Kind::Trace(_) => compute(&*self.data(dataset)?).map(Rc::new),
        }
    }

    /// The same for a long run whose result on the shipped data lies beside them, as `DATASET-KEY.h5`.
    pub fn long_run(
        &self,
        dataset: &Dataset,
        key: &str,
        compute: impl FnOnce(&Record) -> Result<Record>,
    ) -> Result<Rc<Record>> {
        let path = self.datasets.join(format!("{}-{key}.h5", dataset.name));
        match self.is_as_shipped() && !self.settings.quick && path.exists() {
            true => Record::open(&path).map(Rc::new),
            false => self.result(dataset, key, compute),
        }
    }

    fn own_picture(&self, dataset: &Dataset) -> Option<&Array<f64>> {
        self.images.get(dataset.picture.as_ref()?.name)
    }

    fn data_and_folder(&self, dataset: &Dataset) -> Result<(Rc<Record>, PathBuf)> {
        if let Some(known) = self.memory.borrow().data.get(dataset.name) {
            return Ok(known.clone());
        }
        let data = match self.own_picture(dataset) {
            Some(picture) => dataset.made_from(Some(picture.clone()), &self.settings)?,
            None if self.settings.quick || self.settings.is_varied() => {
                dataset.made_with(&self.datasets, &self.settings)?
            }
            None => dataset.shipped(&self.datasets)?,
        };
        // Results under other conditions lie in other folders, so that none is mistaken or overwritten.
        let conditions = Record::new()
            .with("data", data.checksum().to_string())
            .with("settings", format!("{:?}", self.settings))
            .with("threads", self.context.threads())
            .with("build", self.build.to_string());
        let folder = self.out.join(format!("{}-{:08x}", dataset.name, conditions.checksum() >> 32));
        let entry = (Rc::new(data), folder);
        self.memory.borrow_mut().data.insert(dataset.name, entry.clone());
        Ok(entry)
    }
}

/// A hash of the running program, which any change to a method or to an experiment's settings changes.
pub(super) fn build() -> Result<u64> {
    let program = std::env::current_exe().and_then(std::fs::read).map_err(|cause| {
        Error::new(
            ErrorKind::Io,
            format!("cannot read this program, to tell which stored runs are its own: {cause}"),
        )
    })?;
    let mut hasher = DefaultHasher::new();
    hasher.write(&program);
    Ok(hasher.finish())
}

/// A name that any file system takes. Distinct keys get distinct names, case apart.
fn file_name(key: &str) -> String {
    let spell = |letter: char| match letter {
        ' ' => "_".into(),
        ':' => "~".into(),
        _ if letter.is_ascii_alphanumeric() || "-+.,=()".contains(letter) => letter.to_string(),
        _ => format!("%{:02x}", u32::from(letter)),
    };
    key.chars().map(spell).collect()
}

impl fmt::Debug for Lab {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lab")
            .field("settings", &self.settings)
            .field("out", &self.out)
            .finish_non_exhaustive()
    }
}
