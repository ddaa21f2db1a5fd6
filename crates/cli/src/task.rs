//! What the four tasks share: the flags of their model, and the delivery of a restoration.

use std::path::Path;

use clap::Args;
use majorant::io::{self, Loaded, Metadata, SampleType, SlabReader};
use majorant::tasks::{Noise, PenaltyKind, Restoration, Task};
use majorant::{Array, Error, Real, Result};

use crate::session::Session;
use crate::{cluster, progress};

#[derive(Debug, Args)]
#[command(next_help_heading = "Model")]
pub(crate) struct Model {
    /// The weight of the penalty: larger is smoother
    #[arg(long, value_name = "auto|W", default_value = "auto", value_parser = weight, allow_negative_numbers = true)]
    weight: Weight,
    /// The kind of noise [default: gaussian; compressed for a JPEG picture; poisson for pet]
    #[arg(long, value_name = "gaussian|poisson|compressed")]
    noise: Option<Noise>,
    /// The deviation of Gaussian noise, if you know it [default: from the data]
    #[arg(long, value_name = "SIGMA", allow_negative_numbers = true)]
    noise_sigma: Option<f64>,
    #[arg(long, value_name = "NAME", default_value_t, help = penalty_help())]
    penalty: PenaltyKind,
    /// The size of a difference above which it counts as an edge [default: from the data]
    #[arg(long, value_name = "D", allow_negative_numbers = true)]
    delta: Option<f64>,
    /// The range of the result; either end may be left out [default: 0.. if the data are not negative; none for ct]
    #[arg(long, value_name = "LOW..HIGH|none", value_parser = bounds, allow_hyphen_values = true)]
    bounds: Option<(f64, f64)>,
    /// The axis that holds the colours, counted from 0; picture files say it themselves
    #[arg(long, value_name = "AXIS")]
    channels: Option<usize>,
    /// The distance between samples along each axis, such as 3,1,1 [default: the file's, or equal]
    #[arg(long, value_name = "Z,Y,X", value_delimiter = ',', allow_negative_numbers = true)]
    spacing: Option<Vec<f64>>,
}

fn penalty_help() -> String {
    let names: Vec<_> = PenaltyKind::ALL.iter().map(PenaltyKind::to_string).collect();
    format!("One of {}; tv is the exact total variation", names.join(", "))
}

#[derive(Clone, Copy, Debug)]
struct Weight(Option<f64>);

fn weight(text: &str) -> Result<Weight, &'static str> {
    match text {
        "auto" => Ok(Weight(None)),
        _ => text
            .parse()
            .map(|weight| Weight(Some(weight)))
            .map_err(|_| "expected auto, or a number such as 0.05"),
    }
}

fn bounds(text: &str) -> Result<(f64, f64), &'static str> {
    let end = |text: &str, open: f64| if text.is_empty() { Some(open) } else { text.parse().ok() };
    let ends =
        if text == "none" { Some(("", "")) } else { text.split_once("..").filter(|_| !text.contains("...")) };
    ends.and_then(|(low, high)| {
        end(low, f64::NEG_INFINITY).zip(end(high.trim_start_matches('='), f64::INFINITY))
    })
    .ok_or("expected a range such as 0..255 or 0.., or none")
}

impl Model {
    /// The image in `source`, or this process's slab of it.
    pub(crate) fn load<T: Real>(&self, source: &Path) -> Result<Loaded<T>> {
        match cluster::group() {
            group if group.is_alone() => io::load(source),
            group => SlabReader::open(source)?.load_among(group, self.channels),
        }
    }

    /// The input's metadata, with the colour axis that the flags name.
    pub(crate) fn metadata(&self, input: Metadata) -> Metadata {
        let channels = self.channels.or(input.channel_axis());
        input.with_channel_axis(channels)
    }

    /// `task` with the flags' settings, and else those of the result's `metadata`.
    pub(crate) fn apply<'a, T: Real, K: Task<'a, T>>(
        &self,
        task: K,
        metadata: &Metadata,
        session: &Session,
    ) -> Result<K> {
        let mut task = task.penalty(self.penalty).precision(session.precision());
        if let Some(weight) = self.weight.0 {
            task = task.weight(weight);
        }
        if let Some(noise) = self.noise {
            task = task.noise(noise);
        }
        if let Some(sigma) = self.noise_sigma {
            task = task.noise_sigma(sigma);
        }
        if let Some(delta) = self.delta {
            task = task.delta(delta);
        }
        if let Some((lower, upper)) = self.bounds {
            task = task.bounds(lower, upper);
        }
        if let Some(channels) = self.channels.or(metadata.channel_axis()) {
            task = task.channels(channels);
        }
        let stored = metadata
            .pixel_size()
            .map(|size| size.spacing())
            .filter(|steps| steps.iter().any(|&step| step != steps[0]));
        if let Some(spacing) = self.spacing.as_deref().or(stored) {
            task = task.spacing(spacing);
        }
        if let Some(method) = session.method()? {
            task = task.method(method);
        }
        Ok(if session.quiet { task } else { task.watch(progress::stages()) })
    }
}

/// The noise that an image is taken to have, unless the flags say otherwise. Only a JPEG file tells.
pub(crate) fn default_noise(source: &Path, metadata: &Metadata) -> Noise {
    // Listing a text table would read it again.
    let has_bytes = metadata.sample_type() == Some(SampleType::U8);
    let is_jpeg = has_bytes && io::contents(source).is_ok_and(|contents| contents.format == "JPEG");
    if is_jpeg { Noise::Compressed } else { Noise::Gaussian }
}

/// Writes a task's result and figure, and reports on it after the `warnings` from reading its files.
pub(crate) fn deliver<T: Real>(
    session: &Session,
    data: &Array<T>,
    mut restoration: Restoration<T>,
    metadata: &Metadata,
    warnings: Vec<String>,
) -> Result<u8> {
    restoration.report.warnings.extend(session.save(&restoration.x, metadata)?);
    announce(session, data, restoration, warnings)
}

/// The same for a result that is already written.
pub(crate) fn announce<T: Real>(
    session: &Session,
    data: &Array<T>,
    mut restoration: Restoration<T>,
    warnings: Vec<String>,
) -> Result<u8> {
    restoration.report.warnings.splice(0..0, warnings);
    let Restoration { weight, delta, noise_sigma, center, .. } = restoration;
    let figures =
        [("weight", Some(weight)), ("delta", delta), ("noise_sigma", Some(noise_sigma)), ("center", center)];
    let figures: Vec<_> = figures.into_iter().filter_map(|(name, value)| Some((name, value?))).collect();
    let code = session.announce(&restoration.report, &figures)?;
    session
        .figure
        .iter()
        .try_for_each(|figure| restoration.draw(data, figure))
        .map_err(|error: Error| error.within("--figure"))?;
    Ok(code)
}
