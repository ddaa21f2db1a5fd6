//! Tests against plain twins, toy methods and wrong operators.

mod arrays;
mod capacity;
mod context;
mod dense;
mod driver;
mod kernels;
mod laws;

use majorant_core::Result;

#[track_caller]
fn assert_refused<V>(result: Result<V>, words: &str) {
    let message = result.map(drop).expect_err(words).to_string();
    assert!(message.contains(words), "{message:?} lacks {words:?}");
}
