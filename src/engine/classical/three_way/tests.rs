//! The three-way form against a plain sieve and the folded form, with random splits and tiny blocks.

use std::ops::Range;

use mtable_format::sum::Cursor;

use super::dense::{self, Block};
use super::job::ThreeWay;
use super::lanes::Lanes;
use super::window::{Summed, Window};
use super::{Shape, audit};
use crate::arith::roots::{cube_root, square_root};
use crate::arith::wheel::Wheel::Of210;
use crate::base::limits::{BASE_MEMORY, Limits};
use crate::engine::classical::pieces::Piece;
use crate::engine::classical::sample::reaching;
use crate::engine::classical::tile::Tile;
use crate::engine::job::Job;
use crate::engine::phase::Clock;
use crate::engine::shape::Shape as _;
use crate::engine::supply::Supply;
use crate::gpu::Gpu;
use crate::sieve::Sieve;
use crate::sieve::tests::{any_size, naive_mertens, naive_range};
use crate::simd::Backend;
use crate::{Compute, MAX_ARGUMENT, Options};

/// Runs a shape in three shards, each with its own memory and cut into random units. Any `gpu` must agree on each.
fn in_shards(
    shape: Shape,
    backend: Backend,
    gpu: Option<&Gpu>,
    shrink: u64,
    rng: &mut fastrand::Rng,
) -> i128 {
    let (supply, clock) = (Supply::new(None, Sieve::tiny(backend, rng)), Clock::default());
    let (options, mut total) = (Options::new(), 0);
    for index in 0..3 {
        let [mut cursor, end]: [Cursor; 2] = [index, index + 1].map(|it| shape.shard_end(it, 3));
        let held = (shape.least_held() << rng.u32(..6)).min(shape.needed());
        let leg = 1 + shape.needed() / rng.u64(1..20);
        let mut job = ThreeWay::new(Shape { held, leg, ..shape }, &supply, &clock, &options, gpu);
        (job.shrink, job.held_on_gpu) = (shrink, 16 + any_size(rng, 20));
        while cursor < end {
            let limit = job.prepare(cursor, end, 1).unwrap();
            for part in shape.parts(std::mem::replace(&mut cursor, limit), limit) {
                let cut = rng.u64(part.range.clone());
                for unit in [part.range.start..cut, cut..part.range.end] {
                    total += on_each_device(&job, part.stage, unit).0;
                }
            }
        }
    }
    total
}

/// The sum of a unit, and whether a GPU gave it too.
pub(super) fn on_each_device(job: &ThreeWay, stage: u64, unit: Range<u64>) -> (i128, bool) {
    let (sum, gpu) = (job.run(stage, unit.clone()).unwrap(), job.gpu_for(stage));
    if let Some(gpu) = gpu {
        assert_eq!(gpu.run_on_gpu(stage, unit.clone()).unwrap(), sum, "{unit:?} of stage {stage}");
    }
    (sum.value, gpu.is_some())
}

pub(super) fn assert_gives(
    x: u64,
    expected: i64,
    gpu: Option<&Gpu>,
    shrink: u64,
    rng: &mut fastrand::Rng,
) {
    let slots = cube_root(x) / 4 + 1;
    for group in [None, Some(rng.u64(slots / 5 + 1..=slots))] {
        // The least T that is sound is about 35.3·x^(1/3).
        let least = 35 * cube_root(x);
        let mut splits = least + any_size(rng, 20) % (3 * least)..x;
        let words =
            |dense| Shape { x: x.into(), dense, group, held: 0, leg: 0, has_gpu: false }.words();
        let sound = |dense| Shape::from_words(x.into(), words(dense));
        let shape = splits.find_map(sound).or_else(|| sound(x - 1)).unwrap();
        for backend in Backend::all().into_iter().take(gpu.map_or(usize::MAX, |_| 1)) {
            let found = in_shards(shape, backend, gpu, shrink, rng);
            assert_eq!(found, expected.into(), "{shape:?} {backend:?}");
        }
    }
}

