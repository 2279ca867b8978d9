//! The wheel of 6: the integers coprime to 6, numbered from 0.
//!
//! Slots 0, 1, 2, 3, ... are the integers 1, 5, 7, 11, ..., so such an n is in slot ⌊n/3⌋.

/// The divisors d of 6, each with μ(d).
pub(crate) const DIVISORS: [(u64, i64); 4] = [(1, 1), (2, -1), (3, -1), (6, 1)];

/// The integer in a slot.
#[inline(always)]
pub(crate) fn integer(slot: u64) -> u64 {
    3 * slot + 1 + slot % 2
}

/// How many integers up to `n` are coprime to 6, which is also the first slot past `n`.
#[inline(always)]
pub(crate) fn count(n: u64) -> u64 {
    n / 6 * 2 + u64::from(n % 6 >= 1) + u64::from(n % 6 == 5)
}

/// The first two multiples of `factor` in the slots from the even slot `origin` on, as offsets from
/// it. The rest follow each at a stride of twice the factor, which must be coprime to 6. The
/// steps between them are by turns ⌊4·factor/3⌋ and its half, each made odd.
#[inline(always)]
pub(crate) fn first_multiples(factor: u64, origin: u64) -> [u64; 2] {
    let (quotient, rest) = (3 * origin / factor, 3 * origin % factor);
    // How far the next cofactor coprime to 6 is, a nibble for each residue.
    let residue = quotient % 6;
    let first = (factor * (0x21_2341 >> (4 * residue) & 15) - rest) / 3;
    [first, first + ((4 * factor / 3) >> u32::from((1..5).contains(&residue)) | 1)]
}
