use std::fs;

use majorant_core::ErrorKind::InvalidInput;
use majorant_core::{Array, Shape};
use majorant_io::{Metadata, PixelSize, SampleType, check_target, load, read, save, write};

use crate::{assert_refused, fixture, ramp};

#[test]
fn floating_point_formats_keep_shape_and_bits() {
    let folder = tempfile::tempdir().unwrap();
    for dims in [&[1][..], &[7], &[5, 1], &[1, 5, 7], &[4, 5, 7], &[5, 7, 3], &[2, 4, 5, 3], &[2, 3, 4, 5]] {
        let array = ramp(dims, 50).map(|value| (value - 20.0) / 3.0);
        for path in ["x.npy", "x.TIFF", "x.h5", "x.fits"].map(|name| folder.path().join(name)) {
            assert!(write(&path, &array).unwrap().is_empty());
            assert_eq!(read::<f64>(&path).unwrap(), array, "{path:?}");
            write(&path, &array.cast::<f32>()).unwrap();
            assert_eq!(read::<f32>(&path).unwrap(), array.cast(), "{path:?}");
        }
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 4);
}

#[test]
fn png_keeps_its_depth_and_counts_each_change() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("x.png");
    let array = Array::new([2, 3], vec![-3.0, 0.4, 7.0, 254.6, 300.0, f64::NAN]).unwrap();
    let warnings = save(&path, &array, &Metadata::default().with_sample_type(Some(SampleType::U8))).unwrap();
    assert_eq!(read::<f64>(&path).unwrap().as_slice(), [0.0, 0.0, 7.0, 255.0, 255.0, 0.0]);
    let expected = ["2 of 6 values were clipped", "1 of 6 values are NaN"];
    assert!(warnings.len() == 2 && (0..2).all(|k| warnings[k].contains(expected[k])), "{warnings:?}");

    let (shallow, deep) = (Some(SampleType::U8), Some(SampleType::U16));
    for (modulus, given, written) in [(256, None, shallow), (999, None, deep), (256, deep, deep)] {
        let array = ramp(&[6, 7, 3], modulus);
        assert!(save(&path, &array, &Metadata::default().with_sample_type(given)).unwrap().is_empty());
        let loaded = load::<f64>(&path).unwrap();
        assert_eq!((loaded.array, loaded.metadata.sample_type()), (array, written));
    }
}

#[test]
fn a_picture_that_overshoots_eight_bits_does_not_turn_black() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("x.png");
    for (values, kept, depth) in [
        ([99.7, 255.6], 255.0, SampleType::U8),
        ([99.7, 511.0], 255.0, SampleType::U8),
        ([100.0, f64::INFINITY], 255.0, SampleType::U8),
        ([99.7, 512.0], 512.0, SampleType::U16),
        ([100.0, 256.0], 256.0, SampleType::U16),
    ] {
        let warnings = write(&path, &Array::new([1, 2], values.to_vec()).unwrap()).unwrap();
        let loaded = load::<f64>(&path).unwrap();
        assert_eq!((&loaded.array[..], loaded.metadata.sample_type()), (&[100.0, kept][..], Some(depth)));
        assert_eq!(warnings.iter().any(|warning| warning.contains("clipped")), kept < values[1]);
    }
}

#[test]
fn fractions_of_white_make_a_visible_png() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("x.png");
    for (white, warnings) in [(1.0, 0), (1e-3, 1)] {
        let array = Array::new([1, 3], vec![0.0, 0.2 * white, white]).unwrap();
        assert_eq!(write(&path, &array).unwrap().len(), warnings);
        assert_eq!(read::<f64>(&path).unwrap().as_slice(), [0.0, 51.0, 255.0]);
    }
}

#[test]
fn pictures_move_their_channels_last() {
    let (folder, array) = (tempfile::tempdir().unwrap(), ramp(&[3, 4, 5], 200));
    for path in ["x.png", "x.tif"].map(|name| folder.path().join(name)) {
        assert!(save(&path, &array, &Metadata::default().with_channel_axis(Some(0))).unwrap().is_empty());
        assert_eq!(read::<f64>(&path).unwrap(), array.permuted(&[1, 2, 0]).unwrap());
    }
}