/// Compares the sieve's M with the engine's, at each x where something new begins and at so many `others`.
pub(super) fn assert_small_values(gpu: Option<&Gpu>, others: usize) {
    let (expected, mut rng) = (naive_mertens(1 << 22), fastrand::Rng::with_seed(41));
    // At d·a³ a new a appears, and at d·a·b² a new pair.
    let corners = [1, 2, 35, 210].into_iter().flat_map(|d| [1331 * d, 121 * d, 11 * 169 * d]);
    let corners: Vec<u64> = corners.flat_map(|x| [x - 1, x]).filter(|&x| x >= 210).collect();
    let random: Vec<u64> =
        (0..others).map(|_| any_size(&mut rng, 22).max(rng.u64(210..9999))).collect();
    for x in (210..220).chain(corners).chain(random) {
        assert_gives(x, expected[x as usize], gpu, 1 << rng.u32(..10), &mut rng);
    }
}

#[test]
fn any_split_gives_the_sieved_value() {
    assert_small_values(None, 150);
}

#[test]
fn the_two_forms_agree() {
    let mut rng = fastrand::Rng::with_seed(42);
    for bits in 23..=40 {
        let x = rng.u64(1 << (bits - 1)..1 << bits);
        let folded = Compute::new(x.into()).nu_ratio(1.0).run(&Options::new().threads(1)).unwrap();
        assert_gives(x, folded.value(), None, 1 << rng.u32(..6), &mut rng);
    }
}

#[test]
fn a_value_past_a_window_is_the_sum_of_mobius() {
    let (mut rng, options) = (fastrand::Rng::with_seed(44), Options::new());
    let (supply, mobius) =
        (Supply::new(None, Sieve::new(&options).unwrap()), naive_range(0, 1 << 20));
    for _ in 0..40 {
        let n = any_size(&mut rng, 20).min((1 << 20) - 1);
        let held = Summed::new(&supply, 0..=n.isqrt() << rng.u32(..5), 0, 1, &options).unwrap();
        let coprime = (1..=n).filter(|n| [2, 3, 5, 7].iter().all(|prime| n % prime != 0));
        assert_eq!(
            held.mertens(n),
            coprime.map(|n| i64::from(mobius[n as usize])).sum::<i64>(),
            "{n}"
        );
    }
}

#[test]
fn the_kernels_match_wide_integers_up_to_the_limit() {
    for x in [(1 << 64) + 12_345, 7 * 10u128.pow(22) + 1, MAX_ARGUMENT] {
        for backend in Backend::all() {
            let sparse = audit::sparse(x, backend, |first, last| {
                let mut values = vec![0; (last + 1 - first) as usize];
                crate::sieve::factored(first.into(), &mut values);
                values
            });
            for samples in [audit::dense(x, backend), sparse] {
                assert!(samples.iter().map(|sample| sample.terms).sum::<u64>() > 5000, "{x}");
                let wrong = samples.iter().find(|sample| sample.fast != sample.plain);
                assert!(wrong.is_none(), "{x} {backend:?} {wrong:?}");
            }
        }
    }
}

#[test]
fn the_pairs_of_any_lanes_in_any_block_match_wide_integers() {
    let (mut rng, mut terms) = (fastrand::Rng::with_seed(46), 0);
    for backend in Backend::all().repeat(150) {
        let x = rng.u128(MAX_ARGUMENT / 2..MAX_ARGUMENT) >> rng.u32(..56);
        let first = any_size(&mut rng, 32) % Of210.count(cube_root(x));
        let tile = Tile::new(x, &Vec::from_iter((first as u32..).take(rng.usize(1..=32))));
        // From lanes with thousands of pairs in the block to those with hardly any.
        let t = square_root(tile.y(0) << rng.u32(..16)).min(Shape::streaming(x).unwrap().dense);
        let piece = Piece::of(|d| u128::from(d) * tile.y(0) <= u128::from(t).pow(2));
        let positions = t..t + 1 + any_size(&mut rng, 14);
        let sample =
            audit::pairs(x, &tile, piece.or(Piece::all().next()).unwrap(), backend, positions);
        assert_eq!(sample.fast, sample.plain, "{x} {backend:?} {sample:?}");
        terms += sample.terms;
    }
    assert!(terms > 20_000, "{terms}");
}

