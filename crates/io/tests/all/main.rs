//! Tests through the public API. `fixtures.py` and `instruments.py` in `../peers` make the fixtures.
#![allow(clippy::unwrap_used)]

mod archive;
mod damage;
mod fits;
mod jpeg;
mod mat;
mod meaning;
mod reading;
mod sharing;
mod slabs;
mod tables;
mod writing;

use std::path::{Path, PathBuf};

use majorant_core::{Array, Error, ErrorKind, Result};

/// Each fixture, with the shape and modulus of the [`ramp`] that it holds.
const FIXTURES: [(&str, &[usize], usize); 33] = [
    ("fortran.npy", &[2, 3, 4], 100),
    ("bool.npy", &[5], 2),
    ("palette.png", &[5, 3, 3], 251),
    ("bilevel.png", &[5, 11], 2),
    ("interlaced.png", &[9, 10, 3], 1000),
    ("palette.tif", &[5, 3, 3], 251),
    ("inverted.tif", &[5, 7], 4096),
    ("stack.tif", &[2, 5, 6], 300),
    ("tiled.tif", &[18, 20, 3], 5),
    ("imagej.tif", &[3, 4, 5, 2], 251),
    ("several.h5:/scan/counts", &[6, 5], 300),
    ("several.h5:/mask", &[5], 2),
    ("single.h5", &[3, 4], 100),
    ("single.mat", &[4, 5], 100),
    ("big-endian.mat", &[5, 3, 3], 300),
    ("nested.mat:/scan/inner/cube", &[2, 3, 4], 100),
    ("classes.mat:/uint32", &[2, 3], 100),
    ("v73.mat:/scan/inner/cube", &[2, 3, 4], 100),
    ("single.fits", &[2, 3, 4], 100),
    ("several.fits:/UINT64", &[2, 3], 100),
    ("several.fits:/PACKED", &[4, 5], 100),
    ("cube.fits.gz", &[2, 4, 5], 100),
    ("pair.npz:/x", &[4, 5], 100),
    ("five.ome.tif", &[2, 3, 4, 5, 2], 251),
    ("two.ome.tif:/1", &[2, 4, 5], 100),
    ("labels.tif", &[3, 4, 5, 2], 300),
    ("signed.tif", &[4, 5], 100),
    ("volume.tif", &[5, 3, 18], 99),
    ("planes.tif", &[3, 5, 4], 99),
    ("zstd.tif", &[4, 5], 300),
    ("stack.stk", &[3, 4, 5], 300),
    ("turned.tif", &[4, 5], 100),
    ("turned.png", &[4, 5], 100),
];

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

fn ramp(dims: &[usize], modulus: usize) -> Array<f64> {
    Array::new(dims, (0..dims.iter().product()).map(|i: usize| (7 * i % modulus) as f64).collect()).unwrap()
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(outcome: Result<T>, kind: ErrorKind, words: &[&str]) {
    let error: Error = outcome.unwrap_err();
    assert_eq!(error.kind(), kind, "{error}");
    assert!(words.iter().all(|word| error.to_string().contains(word)), "{error} lacks one of {words:?}");
}
