//! HDF5 files that hold other data, or have other writers.

use std::fs::{self, File};

use majorant_core::ErrorKind::{InvalidInput, Io};
use majorant_io::{Archive, Layout, Metadata, SlabReader, SlabWriter, attributes, datasets, read, write};

use crate::{assert_refused, ramp};

#[test]
fn a_target_without_a_dataset_keeps_the_others_and_is_read_back() {
    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().join(format!("x.h5{name}"));
    Archive::new().insert("/raw", ramp(&[4, 5], 9)).annotate("/", "owner", "Ada").save(at("")).unwrap();
    for (name, len) in [("", 3), (":/", 4), ("", 5)] {
        write(at(name), &ramp(&[len], 9)).unwrap();
        assert_eq!(read::<f64>(at(name)).unwrap(), ramp(&[len], 9));
    }
    assert_eq!(read::<f64>(at(":/raw")).unwrap(), ramp(&[4, 5], 9));
    assert_eq!(attributes(at("")).unwrap()["owner"].text(), Some("Ada"));
}

#[test]
fn a_dataset_of_the_default_name_among_others_is_replaced_only_by_name() {
    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().join(format!("x.h5{name}"));
    write(at(":/data"), &ramp(&[2], 9)).unwrap();
    write(at(":/dark"), &ramp(&[2], 9)).unwrap();
    assert_refused(write(at(""), &ramp(&[3], 9)), InvalidInput, &["x.h5", "/data beside /dark"]);
    write(at(":/data"), &ramp(&[3], 9)).unwrap();
}

#[test]
fn a_layout_replaces_only_its_own_kind() {
    const SHARED: Layout = Layout {
        format: "kind",
        members: &["/a", "/b"],
        numbered: &[],
        shared_with_attributes: Some(&["format"]),
    };
    const ALONE: Layout = Layout { shared_with_attributes: None, ..SHARED };
    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().join(name);
    let save = |file: &str, name: &str, layout| {
        Archive::new().annotate("/", "format", "kind").insert(name, ramp(&[2], 9)).save_as(&at(file), layout)
    };
    save("x.h5", "/a/0", ALONE).unwrap();
    save("x.h5", "/a/1", ALONE).unwrap();
    write(at("x.h5:/notes"), &ramp(&[2], 9)).unwrap();
    assert_refused(save("x.h5", "/b", ALONE), InvalidInput, &["x.h5", "/notes"]);
    save("x.h5", "/b", SHARED).unwrap();
    assert_eq!(datasets(at("x.h5")).unwrap(), ["/b", "/notes"]);

    write(at("y.h5:/a"), &ramp(&[2], 9)).unwrap();
    for layout in [SHARED, ALONE] {
        assert_refused(save("y.h5", "/b", layout), InvalidInput, &["y.h5", "/a"]);
    }
}

#[test]
fn concurrent_writers_all_arrive() {
    const WRITERS: usize = 8;
    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().join(format!("x.h5{name}"));
    let array = ramp(&[3, 4], 9);
    let mut slow = SlabWriter::create(at(":/run/slow"), array.shape(), &Metadata::default()).unwrap();
    slow.append(&array).unwrap();
    std::thread::scope(|scope| {
        for target in (0..WRITERS).map(|number| at(&format!(":/run/{number}"))) {
            scope.spawn(|| write(target, &array).unwrap());
        }
    });
    let mut reader = SlabReader::<f64>::open(at(":/run/0")).unwrap();
    slow.finish().unwrap();
    assert_eq!(reader.read(0, 0..3).unwrap(), array);
    assert_eq!(read::<f64>(at(":/run/slow")).unwrap(), array);
    assert_eq!(datasets(at("")).unwrap().len(), WRITERS + 1);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_result_that_cannot_go_into_its_file_is_saved_beside_it() {
    for (is_busy, cause) in [(true, "open for writing"), (false, "in the way")] {
        let folder = tempfile::tempdir().unwrap();
        let at = |name: &str| folder.path().join(format!("x.h5{name}"));
        let array = ramp(&[3, 4], 9);
        let mut writer = SlabWriter::create(at(":/new"), array.shape(), &Metadata::default()).unwrap();
        writer.append(&array).unwrap();
        write(at(if is_busy { ":/old" } else { ":/new/inner" }), &array).unwrap();
        let before = fs::read(at("")).unwrap();
        let other = File::options().write(true).open(at("")).unwrap();
        if is_busy {
            other.lock().unwrap();
        }
        let outcome = writer.finish();
        drop(other);

        let files = fs::read_dir(folder.path()).unwrap().map(|entry| entry.unwrap().path());
        let [kept] = &files.filter(|file| *file != at("")).collect::<Vec<_>>()[..] else { panic!("{cause}") };
        assert_refused(outcome, Io, &[cause, kept.to_str().unwrap()]);
        assert_eq!(read::<f64>(kept).unwrap(), array);
        assert_eq!(fs::read(at("")).unwrap(), before);
    }
}
