//! Which spans might hold an event, and the risk of leaving the others closed.
//!
//! A smooth value is a mean of M over its window, so M gets at least that far there. That gives the levels
//! which a record must pass, and which the peak of an excursion must reach.

use std::ops::Range;

use libm::{exp, log};

use super::bridge::Bridge;
use crate::base::error::Result;

/// A span is opened if its chance of an event is above this, unless that leaves too great a risk.
const USUAL_CHANCE: f64 = 1.5e-11;

/// Chances whose rarity is this much more than that of the threshold are too slight to add up.
const SLIGHT: f64 = 20.0;

/// Integers that are to be sieved: `range.start + 1 ..= range.end`.
#[derive(Clone, Debug)]
pub(crate) struct Busy {
    pub range: Range<u64>,
    /// The chance of an event in the spans that were left closed since the last that were not.
    pub risk: f64,
}

/// What `triage` finds at the usual threshold, or at one so low that the risk past `after` is `allowed`.
pub(super) fn within_risk(
    allowed: f64,
    after: u64,
    mut triage: impl FnMut(Triage) -> Result<Vec<Busy>>,
) -> Result<Vec<Busy>> {
    let mut chance = USUAL_CHANCE;
    loop {
        let busy = triage(Triage::new(chance))?;
        if busy.iter().filter(|it| it.range.end > after).map(|it| it.risk).sum::<f64>()
            <= allowed.max(0.0)
        {
            return Ok(busy);
        }
        chance /= 2.0;
    }
}

/// A span with no zero, as far as can be told. Its bridge is that of |M|.
struct Quiet {
    span: u64,
    bridge: Bridge,
    /// The rarities of a zero, a record high and a record low.
    rarities: [f64; 3],
}

impl Quiet {
    /// Whether any of its chances is more than `slight`, in an excursion that reaches `summit`.
    #[inline(always)]
    fn matters(&self, summit: f64, slight: f64) -> bool {
        self.bridge.rarity_above(summit) < slight || self.rarities.iter().any(|&it| it < slight)
    }
}

/// Takes spans in order, by rising numbers. Any that it is not shown must have no event.
pub(super) struct Triage {
    /// The threshold, as a chance and as a rarity.
    chance: f64,
    rarity: f64,
    /// The numbers of the busy spans so far, and the risk since the last.
    busy: Vec<Busy>,
    risk: f64,
    /// M has been at least as low and as high as these.
    levels: [f64; 2],
    /// The spans since the last that may have a zero, but for those whose chances are slight.
    waiting: Vec<Quiet>,
    /// The greatest |S| whose window lies wholly in the excursion of those, once there has been such a span.
    summit: Option<f64>,
}

impl Triage {
    fn new(chance: f64) -> Self {
        let (busy, waiting, levels) = (Vec::new(), Vec::new(), [f64::MAX, f64::MIN]);
        Self { chance, rarity: -log(chance), busy, risk: 0.0, levels, waiting, summit: None }
    }

    /// Notes that M has already been at `value`, or beyond it on both sides.
    #[inline(always)]
    pub(super) fn reach(&mut self, value: f64) {
        self.levels = [self.levels[0].min(value), self.levels[1].max(value)];
    }

    /// Takes the next span.
    #[inline(always)]
    pub(super) fn see(&mut self, span: u64, signed: Bridge) {
        let (bridge, [low, high]) =
            (if signed.ends[0] < 0.0 { signed.mirrored() } else { signed }, self.levels);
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
    pub(super) fn open(&mut self, span: u64) {
        let summit = self.summit.take().unwrap_or(0.0);
        for Quiet { span, bridge, rarities } in std::mem::take(&mut self.waiting) {
            let all = rarities.into_iter().chain([bridge.rarity_above(summit)]);
            match all.map(|rarity| exp(-rarity)).sum::<f64>() {
                chance if chance > self.chance => self.add(span),
                chance => self.risk += chance,
            }
        }
        self.add(span);
    }

    fn add(&mut self, span: u64) {
        match self.busy.last_mut() {
            Some(last) if last.range.end >= span => last.range.end = span + 1,
            _ => {
                self.busy.push(Busy { range: span..span + 1, risk: std::mem::take(&mut self.risk) })
            }
        }
    }

    /// What is busy, once the last span has been [opened](Self::open). `start` gives the n before a span.
    pub(super) fn finish(self, start: impl Fn(u64) -> u64) -> Vec<Busy> {
        let place =
            |Busy { range, risk }| Busy { range: start(range.start)..start(range.end), risk };
        self.busy.into_iter().map(place).collect()
    }
}
