//! What a table holds, from its header alone.

use mtable_format::page::{self, PAGE};

use super::Table;
use crate::base::layout::Layout;
use crate::base::range_engine::RangeEngine;

/// What stands behind a table's lists of zeros, records and peaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Listing {
    /// Every integer was accounted for, so no event is missing.
    Proved,
    /// Every listed event is checked. That none is missing is an estimate: see [`Info::risk`].
    Estimated,
    /// The events past [`Info::events_to`] were left out, or have not been found yet.
    None,
}

/// A table's range, layout, sizes and counts.
///
/// The counts of events, and the least and greatest M, cover the table up to [`events_to`](Self::events_to).
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Info {
    /// The version of the file format.
    pub format_version: u32,
    /// The first n.
    pub from: u64,
    /// The last n. For an unfinished build, the last so far.
    pub to: u64,
    /// The last n of the dense tier, or 0 if there is none.
    pub dense_to: u64,
    /// How the dense tier is stored.
    pub layout: Layout,
    /// The distance between checkpoints at the end of the sparse tier, if there is one.
    pub stride: Option<u64>,
    /// How M was found past the dense tier.
    pub engine: RangeEngine,
    /// What stands behind its lists of events.
    pub events: Listing,
    /// The last n that those lists cover. It is `to`, unless `events` is [`Listing::None`].
    pub events_to: u64,
    /// The estimated chance that an event is missing from them. It is 0 where they are proved.
    pub risk: f64,
    /// For an unfinished build, the n at which it will end.
    pub unfinished_to: Option<u64>,
    /// For a shard, its number from 1 and the number of shards.
    pub shard: Option<(u32, u32)>,
    /// The size of the file.
    pub bytes: u64,
    /// The part of that in the dense tier.
    pub dense_bytes: u64,
    /// The part in checkpoints, or in smooth values.
    pub checkpoint_bytes: u64,
    /// The part in zeros, records and peaks.
    pub event_bytes: u64,
    /// How many checkpoints, or smooth values, there are.
    pub checkpoints: u64,
    /// How many zeros.
    pub zeros: u64,
    /// How many records.
    pub records: u64,
    /// How many peaks.
    pub peaks: u64,
    /// The least of M(from − 1), ..., M(to).
    pub lowest: i64,
    /// The greatest of them.
    pub highest: i64,
    /// M(to).
    pub last_value: i64,
}

/// A table whose risk is not a number does not open.
impl Eq for Info {}

impl Info {
    /// It as one JSON object. A figure that covers only a part of the table is null.
    pub fn json(&self) -> String {
        if self.events != Listing::None {
            return serde_json::to_string(self).expect("numbers and words can be serialised");
        }
        let mut object = serde_json::json!(self);
        for key in ["zeros", "records", "peaks", "lowest", "highest"] {
            object[key] = serde_json::Value::Null;
        }
        object.to_string()
    }
}

impl Table {
    /// Whether this is a whole table, and not an unfinished build or one shard of several. If not,
    /// its lists and counts cover only [`range`](Self::range).
    pub fn is_complete(&self) -> bool {
        self.header().bodies.is_none() && self.header().shard.1 == 1
    }

    /// The table's range, layout, sizes and counts.
    pub fn info(&self) -> Info {
        let header = self.header();
        let bytes = |lens: &[u64]| lens.iter().map(|&len| page::pages(len) * PAGE as u64).sum();
        let ([zeros, records, peaks], checkpoints) = (header.counts, header.checkpoints());
        Info {
            format_version: header.whole.version,
            from: *self.range().start(),
            to: *self.range().end(),
            dense_to: if self.dense.len == 0 { 0 } else { header.dense_end() },
            layout: Layout::of(header.whole.layout),
            stride: (header.dense_end() < header.last && !header.whole.is_smooth())
                .then(|| header.whole.grid.stride(header.last)),
            engine: RangeEngine::of(header.whole),
            events: match header.listed().n {
                listed if listed < header.last => Listing::None,
                listed if self.is_estimated(listed) => Listing::Estimated,
                _ => Listing::Proved,
            },
            events_to: header.listed().n,
            risk: header.smooth.risk(),
            unfinished_to: header.bodies.map(|_| header.goal),
            shard: (header.shard.1 > 1).then_some(header.shard),
            bytes: header.file_len(),
            dense_bytes: bytes(&header.lens[..2]),
            checkpoint_bytes: bytes(&header.lens[2..3]),
            event_bytes: bytes(&header.lens[3..9]),
            checkpoints: checkpoints.end - checkpoints.start,
            zeros,
            records,
            peaks,
            lowest: header.tracker.lowest,
            highest: header.tracker.highest,
            last_value: header.end_value,
        }
    }
}
