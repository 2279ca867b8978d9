//! Every question against a plain scan, on tables of every kind.

mod combinations;
mod figures;
mod sums;
mod unopened;

use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, Mutex};

use fastrand::Rng;

use super::*;
use crate::base::floats::tests::in_each_hostile_state;
use crate::sieve::tests::naive_mertens;
use crate::{Build, Error, ErrorKind, Extrema, Layout, Options, Result, Table};

const LAST: u128 = 1_500_000;

/// M(0), ..., M(LAST).
static M: LazyLock<Vec<i64>> = LazyLock::new(|| naive_mertens(LAST as u64));

/// An n, and M(n).
type Row = (u128, i64);

fn points(range: RangeInclusive<u128>) -> impl Iterator<Item = Row> + Clone {
    range.map(|n| (n, M[n as usize]))
}

fn is_above(measure: Measure, (n, one): Row, (m, other): Row) -> bool {
    match measure {
        Measure::Value => one > other,
        Measure::Ratio => one * one.abs() * m as i64 > other * other.abs() * n as i64,
    }
}

/// The first point, each later one that is above or below all before it, and the last of each side.
fn plain_records(measure: Measure, range: RangeInclusive<u128>) -> (Vec<Row>, [Row; 2]) {
    let first = (*range.start(), M[*range.start() as usize]);
    let (mut records, mut best) = (vec![first], [first; 2]);
    for point in points(range) {
        for (side, wins) in [is_above(measure, best[0], point), is_above(measure, point, best[1])]
            .into_iter()
            .enumerate()
        {
            if wins {
                best[side] = point;
                records.push(point);
            }
        }
    }
    (records, best)
}

/// The extrema of a table of just `range`, by their definitions.
fn plain_extrema(kind: Extrema, range: RangeInclusive<u128>) -> Vec<Row> {
    let (first, last) = range.clone().into_inner();
    let first_greatest = |rows: &[Row], measure| {
        let is_further =
            |(n, one): Row, (m, other): Row| is_above(measure, (n, one.abs()), (m, other.abs()));
        rows.iter().copied().reduce(|best, row| if is_further(row, best) { row } else { best })
    };
    match kind {
        Extrema::Records => plain_records(Measure::Value, first - 1..=last).0.split_off(1),
        Extrema::Peaks => {
            let all: Vec<Row> = points(range).collect();
            let ended = all.split_inclusive(|row| row.1 == 0).filter(|it| it[it.len() - 1].1 == 0);
            ended.filter_map(|it| first_greatest(&it[..it.len() - 1], Measure::Value)).collect()
        }
        Extrema::Ratio => {
            let mut kept: Vec<Row> = Vec::new();
            for row in plain_extrema(Extrema::Records, range) {
                let rival = kept.iter().rfind(|it| it.1.signum() == row.1.signum());
                let pair = [*rival.unwrap_or(&(1, 0)), row];
                kept.extend(
                    first_greatest(&pair, Measure::Ratio).filter(|&it| it == row && it.0 > 200),
                );
            }
            kept
        }
        _ if last < 201 => Vec::new(),
        Extrema::RatioRecords => plain_records(Measure::Ratio, first.max(201)..=last).0,
        Extrema::RatioSummits => {
            let records = plain_extrema(Extrema::RatioRecords, range);
            let excursions =
                records.chunk_by(|one, next| points(one.0..=next.0).all(|it| it.1 != 0));
            let summits = excursions.filter_map(|it| first_greatest(it, Measure::Ratio));
            summits.filter(|row| row.1 != 0).collect()
        }
    }
}

/// Options that cancel the work at its `count`-th report of progress.
pub(super) fn stopping(count: u64) -> Options {
    let (flag, left) = (Arc::new(AtomicBool::new(false)), AtomicU64::new(count));
    let raised = flag.clone();
    let stop = move |_| _ = raised.fetch_or(left.fetch_sub(1, Relaxed) == 1, Relaxed);
    Options::new().cancel(flag).progress(stop)
}

