//! The first page of a table, from which the place of everything else follows.

use std::ops::{Range, RangeInclusive};

use byteorder::{LE, ReadBytesExt};

use crate::checkpoints::Grid;
use crate::dense::Layout;
use crate::envelope::{Bounds, Edges};
use crate::events::{BLOCK, Kind, Point, Tracker};
use crate::page::{self, FIRST_SECTIONS, Key, PAGE, PAYLOAD, SECTIONS, Section};
use crate::pyramid::Tier;
use crate::{Error, Result, VERSION, check_seal, preamble, require, seal};

/// The first bytes of a table.
pub const MAGIC: &[u8; 8] = b"MTABLE\r\n";

/// The whole table that a file is, or is a part of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Whole {
    /// The first n, at least 1.
    pub from: u64,
    /// The last n.
    pub to: u64,
    /// The last n of the dense tier, or `from - 1` if there is none.
    pub dense_to: u64,
    /// The encoding of the dense tier.
    pub layout: Layout,
    /// The checkpoints of the sparse tier.
    pub grid: Grid,
    /// The version of the format.
    pub version: u32,
}

impl Whole {
    /// Whether it stores bounds on M.
    pub fn has_envelope(self) -> bool {
        self.version > 1
    }

    /// The sections that its version has.
    pub fn sections(self) -> &'static [Section] {
        &Section::ALL[..if self.has_envelope() { SECTIONS } else { FIRST_SECTIONS }]
    }
}

/// The fields of the header.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Header {
    /// The whole table.
    pub whole: Whole,
    /// The shard, from 1, and the number of shards. A whole table is shard 1 of 1.
    pub shard: (u32, u32),
    /// The file holds `after + 1 ..= last`.
    pub after: u64,
    /// The last n that it holds.
    pub last: u64,
    /// The last n that it will hold when it is finished.
    pub goal: u64,
    /// M(after).
    pub start_value: i64,
    /// M(last).
    pub end_value: i64,
    /// The search for events, as it stands at `last`.
    pub tracker: Tracker,
    /// The ends of the sparse tier. They mean nothing without an envelope.
    pub edges: Edges,
    /// How many zeros, records and peaks there are.
    pub counts: [u64; 3],
    /// The bytes of each section, without the ends of its pages.
    pub lens: [u64; SECTIONS],
    /// For the manifest of an unfinished build, the pages of each section that are in its own file.
    pub bodies: Option<[u64; SECTIONS]>,
}

impl Header {
    /// The header of a file that holds nothing yet, and will hold `span.start + 1 ..= span.end`.
    pub fn empty(whole: Whole, shard: (u32, u32), span: Range<u64>, start_value: i64) -> Self {
        Self {
            whole,
            shard,
            after: span.start,
            last: span.start,
            goal: span.end,
            start_value,
            end_value: start_value,
            tracker: Tracker::new(start_value, start_value),
            edges: Edges {
                turn_value: start_value,
                tail: Bounds::at(start_value),
                ..Edges::default()
            },
            counts: [0; 3],
            lens: [0; SECTIONS],
            bodies: None,
        }
    }

    /// The last n of this file's dense tier, or `after` if it has none.
    #[inline]
    pub fn dense_end(&self) -> u64 {
        self.whole.dense_to.min(self.last).max(self.after)
    }

    /// The chunks of its dense tier.
    pub fn chunks(&self) -> Range<u64> {
        let span = self.whole.layout.span();
        let first = self.after.saturating_add(1) / span;
        first..if self.dense_end() > self.after { self.dense_end() / span + 1 } else { first }
    }

    /// The ranks of its checkpoints: the i-th has rank `start + i + 1`.
    pub fn checkpoints(&self) -> Range<u64> {
        self.whole.grid.rank(self.dense_end())..self.whole.grid.rank(self.last)
    }

    /// How many chunks, or cells that end at checkpoints, it has.
    pub fn leaves(&self, tier: Tier) -> u64 {
        let leaves = if tier == Tier::Dense { self.chunks() } else { self.checkpoints() };
        leaves.end - leaves.start
    }

    /// The n just before a cell of the sparse tier, counted from 0. Past the last cell it is `last`.
    pub fn anchor(&self, cell: u64) -> u64 {
        let (grid, turn) = (self.whole.grid, self.dense_end());
        let rank = grid.rank(turn).saturating_add(cell);
        if cell == 0 { turn } else { grid.position(rank).min(self.last) }
    }

