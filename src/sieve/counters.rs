//! The primes from 31 to 271, counted a bit to a slot.
//!
//! They all weigh 9, so a slot needs only to know how many divide it. Each prime is a periodic
//! pattern of bits, and carry-save adders count them in four planes, at eight slots for each byte
//! of a vector. No n < 2^90 has more than 15 of these primes, so four planes are enough.

use super::primes::Primes;
use super::slots;
use super::tuning::{BLOCK, PATTERN_LIMIT};
use crate::base::lazy::Lazy;
use crate::simd::Simd;

/// The last prime of the byte patterns.
const AFTER: u64 = 29;

/// Bit b of a block's byte i stands for its slot `b * ROW + i`.
const ROW: usize = BLOCK / 8;

/// The primes that go through the adders together.
const GROUP: usize = 8;

static PATTERNS: Lazy<Vec<Vec<u8>>> = Lazy::new(|| patterns(slots::first_multiples));

/// A pattern for each prime. `hits(prime, slot)` gives the offsets from `slot` of its first N
/// multiples, which repeat every N·prime slots.
///
/// Each pattern has one period and then one row more, so that reading a row never wraps. Empty
/// patterns fill up the last group.
pub(super) fn patterns<const N: usize>(hits: impl Fn(u64, u64) -> [u64; N]) -> Vec<Vec<u8>> {
    let pattern = |prime: u64| {
        let period = N * prime as usize;
        let mut bytes = vec![0; period + ROW];
        for bit in 0..8 {
            for first in hits(prime, (bit * ROW) as u64) {
                bytes[first as usize..]
                    .iter_mut()
                    .step_by(period)
                    .for_each(|byte| *byte |= 1 << bit);
            }
        }
        bytes
    };
    let mut patterns: Vec<_> =
        Primes::up_to(PATTERN_LIMIT).between(AFTER, PATTERN_LIMIT).map(pattern).collect();
    patterns.resize(patterns.len().next_multiple_of(GROUP), vec![0; 1 + ROW]);
    patterns
}

/// Where a run stands in a group of patterns.
struct Cursors {
    patterns: &'static [Vec<u8>; GROUP],
    at: [u32; GROUP],
    periods: [u32; GROUP],
    /// How far a block moves `at`, within the period.
    steps: [u32; GROUP],
}

impl Cursors {
    fn new(patterns: &'static [Vec<u8>; GROUP], phase: impl Fn(u64) -> u64) -> Self {
        let periods = patterns.each_ref().map(|pattern| (pattern.len() - ROW) as u32);
        let at = periods.map(|period| phase(period.into()) as u32);
        Self { patterns, at, periods, steps: periods.map(|period| BLOCK as u32 % period) }
    }

    #[inline(always)]
    fn next_rows(&mut self) -> [&'static [u8; ROW]; GROUP] {
        let mut rows = [&[0; ROW]; GROUP];
        for (row, (pattern, &at)) in rows.iter_mut().zip(self.patterns.iter().zip(&self.at)) {
            *row = pattern[at as usize..].first_chunk().expect("a row follows each period");
        }
        for (at, (step, period)) in self.at.iter_mut().zip(self.steps.iter().zip(self.periods)) {
            *at = (*at + step).min((*at + step).wrapping_sub(period));
        }
        // Hidden from the compiler, each row takes one register rather than two.
        std::hint::black_box(rows)
    }
}

/// A block's counts: the planes of ones, twos, fours and eights.
#[derive(Clone)]
#[repr(align(64))]
struct Planes([[u8; ROW]; 4]);

/// Where a run stands in each pattern.
pub(super) struct Counters {
    cursors: Vec<Cursors>,
    /// Zeroed between calls.
    blocks: Vec<Planes>,
}

impl Counters {
    pub(super) fn new(slot: u128) -> Self {
        Self::over(&PATTERNS, |period| (slot % u128::from(period)) as u64)
    }

    /// `phase` gives the first slot's place in a pattern of that period.
    pub(super) fn over(patterns: &'static [Vec<u8>], phase: impl Fn(u64) -> u64) -> Self {
        let cursors = patterns.as_chunks().0.iter().map(|group| Cursors::new(group, &phase));
        Self { cursors: cursors.collect(), blocks: Vec::new() }
    }

    /// Sets each of the next `sums`, a whole number of blocks, to 9 times the number of these
    /// primes that divide its integer.
    #[inline(always)]
    pub(super) fn sieve<S: Simd>(&mut self, simd: S, sums: &mut [u8]) {
        self.blocks.resize(sums.len() / BLOCK, Planes([[0; ROW]; 4]));
        // A group's patterns stay in the L1 cache while it visits every block.
        for cursors in &mut self.cursors {
            for planes in &mut self.blocks {
                count(simd, cursors.next_rows(), planes);
            }
        }
        for (planes, sums) in self.blocks.iter_mut().zip(sums.as_chunks_mut().0) {
            weigh(simd, planes, sums);
        }
    }
}

#[inline(always)]
fn count<S: Simd>(simd: S, rows: [&[u8; ROW]; GROUP], Planes(planes): &mut Planes) {
    for at in (0..ROW).step_by(S::WIDTH) {
        let [mut ones, mut twos, fours, eights] = load(simd, planes.each_ref(), at);
        let mut carries = [ones; 2];
        for (&rows, carry) in rows.as_chunks().0.iter().zip(&mut carries) {
            let [a, b, c, d] = load(simd, rows, at);
            let (first, second);
            [ones, first] = simd.add_bits(ones, a, b);
            [ones, second] = simd.add_bits(ones, c, d);
            [twos, *carry] = simd.add_bits(twos, first, second);
        }
        let [fours, carry] = simd.add_bits(fours, carries[0], carries[1]);
        for (plane, bits) in planes.iter_mut().zip([ones, twos, fours, simd.xor(eights, carry)]) {
            simd.store_bytes(bits, &mut plane[at..]);
        }
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, [a, b, c, d]: [&[u8; ROW]; 4], at: usize) -> [S::Bytes; 4] {
    [
        simd.load_bytes(&a[at..]),
        simd.load_bytes(&b[at..]),
        simd.load_bytes(&c[at..]),
        simd.load_bytes(&d[at..]),
    ]
}

/// Writes 9 times each count to its slot, and zeroes the planes.
#[inline(always)]
fn weigh<S: Simd>(simd: S, Planes(planes): &mut Planes, sums: &mut [u8; BLOCK]) {
    for at in (0..ROW).step_by(S::WIDTH) {
        // Transposing each 4 by 4 square of bits leaves the counts of rows r and r + 4 in vector r.
        let mut counts = load(simd, planes.each_ref(), at);
        for (low, high, mask) in [(0, 1, 0x55), (2, 3, 0x55), (0, 2, 0x33), (1, 3, 0x33)] {
            let by = (high - low) as i32;
            let swapped = simd
                .and(simd.xor(simd.shift(counts[low], -by), counts[high]), simd.splat_byte(mask));
            counts[high] = simd.xor(counts[high], swapped);
            counts[low] = simd.xor(counts[low], simd.shift(swapped, by));
        }
        for row in 0..8 {
            let count =
                simd.and(simd.shift(counts[row % 4], -4 * (row / 4) as i32), simd.splat_byte(15));
            let weight = simd.add_bytes(count, simd.shift(count, 3));
            simd.store_bytes(weight, &mut sums[row * ROW + at..]);
        }
    }
    *planes = [[0; ROW]; 4];
}
