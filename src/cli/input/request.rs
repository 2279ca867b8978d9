//! What is asked of a file, and where its numbers and warnings go.

use super::column::Column;
use super::error::{Place, Result};
use crate::number::excerpt;

// The doubts that several readers share. Each is worded to follow the text that it is about.
pub const EMPTY_CELL: &str = "is an empty cell, and is skipped";
pub const NAMED_ALL: &str =
    "names a column \"all\", so only that is read; to read every cell, rename it";
pub const SEVERAL_NUMBERS: &str =
    "is read as several numbers; if its commas mark thousands, write the digits alone";

/// The refusal of what would not fit [`Request::room`].
pub const TOO_MUCH: &str = "the memory allowed is too little to hold so much at once; \
    put one number or one row on each line, or allow more with --max-memory";

pub struct Request<'a> {
    pub column: Option<&'a Column>,
    /// The bytes that a reader may hold, where it must see the whole of something to read it.
    pub room: usize,
    /// Gets each number. An error ends the reading.
    pub take: &'a mut dyn FnMut(Place, u128) -> Result,
    pub warn: &'a mut dyn FnMut(String),
    /// The doubts that have been reported. It starts empty.
    pub doubts: Vec<&'static str>,
}

impl Request<'_> {
    pub fn give(&mut self, place: Place, value: u128) -> Result {
        (self.take)(place, value)
    }

    /// Warns that `text` may have been misread. A file that has one such text may have a million, so
    /// each `doubt` is reported once.
    pub fn doubt(&mut self, place: Place, text: &str, doubt: &'static str) {
        if !self.doubts.contains(&doubt) {
            self.doubts.push(doubt);
            (self.warn)(format!("{place}: {:?} {doubt}", excerpt(text)));
        }
    }

    /// Warns of a line of words. Each is reported, since any may be a mistyped number.
    pub fn skip(&mut self, place: Place, kind: &str, text: &str) {
        (self.warn)(format!("{place}: skipped the {kind} {:?}", excerpt(text)));
    }
}
