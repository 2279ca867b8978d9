//! Questions that are stopped, and carried on from their checkpoints.

use std::fs;
use std::time::Duration;

use super::*;
use crate::query::tests::stopping;
use crate::storage::faults;

const RANGE: RangeInclusive<u128> = 3_000_000_000..=6_000_000_000;

fn records(options: &Options, path: &std::path::Path) -> Result<Vec<(u128, i64)>> {
    let mut query = Query::new(options).engine(Engine::Analytic).checkpoint(path);
    (query.0.tuning.dearness, query.0.tuning.line.save_every) = (300.0, Duration::ZERO);
    query.extrema(Extrema::Records, RANGE)?.collect()
}

#[test]
fn a_question_that_is_stopped_again_and_again_ends_with_the_same_answer() {
    let folder = tempfile::tempdir().unwrap();
    let (path, expected) =
        (folder.path().join("saved"), all(sieving().extrema(Extrema::Records, RANGE)));
    let mut stops = 0;
    let found = loop {
        match records(&stopping(5 << stops).threads(1 + stops % 2), &path) {
            Ok(found) => break found,
            Err(error) => assert_eq!(error.kind(), ErrorKind::Cancelled),
        }
        stops += 1;
    };
    assert!(found == expected && stops > 2, "{stops}");
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);

    // Nothing is done twice: all that is asked for now is in the file already.
    let whole = fs::read(&path).unwrap();
    assert!(
        records(&Options::new(), &path).unwrap() == expected && fs::read(&path).unwrap() == whole
    );

    // A torn end costs only its own work.
    fs::write(&path, &whole[..whole.len() - 9]).unwrap();
    assert!(records(&Options::new(), &path).unwrap() == expected);

    fs::remove_file(&path).unwrap();
    let full = faults::full_after(60, folder.path(), || records(&Options::new(), &path));
    assert_eq!(full.unwrap_err().kind(), ErrorKind::Io);
    assert!(records(&Options::new(), &path).unwrap() == expected);
}

#[test]
fn a_finished_question_leaves_nothing_of_a_stopped_run_beside_its_checkpoint() {
    let folder = tempfile::tempdir().unwrap();
    let (path, n) = (folder.path().join("saved"), 10u128.pow(12));
    let ask = |query: Query| query.checkpoint(&path).minmax(Measure::Value, n..=n + 9);
    let names = || Vec::from_iter(folder.path().read_dir().unwrap().map(|it| it.unwrap().path()));
    assert_eq!(ask(Query::new(&stopping(2))).unwrap_err().kind(), ErrorKind::Cancelled);
    assert_eq!(names().len(), 2);

    // With a table, the value that was begun is never needed.
    let (elsewhere, notes) =
        (tempfile::tempdir().unwrap(), folder.path().join("saved.mtable-sum-notes"));
    let table = elsewhere.path().join("table");
    crate::Build::new(&table, n as u64 + 99).from(n as u64 - 99).run(&Options::new()).unwrap();
    fs::write(&notes, "a thesis").unwrap();
    fs::write(folder.path().join("saved.mtable-sum-7.mtable-lock"), "").unwrap();
    ask(sieving().table(&crate::Table::open(table).unwrap())).unwrap();
    assert!(names().len() == 2 && names().contains(&notes), "{:?}", names());
}

#[test]
fn any_other_file_is_refused_and_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let (path, range) = (folder.path().join("saved"), 1..=1_000_000);
    let query = sieving().checkpoint(&path);
    assert_eq!(query.count(Level::Signed(0), range.clone()).unwrap(), 5361);
    let saved = fs::read(&path).unwrap();
    for other in [query.count(Level::Signed(1), range.clone()), query.count(Level::Signed(0), ..9)]
    {
        assert!(other.unwrap_err().to_string().contains("another question"));
    }
    let held = query.find(Level::Signed(0), range.clone()).unwrap();
    assert!(
        query
            .count(Level::Signed(0), range.clone())
            .unwrap_err()
            .to_string()
            .contains("another run")
    );
    drop(held);
    assert!(fs::read(&path).unwrap() == saved);

    fs::write(&path, "a thesis").unwrap();
    assert_eq!(query.count(Level::Signed(0), range).unwrap_err().kind(), ErrorKind::Damaged);
    assert_eq!(fs::read_to_string(&path).unwrap(), "a thesis");
}
