//! Work that is stopped at any moment carries on to the same result.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::ExitStatusExt;
use std::thread::sleep;
use std::time::Duration;

use crate::common::{Folder, Ran, signal};
use rustix::process::Signal;

/// Stops `line` after random waits that grow until a run gets to the end, and returns its output.
fn harass(folder: &Folder, line: &str, seed: u64, between: impl Fn()) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let signals = [Signal::KILL, Signal::TERM, Signal::INT];
    for (round, sent) in (1..).zip(signals.into_iter().cycle()) {
        let child = folder.command(line).spawn().unwrap();
        sleep(Duration::from_millis(random.u64(..2 * round * round)));
        signal(&child, sent);
        let output = child.wait_with_output().unwrap();
        // A signal can come before the handlers are in place.
        let killed = output.status.signal() == Some(sent.as_raw());
        let ran = Ran::from(output);
        if ran.status == Some(0) {
            return ran.out;
        }
        assert!(killed || ran.status == Some(130), "{line}: {ran:?}");
        between();
    }
    unreachable!("the signals never run out")
}

#[test]
fn builds_end_with_the_same_bytes() {
    let requests = ["--to 2e8 --dense-to 5e7", "--from 1e11 --to 1e11+4e7 --layout zstd"];
    for (seed, flags) in (0..).zip(requests) {
        let folder = Folder::with_table(&format!("{flags} -o whole"));
        harass(&folder, &format!("build -q -t 2 {flags}"), seed, || {
            let ran = folder.run("verify");
            assert!(ran.status == Some(0) || ran.err.contains("mtable build"), "{ran:?}");
        });
        folder.assert_same("whole", "mertens.mtab");
    }
}

#[test]
fn computations_end_with_the_same_value() {
    let folder = Folder::new();
    assert_eq!(harass(&folder, "compute 1e13 -t 2 --checkpoint a", 2, || {}), "599582\n");
    let line = "compute 1e12 -t 2 --engine ht --checkpoint b";
    assert_eq!(harass(&folder, line, 3, || {}), "62366\n");
    for index in 1..=2 {
        harass(&folder, &format!("compute 1e13 --shard {index}/2 -o p{index}"), index, || {});
    }
    assert_eq!(folder.value("merge p1 p2"), 599582);
}

#[test]
fn a_long_build_logs_its_progress_and_saves_it_on_a_signal() {
    let folder = Folder::new();
    let mut child = folder.command("build --to 1e12 --dense-to 1e6 -t 1").spawn().unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    let logged = log.any(|line| line.contains("% done, ETA") && line.ends_with(')'));
    let rival = folder.run("build -q --to 1e12");
    signal(&child, Signal::TERM);
    assert!(logged && log.any(|line| line.contains("run the same command")));
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!(rival.status, Some(2), "{rival:?}");
    assert_eq!(folder.fails("get --no-compute 1e6", 0, "unfinished"), "212\n");
}

#[test]
fn a_signal_ends_a_wait_for_input() {
    for sent in [Signal::INT, Signal::TERM] {
        let folder = Folder::new();
        let mut child = folder.command("get --input -").spawn().unwrap();
        let mut input = child.stdin.take().unwrap();
        writeln!(input, "100").unwrap();
        BufReader::new(child.stdout.as_mut().unwrap()).lines().next().unwrap().unwrap();
        signal(&child, sent);
        assert_eq!(child.wait().unwrap().code(), Some(130));
    }
}
