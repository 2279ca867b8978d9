//! The kernel for lanes with many pairs. They *share* their rows, so that a pair takes one multiply-add and one
//! lookup, however wide y is.

use std::ops::Range;

use super::block::Block;
use super::rows::{FURTHEST_INDEX, MOST_ROWS, Rows};
use super::tally::Tally;
use crate::arith::wheel::TURN;
use crate::arith::wheel::Wheel::Of210;
use crate::engine::classical::index::{Fractions, PAIR, fetch, halves, indices};
use crate::engine::classical::three_way::lanes::Lane;
use crate::engine::classical::three_way::window::Window;
use crate::engine::classical::tile::unsplit;
use crate::simd::Simd;

/// Two lanes share one set of rows if at most this many slots lie between their b.
const WIDEST_GAP: u64 = 16;

/// A lane's last pair of vectors may have only r rows of its own. Adding this array, read from r
/// places before its middle, leaves those quotients alone and sends the others past the block's
/// end, where the entry is 0.
static BEYOND: [[f64; PAIR]; 2] = [[0.0; PAIR], [1e300; PAIR]];

/// A lane's lookups for one value of μ(b).
#[derive(Clone, Copy, Default)]
struct Lookups {
    /// The wrapping sum of the entries, the sum of their indices, and their number.
    entries: i32,
    indices: i64,
    count: i64,
}

/// A lane's indices for each value of μ(b), two to a word. They are all found before any is looked up, since loads
/// that wait for a quotient would hold up the rest.
#[repr(C, align(64))]
pub(super) struct Lists<'a> {
    pairs: [[u64; (MOST_ROWS + PAIR) / 2]; 3],
    counts: [usize; 3],
    entries: &'a [i32],
}

/// Adds the pairs of `lanes`, whose b are in `window`.
#[inline(always)]
pub(super) fn sum<S: Simd>(
    simd: S,
    mut lanes: &mut [Lane],
    window: &Window,
    rows: &mut Rows,
    lists: &mut Lists,
    tally: &mut Tally,
) {
    let (entries, least) = (tally.block.entries(), tally.block.least());
    while let Some(first) = lanes.iter().position(|lane| !lane.slots.is_empty()) {
        lanes = &mut lanes[first..];
        let (top, slots) = (lanes[0].clone(), next_slots(lanes, least));
        // The rows after these lie just below them, or at the top of the next lane.
        prefetch_rows(window, slots.start);
        if let Some(next) = lanes.get(1) {
            prefetch_rows(window, next.slots.end);
        }
        rows.fill(simd, window, &slots, &top, least);
        let all = [rows.places(slots.start), rows.places(slots.end)];
        for lane in lanes.iter_mut().take_while(|lane| lane.slots.end > slots.start) {
            let own = lane.slots.start.max(slots.start)..lane.slots.end;
            lane.slots.end = slots.start;
            if own.is_empty() {
                continue;
            }
            let [firsts, ends] =
                if own == slots { all } else { [rows.places(own.start), rows.places(own.end)] };
            let (gap, places) = (
                (lane.high - top.high) + (lane.low - top.low),
                [0, 1, 2].map(|sign| firsts[sign]..ends[sign]),
            );
            let is_sure = match rows.is_quick {
                true => lists.fill::<S, true>(simd, rows, gap, &places),
                false => lists.fill::<S, false>(simd, rows, gap, &places),
            };
            let [plus, minus, zero] = match is_sure {
                true => [lists.look_up(simd, 0), lists.look_up(simd, 1), lists.look_up(simd, 2)],
                false => places.map(|places| exactly(entries, least, lane, &rows.b[places])),
            };

            let mobius = lane.mobius.into();
            let (signed, signs) =
                (plus.entries.wrapping_sub(minus.entries), plus.count - minus.count);
            let plain = plus.entries.wrapping_add(minus.entries).wrapping_add(zero.entries);
            tally.add_f(mobius, signed, plus.indices - minus.indices, signs);
            tally.add_mertens(mobius, plain, (own.end - own.start) as i64);
            tally.add_mertens(1, signed, signs);
        }
    }
}

/// The slots of the next rows. They run down from the last b of the first lane, for as long as the
/// lanes' ranges of b follow one another without a wide gap. `least` is the block's first t.
#[inline(always)]
fn next_slots(lanes: &[Lane], least: u64) -> Range<u64> {
    let (top, end) = (&lanes[0], lanes[0].slots.end);
    let mut lowest = end.next_multiple_of(TURN as u64).saturating_sub(MOST_ROWS as u64);
    if lowest < top.slots.start {
        let furthest = (top.high / (least + FURTHEST_INDEX) as i64 as f64) as i64 as u64;
        lowest = lowest.max(Of210.count(furthest + 1).min(top.slots.start));
    }
    let mut start = end;
    for Lane { slots, .. } in lanes {
        if start <= lowest || slots.end + WIDEST_GAP < start {
            break;
        }
        start = start.min(slots.start);
    }
    start.max(lowest)..end
}

