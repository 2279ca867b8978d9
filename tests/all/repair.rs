//! Damage is mended to the original bytes, and a slipped value is found and redone.

use std::fs;
use std::path::Path;
use std::sync::{Arc, Mutex};

use crate::forge::{Forged, set_version, set_word, word};
use fastrand::Rng;
use mtable::{Build, ErrorKind, Layout, Options, Table, merge, repair, verify_deep};

const PAGE: usize = 4096;
const LAYOUTS: [Layout; 3] = [Layout::Packed, Layout::Direct, Layout::Zstd];

// Offsets in a header.
const END_VALUE: usize = 112;
const TAIL: usize = 376;

fn options() -> Options {
    Options::new().threads(2)
}

/// Options that keep their warnings.
fn listening() -> (Options, Arc<Mutex<String>>) {
    let heard = Arc::new(Mutex::new(String::new()));
    let kept = heard.clone();
    (options().warnings(move |text| *kept.lock().unwrap() += text), heard)
}

fn spoil(page: &mut [u8], rng: &mut Rng) {
    match rng.u8(..3) {
        0 => page[rng.usize(..PAGE)] ^= 1 << rng.u8(..8),
        1 => page.fill(0),
        _ => rng.fill(page),
    }
}

#[track_caller]
fn assert_mends(path: &Path, spoilt: &[u8], sound: &[u8], case: &str) {
    fs::write(path, spoilt).unwrap();
    let mended = repair(path, &options()).unwrap_or_else(|error| panic!("{case}: {error}"));
    assert!(!mended.is_empty() && fs::read(path).unwrap() == sound, "{case}");
}

#[test]
fn any_pages_of_any_table_come_back() {
    let (folder, mut rng) = (tempfile::tempdir().unwrap(), Rng::with_seed(1));
    let path = folder.path().join("table");
    for case in 0..18 {
        let (from, dense_to) = [(1, 800_000), (1, 0), (99_000_077, 100_000_000)][case / 6];
        let build = Build::new(&path, from + 12_000_000).from(from).dense_to(dense_to).force();
        let build = build.layout(LAYOUTS[case % 3]);
        let build = build.stride([1000, 4999, 700_001][case / 2 % 3]);
        if case % 5 == 4 { build.shard(2, 3) } else { build }.run(&options()).unwrap();
        set_version(&path, 1 + case as u32 % 2);
        let sound = fs::read(&path).unwrap();
        assert_eq!(repair(&path, &options()).unwrap(), []);
        let pages = sound.len() / PAGE;
        for count in [1, 3, 20, 5 * pages] {
            let mut spoilt = sound.clone();
            // Most kinds of page are near the end.
            for _ in 0..count {
                let page = rng.usize(
                    if rng.clone().bool() { pages.saturating_sub(40).max(1) } else { 1 }..pages,
                );
                spoil(&mut spoilt[page * PAGE..][..PAGE], &mut rng);
            }
            assert_mends(&path, &spoilt, &sound, &format!("case {case}, {count} pages"));
        }
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn each_page_of_events_comes_back_alone() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("table");
    for (version, dense_to) in [(1, 3_000_000), (2, 0)] {
        let build = Build::new(&path, 30_000_000).dense_to(dense_to);
        build.force().run(&options()).unwrap();
        set_version(&path, version);
        let (sound, info) = (fs::read(&path).unwrap(), Table::open(&path).unwrap().info());
        assert!(info.zeros.min(info.peaks) > 4096);
        let first = PAGE + (info.dense_bytes + info.checkpoint_bytes) as usize;
        for at in (first..sound.len()).step_by(PAGE) {
            let mut spoilt = sound.clone();
            spoilt[at..at + PAGE].fill(0);
            assert_mends(&path, &spoilt, &sound, &format!("version {version}, offset {at}"));
        }
    }
}

/// A frame of the same contents, made at a `level` that no table uses.
fn recompressed(frame: &[u8], level: i32) -> Vec<u8> {
    let mut compressor = zstd::bulk::Compressor::new(level).unwrap();
    compressor.include_checksum(true).unwrap();
    compressor.compress(&zstd::decode_all(frame).unwrap()).unwrap()
}

/// The sections of a table, with the contents of each frame in its place.
fn expanded(path: &Path) -> Vec<Vec<u8>> {
    let mut forged = Forged::read(path);
    forged.reframe(|frame| zstd::decode_all(frame).unwrap());
    forged.sections.into()
}

#[test]
fn frames_that_another_release_of_zstd_made_are_replaced() {
    let (folder, mut rng) = (tempfile::tempdir().unwrap(), Rng::with_seed(4));
    let [path, partial] = ["table", "table.partial"].map(|name| folder.path().join(name));
    // The window has several blocks of each kind of event.
    let request = Build::new(&path, 1_400_000_000).from(1_000_000_001).layout(Layout::Zstd);
    let request = request.dense_to(1_002_000_000);
    for (level, version, is_smaller) in [(19, 2, true), (-50, 2, false), (-50, 1, false)] {
        request.clone().force().run(&options()).unwrap();
        set_version(&path, version);
        let (contents, todays) = (expanded(&path), Forged::read(&path));
        let mut old = todays.clone();
        old.reframe(|frame| recompressed(frame, level));
        assert_eq!(old.sections.concat().len() < todays.sections.concat().len(), is_smaller);
        old.write(&path);
        let (sound, info) = (fs::read(&path).unwrap(), Table::open(&path).unwrap().info());
        assert!(info.zeros.min(info.peaks) > 4096 && info.records > 2 * 4096, "{info:?}");
        let (pages, events) = (sound.len() / PAGE, info.event_bytes as usize / PAGE);
        for count in [1, 2, 6, 6 * pages] {
            let mut spoilt = sound.clone();
            for _ in 0..count {
                let first = if rng.bool() { pages - events - 5 } else { 1 };
                spoil(&mut spoilt[rng.usize(first..pages) * PAGE..][..PAGE], &mut rng);
            }
            fs::write(&path, spoilt).unwrap();
            assert!(!repair(&path, &options()).unwrap().is_empty());
            assert!(expanded(&path) == contents, "level {level}, {count} pages");
            assert_eq!(folder.path().read_dir().unwrap().count(), 1);
        }

        // An unfinished build is mended by a repair, or as it resumes.
        old.unfinish();
        for repairs in [true, false] {
            fs::remove_file(&path).unwrap();
            old.write_unfinished(&partial);
            for file in partial.read_dir().unwrap().map(|file| file.unwrap().path()) {
                let mut bytes = fs::read(&file).unwrap();
                bytes.chunks_mut(PAGE).skip(1).step_by(3).for_each(|page| spoil(page, &mut rng));
                fs::write(file, bytes).unwrap();
            }
            assert!(!repairs || !repair(&path, &options()).unwrap().is_empty());
            request.run(&options()).unwrap();
            assert!(expanded(&path) == contents, "level {level}, unfinished");
        }
    }
}

#[test]
fn a_header_and_a_length_come_back_and_other_files_are_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("table");
    for version in [1, 2] {
        Build::new(&path, 300_000).dense_to(99_999).force().run(&options()).unwrap();
        set_version(&path, version);
        let sound = fs::read(&path).unwrap();
        for at in [0, 8, 41, 170, 2000, 4093] {
            let mut spoilt = sound.clone();
            spoilt[at] ^= 0x12;
            assert_mends(&path, &spoilt, &sound, &format!("byte {at}"));
        }
        assert_mends(&path, &sound[..PAGE + 99], &sound, "cut short");
        assert_mends(&path, &[&sound[..], b"more"].concat(), &sound, "too long");
        let headless = [&[0; PAGE], &sound[PAGE..]].concat();
        if version == 2 {
            assert_mends(&path, &headless, &sound, "no header");
            continue;
        }
        for other in [&headless[..], b"my notes", b""] {
            fs::write(&path, other).unwrap();
            assert_eq!(repair(&path, &options()).unwrap_err().kind(), ErrorKind::Damaged);
            assert!(fs::read(&path).unwrap() == other);
        }
    }
}

