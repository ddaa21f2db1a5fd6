//! The inputs of the experiments: how each is made, and where its picture comes from.

use std::path::{Path, PathBuf};

use majorant::{Array, Result};

use super::{Record, Settings};
use crate::picture;

/// The command that remakes the files.
const REMAKE: &str = "cargo run --release -p majorant-experiments --bin datasets";

/// The inputs of one experiment, kept in `datasets/NAME.h5`.
#[derive(Debug)]
pub struct Dataset {
    /// The file's name, without its extension.
    pub name: &'static str,
    /// What it holds, in one line.
    pub description: &'static str,
    /// The seed of its noise.
    pub seed: u64,
    /// The picture from which it is made, unless it needs none.
    pub picture: Option<Picture>,
    /// Simulates the measurements, and gives their parameters as attributes.
    ///
    /// The source's picture is added to the record as `picture`, unless the record has an array of that name.
    pub make: fn(&Source<'_>) -> Result<Record>,
}

/// A picture that a paper uses, and what takes its place.
#[derive(Debug)]
pub struct Picture {
    /// The paper's name for it, which `--image` takes.
    pub name: &'static str,
    /// What we ship instead.
    pub stand_in: StandIn,
}

/// A grey picture that may be shipped, with values from 0 to 255.
#[derive(Debug)]
pub enum StandIn {
    /// One of `datasets/photographs`.
    Photograph(Photograph),
    /// One that this function draws.
    Drawn(fn(&Settings) -> Result<Array<f64>>),
}

/// A photograph from scikit-image, in grey.
#[derive(Clone, Copy, Debug)]
pub struct Photograph {
    name: &'static str,
    credit: &'static str,
    licence: &'static str,
}

impl Photograph {
    /// A man with a camera, 512 × 512.
    pub const CAMERA: Self = Self { name: "camera", credit: "Lav Varshney", licence: "CC0" };
    /// Eileen Collins, 512 × 512.
    pub const ASTRONAUT: Self = Self { name: "astronaut", credit: "NASA", licence: "public domain" };
    /// Greek coins, 303 × 384.
    pub const COINS: Self = Self {
        name: "coins",
        credit: "Brooklyn Museum Collection",
        licence: "no known copyright restrictions",
    };
    /// A cup of coffee, 400 × 600.
    pub const COFFEE: Self = Self { name: "coffee", credit: "Rachel Michetti", licence: "CC0" };
}

/// What a [`Dataset`] is made from.
#[derive(Debug)]
pub struct Source<'s> {
    picture: Option<Array<f64>>,
    /// The seed of the noise.
    pub seed: u64,
    /// The paper's parameters.
    pub settings: &'s Settings,
}

impl Source<'_> {
    /// The grey picture, with values from 0 to 255. A user's may have any size.
    pub fn picture(&self) -> Result<&Array<f64>> {
        self.picture.as_ref().ok_or_else(|| majorant::Error::invalid("the data set names no picture"))
    }
}

impl Dataset {
    /// The data set as it is shipped, made anew from the photographs in `folder`.
    pub fn remade(&self, folder: &Path) -> Result<Record> {
        self.made_with(folder, &Settings::default())
    }

    /// The same with these settings.
    pub(super) fn made_with(&self, folder: &Path, settings: &Settings) -> Result<Record> {
        let (picture, credit, licence) = match self.picture.as_ref().map(|picture| &picture.stand_in) {
            Some(StandIn::Photograph(Photograph { name, credit, licence })) => {
                let picture = picture::read(folder.join(format!("photographs/{name}.png")), 255.0)?;
                (Some(picture), format!("{credit}, through scikit-image's `data.{name}`"), *licence)
            }
            Some(StandIn::Drawn(draw)) => (Some(draw(settings)?), "drawn by majorant".into(), "CC0"),
            None => (None, "simulated by majorant".into(), "CC0"),
        };
        Ok(self.made_from(picture, settings)?.with("credit", credit).with("licence", licence))
    }

    /// Its file in `folder`.
    pub fn path(&self, folder: &Path) -> PathBuf {
        folder.join(format!("{}.h5", self.name))
    }

    /// The content of its file in `folder`.
    pub fn shipped(&self, folder: &Path) -> Result<Record> {
        Record::open(&self.path(folder))
            .map_err(|error| majorant::Error::new(error.kind(), format!("{error}\nTo remake it: {REMAKE}")))
    }

    pub(super) fn made_from(&self, picture: Option<Array<f64>>, settings: &Settings) -> Result<Record> {
        let picture = picture.map(|picture| picture.cast::<f32>().cast());
        let source = Source { picture, seed: settings.seed.unwrap_or(self.seed), settings };
        let record = (self.make)(&source).map_err(|error| error.within(self.name))?;
        let record = record.with("description", self.description).with("seed", source.seed);
        Ok(match source.picture {
            Some(picture) if record.array("picture").is_err() => record.with_array("picture", picture),
            _ => record,
        })
    }
}
