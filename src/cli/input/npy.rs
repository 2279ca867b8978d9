//! A NumPy array of whole numbers: a vector, a matrix or records.

use std::io::{self, BufReader, Cursor, Read};

use super::column::{self, Column, Picked};
use super::dtype::{self, Dtype, Field, Run};
use super::error::{Cause, Error, Place};
use super::items::{Item, List};
use super::lines::{self, Lines};
use super::tokens::Tokens;
use super::value::Found;
use super::warnings::{Warning, Warnings};

pub const MAGIC: &[u8] = b"\x93NUMPY";

/// What the header says of the data.
struct Header {
    dtype: Dtype,
    rows: u64,
    width: u64,
    /// Whether the data is stored column by column.
    is_fortran: bool,
    bytes: u64,
}

impl Header {
    fn read(reader: &mut impl Read) -> Result<Self, Cause> {
        let entries = header_entries(reader)?;
        let entry = |key| {
            entries.iter().find(|item| item.key.as_deref() == Some(key)).ok_or(Cause::ArrayHeader)
        };
        let (dtype, lengths) = (Dtype::parse(entry("descr")?)?, dtype::lengths(entry("shape")?)?);
        let (rows, width) = match lengths[..] {
            [] => (1, 1),
            [rows] | [rows, 1] => (rows, 1),
            [rows, width] if dtype.fields().is_none() => (rows, width),
            _ => return Err(Cause::ArrayShape(lengths.len())),
        };
        let is_fortran = entry("fortran_order")?.word().ok_or(Cause::ArrayHeader)? == "True";
        let bytes = dtype::product(&[dtype.bytes, width, rows])?;
        Ok(Self { dtype, rows, width, is_fortran: is_fortran && width > 1, bytes })
    }

    /// The matrix that `reader` holds column by column, row by row.
    fn transposed(&self, reader: impl Read) -> Result<Vec<u8>, Cause> {
        let mut data = Vec::new();
        if (reader.take(self.bytes).read_to_end(&mut data)? as u64) < self.bytes {
            return Err(Cause::ArrayCut);
        }
        let (rows, size) = (self.rows as usize, self.dtype.bytes as usize);
        let row = |row| data.chunks_exact(size).skip(row).step_by(rows);
        Ok((0..rows).flat_map(row).flatten().copied().collect())
    }
}

/// The chosen numbers of a record.
fn record_runs(
    dtype: &Dtype,
    fields: &[Field],
    column: Option<&Column>,
    warnings: &mut Warnings,
) -> Result<Vec<Run>, Cause> {
    let names: Vec<_> = fields.iter().map(|field| field.name.as_str()).collect();
    if let Some(Column::Name(path)) = column
        && column::position(&names, path)?.is_none()
        && let Some((outer, inner)) = path.split_once('.')
        && let Some(field) = column::position(&names, outer)?.map(|index| &fields[index])
        && let Some(fields) = field.dtype.fields()
    {
        let inner = Column::Name(inner.to_owned());
        let runs = record_runs(&field.dtype, fields, Some(&inner), warnings);
        let runs = runs.map_err(|cause| match cause {
            Cause::ArrayRecord(name) => Cause::ArrayRecord(format!("{outer}.{name}")),
            cause => cause,
        })?;
        return field.dtype.repeated(&runs, field.offset, field.count);
    }
    let Picked::One(index) =
        column::pick(column, names.len(), &names, || dtype.runs(0, 1).is_ok())?
    else {
        return dtype.runs(0, 1);
    };
    let field = &fields[index];
    if column == Some(&Column::All) && names.len() > 1 {
        warnings.report(Place::Header, &field.name, Warning::NamedAll);
    }
    match field.dtype.fields() {
        Some([first, _, ..]) => Err(Cause::ArrayRecord(format!("{}.{}", field.name, first.name))),
        _ => field.dtype.runs(field.offset, field.count),
    }
}

pub struct Array<R> {
    /// The data that had to be reordered in memory, if any, and then the rest of the file.
    reader: io::Chain<Cursor<Vec<u8>>, BufReader<R>>,
    /// The chosen numbers of the first row. Those of each later row lie `stride` bytes further on.
    runs: Vec<Run>,
    stride: u64,
    rows: u64,
    bytes: u64,
    next: Position,
    /// How many bytes of data have been read.
    offset: u64,
}

/// Which of the chosen numbers comes next. Each field counts from 0.
#[derive(Default)]
struct Position {
    item: u64,
    row: u64,
    run: usize,
    within_run: u64,
}

impl<R: Read> Array<R> {
    pub fn open(
        reader: R,
        column: Option<&Column>,
        warnings: &mut Warnings,
    ) -> Result<Self, Error> {
        Self::read_header(BufReader::new(reader), column, warnings)
            .map_err(|cause| Error { place: Place::Header, cause })
    }

