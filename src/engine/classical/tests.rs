//! The engine against a plain sieve, with random split points and tiny blocks.

use super::*;
use crate::engine::tests::run_in_random_units;
use crate::sieve::Sieve;
use crate::sieve::tests::{any_size, naive_mertens, naive_range};
use crate::simd::Backend;

fn random_shape(x: u64, recovering: bool, rng: &mut fastrand::Rng) -> Shape {
    let outer = rng.u64(1..=(x / 6).min(8 * (x as f64).cbrt() as u64));
    let u = x / outer;
    let near = rng.u64(1 + x.isqrt() / 20..4 * x.isqrt()).min(u - 1);
    let middle = if recovering { u } else { rng.u64(near.max(6)..=u) };
    let ratio = 0.2 * 50f64.powf(rng.f64());
    Shape { x: x.into(), outer, ratio, near, middle, group: 1 + any_size(rng, 9), stored: 0 }
}

#[test]
fn any_shape_gives_the_sieved_value_and_recovers_the_right_ones() {
    let (expected, mut rng) = (naive_mertens(1 << 22), fastrand::Rng::with_seed(4));
    for case in 0..300 {
        let x =
            if case < 100 { 12 + case } else { any_size(&mut rng, 22).max(rng.u64(12..300_000)) };
        let recovering = case % 4 == 0;
        let shape = random_shape(x, recovering, &mut rng);
        for backend in Backend::all() {
            let supply = Supply::new(None, Sieve::tiny(backend, &mut rng));
            let totals =
                vec![0; if recovering { shape.recovery_totals().unwrap() as usize } else { 0 }];
            let clock = Clock::new(PHASES);
            let mut job = Classical::new(shape, &supply, &clock, totals).unwrap();
            job.shrink = 1 << rng.u32(..10);
            let found = run_in_random_units(&shape, &job, &mut rng);
            assert_eq!(found, expected[x as usize].into(), "{shape:?} {backend:?}");
            if recovering {
                let least_prime = |k: u64| (2..=k).find(|&d| k.is_multiple_of(d)).unwrap();
                let squarefree = |k: u64| expected[k as usize] != expected[k as usize - 1];
                let wanted = (2..=shape.outer)
                    .filter(|&k| {
                        squarefree(k) && least_prime(k) > 3 && least_prime(k) * k > shape.outer
                    })
                    .map(|k| (k as u32, expected[(x / k) as usize]));
                assert_eq!(job.recovered(), wanted.collect::<Vec<_>>(), "{shape:?}");
            }
        }
    }
}

#[test]
fn default_shapes_keep_their_bounds() {
    let mut rng = fastrand::Rng::with_seed(5);
    let constants = [None, Some(1e-300), Some(0.7), Some(1e300)];
    let limit = crate::engine::MAX_ARGUMENT;
    for x in
        (SMALLEST..200).chain([limit]).chain((0..2000).map(|_| rng.u128(..limit) >> rng.u32(..80)))
    {
        for (constant, stored) in
            constants.into_iter().flat_map(|c| [(c, 0), (c, 20_000_000_000), (c, u64::MAX)])
        {
            let shape = Shape::choose(x.max(SMALLEST), [constant; 2], stored, false);
            assert_eq!(Shape::from_words(shape.x, shape.words(), stored), Some(shape));
        }
    }
}

#[test]
fn a_stored_shape_that_no_request_could_have_is_refused() {
    let shape = Shape::choose(1 << 60, [None; 2], 0, false);
    let huge = Shape { outer: u32::MAX.into(), near: 1 << 20, middle: 1 << 21, ..shape };
    assert_eq!(Shape::from_words(shape.x, huge.words(), 0), None);
    assert_eq!(crate::engine::ht::Shape::from_words(1 << 59, [1, 512, 512, 0, 0]), None);
}

#[test]
fn kernels_match_plain_128_bit_division() {
    let mut rng = fastrand::Rng::with_seed(6);
    let limit = crate::engine::MAX_ARGUMENT;
    let narrow = [rng.u128(1 << 30..1 << 40), rng.u128(1 << 40..1 << 48)];
    for x in [
        narrow[0],
        narrow[1],
        (1 << 50) - 1,
        1 << 50,
        (1 << 53) + 1,
        (1 << 64) + 1,
        rng.u128(1 << 70..1 << 80),
        limit,
    ] {
        let sieves = Backend::all().into_iter().map(|backend| Sieve::tiny(backend, &mut rng));
        for sieve in sieves.collect::<Vec<_>>() {
            let plain = |first, last| naive_range(first, (last - first + 1) as usize);
            for samples in [audit::s1(x, sieve).unwrap(), audit::s2(x, sieve, plain)] {
                assert!(samples.iter().map(|sample| sample.terms).sum::<u64>() > 50_000);
                for sample in samples {
                    assert_eq!(sample.fast, sample.plain, "x = {x}, {sample:?}, {sieve:?}");
                }
            }
        }
    }
}

#[test]
fn rows_of_every_spread_over_steep_blocks_match_plain_division() {
    let mut rng = fastrand::Rng::with_seed(16);
    for case in 0..200 {
        let x = u128::from(any_size(&mut rng, 22) + 1) << rng.u32(30..=62);
        let shape = Shape { near: 1 << 39, ..Shape::choose(x, [None; 2], 0, false) };
        let first = any_size(&mut rng, 28).min(slots::count(shape.outer)) as u32;
        let members: Vec<_> = (first..).take(rng.usize(1..=tile::TILE)).map(|at| (at, 1)).collect();
        let tile = Tile::new(&shape, &members);
        let after = (tile.nu as f64 * 40f64.powf(rng.f64()) * 0.9) as u64;
        // A block that climbs too far has no compact form.
        let lowest = if case % 4 == 0 { 0 } else { -1 };
        let steps: Vec<i8> = (0..rng.usize(1..100_000)).map(|_| rng.i8(lowest..=1)).collect();
        let value = |running: &mut i64, &step: &i8| {
            *running += i64::from(step);
            Some(*running)
        };
        let values: Vec<i64> = steps.iter().scan(-7777, value).collect();
        let expected = tile.slots.map(|slot| {
            let y = x / u128::from(slots::integer(slot.into()));
            let over = |t: u64| (y / u128::from(t + 1)) as u64;
            let all = over(after + steps.len() as u64) + 1..=over(after.max(tile.nu));
            let arguments = all.filter(|n| n % 2 != 0 && n % 3 != 0).map(|n| y / u128::from(n));
            arguments.map(|t| values[(t as u64 - after - 1) as usize]).sum::<i64>()
        });
        for backend in Backend::all() {
            let (mut block, mut found) = (s1::Block::default(), [0; tile::TILE]);
            block.fill(backend, (after, -7777), &steps).unwrap();
            s1::sum(backend, std::slice::from_ref(&tile), &block, |_, sums| {
                found.iter_mut().zip(sums).for_each(|(total, sum)| *total += sum);
            });
            assert_eq!(found, expected, "{x} {first} {after} {backend:?}");
        }
    }
}
