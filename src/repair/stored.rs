//! The values of M that a file stores, as one row of cells across both tiers.

use std::ops::Range;

use mtable_format::dense::Outline;
use mtable_format::envelope::Bounds;
use mtable_format::events::{self, BLOCK, Kind, Point};
use mtable_format::pyramid::{Place, Tier};

use crate::base::error::{Error, Result};
use crate::storage::files::Mapped;

/// Refuses a stored value that the format does not allow, since sums start from it.
pub(super) fn possible(file: &Mapped, value: i64) -> Result<i64> {
    let refuse = || Error::damaged(&file.path, "damaged: a value of M is impossible");
    (value.unsigned_abs() < 1 << 62).then_some(value).ok_or_else(refuse)
}

/// The chunks of a file, and then the cells of its sparse tier, counted from 0. A smooth tier stores no M, so
/// it has no part in this.
pub(crate) struct Stored<'a> {
    pub file: &'a Mapped,
    chunks: u64,
    /// The end of the dense tier.
    turn: Point,
}

impl<'a> Stored<'a> {
    /// The dense tier must be sound.
    pub(crate) fn new(file: &'a Mapped) -> Result<Self> {
        let header = file.reader.header();
        let (layout, n, chunks) =
            (header.whole.layout, header.dense_end(), header.leaves(Tier::Dense));
        let value = match chunks {
            0 => header.start_value,
            _ => {
                let chunk = file.named(file.reader.chunk(n / layout.chunk_len()))?;
                file.named(layout.value(&chunk, n % layout.chunk_len()))?
            }
        };
        Ok(Self { file, chunks, turn: Point { n, value } })
    }

    /// How many cells there are. The last may end short of a checkpoint.
    pub(crate) fn cells(&self) -> u64 {
        let header = self.file.reader.header();
        if header.whole.is_smooth() {
            return self.chunks;
        }
        let whole = header.leaves(Tier::Sparse);
        self.chunks + whole + u64::from(header.anchor(whole) < header.last)
    }

    /// The cell that holds `n + 1`, or [`cells`](Self::cells) if none does.
    pub(super) fn cell_after(&self, n: u64) -> u64 {
        let header = self.file.reader.header();
        match n < self.turn.n {
            true => (n + 1) / header.whole.layout.chunk_len() - header.chunks().start,
            false if n >= header.last || header.whole.is_smooth() => self.cells(),
            false => self.chunks + header.whole.grid.rank(n) - header.checkpoints().start,
        }
    }

    /// The point just before a cell, or for [`cells`](Self::cells) the last of the file.
    pub(crate) fn point(&self, cell: u64) -> Result<Point> {
        let (reader, header) = (&self.file.reader, self.file.reader.header());
        let point = match cell.checked_sub(self.chunks) {
            _ if cell == 0 => Point { n: header.after, value: header.start_value },
            None => {
                let n = header.under(Tier::Dense, cell..cell + 1).start() - 1;
                Point { n, value: self.outline(cell)?.ends[0] }
            }
            Some(0) => self.turn,
            Some(at) if at > header.leaves(Tier::Sparse) => {
                Point { n: header.last, value: header.end_value }
            }
            Some(at) => {
                let value = self.file.named(reader.checkpoint(header.checkpoints().start + at))?;
                Point { n: header.anchor(at), value }
            }
        };
        possible(self.file, point.value).map(|_| point)
    }

    pub(super) fn outline(&self, chunk: u64) -> Result<Outline> {
        let (reader, header) = (&self.file.reader, self.file.reader.header());
        let bytes = self.file.named(reader.chunk(header.chunks().start + chunk))?;
        self.file.named(header.whole.layout.outline(&bytes))
    }

    /// Bounds on M in a cell, if the file has them or they can be read off.
    pub(super) fn bounds(&self, cell: u64) -> Result<Option<Bounds>> {
        let (reader, header) = (&self.file.reader, self.file.reader.header());
        let stored = |tier, index| self.file.named(reader.bounds(Place { tier, level: 0, index }));
        Ok(match (cell.checked_sub(self.chunks), header.whole.has_envelope()) {
            (None, true) => Some(stored(Tier::Dense, cell)?),
            (None, false) => Some(self.outline(cell)?.bounds),
            (Some(_), false) => None,
            (Some(at), true) if at < header.leaves(Tier::Sparse) => Some(stored(Tier::Sparse, at)?),
            (Some(_), true) => Some(header.edges.tail),
        })
    }

    /// The events of a block, whatever the state of the next one's entry in the index.
    pub(super) fn block(&self, kind: Kind, block: u64) -> Result<Vec<Point>> {
        let reader = &self.file.reader;
        let count = (reader.header().counts[kind as usize] - block * BLOCK).min(BLOCK) as usize;
        let read = || {
            let bytes = reader.bytes(kind.sections().0, reader.block_extent(kind, block)?)?;
            events::decode(kind, &bytes, reader.block_start(kind, block)?, count)
        };
        let (events, header) = (self.file.named(read())?, reader.header());
        if events[0].n <= header.after {
            return Err(Error::damaged(&self.file.path, "damaged: its events are out of order"));
        }
        possible(self.file, events[count - 1].value).map(|_| events)
    }

    /// The least and greatest of the value at the start and of some records, which begin with a block.
    pub(crate) fn extremes_of(&self, records: Range<u64>) -> Result<Bounds> {
        let start = self.file.reader.header().start_value;
        let mut extremes = Bounds::at(start);
        // The last record on each side is the farthest.
        for block in (records.start / BLOCK..records.end.div_ceil(BLOCK)).rev() {
            let events = self.block(Kind::Record, block)?.into_iter();
            let values =
                events.take((records.end - block * BLOCK) as usize).map(|event| event.value);
            extremes = values.map(Bounds::at).fold(extremes, Bounds::join);
            if extremes.low < start && start < extremes.high {
                break;
            }
        }
        Ok(extremes)
    }
}
