//! The weight that each sieving prime adds to its multiples, and the classes that share one.
//!
//! A slot's byte sums a weight for each sieved prime p of its n. The weight is odd, so the low bit is
//! the parity of those primes. It is above log₂ p and at most 1.82 log₂ p. So a squarefree n whose
//! primes are all sieved has a sum above log₂ n, and one that keeps a prime above √n has a sum below
//! 0.91 log₂ n. No sum passes 1.82 · 87.1 < 160.
//!
//! The largest primes are only *marked*: a slot gets their weight once, however many divide it. With
//! one of them, its sum is complete. With two, the rest of n is so small that the sum stays short,
//! and the second is then counted as any prime above √n would be.

use libm::exp2;

use super::tuning::{LEAST_ROOT, PATTERN_LIMIT};

/// The most that a weight may be, as a multiple of log₂ p. It is reached by 31, which weighs 9.
const HEAVIEST: f64 = 1.82;

/// ⌈log₂ p⌉ | 1.
#[inline(always)]
pub(super) fn weight(prime: u64) -> u8 {
    (prime.ilog2() as u8 + 1) | 1
}

/// The primes p with `after < p <= last`, which all have the weight of the last.
#[derive(Clone, Copy, Debug)]
pub(super) struct Class {
    pub after: u64,
    pub last: u64,
    pub weight: u8,
}

/// The primes that are counted in two bits and those that are marked, in a run whose integers are at
/// most `last`. Smaller primes add their own weights. So do all below the marked ones, if that is
/// less work than reading counts, which it is while they are not far above `small_limit`.
pub(super) fn classes(last: u128, small_limit: u64) -> [Class; 2] {
    let class =
        |after: u64, last: u64| Class { after: after.min(last), last, weight: weight(last) };
    let root = (last.isqrt() as u64).max(LEAST_ROOT);

    // Let n < 2^b be s times two primes above B, and w be the weight of a mark. The sum is short if
    // 1.82 log₂ s < b − w. So it serves that 2 log₂ B > b − (b − w)/1.82, which also makes B³ > n.
    // The margin is for an n just past a power of two, whose threshold may be the one before it.
    let (b, w) = (f64::from(last.ilog2() + 1), f64::from(weight(root)));
    let bound = exp2((b - (b - w) / HEAVIEST) / 2.0 + 0.02) as u64;
    let marked = class(bound.max(LEAST_ROOT), root);

    // Two bits count to three, and no prime may be too small for the weight.
    let after = (last.isqrt().isqrt() as u64).max(lightest(marked.after));
    let after = if marked.after <= 3 * small_limit { marked.after } else { after };
    [class(after, marked.after), marked]
}

/// The primes below the `counted` ones that are counted in four bits, since they seldom hit a tile of
/// sums. Each is above 2^8, so at most ten divide a slot. There are none unless they are many.
pub(super) fn crowded(counted: Class, small_limit: u64) -> Class {
    let last = counted.after;
    let after = if last <= 3 * small_limit { last } else { lightest(last).max(small_limit) };
    Class { after: after.min(last), last, weight: weight(last) }
}

/// A bound above which every prime may have the weight of `last`, and none has a pattern.
fn lightest(last: u64) -> u64 {
    (exp2(f64::from(weight(last)) / HEAVIEST) as u64 + 1).max(PATTERN_LIMIT)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The sum of the weights of the primes of `n`, or `None` if no slot has it as a factor.
    fn sum(mut n: u64, counted: Class) -> Option<u8> {
        let (mut total, mut prime, crowded) = (0, 2, crowded(counted, 50));
        while n > 1 {
            prime = if prime * prime > n { n } else { prime };
            if n.is_multiple_of(prime) {
                n = Some(n / prime).filter(|n| prime > 3 && !n.is_multiple_of(prime))?;
                total += match prime {
                    31..=PATTERN_LIMIT => 9,
                    _ if prime > counted.after => counted.weight,
                    _ if prime > crowded.after => crowded.weight,
                    _ => weight(prime),
                };
            }
            prime += 1;
        }
        Some(total)
    }

    #[test]
    fn at_every_height_the_classes_keep_their_bounds() {
        for power in 15..=87 {
            for last in [(1u128 << power) - 1, 1 << power, 3 << (power - 2)] {
                let [counted, marked] = classes(last, 50);
                let (least, pair) = (counted.after + 1, u128::from(marked.after + 1).pow(2));
                if counted.after < counted.last {
                    assert!(u128::from(least).pow(4) > last);
                    assert!(f64::from(counted.weight) <= HEAVIEST * (least as f64).log2());
                }
                assert!(u128::from(marked.after + 1) * pair > last);
                let crowded = crowded(counted, 50);
                if crowded.after < crowded.last {
                    assert!(
                        f64::from(crowded.weight) <= HEAVIEST * (crowded.after as f64 + 1.0).log2()
                    );
                }
                assert!(f64::from(marked.weight) <= HEAVIEST * (marked.after as f64).log2());
                assert!(4 * marked.after / 3 < 1 << 33, "a counted prime must fit a bucket");
                // The largest rests come nearest to the bound.
                for rest in (1..=last / pair).rev().take(20_000) {
                    let Some(sum) = sum(rest as u64, counted) else { continue };
                    // A step of 512 slots shares the threshold of its first.
                    let threshold = (rest * pair - 1536).ilog2() as u8;
                    assert!(sum + marked.weight <= threshold, "{last} {rest}");
                }
            }
        }
    }
}