    fn read_header(
        mut reader: BufReader<R>,
        column: Option<&Column>,
        warnings: &mut Warnings,
    ) -> Result<Self, Cause> {
        let header = Header::read(&mut reader)?;
        let Header { ref dtype, rows, width, is_fortran, bytes } = header;
        let (mut stride, mut reordered) = (width * dtype.bytes, Vec::new());
        let runs = match dtype.fields() {
            Some(fields) => record_runs(dtype, fields, column, warnings)?,
            None => match column::pick(column, width as usize, &[], || true)? {
                Picked::One(index) if is_fortran => {
                    stride = dtype.bytes;
                    dtype.runs(index as u64 * dtype.bytes * rows, 1)?
                }
                Picked::One(index) => dtype.runs(index as u64 * dtype.bytes, 1)?,
                Picked::All => {
                    let runs = dtype.runs(0, width)?;
                    if is_fortran {
                        reordered = header.transposed(&mut reader)?;
                    }
                    runs
                }
            },
        };
        let reader = Cursor::new(reordered).chain(reader);
        Ok(Self { reader, runs, stride, rows, bytes, next: Position::default(), offset: 0 })
    }

    pub fn next(&mut self, warnings: &mut Warnings) -> Result<Option<Found>, Error> {
        let place = Place::Item(self.next.item + 1);
        let value = self.value(place, warnings).map_err(|cause| Error { place, cause })?;
        Ok(value.map(|value| Found { place, value }))
    }

    fn value(&mut self, place: Place, warnings: &mut Warnings) -> Result<Option<u128>, Cause> {
        let Some(&run) = self.runs.get(self.next.run).filter(|_| self.next.row < self.rows) else {
            self.skip_to(self.bytes)?;
            return if self.reader.read(&mut [0])? == 0 {
                Ok(None)
            } else {
                Err(Cause::AfterArray)
            };
        };
        let numeric = run.numeric;
        self.skip_to(
            self.next.row * self.stride + run.offset + self.next.within_run * numeric.bytes,
        )?;
        let mut word = [0; 8];
        let bytes = &mut word[..numeric.bytes as usize];
        fill(&mut self.reader, bytes)?;
        if numeric.is_big_endian {
            bytes.reverse();
        }
        self.offset += numeric.bytes;
        self.next.advance(&self.runs);
        numeric.read(u64::from_le_bytes(word), place, warnings).map(Some)
    }

    fn skip_to(&mut self, offset: u64) -> Result<(), Cause> {
        let gap = offset - std::mem::replace(&mut self.offset, offset);
        if gap > 0 && io::copy(&mut self.reader.by_ref().take(gap), &mut io::sink())? < gap {
            return Err(Cause::ArrayCut);
        }
        Ok(())
    }
}

impl Position {
    fn advance(&mut self, runs: &[Run]) {
        self.item += 1;
        self.within_run += 1;
        if self.within_run == runs[self.run].count {
            (self.run, self.within_run) = (self.run + 1, 0);
        }
        if self.run == runs.len() {
            (self.row, self.run) = (self.row + 1, 0);
        }
    }
}

fn fill(reader: &mut impl Read, bytes: &mut [u8]) -> Result<(), Cause> {
    reader.read_exact(bytes).map_err(|error| match error.kind() {
        io::ErrorKind::UnexpectedEof => Cause::ArrayCut,
        _ => error.into(),
    })
}

/// The entries of the Python dictionary that comes before the data.
fn header_entries(reader: &mut impl Read) -> Result<Vec<Item>, Cause> {
    let (mut start, mut length) = ([0; MAGIC.len() + 2], [0; 4]);
    fill(reader, &mut start)?;
    let version = start[MAGIC.len()];
    match version {
        1 => fill(reader, &mut length[..2])?,
        2 | 3 => fill(reader, &mut length)?,
        _ => return Err(Cause::ArrayHeader),
    }
    let length = Some(u32::from_le_bytes(length) as usize).filter(|&len| len <= lines::MAX_BYTES);
    let mut text = vec![0; length.ok_or(Cause::ArrayHeader)?];
    fill(reader, &mut text)?;
    // Before version 3 it is Latin-1, though writers other than NumPy put UTF-8 there.
    if version < 3 && str::from_utf8(&text).is_err() {
        text = encoding_rs::mem::decode_latin1(&text).into_owned().into_bytes();
    }
    let mut tokens = Tokens::new(String::new(), Lines::new(&text[..])?);
    let mut entries = || {
        let mut list = List::open(tokens.next().ok()??, &mut tokens).ok()?;
        let first = list.next(&mut tokens).ok()??;
        list.row(first, &mut tokens).ok()
    };
    entries().ok_or(Cause::ArrayHeader)
}
