//! Axes, calibration and headers, from the instrument's file to a result.

use std::fs;

use majorant_core::ErrorKind::{InvalidInput, Unsupported};
use majorant_core::{Array, Axes, Group, Result};
use majorant_io::{
    FrameInterval, Loaded, Metadata, PixelSize, SampleType, SlabReader, contents, load, read, result_name,
    save,
};

use crate::{assert_refused, fixture, ramp};

fn letters(metadata: &Metadata) -> String {
    metadata.axes().map(Axes::to_string).unwrap_or_default()
}

fn load_as(source: impl AsRef<std::path::Path>, axes: Option<&str>, columns: &[&str]) -> Result<Loaded<f64>> {
    let axes: Option<Axes> = axes.map(str::parse).transpose()?;
    let columns = Vec::from_iter(columns.iter().map(|&name| name.to_owned()));
    SlabReader::open_as(source, axes.as_ref(), &columns)?.load_among(&Group::ALONE, None)
}

#[test]
fn each_reader_tells_the_axes() {
    for (name, axes) in [
        ("five.ome.tif", "TZYXC"),
        ("two.ome.tif:/0", "TYX"),
        ("labels.tif", "TYXC"),
        ("stack.stk", "ZYX"),
        ("planes.tif", "YXC"),
        ("tiled.tif", "YXS"),
        ("profile.png", "YXS"),
        ("cube.fits.gz", "CYX"),
        ("stack.tif", ""),
        ("slices.tif", "TZYX"),
        ("stokes.fits", "TCYX"),
        ("excerpt.tif", "YX"),
    ] {
        let loaded = load::<f32>(fixture(name)).unwrap();
        assert_eq!((letters(&loaded.metadata), loaded.warnings), (axes.into(), Vec::new()), "{name}");
    }
    let ome = load::<f32>(fixture("five.ome.tif")).unwrap();
    let steps = ome.metadata.spacing(ome.array.shape()).unwrap();
    assert!((steps[0] - 0.5).abs() < 1e-12 && steps[1..] == [0.1, 0.1], "{steps:?}");
    let imagej = load::<f32>(fixture("labels.tif")).unwrap().metadata;
    assert_eq!(imagej.channel_names(), ["blue", "µ"]);
    assert_eq!(imagej.frame_interval(), FrameInterval::new(30.0, "min").ok().as_ref());
}

#[test]
fn every_order_of_axes_comes_back_with_its_meaning() {
    let folder = tempfile::tempdir().unwrap();
    let (array, names) = (ramp(&[2, 3, 4, 5, 2], 251), vec!["<a&b>".to_owned(), "µ\n\"'=".to_owned()]);
    let old =
        ["five.ome.tif", "labels.tif", "bool.npy"].map(|name| load::<f32>(fixture(name)).unwrap().metadata);
    for (axes, order) in [("TZYXC", [0, 1, 2, 3, 4]), ("CZTYX", [4, 1, 0, 2, 3]), ("XYCTZ", [3, 2, 4, 0, 1])]
    {
        for (name, old) in
            ["x.tif", "x.h5"].into_iter().flat_map(|name| old.iter().map(move |old| (name, old)))
        {
            let metadata = old.clone().with_axes(axes.parse().ok()).with_channel_names(names.clone());
            let metadata = metadata
                .with_pixel_size(PixelSize::new(&[0.5, 0.25, 0.125], "µm").ok())
                .with_frame_interval(FrameInterval::new(2.0, "ms").ok());
            let (path, given) = (folder.path().join(name), array.permuted(&order).unwrap());
            assert!(save(&path, &given, &metadata).unwrap().is_empty());
            let back = load::<f64>(&path).unwrap();
            let expected = if name == "x.tif" { (&array, "TZYXC") } else { (&given, axes) };
            assert_eq!((&back.array, &*letters(&back.metadata)), expected);
            assert_eq!(back.metadata.channel_names(), names);
            assert_eq!(back.metadata.pixel_size(), metadata.pixel_size());
            assert_eq!(back.metadata.frame_interval(), metadata.frame_interval());
        }
    }
}

