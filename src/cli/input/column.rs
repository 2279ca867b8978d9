//! The value of `--column`.

use std::num::NonZeroUsize;
use std::str::FromStr;

use super::error::{Place, Result};
use crate::number::{self, typeset};

pub const ALL: &str = "all";

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Column {
    Name(String),
    Number(NonZeroUsize),
    /// Every cell, row by row. A column that is itself named `all` comes first.
    All,
}

impl FromStr for Column {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        match text.trim() {
            "" => Err("expected a column's name or number, or all"),
            ALL => Ok(Self::All),
            text if number::is_digits(text) => {
                text.parse().map(Self::Number).or(Err("no column has that number; the first is 1"))
            }
            text => Ok(Self::Name(text.to_owned())),
        }
    }
}

/// Which of `names` is `name`, if any. Failing that, `n` finds `N`, and then `$n$`.
pub fn position(names: &[&str], name: &str, place: Place) -> Result<Option<usize>> {
    let is_alike = |other: &str| other.to_lowercase() == name.to_lowercase();
    let tests: [&dyn Fn(&str) -> bool; 4] = [
        &|other| other == name,
        &is_alike,
        &|other| typeset::plain_name(other) == name,
        &|other| is_alike(typeset::plain_name(other)),
    ];
    for test in tests {
        let mut found = (0..names.len()).filter(|&index| test(names[index]));
        if let Some(index) = found.next() {
            let repeated =
                |_| place.refuse(format_args!("several columns are named {name:?}; {BY_NUMBER}"));
            return found.next().map_or(Ok(Some(index)), repeated);
        }
    }
    Ok(None)
}

/// The index from 0 that `column` picks in a row of `width` cells, or `None` for all of them. The row
/// may have no `names`. `are_numbers` tells whether an error may advise reading them all.
pub fn pick(
    column: Option<&Column>,
    (width, names): (usize, &[&str]),
    place: Place,
    are_numbers: impl Fn() -> bool,
) -> Result<Option<usize>> {
    match column {
        None if width > 1 => several(place, !names.is_empty(), are_numbers()),
        None if width == 1 => Ok(Some(0)),
        None => place.blame("", number::Cause::Empty),
        Some(Column::All) => position(names, ALL, place),
        Some(Column::Number(number)) if number.get() <= width => Ok(Some(number.get() - 1)),
        Some(Column::Number(number)) => {
            place.refuse(format_args!("there is no column {number}: the row has {width}"))
        }
        Some(Column::Name(name)) if names.is_empty() => {
            let advice = advice(false, are_numbers());
            place.refuse(format_args!("the columns have no names, so none is {name:?}; {advice}"))
        }
        Some(Column::Name(name)) => match position(names, name, place)? {
            None => no_such_name(place, name, &names.join(",")),
            index => Ok(index),
        },
    }
}

pub fn no_such_name<T>(place: Place, name: &str, header: &str) -> Result<T> {
    let header = number::excerpt(header);
    place.refuse(format_args!(
        "no header names a column {name:?} (the last row tried is {header:?}); check --column"
    ))
}

/// Refuses a row of several columns, none of which was picked.
pub fn several<T>(place: Place, has_names: bool, are_numbers: bool) -> Result<T> {
    place.refuse(format_args!("the row has several columns; {}", advice(has_names, are_numbers)))
}

pub const BY_NUMBER: &str = "pick one with --column NUMBER";
pub const EVERY_CELL: &str = "read every cell with --column all";

/// The values of `--column` that would read a row.
fn advice(has_names: bool, are_numbers: bool) -> String {
    const BY_NAME: &str = "pick one with --column NAME or --column NUMBER";
    match (has_names, are_numbers) {
        // Rows of numbers with no names may well be one list, most of which a column would drop.
        (false, true) => format!("{EVERY_CELL}, or pick one column with --column NUMBER"),
        (false, false) => BY_NUMBER.into(),
        (true, true) => format!("{BY_NAME}, or {EVERY_CELL}"),
        (true, false) => BY_NAME.into(),
    }
}
