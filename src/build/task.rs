//! One stretch of a build, on one thread.
//!
//! Events need M itself, which depends on every earlier stretch. So a task is first *surveyed* on its
//! own: each piece gives its sum and its extremes. Those are *linked* in order, which is quick and
//! gives each piece its M. Most pieces then cannot hold a zero or a record, and their extremes are all
//! that the search needs. To *finish*, the few others are scanned, and chunks are encoded.

use std::ops::{Range, RangeInclusive};
use std::sync::Mutex;

use mtable_format::dense::Outline;
use mtable_format::envelope::Bounds;
use mtable_format::events::{Point, Tracker};
use mtable_format::header::Header;
use mtable_format::line::{Line, SPAN};
use mtable_format::page::Section;

use super::cells::Cells;
use super::lower::Lower;
use super::scan;
use crate::base::error::Result;
use crate::base::options::Options;
use crate::base::threads::lock;
use crate::sieve::{Lines, Sieve, UpperLines};
use crate::simd::dispatch;

/// About how many lines a piece has. They should stay in the L2 cache, and sum within an `i32`.
const PIECE: u64 = 4096;

/// A stretch within one tier.
#[derive(Clone, Debug)]
pub(super) struct Task {
    pub range: RangeInclusive<u64>,
    pub dense: bool,
}

struct Piece {
    lines: Range<u64>,
    /// M less the coarse values of its lines. Until it is linked, M is taken as 0 before the task.
    offset: i64,
    /// Its first least and first greatest point, less the offset.
    extremes: [Point; 2],
    /// The search as it stands before the piece, if the piece may hold a zero or a record.
    busy: Option<Tracker>,
}

pub(super) struct Survey {
    task: Task,
    pieces: Vec<Piece>,
    /// All the lines of a dense task, and the last piece's of a sparse one.
    lines: Vec<Line>,
    cells: Cells,
    end_value: i64,
}

pub(super) struct Finished {
    pub first_chunk: u64,
    /// Sealed pages, or else chunks that end at `chunk_ends`.
    pub bytes: Vec<u8>,
    pub chunk_ends: Vec<usize>,
    pub chunk_bounds: Vec<Bounds>,
    pub cells: Cells,
    /// Points that include every event.
    pub points: Vec<Point>,
    pub end: Point,
}

/// Buffers that are used again, since fresh memory costs a fault for each page.
#[derive(Default)]
pub(super) struct Pool<T>(Mutex<Vec<Vec<T>>>);

impl<T> Pool<T> {
    fn take(&self) -> Vec<T> {
        lock(&self.0).pop().unwrap_or_default()
    }

    pub(super) fn give(&self, buffer: Vec<T>) {
        lock(&self.0).push(buffer);
    }
}

/// What the tasks of a build share.
pub(super) struct Worker<'a> {
    pub header: Header,
    pub sieve: Sieve,
    pub options: &'a Options,
    pub lower: Option<Lower<'a>>,
    pub lines: Pool<Line>,
    pub bytes: Pool<u8>,
}

impl<'a> Worker<'a> {
    /// One that reads nothing back.
    pub(super) fn new(header: Header, sieve: Sieve, options: &'a Options) -> Self {
        Self { header, sieve, options, lower: None, lines: Pool::default(), bytes: Pool::default() }
    }

    pub(super) fn survey(&self, task: Task) -> Result<Survey> {
        let (whole, (first, last)) = (self.header.whole, task.range.clone().into_inner());
        // A dense task sieves whole chunks.
        let unit = if task.dense { whole.layout.lines() as u64 } else { 1 };
        let hull = first / SPAN / unit * unit..(last / SPAN / unit + 1) * unit;
        let piece_len = PIECE / unit * unit;
        let mut lines = self.lines.take();
        lines.resize(
            if task.dense { hull.end - hull.start } else { piece_len } as usize,
            Line::default(),
        );

        let lower = self.lower.as_ref().filter(|lower| task.dense && lower.serves(&hull));
        let mut upper = lower.map(|lower| (lower, UpperLines::new(self.sieve, hull.clone())));
        let (mut stream, mut known) =
            (Lines::new(self.sieve, hull.clone()), [Vec::new(), Vec::new()]);
        let (mut pieces, mut cells, mut offset, mut end_value) =
            (Vec::new(), Cells::default(), 0, 0);
        for start in hull.clone().step_by(piece_len as usize) {
            self.options.check_cancelled()?;
            let range = start..hull.end.min(start + piece_len);
            let at = if task.dense { (start - hull.start) as usize } else { 0 };
            let lines = &mut lines[at..][..(range.end - start) as usize];
            match &mut upper {
                Some((lower, upper)) => {
                    let [halves, thirds] = &mut known;
                    upper.fill(
                        lines,
                        lower.read(&range, 2, halves)?,
                        lower.read(&range, 3, thirds)?,
                    );
                }
                None => stream.fill(lines),
            }
            dispatch!(self.sieve.backend, |_| {
                let sum = scan::accumulate(lines);
                let view = scan::Lines::within(start, lines, &task.range);
                if start == hull.start {
                    offset = -view.start_value();
                }
                let extremes =
                    if task.dense { view.extremes() } else { cells.survey(whole, &view, offset) };
                pieces.push(Piece { lines: range, offset, extremes, busy: None });
                end_value = offset + view.value(*view.range.end());
                offset += sum;
            });
        }
        Ok(Survey { task, pieces, lines, cells, end_value })
    }

