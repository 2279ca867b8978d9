//! Rows of results as text or as a NumPy array, streamed in constant memory.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};

use crate::series::Series;

/// Large enough to make system calls rare, and small enough to stay in the L2 cache.
const BUFFER_BYTES: usize = 1 << 17;

/// A text form of rows.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Tab-separated, with no header
    #[default]
    Tsv,
    /// Comma-separated, with a header
    Csv,
    /// One JSON object a line
    Jsonl,
    /// An OEIS b-file: an index, a space and a value
    Bfile,
}

/// What each row holds. Names are written as they are, so they must need no quoting.
#[derive(Debug, Clone, Copy)]
pub struct Columns<'a> {
    pub integers: &'a [&'a str],
    /// The last columns, of finite floats or of [`Cell`]s. A b-file leaves them out.
    pub floats: &'a [&'a str],
    /// The index that a b-file gives the first row of a one-column list.
    pub first_index: u64,
}

impl<'a> Columns<'a> {
    /// Integers alone, which a b-file counts from 1.
    pub fn of(integers: &'a [&'a str]) -> Self {
        Self { integers, floats: &[], first_index: 1 }
    }
}

/// A cell of a row that is not all numbers.
pub enum Cell<'a> {
    Number(&'a dyn Display),
    Text(&'a str),
    Empty,
}

/// A writer of text rows. Call [`Rows::finish`], since dropping it hides a last write's error.
pub struct Rows<W: Write> {
    out: BufWriter<W>,
    format: Format,
    /// What precedes each integer.
    prefixes: Vec<String>,
    float_prefixes: Vec<String>,
    ending: &'static str,
    next_index: Option<u128>,
}

impl<W: Write> Rows<W> {
    /// Starts the output, with a header if the format has one.
    pub fn new(out: W, format: Format, columns: Columns) -> io::Result<Self> {
        let mut out = BufWriter::with_capacity(BUFFER_BYTES, out);
        let is_bfile = format == Format::Bfile;
        if is_bfile && columns.integers.len() > 2 {
            return Err(invalid("a b-file holds only an index and a value"));
        }
        let next_index =
            (is_bfile && columns.integers.len() == 1).then_some(columns.first_index.into());
        let floats = if is_bfile { &[] } else { columns.floats };
        if format == Format::Csv {
            writeln!(out, "{}", [columns.integers, floats].concat().join(","))?;
        }
        let prefix = |(position, name): (usize, &&str)| match (format, position) {
            (Format::Jsonl, 0) => format!("{{\"{name}\":"),
            (Format::Jsonl, _) => format!(",\"{name}\":"),
            (_, 0) if next_index.is_none() => String::new(),
            (Format::Tsv, _) => "\t".to_owned(),
            (Format::Csv, _) => ",".to_owned(),
            (Format::Bfile, _) => " ".to_owned(),
        };
        Ok(Self {
            out,
            format,
            prefixes: columns.integers.iter().enumerate().map(prefix).collect(),
            float_prefixes: (columns.integers.len()..).zip(floats).map(prefix).collect(),
            ending: if format == Format::Jsonl { "}\n" } else { "\n" },
            next_index,
        })
    }

    /// Writes a row that has no float column.
    #[inline]
    pub fn write(&mut self, integers: &[Integer]) -> io::Result<()> {
        debug_assert!(self.float_prefixes.is_empty());
        self.write_integers(integers)?;
        write_short(&mut self.out, self.ending)
    }

    /// For rows of two integers: what writes some values at a time, at n from `first` on by `step`, and hands them over.
    pub fn series(mut self, mut first: u128, step: u128) -> impl FnMut(&[i64]) -> io::Result<()> {
        let mut series =
            Series::new([&self.prefixes[0], &self.prefixes[1], self.ending].map(String::from));
        move |values| {
            self.out.write_all(series.text(first, step, values))?;
            // This wraps only after the last row.
            first = first.wrapping_add(step.wrapping_mul(values.len() as u128));
            self.flush()
        }
    }

    /// Writes a row whose float has the fewest digits that read back as the same value.
    pub fn write_with_float(&mut self, integers: &[Integer], float: f64) -> io::Result<()> {
        debug_assert!(float.is_finite());
        self.write_with_floats(integers, &[&format_args!("{float:?}")])
    }

    /// Writes a row whose floats are as they display.
    pub fn write_with_floats(
        &mut self,
        integers: &[Integer],
        floats: &[&dyn Display],
    ) -> io::Result<()> {
        self.write_integers(integers)?;
        for (prefix, float) in self.float_prefixes.iter().zip(floats) {
            write!(self.out, "{prefix}{float}")?;
        }
        write_short(&mut self.out, self.ending)
    }

    /// Writes a row that has no integer column, and hands it over. Any cell past the last column is left out.
    pub fn write_cells(&mut self, cells: &[Cell]) -> io::Result<()> {
        for (prefix, cell) in self.float_prefixes.iter().zip(cells) {
            let text = match (cell, self.format) {
                (Cell::Number(number), _) => number.to_string(),
                (Cell::Text(text), Format::Jsonl) => serde_json::to_string(text)?,
                (Cell::Text(text), Format::Csv) if text.contains([',', '"', '\n', '\r']) => {
                    format!("\"{}\"", text.replace('"', "\"\""))
                }
                (Cell::Text(text), _) => text.replace(['\t', '\n', '\r'], " "),
                (Cell::Empty, Format::Jsonl) => "null".into(),
                (Cell::Empty, _) => String::new(),
            };
            write!(self.out, "{prefix}{text}")?;
        }
        write_short(&mut self.out, self.ending).and_then(|()| self.flush())
    }

    /// Hands over the rows so far, for a reader that waits on them.
    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    /// Ends the output.
    pub fn finish(mut self) -> io::Result<()> {
        self.flush()
    }

    #[inline(always)]
    fn write_integers(&mut self, integers: &[Integer]) -> io::Result<()> {
        assert_eq!(integers.len(), self.prefixes.len());
        if let Some(index) = &mut self.next_index {
            Integer::from(*index).write(&mut self.out)?;
            *index += 1;
        }
        for (integer, prefix) in integers.iter().zip(&self.prefixes) {
            write_short(&mut self.out, prefix)?;
            integer.write(&mut self.out)?;
        }
        Ok(())
    }
}

/// Most separators are one byte or none, which a store writes faster than a call to `memcpy`.
#[inline]
fn write_short(out: &mut impl Write, text: &str) -> io::Result<()> {
    match *text.as_bytes() {
        [] => Ok(()),
        [byte] => out.write_all(&[byte]),
        _ => out.write_all(text.as_bytes()),
    }
}

/// A cell that holds any `u128` or `i128`. Make one with `into`.
#[derive(Debug, Clone, Copy)]
pub struct Integer {
    negative: bool,
    magnitude: u128,
}

impl Integer {
    #[inline]
    fn write(self, out: &mut impl Write) -> io::Result<()> {
        if self.negative {
            out.write_all(b"-")?;
        }
        let mut digits = itoa::Buffer::new();
        // Nearly every value fits 64 bits, where division is far cheaper.
        let text = match u64::try_from(self.magnitude) {
            Ok(small) => digits.format(small),
            Err(_) => digits.format(self.magnitude),
        };
        out.write_all(text.as_bytes())
    }
}

impl From<u128> for Integer {
    fn from(magnitude: u128) -> Self {
        Self { negative: false, magnitude }
    }
}

impl From<i128> for Integer {
    fn from(value: i128) -> Self {
        Self { negative: value < 0, magnitude: value.unsigned_abs() }
    }
}

impl From<u64> for Integer {
    fn from(value: u64) -> Self {
        u128::from(value).into()
    }
}

impl From<i64> for Integer {
    fn from(value: i64) -> Self {
        i128::from(value).into()
    }
}

/// A writer of an `int64` array in NumPy's format, version 1.0.
pub struct Npy<W: Write> {
    out: BufWriter<W>,
    remaining: u64,
}

impl<W: Write> Npy<W> {
    /// Starts an array of one or two dimensions, whose values come row by row.
    pub fn new(out: W, shape: &[u64]) -> io::Result<Self> {
        let mut out = BufWriter::with_capacity(BUFFER_BYTES, out);
        // The data must start at a multiple of 64 bytes. 128 leaves room for any count.
        const LENGTH: u16 = 128 - 10;
        let columns = shape.get(1).map_or(String::new(), |columns| format!(" {columns}"));
        let header = format!(
            "{{'descr': '<i8', 'fortran_order': False, 'shape': ({},{columns}), }}",
            shape[0]
        );
        out.write_all(b"\x93NUMPY\x01\x00")?;
        out.write_all(&LENGTH.to_le_bytes())?;
        writeln!(out, "{header:width$}", width = usize::from(LENGTH) - 1)?;
        Ok(Self { out, remaining: shape.iter().product() })
    }

    /// Appends `values`.
    #[inline]
    pub fn write(&mut self, values: &[i64]) -> io::Result<()> {
        let remaining = self.remaining.checked_sub(values.len() as u64);
        self.remaining =
            remaining.ok_or_else(|| invalid("the array is longer than its header says"))?;
        if cfg!(target_endian = "little") {
            self.out.write_all(bytemuck::cast_slice(values))
        } else {
            values.iter().try_for_each(|value| self.out.write_all(&value.to_le_bytes()))
        }
    }

    /// Ends the array, which must be complete.
    pub fn finish(mut self) -> io::Result<()> {
        if self.remaining > 0 {
            return Err(invalid("the array is shorter than its header says"));
        }
        self.out.flush()
    }
}

fn invalid(message: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, message)
}

