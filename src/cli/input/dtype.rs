//! NumPy's types: how many bytes each takes, and where the numbers lie in a record.

use super::error::{Cause, Place};
use super::items::Item;
use super::warnings::{Warning, Warnings};
use crate::number;

/// It bounds the memory for a record that holds arrays of records.
const MAX_RUNS: usize = 1 << 20;

/// A type such as `<i8`, whose values can be whole numbers.
#[derive(Clone, Copy)]
pub struct Numeric {
    kind: char,
    pub bytes: u64,
    pub is_big_endian: bool,
}

/// Numbers that lie side by side, from `offset` bytes into a row.
#[derive(Clone, Copy)]
pub struct Run {
    pub numeric: Numeric,
    pub offset: u64,
    pub count: u64,
}

pub struct Dtype {
    pub bytes: u64,
    form: Form,
}

enum Form {
    Numeric(Numeric),
    /// Text, a date or the like, with its name in the header.
    Other(String),
    /// Without the padding between them.
    Record(Vec<Field>),
}

pub struct Field {
    pub name: String,
    pub dtype: Dtype,
    pub offset: u64,
    /// 1, unless the field is an array.
    pub count: u64,
}

/// The product of sizes that a header gives.
pub fn product(sizes: &[u64]) -> Result<u64, Cause> {
    let product = sizes.iter().try_fold(1u64, |product, &size| product.checked_mul(size));
    product.ok_or(Cause::ArrayHeader)
}

/// The lengths in a shape such as `(2, 3)`.
pub fn lengths(shape: &Item) -> Result<Vec<u64>, Cause> {
    let parse = |length: &Item| length.word()?.trim_end_matches('L').parse().ok();
    shape.list().and_then(|lengths| lengths.iter().map(parse).collect()).ok_or(Cause::ArrayHeader)
}

impl Dtype {
    /// The type that a header's `descr` describes.
    pub fn parse(descr: &Item) -> Result<Self, Cause> {
        match descr.list() {
            Some(entries) => Self::record(entries),
            None => Self::scalar(descr.word().unwrap_or_default()),
        }
    }

    fn scalar(name: &str) -> Result<Self, Cause> {
        let unknown = || Cause::ArrayType(number::excerpt(name));
        let mut letters = name.strip_prefix(['<', '>', '|', '=']).ok_or_else(unknown)?.chars();
        let kind = letters.next().ok_or_else(unknown)?;
        if kind == 'O' {
            return Err(Cause::ArrayObjects);
        }
        // A date ends in its unit, as in `<M8[ns]`.
        let size = letters.as_str().split('[').next().and_then(|size| size.parse::<u32>().ok());
        let bytes = u64::from(size.ok_or_else(unknown)?) * if kind == 'U' { 4 } else { 1 };
        let form = match (kind, bytes) {
            ('i' | 'u', 1 | 2 | 4 | 8) | ('f', 4 | 8) => {
                Form::Numeric(Numeric { kind, bytes, is_big_endian: name.starts_with('>') })
            }
            _ => Form::Other(number::excerpt(name)),
        };
        Ok(Self { bytes, form })
    }

    fn record(entries: &[Item]) -> Result<Self, Cause> {
        let (mut fields, mut offset) = (Vec::new(), 0u64);
        for entry in entries {
            let (name, descr, count) = match entry.list() {
                Some([name, descr]) => (name, descr, 1),
                Some([name, descr, shape]) => (name, descr, product(&lengths(shape)?)?),
                _ => return Err(Cause::ArrayHeader),
            };
            // A field with a title has the pair of title and name.
            let name = name.list().and_then(<[Item]>::last).unwrap_or(name).word();
            let name = name.ok_or(Cause::ArrayHeader)?.replace("\\\\", "\\");
            let dtype = Self::parse(descr)?;
            let end = offset.checked_add(product(&[count, dtype.bytes])?);
            let is_padding = name.is_empty() && descr.word().is_some_and(|d| d.starts_with("|V"));
            if !is_padding {
                fields.push(Field { name, dtype, offset, count });
            }
            offset = end.ok_or(Cause::ArrayHeader)?;
        }
        Ok(Self { bytes: offset, form: Form::Record(fields) })
    }

    /// Its fields, if it is a record.
    pub fn fields(&self) -> Option<&[Field]> {
        match &self.form {
            Form::Record(fields) => Some(fields),
            _ => None,
        }
    }

    /// Every number in `count` values of this type that start at `offset`, in order.
    pub fn runs(&self, offset: u64, count: u64) -> Result<Vec<Run>, Cause> {
        match &self.form {
            _ if count == 0 => Ok(Vec::new()),
            Form::Numeric(numeric) => Ok(vec![Run { numeric: *numeric, offset, count }]),
            Form::Other(name) => Err(Cause::ArrayType(name.clone())),
            Form::Record(fields) => {
                let mut first = Vec::new();
                for field in fields {
                    first.extend(field.dtype.runs(field.offset, field.count)?);
                    if first.len() > MAX_RUNS {
                        return Err(Cause::TooLarge);
                    }
                }
                self.repeated(&first, offset, count)
            }
        }
    }

    /// The `runs` of one value of this type, in each of `count` values that start at `offset`.
    pub fn repeated(&self, runs: &[Run], offset: u64, count: u64) -> Result<Vec<Run>, Cause> {
        if count.saturating_mul(runs.len().max(1) as u64) > MAX_RUNS as u64 {
            return Err(Cause::TooLarge);
        }
        let moved = |start| runs.iter().map(move |&run| Run { offset: start + run.offset, ..run });
        Ok((0..count).flat_map(|index| moved(offset + index * self.bytes)).collect())
    }
}

impl Numeric {
    /// The number whose `bits` these are.
    pub fn read(self, bits: u64, place: Place, warnings: &mut Warnings) -> Result<u128, Cause> {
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
            warnings.report(place, &text, Warning::Rounded);
        }
        Ok(value)
    }
}
