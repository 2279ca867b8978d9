//! The multiples of the largest factors, found with no primes.
//!
//! A factor m that is longer than a span hits it once or not at all. The hits are the lattice points
//! (m, k) in the thin strip x ≤ m·k < x + len. Over a short *arc* of m that strip lies within a straight
//! one, in which each point follows the last by one of two steps, or by their sum. So a hit costs a few
//! additions, and a miss costs nothing. The eight classes of m that are coprime to 30 go side by side.

use std::ops::Range;

use libm::{cbrt, sqrt};

use super::regions::Bins;
use super::rough::{self, BATCH, LANES, Rough, TURN};
use crate::arith::roots::square_root;
use crate::sieve::huge::Field;
use crate::sieve::slots::DIVISORS;
use crate::simd::{MAGIC, Simd};

/// The class of m in each lane.
const CLASSES: [f64; LANES] = {
    let (mut classes, mut lane) = ([0.0; LANES], 0);
    while lane < LANES {
        (classes[lane], lane) = (rough::CLASSES[lane] as f64, lane + 1);
    }
    classes
};

/// An arc has a whole number of turns on each side of its middle, so it starts and ends at a multiple of this.
pub(super) const ARC_UNIT: u64 = 2 * TURN;

/// How far an arc bends away from its tangent, over x^(1/3). Longer arcs need fewer set-ups, and have more
/// points that miss.
pub(super) const BEND: f64 = 20.0;

/// The bits that tell the m of one arc apart. It has at most 2·√[`BEND`]·x^(1/6)/30 turns, which is below 2^13.
const INDEX_BITS: u32 = 16;

/// The steps between two looks at whether an arc has ended.
const STRIDE: usize = BATCH / LANES;

/// The hits that are gathered before they are marked.
const GATHERED: usize = 1024;

/// The bit of a hit, or of its place, that says that it makes no mark.
const DROPPED: u64 = 1 << 63;

/// The `len` integers from `start`, which is a multiple of 36.
#[derive(Clone, Copy, Debug)]
pub(super) struct Strip {
    pub start: u128,
    pub len: u64,
}

impl Strip {
    /// A bound above which every arc's straight strip is narrower than its m.
    pub(super) fn narrow_after(self) -> u64 {
        self.len + self.len / 8 + (3.0 * BEND * cbrt(self.start as f64)) as u64
    }
}

/// The m from `middle − reach` up to `middle + reach`, and the lattice of their multiples.
///
/// With k₀ = ⌈x/middle⌉, m = middle + r and k = k₀ − j, a point's *height* is linear in r and j. It is
/// m·k − x + r·j + 2·reach, and every hit has it from 0 up to `width`.
struct Arc {
    middle: i64,
    reach: i64,
    /// k₀, and the height at r = j = 0.
    cofactor: i64,
    origin: i64,
    width: i64,
    /// A basis of the lattice of one class. Neither height is above `width`, and their sum is not below.
    rise: Step,
    fall: Step,
}

/// A step of so many turns of m, which changes the height by so much.
#[derive(Clone, Copy)]
struct Step {
    turns: i64,
    height: i64,
}

impl Arc {
    #[inline(always)]
    fn new(strip: Strip, after: u64, reach: u64) -> Self {
        let cofactor = strip.start.div_ceil((after + reach).into());
        let excess = (cofactor * u128::from(after + reach) - strip.start) as i64;
        let (middle, reach, cofactor) = ((after + reach) as i64, reach as i64, cofactor as i64);
        // A hit has (height − 2·reach)·m = (m·k − x)·middle + r²·k₀ + r·excess.
        let bend = (reach * reach) as f64 * cofactor as f64 / middle as f64;
        let top = (strip.len as f64 + bend + reach as f64) * middle as f64 / after as f64;
        let width = top as i64 + 2 * reach + 2;
        assert!(width <= middle && reach <= after as i64);

        // Euclid's algorithm shortens the heights. Where a step would outgrow the arc, the strip is widened.
        let turns = 2 * reach / TURN as i64;
        let mut rise = Step { turns: 1, height: TURN as i64 * cofactor % middle };
        let mut fall = Step { turns: 0, height: middle };
        while fall.shorten(rise, width, turns) && rise.shorten(fall, width, turns) {}
        let width = width.max(rise.height).max(fall.height);
        Self { middle, reach, cofactor, origin: excess + 2 * reach, width, rise, fall }
    }

