//! Consecutive a on the wheel, called *lanes*, and the b that each has in a block.

use std::ops::Range;

use crate::arith::roots::square_root;
use crate::arith::wheel::Wheel::Of210;
use crate::engine::classical::index::PAIR;
use crate::engine::classical::pieces::Piece;
use crate::engine::classical::tile::{NARROW, floor, split, unsplit};
use crate::simd::{MAGIC, Simd};

/// The most lanes that are listed at a time.
pub(super) const MOST_LISTED: usize = 256;

/// A comparison of doubles is made wider by this factor, which is far more than their roundings.
const MARGIN: f64 = 1.0 + 1e-12;

/// The bytes that a lane takes.
pub(super) const BYTES_EACH: u64 = 17;

/// One a, with some of its b.
#[derive(Clone, Default)]
pub(super) struct Lane {
    /// y + ½ is `high + low` exactly, for y = x/a.
    pub high: f64,
    pub low: f64,
    pub mobius: i8,
    /// The slots of b.
    pub slots: Range<u64>,
}

#[derive(Default)]
pub(super) struct Lanes {
    x: u128,
    /// The slots of a.
    pub slots: Range<u64>,
    /// The columns of [`Lane`]. A vector may read past the end of the first two.
    pub high: Vec<f64>,
    pub low: Vec<f64>,
    pub mobius: Vec<i8>,
}

impl Lanes {
    /// `mobius` gives μ of the integer in a slot.
    pub(super) fn new(x: u128, slots: Range<u64>, mobius: impl Fn(u64) -> i8) -> Self {
        let y = |slot: u64| x / u128::from(Of210.integer(slot));
        let padded = slots.start..slots.end + PAIR as u64;
        let (high, low) = padded.map(y).map(|y| split(y, y >= NARROW)).unzip();
        Self { x, high, low, mobius: slots.clone().map(mobius).collect(), slots }
    }

    /// x/a for the lane at a place.
    pub(super) fn y(&self, place: usize) -> u128 {
        unsplit(self.high[place], self.low[place])
    }

    /// The places of the lanes that may have a pair of `piece` at some `positions`.
    pub(super) fn busy(&self, piece: Piece, positions: &Range<u64>) -> Range<usize> {
        // A pair of this piece has d·b² ≤ y < next·b² and a < b. So its real t = y/b has d·y ≤ t² <
        // next·y, and t < x/a².
        let (least, most) = (positions.start as f64 / MARGIN, (positions.end + 2) as f64 * MARGIN);
        let ([d, next], high) = (divisors(piece), &self.high[..self.mobius.len()]);
        let first = high.partition_point(|y| d * (y - 1.0) > most * most);
        let mut end = high.partition_point(|y| next * y >= least * least);
        let last_a = (self.x as f64 / least).sqrt().min(1e18) as u64;
        end = end.min(Of210.count(last_a).saturating_sub(self.slots.start) as usize);
        first.min(end)..end
    }

    /// Lists the lanes at `places` that have a pair of `piece` at `positions`, each with its slots
    /// of b. `places` must be [`busy`](Self::busy). From one lane to the next, the end of the slots
    /// never rises.
    #[inline(always)]
    pub(super) fn list<'a, S: Simd>(
        &self,
        simd: S,
        places: Range<usize>,
        piece: Piece,
        positions: &Range<u64>,
        room: &'a mut [Lane; MOST_LISTED],
    ) -> &'a mut [Lane] {
        let (high, low) = (&self.high[places.start..], &self.low[places.start..]);
        // A busy lane has √y below the block's last t, so these quotients are below 2^50.
        let [after_all, least] = [positions.end, positions.start].map(|t| (t + 1) as i64 as f64);
        let mut bounds = [[0; MOST_LISTED]; 2];
        for (bounds, t) in bounds.iter_mut().zip([after_all, least]) {
            let (t, inverse) = (simd.splat(t), simd.splat(1.0 / t));
            for at in (0..places.len()).step_by(S::LANES) {
                let y = (simd.load(&high[at..]), simd.load(&low[at..]));
                simd.store_words(simd.bits(floor(simd, y, t, inverse)), &mut bounds[at..]);
            }
        }

        // For any y between these, the piece has the whole block.
        let [d, next] = divisors(piece);
        let inside = after_all * after_all * MARGIN / next + 1.0..least * least / MARGIN / d;
        let (mut count, first_slot) = (0, self.slots.start + places.start as u64);
        for (at, &mobius) in self.mobius[places].iter().enumerate() {
            let (high, low) = (high[at], low[at]);
            let [mut after, mut last] = [0, 1].map(|end| bounds[end][at] - MAGIC.to_bits());
            let root = |d: u64| square_root(unsplit(high, low) / u128::from(d));
            if high < inside.start {
                after = after.max(piece.next().map_or(0, root));
            }
            if high > inside.end {
                last = last.min(root(piece.last()));
            }
            let slots = Of210.count(after).max(first_slot + at as u64 + 1)..Of210.count(last);
            let has_pairs = !slots.is_empty();
            room[count] = Lane { high, low, mobius, slots };
            count += usize::from(has_pairs);
        }
        &mut room[..count]
    }
}

/// The last divisor of a piece, and the first that it lacks.
fn divisors(piece: Piece) -> [f64; 2] {
    [piece.last() as f64, piece.next().map_or(f64::INFINITY, |d| d as f64)]
}
