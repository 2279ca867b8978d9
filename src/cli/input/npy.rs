//! A NumPy array of whole numbers: a vector, a matrix or records.

use std::io::{self, Read};

use super::column;
use super::dtype::{self, Field, Form};
use super::error::{Error, Place, Result};
use super::items::{Item, Parser};
use super::request::{Request, TOO_MUCH};
use super::value;
use crate::number::Cause;

pub const MAGIC: &[u8] = b"\x93NUMPY";

/// Far past any real header.
const MAX_HEADER: u32 = 1 << 20;

const CUT: &str = "the file ends before the array does";
const DAMAGED: &str = "the header of this .npy file is damaged; save it again";
const SAVE_AS: &str = "save the numbers alone as int64 or uint64, or as text if they are too large";

pub fn read(data: &mut dyn Read, request: &mut Request) -> Result {
    let (text, place) = (header(data)?, Place::Header);
    if text.contains("'|O'") {
        return place.refuse(format!("the array has objects, so NumPy pickled it; {SAVE_AS}"));
    }
    let header = sound(Parser::of_text(&text, request.room)?.item(1).ok())?;
    let entry = |key| header.list()?.iter().find(|item| item.key.as_deref() == Some(key));
    let values = |count| sound(entry("descr").and_then(|descr| Field::parse(descr, "", count)));
    let (one, shape) = (values(1)?, sound(entry("shape").and_then(dtype::lengths))?);
    let (rows, width) = match (&shape[..], shape.len()) {
        ([], _) => (1, 1),
        (&[rows] | &[rows, 1], _) => (rows, 1),
        (&[rows, width], _) if one.fields().is_empty() => (rows, width),
        (_, rank) => {
            return place.refuse(format!("the array has {rank} dimensions; save its ravel()"));
        }
    };
    // Fortran's order is column by column.
    let is_fortran = sound(entry("fortran_order").and_then(Item::word))? == "True" && width > 1;
    let (mut array, mut reordered) = (values(sound(rows.checked_mul(width))?)?, Vec::new());
    let pick = || column::pick(request.column, (width as usize, &[]), place, || true);
    if !one.fields().is_empty() {
        array.choose(request)?;
    } else if let Some(index) = pick()? {
        let (run, runs) = if is_fortran { (rows, 1) } else { (1, rows) };
        let gap = |columns: u64| Field::skipped((columns * run).saturating_mul(one.bytes));
        let fields = vec![gap(index as u64), values(run)?, gap(width - 1 - index as u64)];
        array = sound(Field::record("", fields, runs))?;
    } else if is_fortran && array.bytes > request.room as u64 / 2 {
        return place.refuse(TOO_MUCH);
    } else if is_fortran && array.bytes > 0 {
        let (mut columns, rows) = (vec![0; array.bytes as usize], rows as usize);
        fill(data, &mut columns, place)?;
        let row = |row| columns.chunks_exact(one.bytes as usize).skip(row).step_by(rows);
        reordered.extend((0..rows).flat_map(row).flatten());
    }
    let mut given = 0;
    give(&array, &mut reordered.chain(&mut *data), &mut given, request)?;
    match data.read(&mut [0])? {
        0 => Ok(()),
        _ => Place::Item(given + 1).refuse("more data follows the array; save one array to a file"),
    }
}

/// The text of the Python dictionary that comes before the data.
fn header(data: &mut dyn Read) -> Result<String> {
    let (mut start, mut length) = ([0; MAGIC.len() + 2], [0; 4]);
    fill(data, &mut start, Place::Header)?;
    let version = start[MAGIC.len()];
    fill(data, &mut length[..if version == 1 { 2 } else { 4 }], Place::Header)?;
    let length = u32::from_le_bytes(length);
    if !(1..=3).contains(&version) || length > MAX_HEADER {
        return Place::Header.refuse(DAMAGED);
    }
    let mut text = vec![0; length as usize];
    fill(data, &mut text, Place::Header)?;
    // Before version 3 it is Latin-1, though writers other than NumPy put UTF-8 there.
    Ok(str::from_utf8(&text).map_or(encoding_rs::mem::decode_latin1(&text).into(), str::to_owned))
}

/// What the header must have.
fn sound<T>(found: Option<T>) -> Result<T> {
    found.ok_or_else(|| Error::Refused(Place::Header, DAMAGED.into()))
}

fn fill(data: &mut dyn Read, bytes: &mut [u8], place: Place) -> Result {
    match data.read_exact(bytes) {
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => place.refuse(CUT),
        other => Ok(other?),
    }
}

/// Gives the chosen numbers of the `field` that comes next in `data`. `given` counts them.
fn give(field: &Field, data: &mut dyn Read, given: &mut u64, request: &mut Request) -> Result {
    let count = if field.bytes == 0 { 0 } else { field.count };
    (0..count).try_for_each(|_| match &field.form {
        Form::Record(fields) => fields.iter().try_for_each(|it| give(it, data, given, request)),
        Form::Scalar(name) => {
            *given += 1;
            let value = number(name, data, Place::Item(*given), request)?;
            request.give(Place::Item(*given), value)
        }
        Form::Skipped => match io::copy(&mut data.take(field.bytes), &mut io::sink())? {
            bytes if bytes < field.bytes => Place::Item(*given + 1).refuse(CUT),
            _ => Ok(()),
        },
    })
}

/// The next value in `data`, which has the type `name`.
fn number(name: &str, data: &mut dyn Read, place: Place, request: &mut Request) -> Result<u128> {
    let Some((order, kind, size)) = dtype::numeric(name) else {
        return place.refuse(format!("the array's type is {name:?}; {SAVE_AS}"));
    };
    let mut word = [0; 8];
    fill(data, &mut word[..size], place)?;
    if order == b'>' {
        word[..size].reverse();
    }
    let (bits, spare) = (u64::from_le_bytes(word), 64 - 8 * size);
    let (float, digits) = match (kind, size) {
        (b'f', 4) => (f32::from_bits(bits as u32).into(), f32::MANTISSA_DIGITS),
        (b'f', _) => (f64::from_bits(bits), f64::MANTISSA_DIGITS),
        (b'i', _) if (bits << spare) >> 63 == 1 => {
            let signed = (bits << spare) as i64 >> spare;
            return place.blame(&signed.to_string(), Cause::Negative);
        }
        _ => return Ok(bits.into()),
    };
    if float.is_finite() && float.fract() != 0.0 {
        return place.blame(&float.to_string(), Cause::Fractional);
    }
    let text = format!("{float:.0}");
    let value = value::read(&text, place, request)?;
    if value >> digits > 0 {
        request.doubt(place, &text, value::ROUNDED);
    }
    Ok(value)
}
