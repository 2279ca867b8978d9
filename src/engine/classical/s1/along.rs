//! The kernel for any k: each lane goes *along* its own n. Lanes whose n overlap share reciprocals.

use std::ops::Range;

use super::block::{Block, LaneSum, MOST_TERMS, unpack};
use super::rows::{
    Denominators, MOST_ROWS, ORIGIN, PAIR, QUICK_LIMIT, Signs, fetch, halves, indices,
};
use crate::arith::wheel::Wheel::Of210;
use crate::engine::classical::tile::{TILE, Tile, floor};
use crate::simd::{MAGIC, Simd};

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
    signs: &dyn Signs,
    rows: &mut Denominators,
) -> [LaneSum; TILE] {
    let (mut totals, stride) = ([LaneSum::default(); TILE], block.stride());
    let (entries, mut room) = (&block.entries[..3 * stride], [0; (MOST_ROWS + PAIR) / 2]);
    let origin = ORIGIN - (block.extent.start + 1) as i64 as f64;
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
        rows.fill(simd, first, count, signs, stride as u32);
        for (addend, &table) in rows.addends.iter_mut().zip(&rows.tables[..count]) {
            *addend = origin + f64::from(table as i32);
        }
        let is_quick = !tile.wide && Of210.integer(end) <= QUICK_LIMIT;
        for lane in top..lanes {
            let now = slots[lane].start..slots[lane].end.min(end);
            if now.is_empty() {
                continue;
            }
            slots[lane].start = now.end;
            totals[lane].terms += (now.end - now.start) as i64;
            let now = (now.start - first) as usize..(now.end - first) as usize;
            let y = (simd.splat(tile.high[lane]), simd.splat(tile.low[lane]));
            let (values, signs) = match is_quick {
                true => look_up::<S, true>(simd, entries, y, rows, now, &mut room),
                false => look_up::<S, false>(simd, entries, y, rows, now, &mut room),
            };
            totals[lane].values += i64::from(values);
            totals[lane].signs += i64::from(signs);
        }
    }
    totals
}

/// `addend` + y/n, near enough to have the right integer part.
#[inline(always)]
fn quotients<S: Simd, const QUICK: bool>(
    simd: S,
    y: (S::Floats, S::Floats),
    [n, inverse, addend]: [&[f64]; 3],
) -> S::Floats {
    let (inverse, addend, magic) = (simd.load(inverse), simd.load(addend), simd.splat(MAGIC));
    if QUICK {
        return simd.mul_add(y.0, inverse, addend);
    }
    simd.add(simd.sub(floor(simd, y, simd.load(n), inverse), magic), addend)
}

#[inline(always)]
fn look_up<S: Simd, const QUICK: bool>(
    simd: S,
    entries: &[i32],
    y: (S::Floats, S::Floats),
    rows: &Denominators,
    now: Range<usize>,
    room: &mut [u64; (MOST_ROWS + PAIR) / 2],
) -> (i32, i32) {
    let (count, last) = (now.len(), halves(simd, entries.len() as u32 - 1));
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
    let add = |a: (i32, i32), b: (i32, i32)| (a.0.wrapping_add(b.0), a.1.wrapping_add(b.1));
    sums.into_iter().map(unpack).fold(unpack(ragged), add)
}
