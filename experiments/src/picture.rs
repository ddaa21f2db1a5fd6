//! The pictures on which the experiments run.

use std::path::Path;

use majorant::io::{SampleType, load};
use majorant::{Array, Error, Result};

/// The grey picture in a file, scaled so that its white is `white`.
///
/// White is 255 in an 8-bit file, 65535 in a 16-bit one, and otherwise the largest value.
pub fn read(path: impl AsRef<Path>, white: f64) -> Result<Array<f64>> {
    let loaded = load::<f64>(&path)?;
    let scaled = extents(&loaded.array).and_then(|_| match loaded.metadata.sample_type() {
        Some(SampleType::U8) => Ok(loaded.array.map(|value| value * white / 255.0)),
        Some(SampleType::U16) => Ok(loaded.array.map(|value| value * white / 65535.0)),
        _ => with_peak(&loaded.array, white),
    });
    scaled.map_err(|error| error.within(path.as_ref().display()))
}

/// The square of this `side` in the middle of a picture.
pub fn middle(picture: &Array<f64>, side: usize) -> Result<Array<f64>> {
    picture.cropped(&extents(picture)?.map(|extent| extent.saturating_sub(side) / 2), [side; 2])
}

/// A picture with `factor` times fewer rows and columns, each pixel the mean of a block.
pub fn shrunk(picture: &Array<f64>, factor: usize) -> Result<Array<f64>> {
    let [rows, columns] = extents(picture)?;
    if factor == 0 || factor > rows.min(columns) {
        return Err(Error::argument(
            "the picture's shape",
            picture.shape(),
            format_args!("sides of at least {factor}"),
        ));
    }
    Array::from_fn([rows / factor, columns / factor], |at| {
        let row = |row: usize| {
            picture[(at[0] * factor + row) * columns + at[1] * factor..][..factor].iter().sum::<f64>()
        };
        (0..factor).map(row).sum::<f64>() / (factor * factor) as f64
    })
}

/// `‖x − reference‖ / ‖reference‖`.
pub(crate) fn distance(x: &[f64], reference: &[f64]) -> f64 {
    x.iter().zip(reference).map(|(x, reference)| (x - reference).powi(2)).sum::<f64>().sqrt()
        / norm(reference)
}

pub(crate) fn norm(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum::<f64>().sqrt()
}

/// The rows and columns of a picture that has nothing else.
pub(crate) fn extents(picture: &Array<f64>) -> Result<[usize; 2]> {
    let refusal = |_| Error::argument("the picture's shape", picture.shape(), "rows × columns, in grey");
    picture.shape().dims().try_into().map_err(refusal)
}

/// Fails on a picture that is too small or too plain for any experiment.
pub(crate) fn require_content(picture: &Array<f64>) -> Result<()> {
    if extents(picture)?.iter().any(|&extent| extent < 16) {
        return Err(Error::argument("the picture's shape", picture.shape(), "at least 16 × 16"));
    }
    match picture.iter().all(|&value| value == picture[0]) {
        true => Err(Error::argument("every value of the picture", picture[0], "some contrast")),
        false => Ok(()),
    }
}

/// Fails unless every value is from zero to `most`.
pub(crate) fn require_range(picture: &Array<f64>, most: f64) -> Result<()> {
    match picture.iter().find(|value| !(0.0..=most).contains(*value)) {
        Some(value) => Err(Error::argument("a value of the picture", value, format_args!("0 to {most}"))),
        None => Ok(()),
    }
}

/// The picture scaled so that its largest value is `peak`.
pub(crate) fn with_peak(picture: &Array<f64>, peak: f64) -> Result<Array<f64>> {
    let largest = picture.iter().copied().fold(0.0, f64::max);
    if !(largest > 0.0 && largest.is_finite()) {
        return Err(Error::argument("the picture's largest value", largest, "a finite number above 0"));
    }
    Ok(picture.map(|value| value / largest * peak))
}
