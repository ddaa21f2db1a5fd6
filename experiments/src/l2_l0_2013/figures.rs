//! Figures 1 to 12.

use majorant::Result;
use majorant::plot::{Axis, Chart, Figure, Panel, Series};
use majorant::prelude::*;
use majorant::simulate::metrics::{snr, ssim};

use super::Potential::{Convex, GemanMcClure, Tanh, Truncated, Tukey, Welsch};
use super::Section::{Deblurring, Denoising, Segmentation, Tomography};
use super::runs::Outcome;
use super::section::{gradient_norms, projector};
use super::{Potential, Section, tuning};
use crate::harness::{Drawing, Lab};
use crate::picture;

/// The potentials of Figures 5 to 7.
const SEGMENTING: [Potential; 3] = [Convex, Truncated, Welsch];
/// Those of Figures 9, 11 and 12.
const RESTORING: [Potential; 2] = [Convex, GemanMcClure];

fn grey(image: &Array<f64>, title: impl Into<String>) -> Result<Panel> {
    Ok(Panel::new(image)?.range(0.0, 255.0)?.title(title))
}

/// The same with white at the brightest level of the `original`.
fn as_bright(image: &Array<f64>, original: &Array<f64>, title: impl Into<String>) -> Result<Panel> {
    grey(image, title)?.range(0.0, original.iter().copied().fold(1.0, f64::max)).map(|panel| panel.size(300))
}

fn grid(columns: usize, panels: impl IntoIterator<Item = Panel>) -> Drawing {
    panels.into_iter().fold(Figure::new(columns), Figure::panel).into()
}

/// A part of an image, given by its top, left and side as shares of the extents.
fn detail(image: &Array<f64>, [top, left, side]: [f64; 3]) -> Result<Array<f64>> {
    let [rows, columns] = picture::extents(image)?.map(|extent| extent as f64);
    let pixels = |down: f64, across: f64| [(down * rows) as usize, (across * columns) as usize];
    image.cropped(&pixels(top, left), pixels(side, side))
}

fn quality(image: &Array<f64>, original: &Array<f64>) -> Result<String> {
    Ok(format!("SNR {:.2} dB, MSSIM {:.2}", snr(image, original)?, ssim(image, original, 255.0)?))
}

/// A potential's result, and a title with its parameters.
fn result(lab: &Lab, section: Section, potential: Potential) -> Result<(Array<f64>, String)> {
    let values = tuning::tuple(&tuning::parameters(lab, section, potential)?);
    let title = format!("{}, {} = {values}", potential.label(), section.parameter_names());
    Ok((Outcome::shown(lab, section, potential)?.image()?.clone(), title))
}

/// The results of these potentials, scored; and under each, what `below` makes of it and the original.
fn restorations(
    lab: &Lab,
    section: Section,
    potentials: &[Potential],
    below: impl Fn(&Array<f64>, &Array<f64>) -> Result<Option<Panel>>,
) -> Result<Drawing> {
    let original = section.instance(lab)?.original;
    let (mut upper, mut lower) = (Vec::new(), Vec::new());
    for &potential in potentials {
        let (image, title) = result(lab, section, potential)?;
        upper.push(as_bright(&image, &original, title)?.caption(quality(&image, &original)?));
        lower.extend(below(&image, &original)?);
    }
    Ok(grid(potentials.len(), upper.into_iter().chain(lower)))
}

pub(super) fn potentials(_: &Lab) -> Result<Drawing> {
    let names = [
        (Truncated, "(i) truncated quadratic"),
        (GemanMcClure, "(ii) Geman-McClure"),
        (Welsch, "(iii) Welsch"),
        (Tanh, "(iv) hyperbolic tangent"),
        (Tukey, "(v) Tukey"),
    ];
    let mut chart = Chart::new(Axis::linear("t"), Axis::linear("ψ(t)")).title("λ = δ = 1").size(560, 280);
    for ((potential, name), style) in names.into_iter().zip([0, 1, 2, 3, 5]) {
        let psi = potential.penalty(1.0, 1.0)?;
        let point = |t: f64| Ok((t, psi.value(&Array::filled([1], t)?)?));
        let points = (-250..=250).map(|k| point(f64::from(k) / 50.0)).collect::<Result<Vec<_>>>()?;
        chart = chart.series(Series::line(name, points).style(style));
    }
    Ok(chart.into())
}