    pub(super) fn finish(&self, mut survey: Survey) -> Result<Finished> {
        let (layout, task) = (self.header.whole.layout, &survey.task);
        let first_line = survey.pieces[0].lines.start;
        let (mut bytes, mut chunk_ends, mut points) = (self.bytes.take(), Vec::new(), Vec::new());
        bytes.clear();
        let (mut again, mut chunk_bounds) = (None, Vec::new());
        for (index, piece) in survey.pieces.iter().enumerate() {
            let at = if task.dense { (piece.lines.start - first_line) as usize } else { 0 };
            let lines = &mut survey.lines[at..][..(piece.lines.end - piece.lines.start) as usize];
            if !task.dense {
                self.sieve_again(&mut again, &survey.pieces[index..], lines)?;
            }
            dispatch!(self.sieve.backend, |_| match piece.busy {
                Some(tracker) => scan::Lines::within(piece.lines.start, lines, &task.range).events(
                    piece.offset,
                    tracker,
                    &mut points
                ),
                None => {
                    let [one, other] = piece
                        .extremes
                        .map(|point| Point { value: piece.offset + point.value, ..point });
                    points.extend([one.min(other), one.max(other)]);
                }
            });
            if task.dense {
                let (key, first_page) = (
                    self.header.key(Section::Dense),
                    piece.lines.start / layout.lines() as u64 - self.header.chunks().start,
                );
                for (chunk, page) in lines.chunks(layout.lines()).zip(first_page..) {
                    let start = bytes.len();
                    dispatch!(self.sieve.backend, |_| {
                        layout.encode(chunk, piece.offset, &mut bytes);
                        let base = piece.offset + i64::from(chunk[0].coarse());
                        chunk_bounds.push(Outline::of(chunk, base).bounds);
                    });
                    match layout.is_paged() {
                        true => key.seal(page, &mut bytes, start),
                        false => chunk_ends.push(bytes.len()),
                    }
                }
            }
        }
        self.lines.give(survey.lines);
        let (first_chunk, end) = (
            first_line / layout.lines() as u64,
            Point { n: *task.range.end(), value: survey.end_value },
        );
        Ok(Finished {
            first_chunk,
            bytes,
            chunk_ends,
            chunk_bounds,
            cells: survey.cells,
            points,
            end,
        })
    }

    /// A sparse task keeps no lines, so this sieves the first of `pieces` again if it is busy. One
    /// `run` serves busy pieces so close together that sieving between them costs less than a set-up.
    fn sieve_again(
        &self,
        run: &mut Option<(Lines, u64)>,
        pieces: &[Piece],
        lines: &mut [Line],
    ) -> Result<()> {
        let start = pieces[0].lines.start;
        run.take_if(|(_, end)| *end <= start);
        if run.is_none() && pieces[0].busy.is_some() {
            let (gap, mut end) = (2 * (start * SPAN).isqrt() / SPAN, start);
            for piece in pieces {
                if piece.lines.start > end + gap {
                    break;
                }
                end = if piece.busy.is_some() { piece.lines.end } else { end };
            }
            *run = Some((Lines::new(self.sieve, start..end), end));
        }
        if let Some((stream, _)) = run {
            self.options.check_cancelled()?;
            stream.fill(lines);
            dispatch!(self.sieve.backend, |_| scan::accumulate(lines));
        }
        Ok(())
    }
}

/// M, and the least and greatest M, at the end of the tasks linked so far.
pub(super) struct Chain {
    value: i64,
    tracker: Tracker,
}

impl Chain {
    pub(super) fn new(header: &Header) -> Self {
        Self::at(header.end_value, header.tracker)
    }

    /// One that goes on from `value`, and from the least and greatest M that `tracker` has seen.
    pub(super) fn at(value: i64, tracker: Tracker) -> Self {
        Self { value, tracker: Tracker::new(tracker.lowest, tracker.highest) }
    }

    pub(super) fn link(&mut self, mut survey: Survey) -> Survey {
        for piece in &mut survey.pieces {
            piece.offset += self.value;
            let [low, high] = piece.extremes.map(|point| piece.offset + point.value);
            piece.busy = self.tracker.could_emit(low, high).then_some(self.tracker);
            self.tracker =
                Tracker::new(self.tracker.lowest.min(low), self.tracker.highest.max(high));
        }
        survey.cells.shift(self.value);
        survey.end_value += self.value;
        self.value = survey.end_value;
        survey
    }
}