/// The first and last n of `table`, or of the plain array.
fn ends(table: Option<&Table>) -> (u128, u128) {
    table.map_or((1, LAST), |it| ((*it.range().start()).into(), (*it.range().end()).into()))
}

/// Runs `test` with no table, and with tables of each layout and tier, whole and in part.
fn with_each_table(mut test: impl FnMut(Option<&Table>, &mut Rng)) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.mtab");
    let build = |to| Build::new(&path, to).force();
    let builds = [
        build(1_200_000).dense_to(500_000).stride(700),
        build(1_200_000).dense_to(0).stride(37),
        build(1_200_000).dense_to(0).stride(400_000),
        build(1_200_000).layout(Layout::Direct).dense_to(900_001),
        build(1_200_000).layout(Layout::Zstd),
        build(1_000_003).from(250_001).dense_to(600_000).stride(5000),
        build(1_400_000).dense_to(700_000).stride(1000).shard(2, 3),
    ];
    test(None, &mut Rng::with_seed(0));
    for (build, seed) in builds.into_iter().zip(1..) {
        build.run(&Options::new().threads(1)).unwrap();
        test(Some(&Table::open(&path).unwrap()), &mut Rng::with_seed(seed));
    }
}

/// A query with a few threads, and often with tiny tasks.
fn query<'a>(table: Option<&'a Table>, rng: &mut Rng) -> Query<'a> {
    let mut query = Query::new(&Options::new().threads(rng.usize(1..4)));
    query.0.tuning.longest_task = if rng.bool() { rng.u64(3000..90_000) } else { u64::MAX };
    table.into_iter().fold(query, Query::table)
}

/// An n on or beside a line, a chunk, a checkpoint, a node of the envelope, a tier or the table.
fn edge(table: Option<&Table>, rng: &mut Rng, near: u64) -> u128 {
    let mut edges = vec![near];
    edges.extend([36, 120, 360, 3960, 22_680, 362_880].map(|span| near - near % span));
    if let Some(table) = table {
        let header = table.header();
        edges.extend([header.after, header.dense_end(), header.last]);
        edges.extend(table.stored_at_or_before(near));
        let mut nodes = table.envelope().unwrap().unwrap_or_default();
        while let Some(node) = nodes.iter().find(|node| node.last >= near) {
            edges.extend([node.first, node.last]);
            nodes = table.children(node).unwrap();
        }
    }
    (rng.choice(edges).unwrap() + rng.u64(0..3)).saturating_sub(1).clamp(1, LAST as u64).into()
}

fn some_range(table: Option<&Table>, rng: &mut Rng) -> RangeInclusive<u128> {
    let first = rng.u64(1..LAST as u64) >> rng.choice([0, 0, 0, 4, 12]).unwrap();
    let last = first + (rng.u64(..LAST as u64 - first) >> rng.u32(..16));
    let [one, other] = [first, last].map(|near| edge(table, rng, near));
    one.min(other)..=one.max(other)
}

pub(super) fn all<T>(list: Result<impl Iterator<Item = Result<T>>>) -> Vec<T> {
    list.unwrap().collect::<Result<_>>().unwrap()
}

#[test]
fn extremes_are_those_of_a_plain_scan() {
    with_each_table(|table, rng| {
        for measure in [Measure::Value, Measure::Ratio].repeat(40) {
            let range = some_range(table, rng);
            let found = query(table, rng).minmax(measure, range.clone()).unwrap();
            assert_eq!(found, plain_records(measure, range.clone()).1, "{range:?} {table:?}");
        }
    });
}

