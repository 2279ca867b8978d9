//! The cores and the memory that the process may use. On Linux, each call reads a few small files.

use std::fs;
use std::path::Path;

use rustix::process::{Resource, getrlimit};

/// The cores that the process may use. Where Slurm binds no cores, only its variable tells.
pub(crate) fn cores() -> usize {
    let allowed = std::thread::available_parallelism().map_or(1, usize::from);
    let granted = std::env::var("SLURM_CPUS_PER_TASK").ok().and_then(|text| text.parse().ok());
    granted.filter(|&granted| granted > 0).map_or(allowed, |granted: usize| granted.min(allowed))
}

/// The bytes that the process may hold: the least of the machine's memory, the limits of its control
/// groups, and `ulimit -v` and `-d`.
pub(crate) fn memory() -> u64 {
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let limits = [Resource::As, Resource::Data].map(|resource| getrlimit(resource).current);
    let others = [installed(), group_limit(&groups, Path::new("/sys/fs/cgroup"))];
    limits.into_iter().chain(others).flatten().min().unwrap_or(u64::MAX)
}

fn installed() -> Option<u64> {
    // SAFETY: the call only reads a setting of the system.
    let pages = unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) };
    u64::try_from(pages).ok()?.checked_mul(rustix::param::page_size() as u64)
}

/// The least limit on the way up from each of `groups`, since Slurm sets it on the job and not on the
/// task. In a container, the top of the tree is the process's own group.
fn group_limit(groups: &str, root: &Path) -> Option<u64> {
    let limit = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (tree, file) = match controllers {
            "" => (root.into(), "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                (root.join("memory"), "memory.limit_in_bytes")
            }
            _ => return None,
        };
        let read = |group: &Path| fs::read_to_string(tree.join(group).join(file)).ok();
        let texts = Path::new(group.trim_start_matches('/')).ancestors().filter_map(read);
        texts.filter_map(|text| text.trim().parse::<u64>().ok()).min()
    };
    groups.lines().filter_map(limit).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limit_of_a_parent_group_counts_in_either_version() {
        let root = tempfile::tempdir().unwrap();
        for (file, text) in [
            ("job/task/memory.max", "max\n"),
            ("job/memory.max", "2000\n"),
            ("memory/job/memory.limit_in_bytes", "9223372036854771712\n"),
            ("memory/memory.limit_in_bytes", "3000\n"),
        ] {
            let path = root.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        let limit = |groups| group_limit(groups, root.path());
        assert_eq!(limit("0::/job/task\n"), Some(2000));
        assert_eq!(limit("5:cpu:/job\n4:memory:/job\n"), Some(3000));
        assert_eq!(limit("0::/other\n"), None);
    }
}
