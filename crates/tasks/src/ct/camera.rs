//! From a detector's readings to line integrals.

use majorant_core::{Array, Error, Real, Result};

use super::scan::Ct;
use super::sinogram::{Sinogram, mean};

/// How many samples were left out: not finite, dead, saturated, and in erratic pixels.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Losses(pub(super) [usize; 4]);

const NOT_FINITE: usize = 0;
const DEAD: usize = 1;
const SATURATED: usize = 2;
const ERRATIC: usize = 3;

impl Losses {
    pub(super) fn add(&mut self, other: Self) {
        self.0.iter_mut().zip(other.0).for_each(|(count, more)| *count += more);
    }

    pub(super) fn total(self) -> usize {
        self.0.iter().sum()
    }

    pub(super) fn warning(self, samples: usize) -> Option<String> {
        let names =
            ["NaN or infinite", "dead (at or below the dark level)", "saturated", "in erratic pixels"];
        let kinds = self.0.iter().zip(names).filter(|(count, _)| **count > 0);
        let kinds = kinds.map(|(count, name)| format!("{count} {name}")).collect::<Vec<_>>().join(", ");
        (self.total() > 0)
            .then(|| format!("{} of the {samples} samples were left out of the fit: {kinds}", self.total()))
    }
}

/// What the detector reads with the open beam and without a beam. There is neither for line integrals.
pub(super) struct Camera {
    fields: Option<[Field; 2]>,
    /// The reading of a saturated pixel.
    full: f64,
    /// The mean of the flat field less the dark one.
    beam: f64,
}

impl Camera {
    /// The camera of a scan of angles × rows × bins, whose `brightest` reading is known from some rows.
    pub(super) fn new<T: Real>(ct: &Ct<'_, T>, dims: [usize; 3], brightest: f64) -> Result<Self> {
        let Some(flat) = ct.flat else {
            return match ct.dark {
                None => Ok(Self { fields: None, full: f64::NAN, beam: 1.0 }),
                Some(_) => Err(Error::invalid("a dark field needs a flat field too; give `flat`")),
            };
        };
        if ct.is_integral {
            return Err(Error::invalid("line integrals have no flat field; give one or the other"));
        }
        let flat = Field::new("flat", flat, dims)?;
        let dark = ct.dark.map_or(Ok(Field(vec![0.0])), |dark| Field::new("dark", dark, dims))?;
        let [open, closed] = [&flat, &dark].map(|field| mean(field.0.iter().copied()));
        if open.partial_cmp(&closed).is_none_or(|order| order.is_le()) {
            let expected = format_args!("more than the dark field's, which is {closed}");
            return Err(Error::argument("the flat field's mean", open, expected));
        }
        let scales = [8, 10, 12, 14, 16].map(|bits| f64::from((1 << bits) - 1));
        let full = scales.into_iter().find(|&full| full >= brightest.max(open)).unwrap_or(f64::NAN);
        Ok(Self { fields: Some([flat, dark]), full, beam: open - closed })
    }

    /// The line integrals of the detector's `row` from its readings. With a `center`, erratic pixels are left out.
    pub(super) fn integrals(
        &self,
        mut sinogram: Sinogram,
        row: usize,
        center: Option<f64>,
    ) -> (Sinogram, Losses) {
        let (bins, mut losses) = (sinogram.bins, Losses::default());
        for (index, value) in sinogram.values.iter_mut().enumerate() {
            *value = self.integral(*value, row * bins + index % bins).unwrap_or_else(|cause| {
                losses.0[cause] += 1;
                f64::NAN
            });
        }
        for bin in center.map(|center| sinogram.erratic_bins(center)).unwrap_or_default() {
            for value in sinogram.values[bin..].iter_mut().step_by(bins).filter(|value| !value.is_nan()) {
                losses.0[ERRATIC] += 1;
                *value = f64::NAN;
            }
        }
        (sinogram, losses)
    }

    /// `−ln((reading − dark) / (flat − dark))`, or why there is none.
    fn integral(&self, reading: f64, pixel: usize) -> Result<f64, usize> {
        let Some([flat, dark]) = self.fields.as_ref().map(|fields| fields.each_ref().map(|f| f.at(pixel)))
        else {
            return if reading.is_finite() { Ok(reading) } else { Err(NOT_FINITE) };
        };
        if !(reading + flat + dark).is_finite() {
            Err(NOT_FINITE)
        } else if reading <= dark || flat <= dark {
            Err(DEAD)
        } else if reading == self.full && flat < self.full {
            Err(SATURATED)
        } else {
            Ok(((flat - dark) / (reading - dark)).ln())
        }
    }

    /// The intensity behind a line integral, as a share of the mean open beam. Its variance is the inverse of that.
    pub(super) fn intensity(&self, integral: f64, pixel: usize) -> f64 {
        let open = self.fields.as_ref().map_or(1.0, |[flat, dark]| flat.at(pixel) - dark.at(pixel));
        (open / self.beam).max(0.0) * (-integral).exp()
    }
}

/// One level for all the pixels, or one for each.
struct Field(Vec<f64>);

impl Field {
    fn new<T: Real>(name: &str, field: &Array<T>, [_, rows, bins]: [usize; 3]) -> Result<Self> {
        let pixels = match *field.shape().dims() {
            _ if field.len() == 1 => 1,
            [_, height, width] | [height, width] if [height, width] == [rows, bins] => rows * bins,
            [_, width] if rows == 1 && width == bins => bins,
            _ if rows == 1 && field.len() == bins => bins,
            _ => {
                let view = if rows == 1 { format!("{bins} bins") } else { format!("{rows} × {bins}") };
                let expected = format_args!("one level, a view of {view}, or several such views");
                return Err(Error::argument(
                    &format!("the shape of the {name} field"),
                    field.shape(),
                    expected,
                ));
            }
        };
        let level = |pixel: usize| mean(field[pixel..].iter().step_by(pixels).map(|value| value.to_f64()));
        Ok(Self((0..pixels).map(level).collect()))
    }

    fn at(&self, pixel: usize) -> f64 {
        self.0[pixel % self.0.len()]
    }
}
