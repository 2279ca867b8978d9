use crate::input::error::{Error, Place};
use crate::input::reader::numbers;

type Found = (Place, u128);

/// What a file gives.
pub struct Outcome {
    pub found: Result<Vec<Found>, Error>,
    pub warnings: String,
}

pub fn outcome(file: impl AsRef<[u8]>, column: Option<&str>) -> Outcome {
    let (column, mut warnings) = (column.map(|column| column.parse().unwrap()), String::new());
    let warn = |text: String| warnings += &(text + "\n");
    let found = numbers(file.as_ref(), column.as_ref(), warn).and_then(Iterator::collect);
    Outcome { found, warnings }
}

pub fn read(file: impl AsRef<[u8]>, column: Option<&str>) -> Result<Vec<Found>, Error> {
    outcome(file, column).found
}

#[track_caller]
pub fn assert_reads(
    file: impl AsRef<[u8]>,
    column: Option<&str>,
    expected: &[u128],
    warning: &str,
) {
    let Outcome { found, warnings } = outcome(&file, column);
    let found = found.map(|found| found.into_iter().map(|(_, value)| value).collect::<Vec<_>>());
    let is_right = found.as_deref().is_ok_and(|found| found == expected)
        && warnings.contains(warning)
        && warnings.is_empty() == warning.is_empty();
    let file = String::from_utf8_lossy(file.as_ref());
    assert!(is_right, "{file:?}, {column:?}: {found:?}, {warnings:?}");
}

pub fn values(file: impl AsRef<[u8]>, column: Option<&str>) -> Vec<u128> {
    read(file, column).unwrap().into_iter().map(|(_, value)| value).collect()
}

/// Asserts that the error, with its place, has `message` in it.
#[track_caller]
pub fn assert_refuses(file: impl AsRef<[u8]>, column: Option<&str>, message: &str) {
    let found = read(&file, column).map_err(|error| error.to_string());
    let file = String::from_utf8_lossy(file.as_ref());
    assert!(found.as_ref().is_err_and(|error| error.contains(message)), "{file:?}: {found:?}");
}
