//! The kernel for any k: each lane goes *along* its own n. Lanes whose n overlap share reciprocals.

use std::ops::Range;

use super::block::{Block, LaneSum, MOST_TERMS, unpack};
use super::rows::{Denominators, MOST_ROWS, SignList};
use crate::arith::wheel::Wheel::Of210;
use crate::engine::classical::index::{
    ERROR, Fractions, ORIGIN, PAIR, QUICK_LIMIT, fetch, halves, indices,
};
use crate::engine::classical::tile::{TILE, Tile, rest};
use crate::simd::Simd;

/// A lane's terms are dealt in turn to this many sums, so that none overflows.
const SUMS: usize = 8;
const _: () = assert!(MOST_ROWS <= SUMS * MOST_TERMS);

/// For each lane, the sum of values and the sum of signs over the n in its `slots`, all of whose
/// arguments are in the block. It is fastest if the slots fall from lane to lane.
#[inline(always)]
pub(super) fn sum<S: Simd>(
    simd: S,
    block: &Block,
    tile: &Tile,
    slots: &mut [Range<u64>],
    signs: &SignList,
    rows: &mut Denominators,
) -> [LaneSum; TILE] {
    let (mut totals, stride) = ([LaneSum::default(); TILE], block.stride());
    let (entries, mut room) = (&block.entries[..3 * stride], [0; (MOST_ROWS + PAIR) / 2]);
    let least = (block.extent.start + 1) as i64 as f64;
    let mut lanes = slots.len();
    while let Some(lane) = slots[..lanes].iter().rposition(|slots| !slots.is_empty()) {
        lanes = lane + 1;
        let first = slots[lane].start;
        // The rows go as far as the lanes' n follow one another without a gap.
        let (mut end, mut top) = (first, lanes);
        while top > 0 && (first..=end).contains(&slots[top - 1].start) {
            top -= 1;
            end = end.max(slots[top].end).min(first + MOST_ROWS as u64);
        }
        let count = (end - first) as usize;
        let is_quick = !tile.wide && Of210.integer(end) <= QUICK_LIMIT;
        let middle = ORIGIN + stride as f64 + if is_quick { -least } else { ERROR };
        let (known, addends) = rows.fill(simd, first, count, signs);
        let (signed, plain) = addends.split_at_mut(known.len());
        for (addend, &mu) in signed.iter_mut().zip(known) {
            *addend = middle + f64::from(mu) * stride as f64;
        }
        plain.fill(middle);
        for lane in top..lanes {
            let now = slots[lane].start..slots[lane].end.min(end);
            if now.is_empty() {
                continue;
            }
            slots[lane].start = now.end;
            let own = (now.start - first) as usize..(now.end - first) as usize;
            let y = [tile.high[lane], tile.low[lane], least];
            let found = match is_quick {
                true => look_up::<S, true>(simd, entries, y, rows, own, &mut room),
                false => look_up::<S, false>(simd, entries, y, rows, own, &mut room),
            };
            let (values, signs) = found.unwrap_or_else(|| exactly(block, tile, lane, now, signs));
            totals[lane].values += i64::from(values);
            totals[lane].signs += i64::from(signs);
        }
    }
    totals
}

/// A lane's sums by integer division, for the rare quotient that is too near an integer.
#[cold]
fn exactly(
    block: &Block,
    tile: &Tile,
    lane: usize,
    slots: Range<u64>,
    signs: &SignList,
) -> (i32, i32) {
    let term = |slot: u64| {
        let mu = signs.from(slot).first().copied().unwrap_or(0);
        let index = tile.quotient(lane, Of210.integer(slot)) as u64 - block.extent.start - 1;
        unpack(block.entries[index as usize + (mu + 1) as usize * block.stride()])
    };
    slots.map(term).fold((0, 0), add)
}

#[inline(always)]
fn add(a: (i32, i32), b: (i32, i32)) -> (i32, i32) {
    (a.0.wrapping_add(b.0), a.1.wrapping_add(b.1))
}

/// `addend` + y/n, less the block's `least` argument unless it is `QUICK`.
#[inline(always)]
fn quotients<S: Simd, const QUICK: bool>(
    simd: S,
    [high, low, least]: [f64; 3],
    [n, inverse, addend]: [&[f64]; 3],
) -> S::Floats {
    let y = (simd.splat(high), simd.splat(low));
    let dividend = if QUICK { y.0 } else { rest(simd, y, simd.splat(least), simd.load(n)) };
    simd.mul_add(dividend, simd.load(inverse), simd.load(addend))
}

/// The sums over some rows, unless a quotient is in doubt.
#[inline(always)]
fn look_up<S: Simd, const QUICK: bool>(
    simd: S,
    entries: &[i32],
    y: [f64; 3],
    rows: &Denominators,
    now: Range<usize>,
    room: &mut [u64; (MOST_ROWS + PAIR) / 2],
) -> Option<(i32, i32)> {
    let (count, last) = (now.len(), halves(simd, entries.len() as u32 - 1));
    let mut fractions = Fractions::new(simd);
    let padded = now.start..now.start + count.next_multiple_of(2 * S::LANES);
    let [n, inverses, addends] = [&rows.n, &rows.inverses, &rows.addends]
        .map(|column| column[padded.clone()].chunks_exact(2 * S::LANES));
    for (((n, inverse), addend), out) in
        n.zip(inverses).zip(addends).zip(room.chunks_exact_mut(S::LANES))
    {
        let a = quotients::<S, QUICK>(simd, y, [n, inverse, addend]);
        let second = [&n[S::LANES..], &inverse[S::LANES..], &addend[S::LANES..]];
        let b = quotients::<S, QUICK>(simd, y, second);
        simd.store_words(indices(simd, a, b, last), out);
        fractions.note(a, b);
    }
    if !QUICK && fractions.is_doubtful() {
        return None;
    }

    let whole = count - count % SUMS.max(2 * S::LANES);
    let mut sums = [0; SUMS];
    for pairs in room[..whole / 2].as_chunks::<{ SUMS / 2 }>().0 {
        for (&pair, two) in pairs.iter().zip(sums.chunks_exact_mut(2)) {
            // SAFETY: the loop above held each half to the last index of `entries`.
            unsafe { fetch(entries, pair, two) };
        }
    }
    let (halves, mut ragged): (&[u32], _) = (bytemuck::cast_slice(room), 0i32);
    for term in whole..count {
        let lane = term % (2 * S::LANES);
        ragged = ragged.wrapping_add(entries[halves[term - lane + S::place(lane)] as usize]);
    }
    Some(sums.into_iter().map(unpack).fold(unpack(ragged), add))
}
