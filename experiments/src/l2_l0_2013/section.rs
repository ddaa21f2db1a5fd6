//! The four problems of section 5.

use majorant::Result;
use majorant::prelude::*;
use majorant::simulate::psf;

use super::Potential;
use crate::{budget, picture, plain_3mg};

/// The factor `τ` of the term `‖τ x‖²`, where the degradation may have a null space.
pub(super) const TAU: f64 = 1e-10;

/// One of the paper's experiments. The blur and all differences between pixels are periodic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Section {
    /// Section 5.1, with the parameters `(λ, δ)`.
    Denoising,
    /// Section 5.2, with the parameters `(λ, δ)`.
    Segmentation,
    /// Section 5.3, with the parameters `(ρ, θ, λ, δ)`.
    Deblurring,
    /// Section 5.4, with the parameters `(λ, δ, ρ)`.
    Tomography,
}

/// The uniform blur of 3 × 3 pixels.
pub(super) fn blur(shape: &Shape) -> Result<Convolution<f64>> {
    Convolution::with_boundary(shape, &psf::uniform(&[3, 3])?, Boundary::Periodic)
}

/// Twice as many angles as the image's longer side has pixels: 256 at 128 × 128.
pub(super) fn angles(image: &Array<f64>) -> Result<Vec<f64>> {
    let [rows, columns] = picture::extents(image)?;
    let count = 2 * rows.max(columns);
    Ok((0..count).map(|k| 180.0 * k as f64 / count as f64).collect())
}

/// Bins that span its diagonal: 181 at 128 × 128.
pub(super) fn bins(image: &Array<f64>) -> Result<usize> {
    picture::extents(image).map(|[rows, columns]| (rows as f64).hypot(columns as f64) as usize)
}

pub(super) fn projector(image: &Array<f64>) -> Result<Radon> {
    Radon::new(image.shape(), &angles(image)?, bins(image)?)
}

/// The horizontal and the vertical differences.
fn differences(shape: &Shape) -> Gradient {
    Gradient::new(shape).boundary(DifferenceBoundary::Periodic)
}

/// The norm of the two differences at each pixel.
pub(super) fn gradient_norms(image: &Array<f64>) -> Result<Array<f64>> {
    let both = differences(image.shape()).forward(image)?;
    let (down, across) = both.split_at(image.len());
    Array::new(image.shape(), down.iter().zip(across).map(|(down, across)| down.hypot(*across)).collect())
}

/// An experiment with its data.
#[derive(Clone, Debug)]
pub struct Instance {
    pub(super) section: Section,
    /// `x̄`.
    pub(super) original: Array<f64>,
    /// `u`.
    pub(super) observed: Array<f64>,
}

impl Instance {
    /// The experiment on a grey picture with values from 0 to 255, and on what was observed of it.
    pub fn new(section: Section, original: Array<f64>, observed: Array<f64>) -> Result<Self> {
        picture::extents(&original).map(|_| Self { section, original, observed })
    }

    /// The minimisation of `F_δ`, less its [`constant`](Self::constant), with the section's parameters.
    pub fn problem(&self, potential: Potential, parameters: &[f64]) -> Result<Problem<'_, f64>> {
        let (shape, u) = (self.original.shape(), &self.observed);
        let x = || Identity::new(shape);
        let range = |beta| SquaredDistance::new(Bounds::new(0.0, 255.0)?)?.weighted(beta);
        let elastic_net = Quadratic.weighted(2.0 * TAU * TAU)?;
        match (self.section, parameters) {
            // (64) and (65).
            (Section::Denoising, &[lambda, delta]) => Problem::new(shape)
                .term(x(), Quadratic.around(u))?
                .term(x(), range(1.0)?)?
                .term(differences(shape), potential.penalty(lambda, delta)?),
            (Section::Segmentation, &[lambda, delta]) => Problem::new(shape)
                .term(x(), Quadratic.around(u))?
                .term(differences(shape), potential.penalty(lambda, delta)?),
            (Section::Deblurring, &[rho, theta, lambda, delta]) => Problem::new(shape)
                .term(blur(shape)?, Quadratic.around(u))?
                .term(x(), range(0.01)?)?
                .term(differences(shape), potential.penalty(lambda, delta)?.grouped())?
                .term(
                    Hessian::new(shape).boundary(DifferenceBoundary::Periodic),
                    Potential::Convex.penalty(rho, theta * delta)?.grouped(),
                )?
                .term(x(), elastic_net),
            // (68) and (69).
            (Section::Tomography, &[lambda, delta, rho]) => Problem::new(shape)
                .term(projector(&self.original)?, Potential::Convex.penalty(0.5, rho)?.around(u))?
                .term(x(), range(0.01)?)?
                .term(differences(shape), potential.penalty(lambda, delta)?.grouped())?
                .term(x(), elastic_net),
            (section, _) => Err(section.refusal(parameters)),
        }
    }

    /// What `F_δ` has over the problem's objective: the data term (69) is ½ at each exact measurement.
    pub fn constant(&self) -> f64 {
        if self.section == Section::Tomography { 0.5 * self.observed.len() as f64 } else { 0.0 }
    }

    /// Where convex runs start.
    pub fn zero(&self) -> Result<Array<f64>> {
        Array::zeros(self.original.shape())
    }

    /// Where the others start: after ten iterations from zero on the convex problem with these parameters.
    pub fn warm_start(&self, convex: &[f64]) -> Result<Array<f64>> {
        let problem = self.problem(Potential::Convex, convex)?;
        Ok(plain_3mg().solve(&problem, &self.zero()?, budget(10))?.x)
    }

    /// `‖∇F‖ / √N < 10⁻⁴`.
    pub fn stop(&self) -> Stop {
        Stop::default().gradient_norm(self.threshold())
    }

    pub(super) fn threshold(&self) -> f64 {
        1e-4 * (self.original.len() as f64).sqrt()
    }
}

impl Section {
    pub(super) fn refusal(self, parameters: &[f64]) -> Error {
        Error::argument("the parameters", format_args!("{parameters:?}"), self.parameter_names())
    }

    /// The parameters, in the order of the paper's tables.
    pub(super) fn parameter_names(self) -> &'static str {
        match self {
            Self::Denoising | Self::Segmentation => "(λ, δ)",
            Self::Deblurring => "(ρ, θ, λ, δ)",
            Self::Tomography => "(λ, δ, ρ)",
        }
    }
}