#[test]
fn each_column_has_its_own_extremes() {
    with_each_table(|table, rng| {
        for measure in [Measure::Value, Measure::Ratio].repeat(4) {
            let range = some_range(table, rng);
            let mut cuts: Vec<_> = (0..200).map(|_| rng.u128(range.clone())).collect();
            cuts.sort_unstable();
            cuts.dedup();
            let columns = cuts.windows(2).map(|pair| pair[0] + 1..=pair[1]);
            let columns: Vec<_> = columns.filter(|_| rng.u32(..9) > 0).collect();
            let expected = columns.iter().map(|column| plain_records(measure, column.clone()).1);
            assert!(
                expected.eq(query(table, rng).columns(measure, &columns).unwrap()),
                "{range:?}"
            );
        }
    });
}

#[test]
fn a_level_is_found_wherever_a_plain_scan_finds_it() {
    with_each_table(|table, rng| {
        for _ in 0..40 {
            let (range, query) = (some_range(table, rng), query(table, rng));
            let [low, high] = plain_records(Measure::Value, range.clone()).1.map(|point| point.1);
            let inside = rng.i64(low..=high);
            let value = rng.choice([inside, inside, 0, low, high, high + 1]).unwrap();
            let level =
                [Level::Signed(value), Level::Absolute(value.unsigned_abs())][rng.usize(..2)];
            let matches = |m: i64| m == value || (level != Level::Signed(value) && m == -value);
            let expected: Vec<_> = range.clone().filter(|&n| matches(M[n as usize])).collect();
            assert!(all(query.find(level, range.clone())) == expected, "{level:?} {range:?}");
            assert_eq!(query.count(level, range).unwrap(), expected.len() as u64);
        }
    });
}

#[test]
fn records_of_the_ratio_are_those_of_the_whole_table() {
    with_each_table(|table, rng| {
        let (from, to) = ends(table);
        let records = plain_records(Measure::Ratio, from.max(201)..=to).0;
        assert_eq!(all(query(table, rng).extrema(Extrema::RatioRecords, ..=to)), records);
        for _ in 0..8 {
            let ends = [0; 2].map(|_| rng.choice(&records).unwrap().0 + rng.u128(..2));
            let range = ends[0].min(ends[1]).min(to)..=ends[0].max(ends[1]).min(to);
            let expected = records.iter().copied().filter(|(n, _)| range.contains(n));
            assert!(
                expected.eq(all(query(table, rng).extrema(Extrema::RatioRecords, range.clone())))
            );
        }
    });
}

#[test]
fn local_extrema_are_those_of_a_table_of_the_range() {
    let (folder, rng) = (tempfile::tempdir().unwrap(), &mut Rng::with_seed(1));
    let path = folder.path().join("a.mtab");
    for range in [1..=LAST, 39..=40].into_iter().chain([(); 10].map(|()| some_range(None, rng))) {
        let build = Build::new(&path, *range.end() as u64).from(*range.start() as u64).force();
        build.run(&Options::new().threads(1)).unwrap();
        let table = Table::open(&path).unwrap();
        for kind in [Extrema::Records, Extrema::Peaks, Extrema::Ratio, Extrema::RatioRecords] {
            let sieved =
                all(Question::extrema(kind, range.clone()).local(true).run(&query(None, rng)));
            let stored =
                all(table.extrema(kind, ..)).into_iter().map(|(n, value)| (n.into(), value));
            assert!(stored.eq(sieved), "{kind:?} {range:?}");
        }
    }
}

#[test]
fn extrema_count_from_1_or_say_how_long_that_would_take() {
    let (query, rng) = (Query::new(&Options::new()), &mut Rng::with_seed(2));
    let summits = |range| all(query.extrema(Extrema::RatioSummits, range));
    assert_eq!(summits(1..=10_000), [(201, -7), (221, 5), (1418, 13), (3295, 23)]);
    assert_eq!(summits(202..=3000), [(221, 5), (1418, 13)]);
    let peaks = plain_extrema(Extrema::Peaks, 1..=60_000);
    for first in (0..300).map(|_| rng.u128(1..50_000) >> rng.u32(..10)) {
        let expected = peaks.iter().copied().filter(|row| row.0 >= first);
        assert!(expected.eq(all(query.extrema(Extrema::Peaks, first..=60_000))), "{first}");
    }
    for kind in [Extrema::Records, Extrema::Ratio, Extrema::RatioSummits] {
        let question = Question::extrema(kind, 1 << 80..=(1 << 80) + 9);
        let refusal = question.run(&query).err().unwrap();
        assert!(refusal.with_advice(|remedy| remedy.to_string()).contains("local(true)"));
        assert!(question.local(true).plan(&query).is_ok());
    }
}