    /// The n that it holds in some of its chunks or cells, counted from 0.
    pub fn under(&self, tier: Tier, leaves: Range<u64>) -> RangeInclusive<u64> {
        if tier == Tier::Sparse {
            return self.anchor(leaves.start).saturating_add(1)..=self.anchor(leaves.end);
        }
        let (span, first) = (self.whole.layout.span(), self.chunks().start);
        let last = (first + leaves.end).checked_mul(span).map_or(u64::MAX, |n| n.saturating_sub(1));
        let start = (first + leaves.start).saturating_mul(span);
        start.max(self.after.saturating_add(1))..=last.min(self.dense_end())
    }

    /// Whether it starts inside a cell of the whole table's sparse tier.
    pub fn cuts_first_cell(&self) -> bool {
        self.after > self.whole.dense_to
            && !self.after.is_multiple_of(self.whole.grid.stride(self.after))
    }

    /// The bytes of a section that its ranges and counts imply, or `None` for one of compressed frames.
    pub fn implied_len(&self, section: Section) -> Option<u64> {
        let [chunks, cells] = Tier::ALL.map(|tier| self.leaves(tier));
        let blocks = |kind: Kind| self.counts[kind as usize].div_ceil(BLOCK);
        let paged = self.whole.layout.is_paged();
        let (count, each) = match section {
            _ if !self.whole.sections().contains(&section) => (0, 0),
            Section::Dense if paged => (chunks, PAYLOAD as u64),
            Section::Dense | Section::Zeros | Section::Records | Section::Peaks => return None,
            Section::DenseIndex => (chunks, if paged { 0 } else { 8 }),
            Section::Checkpoints => (cells, 8),
            Section::ZerosIndex => (blocks(Kind::Zero), 16),
            Section::RecordsIndex => (blocks(Kind::Record), 16),
            Section::PeaksIndex => (blocks(Kind::Peak), 16),
            Section::DenseBounds => (Tier::Dense.entries(chunks), Bounds::LEN),
            Section::Margins => (cells, 2),
            Section::SparseBounds => (Tier::Sparse.entries(cells), Bounds::LEN),
        };
        Some(count.saturating_mul(each))
    }

    /// Whether the file ends with a copy of this page, from which a damaged one can be restored.
    pub fn has_copy(&self) -> bool {
        self.whole.has_envelope() && self.bodies.is_none()
    }

    /// The key of a section's checksums.
    pub fn key(&self, section: Section) -> Key {
        let after =
            if matches!(section, Section::Checkpoints | Section::Margins | Section::SparseBounds) {
                self.after.max(self.whole.dense_to)
            } else {
                self.after
            };
        Key { section, layout: self.whole.layout as u32, after, stride: self.whole.grid.0 }
    }

    /// The bytes of a finished file with these sections.
    pub fn file_len(&self) -> u64 {
        let pages = self.lens.iter().map(|&len| page::pages(len)).sum::<u64>();
        (1 + pages + u64::from(self.whole.has_envelope())).saturating_mul(PAGE as u64)
    }

    /// The page.
    pub fn encode(&self) -> Vec<u8> {
        let Self { whole, tracker, .. } = self;
        let mut bytes = MAGIC.to_vec();
        let small = [
            whole.version,
            0,
            whole.layout as u32,
            self.bodies.is_some().into(),
            self.shard.0,
            self.shard.1,
        ];
        bytes.extend(small.iter().flat_map(|field| field.to_le_bytes()));
        let places = [
            whole.from,
            whole.to,
            whole.dense_to,
            whole.grid.0,
            self.after,
            self.last,
            self.goal,
            tracker.peak.n,
        ];
        let values =
            [tracker.peak.value, self.start_value, self.end_value, tracker.highest, tracker.lowest];
        let words = places.into_iter().chain(values.map(|value| value as u64));
        let mut words: Vec<u64> = words.chain(self.counts).collect();
        let bodies = self.bodies.unwrap_or_default();
        words.extend(self.lens[..FIRST_SECTIONS].iter().chain(&bodies[..FIRST_SECTIONS]));
        if whole.has_envelope() {
            let Edges { turn_value, head, tail } = self.edges;
            words.extend(self.lens[FIRST_SECTIONS..].iter().chain(&bodies[FIRST_SECTIONS..]));
            words.extend([turn_value, head.low, head.high, tail.low, tail.high].map(|v| v as u64));
        }
        bytes.extend(words.into_iter().flat_map(u64::to_le_bytes));
        bytes.resize(PAGE - 4, 0);
        seal(bytes)
    }

