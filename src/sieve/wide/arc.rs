//! The multiples in a slab of a short range of large factors, by the three-gap theorem.
//!
//! A factor m that is longer than a slab hits it once or not at all. The hits are the lattice points
//! (m, k) in the thin strip x ≤ m·k < x + len. Over a short *arc* of m that strip lies within a straight
//! one, in which each point follows the last by one of two steps, or by their sum. So a hit costs a few
//! additions, and a miss costs nothing. The eight classes of m that are coprime to 30 go side by side.

use bytemuck::{Pod, Zeroable};
use libm::cbrt;

use super::rough::{self, LANES, Rough, STRIDE, TURN};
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

/// Within an arc, m·k leaves its linear approximation by at most this times x^(1/3). Longer arcs
/// need fewer set-ups, but have more points that miss.
pub(super) const BEND: f64 = 20.0;

/// The top bit of a word.
const TOP_BIT: u64 = 1 << 63;

/// The `len` integers from `start`. Both are multiples of 36.
#[derive(Clone, Copy, Debug)]
pub(super) struct Strip {
    pub start: u128,
    pub len: u64,
}

impl Strip {
    /// For m above this, the straight strip of every arc is narrower than m, so it has at most one
    /// point for each m.
    pub(super) fn narrow_after(self) -> u64 {
        self.len + self.len / 8 + (3.0 * BEND * cbrt(self.start as f64)) as u64
    }
}

/// The m from `middle − reach` up to `middle + reach`, and the lattice of their multiples.
///
/// With k₀ = ⌈x/middle⌉, m = middle + r and k = k₀ − j, a point's *height* is linear in r and j. It is
/// m·k − x + r·j + 2·reach, and every hit has it from 0 up to `width`.
pub(super) struct Arc {
    middle: i64,
    reach: i64,
    /// k₀, and the height at r = j = 0.
    cofactor: i64,
    origin: i64,
    width: i64,
    /// The two steps of the three-gap theorem: one raises the height, and the other lowers it. They
    /// are a basis of the lattice of one class. Each changes the height by at most `width`, and the
    /// two changes add up to at least `width`.
    rise: Step,
    fall: Step,
}

/// The points that each lane comes to in [`STRIDE`] steps.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub(super) struct Points {
    /// For each step, two words for each lane. [`Arc::walk`] writes a point's turn and height there.
    /// [`Arc::locate`] puts m·k − x in their place, and a word whose top bit is set if that is a hit.
    steps: [[[u64; LANES]; 2]; STRIDE],
    /// For each lane, 16 bits of the turn of each step, with the first at the top. An arc has at most
    /// 2·√[`BEND`]·x^(1/6)/30 turns, which is below 6,500.
    turns: [u64; LANES],
}

/// A step of so many turns of m, which changes the height by so much.
#[derive(Clone, Copy)]
struct Step {
    turns: i64,
    height: i64,
}

impl Arc {
    #[inline(always)]
    pub(super) fn new(strip: Strip, after: u64, reach: u64) -> Self {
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

    /// For each class, the turn and the height of a point in the strip, at or just before the arc's start.
    #[inline(always)]
    fn starts<S: Simd>(&self, simd: S) -> [[u64; LANES]; 2] {
        let Self { middle, rise, fall, .. } = *self;
        // The real point with turn 0 and the height `rise.height` is a lattice point plus a
        // fraction of each step. `shares` are those two fractions, and taking them away gives the
        // lattice point.
        let slope = self.cofactor % middle;
        let short = (rise.height - self.origin + self.reach * slope) % middle;
        let (inverse, modulus) = (simd.splat(1.0 / middle as f64), simd.splat(middle as f64));
        let (magic, mut turns, mut heights) = (simd.splat(MAGIC), [0; LANES], [0; LANES]);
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
            for (out, [up, down]) in [&mut turns, &mut heights].into_iter().zip(sums) {
                let rising = simd.mul(shares[0], simd.splat(up as f64));
                let sum = simd.mul_add(shares[1], simd.splat(down as f64), rising);
                simd.store_words(simd.bits(simd.add(sum, magic)), &mut out[lane..]);
            }
        }
        for (turn, height) in turns.iter_mut().zip(&mut heights) {
            // All ones if a rise from there stays within the strip.
            let is_inside = (height.wrapping_sub(biased(self.width - rise.height)) as i64) >> 63;
            *height = height.wrapping_add_signed(rise.height & is_inside);
            *turn = turn.wrapping_add_signed(-rise.turns & !is_inside);
        }
        [turns, heights]
    }

