//! The wheel of 6: the integers coprime to 6, numbered from 0.
//!
//! Slots 0, 1, 2, 3, ... are the integers 1, 5, 7, 11, ..., so such an n is in slot ⌊n/3⌋. A wheel
//! of 30 or 210 has fewer slots, but so many more progressions for each prime that it is slower.

use std::ops::Range;

/// The divisors d of 6, each with μ(d).
pub(crate) const DIVISORS: [(u64, i64); 4] = [(1, 1), (2, -1), (3, -1), (6, 1)];

/// The `len` slots from `origin`.
#[derive(Clone, Copy)]
pub(super) struct Slots {
    pub origin: u128,
    pub len: u64,
}

/// `slots`, widened to multiples of `step`.
pub(super) fn rounded(slots: &Range<u128>, step: usize) -> Range<u128> {
    slots.start - slots.start % step as u128..slots.end.next_multiple_of(step as u128)
}

/// The first two multiples of `factor` in the slots from the even slot `origin` on, as offsets from
/// it. The rest follow each at a stride of twice the factor, which must be coprime to 6. The
/// steps between them are by turns ⌊4·factor/3⌋ and its half, each made odd.
#[inline(always)]
pub(crate) fn first_multiples(factor: u64, origin: u64) -> [u64; 2] {
    multiples_after(factor, 3 * origin / factor % 6, 3 * origin % factor)
}

/// The same from a slot of any size, for a factor below 2^61.
#[inline(always)]
pub(super) fn wide_first_multiples(factor: u64, origin: u128) -> [u64; 2] {
    // The multiples repeat every 2·factor slots.
    let within = 3 * (origin % u128::from(2 * factor)) as u64;
    let residue = (1..6).map(|times| u64::from(within >= times * factor)).sum();
    multiples_after(factor, residue, within - residue * factor)
}

/// The same, where the integer 3·origin is q·`factor` + `rest`, and `residue` is q modulo 6.
#[inline(always)]
fn multiples_after(factor: u64, residue: u64, rest: u64) -> [u64; 2] {
    // How far the next cofactor coprime to 6 is, a nibble for each residue.
    let first = (factor * (0x21_2341 >> (4 * residue) & 15) - rest) / 3;
    [first, first + ((4 * factor / 3) >> u32::from((1..5).contains(&residue)) | 1)]
}
