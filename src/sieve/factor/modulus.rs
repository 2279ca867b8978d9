//! Montgomery's arithmetic modulo an odd n below 2^87.
//!
//! A residue stands for x as x·R, with R = 2^64 if n < 2^59 and 2^128 otherwise. That leaves so much
//! room that nothing is reduced fully: a product is below 2n, and its factors may be up to 5n.

#[derive(Clone, Copy)]
pub(super) struct Modulus {
    pub n: u128,
    /// −1/n modulo 2^64.
    inverse: u64,
    /// R modulo n.
    pub one: u128,
    short: bool,
}

#[inline(always)]
fn product(a: u64, b: u64) -> u128 {
    u128::from(a) * u128::from(b)
}

impl Modulus {
    pub(super) fn new(n: u128) -> Self {
        assert!(n % 2 == 1 && n >> 88 == 0);
        let (low, short) = (n as u64, n >> 59 == 0);
        // Each of Newton's steps doubles the bits that are right, from three.
        let step = |x: u64, _| x.wrapping_mul(2u64.wrapping_sub(x.wrapping_mul(low)));
        let one = if short { (1 << 64) % n } else { n.wrapping_neg() % n };
        Self { n, inverse: (0..5).fold(low, step).wrapping_neg(), one, short }
    }

    /// The residue of `x`.
    pub(super) fn residue(self, x: u32) -> u128 {
        self.one * u128::from(x) % self.n
    }

    /// The product, which is below 2n.
    #[inline(always)]
    pub(super) fn mul(self, a: u128, b: u128) -> u128 {
        // One step of Montgomery's reduction. With n₀ the low word of n, and m such that 2^64
        // divides low + m·n₀, it gives that quotient and m.
        let shed = |low: u64| {
            let m = low.wrapping_mul(self.inverse);
            ((product(m, self.n as u64) >> 64).wrapping_add(u128::from(low != 0)), m)
        };
        let low = product(a as u64, b as u64);
        let (carry, m) = shed(low as u64);
        let sum = carry.wrapping_add(low >> 64);
        if self.short {
            return sum;
        }
        // The high words are below 2^27, so none of these sums overflows.
        let [a_high, b_high, n_high] = [(a >> 64) as u64, (b >> 64) as u64, (self.n >> 64) as u64];
        let sum = sum
            .wrapping_add(product(a as u64, b_high))
            .wrapping_add(product(a_high, b as u64))
            .wrapping_add(product(m, n_high));
        let (carry, m) = shed(sum as u64);
        let high = ((sum >> 64) as u64).wrapping_add(a_high.wrapping_mul(b_high));
        carry.wrapping_add(high.into()).wrapping_add(product(m, n_high))
    }

    /// The difference of two products, which is below 4n.
    #[inline(always)]
    pub(super) fn sub(self, a: u128, b: u128) -> u128 {
        a.wrapping_add(self.n << 1).wrapping_sub(b)
    }

    /// The least residue of a product.
    #[inline(always)]
    pub(super) fn least(self, a: u128) -> u128 {
        a.min(a.wrapping_sub(self.n))
    }

    /// Each of `bases` to a positive power, as least residues. Several take little longer than one.
    pub(super) fn powers<const N: usize>(self, bases: [u128; N], exponent: u128) -> [u128; N] {
        let mut powers = bases;
        for bit in (0..exponent.ilog2()).rev() {
            powers.iter_mut().for_each(|power| *power = self.mul(*power, *power));
            if exponent >> bit & 1 == 1 {
                powers
                    .iter_mut()
                    .zip(bases)
                    .for_each(|(power, base)| *power = self.mul(*power, base));
            }
        }
        powers.map(|power| self.least(power))
    }

    /// The greatest common divisor of n and `a`.
    pub(super) fn gcd(self, mut a: u128) -> u128 {
        let mut b = self.n;
        while a != 0 {
            a >>= a.trailing_zeros();
            (a, b) = (a.abs_diff(b), a.min(b));
        }
        b
    }
}
