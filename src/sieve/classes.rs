//! The weight that each sieving prime adds to its multiples, and the classes that share one.
//!
//! A slot's byte sums a weight for each sieved prime p of its n. The weight is odd, so the low bit is
//! the parity of those primes. It is above log₂ p and at most 1.82 log₂ p. So a squarefree n whose
//! primes are all sieved has a sum above log₂ n, and one that keeps a prime above √n has a sum below
//! 0.91 log₂ n. No sum passes 1.82 · 87.1 < 160.
//!
//! The largest primes, those above B, are only *marked*. A [`Rule`] says how a mark is read.

use libm::{exp2, log2};

use super::tuning::{LEAST_ROOT, PATTERN_LIMIT};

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

/// What may have made a mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Rule {
    /// Only a marked prime. A slot gets their weight once, however many divide it. With one of them,
    /// its sum is complete. With two, the rest of n is so small that the sum stays short, and the
    /// second is then counted as any prime above √n would be.
    Exact,
    /// A composite too, if both it and its cofactor are large. Such a mark has no weight. The other
    /// weights are so light that any prime above B leaves a sum short. The mark then tells two such primes
    /// from one, and is read only where the sum is at most [`trusted_sum`].
    Loose,
}

/// Under [`Rule::Loose`] these primes weigh 7, and not 9 as the others of their patterns do.
pub(super) const LIGHTENED: [u64; 5] = [31, 37, 41, 43, 47];

impl Rule {
    /// The most that a weight may be, as a multiple of log₂ p. It is reached by 31, or nearly by 53.
    fn heaviest(self) -> f64 {
        match self {
            Self::Exact => 1.82,
            Self::Loose => 1.58,
        }
    }

    /// B, the last prime that is counted and not marked, for integers up to `last`. B³ > `last`, so
    /// no integer has three marked primes.
    fn last_counted(self, last: u128, root: u64) -> u64 {
        let (b, w) = (f64::from(last.ilog2() + 1), f64::from(weight(root)));
        let bits = match self {
            // Let n < 2^b be s times two primes above B, and w be the weight of a mark. The sum is short
            // if 1.82 log₂ s < b − w.
            Self::Exact => (b - (b - w) / self.heaviest()) / 2.0,
            // Let it be s times one such prime. The sum is short if 1.58 log₂ s < b.
            Self::Loose => b - b / self.heaviest(),
        };
        // The margin is for an n just past a power of two, whose threshold may be the one before it.
        (exp2(bits + 0.02) as u64).max(LEAST_ROOT)
    }

    /// The two largest classes of a run whose integers are at most `last`: the primes that are
    /// counted in two bits, and those that are marked. If B ≤ 3·`small_limit`, the first is empty,
    /// since adding those primes' own weights is then less work than reading counts.
    pub(super) fn classes(self, last: u128, small_limit: u64) -> [Class; 2] {
        let class =
            |after: u64, last: u64| Class { after: after.min(last), last, weight: weight(last) };
        let root = (last.isqrt() as u64).max(LEAST_ROOT);
        let marked = class(self.last_counted(last, root), root);

        // Two bits count to three, and no prime may be too small for the weight.
        let after = (last.isqrt().isqrt() as u64).max(self.lightest(marked.after));
        let after = if marked.after <= 3 * small_limit { marked.after } else { after };
        [class(after, marked.after), marked]
    }

    /// The classes below the `counted` one, in falling order, whose primes are counted in four
    /// bits. Each of those is above 2^8, so at most ten divide a slot. No class ends at or below
    /// 3·`small_limit`, where it would have too few primes to repay its array.
    pub(super) fn crowded(self, counted: Class, small_limit: u64) -> Vec<Class> {
        let below = |&Class { after: last, .. }: &Class| {
            let after = self.lightest(last).max(small_limit);
            (last > 3 * small_limit && after < last).then(|| Class {
                after,
                last,
                weight: weight(last),
            })
        };
        std::iter::successors(below(&counted), below).collect()
    }

    /// A bound above which a prime p may take the weight of `last`, since that is at most
    /// [`heaviest`](Self::heaviest)·log₂ p. It is past the primes that have patterns, too.
    fn lightest(self, last: u64) -> u64 {
        (exp2(f64::from(weight(last)) / self.heaviest()) as u64 + 1).max(PATTERN_LIMIT)
    }
}