#[test]
fn a_stopped_repair_leaves_fewer_bad_pages() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("table");
    Build::new(&path, 2_000_000).run(&options()).unwrap();
    let sound = fs::read(&path).unwrap();
    let mut spoilt = sound.clone();
    (1..80).step_by(4).for_each(|page| spoilt[page * PAGE] ^= 1);
    fs::write(&path, spoilt).unwrap();
    let flag = Arc::new(std::sync::atomic::AtomicBool::new(false));
    let (watched, before) = (path.clone(), fs::read(&path).unwrap());
    let stopping = options().cancel(flag.clone()).progress(move |_| {
        flag.store(fs::read(&watched).unwrap() != before, std::sync::atomic::Ordering::Relaxed);
    });
    assert_eq!(repair(&path, &stopping).unwrap_err().kind(), ErrorKind::Cancelled);
    let left = fs::read(&path).unwrap();
    assert_eq!(left.iter().zip(&sound).filter(|(one, other)| one != other).count(), 19);
    assert_mends(&path, &left, &sound, "the rest");
}

#[test]
fn a_bound_that_is_too_tight_under_a_right_checksum_is_found_and_mended() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("table");
    Build::new(&path, 2_000_000).dense_to(500_000).run(&options()).unwrap();
    let (sound, parts) = (fs::read(&path).unwrap(), Forged::read(&path));
    // A chunk, a node above chunks, a chunk with no parent, and a node above cells.
    for (section, entry) in [(9, 3), (9, 16), (9, 20), (11, 2)] {
        let mut forged = parts.clone();
        let low = word(&forged.sections[section], 16 * entry);
        set_word(&mut forged.sections[section], 16 * entry + 8, low);
        forged.write(&path);
        assert_eq!(Table::open(&path).unwrap().verify().unwrap()[0].part, "envelope");
        assert_mends(&path, &fs::read(&path).unwrap(), &sound, "too tight");
    }
    // Here the bounds are right, and are not to be fitted to the checkpoint.
    let mut forged = parts.clone();
    set_word(&mut forged.sections[2], 8 * 40, 900);
    forged.write(&path);
    assert_mends(&path, &fs::read(&path).unwrap(), &sound, "a wrong checkpoint");
    // Only sieving shows how far M goes after the last checkpoint.
    Build::new(&path, 2_009_999).run(&options()).unwrap();
    let mut forged = Forged::read(&path);
    let end = word(&forged.header, END_VALUE);
    [TAIL, TAIL + 8].into_iter().for_each(|at| set_word(&mut forged.header, at, end));
    forged.write(&path);
    assert_eq!(verify_deep(&Table::open(&path).unwrap()).unwrap()[0].part, "envelope");
}

