//! Loris and Rebegoldi (2024), "Convergence analysis of a primal-dual optimization-by-continuation algorithm",
//! section 5.

mod claims;
mod data;
mod deblurring;
mod one_weight;
mod parameters;
mod sizes;
mod two_weights;

pub use deblurring::Deblurring;

use crate::harness::{Exhibit, Paper};

/// Figures 1 to 7, and two tables that put numbers on them.
pub const PAPER: Paper = Paper {
    name: "continuation-2024",
    title: "Loris and Rebegoldi (2024): primal-dual optimisation by continuation",
    datasets: &[&data::PHOTOGRAPH, &data::SHAPES, &data::SIZES],
    parameters: parameters::ALL,
    exhibits: &[
        Exhibit::new("fig1", "The data of section 5.1", one_weight::figure_1),
        Exhibit::new("fig2", "One path against ten runs with fixed weights", one_weight::figure_2)
            .racing(one_weight::problems),
        Exhibit::new("frontier", "The objectives behind Figure 2", one_weight::table)
            .racing(one_weight::problems),
        Exhibit::new("fig3", "Three iterates, and the path's error", one_weight::figure_3),
        Exhibit::new("fig4", "The data of section 5.2", two_weights::figure_4),
        Exhibit::new("fig5", "Three of 20 steps with two weights", two_weights::figure_5),
        Exhibit::new("fig6", "The same weights, held fixed", two_weights::figure_6)
            .solving(two_weights::problems),
        Exhibit::new("fig7", "The errors of Figures 5 and 6", two_weights::figure_7)
            .racing(two_weights::problems),
        Exhibit::new("sizes", "Section 5.2 at other sizes and steps", sizes::table),
    ],
    claims: claims::CLAIMS,
};
