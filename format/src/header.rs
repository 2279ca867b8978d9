//! The first page of a table, from which the place of everything else follows.

use std::ops::Range;

use byteorder::{LE, ReadBytesExt};

use crate::checkpoints::Grid;
use crate::dense::Layout;
use crate::events::{BLOCK, Point, Tracker};
use crate::page::{self, Key, PAGE, PAYLOAD, SECTIONS, Section};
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

    /// The key of a section's checksums.
    pub fn key(&self, section: Section) -> Key {
        let after = if section == Section::Checkpoints {
            self.after.max(self.whole.dense_to)
        } else {
            self.after
        };
        Key { section, layout: self.whole.layout as u32, after, stride: self.whole.grid.0 }
    }

    /// The bytes of a finished file with these sections.
    pub fn file_len(&self) -> u64 {
        let pages = self.lens.iter().map(|&len| page::pages(len)).sum::<u64>();
        (1 + pages).saturating_mul(PAGE as u64)
    }

    /// The page.
    pub fn encode(&self) -> Vec<u8> {
        let Self { whole, tracker, .. } = self;
        let mut bytes = MAGIC.to_vec();
        let small = [
            VERSION,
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
        let words =
            words.chain(self.counts).chain(self.lens).chain(self.bodies.unwrap_or_default());
        bytes.extend(words.flat_map(u64::to_le_bytes));
        bytes.resize(PAGE - 4, 0);
        seal(bytes)
    }

    /// Reads and checks the header at the start of `bytes`.
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        let mut rest = preamble(bytes, MAGIC, "table")?;
        let short = Error::Length { expected: PAGE as u64, found: bytes.len() as u64 };
        check_seal(bytes.get(..PAGE).ok_or(short)?, "the header")?;
        let (mut small, mut places, mut values) = ([0; 5], [0; 8], [0; 5]);
        let (mut counts, mut lens, mut bodies) = ([0; 3], [0; SECTIONS], [0; SECTIONS]);
        rest.read_u32_into::<LE>(&mut small)?;
        rest.read_u64_into::<LE>(&mut places)?;
        rest.read_i64_into::<LE>(&mut values)?;
        for words in [&mut counts[..], &mut lens, &mut bodies] {
            rest.read_u64_into::<LE>(words)?;
        }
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
            whole: Whole { from, to, dense_to, layout, grid: Grid(stride) },
            shard: (index, count),
            after,
            last,
            goal,
            start_value,
            end_value,
            tracker: Tracker { highest, lowest, peak: Point { n: peak_n, value: peak_value } },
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

        let (chunks, checkpoints) = (self.chunks(), self.checkpoints());
        let is = |section: Section, count: u64, each: u64| {
            count.checked_mul(each) == Some(lens[section as usize])
        };
        let dense_fits = match whole.layout {
            Layout::Zstd => {
                is(Section::DenseIndex, chunks.end - chunks.start, 8)
                    && chunks.is_empty() == (lens[0] == 0)
            }
            _ => {
                is(Section::Dense, chunks.end - chunks.start, PAYLOAD as u64)
                    && is(Section::DenseIndex, 0, 0)
            }
        };
        let events_fit = crate::events::Kind::ALL.iter().zip(self.counts).all(|(kind, count)| {
            let (data, index) = kind.sections();
            is(index, count.div_ceil(BLOCK), 16) && (count == 0) == (lens[data as usize] == 0)
        });
        let fit = dense_fits
            && events_fit
            && is(Section::Checkpoints, checkpoints.end - checkpoints.start, 8);
        require(fit, "its sections have the wrong lengths")?;
        let bodies_fit = self.bodies.is_none_or(|bodies| {
            let within = bodies.iter().zip(lens).all(|(&pages, len)| pages <= len / PAYLOAD as u64);
            within && bodies[0] == lens[0] / PAYLOAD as u64
        });
        require(bodies_fit, "it counts more pages than its sections have")
    }
}
