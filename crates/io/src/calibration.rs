//! The steps between samples, in space and in time.

use majorant_core::{Error, Result};

/// Units of length as programs spell them, in lower case, with their size in metres.
const LENGTHS: [(&[&str], f64); 8] = [
    (&["pm"], 1e-12),
    (&["å", "angstrom"], 1e-10),
    (&["nm", "nanometer", "nanometre"], 1e-9),
    (&["µm", "μm", "um", "micron", "microns", "micrometer", "micrometre"], 1e-6),
    (&["mm", "millimeter", "millimetre"], 1e-3),
    (&["cm", "centimeter", "centimetre"], 1e-2),
    (&["inch", "inches", "in"], 0.0254),
    (&["m", "meter", "metre"], 1.0),
];

/// The size of a unit of length, if it is known.
pub(crate) fn metres(unit: &str) -> Option<f64> {
    let unit = unit.trim().to_lowercase();
    LENGTHS.iter().find(|(names, _)| names.contains(&unit.as_str())).map(|&(_, metres)| metres)
}

fn check_unit(unit: &str) -> Result<String> {
    if unit.contains(char::is_control) {
        return Err(Error::argument("the unit", format_args!("{unit:?}"), "printable text"));
    }
    Ok(unit.to_owned())
}

/// The distances between neighbouring samples, and their unit.
#[derive(Clone, Debug, PartialEq)]
pub struct PixelSize {
    spacing: Vec<f64>,
    unit: String,
}

impl PixelSize {
    /// `spacing` is `[y, x]` or `[z, y, x]`, slowest axis first. `unit` is free text such as `"micron"`,
    /// `"cm"` or `"inch"`, and empty if unknown.
    pub fn new(spacing: &[f64], unit: &str) -> Result<Self> {
        if !matches!(spacing.len(), 2 | 3) || !spacing.iter().all(|&d| d > 0.0 && d.is_finite()) {
            return Err(Error::argument(
                "the spacing",
                format_args!("{spacing:?}"),
                "2 or 3 positive distances",
            ));
        }
        Ok(Self { spacing: spacing.to_vec(), unit: check_unit(unit)? })
    }

    /// Steps that each have a unit, in that of `x`. A depth that is not a length, or not positive, is left out.
    pub(crate) fn converted(z: Option<(f64, &str)>, y: (f64, &str), (x, unit): (f64, &str)) -> Option<Self> {
        let convert = |(step, own): (f64, &str)| match own == unit {
            true => Some(step),
            false => Some(step * (metres(own)? / metres(unit)?)),
        };
        let z = z.and_then(convert).filter(|&z| z > 0.0);
        Self::new(&Vec::from_iter(z.into_iter().chain([convert(y)?, x])), unit).ok()
    }

    /// `[y, x]` or `[z, y, x]`.
    pub fn spacing(&self) -> &[f64] {
        &self.spacing
    }

    /// The unit of the spacing; empty if unknown.
    pub fn unit(&self) -> &str {
        &self.unit
    }

    /// The size of the unit in metres, if it is a known length.
    pub fn metres(&self) -> Option<f64> {
        metres(&self.unit)
    }

    /// The step in depth, if it has one, and those along Y and X.
    pub(crate) fn steps(&self) -> (Option<f64>, f64, f64) {
        let last = self.spacing.len() - 1;
        ((last == 2).then(|| self.spacing[0]), self.spacing[last - 1], self.spacing[last])
    }
}

/// The time from one frame to the next.
#[derive(Clone, Debug, PartialEq)]
pub struct FrameInterval {
    step: f64,
    unit: String,
}

impl FrameInterval {
    /// `unit` is free text such as `"s"` or `"min"`.
    pub fn new(step: f64, unit: &str) -> Result<Self> {
        Ok(Self {
            step: majorant_core::check::positive("the frame interval", step)?,
            unit: check_unit(unit)?,
        })
    }

    /// The time.
    pub fn step(&self) -> f64 {
        self.step
    }

    /// Its unit.
    pub fn unit(&self) -> &str {
        &self.unit
    }
}