/// Figures 2 and 8.
pub(super) fn degradation(lab: &Lab, section: Section) -> Result<Drawing> {
    let (instance, sigma) = (section.instance(lab)?, lab.data(section.dataset())?.number("sigma")?);
    let observed = as_bright(&instance.observed, &instance.original, format!("Observed, σ = {sigma:.1}"))?;
    let observed = observed.caption(quality(&instance.observed, &instance.original)?);
    Ok(grid(2, [as_bright(&instance.original, &instance.original, "Original")?, observed]))
}

pub(super) fn denoised(lab: &Lab) -> Result<Drawing> {
    restorations(lab, Denoising, &[Convex, Truncated, GemanMcClure], |image, original| {
        let errors = image.iter().zip(original.iter()).map(|(x, truth)| (x - truth).abs()).collect();
        let panel = Panel::new(&Array::new(image.shape(), errors)?)?.range(0.0, 30.0)?;
        Ok(Some(panel.size(300).title("Absolute error").colour_bar()))
    })
}

pub(super) fn unsegmented(lab: &Lab) -> Result<Drawing> {
    Ok(grey(&Segmentation.instance(lab)?.original, "Original")?.into())
}

/// Figures 5 and 6, which show this part of the image.
pub(super) fn segmented(lab: &Lab, part: [f64; 3]) -> Result<Drawing> {
    let (mut images, mut gradients) = (Vec::new(), Vec::new());
    for potential in SEGMENTING {
        let (image, title) = result(lab, Segmentation, potential)?;
        images.push(grey(&detail(&image, part)?, title)?);
        let gradient = Panel::new(&detail(&gradient_norms(&image)?, part)?)?;
        gradients.push(gradient.range(0.0, 100.0)?.title("Norm of the gradient").colour_bar());
    }
    Ok(grid(SEGMENTING.len(), images.into_iter().chain(gradients)))
}

pub(super) fn profiles(lab: &Lab) -> Result<Drawing> {
    let original = Segmentation.instance(lab)?.original;
    let [rows, columns] = picture::extents(&original)?;
    let row = 2 * rows / 5;
    let line = |image: &Array<f64>| -> Vec<_> {
        (1..).map(f64::from).zip(image[(row - 1) * columns..][..columns].iter().copied()).collect()
    };
    let mut chart = Chart::new(Axis::linear("column"), Axis::linear("grey level"))
        .title(format!("Row {row}"))
        .size(760, 300)
        .series(Series::line("original", line(&original)).style(3));
    for (style, potential) in SEGMENTING.into_iter().enumerate() {
        let (name, points) = (potential.label(), line(&result(lab, Segmentation, potential)?.0));
        chart = chart.series(Series::line(name, points).solid().style(style));
    }
    Ok(chart.into())
}

pub(super) fn deblurred(lab: &Lab) -> Result<Drawing> {
    restorations(lab, Deblurring, &RESTORING, |image, _| {
        grey(&detail(image, [0.2, 0.4, 0.3])?, "Detail").map(|panel| Some(panel.size(300)))
    })
}

pub(super) fn sinogram(lab: &Lab) -> Result<Drawing> {
    let instance = Tomography.instance(lab)?;
    let decibels = snr(&instance.observed, &projector(&instance.original)?.forward(&instance.original)?)?;
    let sinogram =
        Panel::new(&instance.observed.permuted(&[1, 0])?)?.title("Sinogram: bins down, angles across");
    let sinogram = sinogram.caption(format!("SNR {decibels:.2} dB")).size(362).colour_bar();
    Ok(grid(2, [grey(&instance.original, "Original")?, sinogram]))
}

pub(super) fn reconstructed(lab: &Lab) -> Result<Drawing> {
    restorations(lab, Tomography, &RESTORING, |_, _| Ok(None))
}

pub(super) fn reconstructed_details(lab: &Lab) -> Result<Drawing> {
    let panel = |image: &Array<f64>, title: &str| grey(&detail(image, [0.15, 0.2, 0.375])?, title);
    let mut panels = vec![panel(&Tomography.instance(lab)?.original, "Original")?];
    for potential in RESTORING {
        panels.push(panel(&result(lab, Tomography, potential)?.0, potential.label())?);
    }
    Ok(grid(3, panels))
}
