//! ImageJ's calibration of whole numbers: the function numbered `cf`, with the coefficients `c0`, `c1` and so on.
//!
//! Signed 16-bit values are stored that way, as the line `−32768 + v`.

use super::Keys;
use crate::formats::tiff::series::Series;
use crate::sample::SampleType;

/// The numbers of the functions.
const POLYNOMIALS: std::ops::RangeInclusive<u8> = 0..=3;
const EXPONENTIAL: u8 = 4;
const POWER: u8 = 5;
const RODBARD: u8 = 7;
const NONE: u8 = 20;

/// Has the `series` read through the function, or says why it cannot be.
pub(super) fn apply(keys: &Keys, series: &mut Series) {
    // ImageJ holds signed samples as unsigned ones, and calibrates neither floats nor colours.
    let shift = match (series.pages[0].pixels.sample, series.pages[0].pixels.channels()) {
        (SampleType::U8 | SampleType::U16, 1) => 0.0,
        (SampleType::I16, 1) => 32768.0,
        _ => return,
    };
    let coefficients: Vec<f64> = (0..5).map_while(|k| keys.get(&format!("c{k}"))).collect();
    let decoding = &mut series.decoding;
    match (keys.get("cf").unwrap_or(NONE), &coefficients[..]) {
        (NONE, _) => {}
        (code, [_, _, ..]) if POLYNOMIALS.contains(&code) => {
            let terms = Vec::from_iter(coefficients.iter().copied().take(usize::from(code) + 2));
            decoding.calibrate(move |v| terms.iter().rev().fold(0.0, |sum, term| sum * (v + shift) + term));
        }
        (EXPONENTIAL, &[a, b, ..]) => decoding.calibrate(move |v| a * (b * (v + shift)).exp()),
        (POWER, &[a, b, ..]) => decoding.calibrate(move |v| a * (v + shift).powf(b)),
        (RODBARD, &[a, b, c, d, ..]) => {
            decoding.calibrate(move |v| d + (a - d) / (1.0 + ((v + shift) / c).powf(b)))
        }
        _ => {
            series.obstacle = Some(
                "its values are calibrated by a function that only ImageJ has; save it there as 32-bit, or name \
                 /pages for the stored numbers",
            );
        }
    }
}
