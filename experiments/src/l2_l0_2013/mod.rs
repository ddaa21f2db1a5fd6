//! Chouzenoux, Jezierska, Pesquet and Talbot (2013), "A majorize-minimize subspace approach for ℓ2-ℓ0 image
//! regularization".

mod algorithm;
mod claims;
mod data;
mod drawings;
mod export;
mod figures;
mod lettering;
mod parameters;
mod potential;
mod printed;
mod runs;
mod section;
pub mod simplex;
mod tables;
mod tuning;

pub use potential::Potential;
pub use section::{Instance, Section};

use Section::{Deblurring, Denoising, Segmentation, Tomography};

use crate::harness::{Exhibit, Paper};

/// Its figures, tables and claims.
pub const PAPER: Paper = Paper {
    name: "l2-l0-2013",
    title: "Chouzenoux, Jezierska, Pesquet and Talbot (2013): an MM subspace approach for ℓ2-ℓ0 regularization",
    datasets: &[&data::DENOISING, &data::SEGMENTATION, &data::DEBLURRING, &data::TOMOGRAPHY],
    parameters: parameters::ALL,
    exhibits: &[
        Exhibit::new("fig1", "The five ℓ2-ℓ0 potentials", figures::potentials),
        Exhibit::new("fig2", "Denoising: the data", |lab| figures::degradation(lab, Denoising)),
        Exhibit::new("fig3", "Denoising: results and errors", figures::denoised)
            .solving(|lab| export::problems(lab, Denoising, printed::TABLE_4)),
        Exhibit::new("table2", "Denoising: the memory of 3MG", |lab| {
            tables::beside(lab, Denoising, printed::TABLE_2)
        })
        .racing(|lab| export::problems(lab, Denoising, printed::TABLE_2)),
        Exhibit::new("table3", "Denoising: the conjugacy formula of NLCG", |lab| {
            tables::beside(lab, Denoising, printed::TABLE_3)
        })
        .racing(|lab| export::problems(lab, Denoising, printed::TABLE_3)),
        Exhibit::new("table4", "Denoising: continuous and discrete methods", |lab| {
            tables::beside(lab, Denoising, printed::TABLE_4)
        })
        .racing(|lab| export::problems(lab, Denoising, printed::TABLE_4)),
        Exhibit::new("fig4", "Segmentation: the picture", figures::unsegmented),
        Exhibit::new("fig5", "Segmentation: results and their gradients", |lab| {
            figures::segmented(lab, [0.0, 0.0, 1.0])
        })
        .solving(|lab| export::problems(lab, Segmentation, printed::TABLE_5)),
        Exhibit::new("fig6", "Segmentation: a detail of them", |lab| {
            figures::segmented(lab, [0.25, 0.04, 0.42])
        })
        .solving(|lab| export::problems(lab, Segmentation, printed::TABLE_5)),
        Exhibit::new("fig7", "Segmentation: one row of each result", figures::profiles)
            .solving(|lab| export::problems(lab, Segmentation, printed::TABLE_5)),
        Exhibit::new("table5", "Segmentation: continuous and discrete methods", |lab| {
            tables::beside(lab, Segmentation, printed::TABLE_5)
        })
        .racing(|lab| export::problems(lab, Segmentation, printed::TABLE_5)),
        Exhibit::new("fig8", "Deblurring: the data", |lab| figures::degradation(lab, Deblurring)),
        Exhibit::new("fig9", "Deblurring: results and a detail", figures::deblurred)
            .solving(|lab| export::problems(lab, Deblurring, printed::TABLE_6)),
        Exhibit::new("table6", "Deblurring: the methods", |lab| {
            tables::beside(lab, Deblurring, printed::TABLE_6)
        })
        .racing(|lab| export::problems(lab, Deblurring, printed::TABLE_6)),
        Exhibit::new("fig10", "Tomography: the phantom and its sinogram", figures::sinogram),
        Exhibit::new("fig11", "Tomography: results", figures::reconstructed)
            .solving(|lab| export::problems(lab, Tomography, printed::TABLE_7)),
        Exhibit::new("fig12", "Tomography: a detail of them", figures::reconstructed_details)
            .solving(|lab| export::problems(lab, Tomography, printed::TABLE_7)),
        Exhibit::new("table7", "Tomography: the methods", |lab| {
            tables::beside(lab, Tomography, printed::TABLE_7)
        })
        .racing(|lab| export::problems(lab, Tomography, printed::TABLE_7)),
        Exhibit::new("tuning", "The search for each potential's parameters", tuning::table).tuning(),
        Exhibit::new("rivals", "Six settings of each continuous method", tables::rivals).tuning(),
    ],
    claims: claims::CLAIMS,
};