#[test]
fn tiff_keeps_pixel_size_and_channels() {
    let (folder, array) = (tempfile::tempdir().unwrap(), ramp(&[3, 4, 5, 2], 99));
    let path = folder.path().join("x.tif");
    for (spacing, unit) in
        [(&[0.3, 0.065, 0.0645][..], "µm"), (&[1.0 / 300.0; 2], "inch"), (&[2e-6, 7.0], "cm")]
    {
        let size = PixelSize::new(spacing, unit).ok();
        let metadata = Metadata::default().with_channel_axis(Some(3)).with_pixel_size(size);
        save(&path, &array, &metadata).unwrap();
        let loaded = load::<f64>(&path).unwrap();
        assert_eq!(loaded.array, array);
        assert_eq!(
            (loaded.metadata.pixel_size(), loaded.metadata.channel_axis()),
            (metadata.pixel_size(), Some(3))
        );
    }
}

#[test]
fn a_named_dataset_joins_the_others() {
    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().join(format!("x.h5{name}"));
    fs::write(at(""), fs::read(fixture("several.h5")).unwrap()).unwrap();
    let names = [":/scan/new", ":/mask", ":/a/b/c"];
    for name in names {
        write(at(name), &ramp(&[2, 2], 9)).unwrap();
    }
    for name in [":/scan", ":/mask/inner"] {
        assert_refused(write(at(name), &ramp(&[2], 9)), InvalidInput, &["in the way"]);
    }
    assert!(names.iter().all(|name| read::<f64>(at(name)).unwrap() == ramp(&[2, 2], 9)));
    assert_eq!(read::<f64>(at(":/scan/counts")).unwrap(), ramp(&[6, 5], 300));
}

#[test]
fn bad_targets_are_refused_and_nothing_is_touched() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("folder.npy")).unwrap();
    fs::write(folder.path().join("notes.h5"), "notes").unwrap();
    let shape = Shape::new([4, 5, 6]).unwrap();
    let check = |name: &str| check_target(folder.path().join(name), &shape, &Metadata::default());
    for (name, word) in [
        ("x.jpg", ".npy"),
        ("x", "missing"),
        ("none/x.npy", "does not exist"),
        ("folder.npy", "directory"),
        ("x.png", "4 × 5 × 6"),
        ("x.npy:/data", "only HDF5"),
        ("notes.h5:/data", "not HDF5"),
    ] {
        assert_refused(check(name), InvalidInput, &[name, word]);
        assert_refused(write(folder.path().join(name), &ramp(shape.dims(), 9)), InvalidInput, &[name, word]);
    }
    check("x.tif").unwrap();
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
    assert_eq!(fs::read(folder.path().join("notes.h5")).unwrap(), b"notes");
}

#[cfg(unix)]
#[test]
fn permissions_and_links_are_as_after_a_plain_write() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = tempfile::tempdir().unwrap();
    let [plain, ours, link] = ["plain", "x.npy", "link.npy"].map(|name| folder.path().join(name));
    let mode = |path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    fs::write(&plain, "").unwrap();
    write(&ours, &ramp(&[2], 9)).unwrap();
    assert_eq!(mode(&ours), mode(&plain));

    fs::set_permissions(&ours, fs::Permissions::from_mode(0o640)).unwrap();
    symlink(&ours, &link).unwrap();
    write(&link, &ramp(&[3], 9)).unwrap();
    assert_eq!((mode(&ours), read::<f64>(&ours).unwrap()), (0o640, ramp(&[3], 9)));
}

#[cfg(unix)]
#[test]
fn dangling_links_are_written_through() {
    use std::os::unix::fs::symlink;

    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().join(name);
    fs::create_dir(at("store")).unwrap();
    for name in ["x.npy", "x.h5"] {
        symlink(format!("store/next-{name}"), at(name)).unwrap();
        symlink(name, at(&format!("store/next-{name}"))).unwrap();
        write(at(name), &ramp(&[3], 9)).unwrap();
        assert!(at(name).is_symlink());
        assert_eq!(read::<f64>(at("store").join(name)).unwrap(), ramp(&[3], 9));
    }
    for (name, leads_to, cause) in
        [("a.npy", "gone/a.npy", "does not exist"), ("b.npy", "b.npy", "cannot use")]
    {
        symlink(leads_to, at(name)).unwrap();
        assert_refused(write(at(name), &ramp(&[3], 9)), InvalidInput, &[name, cause]);
    }
}
