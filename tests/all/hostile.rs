//! Files whose checksums are right and whose contents are not.

use std::path::{Path, PathBuf};

use crate::forge::{FROM, Forged, PEAK_N, set_word, word};
use mtable::{
    Build, Compute, ErrorKind, Extrema, Level, Measure, Options, Query, Table, merge, repair,
};
use tempfile::TempDir;

const PEAK_VALUE: usize = 96;
const END_VALUE: usize = 112;
const HIGHEST: usize = 120;
const LOWEST: usize = 128;

/// A fixture taken apart, and a place to write it.
fn take_apart(name: &str) -> (Forged, PathBuf, TempDir) {
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name);
    let folder = tempfile::tempdir().unwrap();
    (Forged::read(&fixture), folder.path().join("table.mtab"), folder)
}

#[test]
fn a_header_that_contradicts_itself_is_refused() {
    let (sound, path, _folder) = take_apart("packed.mtab");
    sound.write(&path);
    assert_eq!(Table::open(&path).unwrap().verify().unwrap(), []);
    let other_sign = word(&sound.header, PEAK_VALUE).wrapping_neg();
    for (at, value) in [
        (FROM, 0),
        (PEAK_N, 0),
        (PEAK_N, 50_001),
        (PEAK_VALUE, other_sign),
        (PEAK_VALUE, 1 << 63),
        (END_VALUE, 1000),
        (HIGHEST, 1 << 40),
        (LOWEST, 1),
    ] {
        let mut table = sound.clone();
        set_word(&mut table.header, at, value);
        table.write(&path);
        assert_eq!(Table::open(&path).unwrap_err().kind(), ErrorKind::Damaged, "offset {at}");
    }
}

#[test]
fn a_manifest_with_an_impossible_peak_is_not_resumed() {
    let (mut table, path, _folder) = take_apart("packed.mtab");
    table.unfinish();
    set_word(&mut table.header, PEAK_N, u64::MAX);
    table.write_unfinished(&path.with_extension("mtab.partial"));
    let error = Build::new(&path, 60_000).run(&Options::new()).unwrap_err();
    assert!(error.to_string().contains("its last peak is impossible"), "{error}");
}

#[test]
fn an_event_beyond_the_extremes_is_refused() {
    let (mut table, path, _folder) = take_apart("packed.mtab");
    table.set_events(1, 1, 5, &[0xfe, 0xff, 0x7f]);
    table.write(&path);
    let table = Table::open(&path).unwrap();
    let error = table.extrema(Extrema::Records, ..).unwrap().next().unwrap().unwrap_err();
    assert!(error.to_string().contains("an impossible value"), "{error}");
}

#[test]
fn a_shard_whose_events_contradict_its_header_does_not_merge() {
    let (mut table, path, folder) = take_apart("packed.mtab");
    // No zero parts a negative peak from the positive excursion at the end.
    set_word(&mut table.header, PEAK_VALUE, 30);
    table.set_events(0, 1, 1, &[]);
    table.set_events(1, 1, 2, &[1]);
    table.set_events(2, 1, 3, &[119]);
    table.write(&path);
    let output = folder.path().join("merged");
    let error = merge(&[path], &output, false, &Options::new()).unwrap_err();
    assert!(error.kind() == ErrorKind::Damaged && !output.exists(), "{error}");
}

#[test]
fn no_edit_of_a_table_with_an_envelope_causes_a_panic() {
    let (options, mut rng) = (Options::new().threads(1), fastrand::Rng::with_seed(4));
    let mut opened = 0;
    for round in 0..240 {
        let (mut forged, path, folder) = take_apart(["v2/tiers.mtab", "v2/packed.mtab"][round % 2]);
        let section = rng.choice([0, 2, 4, 6, 8, 9, 10, 11, 12, 12]).unwrap();
        let (bytes, words) = match forged.sections.get_mut(section) {
            Some(bytes) => (&mut bytes[..], usize::MAX),
            None => (&mut forged.header[304..], 11),
        };
        if let Some(at) = rng.choice(0..words.min(bytes.len() / 8)).map(|word| 8 * word) {
            let near = rng.choice([0, word(bytes, at), 1 << 63, rng.clone().u64(..)]).unwrap();
            set_word(bytes, at, near.wrapping_add_signed(rng.i64(-2..3)));
        }
        forged.write(&path);
        let Ok(table) = Table::open_with(&path, &options) else { continue };
        opened += 1;
        table.verify().unwrap();
        let query = Query::new(&options).table(&table);
        let _any_answer = (query.minmax(Measure::Ratio, 201..), query.count(Level::Signed(9), ..));
        let _any_answer = merge(&[&path], folder.path().join("merged"), false, &options);
        let mut bytes = std::fs::read(&path).unwrap();
        let at = rng.usize(4096..bytes.len());
        bytes[at] ^= 1;
        std::fs::write(&path, bytes).unwrap();
        if repair(&path, &options).is_ok() {
            assert_eq!(Table::open(&path).unwrap().verify().unwrap(), [], "round {round}");
        }
    }
    assert!(opened > 150);
}

#[test]
fn a_pipe_is_refused_without_waiting_for_a_writer() {
    let (folder, options) = (tempfile::tempdir().unwrap(), Options::new());
    let pipe = folder.path().join("pipe");
    assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    for error in [
        Table::open(&pipe).unwrap_err(),
        Compute::new(1000).checkpoint(&pipe).run(&options).unwrap_err(),
        merge(&[&pipe], folder.path().join("merged"), false, &options).unwrap_err(),
    ] {
        assert!(error.to_string().contains("not a regular file"), "{error}");
    }
}
