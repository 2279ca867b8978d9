//! A disk that fails to read, or to say what it holds, never costs a byte of work.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use mtable_format::page::PAGE;

use crate::build::tests::run;
use crate::storage::faults::{self, Access, io_error_if};
use crate::{Build, Compute, ErrorKind, Layout, Options, Result, Table, repair};

fn options() -> Options {
    Options::new().threads(1)
}

/// Every file under a folder, with its bytes.
fn contents(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let of = |path: PathBuf| match path.is_dir() {
        true => contents(&path),
        false => [(path.clone(), fs::read(path).unwrap())].into(),
    };
    paths.flat_map(of).collect()
}

/// Runs `work` where these pages of `file` hold rubbish, and give EIO until they are written anew.
fn with_bad_sectors<R>(file: &Path, pages: &[usize], work: impl FnOnce() -> R) -> R {
    const RUBBISH: [u8; PAGE] = [0xa5; PAGE];
    let (mut bytes, pages) = (fs::read(file).unwrap(), pages.to_vec());
    pages.iter().for_each(|page| bytes[page * PAGE..][..PAGE].copy_from_slice(&RUBBISH));
    fs::write(file, bytes).unwrap();
    let fault = move |path: &Path, access: &Access| {
        let Access::Read(range) = access else { return Ok(()) };
        let bytes = fs::read(path).unwrap();
        let is_bad = |page: &usize| bytes[page * PAGE..][..PAGE] == RUBBISH;
        io_error_if(
            pages.iter().any(|page| range.contains(&((page * PAGE) as u64)) && is_bad(page)),
        )
    };
    faults::with(file, fault, work)
}

/// A build that has been stopped part of the way.
fn stopped(build: &Build) {
    let flag = Arc::new(AtomicBool::new(false));
    let stopping = options().cancel(flag.clone());
    let stopping = stopping.progress(move |done| flag.store(done > 0.5, Relaxed));
    assert_eq!(run(build, &stopping, 100).unwrap_err().kind(), ErrorKind::Cancelled);
}

#[test]
fn read_errors_that_pass_or_are_everywhere_change_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let [one, two, notes] = ["one", "two", "notes"].map(|name| folder.path().join(name));
    Build::new(&one, 50_000).format_version(1).run(&options()).unwrap();
    Build::new(&two, 3_000_000).run(&options()).unwrap();
    fs::write(&notes, "my notes\n".repeat(999)).unwrap();
    let before = contents(folder.path());
    for (path, errors) in [&one, &two, &notes].into_iter().flat_map(|p| [(p, 2), (p, 9), (p, 1000)])
    {
        let mut left = errors;
        let fault = move |_: &Path, access: &Access| {
            left -= i32::from(matches!(access, Access::Read(_)));
            io_error_if(matches!(access, Access::Read(_)) && left >= 0)
        };
        match (faults::with(folder.path(), fault, || repair(path, &options())), errors) {
            (found, 2) if *path != notes => assert_eq!(found.unwrap(), []),
            (found, 1000) => assert!(found.unwrap_err().to_string().contains("not confined")),
            (found, _) => assert_eq!(found.is_err(), *path == notes),
        }
        assert!(contents(folder.path()) == before, "{path:?} after {errors} errors");
    }
}

#[test]
fn bad_sectors_get_their_right_bytes() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("table");
    for layout in [Layout::Packed, Layout::Zstd] {
        let build = Build::new(&path, 3_000_000).dense_to(1_500_000).layout(layout);
        build.force().run(&options()).unwrap();
        let sound = fs::read(&path).unwrap();
        let last = sound.len() / PAGE - 1;
        for pages in [&[0, 7][..], &[3, 4, 5, 20], &[last - 9, last - 8, last - 2, last]] {
            let mended = with_bad_sectors(&path, pages, || repair(&path, &options()));
            assert!(!mended.unwrap().is_empty() && fs::read(&path).unwrap() == sound, "{pages:?}");
        }
    }
    let build = Build::new(folder.path().join("unfinished"), 3_000_000);
    stopped(&build);
    let (dense, before) = (folder.path().join("unfinished.partial/dense"), contents(folder.path()));
    let mend = || repair(folder.path().join("unfinished"), &options());
    assert_eq!(with_bad_sectors(&dense, &[2, 3], mend).unwrap()[0].part, "dense");
    assert!(fs::read(&dense).unwrap() == before[&dense]);
}

#[test]
fn a_file_whose_header_cannot_be_read_is_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("table");
    Build::new(&path, 500_000).format_version(1).run(&options()).unwrap();
    with_bad_sectors(&path, &[0, 5], || {
        let before = contents(folder.path());
        assert_eq!(repair(&path, &options()).unwrap_err().kind(), ErrorKind::Io);
        assert!(contents(folder.path()) == before);
    });
}

/// Runs `work` once for each of its look-ups in `folder`, which that one time fails. Until one run
/// has got past them all, `holds` must be true after each.
fn fail_each_look_up(folder: &Path, work: impl Fn() -> Result<()>, holds: impl Fn() -> bool) {
    let before = contents(folder);
    for spared in 0.. {
        let (mut seen, struck) = (0, Arc::new(AtomicBool::new(false)));
        let flag = struck.clone();
        let fault = move |_: &Path, access: &Access| {
            let fails = matches!(access, Access::LookUp) && (seen += 1, seen).1 == spared + 1;
            flag.fetch_or(fails, Relaxed);
            io_error_if(fails)
        };
        let _may_fail = faults::with(folder, fault, &work);
        assert!(holds(), "after look-up {spared} failed");
        if !struck.load(Relaxed) {
            return assert!(spared > 3);
        }
        contents(folder).keys().for_each(|path| fs::remove_file(path).unwrap());
        for (path, bytes) in &before {
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, bytes).unwrap();
        }
    }
}

#[test]
fn a_failed_look_up_is_not_taken_for_a_missing_file() {
    // Each run is cancelled at once, so any work that it gave up stays lost.
    let cancelled = options().cancel(Arc::new(AtomicBool::new(true)));
    for forced in [false, true] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("table");
        let build = Build::new(&path, 2_000_000);
        let build = if forced { build.force() } else { build };
        stopped(&build);
        let reached = || Table::open(&path).map_or(0, |table| table.info().to);
        let before = reached();
        fail_each_look_up(folder.path(), || build.run(&cancelled), || reached() == before);
    }

    let folder = tempfile::tempdir().unwrap();
    let [notes, own, part] = ["notes", "own", "part"].map(|name| folder.path().join(name));
    fs::write(&notes, "mine").unwrap();
    let build = || Build::new(&notes, 1000).run(&options());
    fail_each_look_up(folder.path(), build, || fs::read(&notes).unwrap() == b"mine");

    let request = Compute::new(10_000_000_000).checkpoint(&own);
    request.run_shard(1, 2, &part, &options()).unwrap();
    let done = fs::read(&own).unwrap();
    fs::remove_file(&part).unwrap();
    let again = || request.run_shard(1, 2, &part, &cancelled).map(drop);
    fail_each_look_up(folder.path(), again, || fs::read(&own).unwrap() == done);
}
