//! Lenstra's method on one of Montgomery's curves, with Suyama's parameters and a second stage.

use super::modulus::Modulus;

/// The giant step of the second stage.
const GIANT: u32 = 210;

/// How far the second stage reaches, as a multiple of the first's bound.
const REACH: u32 = 30;

/// A point, without its y, as x/z.
#[derive(Clone, Copy)]
struct Point {
    x: u128,
    z: u128,
}

/// The curve By² = x³ + Ax² + x, with (A + 2)/4 as a fraction, which spares an inversion.
struct Curve {
    modulus: Modulus,
    numerator: u128,
    denominator: u128,
}

impl Curve {
    #[inline(always)]
    fn double(&self, Point { x, z }: Point) -> Point {
        let m = self.modulus;
        let (sum, difference) = (m.mul(x + z, x + z), m.mul(m.sub(x, z), m.sub(x, z)));
        let (cross, scaled) = (m.sub(sum, difference), m.mul(difference, self.denominator));
        Point { x: m.mul(sum, scaled), z: m.mul(cross, scaled + m.mul(cross, self.numerator)) }
    }

    /// P + Q, given P − Q.
    #[inline(always)]
    fn add(&self, p: Point, q: Point, difference: Point) -> Point {
        let m = self.modulus;
        let (u, v) = (m.mul(m.sub(p.x, p.z), q.x + q.z), m.mul(p.x + p.z, m.sub(q.x, q.z)));
        Point {
            x: m.mul(difference.z, m.mul(u + v, u + v)),
            z: m.mul(difference.x, m.mul(m.sub(u, v), m.sub(u, v))),
        }
    }

    /// k·P, for k ≥ 1, by Montgomery's ladder.
    fn times(&self, k: u64, point: Point) -> Point {
        let mut pair = [point, self.double(point)];
        for bit in (0..k.ilog2()).rev() {
            let bit = (k >> bit & 1) as usize;
            pair[1 - bit] = self.add(pair[0], pair[1], point);
            pair[bit] = self.double(pair[bit]);
        }
        pair[0]
    }

    /// P times every prime power up to `bound`.
    fn first_stage(&self, bound: u32, mut point: Point) -> Point {
        let mut k = 1u64;
        for prime in (2..=bound).filter(|&n| (2..=n.isqrt()).all(|divisor| n % divisor != 0)) {
            if k >> 52 != 0 {
                point = self.times(std::mem::replace(&mut k, 1), point);
            }
            k *= u64::from(prime.pow(bound.ilog(prime)));
        }
        self.times(k, point)
    }

    /// A product that is divisible by each prime p of n for which the order of P modulo p is at
    /// most about `bound`, and coprime to [`GIANT`].
    fn second_stage(&self, bound: u32, point: Point) -> u128 {
        let (m, twice, mut babies) = (self.modulus, self.double(point), Vec::new());
        let (mut before, mut baby) = (point, point);
        for odd in (1..GIANT / 2).step_by(2) {
            if [3, 5, 7].iter().all(|prime| odd % prime != 0) {
                babies.push((baby, m.mul(baby.x, baby.z)));
            }
            (before, baby) = (baby, self.add(baby, twice, before));
        }
        let step = self.double(baby);
        let (mut giant, mut next, mut products) = (step, self.double(step), [m.one; 2]);
        for _ in 0..bound / GIANT {
            let own = m.least(m.mul(giant.x, giant.z));
            for &(baby, other) in &babies {
                // This is x·z′ − x′·z, by one multiplication.
                let cross = m.least(m.mul(m.sub(giant.x, baby.x), giant.z + baby.z)) + other;
                products = [products[1], m.mul(products[0], cross + m.n - own)];
            }
            (giant, next) = (next, self.add(next, step, giant));
        }
        m.mul(products[0], products[1])
    }
}

/// A divisor from the curve of this `round`, which may be 1 or n. Later rounds seek larger primes.
pub(super) fn try_one(modulus: Modulus, round: u32) -> u128 {
    let (m, sigma) = (modulus, 6 + round % 10_000);
    let (u, v) = (m.residue(sigma * sigma - 5), m.residue(4 * sigma));
    let cube = |x: u128| m.mul(x, m.mul(x, x));
    let curve = Curve {
        modulus,
        numerator: m.mul(cube(m.sub(v, u)), 3 * u + v),
        denominator: m.mul(m.mul(cube(u), v), m.residue(16)),
    };
    // The largest bound suits a prime near √n.
    let bound = (70 + 35 * (round % 64)).min(3 << (m.n.ilog2() / 12)).max(60);
    let point = curve.first_stage(bound, Point { x: cube(u), z: cube(v) });
    match m.gcd(point.z) {
        1 => m.gcd(curve.second_stage(REACH * bound, point)),
        found => found,
    }
}
