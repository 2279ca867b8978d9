//! The kernel for lanes that have only a few pairs each. The pairs of many are listed, and then taken *singly*,
//! so that no lane has a set-up of its own.

use super::block::MOST_TERMS;
use super::tally::Tally;
use crate::arith::wheel::Wheel::Of210;
use crate::engine::classical::three_way::lanes::Lane;
use crate::engine::classical::three_way::window::Window;
use crate::engine::classical::tile::floor;
use crate::simd::{MAGIC, Simd};

/// A lane's pairs are listed this many at a time, whether or not it has so many; the next lane
/// overwrites the excess. They fill the widest vector.
const UNASKED: usize = 8;

/// The length of the list: 128 pairs, and room for the excess. A pair's weight μ(a) + μ(b) may be
/// ±2, so it counts as two of [`MOST_TERMS`].
const ROOM: usize = 128 + 2 * UNASKED;
const _: () = assert!(2 * ROOM <= MOST_TERMS);

/// The columns of the list.
pub(super) struct Pairs {
    len: usize,
    high: [f64; ROOM],
    low: [f64; ROOM],
    mobius_a: [i8; ROOM],
    slots: [u64; ROOM],
    b: [f64; ROOM],
    mobius_b: [i8; ROOM],
    quotients: [u64; ROOM],
}

impl Pairs {
    pub(super) fn new() -> Self {
        let (words, ones, signs) = ([0; ROOM], [1.0; ROOM], [0; ROOM]);
        Self {
            len: 0,
            high: ones,
            low: ones,
            mobius_a: signs,
            slots: words,
            b: ones,
            mobius_b: signs,
            quotients: words,
        }
    }

    /// Adds the pairs of `lanes`, whose b are in `window`.
    #[inline(always)]
    pub(super) fn sum<S: Simd>(
        &mut self,
        simd: S,
        lanes: &[Lane],
        window: &Window,
        tally: &mut Tally,
    ) {
        for (place, lane) in lanes.iter().enumerate() {
            let mut first = lane.slots.start;
            while first < lane.slots.end {
                let at = self.len;
                self.slots[at..][..UNASKED]
                    .iter_mut()
                    .zip(first..)
                    .for_each(|(to, slot)| *to = slot);
                self.high[at..][..UNASKED].fill(lane.high);
                self.low[at..][..UNASKED].fill(lane.low);
                self.mobius_a[at..][..UNASKED].fill(lane.mobius);
                self.len += UNASKED.min((lane.slots.end - first) as usize);
                first += UNASKED as u64;
                if self.len >= ROOM - 2 * UNASKED || place + 1 == lanes.len() {
                    self.look_up(simd, window, tally);
                }
            }
        }
    }

    #[inline(always)]
    fn look_up<S: Simd>(&mut self, simd: S, window: &Window, tally: &mut Tally) {
        let len = std::mem::take(&mut self.len);
        for ((&slot, b), mobius) in
            self.slots[..len].iter().zip(&mut self.b).zip(&mut self.mobius_b)
        {
            (*b, *mobius) = (Of210.integer(slot) as i64 as f64, window.mobius(slot));
        }
        // Since b ≤ t ≤ T, both are below 2^48.
        for at in (0..len).step_by(S::LANES) {
            let y = (simd.load(&self.high[at..]), simd.load(&self.low[at..]));
            let b = simd.load(&self.b[at..]);
            let quotients = floor(simd, y, b, simd.div(simd.splat(1.0), b));
            simd.store_words(simd.bits(quotients), &mut self.quotients[at..]);
        }
        let (entries, origin) = (tally.block.entries(), MAGIC.to_bits() + tally.block.least());
        let ([mut for_f, mut for_m], [mut indices, mut products, mut weights]) =
            ([0i32; 2], [0; 3]);
        for (bits, (&of_a, &of_b)) in
            self.quotients[..len].iter().zip(self.mobius_a.iter().zip(&self.mobius_b))
        {
            let (index, of_a, of_b) = (bits.wrapping_sub(origin), i32::from(of_a), i32::from(of_b));
            let (entry, product, weight) = (entries[index as usize], of_a * of_b, of_a + of_b);
            for_f = for_f.wrapping_add(entry.wrapping_mul(product));
            for_m = for_m.wrapping_add(entry.wrapping_mul(weight));
            (indices, products, weights) =
                (indices + index as i32 * product, products + product, weights + weight);
        }
        tally.add_f(1, for_f, indices.into(), products.into());
        tally.add_mertens(1, for_m, weights.into());
    }
}
