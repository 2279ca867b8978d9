//! A NumPy array of whole numbers: a vector, or one column of a matrix or of records.

use std::io::{self, BufReader, Read};

use super::column::{self, Column};
use super::doubts::{Doubt, Doubts};
use super::error::{Cause, Error, Place};
use super::lines::{self, Lines};
use super::tokens::Tokens;
use super::tree::{Item, List};
use super::value::Found;
use crate::number;

pub const MAGIC: &[u8] = b"\x93NUMPY";

/// A type such as `<i8`.
#[derive(Clone, Copy)]
struct Scalar {
    kind: char,
    bytes: u64,
    is_big_endian: bool,
}

impl Scalar {
    fn parse(name: &str) -> Result<Self, Cause> {
        let parsed = || {
            let mut letters = name.strip_prefix(['<', '>', '|', '='])?.chars();
            let (kind, count) = (letters.next()?, letters.as_str().parse::<u32>().ok()?);
            let bytes = u64::from(count) * if kind == 'U' { 4 } else { 1 };
            Some(Self { kind, bytes, is_big_endian: name.starts_with('>') })
        };
        parsed().ok_or_else(|| Cause::ArrayType(number::excerpt(name)))
    }

    fn is_number(self) -> bool {
        matches!((self.kind, self.bytes), ('i' | 'u', 1 | 2 | 4 | 8) | ('f', 4 | 8))
    }

    /// The number whose `bits` these are.
    fn read(self, bits: u64, place: Place, doubts: &mut Doubts) -> Result<u128, Cause> {
        let spare = 64 - 8 * self.bytes;
        let (float, digits) = match (self.kind, self.bytes) {
            ('u', _) => return Ok(bits.into()),
            ('i', _) => {
                let signed = (bits << spare) as i64 >> spare;
                let negative = |_| number::Cause::Negative.of(&signed.to_string()).into();
                return u128::try_from(signed).map_err(negative);
            }
            (_, 4) => (f32::from_bits(bits as u32).into(), f32::MANTISSA_DIGITS),
            _ => (f64::from_bits(bits), f64::MANTISSA_DIGITS),
        };
        if float.is_finite() && float.fract() != 0.0 {
            return Err(number::Cause::Fractional.of(&float.to_string()).into());
        }
        let text = format!("{float:.0}");
        let value = number::parse(&text)?;
        if value >> digits > 0 {
            doubts.raise(place, &text, Doubt::Rounded);
        }
        Ok(value)
    }
}

/// Where the chosen numbers lie, in bytes.
struct Shape {
    scalar: Scalar,
    rows: u64,
    first: u64,
    stride: u64,
    total: u64,
}

impl Shape {
    fn of(header: &[Item], column: Option<&Column>) -> Result<Self, Cause> {
        let field = |key| header.iter().find(|item| item.key.as_deref() == Some(key));
        let lengths = field("shape").and_then(Item::list).and_then(|lengths| {
            let parse = |length: &Item| length.word()?.trim_end_matches('L').parse::<u64>().ok();
            lengths.iter().map(parse).collect::<Option<Vec<_>>>()
        });
        let order = field("fortran_order").and_then(Item::word);
        let (Some(lengths), Some(types), Some(order)) = (lengths, field("descr"), order) else {
            return Err(Cause::ArrayHeader);
        };
        let (rows, width) = match lengths[..] {
            [] => (1, 1),
            [rows] => (rows, 1),
            [rows, width] if types.word().is_some() => (rows, width),
            _ => return Err(Cause::ArrayShape(lengths.len())),
        };
        let times = |a: u64, b: u64| a.checked_mul(b).ok_or(Cause::ArrayHeader);
        let (name, first, stride, total) = match types.word() {
            Some(name) => {
                let index = column::pick(column, width as usize, &[])? as u64;
                let bytes = Scalar::parse(name)?.bytes;
                let (row_bytes, column_bytes) = (times(width, bytes)?, times(rows, bytes)?);
                let total = times(rows, row_bytes)?;
                match order {
                    "True" => (name, index * column_bytes, bytes, total),
                    _ => (name, index * bytes, row_bytes, total),
                }
            }
            None => {
                let fields =
                    types.list().into_iter().flatten().map(|field| match field.list()? {
                        [name, kind] => name.word().zip(kind.word()),
                        _ => None,
                    });
                let (names, kinds): (Vec<_>, Vec<_>) = fields
                    .collect::<Option<_>>()
                    .ok_or_else(|| Cause::ArrayType("nested records".into()))?;
                let index = column::pick(column, names.len(), &names)?;
                let size = |kinds: &[&str]| -> Result<u64, Cause> {
                    kinds.iter().map(|kind| Ok(Scalar::parse(kind)?.bytes)).sum()
                };
                (kinds[index], size(&kinds[..index])?, size(&kinds)?, times(rows, size(&kinds)?)?)
            }
        };
        let scalar = Some(Scalar::parse(name)?).filter(|scalar| scalar.is_number());
        let scalar = scalar.ok_or_else(|| Cause::ArrayType(number::excerpt(name)))?;
        Ok(Self { scalar, rows, first, stride, total })
    }
}