    /// Steps through the arc's lattice points in the straight strip, and a few just outside the
    /// arc. They are put in `room`, which grows if it must.
    #[inline(always)]
    pub(super) fn walk<'a, S: Simd>(&self, simd: S, room: &'a mut Vec<Points>) -> &'a mut [Points] {
        let Self { rise, fall, reach, .. } = *self;
        let end = biased(2 * reach / TURN as i64);
        let word = |value: i64| simd.splat_word(value as u64);
        let rises_below = simd.splat_word(biased(fall.height));
        let falls_above = simd.splat_word(biased(self.width - rise.height - 1));

        let ([mut turns, mut heights], mut count) = (self.starts(simd), 0);
        while turns.iter().fold(0, |any, turn| any | turn.wrapping_sub(end)) >= TOP_BIT {
            if count == room.len() {
                grow(room);
            }
            let points = &mut room[count];
            for lane in (0..LANES).step_by(S::LANES) {
                let mut turn = simd.load_words(&turns[lane..]);
                let (mut height, mut seen) = (simd.load_words(&heights[lane..]), word(0));
                for [turns, heights] in &mut points.steps {
                    simd.store_words(turn, &mut turns[lane..]);
                    simd.store_words(height, &mut heights[lane..]);
                    seen = simd.shift_words(seen, u16::BITS);
                    seen = simd.xor_words(seen, simd.and_words(turn, word(u16::MAX.into())));

                    let [rises, falls] =
                        [simd.is_below(height, rises_below), simd.is_below(falls_above, height)];
                    let step = |up: S::Words, down: S::Words| {
                        simd.add_words(simd.and_words(rises, up), simd.and_words(falls, down))
                    };
                    turn = simd.add_words(turn, step(word(rise.turns), word(fall.turns)));
                    height = simd.add_words(height, step(word(rise.height), word(-fall.height)));
                }
                simd.store_words(seen, &mut points.turns[lane..]);
                simd.store_words(turn, &mut turns[lane..]);
                simd.store_words(height, &mut heights[lane..]);
            }
            count += 1;
        }
        &mut room[..count]
    }

    /// Finds the offset m·k − x of each point, and whether it is a hit: in the arc, with 0 < offset
    /// < `len`. Returns whether any is. The offset 0 is left out, since x is a multiple of 36 and
    /// so has μ = 0.
    #[inline(always)]
    pub(super) fn locate<S: Simd>(&self, simd: S, len: u64, all: &mut [Points]) -> bool {
        // With y = height − lowered, a point lies y − r·j past the middle of the strip. And j is
        // (r·k₀ + origin − height)/middle.
        let (half, reach, inverse) =
            ((len / 2) as f64, self.reach as f64, 1.0 / self.middle as f64);
        let lowered = 2.0 * reach + half;
        let (slope, lift) =
            (self.cofactor as f64 * inverse, (self.origin as f64 - lowered) * inverse);
        let [arc_bound, strip_bound] = [reach, half - 0.5].map(|bound| -bound * bound);
        let magic = simd.splat(MAGIC);
        for lane in (0..LANES).step_by(S::LANES) {
            let first = simd.sub(simd.load(&CLASSES[lane..]), simd.splat(reach));
            for points in &mut *all {
                for [turns, heights] in &mut points.steps {
                    let [turns, heights] = [&mut turns[lane..], &mut heights[lane..]];
                    let y = simd
                        .sub(simd.floats(simd.load_words(heights)), simd.splat(MAGIC + lowered));
                    let turn = simd.sub(simd.floats(simd.load_words(turns)), magic);
                    let r = simd.mul_add(turn, simd.splat(TURN as f64), first);
                    let j = simd.mul_add(r, simd.splat(slope), simd.splat(lift));
                    let past = simd.mul_sub(r, simd.mul_sub(y, simd.splat(inverse), j), y);
                    let offset = simd.bits(simd.add(past, simd.splat(MAGIC + half)));
                    simd.store_words(simd.xor_words(offset, simd.bits(magic)), turns);

                    // Each of these is negative within its bound.
                    let in_arc = simd.bits(simd.mul_add(r, r, simd.splat(arc_bound)));
                    let in_strip = simd.bits(simd.mul_add(past, past, simd.splat(strip_bound)));
                    simd.store_words(simd.and_words(in_arc, in_strip), heights);
                }
            }
        }
        let is_hit = |[_, flags]: &[[u64; LANES]; 2]| {
            flags.iter().fold(0, |any, flag| any | flag) >= TOP_BIT
        };
        all.iter().any(|points| points.steps.iter().any(is_hit))
    }
}

/// Adds room for more points, out of the way of the walk's registers.
#[cold]
#[inline(never)]
fn grow(room: &mut Vec<Points>) {
    room.push(Points::zeroed());
}

impl Points {
    /// Writes the offset of each hit whose m passes the test for small factors, and counts them.
    #[inline(always)]
    pub(super) fn store_hits<S: Simd>(
        &self,
        simd: S,
        rough: &Rough,
        to: &mut [u64; STRIDE * LANES],
    ) -> usize {
        let mut count = 0;
        for lane in (0..LANES).step_by(S::LANES) {
            let mut are_rough = rough.test(simd, lane, simd.load_words(&self.turns[lane..]));
            for [offsets, are_hits] in &self.steps {
                let wanted = simd.and_words(simd.load_words(&are_hits[lane..]), are_rough);
                count +=
                    simd.store_wanted(simd.load_words(&offsets[lane..]), wanted, &mut to[count..]);
                are_rough = simd.shift_words(are_rough, u16::BITS);
            }
        }
        count
    }
}

impl Step {
    /// One round of Euclid's algorithm. It adds to this step a multiple of `other`, which moves the
    /// height the other way, until this step's height is at most `width` or is below the other's.
    /// It stops early if the step would pass so many `turns`. Returns whether `other` should be
    /// shortened next.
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