    /// For each class, the index and the height of a point in the strip, at or just before the arc's start.
    /// An index is eight for each turn from there, plus the lane.
    #[inline(always)]
    fn starts<S: Simd>(&self, simd: S) -> [[u64; LANES]; 2] {
        let Self { middle, rise, fall, .. } = *self;
        // The point of turn 0 whose height is that of a rise is a lattice point plus a share of each step.
        let slope = self.cofactor % middle;
        let short = (rise.height - self.origin + self.reach * slope) % middle;
        let (inverse, modulus) = (simd.splat(1.0 / middle as f64), simd.splat(middle as f64));
        let (magic, mut indices, mut heights) = (simd.splat(MAGIC), [0; LANES], [0; LANES]);
        let lines = [fall.turns, -rise.turns]
            .map(|turns| [short, -slope].map(|part| (part * turns % middle) as f64));
        for lane in (0..LANES).step_by(S::LANES) {
            let mut shares = [magic; 2];
            for (share, [first, each]) in shares.iter_mut().zip(lines) {
                // This is below 2^50, so with a half added its quotient has the right floor.
                let all =
                    simd.mul_add(simd.load(&CLASSES[lane..]), simd.splat(each), simd.splat(first));
                let laps = simd.floor_product(simd.add(all, simd.splat(0.5)), inverse, magic);
                *share = simd.mul(simd.mul_sub(simd.sub(laps, magic), modulus, all), inverse);
            }
            // Both sums are integers, and far within a half of them.
            let sums = [[-rise.turns, -fall.turns], [-rise.height, fall.height]];
            for (out, [up, down]) in [&mut indices, &mut heights].into_iter().zip(sums) {
                let rising = simd.mul(shares[0], simd.splat(up as f64));
                let sum = simd.mul_add(shares[1], simd.splat(down as f64), rising);
                simd.store_words(simd.bits(simd.add(sum, magic)), &mut out[lane..]);
            }
        }
        for (lane, (index, height)) in indices.iter_mut().zip(&mut heights).enumerate() {
            let [turn, below] =
                [*index, *height].map(|bits| bits.wrapping_sub(MAGIC.to_bits()) as i64);
            let is_inside = below + rise.height < self.width;
            let turn = if is_inside { turn } else { turn - rise.turns };
            *index = biased(LANES as i64 * turn + lane as i64);
            *height = biased(if is_inside { below + rise.height } else { below });
        }
        [indices, heights]
    }

    /// Appends each hit to `hits`, as its offset in the strip and, below that, its index. Some points that
    /// are [`DROPPED`] come with them.
    #[inline(always)]
    fn walk<S: Simd>(&self, simd: S, len: u64, hits: &mut Vec<u64>) {
        let Self { rise, fall, reach, .. } = *self;
        let end = LANES as u64 * 2 * reach as u64 / TURN;
        let word = |value: i64| simd.splat_word(value as u64);
        let rises_below = simd.splat_word(biased(fall.height));
        let falls_above = simd.splat_word(biased(self.width - rise.height - 1));
        let [rise_index, fall_index] = [rise, fall].map(|step| word(LANES as i64 * step.turns));

        // The offset is height − 2·reach − r·j, and j is (r·k₀ + origin − height)/middle.
        let inverse = 1.0 / self.middle as f64;
        let (slope, lift) = (self.cofactor as f64 * inverse, self.origin as f64 * inverse);
        let each = TURN as f64 / LANES as f64;
        let firsts: [f64; LANES] =
            std::array::from_fn(|lane| CLASSES[lane] - each * lane as f64 - reach as f64);
        let (magic, centre) = (simd.splat(MAGIC), simd.splat(MAGIC - 2.0 * reach as f64));

        let [mut indices, mut heights] = self.starts(simd);
        let (mut seen, mut offsets) = ([[0; LANES]; STRIDE], [[0; LANES]; STRIDE]);
        while indices.iter().fold(false, |any, &index| any | (index < biased(end as i64))) {
            for lane in (0..LANES).step_by(S::LANES) {
                let mut index = simd.load_words(&indices[lane..]);
                let mut height = simd.load_words(&heights[lane..]);
                for (seen, offsets) in seen.iter_mut().zip(&mut offsets) {
                    let [i, y] = [index, height].map(|word| simd.sub(simd.floats(word), magic));
                    let r = simd.mul_add(i, simd.splat(each), simd.load(&firsts[lane..]));
                    let j = simd.mul_add(r, simd.splat(slope), simd.splat(lift));
                    let j = simd.mul_sub(y, simd.splat(inverse), j);
                    let offset = simd.add(simd.mul_sub(r, j, y), centre);
                    simd.store_words(simd.bits(offset), &mut offsets[lane..]);
                    simd.store_words(index, &mut seen[lane..]);

                    let [rises, falls] =
                        [simd.is_below(height, rises_below), simd.is_below(falls_above, height)];
                    let step = |up: S::Words, down: S::Words| {
                        simd.add_words(simd.and_words(rises, up), simd.and_words(falls, down))
                    };
                    index = simd.add_words(index, step(rise_index, fall_index));
                    height = simd.add_words(height, step(word(rise.height), word(-fall.height)));
                }
                simd.store_words(index, &mut indices[lane..]);
                simd.store_words(height, &mut heights[lane..]);
            }
            let mut packed = [0; BATCH];
            let points = seen.as_flattened().iter().zip(offsets.as_flattened());
            for (packed, (index, offset)) in packed.iter_mut().zip(points) {
                let [index, offset] =
                    [index, offset].map(|bits| bits.wrapping_sub(MAGIC.to_bits()));
                // A top bit is set in one of these unless both are in their ranges.
                let outside =
                    index | (end - 1).wrapping_sub(index) | offset | (len - 1).wrapping_sub(offset);
                *packed = offset << INDEX_BITS | index | outside & DROPPED;
            }
            // In a short span, nearly every point is a miss.
            if packed.iter().fold(DROPPED, |all, packed| all & packed) == 0 {
                hits.extend_from_slice(&packed);
            }
        }
    }
}

