//! Which spans of a smooth tier might hold an event, and the risk of leaving the others closed.
//!
//! A smooth value is a mean of M over its cell, so M gets at least that far there. That gives the levels
//! which a record must pass, and which the peak of an excursion must reach. The result depends on the
//! stored values alone, so a build that is resumed comes to the same.

use std::ops::Range;

use libm::{exp, log};
use mtable_format::centres;
use mtable_format::smooth::EACH;

use super::bridge::{self, Bridge};
use crate::base::error::Result;
use crate::base::options::Options;
use crate::cost::costs;
use crate::cost::cut;
use crate::cost::join::{Reach, join};
use crate::sieve;
use crate::smooth::cells;
use crate::storage::files::Mapped;

/// A span is opened if its chance of an event is above this. To 10^16 that leaves a risk of about 7·10^−7.
const USUAL_CHANCE: f64 = 6e-11;

/// Chances whose rarity is this much more than that of the threshold are too slight to add up.
const SLIGHT: f64 = 20.0;

/// Work may use this share of the risk that is left, so that a table can always be extended.
const SHARE: f64 = 0.9;

/// Busy spans that share a run of the sieve.
#[derive(Clone, Debug)]
pub(crate) struct Run {
    /// It has the integers `range.start + 1 ..= range.end`.
    pub range: Range<u64>,
    /// The chance of an event in the spans that were left closed since the run before.
    pub risk: f64,
}

impl Run {
    /// Its expected core-seconds.
    pub(crate) fn seconds(&self) -> f64 {
        cells::seconds(self.range.end, self.range.end - self.range.start)
    }
}

/// The runs that hold every event of `file` past `after`, with risks that add up to less than `allowed`.
/// The last one ends with the file. Their lengths are divided by `shrink`.
pub(crate) fn runs(
    file: &Mapped,
    after: u64,
    allowed: f64,
    (caution, shrink): (f64, u64),
    options: &Options,
) -> Result<Vec<Run>> {
    let (reader, mut chance) = (&file.reader, USUAL_CHANCE);
    let first = centres::rank(after).saturating_sub(reader.ranks().start);
    let busy = loop {
        let busy = Triage::new(first, chance).over(file, caution, options)?;
        if busy.iter().map(|busy| busy.risk).sum::<f64>() <= SHARE * allowed.max(0.0) {
            break busy;
        }
        chance /= 2.0;
    };
    // A long stretch of busy spans is cut evenly, since a short last part would be mostly set-up.
    let parts = busy.into_iter().flat_map(|Busy { spans, mut risk }| {
        let [start, end] = [spans.start, spans.end].map(|span| reader.anchor(span).max(after));
        let count = (end - start).div_ceil(sieve::good_run(end) / shrink).max(1);
        let parts = cut::parts(start..end, (end - start).div_ceil(count));
        parts.map(move |range| Run { range, risk: std::mem::take(&mut risk) })
    });
    let parts: Vec<Run> = parts.collect();
    let reach = |n: u128| Reach {
        gap: (costs::starting_a_run(n) / costs::sieving(n as u64)) as u128,
        longest: (sieve::good_run(n as u64) / shrink).into(),
    };
    let ranges = parts.iter().map(|part| part.range.start.into()..part.range.end.into());
    let joined = join(ranges.enumerate(), reach).map(|joined| Run {
        range: joined.range.start as u64..joined.range.end as u64,
        // The later gaps are sieved after all.
        risk: parts[joined.members.start].risk,
    });
    Ok(joined.collect())
}

/// Consecutive spans that are to be opened, with the risk in those since the last that were.
struct Busy {
    spans: Range<u64>,
    risk: f64,
}

/// A span with no zero, as far as can be told. Its bridge is that of |M|.
struct Quiet {
    span: u64,
    bridge: Bridge,
    /// The rarities of a zero, a record high and a record low.
    rarities: [f64; 3],
}

