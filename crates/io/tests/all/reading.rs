use std::fs;

use majorant_core::ErrorKind::{InvalidInput, Unsupported};
use majorant_io::{PixelSize, SampleType, contents, file_of, load, read, write};

use crate::{FIXTURES, assert_refused, fixture, ramp};

#[test]
fn files_of_other_programs_give_their_values() {
    for (name, dims, modulus) in FIXTURES {
        assert_eq!(read::<f64>(fixture(name)).unwrap(), ramp(dims, modulus), "{name}");
        assert_eq!(read::<f32>(fixture(name)).unwrap(), ramp(dims, modulus).cast(), "{name}");
    }
}

#[test]
fn headers_tell_the_shape_and_metadata_that_loading_gives() {
    for name in FIXTURES.map(|(name, ..)| name).into_iter().chain(["turned-6.jpg", "table.txt"]) {
        let (listed, loaded) = (contents(fixture(name)).unwrap().arrays, load::<f64>(fixture(name)).unwrap());
        let large: Vec<_> =
            listed.iter().filter(|entry| entry.size() > 1).map(|e| (&e.dims[..], &e.metadata)).collect();
        assert_eq!(large, [(loaded.array.shape().dims(), &loaded.metadata)], "{name}");
    }
    assert_eq!(contents(fixture("vast.h5")).unwrap().arrays[0].dims, [10_000_000; 2]);
}

#[test]
fn metadata_and_warnings_tell_what_the_file_held() {
    let png = load::<f64>(fixture("interlaced.png")).unwrap();
    assert_eq!((png.metadata.channel_axis(), png.metadata.sample_type()), (Some(2), Some(SampleType::U16)));
    assert!(matches!(&png.warnings[..], [text] if text.contains("alpha") && text.contains("interlaced.png")));

    let imagej = load::<f64>(fixture("imagej.tif")).unwrap().metadata;
    assert_eq!(imagej.channel_axis(), Some(3));
    assert_eq!(imagej.pixel_size(), Some(&PixelSize::new(&[0.5, 0.25, 0.125], "µm").unwrap()));

    let stack = load::<f64>(fixture("stack.tif")).unwrap();
    assert_eq!((stack.metadata.channel_axis(), stack.metadata.pixel_size()), (None, None));
    assert!(stack.warnings.is_empty());
}

#[test]
fn content_decides_the_format() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("x.png");
    fs::copy(fixture("stack.tif"), &path).unwrap();
    assert_eq!(read::<f64>(&path).unwrap(), ramp(&[2, 5, 6], 300));
    for (content, kind, word) in [
        ("", InvalidInput, "empty"),
        ("\0\x01\x02", InvalidInput, "no known"),
        ("Dear reader", InvalidInput, "no numbers"),
        ("MATLAB 5.0 MAT-file", InvalidInput, "cut off"),
        ("PK\x03\x04\0\0notes.txt", Unsupported, "ZIP"),
        ("PK\x03\x04\0\0[Content_Types].xml", Unsupported, "xlsx"),
        ("BM\0\0\0\x01", Unsupported, "BMP"),
        ("P2\n2 2\n1 2\n", Unsupported, "PGM"),
        (&format!("{}DICM", "\0".repeat(128)), Unsupported, "DICOM"),
        ("version https://git-lfs.github.com/spec/v1\nsize 5\n", Unsupported, "LFS"),
    ] {
        fs::write(&path, content).unwrap();
        assert_refused(read::<f64>(&path), kind, &["x.png", word]);
    }
    assert_refused(read::<f64>(folder.path()), InvalidInput, &["directory"]);
    assert_refused(read::<f64>(folder.path().join("none.npy")), InvalidInput, &["none.npy"]);
}

#[test]
fn datasets_are_listed_and_never_guessed() {
    assert_refused(read::<f64>(fixture("several.h5")), InvalidInput, &["/mask [5]", "/scan/counts [6, 5]"]);
    assert_refused(read::<f64>(fixture("several.h5:/scan")), InvalidInput, &["no dataset /scan", "/mask"]);
    assert_refused(read::<f64>(fixture("single.h5:/title")), Unsupported, &["real numbers"]);
    assert_refused(read::<f64>(fixture("bool.npy:/x")), InvalidInput, &["only HDF5"]);
    assert_eq!(read::<f64>(fixture("single.h5:/exposure")).unwrap().as_slice(), [0.5]);
}

#[test]
fn only_a_dataset_s_colon_ends_the_file_name() {
    for (source, file) in [
        ("a.h5:/b:/c", "a.h5"),
        ("C:/data/a.h5", "C:/data/a.h5"),
        (r"C:\data\a.h5:/x", r"C:\data\a.h5"),
        ("//?/C:/a.h5:/x", "//?/C:/a.h5"),
        ("12:30.npy", "12:30.npy"),
    ] {
        assert_eq!(file_of(source).to_str(), Some(file));
    }
    if cfg!(unix) {
        let folder = tempfile::tempdir().unwrap();
        fs::create_dir(folder.path().join("run:")).unwrap();
        write(folder.path().join("run:/a:b.h5:/x"), &ramp(&[3], 9)).unwrap();
        assert_eq!(read::<f64>(folder.path().join("run:/a:b.h5")).unwrap(), ramp(&[3], 9));
    }
}