#[test]
fn a_question_is_the_same_once_it_has_been_serialised() {
    let (query, bound) = (Query::new(&Options::new()), "0.5*sqrt(n)".parse().unwrap());
    let text = serde_json::to_string(&Question::breaches(&bound, Which::Last, 9..1000)).unwrap();
    let read: Question<kind::Breaches> = serde_json::from_str(&text).unwrap();
    assert_eq!(all(read.run(&query)).iter().map(|it| it.n).collect::<Vec<_>>(), [200]);
    let far = Question::minmax(Measure::Ratio, 1 << 70..=1 << 80);
    let text = serde_json::to_string(&far).unwrap();
    let read: Question<kind::Minmax> = serde_json::from_str(&text).unwrap();
    assert_eq!(format!("{read:?}"), format!("{far:?}"));
}

fn plain_value(function: Function, n: u128) -> i64 {
    M[n as usize] - if function == Function::Mobius { M[n as usize - 1] } else { 0 }
}

/// The values, as they were handed over.
pub(super) fn batches(query: &Query, function: Function, arguments: &[u128]) -> Vec<Vec<i64>> {
    let mut batches = Vec::new();
    let keep = |values: &[i64]| {
        batches.push(values.to_vec());
        Ok::<_, Error>(())
    };
    query.values(function, arguments, keep).unwrap();
    batches
}

#[test]
fn values_and_streams_agree_with_the_definition() {
    with_each_table(|table, rng| {
        for function in [Function::Mertens, Function::Mobius].repeat(8) {
            let (first, last) = some_range(table, rng).into_inner();
            let (range, query) = (first..=last, query(table, rng));
            let count = 1 << rng.u32(..12);
            let arguments: Vec<_> = (0..count).map(|_| rng.u128(range.clone())).collect();
            let expected = arguments.iter().map(|&n| plain_value(function, n));
            assert!(expected.eq(batches(&query, function, &arguments).concat()), "{range:?}");

            let step = rng.choice([1, 2, 63, 64, 361, 9000, 20_000, 400_000]).unwrap();
            let expected = range.clone().step_by(step).map(|n| plain_value(function, n));
            assert!(
                expected.eq(all(query.stream(function, range.clone(), step as u128))),
                "{range:?}"
            );
        }
    });
}

#[test]
fn a_value_does_not_wait_for_a_later_one_far_away() {
    let shares = Arc::new(Mutex::new(Vec::new()));
    let seen = shares.clone();
    let options = Options::new().threads(1).progress(move |done| seen.lock().unwrap().push(done));
    let arguments = [10u128.pow(10), 0, 10u128.pow(12), 10u128.pow(9), 10u128.pow(10) + 1];
    let found = batches(&Query::new(&options), Function::Mertens, &arguments);
    assert_eq!(found, [vec![-33722, 0], vec![62366], vec![-222, -33723]]);
    let shares = shares.lock().unwrap();
    assert!(shares.windows(2).all(|pair| pair[0] <= pair[1] + 1e-9) && shares.last() == Some(&1.0));
}

