//! The wavelet operators, and weights for their bands.

use std::sync::Arc;

use majorant_core::{Array, Error, Operator, Real, Result, Shape, check};
use majorant_operators::{Band, UndecimatedAnalysis, Wavelet, WaveletAnalysis};

use crate::reader::{Table, Value};

/// What a weight must be where there are no bands.
pub(crate) const NO_BANDS: &str = "a number or an array, as the last operator is no wavelet analysis";

fn wavelet(name: &Value<'_>) -> Result<Wavelet> {
    name.blame(name.text()?.parse())
}

pub(crate) fn bases(table: &Table<'_>, image: &Shape) -> Result<WaveletAnalysis> {
    let (names, levels) = (table.require("names")?, table.require("levels")?);
    let wavelets = names.list(wavelet)?;
    if wavelets.is_empty() {
        return names.expected("at least one wavelet");
    }
    let analysis = levels.blame(WaveletAnalysis::new(image, &wavelets, levels.count()?))?;
    table.set(analysis, "axes", Value::axes, |analysis, axes| analysis.axes(&axes))
}

pub(crate) fn frame(table: &Table<'_>, image: &Shape) -> Result<UndecimatedAnalysis> {
    let (wavelet, levels) = (wavelet(&table.require("name")?)?, table.require("levels")?);
    let analysis = levels.blame(UndecimatedAnalysis::new(image, wavelet, levels.count()?))?;
    table.set(analysis, "axes", Value::axes, |analysis, axes| analysis.axes(&axes))
}

/// The synthesis from `coefficients`, given how to make it for the image that they describe.
pub(crate) fn synthesis<T: Real, L: Operator<T> + 'static>(
    table: &Table<'_>,
    coefficients: &Shape,
    for_image: impl FnOnce(&Shape) -> Result<L>,
) -> Result<Arc<dyn Operator<T>>> {
    let refuse = |expected: &str| {
        table.whole.about(Err(Error::argument("the shape of its input", coefficients, expected)))
    };
    let Ok(image) = Shape::new(&coefficients.dims()[1..]) else {
        return refuse("a leading axis of bases or bands, and then the image's axes");
    };
    let synthesis = for_image(&image)?;
    if synthesis.domain() != coefficients {
        return refuse(&format!(
            "a leading axis of {}, and then the image's axes",
            synthesis.domain().dims()[0]
        ));
    }
    Ok(Arc::new(synthesis))
}

/// The array that `{ approximation, details }` describes, for the operator `step` on an `image`.
pub(crate) fn band_weights<T: Real>(weight: &Value<'_>, step: &Value<'_>, image: &Shape) -> Result<Array<T>> {
    let (bands, step) = (weight.table(&["approximation", "details"])?, step.any_table()?);
    let number =
        |value: &Value<'_>| value.blame(check::non_negative("the weight of a band", value.number()?));
    let (approximation, listed) = (number(&bands.require("approximation")?)?, bands.require("details")?);
    let details = listed.list(number)?;
    let Some(levels) = step.optional("levels", Value::count)? else { return weight.expected(NO_BANDS) };
    if ![1, levels].contains(&details.len()) {
        return listed.expected(format_args!("one number, or {levels}: one for each level, finest first"));
    }
    let of_band = |band: &Band| {
        if band.is_approximation() { approximation } else { details[(band.level() - 1) % details.len()] }
    };
    match step.require("kind")?.text()? {
        "wavelet-analysis" => weight.about(bases(&step, image)?.weights(of_band)),
        "undecimated-analysis" => weight.about(frame(&step, image)?.weights(of_band)),
        _ => weight.expected(NO_BANDS),
    }
}