struct Triage {
    /// The first span that counts.
    first: u64,
    /// The threshold, as a chance and as a rarity.
    chance: f64,
    rarity: f64,
    busy: Vec<Busy>,
    /// The risk since the last busy span.
    risk: f64,
    /// The spans since the last that may have a zero, but for those whose chances are slight.
    waiting: Vec<Quiet>,
    /// The greatest |S| among the cells that lie wholly in those, once there has been such a span.
    summit: Option<f64>,
}

impl Triage {
    fn new(first: u64, chance: f64) -> Self {
        let (busy, waiting) = (Vec::new(), Vec::new());
        Self { first, chance, rarity: -log(chance), busy, risk: 0.0, waiting, summit: None }
    }

    fn over(mut self, file: &Mapped, caution: f64, options: &Options) -> Result<Vec<Busy>> {
        let (held, turn) = (file.reader.ranks(), file.reader.header().edges.turn_value as f64);
        let (count, mut levels) = (held.end - held.start, [turn; 2]);
        // The spans at the two ends reach exact values, and are always opened.
        self.open(0);
        for spans in cut::parts(1..count.max(2) - 1, 16 * EACH) {
            options.check_cancelled()?;
            let ends = file.named(file.reader.span_ends(spans.clone()))?;
            let mut pairs = ends.windows(2).zip(spans.clone());
            for (step, len) in centres::lengths(held.start + spans.start..held.start + spans.end) {
                let stiffness = bridge::stiffness(len, caution);
                for (pair, span) in pairs.by_ref().take(step.count()) {
                    let ends = [cells::real(pair[0]), cells::real(pair[1])];
                    self.see(span, Bridge { ends, stiffness }, levels);
                    // The file's first cell may begin before the file does.
                    if span > 1 {
                        levels = [levels[0].min(ends[0]), levels[1].max(ends[0])];
                    }
                }
            }
        }
        // The last is empty if the file ends at a centre.
        self.open(count.max(1) - 1);
        self.open(count);
        Ok(self.busy)
    }

    /// Takes the next span. Before it, M has been as low and as high as `levels`.
    #[inline(always)]
    fn see(&mut self, span: u64, signed: Bridge, [low, high]: [f64; 2]) {
        let bridge = if signed.ends[0] < 0.0 { signed.mirrored() } else { signed };
        let rarities =
            [bridge.rarity_below(0.0), signed.rarity_above(high), signed.rarity_below(low)];
        if rarities[0] < self.rarity {
            return self.open(span);
        }
        let summit = self.summit.map_or(0.0, |summit| summit.max(bridge.ends[0]));
        self.summit = Some(summit);
        let (quiet, slight) = (Quiet { span, bridge, rarities }, self.rarity + SLIGHT);
        if quiet.matters(summit, slight) {
            if self.waiting.len() == self.waiting.capacity() {
                self.waiting.retain(|quiet| quiet.matters(summit, slight));
                self.waiting.reserve(self.waiting.len() + 1);
            }
            self.waiting.push(quiet);
        }
    }

    /// Takes a span that is opened in any case. It may end an excursion, so the spans before it are settled.
    fn open(&mut self, span: u64) {
        let summit = self.summit.take().unwrap_or(0.0);
        for Quiet { span, bridge, rarities } in std::mem::take(&mut self.waiting) {
            let all = rarities.into_iter().chain([bridge.rarity_above(summit)]);
            match all.map(|rarity| exp(-rarity)).sum::<f64>() {
                chance if chance > self.chance => self.add(span),
                chance if span >= self.first => self.risk += chance,
                _ => {}
            }
        }
        self.add(span);
    }

    fn add(&mut self, span: u64) {
        match self.busy.last_mut() {
            _ if span < self.first => {}
            Some(last) if last.spans.end >= span => last.spans.end = span + 1,
            _ => {
                self.busy.push(Busy { spans: span..span + 1, risk: std::mem::take(&mut self.risk) })
            }
        }
    }
}

impl Quiet {
    /// Whether any of its chances is more than `slight`, in an excursion that reaches `summit`.
    #[inline(always)]
    fn matters(&self, summit: f64, slight: f64) -> bool {
        self.bridge.rarity_above(summit) < slight || self.rarities.iter().any(|&it| it < slight)
    }
}
