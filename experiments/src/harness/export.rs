//! Problems as files that `majorant solve` reads.

use std::path::{Path, PathBuf};

use majorant::io::{Archive, write_bytes};
use majorant::{Array, Result};

use super::make_folder;

/// A problem file `NAME.toml`, with its arrays in `NAME.h5`.
#[derive(Debug)]
#[must_use]
pub struct Export {
    name: String,
    /// The keys at the top of the file, and its tables.
    head: String,
    tables: String,
    arrays: Vec<(&'static str, Array<f64>)>,
}

impl Export {
    /// A problem with this `start`, and these `tables` in TOML. In them, `"$psf"` stands for the [array](Self::array) `psf`.
    pub fn new(name: impl Into<String>, comment: &str, start: Array<f64>, tables: String) -> Self {
        let head =
            format!("# {comment}\nversion = 1\nshape = {:?}\nstart = \"$start\"\n", start.shape().dims());
        Self { name: name.into(), head, tables, arrays: vec![("start", start)] }
    }

    /// Adds an array.
    pub fn array(mut self, name: &'static str, array: &Array<f64>) -> Self {
        self.arrays.push((name, array.clone()));
        self
    }

    /// Gives the operator, in TOML, that makes the picture of the unknown.
    pub fn result(mut self, operator: &str) -> Self {
        self.head += &format!("result = [{operator}]\n");
        self
    }

    /// Gives the method as `NAME:KEY=VALUE:…`, in which the keys of the stopping rule may stand too.
    pub fn solver(mut self, description: &str) -> Self {
        self.tables += "\n[solver]\n";
        for part in description.split(':') {
            let (key, value) = part.split_once('=').unwrap_or(("method", part));
            let quote = if value.parse::<f64>().is_ok() || value.parse::<bool>().is_ok() { "" } else { "\"" };
            self.tables += &format!("{key} = {quote}{value}{quote}\n");
        }
        self
    }

    /// The name of its files.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Writes both files into `folder`, and returns the problem file's path.
    pub fn write(self, folder: impl AsRef<Path>) -> Result<PathBuf> {
        let (name, folder) = (&self.name, folder.as_ref());
        let (mut text, mut archive) = (format!("{}\n{}", self.head, self.tables), Archive::new());
        for (key, array) in self.arrays {
            text = text.replace(&format!("\"${key}\""), &format!("\"{name}.h5:/{key}\""));
            archive.insert(key, array);
        }
        make_folder(folder)?;
        archive.save(folder.join(format!("{name}.h5")))?;
        let path = folder.join(format!("{name}.toml"));
        write_bytes(&path, text).map(|()| path)
    }
}
