//! The walk against division, and its loose marks against factoring.

use mtable_format::line::SPAN;

use super::{always_sieving, mobius};
use crate::sieve::classes::{Rule, trusted_sum};
use crate::sieve::factor::prime_factors;
use crate::sieve::huge::Field;
use crate::sieve::tests::{any_size, naive_range};
use crate::sieve::wide::Slab;
use crate::sieve::wide::arc::{ARC_UNIT, Arc, BEND, Strip};
use crate::sieve::wide::regions::{Bins, MarkBlock, Regions};
use crate::sieve::wide::rough::{LANES, Rough, STRIDE, TURN};
use crate::sieve::wide::slab::{fields, route};
use crate::sieve::wide::walk::Walker;
use crate::sieve::{Sieve, factored, slots};
use crate::simd::{Backend, dispatch};

fn walking(mut sieve: Sieve) -> Sieve {
    sieve.tuning.always_walks = true;
    sieve
}

/// The places of the marks that `m` must make in the `len` integers from `start`.
fn multiples(fields: &[Field; 4], start: u128, len: u64, m: u64) -> Vec<u64> {
    let all = (start.next_multiple_of(m.into())..start + u128::from(len)).step_by(m as usize);
    let place = |n: u128| {
        let is_of = |d: u128| n.is_multiple_of(d) && [1, 5].contains(&(n / d % 6));
        let wheel = slots::DIVISORS.iter().position(|&(d, _)| is_of(d.into()))?;
        let (field, d) = (&fields[wheel], u128::from(slots::DIVISORS[wheel].0));
        Some(field.place + (n / d / 3 - field.slots.start) as u64)
    };
    all.filter_map(place).collect()
}

#[test]
fn a_walk_marks_what_division_finds() {
    let (mut rng, mut total) = (fastrand::Rng::with_seed(51), 0);
    for case in 0..300 {
        // Near the root of a square, or of a small multiple of one, a step is as long as an arc.
        let root = u128::from(rng.u64(1 << 19..1 << 20) << (case % 24));
        let multiple = [1, 2, 30, 0, 0][case % 5];
        let root = root / (multiple + 1u128).isqrt();
        let n = if multiple == 0 {
            rng.u128(root * root..2 * root * root)
        } else {
            multiple * root * root
        };
        let count = 1 + u128::from(any_size(&mut rng, 16)).min(root / 4000);
        let first = n / u128::from(SPAN) - rng.u128(..count);
        let (sieve, lines) = (always_sieving(), first..first + count);
        let (strip, fields) = (route(sieve, &lines).strip, fields(sieve, &lines, None));
        let (least, top) = (strip.narrow_after(), n.isqrt() as u64);
        let centre =
            if multiple == 0 { least + (rng.u64(..top) >> rng.u32(..12)) } else { root as u64 };
        let after = (centre.min(top) - rng.u64(..50_000)).max(least).next_multiple_of(ARC_UNIT);
        let factors = after..after + ARC_UNIT * rng.u64(1..5000).min(top / 1000);

        // An m need not mark a field whose root it is past.
        let words = fields.iter().map(Field::len).sum::<u64>() as usize / 32;
        let (mut needed, mut allowed) = (vec![0u32; words], vec![0u32; words]);
        for m in factors.clone().filter(|m| (2..=67).all(|divisor| m % divisor != 0)) {
            for place in multiples(&fields, strip.start, strip.len, m) {
                let field = fields.iter().rfind(|field| field.place <= place).unwrap();
                let root = field.last().isqrt() as u64;
                needed[place as usize / 32] |= u32::from(m <= root) << (place % 32);
                allowed[place as usize / 32] |= u32::from(after < root) << (place % 32);
            }
        }
        total += needed.iter().map(|word| word.count_ones()).sum::<u32>();
        for backend in Backend::all() {
            let mut found = vec![0; words];
            let mut blocks: Vec<MarkBlock>;
            let regions = Regions::new(&mut found, 1 << 22);
            blocks = bytemuck::zeroed_vec(regions.count());
            let (mut bins, mut walker) =
                (Bins::new(backend, &regions, &mut blocks), Walker::new(strip, &fields, after));
            dispatch!(backend, |simd| walker.mark(simd, factors.clone(), &mut bins));
            bins.finish();
            let agrees = |at: usize| needed[at] & !found[at] == 0 && found[at] & !allowed[at] == 0;
            assert!((0..words).all(agrees), "{strip:?} {factors:?} {backend:?}");
        }
    }
    assert!(total > 10_000, "{total}");
}