#[cfg(test)]
mod tests {
    use super::*;

    const PAIR: Columns = Columns { integers: &["n", "M"], floats: &[], first_index: 1 };

    fn text(
        format: Format,
        columns: Columns,
        write: impl Fn(&mut Rows<&mut Vec<u8>>) -> io::Result<()>,
    ) -> String {
        let mut bytes = Vec::new();
        let mut rows = Rows::new(&mut bytes, format, columns).unwrap();
        write(&mut rows).and_then(|()| rows.finish()).unwrap();
        String::from_utf8(bytes).unwrap()
    }

    #[test]
    fn every_format() {
        for (format, plain, with_float) in [
            (Format::Tsv, "5\t-2\n", "5\t-2\t-0.5\n"),
            (Format::Csv, "n,M\n5,-2\n", "n,M,ratio\n5,-2,-0.5\n"),
            (Format::Jsonl, "{\"n\":5,\"M\":-2}\n", "{\"n\":5,\"M\":-2,\"ratio\":-0.5}\n"),
            (Format::Bfile, "5 -2\n", "5 -2\n"),
        ] {
            let row = [5u64.into(), (-2i64).into()];
            assert_eq!(text(format, PAIR, |rows| rows.write(&row)), plain);
            let columns = Columns { floats: &["ratio"], ..PAIR };
            assert_eq!(text(format, columns, |rows| rows.write_with_float(&row, -0.5)), with_float);
        }
    }

