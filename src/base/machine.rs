//! The cores and the memory that the process may use, and the memory that it has used.

use std::fs;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rustix::process::{Resource, getrlimit};

use super::lazy::Lazy;

/// The address space that a thread takes, used or not: its stack, and glibc's arena for it.
const THREAD_ADDRESSES: u64 = 66 << 20;

/// The address space of the program's own file, and of the system's libraries.
const PROGRAM_ADDRESSES: u64 = 12 << 20;

/// The address space that open tables take.
pub(crate) static MAPPED_BYTES: AtomicU64 = AtomicU64::new(0);

/// The cores that the process may use. Where Slurm binds no cores, only its variables tell.
pub(crate) fn cores() -> usize {
    allowed_cores().min(slurm_cores(variable).map_or(usize::MAX, |granted| granted as usize))
}

fn allowed_cores() -> usize {
    // Reading the control groups takes longer than a short call does. So the last answer is kept, in the low half,
    // for as long as the process is bound to the number of cores in the high half.
    static LAST: AtomicU64 = AtomicU64::new(u64::MAX);
    let (bound, last) = (u64::from(bound_cores()), LAST.load(Relaxed));
    if last >> 32 == bound {
        return last as u32 as usize;
    }
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    LAST.store(bound << 32 | cores as u64, Relaxed);
    cores
}

/// How many cores the calling thread is bound to, or 0 if the system does not say.
fn bound_cores() -> u32 {
    #[cfg(target_os = "linux")]
    return rustix::thread::sched_getaffinity(None).map_or(0, |cores| cores.count());
    #[cfg(not(target_os = "linux"))]
    0
}

/// The most threads that `ulimit -v` allows, if they are to leave two thirds of it to their work.
pub(super) fn most_threads() -> usize {
    getrlimit(Resource::As)
        .current
        .map_or(usize::MAX, |all| (1 + all / 3 / THREAD_ADDRESSES) as usize)
}

/// The bytes that so many threads may hold: the least of the machine's memory, the limits of its
/// control groups and what Slurm has granted, each times `machines`, and of `ulimit -v` and `-d`.
pub(super) fn memory(threads: usize, machines: usize) -> u64 {
    static FIXED: Lazy<u64> = Lazy::new(|| {
        let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
        let group = group_limit(&groups, Path::new("/sys/fs/cgroup"));
        [installed(), group, slurm_memory(variable)].into_iter().flatten().min().unwrap_or(u64::MAX)
    });
    let taken =
        PROGRAM_ADDRESSES + MAPPED_BYTES.load(Relaxed) + (threads as u64 - 1) * THREAD_ADDRESSES;
    let addresses = getrlimit(Resource::As).current.map(|all| all.saturating_sub(taken));
    addresses
        .into_iter()
        .chain(getrlimit(Resource::Data).current)
        .fold(FIXED.saturating_mul(machines as u64), u64::min)
}

/// The bytes of mapped files that count as resident, if the system says.
pub(crate) fn resident_file_bytes() -> Option<u64> {
    let pages: u64 =
        fs::read_to_string("/proc/self/statm").ok()?.split(' ').nth(2)?.parse().ok()?;
    Some(pages * rustix::param::page_size() as u64)
}

/// The positive number in an environment variable. Slurm writes 0 for no limit.
fn variable(name: &str) -> Option<u64> {
    std::env::var(name).ok()?.parse().ok().filter(|&number| number > 0)
}

fn slurm_cores(variable: impl Fn(&str) -> Option<u64>) -> Option<u64> {
    ["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"].into_iter().filter_map(variable).min()
}

/// Slurm counts memory in MiB, for each node or for each of the job's CPUs there.
///
/// It sets one of the two variables, and the job may inherit the other from the shell that submitted
/// it. Nothing tells which, so the greater counts. A control group still holds the job to its grant.
fn slurm_memory(variable: impl Fn(&str) -> Option<u64>) -> Option<u64> {
    let cpus = slurm_cores(&variable).unwrap_or(1);
    let by_cpu = variable("SLURM_MEM_PER_CPU").map(|each| each.saturating_mul(cpus));
    Some(by_cpu.max(variable("SLURM_MEM_PER_NODE"))?.saturating_mul(1 << 20))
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
    fn what_slurm_grants_counts() {
        let granted = |set: &[(&str, u64)]| {
            let variable = |name: &str| Some(set.iter().find(|pair| name.ends_with(pair.0))?.1);
            (slurm_cores(variable), slurm_memory(variable).map(|bytes| bytes >> 20))
        };
        assert_eq!(granted(&[]), (None, None));
        assert_eq!(granted(&[("ON_NODE", 4), ("MEM_PER_NODE", 500)]), (Some(4), Some(500)));
        assert_eq!(granted(&[("ON_NODE", 4), ("PER_CPU", 100)]), (Some(4), Some(400)));
        assert_eq!(granted(&[("ON_NODE", 8), ("TASK", 2), ("PER_CPU", 100)]), (Some(2), Some(200)));
        for (per_cpu, per_node) in [(200, 50), (10, 800)] {
            let both = [("ON_NODE", 4), ("PER_CPU", per_cpu), ("PER_NODE", per_node)];
            assert_eq!(granted(&both), (Some(4), Some(800)));
        }
    }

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
