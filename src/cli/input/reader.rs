//! Tells what kind of file the input is, and has it read.

use std::io::BufRead;

use super::error::Result;
use super::lines::Lines;
use super::preamble::{self, Content};
use super::request::Request;
use super::{lists, npy, table, terms};

/// Gives `request` the numbers of a file as they arrive, up to the first error.
pub fn read(mut source: impl BufRead, request: &mut Request) -> Result {
    if source.fill_buf()?.starts_with(npy::MAGIC) {
        return npy::read(&mut source, request);
    }
    let mut lines = Lines::new(source, request.room)?;
    match preamble::read(&mut lines, request)? {
        Content::Table(layout) => table::read(&mut lines, layout, request),
        Content::Terms => terms::read(&mut lines, request),
        Content::List => lists::read(lines, request),
        Content::Nothing => Ok(()),
    }
}