#[test]
fn a_user_s_letters_may_be_in_the_stored_order() {
    let whole = ramp(&[3, 4, 5, 2], 251);
    for (given, axes, order) in
        [("CZYX", "ZYXC", [3, 1, 2, 0]), ("TZYX", "TZYX", [0, 3, 1, 2]), ("tyxc", "TYXC", [0, 1, 2, 3])]
    {
        let loaded = load_as(fixture("imagej.tif"), Some(given), &[]).unwrap();
        assert_eq!((letters(&loaded.metadata), loaded.array), (axes.into(), whole.permuted(&order).unwrap()));
    }
    for (given, word) in [("ZYX", "4 letters"), ("ZZYX", "at most once"), ("QZYX", "QZYX")] {
        assert_refused(load_as(fixture("imagej.tif"), Some(given), &[]), InvalidInput, &[word]);
    }
}

#[test]
fn gaps_and_packed_values_are_undone() {
    let sparse = read::<f64>(fixture("sparse.tif")).unwrap();
    assert!(sparse.iter().enumerate().all(|(i, value)| if i % 48 < 16 {
        *value == 5.0
    } else {
        value.is_nan()
    }));
    let packed = read::<f32>(fixture("packed.h5:/d")).unwrap();
    assert!(packed[0].is_nan() && packed[1..] == [273.0, 278.0]);
}

#[test]
fn links_and_filters_are_followed_or_named() {
    for name in ["links.h5", "links.h5:/alias"] {
        assert_eq!(read::<f64>(fixture(name)).unwrap(), ramp(&[3, 4], 100));
    }
    assert_refused(read::<f64>(fixture("two.ome.tif")), InvalidInput, &["several", "/1 [2, 4, 5]"]);
    assert_eq!(contents(fixture("two.ome.tif:/pages")).unwrap().arrays[0].dims, [4, 4, 5]);
    // The C library needs a plugin for each filter, and fills in for a missing source. Its version 1.10
    // cannot parse two of the files.
    if cfg!(feature = "hdf5-c") {
        for name in ["broken.h5", "packed.h5"] {
            assert!(!read::<f64>(fixture(name)).unwrap_err().to_string().contains("damaged"));
        }
    } else {
        assert_refused(read::<f64>(fixture("packed.h5")), InvalidInput, &["several", "/wave"]);
        assert_refused(read::<f64>(fixture("broken.h5")), InvalidInput, &["broken.h5", "absent.h5"]);
        for name in ["bitshuffle", "blosc", "lz4", "zstd"] {
            assert_eq!(read::<f64>(fixture(&format!("filters.h5:/{name}"))).unwrap(), ramp(&[32, 32], 5));
        }
        assert_refused(read::<f64>(fixture("filters.h5:/bzip2")), Unsupported, &["filter"]);
        assert_refused(read::<f64>(fixture("broken.h5:/virtual")), Unsupported, &["missing"]);
    }
}

#[test]
fn headers_and_profiles_are_handed_on() {
    let folder = tempfile::tempdir().unwrap();
    let (cube, path) = (load::<f64>(fixture("cube.fits.gz")).unwrap(), folder.path().join("x.fits"));
    save(&path, &cube.array, &cube.metadata.for_viewers(&cube.array)).unwrap();
    let (bytes, back) = (fs::read(&path).unwrap(), load::<f64>(&path).unwrap());
    assert_eq!(
        (back.array, back.metadata.sample_type(), bytes.len()),
        (cube.array, Some(SampleType::F32), 5760)
    );
    let header = String::from_utf8_lossy(&bytes[..2880]);
    assert!(["RA---TAN", "188.25", "CONTINUE"].iter().all(|word| header.contains(word)), "{header}");
    assert!(!header.contains("BZERO") && !header.contains("CHECKSUM"));

    let picture = load::<f32>(fixture("profile.png")).unwrap();
    for path in ["x.png", "x.tif"].map(|name| folder.path().join(name)) {
        save(&path, &picture.array, &picture.metadata).unwrap();
        let back = load::<f32>(&path).unwrap();
        assert_eq!((&back.array, letters(&back.metadata)), (&picture.array, "YXS".into()));
        assert_eq!(back.metadata.colour_profile().unwrap(), picture.metadata.colour_profile().unwrap());
    }
}

#[test]
fn viewers_get_single_precision_unless_it_loses_the_picture() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("x.tif");
    for (level, unit, kept) in
        [(0.1, 1.0, SampleType::F32), (1e9, 1.0, SampleType::F64), (0.0, 1e-60, SampleType::F64)]
    {
        let array = ramp(&[4, 5], 100).map(|value| level + unit * value);
        save(&path, &array, &Metadata::default().for_viewers(&array)).unwrap();
        assert_eq!(contents(&path).unwrap().arrays[0].metadata.sample_type(), Some(kept));
    }
}

