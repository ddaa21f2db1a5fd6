//! What is settled once for a whole scan, from a few of its rows, and the model of any range of rows.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

use majorant_core::{Array, Context, Error, Operator, OperatorExt, Real, Result, Shape, Shaped};
use majorant_operators::{Compose, Diagonal};

use super::camera::{Camera, Losses};
use super::geometry::{Geometry, shadow};
use super::scan::Ct;
use super::sinogram::{Sinogram, mean};
use super::{center, mistakes};
use crate::Noise;
use crate::calibration::{NoiseModel, Trust, noise_of, require_counts};
use crate::measured::{Measured, contrast};
use crate::recipe::Model;
use crate::sizes;
use crate::task::Settings;

/// The most rows that are looked at before the solve.
const SURVEYED: usize = 7;

type Read<'r, T> = &'r mut dyn FnMut(Range<usize>) -> Result<Array<T>>;

/// The data, which are read by rows.
pub(super) struct Source<'r, T> {
    read: Read<'r, T>,
    /// Angles, rows and bins.
    pub(super) dims: [usize; 3],
    is_stack: bool,
    /// The time that reading and writing took.
    pub(super) waited: Duration,
}

impl<T: Real> Source<'_, T> {
    /// The shape of this many rows.
    pub(super) fn shape(&self, rows: usize) -> Result<Shape> {
        let [angles, _, bins] = self.dims;
        if self.is_stack { Shape::new([angles, rows, bins]) } else { Shape::new([angles, bins]) }
    }

    /// The readings of each of these rows.
    fn rows(&mut self, rows: Range<usize>) -> Result<impl Iterator<Item = Sinogram> + use<T>> {
        let (clock, count, bins) = (Instant::now(), rows.len(), self.dims[2]);
        let (data, expected) = ((self.read)(rows)?, self.shape(count)?);
        self.waited += clock.elapsed();
        if !data.shape().matches(&expected) {
            return Err(Error::argument("the shape of the rows that were read", data.shape(), expected));
        }
        Ok((0..count).map(move |row| {
            let views = data.chunks_exact(bins).skip(row).step_by(count);
            Sinogram { bins, values: views.flatten().map(|value| value.to_f64()).collect() }
        }))
    }
}

pub(super) struct Course<'c, 'r, T: Real> {
    pub(super) ct: &'c Ct<'c, T>,
    pub(super) source: Source<'r, T>,
    camera: Camera,
    pub(super) geometry: Geometry,
    /// The task's, but with Gaussian noise if the data are whitened.
    pub(super) settings: Settings<'c, T>,
    /// A row as busy as those that show the object are.
    pub(super) typical: usize,
    pub(super) warnings: Vec<String>,
    pub(super) clock: Instant,
}

/// Some rows, ready to be fitted.
pub(super) struct Rows<T: Real> {
    pub(super) data: Measured<'static, T>,
    /// The line integrals, and the factors that gave the data noise of one deviation, if they needed any.
    pub(super) whitened: Option<[Array<T>; 2]>,
    /// What each row lost.
    pub(super) losses: Vec<Losses>,
}

impl<T: Real> Rows<T> {
    pub(super) fn lines(&self) -> &Array<T> {
        self.whitened.as_ref().map_or(&self.data.values, |[lines, _]| lines)
    }

    /// The operator that takes slices to these rows' data.
    pub(super) fn operator(&self, geometry: &Geometry) -> Result<Arc<dyn Operator<T> + '_>> {
        let radon = geometry.radon(self.lines().shape())?;
        Ok(match &self.whitened {
            Some([_, factors]) => Arc::new(radon.then(Diagonal::new(factors)?)?),
            None => Arc::new(radon),
        })
    }

    pub(super) fn model(&self, geometry: &Geometry, noise: Noise, cx: &Context) -> Result<Model<'_, T>> {
        let operator = self.operator(geometry)?;
        let mut start = geometry.start(self.lines(), cx)?;
        if noise == Noise::Poisson {
            // A count is impossible on a line without activity.
            let least = T::of(0.01 * contrast(&start));
            start.iter_mut().for_each(|value| *value = value.max(least));
        }
        Ok(Model { operator, data: &self.data, start })
    }
}

