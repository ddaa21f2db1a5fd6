//! Section 6.2: positron emission tomography.

use majorant::Result;
use majorant::prelude::*;

use super::course::Setup;
use super::parameters::{COUNTS, PET_SCHEDULE, VARIATION_SHARE};
use crate::harness::{Export, Record, Settings};
use crate::{noise, picture};

/// The side of the paper's image, to which the next two numbers and the counts belong.
const SIDE: usize = 128;
const DETECTORS: f64 = 144.0;
/// The distance from the image's corners to the ring, in pixels.
const CLEARANCE: f64 = 16.0;
/// `x_max`, which is also the peak of the activity.
pub(super) const PEAK: f64 = 200.0;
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
    schedule: [f64; 4],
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
        Self::with(activity, seed, &Settings::default())
    }

    /// The same with other parameters.
    pub(super) fn with(activity: &Array<f64>, seed: u64, settings: &Settings) -> Result<Self> {
        Self::scanning(activity, settings, |means| noise::poisson(means, seed))
    }

    /// The problem of a data set.
    pub(super) fn read(data: &Record, settings: &Settings) -> Result<Self> {
        Self::scanning(data.array("picture")?, settings, |_| data.array("counts").cloned())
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
        settings: &Settings,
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
        let sensitivity =
            settings.number(&COUNTS) * rows * columns / (side * side) / projections.iter().sum::<f64>();
        let counts = count(&projections.map(|mean| sensitivity * mean))?;
        let variation = Abs.grouped().value(&Gradient::new(activity.shape()).forward(&activity)?)?;
        Ok(Self {
            activity,
            detectors,
            radius,
            scanner,
            sensitivity,
            counts,
            variation_bound: settings.number(&VARIATION_SHARE) * variation,
            schedule: settings.numbers(&PET_SCHEDULE),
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

    /// The problem as a file of this `name`.
    pub fn export(&self, name: &str) -> Result<Export> {
        let Self { detectors, radius, sensitivity, variation_bound, .. } = self;
        let tables = format!(
            r#"[[term]]
operator = [
    {{ kind = "pet", detectors = {detectors}, radius = {radius:?} }},
    {{ kind = "scale", factor = {sensitivity:?} }},
]
data = "$counts"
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
        Ok(Export::new(name, "Chouzenoux, Martin and Pesquet (2022), problem (131).", self.start()?, tables)
            .array("original", &self.activity)
            .array("counts", &self.counts))
    }
}

impl Setup for PetReconstruction {
    fn posed(&self) -> Result<(Problem<'_, f64>, Array<f64>)> {
        Ok((self.problem()?, self.start()?))
    }

    fn picture(&self, x: &Array<f64>) -> Result<Array<f64>> {
        Ok(x.clone())
    }

    fn behind<'p>(&'p self, _: &'p Array<f64>) -> Result<Option<Problem<'p, f64>>> {
        Ok(None)
    }

    fn decibels(&self, picture: &Array<f64>) -> Result<f64> {
        simulate::metrics::snr(picture, &self.activity)
    }

    fn file(&self, name: &str) -> Result<Export> {
        self.export(name)
    }

    fn schedule(&self) -> [f64; 4] {
        self.schedule
    }
}
