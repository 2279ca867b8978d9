//! Bytes to numbered lines, whatever the encoding and the line ends.

use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, Cursor, Read};

use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};

use super::error::{Cause, Error};

/// Far past any real row. It bounds memory when the input has no line ends.
pub const MAX_BYTES: usize = 1 << 20;

type Decoded<R> = DecodeReaderBytes<io::Chain<Cursor<Vec<u8>>, R>, Vec<u8>>;

/// A line that is kept for a message.
pub struct Line {
    pub number: u64,
    pub text: String,
}

pub struct Lines<R> {
    reader: BufReader<Decoded<R>>,
    bytes: Vec<u8>,
    after_return: bool,
    /// Whether the latest line was too long to give at once, so that the next piece goes on with it.
    pub is_cut: bool,
    /// How many lines have been read.
    pub count: u64,
}

impl<R: Read> Lines<R> {
    pub fn new(mut reader: R) -> io::Result<Self> {
        let mut start = Vec::new();
        reader.by_ref().take(2).read_to_end(&mut start)?;
        // Without a byte-order mark, UTF-16 shows in the zero half of its first character. The
        // decoder finds marks too, but misses one that is the whole file.
        let encoding = match start[..] {
            [0xff, 0xfe] | [1..=127, 0] => Some(UTF_16LE),
            [0xfe, 0xff] | [0, 1..=127] => Some(UTF_16BE),
            _ => None,
        };
        if encoding.is_none() {
            // The decoder waits for three bytes, and a first line typed at a prompt may have two.
            start.splice(..0, "\u{feff}".bytes());
        }
        let decoded = DecodeReaderBytesBuilder::new()
            .bom_sniffing(encoding.is_some())
            .encoding(encoding)
            .build(Cursor::new(start).chain(reader));
        Ok(Self {
            reader: BufReader::new(decoded),
            bytes: Vec::new(),
            after_return: false,
            is_cut: false,
            count: 0,
        })
    }

    /// Appends the next line, or piece of one, to `text`. Returns false at the end of the input.
    pub fn append_to(&mut self, text: &mut String) -> Result<bool, Error> {
        let line = self.count + u64::from(!std::mem::take(&mut self.is_cut));
        if !self.read_bytes().map_err(|cause| cause.at(line))? {
            return Ok(false);
        }
        self.count = line;
        // Digits are ASCII in every legacy code page. Any other byte becomes U+FFFD, which no
        // number contains. Files joined end to end carry a byte-order mark on later lines too.
        text.push_str(String::from_utf8_lossy(&self.bytes).trim_start_matches('\u{feff}'));
        Ok(true)
    }

    /// The text after the latest line that has already arrived. Waiting for more would hang a
    /// co-process.
    pub fn ahead(&self) -> Cow<'_, str> {
        String::from_utf8_lossy(self.reader.buffer())
    }

    fn read_bytes(&mut self) -> Result<bool, Cause> {
        self.bytes.clear();
        loop {
            let buffer = match self.reader.fill_buf() {
                Ok([]) => return Ok(!self.bytes.is_empty()),
                Ok(buffer) => buffer,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => return Err(error.into()),
            };
            if std::mem::take(&mut self.after_return) && buffer[0] == b'\n' {
                self.reader.consume(1);
                continue;
            }
            let length =
                buffer.iter().take_while(|byte| !matches!(byte, b'\n' | b'\r' | 0)).count();
            let end = buffer.get(length).copied();
            self.bytes.extend_from_slice(&buffer[..length]);
            self.reader.consume(length + usize::from(end.is_some()));
            match end {
                Some(0) => return Err(Cause::NotText),
                Some(end) => {
                    self.after_return = end == b'\r';
                    return Ok(true);
                }
                None if self.bytes.len() > MAX_BYTES => {
                    self.is_cut = true;
                    return Ok(true);
                }
                None => {}
            }
        }
    }
}
