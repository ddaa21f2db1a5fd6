//! Cut-off and corrupt files.

use std::fs;

use majorant_core::ErrorKind::{InvalidInput, OutOfMemory, Unsupported};
use majorant_core::{Array, Result};
use majorant_io::{contents, file_of, read};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use crate::{FIXTURES, assert_refused, fixture, ramp};

const PHOTOGRAPHS: [&str; 3] = ["turned-1.jpg", "turned-2.jpg", "turned-6.jpg"];

/// Reads a fixture after `harm`. An error must name the file, and must not be a caught panic.
fn read_harmed(name: &str, harm: impl FnOnce(&mut Vec<u8>)) -> Result<Array<f32>> {
    let folder = tempfile::tempdir().unwrap();
    let mut bytes = fs::read(file_of(fixture(name))).unwrap();
    harm(&mut bytes);
    fs::write(file_of(folder.path().join(name)), bytes).unwrap();
    if let Err(error) = contents(folder.path().join(name)) {
        assert!(!error.to_string().contains("panicked"), "{error}");
    }
    read(folder.path().join(name)).inspect_err(|error| {
        assert!(matches!(error.kind(), InvalidInput | Unsupported | OutOfMemory), "{error}");
        assert!(error.to_string().contains(name) && !error.to_string().contains("panicked"), "{error}");
    })
}

fn replace(bytes: &mut [u8], old: &[u8], new: &[u8]) {
    let start = bytes.windows(old.len()).position(|window| window == old).unwrap();
    bytes[start..start + new.len()].copy_from_slice(new);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_cut_never_gives_other_values((name, dims, modulus) in select(&FIXTURES[..]), end: Index) {
        // A MAT file that is cut between two variables is a sound file of the first.
        let name = if name == "single.mat" { "single.mat:/x" } else { name };
        if let Ok(array) = read_harmed(name, |bytes| bytes.truncate(end.index(bytes.len()))) {
            prop_assert_eq!(array, ramp(dims, modulus).cast());
        }
    }

    #[test]
    fn a_cut_photograph_is_not_painted_over(name in select(&PHOTOGRAPHS[..]), end: Index) {
        if let Ok(array) = read_harmed(name, |bytes| bytes.truncate(end.index(bytes.len()))) {
            prop_assert_eq!(array, read(fixture(name)).unwrap());
        }
    }

    #[test]
    fn corruption_gives_an_array_or_a_clear_error(
        name in select([&FIXTURES.map(|(name, ..)| name)[..], &PHOTOGRAPHS, &["table.txt"]].concat()),
        changes in prop::collection::vec(any::<(Index, u8)>(), 1..4),
    ) {
        // The C library itself crashes on some corrupt files.
        if !(cfg!(feature = "hdf5-c") && (name.contains(".h5") || name.contains("v73"))) {
            let _ = read_harmed(name, |bytes| changes.iter().for_each(|(place, byte)| *place.get_mut(bytes) = *byte));
        }
    }
}

#[test]
fn headers_that_claim_too_much_are_refused() {
    let npy = read_harmed("bool.npy", |bytes| replace(bytes, b"(5,), }", b"(5000000, 1000000), }"));
    assert_refused(npy, InvalidInput, &["5000000000000 bytes", "only 5"]);
    let stack = read_harmed("imagej.tif", |bytes| replace(bytes, b"images=6", b"images=6000000000\n"));
    assert_refused(stack, InvalidInput, &["120000000000 bytes"]);

    let fits = read_harmed("single.fits", |bytes| {
        replace(bytes, b"NAXIS3  =             ", b"NAXIS3  = 50000000000 /")
    });
    assert_refused(fits, InvalidInput, &["1200000000000 bytes", "only 2880"]);
    let mat = read_harmed("big-endian.mat", |bytes| replace(bytes, b"\0\0\0\x05\0\0\0\x03", b"\x40\0\0\0"));
    assert_refused(mat, InvalidInput, &["19327352832 bytes", "has 90"]);
    let jpeg =
        read_harmed("turned-2.jpg", |bytes| replace(bytes, b"\x08\0\x0c\0\x14", b"\x08\xea\x60\xea\x60"));
    assert_refused(jpeg, InvalidInput, &["3600000000 bytes"]);

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("x.png");
    let mut writer =
        png::Encoder::new(fs::File::create(&path).unwrap(), 30_000, 30_000).write_header().unwrap();
    writer.write_chunk(png::chunk::IDAT, &[0; 20]).unwrap();
    drop(writer);
    assert_refused(read::<f64>(&path), InvalidInput, &["900000000 bytes"]);
    assert_refused(read::<f64>(fixture("vast.h5")), OutOfMemory, &["vast.h5", "memory"]);
}
