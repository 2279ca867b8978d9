//! μ on the wheel of 210, as bits. It needs only the integers coprime to 6, which is half the sieving.

use super::settings::Sieve;
use super::wheel::{Wheel, bits_at};
use crate::arith::wheel::Wheel::{Of6, Of210};

/// The slots of the wheel of 6 in a turn of 210, and how many of them are looked up together.
const SLOTS: usize = 70;
const GROUP: usize = 7;

/// For each group of 7 slots of the wheel of 6, and each value of their 7 bits: those bits whose
/// integers are coprime to 35, moved to their slots on the wheel of 210.
static KEPT: [[u64; 1 << GROUP]; SLOTS / GROUP] = {
    let (mut table, mut slot) = ([[0; 1 << GROUP]; SLOTS / GROUP], 0);
    while slot < SLOTS {
        let (n, mut bits) = (Of6.integer(slot as u64), 0);
        while bits < 1 << GROUP && !n.is_multiple_of(5) && !n.is_multiple_of(7) {
            table[slot / GROUP][bits] |= (bits as u64 >> (slot % GROUP) & 1) << Of210.count(n - 1);
            bits += 1;
        }
        slot += 1;
    }
    table
};

impl Sieve {
    /// For each turn from `first`, writes a bit for each slot with μ = 1, and for each with μ = −1.
    pub(crate) fn turns(self, first: u64, mut out: &mut [[u64; 2]]) {
        let [start, len] = [first, out.len() as u64].map(|turns| turns * SLOTS as u64);
        let mut wheel = Wheel::new(self, start..start + len);
        while !out.is_empty() {
            let now;
            (now, out) = out.split_at_mut(out.len().min(wheel.fill(SLOTS) / SLOTS));
            let (planes, bit) = wheel.take(SLOTS * now.len());
            for (words, bit) in now.iter_mut().zip((bit..).step_by(SLOTS)) {
                *words = planes.map(|plane| {
                    let halves = [bits_at(plane, bit), bits_at(plane, bit + SLOTS / 2)];
                    let each = KEPT.len() / 2;
                    let kept = |(group, kept): (usize, &[u64; 1 << GROUP])| {
                        kept[(halves[group / each] >> (group % each * GROUP)) as usize % kept.len()]
                    };
                    KEPT.iter().enumerate().map(kept).fold(0, |all, bits| all | bits)
                });
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sieve::tests::{any_size, naive_range};
    use crate::simd::Backend;

    #[test]
    fn turns_match_the_oracle() {
        let mut rng = fastrand::Rng::with_seed(53);
        for backend in Backend::all().repeat(10) {
            let (first, len) = (any_size(&mut rng, 30), 1 + any_size(&mut rng, 10) as usize);
            let (expected, mut words) = (naive_range(210 * first, 210 * len), vec![[0; 2]; len]);
            Sieve::tiny(backend, &mut rng).turns(first, &mut words);
            for (words, values) in words.into_iter().zip(expected.chunks(210)) {
                let bit =
                    |slot: u64, mu| u64::from(values[Of210.integer(slot) as usize] == mu) << slot;
                assert_eq!(
                    words,
                    [1, -1].map(|mu| (0..48).map(|slot| bit(slot, mu)).sum::<u64>()),
                    "{first}"
                );
            }
        }
    }
}
