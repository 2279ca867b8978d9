//! A proper divisor of a composite. How it is found cannot make a result wrong.

use super::curve;
use super::modulus::Modulus;

/// The steps of the first try of Pollard's rho. It finds most primes below the square of this.
const FIRST_WALK: u64 = 1 << 9;

/// Below this, Pollard's rho alone is quicker than elliptic curves.
const CURVES_FROM: u128 = 1 << 42;

/// A divisor other than 1 and `n`, which must be odd and composite.
pub(super) fn divisor(n: u128) -> u128 {
    if n.isqrt().pow(2) == n {
        return n.isqrt();
    }
    let modulus = Modulus::new(n);
    // A curve may find every prime at once, and so give n itself. So every 16th attempt is
    // Pollard's rho, each time for longer.
    let attempt = |round: u32| match round % 16 {
        _ if n < CURVES_FROM => walk(modulus, round + 1, 1 << 14),
        0 => walk(modulus, round + 1, FIRST_WALK * u64::from(1 + round / 16)),
        _ => curve::try_one(modulus, round),
    };
    (0..).map(attempt).find(|&found| found != 1 && found != n).expect("the attempts never end")
}

/// Pollard's rho with Brent's cycle finding, on x² + c for about `steps` steps. It may find 1 or n.
fn walk(modulus: Modulus, c: u32, steps: u64) -> u128 {
    /// The steps whose differences share one gcd.
    const STRIDE: u64 = 128;
    let (c, n) = (u128::from(c) % modulus.n, modulus.n);
    // A point is below 3n.
    let next = |x: u128| modulus.mul(x, x) + c;
    let (mut fixed, mut moving) = (n / 2, n / 2);
    for start in (0..steps).step_by(STRIDE as usize) {
        let (before, mut product) = (moving, modulus.one);
        if start.is_power_of_two() {
            fixed = moving;
        }
        for _ in 0..STRIDE {
            moving = next(moving);
            product = modulus.mul(product, moving.abs_diff(fixed));
        }
        match modulus.gcd(product) {
            1 => {}
            found if found < n => return found,
            _ => {
                let again = std::iter::successors(Some(next(before)), |&x| Some(next(x)));
                let mut found = again.take(STRIDE as usize).map(|x| modulus.gcd(x.abs_diff(fixed)));
                return found.find(|&found| found > 1).unwrap_or(n);
            }
        }
    }
    1
}