#[test]
fn a_block_ends_before_its_sums_could_overflow() {
    // Every step and every μ has one sign, which is as far as a sum of lookups can go.
    let (x, after) = (10u128.pow(12), 1_000_000);
    for (backend, sign) in Backend::all().into_iter().flat_map(|it| [(it, 1), (it, -1)]) {
        let (piece, mut block) = (Piece::all().next().unwrap(), Block::default());
        let mut steps = vec![0; 9000];
        steps[..704].fill(sign);
        steps[6000..].fill(sign);
        let last = block.fill(piece, after, 5, &steps);
        let len = (block.extent.end - after) as usize;
        let mertens =
            |len: usize| 5 + steps[..len].iter().map(|&step| i64::from(step)).sum::<i64>();
        assert!((6000..6100).contains(&len) && last == mertens(len), "{len}");

        let (lanes, held) = (Lanes::new(x, 0..1, |_| sign), Window::made_up(0..=after, |_| sign));
        let found =
            dense::sum_block(backend, &block, piece, &lanes, &held, &|_| panic!(), &Options::new());
        let term = |b: u64| {
            let t = x / u128::from(b);
            piece.value(t) + i128::from(2 * i64::from(sign) * mertens((t as u64 - after) as usize))
        };
        assert_eq!(found.unwrap(), reaching(x, &block.extent, after).map(term).sum::<i128>());
    }
}

#[test]
fn a_quotient_just_below_an_integer_is_not_rounded_up() {
    let mut rng = fastrand::Rng::with_seed(45);
    for backend in Backend::all().repeat(10) {
        let b = Of210.integer(rng.u64(1 << 34..1 << 39));
        let t = b + rng.u64(9999..b / 2);
        let (x, piece) = (u128::from(b) * u128::from(t) - 1, Piece::all().next().unwrap());
        let sample = audit::pairs(x, &Tile::new(x, &[0]), piece, backend, t - 500..t + 500);
        assert!(sample.terms > 100 && sample.fast == sample.plain, "{x} {sample:?}");
    }
}

#[test]
fn every_x_in_reach_has_a_sound_default() {
    let mut rng = fastrand::Rng::with_seed(43);
    let random = (0..2000).map(|_| (rng.u128(..MAX_ARGUMENT) >> rng.u32(..73)).max(1000));
    for x in random.chain([(1 << 64) - 1, (1 << 64) - (1 << 33), 1 << 60, 1 << 64, MAX_ARGUMENT]) {
        assert!(Shape::streaming(x).is_some(), "{x}");
        let bytes = Shape::holding(x).map(|shape| shape.memory().shared);
        assert_eq!(bytes.map(|bytes| bytes < 350 << 20), (x < 1 << 64).then_some(true), "{x}");
    }
    for shape in [Shape::holding(1 << 50), Shape::streaming(1 << 80)].map(Option::unwrap) {
        for dense in [0, 35 * cube_root(shape.x), 1 << 31, 1 << 47, u64::MAX] {
            assert_eq!(
                Shape::from_words(shape.x, Shape { dense, ..shape }.words()),
                None,
                "{dense}"
            );
        }
    }
}

#[test]
fn a_streamed_run_keeps_within_its_memory_and_less_is_slower() {
    for power in 16..=26 {
        let mut shape = Shape::streaming(10u128.pow(power)).unwrap();
        let mut sized = |bytes: u64| {
            let limits = Limits { bytes, ..Limits::of(&Options::new()).unwrap() };
            shape.size_buffers(Cursor::default()..shape.end(), 2, &limits);
            let parts = shape.parts(Cursor::default(), shape.end());
            (
                BASE_MEMORY + shape.memory().on(2),
                parts.map(|part| shape.core_seconds(&part)).sum::<f64>(),
            )
        };
        let (least, mut before) = sized(0);
        for bytes in (1..8).map(|doublings| least << doublings) {
            let (taken, seconds) = sized(bytes);
            assert!(taken <= bytes && seconds <= 1.02 * before, "1e{power} in {bytes}");
            before = seconds;
        }
    }
}
