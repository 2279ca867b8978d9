//! What a file system's mount options say of its locks.

use std::fs;

/// The options with which NFS, Lustre and SMB grant a lock without asking their server.
const LOCAL_LOCKS: [&str; 5] =
    ["nolock", "local_lock=flock", "local_lock=all", "localflock", "nobrl"];

/// Whether a lock on this device keeps out only the runs of this machine. Only Linux says.
pub(super) fn has_local_locks(device: u64) -> bool {
    let device = format!("{}:{}", rustix::fs::major(device as _), rustix::fs::minor(device as _));
    let mounts = fs::read("/proc/self/mountinfo").unwrap_or_default();
    lists_local_locks(&String::from_utf8_lossy(&mounts), &device)
}

/// In a line of `mounts`, the third field is the device and the last has the file system's options.
fn lists_local_locks(mounts: &str, device: &str) -> bool {
    let ours = mounts.lines().filter(|line| line.split(' ').nth(2) == Some(device));
    let mut options =
        ours.filter_map(|line| line.rsplit(' ').next()).flat_map(|all| all.split(','));
    options.any(|option| LOCAL_LOCKS.contains(&option))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_mount_that_keeps_its_locks_to_itself_is_named() {
        let mounts = "\
25 1 8:1 / / rw,relatime shared:1 - ext4 /dev/sda1 rw
40 25 0:41 / /home rw shared:9 - nfs4 files:/home rw,vers=4.2,hard,local_lock=none,addr=192.0.2.1
41 25 0:42 / /data rw - nfs files:/data rw,vers=3,soft,nolock,local_lock=all
42 25 0:43 / /posix rw - nfs files:/posix rw,local_lock=posix
43 25 0:44 / /scratch rw - lustre mds@tcp:/scratch rw,localflock,lazystatfs
44 25 0:45 / /nolock rw - lustre mds@tcp:/work rw,flock";
        let devices = ["8:1", "0:41", "0:42", "0:43", "0:44", "0:45", "0:4"];
        let local: Vec<_> =
            devices.into_iter().filter(|it| lists_local_locks(mounts, it)).collect();
        assert_eq!(local, ["0:42", "0:44"]);
    }
}