#[test]
fn times_are_carried_over() {
    let folder = tempfile::tempdir().unwrap();
    let (source, target) = (folder.path().join("y.csv"), folder.path().join("x.csv"));
    for (table, columns, expected) in [
        (
            "time,a,=b\n1700000000.25,1,2\n1700000001.5,4,3\n",
            &[][..],
            "time,a,'=b\n1700000000.25,2.0,4.0\n1700000001.5,8.0,6.0\n",
        ),
        ("a;Time (s);b\n1;0;2\n4;0,5;3\n", &["B"], "Time (s),b\n0.0,4.0\n0.5,6.0\n"),
        ("# t v\n0 1\n1 4\n", &["2"], "# t,v\n0.0,2.0\n1.0,8.0\n"),
        (
            "when,v\n2024-03-01 12:00,1\n2024-03-01 12:01,4\n",
            &[],
            "when,v\n2024-03-01 12:00,2.0\n2024-03-01 12:01,8.0\n",
        ),
        ("2024-03-01,A\nt,v\n12:00,1\n,3\n12:02,4\n# 3 rows\n", &[], "t,v\n12:00,2.0\n,6.0\n12:02,8.0\n"),
        (
            "day;clock;a;b\n1.3.2024;12:00:00,5;0,5;1\n1.3.2024;12:00:01,0;1,5;3\n",
            &["b", "a"],
            "day,clock,b,a\n1.3.2024,\"12:00:00,5\",2.0,1.0\n1.3.2024,\"12:00:01,0\",6.0,3.0\n",
        ),
        ("12:00:00 1.5\n12:00:01 2\n", &[], "12:00:00,3.0\n12:00:01,4.0\n"),
        (
            "1709294400123456789,1\n1709294400123456790,2\n",
            &[],
            "1709294400123456789,2.0\n1709294400123456790,4.0\n",
        ),
        ("time,T\n0,20\n1,21\n", &[], "time,T\n0.0,40.0\n1.0,42.0\n"),
        ("1 2 3\n4 5 6\n", &[], "2.0,4.0,6.0\n8.0,10.0,12.0\n"),
    ] {
        fs::write(&source, table).unwrap();
        let Loaded { array, metadata, .. } = load_as(&source, None, columns).unwrap();
        save(&target, &array.map(|value| 2.0 * value as f32), &metadata).unwrap();
        assert_eq!(fs::read_to_string(&target).unwrap(), expected);
    }
    assert_refused(load_as(&source, None, &["4"]), InvalidInput, &["y.csv", "\"4\"", "1 to 3"]);

    let rising =
        Array::from_fn([9, 2], |i| if i[1] == 0 { i[0] as f64 / 10.0 } else { (i[0] % 2) as f64 }).unwrap();
    save(&source, &rising, &Metadata::default()).unwrap();
    assert_eq!(load_as(&source, None, &[]).unwrap().array.shape().dims(), [9]);
}

#[test]
fn what_a_writer_stored_as_samples_or_in_other_files_is_not_misread() {
    assert_eq!(read::<f64>(fixture("slices.tif")).unwrap(), ramp(&[2, 3, 4, 5], 99));
    assert_refused(load::<f32>(fixture("part.ome.tif")), Unsupported, &["other files"]);
}

#[test]
fn a_result_is_what_its_name_and_its_input_promise() {
    let folder = tempfile::tempdir().unwrap();
    let (ome, png) = (folder.path().join("x.ome.tif"), folder.path().join("x.png"));
    let Loaded { array, metadata, .. } = load::<f32>(fixture("bilevel.png")).unwrap();
    save(&ome, &array, &metadata).unwrap();
    assert!(String::from_utf8_lossy(&fs::read(ome).unwrap()).contains("</OME>"));
    save(&png, &array, &metadata).unwrap();
    assert_eq!(read::<f32>(png).unwrap(), array.map(|bit| 255.0 * bit));
}

#[test]
fn a_result_is_named_after_its_input() {
    for (source, name) in [
        ("five.ome.tif", "five.ome.tif"),
        ("two.ome.tif:/1", "two.ome-1.tif"),
        ("cube.fits.gz", "cube.fits"),
        ("turned-1.jpg", "turned-1.png"),
        ("several.h5:/scan/counts", "several.h5:/scan/counts"),
        ("single.mat", "single.npy"),
    ] {
        assert_eq!(result_name(fixture(source)).unwrap().to_str(), Some(name));
    }
}
