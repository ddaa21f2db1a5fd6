//! The course of a task whose data are themselves an image: denoising and deblurring.

use std::borrow::Cow;

use majorant_core::{Array, Context, Driver, Group, Real, Result};

use super::measured::{Measured, contrast};
use super::noise_level::Level;
use super::recipe::{Model, Recipe};
use super::restoration::Choice;
use super::task::Settings;
use super::{Restoration, mistakes, sizes};

/// How an image arose from a scene.
pub(super) trait Imaging<T: Real> {
    /// The flattest share of the image, in which its highest frequencies are taken to be noise.
    const FLAT_SHARE: f64;

    /// The model of `data`. If they are a `part` of the image, the scene goes on beyond them.
    fn model<'m>(&self, data: &'m Measured<'m, T>, is_part: bool) -> Result<Model<'m, T>>;

    /// The least extent along `axis` of a part of the image that can be restored by itself.
    fn least_extent(&self, _axis: usize) -> usize {
        1
    }

    /// Whether the image repeats beyond its edges.
    fn is_periodic(&self) -> bool {
        false
    }

    /// The part of the scene that the image shows.
    fn frame(&self, scene: Array<T>, _data: &Measured<'_, T>) -> Result<Array<T>> {
        Ok(scene)
    }
}

/// The weight is sought on about this many samples.
const SAMPLE: usize = 1 << 17;

/// Restores `y`. `imaging` gets its shape, with any colours last, and the number of its other axes.
pub(super) fn restore<T: Real, I: Imaging<T>>(
    y: &Array<T>,
    settings: &Settings<'_, T>,
    driver: Driver<'_, T>,
    imaging: impl FnOnce(&[usize], usize, &mut Vec<String>) -> Result<I>,
) -> Result<Restoration<T>> {
    sizes::require_room::<T>(y.shape())?;
    let last = y.shape().ndim() - 1;
    let moved = settings.channels.filter(|&axis| axis < last);
    let there =
        |axis| y.permuted(&(0..=last).filter(|&other| other != axis).chain([axis]).collect::<Vec<_>>());
    let data = Measured::new(moved.map(there).transpose()?.map_or(Cow::Borrowed(y), Cow::Owned))?;
    let axes: Vec<_> = (0..y.shape().ndim() - usize::from(settings.channels.is_some())).collect();
    let mut warnings: Vec<_> =
        data.warning().into_iter().chain(mistakes::in_data(&data, axes.len())).collect();
    let imaging = imaging(data.values.shape().whole().dims(), axes.len(), &mut warnings)?;

    let level = Level::of(&data, &axes, I::FLAT_SHARE, settings)?;
    let mut recipe = Recipe::new(settings, level, contrast(&data.values), data.range().0 >= 0.0)?;
    recipe.is_periodic = imaging.is_periodic();
    let model = imaging.model(&data, false)?;
    recipe.check(&model)?;
    let choice = match settings.weight {
        Some(_) => recipe.choose(&model, &driver, &Group::ALONE)?,
        None => search(&recipe, &model, axes.len(), &imaging, &driver)?,
    };

    let mut restoration = recipe.solve(&model, &choice, driver)?;
    restoration.x = imaging.frame(restoration.x, &data)?;
    warnings.extend(mistakes::in_result(&data, &restoration.x));
    restoration.report.warnings.splice(0..0, warnings);
    if let Some(axis) = moved {
        let back: Vec<_> = (0..axis).chain([last]).chain(axis..last).collect();
        (restoration.x, restoration.unexplained) =
            (restoration.x.permuted(&back)?, restoration.unexplained.permuted(&back)?);
    }
    Ok(restoration)
}

/// The weight for a typical part of the data, or for all if they are few. Those are too few to cut into slabs.
fn search<T: Real>(
    recipe: &Recipe<'_, T>,
    model: &Model<'_, T>,
    axes: usize,
    imaging: &impl Imaging<T>,
    driver: &Driver<'_, T>,
) -> Result<Choice> {
    let (whole, group) = (model.data.values.shape().whole(), model.data.values.shape().group());
    let (sample, is_part) = match typical_part(model.data, axes, imaging)? {
        Some(part) => (part, true),
        None if group.is_alone() => return recipe.choose(model, driver, group),
        None => (model.data.cropped(&vec![0; whole.ndim()], whole.dims())?, false),
    };
    let alone = driver.given_context().map_or_else(Context::new, |cx| cx.among(&Group::ALONE));
    recipe.choose(&imaging.model(&sample, is_part)?, &driver.assistant(*driver.stop()).context(&alone), group)
}

/// A block of about [`SAMPLE`] samples that is as busy as the image is on average, unless the image is not much larger.
fn typical_part<T: Real>(
    data: &Measured<'_, T>,
    axes: usize,
    imaging: &impl Imaging<T>,
) -> Result<Option<Measured<'static, T>>> {
    let shape = data.values.shape().whole();
    let mut dims = shape.dims().to_vec();
    while dims.iter().product::<usize>() > SAMPLE {
        let loose = (0..axes).filter(|&axis| dims[axis] > imaging.least_extent(axis).max(16));
        let Some(axis) = loose.max_by_key(|&axis| dims[axis]) else { break };
        dims[axis] -= dims[axis] / 16;
    }
    if 2 * dims.iter().product::<usize>() >= shape.size() {
        return Ok(None);
    }
    // Along each axis the candidates follow multiples of another irrational number, and so fill the image evenly.
    let corner = |number: usize| -> Vec<usize> {
        let place = |axis: usize| (0.5 + number as f64 * (2.0 + axis as f64).sqrt().exp()).fract();
        (0..dims.len())
            .map(|axis| (place(axis) * (shape.dims()[axis] - dims[axis] + 1) as f64) as usize)
            .collect()
    };
    let mut candidates = Vec::new();
    for number in 0..32 {
        let part = data.cropped(&corner(number), &dims)?;
        let (lag, known) = (part.values.shape().stride(axes - 1) * 4, part.samples().count() as f64);
        let steps =
            part.values.iter().zip(part.values.iter().skip(lag)).map(|(&a, &b)| (a - b).abs().to_f64());
        candidates.push((number, steps.sum::<f64>(), known));
    }
    let mean = candidates.iter().map(|&(_, activity, _)| activity).sum::<f64>() / candidates.len() as f64;
    let most_known = candidates.iter().fold(0.0, |most: f64, &(.., known)| most.max(known));
    let complete = candidates.iter().filter(|&&(.., known)| known > 0.5 * most_known);
    let typical = complete.min_by(|a, b| (a.1 - mean).abs().total_cmp(&(b.1 - mean).abs()));
    typical.map(|&(number, ..)| data.cropped(&corner(number), &dims)).transpose()
}
