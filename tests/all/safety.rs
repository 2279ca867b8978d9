//! No link, signal, flag or file system makes the program lose work.

use std::fs::{self, File};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Child;

use crate::common::{Folder, Ran, signal};
use crate::forge::set_version;
use rustix::process::Signal;

const TABLE: &str = "mertens.mtab";

/// A build that takes far longer than any test.
const LONG: &str = "build -q -t 1 --to 1e12 --dense-to 1e5";

/// Waits until a build has committed for the first time.
fn await_commit(folder: &Folder, child: &mut Child) {
    while !folder.has("mertens.mtab.partial/manifest") {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
}

/// Starts a long build, and sends it signals.
fn interrupt(folder: &Folder, line: &str, signals: &[Signal]) -> Ran {
    let mut child = folder.command(line).spawn().unwrap();
    await_commit(folder, &mut child);
    signals.iter().for_each(|&sent| signal(&child, sent));
    child.wait_with_output().unwrap().into()
}

fn shards(folder: &Folder) {
    for index in 1..=2 {
        folder.ok(&format!("build -q --to 1e6 --shard {index}/2 -o p{index}"));
    }
}

fn flip(folder: &Folder, name: &str, at: usize) {
    let mut bytes = folder.read(name);
    bytes[at] ^= 1;
    folder.write(name, bytes);
}

#[test]
fn a_hangup_or_repeated_signals_do_not_skip_the_save() {
    for signals in [&[Signal::HUP][..], &[Signal::TERM, Signal::INT, Signal::TERM, Signal::HUP]] {
        let ran = interrupt(&Folder::new(), LONG, signals);
        assert!(ran.status == Some(130) && ran.err.contains("run the same command"), "{ran:?}");
    }
}

#[test]
fn an_interrupted_force_resumes_with_or_without_the_flag() {
    let folder = Folder::with_table("--to 1000 --layout zstd");
    let old = folder.read(TABLE);
    let flags = "--to 2e6 --dense-to 1e6 --stride 100";
    folder.ok(&format!("build -q {flags} -o whole"));
    for again in ["--force", ""] {
        folder.write(TABLE, &old);
        interrupt(&folder, &format!("{LONG} --force"), &[Signal::TERM]);
        let dense = File::open(folder.path("mertens.mtab.partial/dense")).unwrap();
        let mut child = folder.command(&format!("{LONG} {again}")).spawn().unwrap();
        let commits =
            || folder.path("mertens.mtab.partial/manifest").metadata().ok()?.modified().ok();
        let first = commits();
        while commits().is_none_or(|now| Some(now) == first) {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
        signal(&child, Signal::TERM);
        assert_eq!(child.wait().unwrap().code(), Some(130));
        // Starting afresh would have unlinked it.
        assert_eq!(std::os::unix::fs::MetadataExt::nlink(&dense.metadata().unwrap()), 1);
        assert!(folder.read(TABLE) == old);
        // The leave was for that file alone.
        folder.write(TABLE, "my notes");
        folder.fails(LONG, 2, "--force");
        folder.ok(&format!("build -q {flags} --force"));
        folder.assert_same(TABLE, "whole");
    }
}

#[test]
fn merge_succeeds_only_if_the_output_is_whole_and_agrees() {
    let folder = Folder::new();
    shards(&folder);
    folder.ok("merge p1 p2");
    folder.ok("merge p1 p2");
    for at in [5000, folder.read(TABLE).len() - 5000, folder.read(TABLE).len() - 9] {
        flip(&folder, TABLE, at);
        folder.fails("merge p1 p2", 1, "`mtable repair mertens.mtab`");
        assert_eq!(folder.ok("repair mertens.mtab").lines().count(), 1);
    }
    flip(&folder, "p2", 5000);
    folder.fails("merge p1 p2", 1, "`mtable repair p2`");
}

#[test]
fn a_forced_merge_of_a_damaged_part_keeps_unfinished_work() {
    let folder = Folder::new();
    shards(&folder);
    interrupt(&folder, LONG, &[Signal::TERM]);
    flip(&folder, "p2", 5000);
    folder.fails("merge p1 p2 --force", 1, "p2");
    assert_eq!(folder.json("info --json")["unfinished_to"], 1_000_000_000_000u64);
}

#[test]
fn a_stopped_build_is_named_by_a_repair_and_by_the_dry_run_of_another() {
    let folder = Folder::new();
    interrupt(&folder, LONG, &[Signal::TERM]);
    let manifest = folder.read("mertens.mtab.partial/manifest");
    folder.fails("repair", 0, "mertens.mtab is unfinished");
    let other = "build --from 5 --to 1e6";
    folder.fails(other, 2, "--force");
    folder.fails(&format!("{other} --dry-run"), 0, "the plan of a fresh start");
    let plan = folder.json(&format!("{other} --dry-run --json"));
    assert!(plan["from"] == 5 && plan["obstacle"].is_string(), "{plan}");
    assert!(folder.read("mertens.mtab.partial/manifest") == manifest);
}

#[test]
fn shards_of_both_versions_merge_to_version_1() {
    let folder = Folder::with_table("--to 1e6 -o whole");
    shards(&folder);
    ["whole", "p2"].into_iter().for_each(|name| set_version(&folder.path(name), 1));
    folder.ok("merge p1 p2");
    folder.assert_same(TABLE, "whole");
    folder.ok("build -q --to 2e6");
    assert_eq!(folder.json("info --json")["format_version"], 1);
}

#[test]
fn a_copy_made_of_hard_links_harms_no_table() {
    let folder = Folder::new();
    interrupt(&folder, LONG, &[Signal::TERM]);
    // The file of the dense tier becomes the table, so a copy of the folder comes to share that.
    folder.ok("build -q --to 1e8 --dense-to 1e5 -o finished");
    let sound = folder.read("finished");
    fs::remove_file(folder.path("mertens.mtab.partial/dense")).unwrap();
    fs::hard_link(folder.path("finished"), folder.path("mertens.mtab.partial/dense")).unwrap();
    let reached = folder.json("info --json")["to"].as_u64().unwrap();
    folder.ok(&format!("build -q --to {}", reached + 200_000));
    assert!(folder.read("finished") == sound);
    folder.ok("verify");
}

#[test]
fn a_link_is_followed_and_permissions_are_kept() {
    let folder = Folder::new();
    fs::create_dir(folder.path("disk")).unwrap();
    symlink("disk/real", folder.path(TABLE)).unwrap();
    folder.ok("build -q --to 1e5");
    fs::set_permissions(folder.path("disk/real"), fs::Permissions::from_mode(0o640)).unwrap();
    shards(&folder);
    for line in ["build -q --to 2e5", "build -q --to 1e5 --force", "merge p1 p2 --force"] {
        folder.ok(line);
        assert!(folder.path(TABLE).is_symlink(), "{line}");
        assert_eq!(
            folder.path("disk/real").metadata().unwrap().permissions().mode() & 0o777,
            0o640
        );
    }
    assert_eq!(folder.value("get 1e6 --no-compute --table disk/real"), 212);
}

#[test]
fn a_shard_under_the_name_of_the_table_is_warned_of() {
    Folder::new().fails("build -q --to 1e5 --shard 1/2", 0, "warning: shard 1/2 takes the table's");
}

#[test]
fn a_plan_keeps_to_the_cores_of_a_slurm_task() {
    let folder = Folder::new();
    let mut command = folder.command("build --to 1e6 --dry-run --json");
    let ran = Ran::from(command.env("SLURM_CPUS_PER_TASK", "1").output().unwrap());
    assert!(ran.out.contains("\"threads\":1,"), "{ran:?}");
}

/// These need the real kernel, and not an emulator's.
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod linux {
    use std::io::{BufRead, BufReader, Write};
    use std::os::fd::FromRawFd;
    use std::os::unix::process::{CommandExt, ExitStatusExt};

    use rustix::process::{Resource, Rlimit, setrlimit};

    use super::*;

    #[test]
    fn a_table_cut_short_while_in_use_is_named() {
        let folder = Folder::with_table("--to 1e7");
        let mut child = folder.command("get --input -").spawn().unwrap();
        let mut input = child.stdin.take().unwrap();
        writeln!(input, "100").unwrap();
        BufReader::new(child.stdout.as_mut().unwrap()).lines().next().unwrap().unwrap();
        File::options().write(true).open(folder.path(TABLE)).unwrap().set_len(8192).unwrap();
        writeln!(input, "9000000").unwrap();
        let ran = Ran::from(child.wait_with_output().unwrap());
        assert!(ran.status == Some(1) && ran.err.contains("/mertens.mtab: it was cut"), "{ran:?}");
    }

    #[test]
    fn ctrl_c_at_a_terminal_saves_and_then_kills() {
        let (folder, mut ends) = (Folder::new(), [0; 2]);
        let mut command = folder.command(LONG);
        // SAFETY: the descriptors are new and each gets one owner. The child makes only system calls.
        let mut keyboard = unsafe {
            let ([near, far], none) = (&mut ends, std::ptr::null_mut());
            assert_eq!(libc::openpty(near, far, none, std::ptr::null(), std::ptr::null()), 0);
            command.stdin(File::from_raw_fd(*far)).pre_exec(|| {
                libc::setsid();
                libc::ioctl(0, libc::TIOCSCTTY, 0);
                Ok(())
            });
            File::from_raw_fd(*near)
        };
        let mut child = command.spawn().unwrap();
        await_commit(&folder, &mut child);
        keyboard.write_all(b"\x03").unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.signal(), Some(libc::SIGINT));
        assert!(Ran::from(output).err.contains("run the same command"));
    }

    #[test]
    fn a_file_system_without_locks_gives_a_warning() {
        for errno in [libc::ENOSYS, libc::ENOLCK] {
            let folder = Folder::new();
            let mut command = folder.command("build -q --to 1e6");
            let step = |code: u32, k, jf| libc::sock_filter { code: code as u16, jt: 0, jf, k };
            let mut filter = [
                step(libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, 0, 0),
                step(libc::BPF_JMP | libc::BPF_JEQ, libc::SYS_flock as u32, 1),
                step(libc::BPF_RET, libc::SECCOMP_RET_ERRNO | errno as u32, 0),
                step(libc::BPF_RET, libc::SECCOMP_RET_ALLOW, 0),
            ];
            // SAFETY: the child makes only system calls, on a filter that outlives them.
            unsafe {
                command.pre_exec(move || {
                    let program = libc::sock_fprog { len: 4, filter: filter.as_mut_ptr() };
                    libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1u64, 0u64, 0u64, 0u64);
                    libc::prctl(
                        libc::PR_SET_SECCOMP,
                        u64::from(libc::SECCOMP_MODE_FILTER),
                        &program,
                    );
                    Ok(())
                });
            }
            let ran = Ran::from(command.output().unwrap());
            assert!(ran.status == Some(0) && ran.err.contains("has no locks"), "{ran:?}");
            assert_eq!(folder.value("get 1e6 --no-compute"), 212);
        }
    }

    /// The program with the words of `line`, under a limit of the system's.
    fn limited(folder: &Folder, line: &str, resource: Resource, limit: u64) -> Ran {
        let (mut command, limit) =
            (folder.command(line), Rlimit { current: Some(limit), maximum: None });
        // SAFETY: the child makes only a system call.
        unsafe { command.pre_exec(move || Ok(setrlimit(resource, limit)?)) };
        command.output().unwrap().into()
    }

    #[test]
    fn a_limit_on_the_size_of_files_is_a_full_disk() {
        let folder = Folder::new();
        let ran = limited(&folder, "build -q --to 1e7", Resource::Fsize, 1 << 20);
        assert!(ran.status == Some(1) && ran.err.contains("File too large"), "{ran:?}");
        folder.ok("build -q --to 1e7");
        assert_eq!(folder.value("get 1e7 --no-compute"), 1037);
    }

    #[test]
    fn a_limit_on_addresses_costs_threads_and_not_the_run() {
        for (line, kilobytes) in
            [("build -q --to 3e8 -t 16", 1_000_000), ("sieve 1e14 1e14+1e8 -t 64", 300_000)]
        {
            let ran = limited(&Folder::new(), line, Resource::As, kilobytes << 10);
            assert!(
                ran.status == Some(0) && ran.err.contains("threads, to stay within"),
                "{ran:?}"
            );
        }
    }

    #[test]
    fn a_signal_that_the_parent_ignores_stays_ignored() {
        let folder = Folder::new();
        let mut command = folder.command("get --input -");
        let ignore = || {
            // SAFETY: no handler is set, and `signal` may be called between `fork` and `exec`.
            unsafe { libc::signal(libc::SIGINT, libc::SIG_IGN) };
            Ok(())
        };
        // SAFETY: the child makes only a system call.
        let mut child = unsafe { command.pre_exec(ignore) }.spawn().unwrap();
        let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
        for (n, value) in [(100, "1"), (1000, "2")] {
            writeln!(child.stdin.as_mut().unwrap(), "{n}").unwrap();
            assert_eq!(answers.next().unwrap().unwrap(), value);
            signal(&child, Signal::INT);
        }
        assert_eq!(child.wait().unwrap().code(), Some(0));
    }

    #[test]
    fn a_plan_keeps_to_a_limit_on_memory() {
        let folder = Folder::new();
        let threads = |limit: u64| {
            let ran = limited(
                &folder,
                "build --from 1e12 --to 1e12+4e8 -t 8 --dry-run --json",
                Resource::Data,
                limit,
            );
            let plan: serde_json::Value = serde_json::from_str(&ran.out).unwrap();
            (plan["threads"].as_u64().unwrap(), plan["memory"].as_u64().unwrap())
        };
        let (all, needed) = threads(1 << 40);
        let (fewer, less) = threads(needed - 1);
        assert!(fewer < all && less < needed);
    }
}
