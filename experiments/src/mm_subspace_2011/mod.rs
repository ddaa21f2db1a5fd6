//! Chouzenoux, Idier and Moussaoui (2011): the MM search in a subspace, against Newton's search and line searches.

mod claims;
mod cost;
mod figures;
mod parameters;
mod printed;
mod restoration;
mod solver;
mod synthesis;
mod tables;

pub use restoration::{BOAT, LENA, PEPPERS, Quality, Restoration};
pub use solver::{Directions, Search, Solver};
pub use synthesis::{DEBLURRING, SENSING, Synthesis, TOMOGRAPHY};

use crate::harness::{Exhibit, Paper};

/// The paper's figures, tables and claims.
pub const PAPER: Paper = Paper {
    name: "mm-subspace-2011",
    title: "Chouzenoux, Idier and Moussaoui (2011): the MM search in a subspace",
    datasets: &[&DEBLURRING, &TOMOGRAPHY, &SENSING, &BOAT, &LENA, &PEPPERS],
    parameters: parameters::ALL,
    exhibits: &[
        Exhibit::new("fig1", "SESOP and PCD-SESOP with either search, on deblurring", |lab| {
            figures::convergence(lab, &DEBLURRING)
        })
        .racing(|lab| synthesis::export(lab, &DEBLURRING)),
        Exhibit::new("fig2", "The same on tomography", |lab| figures::convergence(lab, &TOMOGRAPHY))
            .racing(|lab| synthesis::export(lab, &TOMOGRAPHY)),
        Exhibit::new("fig3", "The same on compressed sensing", |lab| figures::convergence(lab, &SENSING))
            .racing(|lab| synthesis::export(lab, &SENSING)),
        Exhibit::new("fig4", "`peppers` before and after restoration", figures::restored)
            .solving(restoration::peppers),
        Exhibit::new("fig5", "L-BFGS and QNS by their memory", figures::memory).racing(restoration::peppers),
        Exhibit::new("table3", "Parameters and quality of the restorations", tables::quality)
            .solving(restoration::pictures),
        Exhibit::new("table4", "SMG by search and memory", tables::supermemory).racing(restoration::peppers),
        Exhibit::new("table5", "GS by search and memory", tables::gradient_subspace)
            .racing(restoration::peppers),
        Exhibit::new("table6", "NLCG and MG by the length of the search", tables::conjugacy)
            .racing(restoration::peppers),
        Exhibit::new("table7", "NLCG and MG on three pictures", tables::conjugate_gradients)
            .racing(restoration::pictures),
        Exhibit::new("table8", "L-BFGS and QNS on three pictures", tables::quasi_newton)
            .racing(restoration::pictures),
        Exhibit::new("table9", "SESOP-TN by search and memory", tables::sesop_tn)
            .racing(restoration::peppers),
        Exhibit::new("table10", "TN and SESOP-TN on three pictures", tables::truncated_newton)
            .racing(restoration::pictures),
        Exhibit::new(
            "preconditioner",
            "MG by the search, under three preconditioners",
            tables::preconditioners,
        ),
        Exhibit::new("searches", "L-BFGS, QNS and TN by search", tables::searches).tuning(),
        Exhibit::new("forcing", "TN and SESOP-TN by η", tables::forcing).tuning(),
    ],
    claims: claims::ALL,
};