/// Such slabs are too long for their marks to be held.
#[test]
fn an_arc_has_the_hits_that_division_finds_in_the_longest_slabs() {
    let (mut rng, mut total, mut room) = (fastrand::Rng::with_seed(53), 0, Vec::new());
    for _ in 0..60 {
        let start = rng.u128(10u128.pow(21)..10u128.pow(26)) >> rng.u32(..12);
        let root = start.isqrt() as u64;
        let len = (rng.u64(root / 4..root / 2) >> rng.u32(..6)) / 36 * 36;
        let strip = Strip { start: start / 36 * 36, len };
        let after = rng.u64(strip.narrow_after()..root).next_multiple_of(ARC_UNIT);
        let reach = (BEND.sqrt() * after as f64 / (start as f64).cbrt()) as u64 / TURN * TURN;
        let rough = (after..after + 2 * reach).filter(|m| (2..=67).all(|divisor| m % divisor != 0));
        let offsets = rough.map(|m| (strip.start.next_multiple_of(m.into()) - strip.start) as u64);
        let mut expected: Vec<u64> = offsets.filter(|offset| (1..len).contains(offset)).collect();
        expected.sort_unstable();
        total += expected.len();
        for backend in Backend::all() {
            let (arc, mut found) = (Arc::new(strip, after, reach), Vec::<u64>::new());
            dispatch!(backend, |simd| {
                let (all, mut hits) = (arc.walk(simd, &mut room), [0; STRIDE * LANES]);
                arc.locate(simd, len, all);
                for points in all {
                    let count = points.store_hits(simd, &Rough::after(after), &mut hits);
                    found.extend(&hits[..count]);
                }
            });
            found.sort_unstable();
            assert!(found == expected, "{strip:?} {after} {backend:?}");
        }
    }
    assert!(total > 10_000, "{total}");
}

#[test]
fn tiny_walked_slabs_match_the_oracle() {
    let (mut rng, mut walked) = (fastrand::Rng::with_seed(52), 0);
    for _ in 0..60 {
        let first = (1 << rng.u32(26..38)) + any_size(&mut rng, 36);
        let len = 1 + any_size(&mut rng, 9) as usize;
        let expected = naive_range(first * SPAN, len * SPAN as usize);
        for backend in Backend::all() {
            let (sieve, first) = (walking(Sieve::tiny(backend, &mut rng)), u128::from(first));
            let lines = first..first + len as u128;
            walked += usize::from(route(sieve, &lines).walked_after.is_some());
            let slab =
                Slab::new(sieve, lines, rng.usize(1..4), u64::MAX).marked(&|_| Ok(())).unwrap();
            assert!(mobius(&slab, first, len) == expected, "{len} from {first}, {sieve:?}");
        }
    }
    assert!(walked > 40 * Backend::all().len(), "{walked}");
}

fn prime_after(n: u128) -> u128 {
    (n + 1..).find(|&n| n % 2 == 1 && prime_factors(n) == [n]).unwrap()
}

/// The product of as many of `primes` as keep it within `most`.
fn product_within(primes: &[u128], most: u128) -> u128 {
    primes
        .iter()
        .fold(1, |product, prime| product * if product * prime <= most { *prime } else { 1 })
}

/// Integers near `n` that come closest to breaking the rule for loose marks.
fn hardest(n: u128) -> [u128; 7] {
    // These have the greatest weights for their size, and those the least.
    let heavy = [53, 59, 61, 67, 71, 73, 11, 31, 79, 37, 13, 83, 5];
    let light = [509, 503, 499, 491, 487, 29, 7];
    let least_marked = prime_after(Rule::Loose.classes(n, 1 << 12)[1].after as u128 * 101 / 100);
    let (near_root, third) = (prime_after(n.isqrt()), prime_after(libm::cbrt(n as f64) as u128));
    let completed = |part: u128| part * prime_after(n / part);
    let half = product_within(&light, n.isqrt() / 43);
    let half = half * prime_after(n.isqrt() / half / 2);
    [
        near_root * prime_after(near_root),
        near_root.pow(2),
        5 * 7 * prime_after((n / 35).isqrt()).pow(2),
        // Two marked primes beside the heaviest rest, and one.
        completed(least_marked * product_within(&heavy, n / least_marked.pow(2))),
        completed(product_within(&heavy, n / least_marked)),
        // A composite marks an integer with one large prime and a light rest, and one with none.
        completed(prime_after((2 << trusted_sum(n)) / 509 / 503) * 509 * 503),
        half * third * prime_after(n / half / third),
    ]
}

/// Sieves a stretch round each of those, with every factor, and factors some of it.
fn hardest_integers_agree_with_factoring(power: u32) {
    let mut rng = fastrand::Rng::with_seed(power.into());
    for planted in hardest(10u128.pow(power) - rng.u128(..10u128.pow(power - 1))) {
        let (sieve, line) = (walking(always_sieving()), planted / u128::from(SPAN));
        let lines = line - rng.u128(4..1000)..line + rng.u128(4..1000);
        assert!(route(sieve, &lines).walked_after.is_some());
        let slab = Slab::new(sieve, lines, 2, u64::MAX).marked(&|_| Ok(())).unwrap();
        let mut expected = [0; 8 * SPAN as usize];
        factored((line - 4) * u128::from(SPAN), &mut expected);
        assert!(mobius(&slab, line - 4, 8) == expected, "near {planted}");
    }
}

#[test]
fn loose_marks_agree_with_factoring() {
    (17..=18).for_each(hardest_integers_agree_with_factoring);
}

/// `MTABLE_TEST_POWERS=22,24,26` takes it higher, in about a quarter of an hour.
#[test]
#[ignore = "slow"]
fn loose_marks_past_64_bits_agree_with_factoring() {
    let powers = std::env::var("MTABLE_TEST_POWERS").unwrap_or_else(|_| "20".into());
    powers
        .split(',')
        .for_each(|power| hardest_integers_agree_with_factoring(power.parse().unwrap()));
}
