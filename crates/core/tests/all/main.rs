//! Tests against plain twins, toy methods and wrong operators.

mod arrays;
mod capacity;
mod context;
#[cfg(any(feature = "faer_0_24", feature = "nalgebra_0_35", feature = "ndarray_0_17"))]
mod conversions;
mod dense;
mod driver;
mod kernels;
mod laws;
mod probe;

use majorant_core::Result;

#[track_caller]
fn assert_refused<V>(result: Result<V>, words: &str) {
    let message = result.map(drop).expect_err(words).to_string();
    assert!(message.contains(words), "{message:?} lacks {words:?}");
}