#[test]
fn a_run_past_2_to_the_64_agrees_with_factoring() {
    let query = Query::new(&Options::new()).max_memory(1 << 20);
    for first in [(1 << 64) - 500, 10u128.pow(22) + 7] {
        let points: Vec<u128> = (first..first + 1000).step_by(3).collect();
        let run =
            |start| values::cursor::Cursor::new(&query.0, first..=first + 999, start)?.at(&points);
        let factored: Vec<i64> = all(query.stream(Function::Mobius, first..=first + 999, 1));
        assert!(run(None).unwrap().iter().eq(factored.iter().step_by(3)));
        assert_eq!(run(Some(5)).unwrap().last(), Some(&(5 + factored[1..].iter().sum::<i64>())));
    }
}

#[test]
fn bad_questions_are_refused() {
    let query = Query::new(&Options::new());
    let kind = |error: Option<Error>| error.unwrap().kind();
    assert_eq!(kind(query.minmax(Measure::Value, 5..).err()), ErrorKind::Refused);
    assert_eq!(kind(query.minmax(Measure::Value, 5..5).err()), ErrorKind::OutOfRange);
    assert_eq!(kind(query.minmax(Measure::Ratio, ..=100).err()), ErrorKind::OutOfRange);
    assert_eq!(kind(query.columns(Measure::Value, &[1..=5, 5..=9]).err()), ErrorKind::Refused);
    for n in [0, crate::MAX_ARGUMENT + 1] {
        assert_eq!(kind(mobius(n, &Options::new()).err()), ErrorKind::OutOfRange);
    }
    for level in [Level::Absolute(u64::MAX), Level::Signed(i64::MIN)] {
        assert_eq!(query.count(level, ..1000).unwrap(), 0);
    }
    let cancelled = Query::new(&Options::new().cancel(Arc::new(AtomicBool::new(true))));
    let mut list = cancelled.find(Level::Signed(1), ..=1 << 28).unwrap();
    assert_eq!(kind(list.next().unwrap().err()), ErrorKind::Cancelled);
    assert!(list.next().is_none());
}

#[test]
fn the_callers_floating_point_state_changes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let (path, options) = (folder.path().join("a.mtab"), Options::new().threads(2));
    Build::new(&path, 900_000).dense_to(0).run(&options).unwrap();
    let (table, (records, best)) =
        (Table::open(&path).unwrap(), plain_records(Measure::Ratio, 201..=LAST));
    in_each_hostile_state(|| {
        let query = Query::new(&options).table(&table);
        assert_eq!(table.get(777_777).unwrap(), M[777_777]);
        assert_eq!(query.minmax(Measure::Ratio, ..=LAST).unwrap(), best);
        assert_eq!(all(Query::new(&options).extrema(Extrema::RatioRecords, ..=LAST)), records);
        assert_eq!(query.count(Level::Signed(0), ..=1_000_000).unwrap(), 5361);
        assert_eq!(batches(&query, Function::Mertens, &[10u128.pow(9)]), [[-222]]);
        assert_eq!(all(Stream::mertens(10u64.pow(9)..=10u64.pow(9) + 1, &options))[0], -222);
        assert_eq!(mobius_sum(1, 1_000_000, &options).unwrap(), 212);
        assert_eq!(mobius(u64::MAX.into(), &options).unwrap(), -1);
    });
}

#[test]
fn a_limit_on_memory_changes_no_answer() {
    let folder = tempfile::tempdir().unwrap();
    let (path, options) = (folder.path().join("a.mtab"), Options::new().max_memory(1 << 30));
    // Its pages are so many that they are given back as it is read.
    Build::new(&path, 9_000_000).layout(Layout::Direct).format_version(1).run(&options).unwrap();
    let [limited, plain] =
        [options, Options::new()].map(|options| Table::open_with(&path, &options).unwrap());
    let extremes =
        |table| Query::new(&Options::new()).table(table).minmax(Measure::Value, ..).unwrap();
    for _ in 0..2 {
        assert_eq!(extremes(&limited), extremes(&plain));
        assert!((0..LAST as u64).step_by(997).all(|n| limited.get(n).unwrap() == M[n as usize]));
    }
}
