//! Arrays read and written in slabs.

use std::fs;
use std::path::Path;

use majorant_core::ErrorKind::InvalidInput;
use majorant_core::{Array, Shape};
use majorant_io::{Metadata, PixelSize, SlabReader, SlabWriter, load, read, save, write};

use crate::{FIXTURES, assert_refused, fixture, ramp};

fn part(whole: &Array<f64>, axis: usize, from: usize, to: usize) -> Array<f64> {
    let (mut start, mut dims) = (vec![0; whole.shape().ndim()], whole.shape().dims().to_vec());
    (start[axis], dims[axis]) = (from, to - from);
    whole.cropped(&start, dims).unwrap()
}

fn assert_all_slabs(source: &Path, whole: &Array<f64>) {
    let mut reader = SlabReader::<f64>::open(source).unwrap();
    let loaded = load::<f64>(source).unwrap();
    assert_eq!((reader.shape(), reader.metadata()), (whole.shape(), &loaded.metadata), "{source:?}");
    assert_eq!(reader.warnings(), loaded.warnings);
    for (axis, &extent) in whole.shape().dims().iter().enumerate() {
        for (from, to) in (0..extent).rev().flat_map(|from| (from + 1..=extent).map(move |to| (from, to))) {
            let slab = reader.read(axis, from..to).unwrap();
            assert_eq!(slab, part(whole, axis, from, to), "{source:?}, {from}..{to} along {axis}");
        }
    }
}

#[test]
fn every_slab_of_every_fixture_is_its_part_of_the_whole() {
    for (name, dims, modulus) in FIXTURES {
        assert_all_slabs(&fixture(name), &ramp(dims, modulus));
    }
}

#[test]
fn slabs_make_the_file_that_the_whole_makes() {
    let folder = tempfile::tempdir().unwrap();
    let calibrated =
        Metadata::default().with_pixel_size(Some(PixelSize::new(&[2.0, 0.5, 0.5], "µm").unwrap()));
    let cases: [(&[usize], Metadata); 6] = [
        (&[7], Metadata::default()),
        (&[7, 4], Metadata::default()),
        (&[7, 4, 3], Metadata::default()),
        (&[7, 4, 5], calibrated),
        (&[7, 1, 2, 4, 1, 5], Metadata::default()),
        (&[7, 2, 4, 5], Metadata::default().with_channel_axis(Some(1))),
    ];
    for (dims, metadata) in cases {
        let whole = ramp(dims, 251);
        let names = ["x.npy", "x.tif", "x.h5", "x.h5:/run/x", "x.fits", "x.png"];
        for name in &names[..if dims == [7, 4] { 6 } else { 5 }] {
            let target = folder.path().join(name);
            let warnings = save(&target, &whole, &metadata).unwrap();
            let expected = load::<f64>(&target).unwrap();
            write(&target, &ramp(&[2, 2], 5)).unwrap();

            let mut writer = SlabWriter::create(&target, whole.shape(), &metadata).unwrap();
            for (from, to) in [(0, 1), (1, 5), (5, 7)] {
                writer.append(&part(&whole, 0, from, to)).unwrap();
            }
            assert_eq!(read::<f64>(&target).unwrap(), ramp(&[2, 2], 5), "{name} was replaced too soon");
            assert_eq!(writer.finish().unwrap(), warnings);
            assert_eq!(load::<f64>(&target).unwrap().metadata, expected.metadata);
            assert_all_slabs(&target, &expected.array);
        }
        assert_eq!(read::<f64>(folder.path().join("x.h5:/data")).unwrap(), whole);
    }
}

#[test]
fn an_unfinished_writer_leaves_the_old_file_and_nothing_else() {
    for name in ["x.npy", "x.tif", "x.h5", "x.png"] {
        let folder = tempfile::tempdir().unwrap();
        let target = folder.path().join(name);
        fs::write(&target, "old").unwrap();
        let begun = || {
            let shape = Shape::new([3, 4]).unwrap();
            let mut writer = SlabWriter::<f32>::create(&target, &shape, &Metadata::default()).unwrap();
            writer.append(&ramp(&[2, 4], 9).cast()).unwrap();
            writer
        };
        assert_refused(begun().append(&ramp(&[2, 4], 9).cast()), InvalidInput, &[name, "2 × 4", "last 1"]);
        assert_refused(begun().append(&ramp(&[1, 5], 9).cast()), InvalidInput, &[name, "1 × 5", "3 × 4"]);
        assert_refused(begun().finish(), InvalidInput, &[name, "is 2; expected 3"]);
        assert_eq!(fs::read(&target).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}

#[test]
fn a_slab_outside_the_array_is_refused() {
    let mut reader = SlabReader::<f32>::open(fixture("stack.tif")).unwrap();
    assert_refused(reader.read(3, 0..1), InvalidInput, &["stack.tif", "axis is 3", "2 × 5 × 6"]);
    assert_refused(reader.read(1, 4..6), InvalidInput, &["4..6", "0..5"]);
    assert_refused(reader.read(1, 2..2), InvalidInput, &["2..2"]);
}

#[test]
fn a_slab_of_an_array_beyond_memory_is_read() {
    let mut reader = SlabReader::<f32>::open(fixture("vast.h5")).unwrap();
    let whole = reader.shape().clone();
    assert!(whole.size() > 1 << 36, "{whole}");
    assert_eq!(reader.read(0, 5..6).unwrap().len(), whole.stride(0));
}

#[test]
fn a_joint_writer_refuses_slices_beyond_the_end() {
    let folder = tempfile::tempdir().unwrap();
    let (target, array) = (folder.path().join("x.npy"), ramp(&[2, 3], 9));
    let alone = array.shape().group();
    let mut writer =
        majorant_io::JointWriter::create(&target, array.shape(), &Default::default(), alone).unwrap();
    assert_refused(writer.write(1, &array), majorant_core::ErrorKind::InvalidInput, &["x.npy", "at most 2"]);
    writer.write(0, &array).unwrap();
    writer.finish().unwrap();
    assert_eq!(majorant_io::read::<f64>(&target).unwrap(), array);
}