#[test]
fn a_resumed_build_makes_its_damaged_pages_again() {
    let (folder, mut rng) = (tempfile::tempdir().unwrap(), Rng::with_seed(2));
    let [whole, path, partial] =
        ["whole", "table", "table.partial"].map(|name| folder.path().join(name));
    for (layout, version) in LAYOUTS.into_iter().zip([2, 1, 2]) {
        let request =
            |path: &Path, to| Build::new(path, to).layout(layout).dense_to(900_000).stride(500);
        request(&whole, 9_000_000).force().run(&options()).unwrap();
        request(&path, 6_000_000).force().run(&options()).unwrap();
        [&whole, &path].into_iter().for_each(|path| set_version(path, version));
        let mut forged = Forged::read(&path);
        forged.unfinish();
        forged.write_unfinished(&partial);
        fs::remove_file(&path).unwrap();
        for file in partial.read_dir().unwrap().map(|file| file.unwrap().path()) {
            let mut bytes = fs::read(&file).unwrap();
            bytes.chunks_mut(PAGE).skip(1).step_by(2).for_each(|page| spoil(page, &mut rng));
            fs::write(file, bytes).unwrap();
        }
        let (options, heard) = listening();
        request(&path, 9_000_000).run(&options).unwrap();
        assert!(fs::read(&path).unwrap() == fs::read(&whole).unwrap(), "{layout}");
        assert!(heard.lock().unwrap().contains("damaged pages"));
    }
}

/// Adds 2 to the running value of a table, if its header can then still be opened.
fn slip(path: &Path) -> bool {
    let mut forged = Forged::read(path);
    let value = word(&forged.header, END_VALUE).wrapping_add(2);
    set_word(&mut forged.header, END_VALUE, value);
    if forged.header[8] > 1 {
        let high = (word(&forged.header, TAIL + 8) as i64).max(value as i64);
        set_word(&mut forged.header, TAIL + 8, high as u64);
    }
    forged.write(path);
    Table::open(path).is_ok()
}

#[test]
fn a_value_that_slips_is_found_and_redone_from_there() {
    let (folder, mut rng) = (tempfile::tempdir().unwrap(), Rng::with_seed(3));
    let [whole, path] = ["whole", "table"].map(|name| folder.path().join(name));
    let mut tried = 0;
    for case in 0..24 {
        let from = [1, 50_000_001][case / 12];
        let (to, at) = (from + 4_000_000, from + rng.u64(1_500_000..3_000_000));
        let dense_to = [0, u64::MAX, from + 1_000_000, at + 99_999][case / 3 % 4];
        let request = |path: &Path, to| {
            let build = Build::new(path, to).from(from).dense_to(dense_to);
            build.layout(LAYOUTS[case % 3])
        };
        request(&whole, to).force().run(&options()).unwrap();
        request(&path, at).force().run(&options()).unwrap();
        [&whole, &path].into_iter().for_each(|path| set_version(path, 1 + case as u32 % 2));
        if slip(&path) {
            let (options, heard) = listening();
            request(&path, to).run(&options).unwrap();
            assert!(fs::read(&path).unwrap() == fs::read(&whole).unwrap(), "case {case}");
            let heard = heard.lock().unwrap();
            let again = heard.split_once("again after ").unwrap().1.split_once('.').unwrap().0;
            assert!((at - 800_000..=at).contains(&again.parse().unwrap()), "{at}: {heard}");
            tried += 1;
        }
    }
    assert!(tried > 18);
}

#[test]
fn a_last_shard_that_slipped_is_redone_on_resuming_and_refused_by_merge() {
    let folder = tempfile::tempdir().unwrap();
    let [one, two, table] = ["one", "two", "table"].map(|name| folder.path().join(name));
    let request = |path: &Path, index| Build::new(path, 3_000_001).dense_to(0).shard(index, 2);
    request(&one, 1).run(&options()).unwrap();
    request(&two, 2).run(&options()).unwrap();
    let sound = fs::read(&two).unwrap();
    assert!(slip(&two));
    let error = merge(&[&one, &two], &table, false, &options()).unwrap_err();
    assert!(error.to_string().contains("its check gives") && !table.exists(), "{error}");

    let mut forged = Forged::read(&two);
    forged.unfinish();
    forged.write_unfinished(&two.with_extension("partial"));
    fs::remove_file(&two).unwrap();
    request(&two, 2).run(&options()).unwrap();
    assert!(fs::read(&two).unwrap() == sound);
}
