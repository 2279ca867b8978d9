//! NumPy's types: how many bytes each takes, and which fields of a record are chosen.
//!
//! The `npyz` crate refuses a whole file if any field has a title, a name in Latin-1, or a unit such as
//! `25s`. Here a field that is not chosen may have any type, since only its size matters.

use super::column::{self, Column};
use super::error::{Place, Result};
use super::items::Item;
use super::request::{NAMED_ALL, Request};
use crate::pattern::regex;

/// `count` values of one type, side by side.
pub struct Field {
    /// Such as `at.n`, for the field `n` of the field `at`. Padding has none.
    path: String,
    pub form: Form,
    pub count: u64,
    /// Of all its values together.
    pub bytes: u64,
}

pub enum Form {
    /// A type such as `<i8`.
    Scalar(String),
    Record(Vec<Field>),
    Skipped,
}

/// The byte order, kind and size of a scalar type, if its values can be whole numbers.
pub fn numeric(name: &str) -> Option<(u8, u8, usize)> {
    let &[order, kind, size] = name.as_bytes() else { return None };
    let is_numeric =
        matches!((kind, size), (b'i' | b'u', b'1' | b'2' | b'4' | b'8') | (b'f', b'4' | b'8'));
    is_numeric.then(|| (order, kind, usize::from(size - b'0')))
}

/// The lengths in a shape such as `(2, 3)`.
pub fn lengths(shape: &Item) -> Option<Vec<u64>> {
    shape.list()?.iter().map(|length| length.word()?.trim_end_matches('L').parse().ok()).collect()
}

impl Field {
    /// So many values of the type that a header's `descr` describes, or `None` if that is malformed.
    pub fn parse(descr: &Item, path: &str, count: u64) -> Option<Self> {
        if let Some(name) = descr.word() {
            // A date ends in its unit, as in `<M8[ns]`.
            let (_, [kind, size]) =
                regex!(r"^[<>|=](\w)(\d+)(?:\[\w+\])?$").captures(name)?.extract();
            let size = u64::from(size.parse::<u32>().ok()?) * if kind == "U" { 4 } else { 1 };
            let (form, bytes) = (Form::Scalar(name.into()), count.checked_mul(size)?);
            return Some(Self { path: path.into(), form, count, bytes });
        }
        let field = |entry: &Item| {
            let [name, descr, shape @ ..] = entry.list()? else { return None };
            let shape = shape.first().map_or(Some(Vec::new()), lengths)?;
            // A field with a title has the pair of title and name.
            let name = name.list().and_then(<[Item]>::last).unwrap_or(name).word()?;
            let dot = if path.is_empty() { "" } else { "." };
            let inner = format!("{path}{dot}{}", name.replace(r"\\", r"\"));
            let field =
                Self::parse(descr, &inner, shape.into_iter().try_fold(1, u64::checked_mul)?)?;
            Some(if name.is_empty() { Self::skipped(field.bytes) } else { field })
        };
        Self::record(path, descr.list()?.iter().map(field).collect::<Option<_>>()?, count)
    }

    pub fn record(path: &str, fields: Vec<Self>, count: u64) -> Option<Self> {
        let size = fields.iter().try_fold(0u64, |size, field| size.checked_add(field.bytes))?;
        let bytes = count.checked_mul(size)?;
        Some(Self { path: path.into(), form: Form::Record(fields), count, bytes })
    }

    pub fn skipped(bytes: u64) -> Self {
        Self { path: String::new(), form: Form::Skipped, count: 1, bytes }
    }

    /// Its fields, if it is a record, without the padding between them.
    pub fn fields(&self) -> Vec<&Self> {
        let Form::Record(fields) = &self.form else { return Vec::new() };
        fields.iter().filter(|field| !field.path.is_empty()).collect()
    }

    /// The same, each with all the fields inside it.
    fn descendants(&self) -> Vec<&Self> {
        self.fields().into_iter().flat_map(|it| [vec![it], it.descendants()].concat()).collect()
    }

    /// Skips the fields of this record that `--column` does not choose.
    pub fn choose(&mut self, request: &mut Request) -> Result {
        let (column, place, all) = (request.column, Place::Header, self.descendants());
        let is_other =
            |it: &&Self| matches!(&it.form, Form::Scalar(name) if numeric(name).is_none());
        let are_numbers = !all.iter().any(is_other);
        let fields = if let Some(Column::Name(_)) = column { all } else { self.fields() };
        let names: Vec<_> = fields.iter().map(|field| field.path.as_str()).collect();
        if let Some(index) = column::pick(column, (names.len(), &names), place, || are_numbers)? {
            if column == Some(&Column::All) && names.len() > 1 {
                request.doubt(place, names[index], NAMED_ALL);
            }
            if let [Self { path, .. }, _, ..] = fields[index].fields()[..] {
                let advice = "that column is a record; pick one of its fields, as in --column";
                return place.refuse(format!("{advice} {path:?}"));
            }
            let path = names[index].to_owned();
            self.keep(&path);
        }
        Ok(())
    }

    /// Skips all in it but the field `path`.
    fn keep(&mut self, path: &str) {
        match &mut self.form {
            _ if self.path == path => {}
            Form::Record(fields) => fields.iter_mut().for_each(|field| field.keep(path)),
            _ => *self = Self::skipped(self.bytes),
        }
    }
}
