//! Enclosures through a query: their rows, shards and checkpoints, and faults that are put in.

use crate::proof::Fault;
use crate::query::tests::stopping;
use crate::{Enclosure, ErrorKind, Formula, Level, Measure, Options, Query, Question, RangeEngine};

const RANGE: std::ops::RangeInclusive<u128> = 10_000_000..=2_000_000_000;

/// A query that takes a line wherever there can be one.
fn eager(options: &Options) -> Query<'static> {
    let mut query = Query::new(options);
    query.0.tuning.dearness = 1e3;
    query
}

#[test]
fn each_row_holds_the_extremes_of_m_and_is_near_them() {
    let sieving = Query::new(&Options::new()).range_engine(RangeEngine::Sieve);
    for (rows, error, range) in
        [(300, 0.02, RANGE), (7, 0.3, 1..=900_000_000), (50, 0.01, 7_766_842_800..=7_766_842_820)]
    {
        let found = eager(&Options::new()).enclose(rows, error, range.clone()).unwrap();
        let columns: Vec<_> = found.rows.iter().map(|row| row.from..=row.to).collect();
        assert!(!found.lines.is_empty() && columns.len() == rows.min(range.clone().count()));
        assert!(columns.windows(2).all(|it| it[0].end() + 1 == *it[1].start()));
        assert_eq!(*columns[0].start()..=*columns[columns.len() - 1].end(), range);
        for (row, both) in found.rows.iter().zip(sieving.columns(Measure::Ratio, &columns).unwrap())
        {
            let [least, greatest] = both.map(|(n, value)| value as f64 / (n as f64).sqrt());
            let gaps = [least - row.low, row.high - greatest];
            assert!(gaps.iter().all(|gap| (0.0..=2.0 * error).contains(gap)), "{row:?} {both:?}");
        }
    }
}

#[test]
fn the_rows_do_not_depend_on_threads_shards_or_stops() {
    let (folder, question) = (tempfile::tempdir().unwrap(), Question::enclose(40, 0.03, RANGE));
    let expected = question.run(&eager(&Options::new().threads(1))).unwrap();
    let saved = folder.path().join("saved");
    let stopped = question.run(&eager(&stopping(9)).checkpoint(&saved));
    assert_eq!(stopped.unwrap_err().kind(), ErrorKind::Cancelled);
    assert_eq!(
        question.run(&eager(&Options::new().threads(3)).checkpoint(&saved)).unwrap(),
        expected
    );

    let paths = [3, 1, 2].map(|index| {
        let path = folder.path().join(format!("{index}.part"));
        question.clone().shard(index, 3).run(&eager(&Options::new()).checkpoint(&path)).unwrap();
        path
    });
    assert_eq!(Enclosure::merge(&paths, &Options::new()).unwrap(), expected);
    let refusal = |paths: &[_]| Enclosure::merge(paths, &Options::new()).unwrap_err().to_string();
    assert!(refusal(&paths[..2]).contains("missing: shard 2/3"));
    assert!(refusal(&[paths[0].clone(), saved]).contains("no finished shard"));
    let whole = std::fs::read(&paths[0]).unwrap();
    std::fs::write(&paths[0], &whole[..whole.len() - 9]).unwrap();
    assert!(refusal(&paths).contains("no finished shard"));
}

#[test]
fn a_lost_block_a_wrong_pole_and_a_short_period_are_caught() {
    for (fault, words) in [
        (Fault::LostBlock, "no point is left out"),
        (Fault::WrongPole, "so it proves nothing"),
        (Fault::ShortPeriod(8), "a condition of it fails"),
    ] {
        let mut query = eager(&Options::new());
        query.0.tuning.fault = Some(fault);
        let failure = query.enclose(5, 0.05, 1_000_000_000..=3_000_000_000).unwrap_err();
        assert!(
            failure.kind() == ErrorKind::Damaged && failure.to_string().contains(words),
            "{failure}"
        );
    }
}

#[test]
fn by_default_a_long_range_is_proved_without_sieving_it() {
    let (query, record) = (Query::new(&Options::new()), (7_766_842_813, 50_286));
    let (holds, fails): (Formula, Formula) =
        ("0.571*sqrt(x)".parse().unwrap(), "0.57*sqrt(x)".parse().unwrap());
    let last = 1_000_000_000_000;
    assert_eq!(query.last_breach(&holds, 33..=last).unwrap(), None);
    assert_eq!(query.minmax(Measure::Ratio, 201..=last).unwrap()[1], record);
    let near = 7_700_000_000..=7_800_000_000;
    let sieving = query.clone().range_engine(RangeEngine::Sieve);
    assert_eq!(
        query.last_breach(&fails, 33..=last).unwrap(),
        sieving.last_breach(&fails, near.clone()).unwrap()
    );
    assert_eq!(query.find_first(Level::Signed(50_286), 1..=last).unwrap(), Some(record.0));

    let question = Question::count_breaches(&holds, 33..=10u128.pow(16));
    assert!(
        1000.0 * question.plan(&query).unwrap().core_hours
            < question.plan(&sieving).unwrap().core_hours
    );
}
