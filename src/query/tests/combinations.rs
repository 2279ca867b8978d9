//! Every question, by each engine, with every kind of table in every place, against a plain array of M.
//!
//! A new source, engine or kind of question joins this test.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::*;
use crate::{Formula, RangeEngine};

/// The tables hold this, or start from 1 and end with it.
const HELD: RangeInclusive<u64> = 900_001..=1_150_000;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Place {
    Before,
    AcrossItsStart,
    Inside,
    AcrossItsEnd,
    Around,
    After,
}

impl Place {
    const ALL: [Self; 6] = {
        use Place::*;
        [Before, AcrossItsStart, Inside, AcrossItsEnd, Around, After]
    };

    /// A range that lies so against [`HELD`]. Its ends are often next to that one's.
    fn range(self, rng: &mut Rng) -> RangeInclusive<u128> {
        let (first, last) = (u128::from(*HELD.start()), u128::from(*HELD.end()));
        let zones = [1..=first - 1, first..=last, last + 1..=LAST];
        let ends = [[0, 0], [0, 1], [1, 1], [1, 2], [0, 2], [2, 2]][self as usize].map(|zone| {
            let zone: &RangeInclusive<u128> = &zones[zone];
            match rng.u32(..8) {
                0 => *zone.start(),
                1 => *zone.end(),
                _ => rng.u128(zone.clone()),
            }
        });
        ends[0].min(ends[1])..=ends[0].max(ends[1])
    }
}

/// Two groups: no table and those that start from 1, and then the windows.
fn tables(folder: &Path) -> [Vec<Option<Table>>; 2] {
    let mut groups = [vec![None], Vec::new()];
    for (group, from) in groups.iter_mut().zip([1, *HELD.start()]) {
        let path = |kind: &str| folder.join(format!("{kind}-{from}"));
        let build = |kind| Build::new(path(kind), *HELD.end()).from(from);
        let smooth = |kind| build(kind).dense_to(from + 20_000).engine(RangeEngine::Analytic);
        for (kind, build) in [
            ("dense", build("dense")),
            ("tiers", build("tiers").dense_to(1_000_000).stride(3000)),
            ("bare", build("bare").dense_to(1_000_000).stride(3000).format_version(1)),
            ("smooth", smooth("smooth")),
            ("values", smooth("values").without_events()),
        ] {
            build.run(&Options::new().threads(1)).unwrap();
            group.push(Some(Table::open(path(kind)).unwrap()));
        }
    }
    groups
}

#[derive(Debug)]
struct Case<'a> {
    table: Option<&'a Table>,
    engine: RangeEngine,
    range: RangeInclusive<u128>,
    known: Vec<(u128, i64)>,
    checkpoint: Option<PathBuf>,
    seed: u64,
}

/// How many cases have zoomed in past their survey, have made a proved line, and have resumed.
static ZOOMED: AtomicU64 = AtomicU64::new(0);
static PROVED: AtomicU64 = AtomicU64::new(0);
static RESUMED: AtomicU64 = AtomicU64::new(0);

