//! The value of `--column`.

use std::num::NonZeroUsize;
use std::str::FromStr;

use super::error::Cause;
use crate::number;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Column {
    Name(String),
    Number(NonZeroUsize),
}

impl FromStr for Column {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.trim() {
            "" => Err("expected a column's name or number"),
            text if number::is_digits(text) => {
                text.parse().map(Self::Number).or(Err("no column has that number; the first is 1"))
            }
            text => Ok(Self::Name(text.to_owned())),
        }
    }
}

/// Which of `names` is `name`, if any. Letter case only breaks a tie.
pub fn position(names: &[&str], name: &str) -> Result<Option<usize>, Cause> {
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

/// The index that `column` picks in a row of `width` cells, whose `names` may be none.
pub fn pick(column: Option<&Column>, width: usize, names: &[&str]) -> Result<usize, Cause> {
    match column {
        None if width > 1 => Err(Cause::SeveralColumns),
        None if width == 1 => Ok(0),
        None => Err(number::Cause::Empty.of("").into()),
        Some(Column::Number(number)) if number.get() <= width => Ok(number.get() - 1),
        Some(Column::Number(number)) => {
            Err(Cause::NoSuchColumn { wanted: number.get(), found: width })
        }
        Some(Column::Name(name)) if names.is_empty() => Err(Cause::Unnamed(name.clone())),
        Some(Column::Name(name)) => position(names, name)?.ok_or_else(|| Cause::NoSuchName {
            name: name.clone(),
            header: number::excerpt(&names.join(",")),
        }),
    }
}
