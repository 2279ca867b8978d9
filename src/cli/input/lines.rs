//! Bytes to lines, whatever the encoding and the line ends, and lines to rows.

use std::io::{self, BufRead, BufReader, Read};

use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::cells::{self, Separator};
use super::decoration;
use super::error::{Place, Result};
use super::request::{EMPTY_CELL, Request, TOO_MUCH};

/// Far past any real row. It bounds memory when the input has no line ends.
const MAX_BYTES: usize = 1 << 20;
/// A hundred rows may be held at once, so each may have only this share of the room.
const ROWS_IN_ROOM: usize = 128;
/// How many lines one row may span. It bounds the search for a closing quote.
const MAX_ROW_LINES: usize = 100;

/// A line that is not blank, or several if a quoted cell spans them.
#[derive(Clone)]
pub struct Row {
    pub place: Place,
    pub text: String,
}

pub struct Lines<'a> {
    reader: BufReader<Box<dyn Read + 'a>>,
    max_bytes: usize,
    bytes: Vec<u8>,
    after_return: bool,
    /// How many lines have been read.
    pub count: u64,
    /// Whether the latest line was too long to give at once, so that the next piece goes on with it.
    pub is_cut: bool,
    /// The latest row.
    pub row: Row,
    /// Makes [`next_row`](Self::next_row) give the latest row again.
    pub is_put_back: bool,
}

impl<'a> Lines<'a> {
    pub fn new(mut source: impl BufRead + 'a, room: usize) -> io::Result<Self> {
        // Without a byte-order mark, UTF-16 shows in the zero half of its first character.
        let utf16 = match source.fill_buf()? {
            [0xff, 0xfe, ..] | [1..=127, 0, ..] => Some(UTF_16LE),
            [0xfe, 0xff, ..] | [0, 1..=127, ..] => Some(UTF_16BE),
            _ => None,
        };
        let text: Box<dyn Read> = match utf16 {
            Some(_) => Box::new(DecodeReaderBytesBuilder::new().encoding(utf16).build(source)),
            None => Box::new(source),
        };
        Ok(Self {
            reader: BufReader::new(text),
            max_bytes: MAX_BYTES.min(room / ROWS_IN_ROOM),
            bytes: Vec::new(),
            after_return: false,
            count: 0,
            is_cut: false,
            row: Row { place: Place::Line(1), text: String::new() },
            is_put_back: false,
        })
    }

    /// Appends the next line, or piece of one, to the row. Returns false at the end of the input.
    pub fn append(&mut self) -> Result<bool> {
        let line = self.count + u64::from(!std::mem::take(&mut self.is_cut));
        self.bytes.clear();
        while !self.is_cut {
            let buffer = self.reader.fill_buf()?;
            match buffer.first() {
                None if self.bytes.is_empty() => return Ok(false),
                None => break,
                Some(&first) if std::mem::take(&mut self.after_return) && first == b'\n' => {
                    self.reader.consume(1);
                    continue;
                }
                Some(_) => {}
            }
            let length = buffer.iter().take_while(|byte| !b"\n\r\0".contains(byte)).count();
            let end = buffer.get(length).copied();
            self.bytes.extend_from_slice(&buffer[..length]);
            self.reader.consume(length + usize::from(end.is_some()));
            self.after_return = end == Some(b'\r');
            match end {
                Some(0) => return Place::Line(line).refuse(NOT_TEXT),
                Some(_) => break,
                None => self.is_cut = self.bytes.len() > self.max_bytes,
            }
        }
        self.count = line;
        // Digits are ASCII in every legacy code page. Any other byte becomes U+FFFD, which no
        // number contains. Files joined end to end carry a byte-order mark on later lines too.
        self.row.text += String::from_utf8_lossy(&self.bytes).trim_start_matches('\u{feff}');
        Ok(true)
    }

    /// Loads the next row, or returns false at the end of the input.
    pub fn next_row(&mut self, separator: Separator, request: &mut Request) -> Result<bool> {
        if std::mem::take(&mut self.is_put_back) {
            return Ok(true);
        }
        Ok(self.start_row(request)? && self.finish_row(separator)?)
    }

    /// Loads the next line that is not blank.
    pub fn start_row(&mut self, request: &mut Request) -> Result<bool> {
        loop {
            self.row.text.clear();
            let has_more = self.append()?;
            self.row.place = Place::Line(self.count);
            if !has_more || self.is_cut || !cells::is_blank(&self.row.text) {
                return Ok(has_more);
            }
            // This is how pandas writes a missing value in a single column.
            if self.row.text == "\"\"" {
                request.doubt(self.row.place, "", EMPTY_CELL);
            }
        }
    }

    /// Adds lines to the row until its quotes are closed.
    pub fn finish_row(&mut self, separator: Separator) -> Result<bool> {
        for _ in 0..MAX_ROW_LINES {
            match self.max_bytes {
                MAX_BYTES if self.is_cut => return self.row.place.refuse(TOO_LONG),
                _ if self.is_cut => return self.row.place.refuse(TOO_MUCH),
                _ if !cells::is_open(&self.row.text, separator) => return Ok(true),
                _ => self.row.text.push('\n'),
            }
            if self.row.text.len() > self.max_bytes || !self.append()? {
                break;
            }
        }
        self.row.place.refuse(cells::OPEN_QUOTE)
    }

    /// The first few lines of data after the latest row, as far as they have arrived. Waiting for
    /// more would hang a co-process.
    pub fn ahead(&self, count: usize) -> Vec<String> {
        let text = String::from_utf8_lossy(self.reader.buffer());
        let data = text.split(['\n', '\r']).filter(|line| {
            let is_decoration = decoration::is_rule(line) || decoration::row_count(line).is_some();
            !cells::is_blank(line) && !cells::is_comment(line) && !is_decoration
        });
        data.take(count).map(str::to_owned).collect()
    }

    /// Whether the line after the latest row has arrived whole, and passes `test`.
    pub fn is_over(&self, test: fn(&str) -> bool) -> bool {
        let text = String::from_utf8_lossy(self.reader.buffer());
        text.trim_start_matches('\n').split_once(['\n', '\r']).is_some_and(|(line, _)| test(line))
    }
}

pub const TOO_LONG: &str = "the line is too long; put one number or one row on each line";
const NOT_TEXT: &str =
    "this is not text; save the file as CSV, JSON or plain text, in UTF-8 or UTF-16, or as .npy";