/// θ, the greatest sum of an integer up to `last` that has two marked primes, under [`Rule::Loose`].
///
/// Let a sum be at most θ, so that the primes up to B have a product s ≤ 2^θ. If n has only one other
/// prime, then one of any two factors of n divides s. So a mark from two factors above 2^θ shows a second.
pub(super) fn trusted_sum(last: u128) -> u8 {
    let least_marked = Rule::Loose.last_counted(last, LEAST_ROOT) + 1;
    let rest = (last / u128::from(least_marked).pow(2)).max(1);
    (Rule::Loose.heaviest() * log2(rest as f64)) as u8
}

#[cfg(test)]
mod tests {
    use super::*;

    const SMALL_LIMIT: u64 = 50;

    /// Each class that has primes, but the marked one.
    fn shared(rule: Rule, last: u128) -> Vec<Class> {
        let [counted, _] = rule.classes(last, SMALL_LIMIT);
        let all = rule.crowded(counted, SMALL_LIMIT).into_iter().chain([counted]);
        all.filter(|class| class.after < class.last).collect()
    }

    fn weight_of(prime: u64, rule: Rule, classes: &[Class]) -> u8 {
        let class = classes.iter().find(|class| class.after < prime && prime <= class.last);
        match prime {
            _ if rule == Rule::Loose && LIGHTENED.contains(&prime) => 7,
            31..=PATTERN_LIMIT => 9,
            _ => class.map_or(weight(prime), |class| class.weight),
        }
    }

    /// The sum of the weights of the primes of `n`, or `None` if no slot has it as a factor.
    fn sum(mut n: u64, rule: Rule, classes: &[Class]) -> Option<u8> {
        let (mut total, mut prime) = (0, 2);
        while n > 1 {
            prime = if prime * prime > n { n } else { prime };
            if n.is_multiple_of(prime) {
                n = Some(n / prime).filter(|n| prime > 3 && !n.is_multiple_of(prime))?;
                total += weight_of(prime, rule, classes);
            }
            prime += 1;
        }
        Some(total)
    }

    fn heights() -> impl Iterator<Item = u128> {
        (15..=87).flat_map(|power| [(1u128 << power) - 1, 1 << power, 3 << (power - 2)])
    }

    #[test]
    fn at_every_height_the_classes_keep_their_bounds() {
        let primes = (5..1100u64).filter(|n| (2..*n).all(|divisor| n % divisor != 0));
        let primes: Vec<u64> = primes.collect();
        for (last, rule) in heights().flat_map(|last| [(last, Rule::Exact), (last, Rule::Loose)]) {
            let ([counted, marked], classes) =
                (rule.classes(last, SMALL_LIMIT), shared(rule, last));
            assert!(counted.after == counted.last || u128::from(counted.after + 1).pow(4) > last);
            assert!(u128::from(marked.after + 1).pow(3) > last);
            assert!(4 * marked.after / 3 < 1 << 33, "a counted prime must fit a bucket");
            let ends = classes.iter().flat_map(|class| [class.after + 1, class.last]);
            for prime in primes.iter().copied().chain(ends) {
                let ratio = f64::from(weight_of(prime, rule, &classes)) / (prime as f64).log2();
                assert!(1.0 < ratio && ratio <= rule.heaviest(), "{last} {rule:?} {prime}");
            }
        }
    }

    #[test]
    fn two_marked_primes_leave_a_sum_short_and_their_mark_trusted() {
        for (last, rule) in heights().flat_map(|last| [(last, Rule::Exact), (last, Rule::Loose)]) {
            let ([_, marked], classes) = (rule.classes(last, SMALL_LIMIT), shared(rule, last));
            let pair = u128::from(marked.after + 1).pow(2);
            assert!(f64::from(marked.weight) <= 1.82 * (marked.after as f64).log2());
            // The largest rests come nearest to the bound.
            for rest in (1..=last / pair).rev().take(20_000) {
                let Some(sum) = sum(rest as u64, rule, &classes) else { continue };
                // A step of 512 slots shares the threshold of its first.
                let threshold = (rest * pair - 1536).ilog2() as u8;
                match rule {
                    Rule::Exact => assert!(sum + marked.weight <= threshold, "{last} {rest}"),
                    Rule::Loose => assert!(sum <= trusted_sum(last), "{last} {rest}"),
                }
            }
        }
    }

    #[test]
    fn one_loosely_marked_prime_leaves_a_sum_short() {
        for last in heights() {
            let [_, marked] = Rule::Loose.classes(last, SMALL_LIMIT);
            for n in [last, (1 << last.ilog2()) + 1535].into_iter().filter(|&n| n >= 1 << 20) {
                let most = Rule::Loose.heaviest() * (n as f64 / (marked.after + 1) as f64).log2();
                assert!(most < f64::from((n - 1536).ilog2() + 1), "{last}");
            }
        }
    }
}
