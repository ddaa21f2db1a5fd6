//! How much memory the system allows this process, as Linux tells it. Other systems have none of these files.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

/// The machine's memory or the limit of a control group that holds this process, whichever is least, in bytes.
pub fn installed() -> Option<usize> {
    static BYTES: OnceLock<Option<usize>> = OnceLock::new();
    *BYTES.get_or_init(|| installed_as_told_by(&|path| std::fs::read_to_string(path).ok()))
}

/// The same on a system whose files `read` gives.
pub fn installed_as_told_by(read: &dyn Fn(&Path) -> Option<String>) -> Option<usize> {
    let number = |path: &Path| first_number(&read(path)?);
    let physical = number(Path::new("/proc/meminfo")).map(|kibibytes| kibibytes.saturating_mul(1024));
    let memberships = read(Path::new("/proc/self/cgroup")).unwrap_or_default();
    let limits = memberships.lines().flat_map(limit_files).filter_map(|file| number(&file));
    limits.chain(physical).min()
}

/// The files that may limit the memory of the control group in a line of `/proc/self/cgroup`: its own, and those of
/// its ancestors. In a container only the last of them may exist.
fn limit_files(membership: &str) -> Vec<PathBuf> {
    let fields: Vec<_> = membership.splitn(3, ':').collect();
    let [_, controllers, group] = fields[..] else { return Vec::new() };
    let (mount, file) = if controllers.is_empty() {
        // Version 2 has one hierarchy for all controllers.
        ("/sys/fs/cgroup", "memory.max")
    } else if controllers.split(',').any(|name| name == "memory") {
        ("/sys/fs/cgroup/memory", "memory.limit_in_bytes")
    } else {
        return Vec::new();
    };
    let groups = Path::new(group.trim_start_matches('/')).ancestors();
    groups.map(|group| Path::new(mount).join(group).join(file)).collect()
}

/// The tighter of the process's limits on its address space and on its data, in bytes, with the command that sets it.
pub fn ulimit() -> Option<(usize, &'static str)> {
    let table = std::fs::read_to_string("/proc/self/limits").ok()?;
    let limit = |row: &str| first_number(table.lines().find(|line| line.starts_with(row))?);
    let rows = [("Max address space", "ulimit -v"), ("Max data size", "ulimit -d")];
    rows.into_iter().filter_map(|(row, command)| Some((limit(row)?, command))).min()
}

fn first_number(text: &str) -> Option<usize> {
    text.split_whitespace().find_map(|word| word.parse().ok())
}