    #[test]
    fn only_a_bfile_numbers_a_list() {
        let columns = Columns { integers: &["n"], floats: &[], first_index: 9 };
        let list = |format| {
            text(format, columns, |rows| {
                [2u64, 39].iter().try_for_each(|&n| rows.write(&[n.into()]))
            })
        };
        assert_eq!(list(Format::Bfile), "9 2\n10 39\n");
        assert_eq!(list(Format::Tsv), "2\n39\n");
    }

    #[test]
    fn widest_integers() {
        let row = text(Format::Tsv, PAIR, |rows| rows.write(&[u128::MAX.into(), i128::MIN.into()]));
        assert_eq!(row, format!("{}\t{}\n", u128::MAX, i128::MIN));
    }

    #[test]
    fn a_closed_pipe_reaches_the_caller() {
        struct Closed;
        impl Write for Closed {
            fn write(&mut self, _: &[u8]) -> io::Result<usize> {
                Err(io::ErrorKind::BrokenPipe.into())
            }
            fn flush(&mut self) -> io::Result<()> {
                Ok(())
            }
        }
        let mut rows = Rows::new(Closed, Format::Tsv, PAIR).unwrap();
        let result = (0..BUFFER_BYTES as u64).try_for_each(|n| rows.write(&[n.into(), n.into()]));
        assert_eq!(result.unwrap_err().kind(), io::ErrorKind::BrokenPipe);
        assert_eq!(rows.finish().unwrap_err().kind(), io::ErrorKind::BrokenPipe);
    }

    #[test]
    fn npy_bytes() {
        let mut bytes = Vec::new();
        let mut array = Npy::new(&mut bytes, &[2]).unwrap();
        array.write(&[1, -2]).and_then(|()| array.finish()).unwrap();
        let start =
            b"\x93NUMPY\x01\x00v\x00{'descr': '<i8', 'fortran_order': False, 'shape': (2,), } ";
        assert!(bytes.starts_with(start));
        assert_eq!(&bytes[127..], b"\n\x01\0\0\0\0\0\0\0\xfe\xff\xff\xff\xff\xff\xff\xff");
    }

    #[test]
    fn npy_holds_to_its_count() {
        assert!(Npy::new(io::sink(), &[1]).unwrap().write(&[1, 2]).is_err());
        assert!(Npy::new(io::sink(), &[1]).unwrap().finish().is_err());
    }
}
