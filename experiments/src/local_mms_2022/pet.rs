//! Section 6.2: positron emission tomography.

use std::path::{Path, PathBuf};

use majorant::Result;
use majorant::prelude::*;

use super::course::Setup;
use crate::harness::Record;
use crate::{export, noise, picture};

/// The side of the paper's image, to which the next three numbers belong.
pub(super) const SIDE: usize = 128;
const DETECTORS: f64 = 144.0;
/// The distance from the image's corners to the ring, in pixels.
const CLEARANCE: f64 = 16.0;
/// The expected number of counts in all.
const COUNTS: f64 = 4e5;
/// `x_max`, which is also the peak of the activity.
pub(super) const PEAK: f64 = 200.0;
/// The share of the activity's total variation that a reconstruction may have.
pub(super) const SLACK: f64 = 0.9;
/// The factor of (136).
const RANGE_WEIGHT: f64 = 2.0;

/// Problem (131): the image in `[0, 200]`, of bounded total variation, whose projections are nearest to the
/// counts after Anscombe's transform.
#[derive(Debug)]
pub struct PetReconstruction {
    /// `x̄`.
    activity: Array<f64>,
    detectors: usize,
    radius: f64,
    /// `H` is this projector times `sensitivity`.
    scanner: Pet<f64>,
    sensitivity: f64,
    /// `y`.
    counts: Array<f64>,
    /// `α`.
    variation_bound: f64,
}

impl PetReconstruction {
    /// The problem at the paper's size, on [`simulate::phantom::brain`].
    pub fn brain(seed: u64) -> Result<Self> {
        Self::new(&simulate::phantom::brain(&[SIDE; 2])?, seed)
    }

    /// Scales `activity` to a peak of 200, and scans it as (123) does.
    ///
    /// At 128 × 128 there are 144 detectors on a ring of radius `64 √2 + 16`, and 400,000 counts are expected. At
    /// other sizes the ring and the number of detectors grow with the diagonal, and the counts with the area.
    pub fn new(activity: &Array<f64>, seed: u64) -> Result<Self> {
        Self::scanning(activity, SLACK, |means| noise::poisson(means, seed))
    }

    /// The problem of a data set, with `slack` in place of the paper's 0.9.
    pub(super) fn read(data: &Record, slack: f64) -> Result<Self> {
        Self::scanning(data.array("picture")?, slack, |_| data.array("counts").cloned())
    }

    /// The counts and the parameters, as a data set holds them.
    pub(super) fn record(&self) -> Record {
        Record::new()
            .with_array("counts", self.counts.clone())
            .with("detectors", self.detectors)
            .with("radius", self.radius)
            .with("sensitivity", self.sensitivity)
            .with("peak", PEAK)
            .with("variation_bound", self.variation_bound)
    }

    /// `count` gives the counts, from their means.
    fn scanning(
        activity: &Array<f64>,
        slack: f64,
        count: impl FnOnce(&Array<f64>) -> Result<Array<f64>>,
    ) -> Result<Self> {
        picture::require_range(activity, f64::INFINITY)?;
        let [rows, columns] = picture::extents(activity)?.map(|extent| extent as f64);
        let activity = picture::with_peak(activity, PEAK)?;
        let (diagonal, side) = (rows.hypot(columns), SIDE as f64);
        let zoom = diagonal / side.hypot(side);
        let (detectors, radius) = ((DETECTORS * zoom).round() as usize, diagonal / 2.0 + CLEARANCE * zoom);
        let scanner = Pet::new(activity.shape(), detectors, radius)?;

        let projections = scanner.forward(&activity)?;
        let sensitivity = COUNTS * rows * columns / (side * side) / projections.iter().sum::<f64>();
        let counts = count(&projections.map(|mean| sensitivity * mean))?;
        let variation = Abs.grouped().value(&Gradient::new(activity.shape()).forward(&activity)?)?;
        Ok(Self {
            activity,
            detectors,
            radius,
            scanner,
            sensitivity,
            counts,
            variation_bound: slack * variation,
        })
    }

    /// The problem, with the weights that (134) and (136) give its constraints.
    pub fn problem(&self) -> Result<Problem<'_, f64>> {
        let shape = self.activity.shape();
        Problem::new(shape)
            .term((&self.scanner).scaled(self.sensitivity)?, Anscombe.around(&self.counts))?
            .constraint(
                Gradient::new(shape),
                L1Ball::new(self.variation_bound)?.grouped().named("variation"),
            )?
            .constraint(Identity::new(shape), Bounds::new(0.0, PEAK)?.weighted(RANGE_WEIGHT)?.named("range"))
    }

    /// The back-projection of the counts, scaled to fit them best. The paper names no start.
    pub fn start(&self) -> Result<Array<f64>> {
        let mut start = Array::zeros(self.activity.shape())?;
        Start::auto().write(&self.problem()?, &mut start, &Context::new()).map(|()| start)
    }

    /// The baseline of Figure 6: `½ ‖H x − y‖² + weight · ½ ‖G x‖²`.
    pub(super) fn tikhonov(&self, weight: f64) -> Result<Problem<'_, f64>> {
        let shape = self.activity.shape();
        Problem::new(shape)
            .term((&self.scanner).scaled(self.sensitivity)?, Quadratic.around(&self.counts))?
            .term(Gradient::new(shape), Quadratic.weighted(weight)?)
    }

    /// The activity that was scanned.
    pub fn activity(&self) -> &Array<f64> {
        &self.activity
    }

    /// The counts of each pair of detectors.
    pub fn counts(&self) -> &Array<f64> {
        &self.counts
    }

    /// Writes the problem and its start to `folder`, and returns the problem file's path.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<PathBuf> {
        let Self { detectors, radius, sensitivity, variation_bound, .. } = self;
        let shape = self.activity.shape().dims();
        let text = format!(
            r#"# Chouzenoux, Martin and Pesquet (2022), problem (131).
version = 1
shape = {shape:?}
start = "start.h5"

[[term]]
operator = [
    {{ kind = "pet", detectors = {detectors}, radius = {radius:?} }},
    {{ kind = "scale", factor = {sensitivity:?} }},
]
data = "counts.h5"
function = {{ kind = "anscombe" }}

[[constraint]]
name = "variation"
operator = [{{ kind = "gradient" }}]
grouped = true
set = {{ kind = "l1-ball", radius = {variation_bound:?} }}

[[constraint]]
name = "range"
weight = {RANGE_WEIGHT:?}
set = {{ kind = "box", lower = 0.0, upper = {PEAK:?} }}
"#
        );
        let arrays = [("activity", &self.activity), ("counts", &self.counts), ("start", &self.start()?)];
        export::write(folder.as_ref(), &text, &arrays)
    }
}

impl Setup for PetReconstruction {
    fn posed(&self) -> Result<(Problem<'_, f64>, Array<f64>)> {
        Ok((self.problem()?, self.start()?))
    }

    fn picture(&self, x: &Array<f64>) -> Result<Array<f64>> {
        Ok(x.clone())
    }

    /// (143) and (144).
    fn schedule(&self) -> [f64; 4] {
        [0.002, 0.6, 0.01, 0.15]
    }
}
