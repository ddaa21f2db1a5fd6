//! What the targets share.

use std::alloc::System;
use std::path::{Path, PathBuf};

use cap::Cap;
use libfuzzer_sys::Corpus;
use majorant_io::{Loaded, SlabReader, load, save};

/// libFuzzer sees allocations only through a sanitizer. Under this cap a size that the library checks first is
/// refused, and one that it does not check aborts the run.
#[global_allocator]
static ALLOCATOR: Cap<System> = Cap::new(System, 1 << 30);

/// Runs `read` on a file that holds `bytes`, alone in its folder.
pub fn with_file(bytes: &[u8], read: impl FnOnce(&Path)) {
    let folder: PathBuf = std::env::temp_dir().join(format!("majorant-fuzz-{}", std::process::id()));
    std::fs::create_dir_all(&folder).expect("the temporary folder is writable");
    std::fs::write(folder.join("input"), bytes).expect("the temporary folder is writable");
    read(&folder.join("input"));
    let _ = std::fs::remove_dir_all(folder);
}

/// Reads `bytes` whole and in slabs, which must agree, and writes them again under their header. `is_ours` keeps a target to its own format.
pub fn array(bytes: &[u8], is_ours: bool) -> Corpus {
    // HDF5 is parsed by another crate, and its signature need not be at the start.
    if !is_ours || bytes.windows(4).any(|window| window == b"\x89HDF") {
        return Corpus::Reject;
    }
    with_file(bytes, |path| {
        let Ok(Loaded { array: whole, metadata, .. }) = load::<f32>(path) else { return };
        if whole.len() > 1 << 16 {
            return;
        }
        if let Ok(name) = majorant_io::result_name(path) {
            let _ = save(path.with_file_name(name), &whole, &metadata);
        }
        let _ = SlabReader::<f32>::open_as(path, None, &[]);
        let mut reader = SlabReader::<f32>::open(path).expect("what loads also opens");
        for (axis, &extent) in whole.shape().dims().iter().enumerate() {
            let (mut start, mut dims) = (vec![0; whole.shape().ndim()], whole.shape().dims().to_vec());
            (start[axis], dims[axis]) = (extent / 3, extent.div_ceil(2));
            let slab = reader.read(axis, start[axis]..start[axis] + dims[axis]).expect("a part of the whole");
            let part = whole.cropped(&start, dims).expect("a part of the whole");
            assert!(slab.iter().map(|x| x.to_bits()).eq(part.iter().map(|x| x.to_bits())), "axis {axis}");
        }
    });
    Corpus::Keep
}
