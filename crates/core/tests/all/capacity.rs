use std::path::Path;

use majorant_core::internal::capacity::installed_as_told_by;

/// The memory on a machine of 1,024,000 bytes, for a process with these `memberships` and files in `/sys/fs/cgroup`.
fn installed(memberships: &str, files: &[(&str, &str)]) -> Option<usize> {
    let read = |path: &Path| match path.to_str()? {
        "/proc/meminfo" => Some("MemTotal: 1000 kB\nMemFree: 1 kB\n"),
        "/proc/self/cgroup" => Some(memberships),
        _ => files.iter().find(|(name, _)| Path::new("/sys/fs/cgroup").join(name) == path).map(|file| file.1),
    };
    installed_as_told_by(&|path| read(path).map(str::to_owned))
}

#[test]
fn the_tightest_control_group_that_holds_the_process_limits_it() {
    let unified =
        [("job/memory.max", "700\n"), ("job/step/memory.max", "max\n"), ("other/memory.max", "5\n")];
    assert_eq!(installed("0::/job/step\n", &unified), Some(700));
    assert_eq!(installed("0::/other\n", &unified), Some(5));
    assert_eq!(installed("0::/\n", &unified), Some(1_024_000));

    let split = [("memory/job/memory.limit_in_bytes", "600\n"), ("memory/memory.limit_in_bytes", "900\n")];
    assert_eq!(installed("5:cpu:/a\n4:memory:/job/step\n0::/\n", &split), Some(600));
    assert_eq!(installed("5:cpu:/job\n4:blkio,memory:/hidden/by:a/container\n", &split), Some(900));
    assert_eq!(installed_as_told_by(&|_| None), None);
}
