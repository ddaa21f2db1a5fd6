//! What a file says about its array.

use majorant_core::{Array, Error, Result};

use crate::sample::SampleType;

/// An array as it was read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded<T> {
    /// The values.
    pub array: Array<T>,
    /// What the file says about them. Give it to [`save`](crate::save) with the result.
    pub metadata: Metadata,
    /// What was left out, such as an alpha channel. Each warning names the file.
    pub warnings: Vec<String>,
}

impl<T> Loaded<T> {
    pub(crate) fn new(array: Array<T>, stored: SampleType) -> Self {
        Self { array, metadata: Metadata::default().with_sample_type(Some(stored)), warnings: Vec::new() }
    }
}

/// Facts about an array that pass from an input file to a result. By default none is known.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Metadata {
    channel_axis: Option<usize>,
    sample_type: Option<SampleType>,
    pixel_size: Option<PixelSize>,
}

impl Metadata {
    /// The axis of colours or other channels.
    pub fn channel_axis(&self) -> Option<usize> {
        self.channel_axis
    }

    /// Sets the axis of colours or other channels.
    #[must_use]
    pub fn with_channel_axis(self, channel_axis: Option<usize>) -> Self {
        Self { channel_axis, ..self }
    }

    /// The smallest type that holds the samples as the file stored them.
    ///
    /// A PNG file is written with 8 bits for `U8` and 16 for `U16`, and otherwise with 8 if no value rounds to
    /// more than 255. The other formats are written in floating point, whatever this says.
    pub fn sample_type(&self) -> Option<SampleType> {
        self.sample_type
    }

    /// Sets the type of the stored samples.
    #[must_use]
    pub fn with_sample_type(self, sample_type: Option<SampleType>) -> Self {
        Self { sample_type, ..self }
    }

    /// The size of a pixel, which TIFF files hold.
    pub fn pixel_size(&self) -> Option<&PixelSize> {
        self.pixel_size.as_ref()
    }

    /// Sets the size of a pixel.
    #[must_use]
    pub fn with_pixel_size(self, pixel_size: Option<PixelSize>) -> Self {
        Self { pixel_size, ..self }
    }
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
        if unit.contains(char::is_control) {
            return Err(Error::argument("the unit", format_args!("{unit:?}"), "printable text"));
        }
        Ok(Self { spacing: spacing.to_vec(), unit: unit.to_owned() })
    }

    /// `[y, x]` or `[z, y, x]`.
    pub fn spacing(&self) -> &[f64] {
        &self.spacing
    }

    /// The unit of the spacing; empty if unknown.
    pub fn unit(&self) -> &str {
        &self.unit
    }
}
