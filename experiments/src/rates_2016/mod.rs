//! Chouzenoux and Pesquet (2016), "Convergence rate analysis of the majorize-minimize subspace algorithm".
//!
//! The paper has no experiment. This one measures its rates on the identification of a sparse filter.

mod claims;
mod figure;
mod filter;
mod parameters;
mod runs;

pub use filter::Identification;

use crate::harness::{Exhibit, Paper};

/// The figure of the rates.
pub const PAPER: Paper = Paper {
    name: "rates-2016",
    title: "Chouzenoux and Pesquet (2016): convergence rates of the MM subspace algorithm",
    datasets: &[&filter::FILTER],
    parameters: parameters::ALL,
    exhibits: &[Exhibit::new(
        "rates",
        "Proved and measured rates in three subspaces, batch and online",
        figure::rates,
    )
    .racing(filter::export)],
    claims: claims::CLAIMS,
};
