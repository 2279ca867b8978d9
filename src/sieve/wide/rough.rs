//! Which m of a walk have a small factor. Only a prime m is needed, so those make no marks.

/// The modulus of a walk, and the class of m in each lane.
pub(super) const TURN: u64 = 30;
pub(super) const LANES: usize = 8;
pub(super) const CLASSES: [u64; LANES] = [1, 7, 11, 13, 17, 19, 23, 29];

/// The m that are tested together, a whole number for each lane.
pub(super) const BATCH: usize = 4 * LANES;

/// They remove half of the m. One more would cost about what it saves.
const PRIMES: [u16; 16] = [7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59, 61, 67];

/// An odd p divides v < 2^16 just if v·p⁻¹ modulo 2^16 is at most (2^16 − 1)/p.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Divisor {
    /// For each lane, p⁻¹ times the turns that are congruent to its class.
    classes: [u16; BATCH],
    inverse: u16,
    limit: u16,
}

const DIVISORS: [Divisor; PRIMES.len()] = {
    let (mut all, mut at) =
        ([Divisor { classes: [0; BATCH], inverse: 0, limit: 0 }; PRIMES.len()], 0);
    while at < PRIMES.len() {
        let (prime, mut lane) = (PRIMES[at] as u64, 0);
        all[at].inverse = PRIMES[at].wrapping_pow((1 << 14) - 1);
        all[at].limit = u16::MAX / PRIMES[at];
        while lane < BATCH {
            let mut turns = 0;
            while TURN * turns % prime != CLASSES[lane % LANES] % prime {
                turns += 1;
            }
            all[at].classes[lane] = all[at].inverse.wrapping_mul(turns as u16);
            lane += 1;
        }
        at += 1;
    }
    all
};

/// The test for the m that follow some multiple of 30.
pub(super) struct Rough([[u16; BATCH]; PRIMES.len()]);

impl Rough {
    #[inline(always)]
    pub(super) fn after(start: u64) -> Self {
        let mut addends = [[0; BATCH]; PRIMES.len()];
        for ((addends, prime), divisor) in addends.iter_mut().zip(&PRIMES).zip(&DIVISORS) {
            let phase = ((start / TURN % u64::from(*prime)) as u16).wrapping_mul(divisor.inverse);
            for (addend, class) in addends.iter_mut().zip(&divisor.classes) {
                *addend = class.wrapping_add(phase);
            }
        }
        Self(addends)
    }

    /// For the m so many `turns` on in each lane, below 2^15, it is 0 just where they have a small factor.
    #[inline(always)]
    pub(super) fn test(&self, turns: &[u16; BATCH]) -> [u16; BATCH] {
        let mut least = [u16::MAX; BATCH];
        for (addends, &Divisor { inverse, limit, .. }) in self.0.iter().zip(&DIVISORS) {
            for ((least, turn), &addend) in least.iter_mut().zip(turns).zip(addends) {
                let product = turn.wrapping_mul(inverse).wrapping_add(addend);
                *least = product.saturating_sub(limit).min(*least);
            }
        }
        least
    }
}
