//! Signs, in an image or in its restoration, that the user meant something else.

use majorant_core::Real;

use super::measured::{Measured, average};

/// What looks wrong about data that have so many `axes` besides their colours.
pub(super) fn in_data<T: Real>(data: &Measured<'_, T>, axes: usize) -> Vec<String> {
    let (mut warnings, (low, high)) = (Vec::new(), data.range());
    if let (&[rows @ (16..), columns @ 2..=4], 2) = (data.values.shape().whole().dims(), axes)
        && !data.values.shape().group().any(!data.values.iter().step_by(columns).is_sorted_by(|a, b| a < b))
    {
        warnings.push(format!(
            "the first column rises steadily, as a time would, but the table was taken as a picture of {rows} × \
             {columns}; for signals, name their columns"
        ));
    }
    let largest = low.abs().max(high.abs());
    if size_of::<T>() == 4 && (largest > 1e15 || (low < high && high - low < 5e3 * T::EPSILON * largest)) {
        warnings.push(format!("the data run from {low:e} to {high:e}, which f32 cannot work with; use f64"));
    }
    warnings
}

/// Deblurring lifts lone stars far above the data's range, but a full scene only if it goes too far.
pub(super) fn in_result<T: Real>(data: &Measured<'_, T>, x: &[T]) -> Option<String> {
    let (low, high) = data.range();
    let mean = average(&data.values, |value| value);
    let excess =
        x.iter().map(|value| value.to_f64()).fold(0.0, |most: f64, x| most.max(x - high).max(low - x));
    let [excess] = data.values.shape().group().maxima([excess]);
    (low < high && mean - low > 0.25 * (high - low) && excess > 1.5 * (high - low)).then(|| {
        format!(
            "the result overshoots the data's range by {:.1} times that range; if it has halos or specks, the weight is too \
             small, as when the noise is not white, or the PSF is too wide",
            excess / (high - low)
        )
    })
}