impl<'c, 'r, T: Real> Course<'c, 'r, T> {
    pub(super) fn new(ct: &'c Ct<'c, T>, shape: &Shape, read: Read<'r, T>) -> Result<Self> {
        let (clock, dims) = (Instant::now(), mistakes::extents(shape)?);
        let [angles, rows, bins] = dims;
        mistakes::check_settings(ct, bins)?;
        ct.settings.refuse_maps()?;
        sizes::check_tomogram::<T>(&Shape::new([bins, bins])?, angles * bins)?;
        let degrees = ct.angles.degrees(shape)?;
        let mut source = Source { read, dims, is_stack: shape.ndim() == 3, waited: Duration::ZERO };

        (ct.settings.watcher)("surveying the scan");
        let (count, mut survey) = (rows.min(SURVEYED), Vec::new());
        for row in (0..count).map(|number| (2 * number + 1) * rows / (2 * count)) {
            survey.extend(source.rows(row..row + 1)?.map(|readings| (row, readings)));
        }
        let readings = survey.iter().flat_map(|(_, readings)| &readings.values);
        let camera = Camera::new(ct, dims, readings.copied().filter(|v| v.is_finite()).fold(0.0, f64::max))?;
        let survey = survey.into_iter().map(|(row, readings)| (row, camera.integrals(readings, row, None).0));
        let mut survey: Vec<_> = survey
            .filter(|(_, lines)| lines.values.iter().any(|value| !value.is_nan()))
            .map(|(row, lines)| (row, lines.filled()))
            .map(|(row, lines)| (activity(&lines), row, lines))
            .collect();
        survey.sort_by(|a, b| a.0.total_cmp(&b.0));
        let Some(&(busiest, ..)) = survey.last() else {
            return Err(Error::invalid("no sample that was looked at is finite and above the dark level"));
        };
        survey.retain(|(activity, ..)| *activity >= 0.25 * busiest);
        let (_, typical, lines) = &survey[survey.len() / 2];
        let mut warnings = mistakes::check_data(ct, lines)?;

        // The mean of several rows is the sinogram of the mean slice, with less noise.
        let values = (0..lines.values.len()).map(|i| mean(survey.iter().map(|(.., lines)| lines.values[i])));
        let merged = Sinogram { bins, values: values.collect() };
        let smooth = merged.despiked();
        let sigma = 1.5 * mean(merged.values.iter().zip(&smooth.values).map(|(a, b)| (a - b).abs()));
        let shadow = shadow(&smooth, sigma);
        let is_in_view = shadow.is_none_or(|[first, last]| first > 0 && last < bins - 1);
        let (center, is_sure) = match ct.center {
            Some(center) => (center, true),
            None => center::find(&merged.without_spikes(&smooth, sigma), &degrees, is_in_view),
        };
        if !is_sure {
            warnings.push(format!(
                "the data hardly show the centre, which was put at {center:.2}; give `center`"
            ));
        }
        let geometry = Geometry::new(degrees, center, bins, shadow);
        if shadow.is_some_and(|ends| geometry.is_cut(ends)) {
            warnings
                .push("the object is wider than the view, so the level of the result is uncertain".into());
        }

        let mut settings = ct.settings.clone();
        if ct.flat.is_some() && settings.noise == Noise::Poisson {
            settings.noise = Noise::Gaussian;
        }
        Ok(Self { ct, source, camera, geometry, settings, typical: *typical, warnings, clock })
    }

    /// Reads and corrects these rows.
    pub(super) fn rows(&mut self, range: Range<usize>) -> Result<Rows<T>> {
        let (shape, count, bins) = (self.source.shape(range.len())?, range.len(), self.source.dims[2]);
        let (mut lines, mut known, mut losses) = (Array::zeros(&shape)?, Array::zeros(&shape)?, Vec::new());
        let is_whitened = self.settings.noise != self.ct.settings.noise;
        let mut factors = is_whitened.then(|| Array::zeros(&shape)).transpose()?;
        for (number, readings) in self.source.rows(range.clone())?.enumerate() {
            let row = range.start + number;
            let (measured, lost) = self.camera.integrals(readings, row, Some(self.geometry.center));
            losses.push(lost);
            for (i, (&line, sample)) in measured.filled().values.iter().zip(&measured.values).enumerate() {
                let at = (i / bins * count + number) * bins + i % bins;
                (lines[at], known[at]) = (T::of(line), T::of(f64::from(!sample.is_nan())));
                if let Some(factors) = &mut factors {
                    factors[at] = T::of(self.camera.intensity(line, row * bins + i % bins).sqrt());
                }
            }
        }
        let mut values = lines.clone();
        values.iter_mut().zip(factors.iter().flat_map(|f| f.iter())).for_each(|(y, &factor)| *y *= factor);
        let known = Some(known).filter(|_| losses.iter().any(|lost| lost.total() > 0));
        let mut data = Measured { values: Cow::Owned(values), known, ceiling: None };
        if self.settings.noise == Noise::Poisson {
            require_counts(&data)?;
            let radon = self.geometry.radon(&shape)?;
            data.leave_out_blind(&radon.forward(&Array::filled(radon.domain(), T::ONE)?)?);
        }
        Ok(Rows { data, whitened: factors.map(|factors| [lines, factors]), losses })
    }

    /// The level of the noise in these rows. Nothing blurs a sinogram, so its highest frequencies hold edges too.
    pub(super) fn level(&self, rows: &Rows<T>) -> Result<NoiseModel> {
        let level = noise_of(&rows.data, &[0, rows.data.values.shape().ndim() - 1], &self.settings)?;
        let is_bound = level.kind == Noise::Gaussian && level.trust == Trust::Estimate;
        Ok(NoiseModel { trust: if is_bound { Trust::UpperBound } else { level.trust }, ..level })
    }
}

/// The mean change over a few bins.
fn activity(sinogram: &Sinogram) -> f64 {
    let lag = sinogram.bins.div_ceil(16);
    mean(sinogram.views().flat_map(|view| view.iter().zip(&view[lag..]).map(|(a, b)| (a - b).abs()))).max(0.0)
}
