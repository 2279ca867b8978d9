//! A span of the wide sieve that is ready, for callers that share out its parts themselves.

use std::ops::Range;

use super::lines::Lines;
use super::wide::WideSpan;

#[derive(Clone)]
pub(crate) struct Marked {
    pub(super) span: WideSpan,
    pub(super) start: u128,
    /// The most lines in one run, and the threads that may each have one, within the memory that was allowed.
    pub(super) part_lines: u64,
    pub threads: usize,
}

impl Marked {
    /// The line just past it.
    pub(crate) fn end(&self) -> u128 {
        self.span.end()
    }

    /// The part that begins with a line.
    pub(super) fn part(&self, start: u128) -> Range<u128> {
        start..self.end().min(start + u128::from(self.part_lines))
    }

    /// The parts that tile it.
    pub(crate) fn parts(&self) -> impl Iterator<Item = Range<u128>> + Send {
        (self.start..self.end()).step_by(self.part_lines as usize).map(|start| self.part(start))
    }

    /// A stream of the lines of a part.
    pub(crate) fn lines(&self, part: Range<u128>) -> Lines {
        self.span.lines(part)
    }
}