pub struct Array<R> {
    reader: BufReader<R>,
    shape: Shape,
    /// How many rows, and how many bytes of data, have been read.
    row: u64,
    offset: u64,
}

impl<R: Read> Array<R> {
    pub fn open(reader: R, column: Option<&Column>) -> Result<Self, Error> {
        let mut reader = BufReader::new(reader);
        let shape = header(&mut reader).and_then(|header| Shape::of(&header, column));
        let shape = shape.map_err(|cause| Error { place: Place::Header, cause })?;
        Ok(Self { reader, shape, row: 0, offset: 0 })
    }

    pub fn next(&mut self, doubts: &mut Doubts) -> Result<Option<Found>, Error> {
        let place = Place::Item(self.row + 1);
        let value = self.value(place, doubts).map_err(|cause| Error { place, cause })?;
        Ok(value.map(|value| (place, value)))
    }

    fn value(&mut self, place: Place, doubts: &mut Doubts) -> Result<Option<u128>, Cause> {
        let Shape { scalar, rows, first, stride, total } = self.shape;
        let start = if self.row == rows { total } else { first + self.row * stride };
        let gap = start - self.offset;
        if gap > 0 && io::copy(&mut self.reader.by_ref().take(gap), &mut io::sink())? < gap {
            return Err(Cause::ArrayCut);
        }
        if self.row == rows {
            return if self.reader.read(&mut [0])? == 0 {
                Ok(None)
            } else {
                Err(Cause::AfterArray)
            };
        }
        let mut word = [0; 8];
        let bytes = &mut word[..scalar.bytes as usize];
        fill(&mut self.reader, bytes)?;
        if scalar.is_big_endian {
            bytes.reverse();
        }
        (self.row, self.offset) = (self.row + 1, start + scalar.bytes);
        scalar.read(u64::from_le_bytes(word), place, doubts).map(Some)
    }
}

fn fill(reader: &mut impl Read, bytes: &mut [u8]) -> Result<(), Cause> {
    reader.read_exact(bytes).map_err(|error| match error.kind() {
        io::ErrorKind::UnexpectedEof => Cause::ArrayCut,
        _ => error.into(),
    })
}

/// The entries of the Python dictionary that comes before the data.
fn header(reader: &mut impl Read) -> Result<Vec<Item>, Cause> {
    let (mut start, mut length) = ([0; MAGIC.len() + 2], [0; 4]);
    fill(reader, &mut start)?;
    match start[MAGIC.len()] {
        1 => fill(reader, &mut length[..2])?,
        2 | 3 => fill(reader, &mut length)?,
        _ => return Err(Cause::ArrayHeader),
    }
    let length = Some(u32::from_le_bytes(length) as usize).filter(|&len| len <= lines::MAX_BYTES);
    let mut text = vec![0; length.ok_or(Cause::ArrayHeader)?];
    fill(reader, &mut text)?;
    let mut tokens = Tokens::new(String::new(), Lines::new(&text[..])?);
    let mut entries = || {
        let mut list = List::open(tokens.next().ok()??, &mut tokens).ok()?;
        let first = list.next(&mut tokens).ok()??;
        list.row(first, &mut tokens).ok()
    };
    entries().ok_or(Cause::ArrayHeader)
}