    /// Reads and checks the header at the start of `bytes`.
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        let (version, mut rest) = preamble(bytes, MAGIC, VERSION, "table")?;
        let short = Error::Length { expected: PAGE as u64, found: bytes.len() as u64 };
        check_seal(bytes.get(..PAGE).ok_or(short)?, "the header")?;
        let (mut small, mut places, mut values) = ([0; 5], [0; 8], [0; 5]);
        let (mut counts, mut lens, mut bodies) = ([0; 3], [0; SECTIONS], [0; SECTIONS]);
        rest.read_u32_into::<LE>(&mut small)?;
        rest.read_u64_into::<LE>(&mut places)?;
        rest.read_i64_into::<LE>(&mut values)?;
        for words in [&mut counts[..], &mut lens[..FIRST_SECTIONS], &mut bodies[..FIRST_SECTIONS]] {
            rest.read_u64_into::<LE>(words)?;
        }
        let mut edges = [0; 5];
        if version > 1 {
            rest.read_u64_into::<LE>(&mut lens[FIRST_SECTIONS..])?;
            rest.read_u64_into::<LE>(&mut bodies[FIRST_SECTIONS..])?;
            rest.read_i64_into::<LE>(&mut edges)?;
        }
        let [head, tail] = [1, 3].map(|at| Bounds { low: edges[at], high: edges[at + 1] });
        let [features, layout, unfinished, index, count] = small;
        let [from, to, dense_to, stride, after, last, goal, peak_n] = places;
        let [peak_value, start_value, end_value, highest, lowest] = values;
        if features != 0 {
            return Err(Error::Newer { what: "feature set", found: features.into() });
        }
        let newer = Error::Newer { what: "layout", found: layout.into() };
        let layout = *Layout::ALL.get(layout as usize).ok_or(newer)?;
        require(unfinished <= 1, "its state is unknown")?;
        let header = Self {
            whole: Whole { from, to, dense_to, layout, grid: Grid(stride), version },
            shard: (index, count),
            after,
            last,
            goal,
            start_value,
            end_value,
            tracker: Tracker { highest, lowest, peak: Point { n: peak_n, value: peak_value } },
            edges: Edges { turn_value: edges[0], head, tail },
            counts,
            lens,
            bodies: (unfinished == 1).then_some(bodies),
        };
        header.check().map(|()| header)
    }

    /// The rules that tie the fields together, on which all later arithmetic relies.
    pub fn check(&self) -> Result<()> {
        let Self { whole, after, last, goal, shard: (index, count), lens, .. } = *self;
        require((1..=whole.to).contains(&whole.from), "its range is empty")?;
        require(
            (whole.from - 1..=whole.to).contains(&whole.dense_to),
            "its dense tier is outside its range",
        )?;
        require(
            [whole.from - 1, after, last, goal, whole.to].is_sorted(),
            "its part is outside its range",
        )?;
        require((1..=count).contains(&index), "its shard number is out of range")?;
        let ends_meet =
            (index > 1 || after == whole.from - 1) && (index < count || goal == whole.to);
        require(
            ends_meet && (self.bodies.is_some() || last == goal),
            "it does not cover its range",
        )?;
        let Tracker { lowest, highest, peak } = self.tracker;
        let seen = |value: i64| (lowest..=highest).contains(&value);
        let possible = [lowest, highest].iter().all(|value| value.unsigned_abs() < 1 << 62)
            && highest.abs_diff(lowest) <= last - after
            && seen(self.start_value)
            && seen(self.end_value);
        require(possible, "a value of M is impossible")?;
        let peak_fits = match last == after || self.end_value == 0 {
            true => peak == Point::default(),
            false => {
                (after + 1..=last).contains(&peak.n)
                    && seen(peak.value)
                    && peak.value.signum() == self.end_value.signum()
            }
        };
        require(peak_fits, "its last peak is impossible")?;
        require(self.counts.iter().all(|&count| count <= last - after), "it has too many events")?;

        let Edges { turn_value, head, tail } = self.edges;
        let all = Bounds { low: lowest, high: highest };
        let edges_fit = seen(turn_value)
            && all.holds(tail)
            && tail.holds(Bounds::at(self.end_value))
            && (head == Bounds::default() || all.holds(head));
        require(edges_fit || !whole.has_envelope(), "an end of its envelope is impossible")?;

        // A section of frames is empty just when the index after it is.
        let fit = Section::ALL.into_iter().zip(0..).all(|(section, at)| {
            match self.implied_len(section) {
                Some(len) => len == lens[at] && len < u64::MAX,
                None => (lens[at] == 0) == (lens[at + 1] == 0),
            }
        });
        require(fit, "its sections have the wrong lengths")?;
        let bodies_fit = self.bodies.is_none_or(|bodies| {
            let within = bodies.iter().zip(lens).all(|(&pages, len)| pages <= len / PAYLOAD as u64);
            within && bodies[0] == lens[0] / PAYLOAD as u64
        });
        require(bodies_fit, "it counts more pages than its sections have")
    }
}
