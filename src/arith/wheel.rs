//! A *wheel* is the integers coprime to a modulus. They are numbered from 0 in rising order, and an
//! integer's number is its *slot*. A *turn* is one period of the modulus.

use std::ops::Range;

/// The slots in one turn of the wheel of 210.
pub(crate) const TURN: usize = 48;

/// The divisors d of 210, rising, each with μ(d).
#[rustfmt::skip]
pub(crate) const DIVISORS: [(u64, i64); 16] = [
    (1, 1), (2, -1), (3, -1), (5, -1), (6, 1), (7, -1), (10, 1), (14, 1),
    (15, 1), (21, 1), (30, -1), (35, 1), (42, -1), (70, -1), (105, -1), (210, 1),
];

/// The integers of the first turn, and how many of them are at most each residue.
const TABLES: ([u8; TURN], [u8; 210]) = {
    let (mut residues, mut counts, mut count, mut n) = ([0; TURN], [0; 210], 0, 1);
    while n < 210 {
        if n % 2 != 0 && n % 3 != 0 && n % 5 != 0 && n % 7 != 0 {
            (residues[count], count) = (n as u8, count + 1);
        }
        (counts[n], n) = (count as u8, n + 1);
    }
    (residues, counts)
};
pub(crate) const RESIDUES: &[u8; TURN] = &TABLES.0;
const COUNTS: &[u8; 210] = &TABLES.1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wheel {
    /// 1, 5, 7, 11, 13, ...
    Of6,
    /// 1, 11, 13, 17, 19, ...
    Of210,
}

impl Wheel {
    /// The integer in a slot.
    #[inline(always)]
    pub(crate) const fn integer(self, slot: u64) -> u64 {
        match self {
            Self::Of6 => 3 * slot + 1 + slot % 2,
            Self::Of210 => slot / TURN as u64 * 210 + RESIDUES[slot as usize % TURN] as u64,
        }
    }

    /// Legendre's φ(n): how many integers of the wheel are at most `n`. That is also the first slot
    /// past `n`.
    #[inline(always)]
    pub(crate) const fn count(self, n: u64) -> u64 {
        match self {
            Self::Of6 => n / 6 * 2 + (n % 6 >= 1) as u64 + (n % 6 == 5) as u64,
            Self::Of210 => n / 210 * TURN as u64 + COUNTS[n as usize % 210] as u64,
        }
    }

    /// φ(n) for any n.
    pub(crate) fn count_wide(self, n: u128) -> i128 {
        match u64::try_from(n) {
            Ok(n) => self.count(n).into(),
            Err(_) => (n / 210) as i128 * self.count(210) as i128 + self.count_wide(n % 210),
        }
    }

    /// The slots of the integers in `after + 1 ..= last`.
    #[inline(always)]
    pub(crate) fn slots(self, after: u64, last: u64) -> Range<u64> {
        self.count(after)..self.count(last.max(after))
    }

    /// Calls `visit(slot, integer)` for each of `slots` in turn.
    #[inline(always)]
    pub(crate) fn walk(self, slots: Range<u64>, mut visit: impl FnMut(u64, u64)) {
        // 48 slots are a whole number of turns of either wheel.
        const fn table(wheel: Wheel) -> [u8; 2 * TURN] {
            let (mut gaps, mut slot) = ([0; 2 * TURN], 0);
            while slot < 2 * TURN as u64 {
                gaps[slot as usize] = (wheel.integer(slot + 1) - wheel.integer(slot)) as u8;
                slot += 1;
            }
            gaps
        }
        static GAPS: [[u8; 2 * TURN]; 2] = [table(Wheel::Of6), table(Wheel::Of210)];
        let gaps = &GAPS[self as usize][slots.start as usize % TURN..][..TURN];
        let (mut slot, mut n) = (slots.start, self.integer(slots.start));
        while slot < slots.end {
            for &gap in &gaps[..TURN.min((slots.end - slot) as usize)] {
                visit(slot, n);
                (slot, n) = (slot + 1, n + u64::from(gap));
            }
        }
    }

    /// The share of all integers that are on the wheel.
    pub(crate) const fn density(self) -> f64 {
        match self {
            Self::Of6 => 1.0 / 3.0,
            Self::Of210 => 48.0 / 210.0,
        }
    }

    /// The share of all integers that are on the wheel and squarefree.
    pub(crate) fn squarefree_density(self) -> f64 {
        match self {
            Self::Of6 => 0.304,
            Self::Of210 => 0.2216,
        }
    }
}
