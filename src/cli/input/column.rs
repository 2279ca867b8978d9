//! The value of `--column`.

use std::num::NonZeroUsize;
use std::str::FromStr;

use super::error::{Cause, Choices};
use super::markup;
use crate::number;

pub const ALL: &str = "all";

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Column {
    Name(String),
    Number(NonZeroUsize),
    /// Every cell, row by row. A column that is itself named `all` comes first.
    All,
}

pub enum Picked {
    /// An index, from 0.
    One(usize),
    All,
}

impl FromStr for Column {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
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

/// Which of `names` is `name`, if any. Letter case only breaks a tie, and `n` also finds `$n$`.
pub fn position(names: &[&str], name: &str) -> Result<Option<usize>, Cause> {
    let plain: Vec<_> = names.iter().map(|name| markup::plain_name(name)).collect();
    match position_as_written(names, name)? {
        None => position_as_written(&plain, name),
        found => Ok(found),
    }
}

fn position_as_written(names: &[&str], name: &str) -> Result<Option<usize>, Cause> {
    let lowercase = name.to_lowercase();
    let mut named: Vec<_> =
        (0..names.len()).filter(|&i| names[i].to_lowercase() == lowercase).collect();
    if named.iter().any(|&i| names[i] == name) {
        named.retain(|&i| names[i] == name);
    }
    match named[..] {
        [] => Ok(None),
        [index] => Ok(Some(index)),
        _ => Err(Cause::RepeatedName(name.to_owned())),
    }
}

/// What `column` picks in a row of `width` cells, whose `names` may be none. `are_numbers` tells
/// whether an error may advise reading them all.
pub fn pick(
    column: Option<&Column>,
    width: usize,
    names: &[&str],
    are_numbers: impl Fn() -> bool,
) -> Result<Picked, Cause> {
    let choices = || Choices { by_name: !names.is_empty(), all: are_numbers() };
    match column {
        None if width > 1 => Err(Cause::SeveralColumns(choices())),
        None if width == 1 => Ok(Picked::One(0)),
        None => Err(number::Cause::Empty.of("").into()),
        Some(Column::All) => Ok(position(names, ALL)?.map_or(Picked::All, Picked::One)),
        Some(Column::Number(number)) if number.get() <= width => Ok(Picked::One(number.get() - 1)),
        Some(Column::Number(number)) => {
            Err(Cause::NoSuchColumn { wanted: number.get(), found: width })
        }
        Some(Column::Name(name)) if names.is_empty() => {
            Err(Cause::Unnamed { name: name.clone(), choices: choices() })
        }
        Some(Column::Name(name)) => position(names, name)?.map(Picked::One).ok_or_else(|| {
            Cause::NoSuchName { name: name.clone(), header: number::excerpt(&names.join(",")) }
        }),
    }
}
