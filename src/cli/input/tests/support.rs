use std::io::{BufReader, Read};

use crate::input::error::{Error, Place};
use crate::input::{Request, reader};

type Found = (Place, u128);

/// Enough memory for any file of these tests.
pub const AMPLE: usize = 1 << 30;

/// What a file gives.
pub struct Outcome {
    /// The numbers before any error.
    pub given: Vec<Found>,
    pub end: Result<(), Error>,
    pub warnings: String,
}

pub fn outcome_within(room: usize, file: impl Read, column: Option<&str>) -> Outcome {
    let column = column.map(|column| column.parse().unwrap());
    let (mut given, mut warnings) = (Vec::new(), String::new());
    let take = &mut |place, value| {
        given.push((place, value));
        Ok(())
    };
    let warn = &mut |text: String| warnings += &(text + "\n");
    let request = &mut Request { column: column.as_ref(), room, take, warn, doubts: Vec::new() };
    let end = reader::read(BufReader::new(file), request);
    Outcome { given, end, warnings }
}

pub fn outcome(file: impl AsRef<[u8]>, column: Option<&str>) -> Outcome {
    outcome_within(AMPLE, file.as_ref(), column)
}

pub fn read(file: impl AsRef<[u8]>, column: Option<&str>) -> Result<Vec<Found>, Error> {
    let Outcome { given, end, .. } = outcome(file, column);
    end.map(|()| given)
}

#[track_caller]
pub fn assert_reads(
    file: impl AsRef<[u8]>,
    column: Option<&str>,
    expected: &[u128],
    warning: &str,
) {
    let Outcome { given, end, warnings } = outcome(&file, column);
    let found = end.map(|()| given.into_iter().map(|(_, value)| value).collect::<Vec<_>>());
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
