//! The engine against a plain sieve, with random split points and tiny blocks.

use super::*;
use crate::arith::wheel::Wheel;
use crate::engine::classical::{audit as checks, three_way, tile};
use crate::engine::job::Job;
use crate::engine::phase::Clock;
use crate::engine::shape::Shape as _;
use crate::engine::supply::Supply;
use crate::engine::tests::run_in_random_units;
use crate::sieve::Sieve;
use crate::sieve::tests::{any_size, naive_mertens, naive_range};
use crate::simd::Backend;

fn random_shape(x: u64, wheel: Wheel, recovering: bool, rng: &mut fastrand::Rng) -> Shape {
    let root = (x as f64).cbrt() as u64;
    let outer = rng.u64(1..=(x / 6).min(8 * root));
    let u = x / outer;
    let near = rng.u64(1 + x.isqrt() / 20..8 * x.isqrt()).min(u - 1);
    let middle = if recovering { u } else { rng.u64(near.max(6)..=u) };
    let ratio = (200.0 * 25f64.powf(rng.f64())).round() / 1000.0;
    let (folded, held) = match wheel {
        Wheel::Of6 => (0, outer),
        Wheel::Of210 => (rng.u64(..=2 * near).min(near), outer + rng.u64(..8 * root)),
    };
    let group = 1 + any_size(rng, 9);
    Shape { x: x.into(), wheel, outer, ratio, folded, held, near, middle, group, stored: 0 }
}

#[test]
fn any_shape_gives_the_sieved_value_and_recovers_the_right_ones() {
    assert_random_shapes_are_right(Wheel::Of210, 300, |job| Box::new(job));
}

/// Runs so many `cases` on a wheel, each by the job that `wrap` makes of the folded one.
pub(crate) fn assert_random_shapes_are_right(
    wheel: Wheel,
    cases: u64,
    wrap: fn(Folded<'_>) -> Box<dyn Job + '_>,
) {
    let largest = if wheel == Wheel::Of6 { 3 } else { 7 };
    let (expected, mut rng) = (naive_mertens(1 << 22), fastrand::Rng::with_seed(4));
    for case in 0..cases {
        let x = if case < cases / 3 {
            12 + case * (1 + case / 30)
        } else {
            any_size(&mut rng, 22).max(rng.u64(12..300_000))
        };
        let recovering = case % 4 == 0;

        let shape = random_shape(x, wheel, recovering, &mut rng);
        for backend in Backend::all() {
            let supply = Supply::new(None, Sieve::tiny(backend, &mut rng));
            let totals =
                vec![0; if recovering { shape.recovery_totals().unwrap() as usize } else { 0 }];
            let clock = Clock::default();
            let context = Context::new(shape, &supply, &clock, totals).unwrap();
            let job = wrap(Folded::new(Context { shrink: 1 << rng.u32(..10), ..context }));
            let found = run_in_random_units(&shape, &*job, &mut rng);
            assert_eq!(found, expected[x as usize].into(), "{shape:?} {backend:?}");
            if recovering {
                let least_prime = |k: u64| (2..=k).find(|&d| k.is_multiple_of(d)).unwrap();
                let squarefree = |k: u64| expected[k as usize] != expected[k as usize - 1];
                let wanted = (2..=shape.outer)
                    .filter(|&k| {
                        squarefree(k)
                            && least_prime(k) > largest
                            && least_prime(k) * k > shape.outer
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
            let shape = Shape::choose(
                x.max(SMALLEST),
                Tuning { u_factor: constant, nu_ratio: constant, stored, recovering: false },
            );
            assert_eq!(Shape::from_words(shape.x, shape.words(), stored), Some(shape));
        }
    }
}

#[test]
fn a_stored_shape_that_no_request_could_have_is_refused() {
    let shape = Shape::choose(1 << 60, Tuning::default());
    let huge = Shape { outer: u32::MAX.into(), near: 1 << 20, middle: 1 << 21, ..shape };
    let unsound = [
        huge,
        Shape { held: 1 << 40, ..shape },
        Shape { held: shape.outer - 1, ..shape },
        Shape { folded: shape.near + 1, ..shape },
        Shape { near: 1 << 36, middle: 1 << 36, ..shape },
        Shape { ratio: 0.0, ..shape },
    ];
    for shape in unsound {
        assert_eq!(Shape::from_words(shape.x, shape.words(), 0), None, "{shape:?}");
    }
    let mut other_wheel = shape.words();
    other_wheel[4] += 2100 << 48;
    assert_eq!(Shape::from_words(shape.x, other_wheel, 0), None);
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
            let mut lookups = audit::s1(x, sieve.backend);
            lookups.extend(three_way::audit::dense(x, sieve.backend));
            let plain = |first, last| naive_range(first, (last - first + 1) as usize);
            for samples in [lookups, checks::s2(x, sieve, plain)] {
                assert!(samples.iter().map(|sample| sample.terms).sum::<u64>() > 50_000);
                for sample in samples {
                    assert_eq!(sample.fast, sample.plain, "x = {x}, {sample:?}, {sieve:?}");
                }
            }
        }
    }
}

#[test]
fn lookups_of_every_spread_match_plain_division() {
    let (mut rng, mut terms) = (fastrand::Rng::with_seed(16), 0);
    for case in 0..300 {
        let x = u128::from(any_size(&mut rng, 22) + 1) << rng.u32(30..=64);
        let shape =
            Shape::choose(x, Tuning { nu_ratio: Some(0.7 + rng.f64()), ..Tuning::default() });
        let first = any_size(&mut rng, 30).min(shape.slots()) as u32;
        let len = if case % 2 == 0 { tile::TILE } else { rng.usize(1..tile::TILE) };
        let tile = shared::tiles(&shape, (first..).take(len)).swap_remove(0);
        let nu = tile.quotient(0, tile.kappa + 1) as f64;
        let after = ((0.9 * nu * 300f64.powf(rng.f64())) as u64).min(shape.near - 1);
        let len = 1 + any_size(&mut rng, 18) / (1 + 4 * tile.kappa / (after + 1));
        for backend in Backend::all() {
            let positions = after..shape.near.min(after + len);
            for sample in audit::lookups(x, &tile, backend, positions, case % 3 != 0) {
                assert_eq!(sample.fast, sample.plain, "case {case}, {sample:?}, {backend:?}");
                terms += sample.terms;
            }
        }
    }
    assert!(terms > 500_000, "{terms}");
}