/// Asks the cache for μ of the rows that would `end` at a slot.
#[inline(always)]
fn prefetch_rows(window: &Window, end: u64) {
    for back in [0, MOST_ROWS / 2, MOST_ROWS] {
        window.prefetch(end.wrapping_sub(back as u64));
    }
}

impl<'a> Lists<'a> {
    pub(super) fn new(block: &'a Block) -> Self {
        Self { pairs: [[0; _]; 3], counts: [0; 3], entries: block.entries() }
    }

    /// Lists a lane's indices y/b − least for the rows at `places`. `gap` is its y less that of the
    /// lane that the rows were made for. Returns false if a quotient was too near an integer for
    /// its floor to be sure.
    #[inline(always)]
    fn fill<S: Simd, const QUICK: bool>(
        &mut self,
        simd: S,
        rows: &Rows,
        gap: f64,
        places: &[Range<usize>; 3],
    ) -> bool {
        let (width, gap) = (2 * S::LANES, simd.splat(gap));
        let (last, mut fractions) =
            (halves(simd, self.entries.len() as u32 - 1), Fractions::new(simd));
        for ((places, pairs), count) in places.iter().zip(&mut self.pairs).zip(&mut self.counts) {
            *count = places.end - places.start;
            let (whole, ragged) = (*count - *count % width, *count % width);
            let inverses = rows.inverses[places.start..][..whole + width].split_at(whole);
            let addends = rows.addends[places.start..][..whole + width].split_at(whole);
            let pairs = pairs[..(whole + width) / 2].split_at_mut(whole / 2);
            let columns = inverses.0.chunks_exact(width).zip(addends.0.chunks_exact(width));
            for ((inverses, addends), pairs) in columns.zip(pairs.0.chunks_exact_mut(S::LANES)) {
                let [a, b] = quotients(simd, gap, inverses, addends);
                simd.store_words(indices(simd, a, b, last), pairs);
                fractions.note(a, b);
            }
            let [a, b] = quotients(simd, gap, inverses.1, addends.1);
            let beyond = &BEYOND.as_flattened()[PAIR - ragged..];
            let (a, b) =
                (simd.add(a, simd.load(beyond)), simd.add(b, simd.load(&beyond[S::LANES..])));
            simd.store_words(indices(simd, a, b, last), pairs.1);
            fractions.note(a, b);
        }
        QUICK || !fractions.is_doubtful()
    }

    /// The lookups of one list.
    #[inline(always)]
    fn look_up<S: Simd>(&self, simd: S, sign: usize) -> Lookups {
        let (count, mut sums, mut index_sums) = (self.counts[sign], [0; 4], simd.splat_word(0));
        let padded = count.next_multiple_of(2 * S::LANES);
        for pairs in self.pairs[sign][..padded / 2].chunks_exact(S::LANES) {
            for (at, &pair) in pairs.iter().enumerate() {
                // SAFETY: each half is 0, or `indices` held it to the last index of `entries`.
                unsafe { fetch(self.entries, pair, &mut sums[at % 2 * 2..][..2]) };
            }
            index_sums = simd.add_words(index_sums, simd.load_words(pairs));
        }
        // The indices add up to less than 2^27, so the halves stay apart.
        let mut words = [0; PAIR / 2];
        simd.store_words(index_sums, &mut words);
        let both = words.into_iter().fold(0, u64::wrapping_add);
        let padding = (padded - count) * (self.entries.len() - 1);
        Lookups {
            entries: sums.into_iter().fold(0, i32::wrapping_add),
            indices: (both >> 32) as i64 + i64::from(both as u32) - padding as i64,
            count: count as i64,
        }
    }
}

/// The first two vectors of `gap` times the `inverses`, plus the `addends`.
#[inline(always)]
fn quotients<S: Simd>(
    simd: S,
    gap: S::Floats,
    inverses: &[f64],
    addends: &[f64],
) -> [S::Floats; 2] {
    let first = simd.mul_add(gap, simd.load(inverses), simd.load(addends));
    [first, simd.mul_add(gap, simd.load(&inverses[S::LANES..]), simd.load(&addends[S::LANES..]))]
}

/// The lookups for some `b` by integer division, where the block starts at the t `least`.
#[cold]
fn exactly(entries: &[i32], least: u64, lane: &Lane, b: &[f64]) -> Lookups {
    let mut found = Lookups { count: b.len() as i64, ..Lookups::default() };
    for &b in b {
        let index = (unsplit(lane.high, lane.low) / b as u128) as u64 - least;
        found.entries = found.entries.wrapping_add(entries[index as usize]);
        found.indices += index as i64;
    }
    found
}