impl<'a> Case<'a> {
    /// Its query, with the thresholds so low that a range of a million is cut and zoomed as a far one is.
    fn query(&self, options: Options) -> Query<'a> {
        let rng = &mut Rng::with_seed(self.seed);
        let count = |phase: &str| {
            ZOOMED.fetch_add(phase.starts_with("zoom").into(), Relaxed);
            PROVED.fetch_add(phase.starts_with("proving").into(), Relaxed);
        };
        let query =
            Query::new(&options.threads(rng.usize(1..3)).phases(count)).range_engine(self.engine);
        let mut query =
            self.table.into_iter().fold(query, Query::table).known(&self.known).unwrap();
        let tuning = &mut query.0.tuning;
        (tuning.sieved_to, tuning.survey_step, tuning.least_reach) = (300_000, 1e-3, 300.0);
        tuning.dearness = rng
            .choice(match self.engine {
                RangeEngine::Auto => [1.0, 1.0, 1e3, 3e3],
                RangeEngine::Enclosure => [1.0, 1.0, 1.0, 500.0],
                _ => [1.0, 1e3, 1e6, 1e6],
            })
            .unwrap();
        tuning.longest_task = rng.choice([30_000, u64::MAX]).unwrap();
        self.checkpoint.iter().fold(query, Query::checkpoint)
    }

    /// What `ask` gives. With a checkpoint, that is after a run which was stopped on its way.
    fn answer<T>(&self, ask: impl Fn(&Query<'a>) -> Result<T>) -> Result<T> {
        if let Some(path) = &self.checkpoint {
            _ = std::fs::remove_file(path);
            let stopped = ask(&self.query(stopping(1 + self.seed % 6)));
            let is_stopped = stopped.is_err_and(|error| error.kind() == ErrorKind::Cancelled);
            RESUMED.fetch_add(is_stopped.into(), Relaxed);
        }
        ask(&self.query(Options::new()))
    }

    #[track_caller]
    fn check<T: PartialEq>(&self, expected: T, ask: impl Fn(&Query<'a>) -> Result<T>) {
        let found = self.answer(ask).unwrap_or_else(|error| panic!("{error}: {self:?}"));
        assert!(found == expected, "{self:?}");
    }

    fn holds(&self, n: u128) -> bool {
        self.table.is_some_and(|table| table.range().contains(&(n as u64)))
    }

    fn finds_unlisted(&self) -> bool {
        matches!(self.engine, RangeEngine::Analytic | RangeEngine::Enclosure)
    }

    /// Whether the sieve would need events that the table has left out.
    fn lacks_events(&self, last: u128) -> bool {
        let is_past = |table: &Table| u128::from(table.info().events_to) < last;
        !self.finds_unlisted() && self.table.is_some_and(is_past)
    }
}

fn rows<T: Copy>(all: &[T], which: Which) -> Vec<T> {
    match which {
        Which::All => all.to_vec(),
        Which::First => Vec::from_iter(all.first().copied()),
        Which::Last => Vec::from_iter(all.last().copied()),
    }
}

const WHICH: [Which; 3] = [Which::All, Which::First, Which::Last];

fn minmax(case: &Case, rng: &mut Rng) {
    let (measure, range) = (rng.choice([Measure::Value, Measure::Ratio]).unwrap(), &case.range);
    case.check(plain_records(measure, range.clone()).1, |it| it.minmax(measure, range.clone()));
}

fn columns(case: &Case, rng: &mut Rng) {
    let (measure, last) =
        (rng.choice([Measure::Value, Measure::Ratio]).unwrap(), *case.range.end());
    let each = (last - case.range.start()) / rng.u128(2..30) + 1;
    let starts = case.range.clone().step_by(each as usize);
    let columns: Vec<_> = starts.map(|n| n..=last.min(n + each - 1)).collect();
    let expected = columns.iter().map(|it| plain_records(measure, it.clone()).1).collect();
    case.check(expected, |query| query.columns(measure, &columns));
}

fn find(case: &Case, rng: &mut Rng) {
    let value = M[rng.u128(case.range.clone()) as usize] * i64::from(rng.u32(..3) > 0);
    let (level, range) = (Level::Signed(value), || case.range.clone());
    let all: Vec<u128> = points(range()).filter(|it| it.1 == value).map(|it| it.0).collect();
    match rng.choice([None].into_iter().chain(WHICH.map(Some)).collect::<Vec<_>>()).unwrap() {
        None => case.check(all.len() as u64, |query| query.count(level, range())),
        Some(which) => case.check(rows(&all, which), |query| {
            Question::find(level, which, range()).run(query)?.collect()
        }),
    }
}

fn breaches(case: &Case, rng: &mut Rng) {
    let (hundredths, range) = (rng.i64(15..45), || case.range.clone());
    let bound: Formula = format!("0.{hundredths}*sqrt(n)").parse().unwrap();
    let breaks = |&(n, value): &Row| (100 * value).pow(2) > hundredths.pow(2) * n as i64;
    let all: Vec<Row> = points(range()).filter(breaks).collect();
    match rng.choice([None].into_iter().chain(WHICH.map(Some)).collect::<Vec<_>>()).unwrap() {
        None => case.check(all.len() as u64, |query| query.count_breaches(&bound, range())),
        Some(which) => case.check(rows(&all, which), |query| {
            let found = Question::breaches(&bound, which, range()).run(query)?;
            found.map(|breach| breach.map(|it| (it.n, it.value))).collect()
        }),
    }
}

fn proof(case: &Case, rng: &mut Rng) {
    let (hundredths, range) = (rng.i64(25..55), || case.range.clone());
    let bound: Formula = format!("0.{hundredths}√x").parse().unwrap();
    let breaks = |&(n, value): &Row| (100 * value).pow(2) > hundredths.pow(2) * n as i64;
    let last = points(range()).filter(breaks).last();
    let proof = case.answer(|query| Question::prove(&bound, range()).run(query)).unwrap();
    assert_eq!((proof.holds, proof.breach.map(|it| (it.n, it.value))), (last.is_none(), last));
    let next = |n, part: &Part| (part.from == n).then_some(part.to + 1);
    assert_eq!(proof.parts.iter().try_fold(proof.from, next), Some(range().end() + 1), "{case:?}");
    let is_smooth = |table: &Table| table.info().engine == RangeEngine::Analytic;
    let may_estimate = case.engine == RangeEngine::Analytic || case.table.is_some_and(is_smooth);
    assert!(proof.proved || may_estimate || !case.known.is_empty(), "{case:?}");
    let has_estimates = proof.parts.iter().any(|part| part.method == Method::Analytic);
    assert!(!(proof.holds && proof.proved && has_estimates), "{case:?}");
}

fn best_constant(case: &Case, rng: &mut Rng) {
    // The bound is n^(power/2).
    let (power, range) = (rng.u32(..3), || case.range.clone());
    let bound: Formula = format!("x^({power}/2)").parse().unwrap();
    let crossed = |one: Row, other: Row| one.1.pow(2) as u128 * other.0.pow(power);
    let further = |best, row| if crossed(row, best) > crossed(best, row) { row } else { best };
    case.check(points(range()).reduce(further).unwrap(), |query| {
        Question::best_constant(&bound, range()).run(query).map(|best| (best.n, best.value))
    });
}

fn stats(case: &Case, _: &mut Rng) {
    let (first, last) = case.range.clone().into_inner();
    let ask = |query: &Query| Ok(query.stats(first..=last)?.named().map(|figure| figure.1));
    let held = case.table.map(|table| table.range().into_inner());
    match held.filter(|&(from, to)| first <= to.into() && last >= from.into()) {
        Some((_, to)) if case.lacks_events(last.min(to.into())) => {
            assert_eq!(case.answer(ask).unwrap_err().kind(), ErrorKind::Refused, "{case:?}");
        }
        _ => case.check(figures::plain_stats(first..=last), ask),
    }
}

fn histogram(case: &Case, rng: &mut Rng) {
    let (bins, range) = (rng.choice([2, 7, 20]).unwrap(), || case.range.clone());
    case.check(figures::plain_histogram(bins, range()), |it| it.histogram(bins as usize, range()));
}

fn extrema(case: &Case, rng: &mut Rng, kind: Extrema) {
    let ((first, last), local) = (case.range.clone().into_inner(), rng.u32(..4) == 0);
    let ask = |query: &Query| {
        Question::extrema(kind, first..=last).local(local).run(query)?.collect::<Result<Vec<_>>>()
    };
    let own = case.table.filter(|_| !local && case.holds(first) && case.holds(last));
    let is_indexed = !matches!(kind, Extrema::RatioRecords | Extrema::RatioSummits);
    let leaves = case.table.is_some() && own.is_none() && !case.finds_unlisted();
    if !local && (leaves || is_indexed && case.lacks_events(last)) {
        return assert!(case.answer(ask).is_err(), "{case:?}");
    }
    let from = own.map_or(if local { first } else { 1 }, |it| (*it.range().start()).into());
    // A table may know of the zero that ends an excursion, past the range.
    let to = own
        .filter(|_| kind == Extrema::Peaks)
        .map_or(last, |it| last.max(it.info().events_to.into()));
    let all = plain_extrema(kind, from..=to).into_iter();
    case.check(all.filter(|row| case.range.contains(&row.0)).collect(), ask);
}

fn values(case: &Case, rng: &mut Rng) {
    let arguments: Vec<u128> = (0..20).map(|_| rng.u128(case.range.clone())).collect();
    case.check(arguments.iter().map(|&n| M[n as usize]).collect(), |query| {
        let batches = Question::values(Function::Mertens, &arguments).run(query)?;
        Ok(batches.collect::<Result<Vec<_>>>()?.concat())
    });
}

const QUESTIONS: [fn(&Case, &mut Rng); 14] = [
    minmax,
    columns,
    find,
    breaches,
    proof,
    best_constant,
    stats,
    histogram,
    values,
    |case, rng| extrema(case, rng, Extrema::Records),
    |case, rng| extrema(case, rng, Extrema::Peaks),
    |case, rng| extrema(case, rng, Extrema::Ratio),
    |case, rng| extrema(case, rng, Extrema::RatioRecords),
    |case, rng| extrema(case, rng, Extrema::RatioSummits),
];

const ENGINES: [RangeEngine; 4] =
    [RangeEngine::Sieve, RangeEngine::Auto, RangeEngine::Enclosure, RangeEngine::Analytic];

/// Each question, engine and place, with the tables that `choose` picks from each group. It is given a number that
/// goes up by 1 from each question, engine or place to the next. A case has known values and a checkpoint by chance.
fn try_combinations(seed: u64, choose: impl Fn(&[Option<Table>], usize) -> &[Option<Table>]) {
    let (folder, rng) = (tempfile::tempdir().unwrap(), &mut Rng::with_seed(seed));
    let (groups, mut cases) = (tables(folder.path()), 0);
    let ways =
        (0..).zip(ENGINES).flat_map(|(i, engine)| (i..).zip(Place::ALL.map(|it| (it, engine))));
    for (i, (place, engine)) in ways {
        for (turn, question) in (i..).zip(QUESTIONS) {
            let mut chosen: Vec<_> = groups.iter().flat_map(|group| choose(group, turn)).collect();
            // The least line takes a tenth of a second, so where each case has one, the groups take turns too.
            if engine == RangeEngine::Enclosure && chosen.len() == groups.len() {
                chosen = vec![chosen[rng.usize(..groups.len())]];
            }
            for table in chosen {
                let known = (rng.u32(..4) == 0).then(|| rng.u128(1..=LAST));
                let case = Case {
                    table: table.as_ref(),
                    engine,
                    range: place.range(rng),
                    known: Vec::from_iter(known.map(|n| (n, M[n as usize]))),
                    checkpoint: (rng.u32(..4) == 0).then(|| folder.path().join("saved")),
                    seed: rng.u64(..),
                };
                question(&case, rng);
                cases += 1;
            }
        }
    }
    let counts = [&ZOOMED, &PROVED, &RESUMED].map(|count| count.load(Relaxed));
    assert!(counts.iter().all(|&count| count > cases / 64), "{counts:?} of {cases}");
}

/// The tables take turns, so that each meets every question by every engine, and every place.
#[test]
fn each_question_engine_and_place_has_the_answer_of_a_plain_scan() {
    try_combinations(29, |group, turn| &group[turn % group.len()..][..1]);
}

#[test]
#[ignore = "slow"]
fn and_so_has_it_with_every_table_and_from_other_seeds() {
    (29..32).for_each(|seed| try_combinations(seed, |group, _| group));
}