/// Drops the `hits` of the arc that follows `after` whose m has a small factor.
#[inline(always)]
fn drop_composites(after: u64, hits: &mut [u64]) {
    let rough = Rough::after(after);
    for hits in hits.as_chunks_mut::<BATCH>().0 {
        let mut turns = [0; BATCH];
        turns.iter_mut().zip(&*hits).for_each(|(turn, &hit)| *turn = hit as u16 / LANES as u16);
        // Through memory, the test stays in 16 bits.
        let tests = std::hint::black_box(rough.test(std::hint::black_box(&turns)));
        for (hit, test) in hits.iter_mut().zip(tests) {
            *hit |= u64::from(test).wrapping_sub(1) & DROPPED;
        }
    }
}

/// Removes each of `items` that is [`DROPPED`].
#[inline(always)]
fn compact(items: &mut Vec<u64>) {
    items.resize(items.len().next_multiple_of(8), DROPPED);
    let (all, mut count) = (&mut items[..], 0);
    for first in (0..all.len()).step_by(8) {
        // Items that are read together do not wait on the stores between them.
        let eight: [u64; 8] = *all[first..].first_chunk().expect("it was padded");
        let (out, mut kept) = (&mut all[count..][..8], 0);
        for item in eight {
            out[kept % 8] = item;
            kept += usize::from(item < DROPPED);
        }
        count += kept;
    }
    items.truncate(count);
}

impl Step {
    /// Adds `other`, which goes the other way, until this is within `width` or the lower of the two, but not
    /// past so many `turns`. Returns whether `other` should be shortened next.
    #[inline(always)]
    fn shorten(&mut self, other: Self, width: i64, turns: i64) -> bool {
        if other.height == 0 || self.height <= width {
            return false;
        }
        let wanted = (self.height - (width + 1 - other.height).max(0)) / other.height;
        let fits = self.turns + wanted * other.turns <= turns;
        let times = if fits { wanted } else { (turns - self.turns) / other.turns };
        self.turns += times * other.turns;
        self.height -= times * other.height;
        fits
    }
}

/// The bits of the double [`MAGIC`] + `value`. They add and compare as the value does.
#[inline(always)]
fn biased(value: i64) -> u64 {
    MAGIC.to_bits().wrapping_add_signed(value)
}

/// Where the marks are of the integers with one remainder modulo 36.
#[derive(Clone, Copy)]
struct Places {
    /// That of the first, and the distance from each to the next.
    first: u64,
    step: u64,
}

/// One thread's work on the factors that it is given.
pub(super) struct Walker {
    strip: Strip,
    places: [Places; 36],
    /// An arc's reach, over its m.
    reach: f64,
    hits: Vec<u64>,
}

impl Walker {
    /// For factors past `after`. They mark no field whose root is below that.
    pub(super) fn new(strip: Strip, fields: &[Field; 4], after: u64) -> Self {
        let places = std::array::from_fn(|rest| {
            let wheel = usize::from(rest % 2 == 0) + 2 * usize::from(rest % 3 == 0);
            let (field, scale) = (&fields[wheel], 3 * DIVISORS[wheel].0);
            let slot = (strip.start + rest as u128) / u128::from(scale) - field.slots.start;
            let is_needed = rest % 4 != 0 && rest % 9 != 0 && after < square_root(field.last());
            Places {
                first: if is_needed { field.place + slot as u64 } else { DROPPED },
                step: 36 / scale,
            }
        });
        Self { strip, places, reach: sqrt(BEND) / cbrt(strip.start as f64), hits: Vec::new() }
    }

    /// Marks the multiples of each m in `factors` that has no small factor. The ends of those are multiples
    /// of [`ARC_UNIT`], from [`Strip::narrow_after`] on.
    #[inline(always)]
    pub(super) fn mark<S: Simd>(&mut self, simd: S, factors: Range<u64>, bins: &mut Bins) {
        let mut after = factors.start;
        while after < factors.end {
            let turns = ((self.reach * after as f64) as u64 / TURN).max(1);
            let reach = (TURN * turns).min((factors.end - after) / 2);
            let begun = self.hits.len();
            Arc::new(self.strip, after, reach).walk(simd, self.strip.len, &mut self.hits);

            if self.hits.len() > begun {
                drop_composites(after, &mut self.hits[begun..]);
            }
            after += 2 * reach;
            if self.hits.len() >= GATHERED || after == factors.end {
                self.flush(bins);
            }
        }
    }

    /// Marks the hits that are not dropped.
    #[inline(always)]
    fn flush(&mut self, bins: &mut Bins) {
        compact(&mut self.hits);
        for hit in &mut self.hits {
            let offset = *hit >> INDEX_BITS;
            let Places { first, step } = self.places[(offset % 36) as usize];
            *hit = first + offset / 36 * step;
        }
        compact(&mut self.hits);
        bins.mark(&self.hits);
        self.hits.clear();
    }
}
