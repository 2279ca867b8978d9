//! The kernel for lanes that have only a few terms each. A whole tile's are listed, and then taken *singly*,
//! so that no lane has a set-up of its own and their lookups wait for the cache together.

use std::ops::Range;

use super::block::{Block, LaneSum, unpack};
use super::rows::Signs;
use crate::arith::wheel::Wheel::Of210;
use crate::engine::classical::tile::{TILE, Tile, floor};
use crate::simd::{MAGIC, Simd};

/// The most terms in a lane.
pub(super) const MOST: usize = 24;

/// The terms that are listed for a lane without asking whether it has so many. They fill the widest vector.
const UNASKED: usize = 8;

const ROOM: usize = TILE * MOST + UNASKED;

/// The columns of the list.
pub(super) struct Terms {
    slots: [u64; ROOM],
    high: [f64; ROOM],
    low: [f64; ROOM],
    n: [f64; ROOM],
    signs: [i8; ROOM],
    quotients: [u64; ROOM],
    /// The sum of the entries before each term. The difference over a lane does not wrap.
    before: [i32; ROOM],
}

impl Terms {
    pub(super) fn new() -> Box<Self> {
        let (words, ones) = ([0; ROOM], [1.0; ROOM]);
        let (signs, before) = ([0; ROOM], [0; ROOM]);
        Box::new(Self {
            slots: words,
            high: ones,
            low: ones,
            n: ones,
            signs,
            quotients: words,
            before,
        })
    }

    /// For each lane, the sums over the n in its `slots`, all of whose arguments are in the block.
    #[inline(always)]
    pub(super) fn sum<S: Simd>(
        &mut self,
        simd: S,
        block: &Block,
        tile: &Tile,
        slots: &[Range<u64>],
        signs: &dyn Signs,
    ) -> [LaneSum; TILE] {
        let (mut starts, mut count) = ([0; TILE + 1], 0);
        for (lane, slots) in slots.iter().enumerate() {
            let (len, mut listed) = (slots.end.saturating_sub(slots.start) as usize, 0);
            loop {
                let (at, first) = (count + listed, slots.start + listed as u64);
                self.slots[at..][..UNASKED]
                    .iter_mut()
                    .zip(first..)
                    .for_each(|(to, slot)| *to = slot);
                self.high[at..][..UNASKED].fill(tile.high[lane]);
                self.low[at..][..UNASKED].fill(tile.low[lane]);
                listed += UNASKED;
                if listed >= len {
                    break;
                }
            }
            count += len;
            starts[lane + 1] = count;
        }
        signs.pick(&self.slots[..count], &mut self.signs[..count]);
        for (n, &slot) in self.n.iter_mut().zip(&self.slots[..count]) {
            *n = Of210.integer(slot) as i64 as f64;
        }
        for at in (0..count).step_by(S::LANES) {
            let y = (simd.load(&self.high[at..]), simd.load(&self.low[at..]));
            let n = simd.load(&self.n[at..]);
            let quotients = floor(simd, y, n, simd.div(simd.splat(1.0), n));
            simd.store_words(simd.bits(quotients), &mut self.quotients[at..]);
        }
        let stride = block.stride() as i64;
        let (origin, mut sum) = (MAGIC.to_bits() + block.extent.start + 1 - stride as u64, 0i32);
        let terms = self.quotients[..count].iter().zip(&self.signs);
        for (before, (bits, &mu)) in self.before[1..].iter_mut().zip(terms) {
            let index =
                bits.wrapping_sub(origin).wrapping_add_signed(stride.wrapping_mul(mu.into()));
            sum = sum.wrapping_add(block.entries[index as usize]);
            *before = sum;
        }
        let mut totals = [LaneSum::default(); TILE];
        for (total, ends) in totals.iter_mut().zip(starts[..=slots.len()].windows(2)) {
            let (values, signs) = unpack(self.before[ends[1]].wrapping_sub(self.before[ends[0]]));
            let terms = (ends[1] - ends[0]) as i64;
            *total = LaneSum { values: values.into(), signs: signs.into(), terms };
        }
        totals
    }
}
