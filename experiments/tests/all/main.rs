//! The papers' problems against their formulas, and the claims made on them.

mod continuation_2024;
mod l2_l0_2013;
mod local_mms_2022;
mod mm_subspace_2011;
mod problems;
mod rates_2016;
mod workbench;

use majorant::Array;
use majorant_experiments::picture;

/// A square from the photograph that the project ships, with values from zero to `white`.
fn photograph(side: usize, white: f64) -> Array<f64> {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../datasets/photographs/camera.png");
    picture::middle(&picture::read(path, white).expect("the photograph is shipped"), side)
        .expect("it is larger")
}
